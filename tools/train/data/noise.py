"""Noise that is added to a finished mesh. Lengths are in its mean edges."""

import numpy as np

from .mesh import Array, Mesh, Rng, Waves, between, pick, unit


def along_normals(rng: Rng, mesh: Mesh, heights: Array) -> Array:
    return np.asarray(mesh.normals(by_area=rng.random() < 0.5) * heights[:, None])


def level(rng: Rng) -> float:
    return between(rng, *pick(rng, {(0.025, 0.1): 1, (0.09, 0.35): 6, (0.35, 0.85): 3}))


def gaussian(rng: Rng, mesh: Mesh) -> Array:
    return along_normals(rng, mesh, rng.normal(0, level(rng), len(mesh.points)))


def scattered(rng: Rng, mesh: Mesh) -> Array:
    offsets = rng.normal(size=mesh.points.shape)
    if rng.random() < 0.6:
        return unit(offsets) * rng.normal(0, between(rng, 0.1, 0.95), (len(offsets), 1))
    return offsets * between(rng, 0.04, 0.5)


def impulses(rng: Rng, mesh: Mesh) -> Array:
    count = len(mesh.points)
    is_hit = rng.random(count) < rng.uniform(0.08, 0.6)
    return along_normals(rng, mesh, rng.normal(0, between(rng, 0.15, 0.8), count) * is_hit)


def spikes(rng: Rng, mesh: Mesh) -> Array:
    count = len(mesh.points)
    is_hit = rng.random(count) < between(rng, 0.002, 0.03)
    heights = between(rng, 1.2, 7) * rng.uniform(0.5, 1.5, count) * rng.choice([-1, 1], count) * is_hit
    offsets = along_normals(rng, mesh, heights)
    offsets += rng.normal(0, pick(rng, {0: 2, 0.3: 1}), offsets.shape) * heights[:, None]
    return offsets + along_normals(rng, mesh, rng.normal(0, between(rng, 0.03, 0.3), count)) * rng.integers(2)


def bumps(rng: Rng, mesh: Mesh, least_passes: int = 1) -> Array:
    """Noise that neighbours share, as photogrammetry leaves."""
    passes = int(between(rng, least_passes, 22))
    heights = mesh.blurred(rng.normal(size=len(mesh.points)), passes)
    heights *= between(rng, 0.04, 0.25) * np.sqrt(1 + passes / 3) / heights.std()
    heights += rng.normal(0, pick(rng, {0: 2, 0.03: 1, 0.1: 1}), len(heights))
    return along_normals(rng, mesh, heights)


def patchy(rng: Rng, mesh: Mesh) -> Array:
    where = Waves(rng, between(rng, 30, 90), count=5)(mesh.points)
    where = (where - np.quantile(where, rng.uniform(0.3, 0.8))) / between(rng, 0.01, 1)
    return np.asarray(pick(rng, {gaussian: 4, scattered: 1})(rng, mesh) * np.clip(where, 0, 1)[:, None])


def along_ray(rng: Rng, mesh: Mesh, ray: Array) -> Array:
    """Depths that are noisy, or rounded into terraces, or both."""
    depths = mesh.points @ ray
    step = between(rng, 0.25, 3.5) if rng.random() < 0.75 else 0
    errors = mesh.blurred(rng.normal(size=len(depths)), pick(rng, {0: 3, 1: 1, 3: 1}))
    spread = step * between(rng, 0.02, 0.5) * (rng.random() < 0.7) if step else between(rng, 0.08, 0.7)
    measured = depths + errors * spread / errors.std()
    if step:
        measured = (np.round(measured / step + (offset := rng.random())) - offset) * step
    return np.asarray(ray * (measured - depths)[:, None])


def none(_: Rng, mesh: Mesh) -> Array:
    return np.zeros_like(mesh.points)
