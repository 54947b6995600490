"""Shapes with no detail at all, on careless meshes. Whatever is rough about them is the meshing, or noise."""

import numpy as np

from .mesh import Array, Mesh, Rng, Waves, between, grid, pick, unit, voxel_faces


def samples(rng: Rng, rows: int, columns: int) -> tuple[Array, Array]:
    """Places on a grid whose rows are shifted against each other, and whose points stray within their cells."""
    row, column = np.indices((rows, columns)).astype(float)
    column += rng.uniform(0, pick(rng, {0: 1, 0.5: 1, 1.5: 2}), (rows, 1))
    stray = rng.uniform(-1, 1, (2, rows, columns)) * pick(rng, {0: 2, 0.2: 1, 0.35: 1})
    return row + stray[0] * rng.random(), column + stray[1]


def with_split_faces(rng: Rng, mesh: Mesh) -> Mesh:
    """Some faces get a vertex in their middle, as after a local refinement."""
    is_split = rng.random(len(mesh.faces)) < pick(rng, {0: 2, 0.02: 1, 0.15: 1})
    split = mesh.faces[is_split]
    middles = len(mesh.points) + np.arange(len(split))
    fans = [np.c_[split[:, corner], split[:, corner - 2], middles] for corner in range(3)]
    return Mesh(
        np.r_[mesh.points, mesh.points[split].mean(1)], np.concatenate([mesh.faces[~is_split], *fans])
    )


def hose(rng: Rng) -> Mesh:
    """A bent tube, down to a few edges in radius."""
    around = int(between(rng, 10, 60))
    along, angle = samples(rng, 1500 // around + 8, around)
    radius, step = around / (2 * np.pi), between(rng, 0.7, 1.6)
    bend, pitch = radius * between(rng, 2.5, 20), rng.uniform(0.5, 1.5)
    turn, angle = along * step / bend / np.hypot(1, pitch), angle / radius
    outward = np.stack([np.cos(turn), np.sin(turn), 0 * turn], -1)
    tangent = unit(np.stack([-np.sin(turn), np.cos(turn), pitch + 0 * turn], -1))
    spine = bend * (outward + turn[..., None] * [0, 0, pitch])
    side = outward * np.cos(angle)[..., None] + np.cross(tangent, outward) * np.sin(angle)[..., None]
    return with_split_faces(rng, grid(rng, spine + radius * side, (False, True)))


def swell(rng: Rng, side: int = 44) -> Mesh:
    """A gently curved sheet."""
    flat = np.stack([*samples(rng, side, side), np.zeros((side, side))], -1)
    wavelength = between(rng, 40, 200)
    flat[..., 2] = Waves(rng, wavelength, count=4)(flat) * wavelength * rng.uniform(0, 0.08)
    return with_split_faces(rng, grid(rng, flat))


def crumb(rng: Rng) -> Mesh:
    """A block, a ball or a scrap of a few hundred vertices."""
    if rng.random() < 0.3:
        return swell(rng, int(rng.integers(9, 20)))
    block = voxel_faces(rng, np.pad(np.ones(rng.integers(4, 10, 3), bool), 1))
    centred = block.points - block.points.mean(0)
    return with_split_faces(rng, block.at(unit(centred) if rng.random() < 0.3 else centred))
