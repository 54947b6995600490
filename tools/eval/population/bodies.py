"""Shapes in the round: swept, grown on a ball, contoured or simplified. Each has about `side` squared vertices."""

import igl
import numpy as np
from scipy.spatial import ConvexHull, KDTree

from synthetic import shapes
from synthetic.mesh import Floats, Mesh, Random, length, unit

from . import rasters


def round_and_along(side: int) -> tuple[Floats, Floats, float]:
    """The angles and heights of a tube with square cells, and its radius."""
    around = int(1.3 * side)
    angles, heights = np.indices((around, side * side // around), float)
    return angles * 2 * np.pi / around, heights, around / (2 * np.pi)


def gear(random: Random, side: int) -> Mesh:
    angles, heights, radius = round_and_along(side)
    teeth = int(len(angles) / random.uniform(6, 11))
    flanks = np.clip(1.6 * np.sin(teeth * (angles + heights / radius * random.choice([0, 0.4]))), -1, 1)
    return shapes.cylinder(radius + flanks * random.uniform(0.7, 1.3))


def screw(random: Random, side: int) -> Mesh:
    angles, heights, radius = round_and_along(side)
    pitch = random.uniform(5, 10)
    thread = abs((heights / pitch + angles / (2 * np.pi)) % 1 - 0.5)
    return shapes.cylinder(radius + np.clip(thread, 0.06, 0.44) * pitch * random.uniform(0.6, 1.2))


def baluster(random: Random, side: int) -> Mesh:
    """Beads and coves from a lathe."""
    _, heights, radius = round_and_along(side)
    ends = np.cumsum(random.uniform(4, 13, side)) - 13
    piece = np.searchsorted(ends, heights)
    span = ends[piece] - ends[piece - 1]
    bulges = np.sin(np.pi * (ends[piece] - heights) / span) * span * random.uniform(-0.25, 0.35, side)[piece]
    return shapes.cylinder(radius + bulges)


def rope(random: Random, side: int) -> Mesh:
    angles, heights, radius = round_and_along(side)
    lay = angles + heights / radius * random.uniform(0.5, 0.9)
    yarns = np.sin(int(len(angles) / random.uniform(6, 9)) * (angles - 0.4 * heights / radius))
    return shapes.cylinder(radius * (0.75 + 0.3 * abs(np.sin(1.5 * lay))) + 0.35 * yarns)


def trunk(random: Random, side: int) -> Mesh:
    """Bark, in plates between furrows."""
    angles, heights, radius = round_and_along(side)
    points = np.stack([radius * np.cos(angles), radius * np.sin(angles), heights / 3], -1)
    furrows = [abs(shapes.waves(random, random.uniform(12, 20))(points)) for _ in range(2)]
    return shapes.cylinder(radius + np.tanh(2 * np.minimum(*furrows)) * random.uniform(0.8, 1.8))


def seashell(random: Random, side: int) -> Mesh:
    """A ribbed tube that widens as it winds."""
    turn, angle = (
        np.indices((2 * side, side // 2)) / np.array([2 * side, side // 2])[:, None, None] * 2 * np.pi
    )
    size = np.exp(turn * random.uniform(0.12, 0.2))
    tube = 0.45 * size * (1 + 0.05 * np.sin(turn * side / random.uniform(2.5, 5)))
    out = size + tube * np.cos(angle)
    points = np.stack([out * np.cos(turn), out * np.sin(turn), tube * np.sin(angle) + 0.8 * size], -1)
    return shapes.grid(points, (False, True))


def knot(random: Random, side: int) -> Mesh:
    sides = max(8, side // 4)
    turn = np.linspace(0, 2 * np.pi, side * side // sides, endpoint=False)
    winds = random.choice([3, 5])
    out = 2 + 0.8 * np.cos(winds * turn)
    path = np.c_[out * np.cos(2 * turn), out * np.sin(2 * turn), np.sin(winds * turn)]
    ahead = unit(np.roll(path, -1, 0) - np.roll(path, 1, 0))
    right = unit(np.cross(ahead, [0, 0, 1]))
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    ring = right[:, None] * np.cos(angles) + np.cross(right, ahead)[:, None] * np.sin(angles)
    return shapes.grid(path[:, None] + ring * random.uniform(0.25, 0.4), (True, True))


def sunflower_points(count: int) -> Floats:
    """Evenly spread on a ball of radius 1."""
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.asarray(np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


def ball(side: int) -> Mesh:
    """With edges of about 1."""
    points = sunflower_points(side * side)
    faces = ConvexHull(points).simplices.astype(np.int64)
    faces = np.where(np.linalg.det(points[faces])[:, None] > 0, faces, faces[:, ::-1])
    return Mesh(points * side / 3.8, faces)


def studded(side: int, spacing: float) -> tuple[Mesh, Floats]:
    """A ball, and each vertex's distance in spacings to the nearest of some evenly spread places."""
    mesh = ball(side)
    places = sunflower_points(int((side / spacing) ** 2)) * side / 3.8
    return mesh, KDTree(places).query(mesh.points)[0] / spacing


def golf_ball(random: Random, side: int) -> Mesh:
    mesh, away = studded(side, spacing := random.uniform(5, 9))
    return mesh.raised(np.minimum(away**2 - 0.2, 0) * spacing * random.uniform(0.4, 0.8))


def durian(random: Random, side: int) -> Mesh:
    mesh, away = studded(side, spacing := random.uniform(5, 9))
    return mesh.raised((0.5 - away) * spacing * random.uniform(0.5, 1.1))


def cauliflower(random: Random, side: int) -> Mesh:
    """Buds on buds."""
    mesh, heights = ball(side), np.zeros(side * side)
    for spacing in random.uniform(5, 7) * np.array([1, 2.6]):
        buds = mesh.points[random.choice(side * side, int((side / spacing) ** 2) + 3, replace=False)]
        heights -= np.minimum(KDTree(buds).query(mesh.points)[0] / spacing, 1) ** 2 * spacing * 0.3
    return mesh.raised(heights)


def knapped(random: Random, side: int) -> Mesh:
    """A stone from which flat flakes were struck."""
    mesh, planes = ball(side), unit(random.normal(size=(int(side * random.uniform(0.5, 1.5)), 3)))
    reach = (unit(mesh.points) @ planes.T / random.uniform(0.85, 1, len(planes))).max(1)
    return mesh.at(mesh.points / np.maximum(reach, 0.8)[:, None] * [1.3, 1, 0.7])


def pebble(random: Random, side: int) -> Mesh:
    mesh = ball(side)
    return mesh.raised(shapes.waves(random, side * 0.6)(mesh.points) * side / 60)


def gyroid(random: Random, side: int) -> Mesh:
    period = random.uniform(11, 18)
    centres = shapes.voxel_centres((side * side * period / 4.7) ** (1 / 3) / 2)
    phases = (centres @ shapes.rotation(random)) * 2 * np.pi / period
    return shapes.contour((np.sin(phases) * np.cos(np.roll(phases, 1, -1))).sum(-1), centres)


def molecule(random: Random, side: int) -> Mesh:
    radius = random.uniform(3, 4.5)
    reach = 0.2 * side + radius
    atoms = unit(random.normal(size=(int((side / radius) ** 2 / 6) + 3, 3))) * (reach - radius - 1)
    tree = KDTree(atoms * random.uniform(0.7, 1, (len(atoms), 1)))
    return shapes.surface(
        lambda points: np.minimum(tree.query(points)[0] - radius, length(points) - 0.14 * side), reach
    )


def figure(random: Random, side: int) -> Mesh:
    size = min(0.45 * side, 36)
    return shapes.surface(shapes.figure(random, size), size + 2)


def drilled_block(random: Random, side: int) -> Mesh:
    turn, half, pitch = shapes.rotation(random), side * np.array([0.2, 0.16, 0.06]), random.uniform(9, 14)

    def solid(points: Floats) -> Floats:
        local = points @ turn
        return np.maximum(shapes.box(local, half), 0.28 * pitch - length(local[..., :2] % pitch - pitch / 2))

    return shapes.surface(solid, 0.28 * side + 1)


def cartons(random: Random, side: int) -> Mesh:
    """Boxes on a floor."""
    centres = shapes.lattice(range(side * 3 // 4), range(side * 3 // 4), range(-2, 14))
    values = centres[..., 2] - 0.4
    for _ in range(side * side // 500 + 1):
        angle, place = random.uniform(0, np.pi), np.r_[random.uniform(0, 0.75 * side, 2), 0]
        turn = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        values = np.minimum(values, shapes.box((centres - place) @ turn, random.uniform(2, [6, 6, 12])))
    return shapes.contour(values, centres)


def simplified(mesh: Mesh, share: float) -> Mesh:
    points, faces = igl.qslim(mesh.points, mesh.faces.astype(np.int32), int(len(mesh.faces) * share))[:2]
    return Mesh(points, faces.astype(np.int64))


def decimated_carving(random: Random, side: int) -> Mesh:
    """Curls on a ball, simplified until each is a few faces."""
    mesh = ball(min(int(1.8 * side), 150))
    curls = np.sin(2.5 * shapes.waves(random, random.uniform(14, 26))(mesh.points))
    swell = shapes.waves(random, side)(mesh.points) * side / 30
    return simplified(mesh.raised(curls * random.uniform(0.6, 1.2) + swell), random.uniform(0.12, 0.3))


def decimated_land(random: Random, side: int) -> Mesh:
    side = min(int(1.8 * side), 150)
    points = shapes.sheet(random, side, side, 0)
    points[..., 2] = rasters.mountains(random, side)
    return simplified(shapes.grid(points), random.uniform(0.1, 0.3))


def low_poly_lump(random: Random, side: int) -> Mesh:
    mesh = ball(50)
    return simplified(mesh.raised(shapes.waves(random, 16)(mesh.points) * 1.8), min(0.03 + side / 700, 0.25))


KINDS = [gear, screw, baluster, rope, trunk, seashell, knot, golf_ball, durian, cauliflower, knapped, pebble]
KINDS += [gyroid, molecule, figure, drilled_block, cartons, decimated_carving, decimated_land, low_poly_lump]
