"""Made things: creases, flats, bores, tubes and beads, finely meshed or as coarse as CAD programs write them."""

import numpy as np
import pymeshlab
from manifold3d import CrossSection, Manifold
from scipy.spatial import ConvexHull

from .mesh import Array, Mesh, Rng, Waves, between, grid, norm, pick, rotation, unit, voxel_faces


def remeshed(rng: Rng, mesh: Mesh, faces: int, crease: float) -> Mesh:
    edge = float(np.sqrt(norm(mesh.area_vectors()).sum() / 0.87 / faces))
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(mesh.points, mesh.faces))
    meshes.meshing_isotropic_explicit_remeshing(
        iterations=int(rng.integers(3, 6)),
        targetlen=pymeshlab.PureValue(edge),
        featuredeg=crease,
        checksurfdist=False,
    )
    return Mesh(meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()).in_edges()


def assembly(rng: Rng, segments: int) -> Manifold:
    """Unions and differences of simple solids."""

    def piece() -> Manifold:
        a, b, c = (between(rng, 0.5, 2) for _ in range(3))
        kind = pick(rng, {"box": 4, "cylinder": 3, "cone": 1, "prism": 1, "ball": 1, "rock": 1})
        if kind == "box":
            return Manifold.cube((a, b, c), True)
        if kind == "ball":
            return Manifold.sphere(a / 2, segments)
        if kind == "rock":
            return Manifold.hull_points(unit(rng.normal(size=(int(rng.integers(6, 16)), 3))) * a * 0.8)
        sides = int(rng.integers(3, 9)) if kind == "prism" else segments
        return Manifold.cylinder(1.5 * c, a / 2.5, (b / 5 if kind == "cone" else a / 2.5), sides, True)

    result = piece()
    for _ in range(rng.integers(1, 7)):
        turns = rng.uniform(0, 360, 3) if rng.random() < 0.25 else 90.0 * rng.integers(0, 4, 3)
        other = piece().rotate(tuple(turns)).translate(tuple(rng.normal(0, 0.4, 3)))
        result = result - other if rng.random() < 0.35 else result + other
    return result


def mesh_of(solid: Manifold) -> Mesh:
    mesh = solid.to_mesh()
    if solid.volume() < 0.05:
        raise ValueError("nothing is left of the solid")
    return Mesh(np.array(mesh.vert_properties[:, :3], float), np.array(mesh.tri_verts, int))


def bent(rng: Rng, mesh: Mesh) -> Mesh:
    """Flats become free-form faces, and creases curves."""
    wavelength = float(np.ptp(mesh.points, axis=0).max()) * between(rng, 0.7, 2.5)
    bends = np.stack([Waves(rng, wavelength, count=3)(mesh.points) for _ in range(3)], 1)
    return mesh.at(mesh.points + bends * wavelength * between(rng, 0.02, 0.08) * (rng.random(3) < 0.7))


def part(rng: Rng) -> Mesh:
    faces = int(between(rng, 3500, 12_000))
    solid = assembly(rng, pick(rng, {64: 3, 32: 1}))
    coarse = mesh_of(solid.refine_to_length(2 * np.sqrt(solid.surface_area() / 0.43 / faces) + 1e-3))
    if rng.random() < 0.25:
        mesh = remeshed(rng, coarse, faces // 3, crease=20).subdivided()
    else:
        mesh = remeshed(rng, coarse, faces, crease=20)
    if rng.random() < 0.15:
        mesh = mesh.at(mesh.blurred(mesh.points, int(rng.integers(1, 5))))
    return bent(rng, mesh) if rng.random() < 0.4 else mesh


def coarse_part(rng: Rng) -> Mesh:
    """Solids, and outlines that are extruded or turned, as CAD programs write them."""
    solid = assembly(rng, int(between(rng, 6, 128)))
    if rng.random() < 0.5:
        count, teeth = int(between(rng, 8, 300)), rng.integers(1, 30)
        angles = np.arange(count) * 2 * np.pi / count
        radii = 1 + np.clip(np.sin(teeth * angles) * between(rng, 1, 5), -1, 1) * between(rng, 0.03, 0.3)
        radii += Waves(rng, 2, count=4)(np.c_[np.cos(angles), np.sin(angles), 0 * angles]) * rng.uniform(
            0, 0.15
        )
        outline = CrossSection([np.c_[radii * np.cos(angles), radii * np.sin(angles)]])
        if rng.random() < 0.6:
            twist = pick(rng, {0: 2, 40: 1})
            drawn = outline.extrude(between(rng, 0.1, 4), int(twist * rng.random() / 3), twist)
        else:
            drawn = outline.translate((between(rng, 1.5, 4), 0)).revolve(int(between(rng, 8, 64)))
        drawn = drawn.translate(tuple(rng.normal(0, 0.3, 3)))
        solid = drawn - solid if rng.random() < 0.5 else drawn
    return mesh_of(solid)


def hull(points: Array) -> Mesh:
    mesh = Mesh(points, ConvexHull(points).simplices)
    is_inward = (mesh.area_vectors() * (points[mesh.faces[:, 0]] - points.mean(0))).sum(1) < 0
    return Mesh(points, np.where(is_inward[:, None], mesh.faces[:, ::-1], mesh.faces))


def polyhedron(rng: Rng) -> Mesh:
    """Large flat faces, each evenly divided."""
    points = unit(rng.normal(size=(int(rng.integers(5, 24)), 3)))
    for _ in range(8):
        gaps = points[:, None] - points
        points = unit(points + 0.3 * (gaps / (norm(gaps)[..., None] ** 3 + 0.1)).sum(1) / len(points) ** 0.5)
    mesh = hull(points * np.exp(rng.normal(0, 0.15, 3)))
    while len(mesh.faces) < 2000:
        mesh = mesh.subdivided()
    return bent(rng, mesh) if rng.random() < 0.3 else mesh


def ball(rng: Rng, least_faces: float) -> Mesh:
    golden = (1 + 5**0.5) / 2
    corners = [np.roll([0, a, b * golden], turn) for a in (-1, 1) for b in (-1, 1) for turn in range(3)]
    mesh = hull(unit(np.array(corners) if rng.random() < 0.7 else np.r_[np.eye(3), -np.eye(3)]))
    while len(mesh.faces) < least_faces:
        mesh = mesh.subdivided()
        mesh = mesh.at(unit(mesh.points))
    mesh = mesh.at(mesh.points * np.exp(rng.normal(0, pick(rng, {0.0: 1, 0.25: 1}), 3)))
    return bent(rng, mesh) if rng.random() < 0.3 else mesh


def blocks(rng: Rng) -> Mesh:
    """Boxes on one grid, as in a building."""
    is_solid = np.zeros((44,) * 3, bool)
    for _ in range(rng.integers(1, 6)):
        low, high = rng.integers(1, 21, 3), rng.integers(24, 43, 3)
        is_solid[tuple(map(slice, low, high))] = True
    mesh = voxel_faces(rng, is_solid)
    return mesh.at(mesh.points * np.exp(rng.normal(0, 0.15, 3)))


def turned(rng: Rng) -> Mesh:
    """A closed profile swept round an axis: a tube as thin as a wire, or a flange with a bore."""
    if rng.random() < 0.5:
        angles = np.linspace(0, 2 * np.pi, int(between(rng, 6, 36)), endpoint=False)
        profile = np.c_[np.cos(angles), np.sin(angles) * between(rng, 0.8, 1.25)] * len(angles) / (2 * np.pi)
    else:
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [
            between(rng, 1.5, 9),
            between(rng, 1.5, 12),
        ]
        corners = corners + rng.normal(0, pick(rng, {0: 2, 1: 1}), (4, 2))
        sides = zip(corners, np.roll(corners, -1, 0), strict=True)
        profile = np.concatenate([np.linspace(a, b, int(norm(b - a)) + 1, endpoint=False) for a, b in sides])
    radius = between(rng, 3, 30) - profile[:, 0].min()
    angles = np.linspace(0, 2 * np.pi, int(2 * np.pi * radius * between(rng, 0.6, 1.2)), endpoint=False)[
        :, None
    ]
    out, up = radius + profile[:, 0], profile[:, 1] + 0 * angles
    mesh = grid(rng, np.stack([out * np.cos(angles), out * np.sin(angles), up], -1), (True, True))
    return bent(rng, mesh) if rng.random() < 0.3 else mesh


def terrain(rng: Rng) -> Mesh:
    """A height field along z, from a flat wall to hills, on an even or an uneven grid."""
    spread = pick(rng, {0.0: 4, 0.7: 1})
    x, y = (np.cumsum(np.exp(rng.normal(0, spread, int(rng.integers(36, 56))))) for _ in range(2))
    points = np.stack(np.broadcast_arrays(x[:, None], y * between(rng, 0.8, 1.25), 0.0), -1)
    wavelength = between(rng, 18, 150)
    slope = 0 if rng.random() < 0.2 else between(rng, 0.05, 0.6)
    points[..., 2] = Waves(rng, wavelength, count=5)(points) * slope * wavelength / 4
    points[..., 2] += points @ np.r_[rng.normal(0, pick(rng, {0.0: 1, 0.1: 1, 0.4: 1}), 2), 0]
    return grid(rng, points)


def plinth(rng: Rng, top: Mesh) -> Mesh:
    """Closes a terrain with walls and a floor of long triangles. The new vertices come last."""
    following = dict(zip(*top.open_edges(), strict=True))
    loop = [0]
    while following[loop[-1]] != 0:
        loop.append(following[loop[-1]])
    rim = top.points[loop]
    is_corner = (np.isin(rim[:, 0], rim[:, 0][[0, int(rim[:, 0].argmax())]])) & (
        np.isin(rim[:, 1], rim[:, 1][[0, int(rim[:, 1].argmax())]])
    )
    has_foot = is_corner | (rng.random() < 0.6)
    feet = rim[has_foot] * [1, 1, 0] + [0, 0, top.points[:, 2].min() - between(rng, 2, 25)]
    first = len(top.points)
    foot = first + np.cumsum(has_foot) - 1
    here, ahead, next_foot = np.array(loop), np.roll(loop, -1), np.roll(foot, -1)
    hub = np.full(len(loop), first + len(feet))
    walls = np.c_[ahead, here, foot]
    rest = np.r_[np.c_[ahead, foot, next_foot], np.c_[next_foot, foot, hub]][np.tile(foot != next_foot, 2)]
    return Mesh(np.r_[top.points, feet, feet.mean(0)[None]], np.r_[top.faces, walls, rest])


def regular(rng: Rng) -> Mesh:
    kind = pick(rng, {polyhedron: 2, blocks: 1.5, turned: 3, terrain: 1.5, ball: 2})
    mesh = ball(rng, between(rng, 100, 12_000)) if kind is ball else kind(rng)
    return Mesh(mesh.points @ rotation(rng), mesh.faces)
