"""Sculptures and bodies: smooth forms with wrinkles, scales and folds, meshed in the ways that real models are."""

import fast_simplification
import numpy as np
from scipy.spatial import Delaunay, KDTree

from .machined import remeshed
from .mesh import Array, Mesh, Rng, Waves, between, grid, norm, pick, unit
from .solids import cell_centres, contour, projected, solid


def texture(rng: Rng, points: Array, wavelength: float) -> Array:
    """Heights of one kind of detail, with slopes of about 1."""
    kind = pick(rng, {"lumps": 3, "grooves": 3, "strands": 2, "scales": 1.5, "warts": 1, "ledges": 1.5})
    waves = Waves(rng, wavelength, between(rng, 1, 5), 12)(points)
    bluntness = between(rng, 0.15, 1) * min(1, 8 / wavelength)
    if kind == "grooves":
        heights = np.sqrt(waves**2 + bluntness**2) * pick(rng, {1: 3, -1: 1})
    elif kind == "strands":
        flow = points @ unit(rng.normal(size=3)) + wavelength * Waves(rng, 7 * wavelength, count=8)(points)
        heights = 1.5 * np.sqrt(np.sin(flow * 4 / wavelength + 0.3 * waves) ** 2 + bluntness**2 / 2)
    elif kind == "ledges":
        heights = 0.7 * np.tanh(waves / bluntness)
    elif kind == "lumps":
        heights = waves
    else:
        cells = np.unique(np.floor(points / wavelength) @ [1, 1e3, 1e6], return_index=True)[1]
        centres = points[cells] + rng.normal(0, 0.1 * wavelength, (len(cells), 3))
        first, second = np.minimum(KDTree(centres).query(points, 2)[0].T / wavelength, 9)
        scales = 1.5 * np.tanh(np.hypot(3 * (second - first), bluntness))
        heights = scales if kind == "scales" else 2 * np.exp(-((first * rng.uniform(2.5, 4)) ** 2))
    return np.asarray((heights - heights.mean()) * wavelength / 4)


def carved(rng: Rng, mesh: Mesh, edge: float) -> Mesh:
    """Adds coarse to fine detail. `edge` is the edge length that the finished mesh will have."""
    strength = between(rng, 0.1, 0.8)
    for low, high in ((16, 40), (8, 18), (4, 9)):
        if rng.random() < 0.8:
            points, wavelength = mesh.points / edge, between(rng, low, high)
            where = 1 + np.tanh(Waves(rng, 50, count=6)(points) * rng.uniform(0, 2))
            heights = texture(rng, points, wavelength) * where * strength * between(rng, 0.3, 1) * edge
            mesh = mesh.at(mesh.points + unit(mesh.blurred(mesh.normals(), 4)) * heights[:, None])
    return mesh


def grained(rng: Rng, mesh: Mesh) -> Mesh:
    """The faint roughness that a model made from scans keeps."""
    if rng.random() < 0.5:
        return mesh
    heights = mesh.blurred(rng.normal(size=len(mesh.points)), int(rng.integers(1, 4)))
    heights *= mesh.blurred(mesh.to_vertices(mesh.sides().min(1)) / 6, 1) / heights.std()
    return mesh.at(mesh.points + mesh.normals() * heights[:, None] * between(rng, 0.006, 0.04))


def decimated(rng: Rng, mesh: Mesh, faces: int) -> Mesh:
    # The simplifier's thresholds are absolute, so the scale varies how it works.
    scale = between(rng, 0.003, 0.1)
    points, kept = fast_simplification.simplify(mesh.points * scale, mesh.faces, target_count=faces, agg=4)
    return Mesh(points / scale, kept).welded()


def body(rng: Rng, cells: int) -> Mesh:
    """Limbs and lumps, contoured."""
    field = solid(rng, cells * between(rng, 0.25, 0.45), True, int(rng.integers(3, 9)))
    mesh = contour(field(cell_centres((cells,) * 3) - cells / 2).reshape((cells,) * 3))
    return mesh.at(projected(field, mesh.points - cells / 2)).welded()


def sheet(rng: Rng, side: int) -> Mesh:
    """A piece of a large form, on a scanner's grid or on scattered points."""
    points = cell_centres((side, side, 1)).astype(float) - [side / 2, side / 2, 0]
    if rng.random() < 0.5:
        mesh = grid(rng, points.reshape(side, side, 3) * [1, between(rng, 0.7, 1.4), 1])
    else:
        points[:, 0] += points[:, 1] % 2 / 2
        points[:, :2] += rng.normal(0, rng.uniform(0.05, 0.3), (len(points), 2))
        mesh = Mesh(points * [1, 0.87, 1], Delaunay(points[:, :2] * [1, 0.87]).simplices)
        mesh = mesh.part((abs(points[mesh.faces, :2]) < side / 2 - 1.5).all((1, 2)))[0]
    wavelength = between(rng, 40, 150)
    bends = np.stack([Waves(rng, wavelength, count=6)(mesh.points) for _ in range(3)], 1)
    return mesh.at(mesh.points + bends * wavelength * [0.04, 0.04, between(rng, 0.03, 0.15)])


def sculpture(rng: Rng) -> Mesh:
    kind = pick(rng, {"sheet": 3, "contoured": 0.7, "remeshed": 2, "decimated": 4.5, "faceted": 1})
    if kind == "sheet":
        return grained(rng, carved(rng, sheet(rng, 72), 1))
    if kind == "contoured":
        return carved(rng, body(rng, 52), 1)
    if kind == "remeshed":
        mesh = remeshed(rng, body(rng, 44), 7000, crease=180)
        return grained(rng, carved(rng, mesh, 1)) if rng.random() < 0.7 else mesh
    dense = body(rng, 44) if rng.random() < 0.6 else sheet(rng, 66)
    dense = dense.subdivided()
    dense = dense.at(dense.blurred(dense.points, 3))
    faces = min(int(len(dense.faces) / between(rng, 3, 8)), 10_000)
    mesh = carved(rng, dense, np.sqrt(norm(dense.area_vectors()).sum() / 0.87 / faces))
    if kind == "faceted":
        return decimated(rng, mesh, faces // 3).subdivided()
    return grained(rng, decimated(rng, mesh, faces))


def engraving(rng: Rng) -> Mesh:
    """Hair and drapery, simplified until long, thin faces follow the grooves and large ones span the rest."""
    dense = sheet(rng, 64).subdivided()
    dense = dense.at(dense.blurred(dense.points, 3))
    wavelength, axis = between(rng, 2.5, 7), unit(np.r_[rng.normal(size=2), 0])
    flow = dense.points @ axis + between(rng, 1, 4) * Waves(rng, between(rng, 20, 45), count=6)(dense.points)
    flow += 0.08 * wavelength * Waves(rng, 4 * wavelength, count=8)(dense.points)
    heights = np.hypot(np.sin(np.pi * flow / wavelength), between(rng, 0.2, 0.8)) - 0.8
    where = 1 + np.tanh(Waves(rng, 40, count=5)(dense.points) * rng.uniform(0, 3) + 0.5)
    depth = wavelength * between(rng, 0.1, 0.4) * pick(rng, {1: 3, -1: 1})
    mesh = carved(rng, dense, 1.5)
    mesh = mesh.at(mesh.points + dense.normals() * (heights * where * depth)[:, None])
    mesh = decimated(rng, mesh, int(len(mesh.faces) / between(rng, 4, 9)))
    along = np.cross(axis, [0, 0, 1])
    return mesh.at(mesh.points + np.outer(mesh.points @ along, along) * (between(rng, 1, 2.5) - 1))


def master(rng: Rng) -> Mesh:
    """A finished scan: contoured, with faint grain, and with sliver faces that make it look rougher than it is."""
    field = solid(rng, between(rng, 14, 50), rng.random() < 0.6, int(rng.integers(1, 6)))
    centre = projected(field, rng.normal(0, 8, (1, 3))) - 22
    mesh = contour(field(cell_centres((44,) * 3) + centre).reshape((44,) * 3))
    points = projected(field, mesh.points + centre + rng.normal(0, 0.05, mesh.points.shape) * rng.integers(2))
    mesh = mesh.at(projected(field, mesh.blurred(points, int(rng.integers(3)))))
    grain = Waves(rng, between(rng, 3, 8))(mesh.points) * between(rng, 0.005, 0.035)
    return mesh.at(mesh.points + mesh.normals() * grain[:, None])


def relaxed(rng: Rng) -> Mesh:
    """A model whose irregular mesh was evened out. It is as smooth as blurred noise, but its lumps are its own."""
    if rng.random() < 0.45:
        mesh = body(rng, 52)
        mesh = decimated(rng, mesh, int(len(mesh.faces) / between(rng, 1.5, 4)))
    else:
        mesh = sheet(rng, 72)
        mesh = decimated(rng, carved(rng, mesh, 1.5), int(len(mesh.faces) / between(rng, 1.5, 3)))
    for _ in range(rng.integers(3, 12)):
        step, up = mesh.blurred(mesh.points, 1) - mesh.points, mesh.normals()
        mesh = mesh.at(mesh.points + 1.4 * step - up * (step * up).sum(1, keepdims=True))
    mesh = mesh.in_edges()
    if rng.random() < 0.65:
        heights = texture(rng, mesh.points, between(rng, 5, 14)) * between(rng, 0.2, 0.9)
        mesh = carved(rng, mesh.at(mesh.points + unit(mesh.blurred(mesh.normals(), 4)) * heights[:, None]), 1)
    return mesh.at(mesh.blurred(mesh.points, int(rng.integers(3))))


def low_poly(rng: Rng) -> Mesh:
    """A model whose every face is shape."""
    return decimated(rng, carved(rng, body(rng, 36), 1.5), int(between(rng, 80, 2000)))
