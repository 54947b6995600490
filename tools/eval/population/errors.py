"""The noise that a shape gets. Each function gives an offset for each vertex of a mesh whose mean edge is 1."""

import igl
import numpy as np

from synthetic.mesh import Floats, Mesh, Random, unit


def upright(mesh: Mesh, heights: Floats) -> Floats:
    return mesh.vertex_normals() * heights[:, None]


def draws(random: Random, mesh: Mesh, low: float, high: float) -> Floats:
    return random.normal(size=len(mesh.points)) * random.uniform(low, high)


def faint(random: Random, mesh: Mesh) -> Floats:
    return upright(mesh, draws(random, mesh, 0.03, 0.08))


def moderate(random: Random, mesh: Mesh) -> Floats:
    return upright(mesh, draws(random, mesh, 0.1, 0.25))


def heavy(random: Random, mesh: Mesh) -> Floats:
    return upright(mesh, draws(random, mesh, 0.3, 0.5))


def any_direction(random: Random, mesh: Mesh) -> Floats:
    return random.uniform(-1, 1, mesh.points.shape) * random.uniform(0.1, 0.4)


def one_direction(random: Random, mesh: Mesh) -> Floats:
    return np.outer(draws(random, mesh, 0.08, 0.3), unit(random.normal([0, 0, 1], 0.6)))


def long_tailed(random: Random, mesh: Mesh) -> Floats:
    return upright(mesh, random.laplace(size=len(mesh.points)) * random.uniform(0.05, 0.15))


def shared(random: Random, mesh: Mesh) -> Floats:
    """Each vertex has a part in its neighbours' errors."""
    own = random.normal(size=len(mesh.points))
    heights = 2 * own + igl.adjacency_matrix(mesh.faces) @ own
    return upright(mesh, heights / heights.std() * random.uniform(0.08, 0.2))


def rounding(random: Random, mesh: Mesh) -> Floats:
    """Coordinates that were stored with too few digits."""
    step = random.uniform(0.2, 0.5)
    return np.asarray(np.round(mesh.points / step) * step - mesh.points)


def one_side(random: Random, mesh: Mesh) -> Floats:
    along = mesh.points @ unit(random.normal(size=3))
    return np.asarray(moderate(random, mesh) * (along > np.median(along))[:, None])


def outliers(random: Random, mesh: Mesh) -> Floats:
    is_hit = random.random(len(mesh.points)) < 0.005
    return faint(random, mesh) + upright(mesh, is_hit * draws(random, mesh, 2, 4))


#: Every shape gets one of each list. Faint noise is where a result most easily ends worse.
GROUPS = [
    [faint],
    [moderate, heavy, any_direction, one_direction],
    [long_tailed, shared, rounding, one_side, outliers],
]
