"""Simple shapes on which an estimator that knows the other families is still in doubt, or wrong."""

import numpy as np

from . import composed, layers, machined, noise, plain
from .mesh import Mesh, Rng, between, pick, unit
from .scan import Scan, measured, patchy


def with_flipped_edges(rng: Rng, mesh: Mesh, share: float) -> Mesh:
    """Some pairs of faces are cut along their other diagonal, unless that would fold them."""
    across, faces = mesh.across(), mesh.faces.copy()
    own, edge = np.arange(len(faces)), rng.integers(3, size=len(faces))
    other = across[own, edge]
    # Only faces that chose each other are paired, so none is in two pairs.
    is_paired = (other[other] == own) & (own < other) & (rng.random(len(faces)) < share)
    own, other, edge = own[is_paired], other[is_paired], edge[is_paired]
    start, end, left = (faces[own, (edge + corner) % 3] for corner in range(3))
    right = faces[other].sum(1) - start - end
    flipped = np.array([np.c_[left, start, right], np.c_[right, end, left]])
    areas = np.array([Mesh(mesh.points, half).area_vectors() for half in flipped])
    is_sound = (unit(areas[0]) * unit(areas[1])).sum(1) > 0.3
    faces[own[is_sound]], faces[other[is_sound]] = flipped[:, is_sound]
    return Mesh(mesh.points, faces)


def rewired(rng: Rng) -> Mesh:
    """Its faces take no notice of how it bends, so even without noise they tilt every way."""
    mesh: Mesh = pick(rng, {plain.hose: 4, plain.swell: 1, globe: 1})(rng)
    for _ in range(rng.integers(1, 5)):
        mesh = with_flipped_edges(rng, mesh, rng.uniform(0.3, 1))
    return mesh


def globe(rng: Rng) -> Mesh:
    return machined.ball(rng, between(rng, 1000, 30_000))


def spotted(rng: Rng) -> Scan:
    """An exact shape with noise in places."""
    mesh = pick(rng, {globe: 1, machined.regular: 1})(rng).in_edges()
    return patchy(rng, measured(mesh, mesh.points + noise.gaussian(rng, mesh)))


def skirted(rng: Rng) -> Scan:
    """A noisy sheet whose border is joined to one far vertex."""
    top = pick(rng, {composed.plane: 1, composed.draped: 1})(rng, int(rng.integers(24, 46)))[0].in_edges()
    start, end = top.open_edges()
    apex = top.points.mean(0) - top.normals().mean(0) * between(rng, 12, 50)
    fan = np.c_[end, start, np.full(len(start), len(top.points))]
    mesh = Mesh(np.r_[top.points, [apex]], np.r_[top.faces, fan])
    offsets = np.r_[pick(rng, {noise.gaussian: 2, noise.slight: 1})(rng, top), np.zeros((1, 3))]
    return measured(mesh, mesh.points + offsets, envelope=1.0 * (np.arange(len(offsets)) < len(top.points)))


def stairway(rng: Rng) -> Mesh:
    """Its steps are tall and evenly spaced. Lower ones cannot be told from rounded heights on a ramp."""
    mesh, places = composed.plane(rng)
    mesh = mesh.at(mesh.points + np.outer(layers.flights(rng, places), [0, 0, 1]))
    if np.ptp(mesh.points[mesh.faces, 2], axis=1).max() < 1.7:
        raise ValueError("the steps are too low")
    return mesh


def terraced(rng: Rng) -> Scan:
    """Hills whose heights were rounded, with no other noise to give that away."""
    mesh = pick(rng, {machined.terrain: 1, lambda rng: composed.draped(rng)[0]: 2})(rng).in_edges()
    step, points = between(rng, 0.4, 1.6), mesh.points.copy()
    points[:, 2] = np.round(points[:, 2] / step) * step
    if np.ptp(points[:, 2]) < 3 * step:
        raise ValueError("the hills are too low")
    return measured(mesh, points)
