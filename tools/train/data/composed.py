"""Shapes that are composed at random: a ground, layers of relief on it, and a way of meshing the result."""

import numpy as np
import pymeshlab
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import Delaunay

from . import detailed, layers, machined, noise, organic
from .layers import Kinds
from .mesh import Array, Mesh, Rng, Waves, between, grid, norm, pick, rotation, unit
from .scan import Scan, clustered, measured
from .solids import cell_centres, contour, on_floor, projected

#: Vertices across an open ground, which is a little more than a patch.
SIDE = 44

#: A mesh, and where each of its vertices lies on the plane of the layers.
Ground = tuple[Mesh, Array]


def plane(rng: Rng, side: int = SIDE) -> Ground:
    """A raster, with square or oblong cells, or points that are scattered."""
    points = cell_centres((side, side, 1)).astype(float) - [side / 2, side / 2, 0]
    kind = pick(rng, {"raster": 6, "shaken": 1, "scattered": 2})
    if kind == "scattered":
        points[:, 0] += points[:, 1] % 2 / 2
        points[:, :2] += rng.normal(0, between(rng, 0.02, 0.5), (len(points), 2))
        mesh = Mesh(points, Delaunay(points[:, :2]).simplices)
        mesh = mesh.part((abs(points[mesh.faces, :2]) < side / 2 - 2).all((1, 2)))[0]
    else:
        points[:, :2] += rng.uniform(-0.3, 0.3, (len(points), 2)) * rng.random() * (kind == "shaken")
        mesh = grid(rng, points.reshape(side, side, 3) * [1, pick(rng, {1: 4, between(rng, 0.35, 1): 1}), 1])
    return mesh, mesh.points[:, :2]


def draped(rng: Rng, side: int = SIDE) -> Ground:
    mesh, places = plane(rng, side)
    wavelength = between(rng, 50, 200)
    hills = Waves(rng, wavelength, count=5)(mesh.points) * wavelength * between(rng, 0.02, 0.12)
    return mesh.at(mesh.points + np.outer(hills, [0, 0, 1])), places


def rolled(rng: Rng, side: int = SIDE) -> Ground:
    """A piece of a column, a vase or a ring."""
    mesh, places = plane(rng, side)
    radius, (around, along) = side * between(rng, 0.18, 0.8), places.T
    radii = radius * (1 + rng.uniform(0, 0.3) * np.sin(along / radius * rng.uniform(0.5, 2) + rng.normal()))
    return mesh.at(np.c_[radii * np.sin(around / radius), along, radii * np.cos(around / radius)]), places


def swept(rng: Rng, side: int = SIDE) -> Ground:
    """A tube that bends, tapers and twists, so that its faces are sheared and of many sizes."""
    around = int(side * between(rng, 0.5, 1.2))
    along, angle = np.indices((side * side // around, around), float)
    radii = around / (2 * np.pi) * np.exp((along / along.max() - 0.5) * rng.uniform(0, 2))
    lengths = np.cumsum(radii, 0) * 2 * np.pi / around * between(rng, 0.5, 2.5)
    turns = angle * 2 * np.pi / around + along * rng.normal(0, 0.03) * rng.integers(2)
    lobes = np.cos(rng.integers(2, 2 + around // 8) * (turns + along * rng.normal(0, 0.12)))
    radii = radii * (1 + pick(rng, {0: 1, 0.12: 1, 0.25: 1}) * (abs(lobes) if rng.random() < 0.5 else lobes))
    bend = radii.max() * between(rng, 1.5, 20)
    outward, arcs = bend + radii * np.cos(turns), lengths / bend
    points = np.dstack([outward * np.cos(arcs), outward * np.sin(arcs), radii * np.sin(turns) + lengths / 3])
    return grid(rng, points, (False, True)), np.c_[along.ravel(), abs(angle.ravel() - around / 2)]


def closed(rng: Rng) -> Ground:
    """The layers are projected through it, and so run out into streaks on its flanks."""
    kind = pick(rng, {"ball": 3, "regular": 2, "body": 1})
    if kind == "ball":
        mesh = machined.ball(rng, between(rng, 1200, 6000))
    else:
        mesh = machined.regular(rng) if kind == "regular" else organic.body(rng, 40)
    mesh = mesh.in_edges()
    return mesh, (mesh.points - mesh.points.mean(0)) @ rotation(rng)[:, :2]


def raised(rng: Rng, ground: Ground, kinds: Kinds, edge: float = 1) -> Mesh:
    """`edge` is the edge length that the finished mesh will have."""
    mesh, places = ground
    heights = layers.composed(rng, places / edge, kinds) * edge
    if rng.random() < 0.2:
        heights = mesh.blurred(heights, 1)
    if mesh.points[:, 2].any():
        # Deep relief would fold a curved ground through itself.
        heights = heights * min(1, 2.5 * edge / (heights.std() + 1e-9))
    return mesh.at(mesh.points + unit(mesh.blurred(mesh.normals(), 3)) * heights[:, None])


def simplified(rng: Rng, mesh: Mesh, faces: int) -> Mesh:
    """By either of two programs, whose faces differ in shape."""
    if rng.random() < 0.65:
        return organic.decimated(rng, mesh, faces)
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(mesh.points, mesh.faces))
    meshes.meshing_decimation_quadric_edge_collapse(targetfacenum=faces, preservenormal=True)
    return Mesh(meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix())


def contoured_relief(rng: Rng, kinds: Kinds) -> Mesh:
    cells = (cell_centres((36,) * 3) - 18) @ rotation(rng)
    size, places = between(rng, 1.2, 2), cell_centres((128, 128, 1))[:, :2] / 2 - 32
    image = gaussian_filter(layers.composed(rng, places / size, kinds).reshape(128, 128), 1) * size
    values = cells[:, 2] - map_coordinates(image, (2 * cells[:, :2] + 64).T, order=1)
    return contour(values.reshape((36,) * 3)).welded()


def meshed(rng: Rng, kinds: Kinds) -> Mesh:
    way = pick(rng, {"sampled": 15, "closed": 3.5, "contoured": 1.2, "decimated": 1.2, "remeshed": 0.5})
    make = pick(rng, {plane: 5, draped: 3, rolled: 2})
    if way == "sampled":
        return raised(rng, (swept if rng.random() < 0.15 else make)(rng), kinds)
    if way == "closed":
        return raised(rng, closed(rng), kinds)
    if way == "contoured":
        return contoured_relief(rng, kinds)
    dense = raised(rng, make(rng, 70), kinds, 1.7)
    return simplified(rng, dense, 2800) if way == "decimated" else machined.remeshed(rng, dense, 3000, 40)


def ornament(rng: Rng) -> Mesh:
    return meshed(rng, layers.MADE)


def nature(rng: Rng) -> Mesh:
    return meshed(rng, layers.NATURAL)


def embossing(rng: Rng) -> Mesh:
    return meshed(rng, {layers.interfering: 4, layers.stamped: 1})


def horn(rng: Rng) -> Mesh:
    return swept(rng)[0]


def statue(rng: Rng) -> Mesh:
    """A detailed surface, simplified until its detail is only a face or two wide."""
    if rng.random() < 0.2:
        return simplified(rng, detailed.household(rng), int(between(rng, 900, 2500)))
    ground = pick(rng, {draped: 1, rolled: 1})(rng, 100)
    dense = organic.carved(rng, raised(rng, ground, layers.NATURAL | {layers.periodic: 2}, 1.7), 2)
    return simplified(rng, dense, int(between(rng, 1200, 4000)))


def miniature(rng: Rng) -> Mesh:
    """A deep carving, simplified so far that little is left of its curls but sharp folds."""
    mesh, places = pick(rng, {draped: 1, rolled: 3})(rng, 90)
    curls = pick(rng, {layers.winding: 2, layers.periodic: 2, layers.stamped: 1, layers.cellular: 1})
    heights = curls(rng, layers.swirled(rng, places, 8) / 1.2)
    heights = mesh.blurred(heights - heights.mean(), 1) * between(rng, 0.6, 2) / (heights.std() + 1e-9)
    heights *= np.clip(0.8 + Waves(rng, 60, count=5)(mesh.points), 0, 1)
    dense = organic.carved(rng, mesh.at(mesh.points + mesh.normals() * heights[:, None]), 2)
    return simplified(rng, dense, int(between(rng, 400, 1600)))


def bust(rng: Rng) -> Mesh:
    """A closed body under curls, simplified until they are finer than its faces."""
    mesh = machined.ball(rng, 15_000).in_edges()
    for _ in range(2):
        heights = organic.texture(rng, mesh.points, between(rng, 5, 14)) * between(rng, 0.4, 1.2)
        heights *= np.clip(0.9 + Waves(rng, 70, count=5)(mesh.points), 0, 1)
        mesh = mesh.at(mesh.points + unit(mesh.blurred(mesh.normals(), 4)) * heights[:, None])
    return simplified(rng, organic.carved(rng, mesh, 2), int(between(rng, 600, 4000)))


def still_life(rng: Rng) -> Mesh:
    """Things on a floor, contoured as one surface."""
    field, shape = on_floor(rng, between(rng, 4, 11), 20), (44, 44, 22)
    frame = pick(rng, {0: 1, 1: 1}) * np.c_[np.zeros((3, 2)), [*rng.normal(0, 0.1, 2), 0]] + np.eye(3)
    middle = np.array([22, 22, 4]) + rng.random(3)
    mesh = contour(field((cell_centres(shape) - middle) @ frame).reshape(shape))
    points = (mesh.points - middle) @ frame
    return mesh.at(projected(field, points) if rng.random() < 0.3 else points).welded()


def height_raster(rng: Rng) -> Scan:
    """A town or a landscape from above. Its errors are all upright."""
    mesh, places = pick(rng, {plane: 1, draped: 1})(rng)
    heights = pick(rng, {layers.buildings: 6, layers.flights: 1.5, layers.surveyed: 1, layers.fractal: 2})(
        rng, places
    )
    if rng.random() < 0.3:
        heights = heights + layers.fractal(rng, places) * between(rng, 0.1, 0.5)
    if rng.random() < 0.2:
        heights = mesh.blurred(heights, 1)
    mesh = mesh.at(mesh.points + np.outer(heights, [0, 0, 1]))
    errors = rng.normal(0, pick(rng, {0: 2, between(rng, 0.02, 0.4): 3}), len(heights))
    return measured(mesh, mesh.points + np.outer(errors, [0, 0, 1]))


def mottled(rng: Rng) -> Scan:
    """A plain shape under errors that only near neighbours share. They are finer than most relief, and even."""
    grounds = {lambda rng: draped(rng)[0]: 3, machined.regular: 1.5, machined.blocks: 0.7}
    mesh = pick(rng, grounds)(rng).in_edges()
    if rng.random() < 0.25:
        slides = np.cross(mesh.normals(), rng.uniform(-0.3, 0.3, mesh.points.shape))
        is_flat = norm(mesh.blurred(mesh.normals(), 1)) > 0.99
        mesh = mesh.at(mesh.points + slides * is_flat[:, None])
    return measured(mesh, mesh.points + noise.blotches(rng, mesh))


def false_matches(rng: Rng) -> Scan:
    """Spikes of a few vertices each, on a plain or a detailed shape."""
    make = pick(rng, {lambda rng: draped(rng)[0]: 3, machined.regular: 2, nature: 1, ornament: 0.5})
    mesh = make(rng).in_edges()
    offsets = pick(rng, {noise.none: 1, noise.slight: 2, noise.gaussian: 1})(rng, mesh)
    if len(mesh.faces) < 1500:
        raise ValueError("on so small a shape, a cluster could be a limb")
    return clustered(rng, measured(mesh, mesh.points + offsets))
