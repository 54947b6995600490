"""Noise that is added to a finished mesh. Lengths are in its mean edges."""

import numpy as np

from .mesh import Array, Mesh, Rng, Waves, between, pick, rotation, unit


def along_normals(rng: Rng, mesh: Mesh, heights: Array) -> Array:
    return np.asarray(mesh.normals(by_area=rng.random() < 0.5) * heights[:, None])


def level(rng: Rng) -> float:
    return between(rng, *pick(rng, {(0.08, 0.35): 7, (0.35, 0.85): 3}))


def draws(rng: Rng, shape: int | tuple[int, ...]) -> Array:
    """Independent errors of unit size: mostly normal, or else spread evenly or with long tails."""
    kinds = {
        lambda: rng.normal(size=shape): 8,
        lambda: rng.uniform(-(3**0.5), 3**0.5, shape): 1.3,
        lambda: rng.laplace(0, 0.5**0.5, shape): 0.7,
    }
    return np.asarray(pick(rng, kinds)())


def gaussian(rng: Rng, mesh: Mesh) -> Array:
    return along_normals(rng, mesh, draws(rng, len(mesh.points)) * level(rng))


def scattered(rng: Rng, mesh: Mesh) -> Array:
    shape = mesh.points.shape
    if rng.random() < 0.5:
        return unit(rng.normal(size=shape)) * rng.normal(0, between(rng, 0.1, 0.95), (shape[0], 1))
    return draws(rng, shape) * between(rng, 0.04, 0.5)


def impulses(rng: Rng, mesh: Mesh) -> Array:
    count = len(mesh.points)
    is_hit = rng.random(count) < rng.uniform(0.08, 0.6)
    return along_normals(rng, mesh, rng.normal(0, between(rng, 0.15, 0.8), count) * is_hit)


def faint(rng: Rng, mesh: Mesh) -> Array:
    """What a good scanner leaves: independent, or shared by next neighbours."""
    passes = pick(rng, {0: 5, 1: 3, 2: 1.5, 3: 0.5})
    white = rng.normal(size=len(mesh.points))
    heights = mesh.blurred(white, passes) + white * pick(rng, {0: 2, rng.uniform(0, 0.4): 1})
    return along_normals(rng, mesh, heights * between(rng, 0.025 + 0.008 * passes, 0.13) / heights.std())


def filtered(rng: Rng, mesh: Mesh) -> Array:
    """Independent noise after a scanner's own filter, which takes just its finest part."""
    heights = rng.normal(size=len(mesh.points))
    for _ in range(rng.integers(1, 4)):
        blurred = mesh.blurred(heights, 1)
        heights = blurred + 0.75 * (blurred - mesh.blurred(blurred, 1))
    return along_normals(rng, mesh, heights * between(rng, 0.06, 0.25) / heights.std())


def slight(rng: Rng, mesh: Mesh) -> Array:
    """Independent from vertex to vertex, and so faint that any shape under it is far rougher."""
    return along_normals(rng, mesh, draws(rng, len(mesh.points)) * between(rng, 0.02, 0.12))


def fused(rng: Rng, mesh: Mesh) -> Array:
    """What is left when many frames are averaged in a grid: faint, and smooth from cell to cell."""
    heights = Waves(rng, between(rng, 3, 7), count=64)(mesh.points)
    return along_normals(rng, mesh, heights * between(rng, 0.04, 0.13))


def ripples(rng: Rng, mesh: Mesh, grit: float = 1) -> Array:
    """A projector's fringes or a scanner's lines, printed through into the surface."""
    wavelength = between(rng, 3.5, 20)
    phase = mesh.points @ unit(rng.normal(size=3)) / wavelength
    phase += Waves(rng, 8 * wavelength, count=5)(mesh.points) * rng.uniform(0, 0.15)
    heights = np.sin(2 * np.pi * phase) * wavelength * between(rng, 0.012, 0.06)
    return along_normals(rng, mesh, heights + rng.normal(0, grit * between(rng, 0.01, 0.08), len(heights)))


def bumps(rng: Rng, mesh: Mesh, least_passes: int = 1) -> Array:
    """Noise that neighbours share, as photogrammetry leaves."""
    passes = int(between(rng, least_passes, 22))
    heights = mesh.blurred(rng.normal(size=len(mesh.points)), passes)
    heights *= between(rng, 0.04, 0.25) * np.sqrt(1 + passes / 3) / heights.std()
    heights += rng.normal(0, pick(rng, {0: 2, 0.03: 1, 0.1: 1}), len(heights))
    return along_normals(rng, mesh, heights)


def blotches(rng: Rng, mesh: Mesh) -> Array:
    """Errors that a matching window has blurred. Their width is the window's, however the surface is meshed."""
    width, count = between(rng, 0.6, 1.6), 96
    frequencies = rng.normal(0, 1 / (width * 2**0.5), (3, count))
    heights = np.sin(mesh.points @ frequencies + rng.uniform(0, 2 * np.pi, count)).sum(1)
    heights *= width * between(rng, 0.1, 0.4) / heights.std()
    return along_normals(rng, mesh, heights + rng.normal(0, pick(rng, {0: 3, 0.04: 1}), len(heights)))


def slanted(rng: Rng, mesh: Mesh) -> Array:
    """Errors along a sensor's parallel rays, which are lower where those graze the surface."""
    ray = unit(mesh.normals().mean(0) + rng.normal(0, pick(rng, {0.01: 1, 0.6: 2}), 3))
    return np.outer(draws(rng, len(mesh.points)) * between(rng, 0.04, 0.35), ray)


def rounded(rng: Rng, mesh: Mesh) -> Array:
    """Coordinates that were stored with too few digits, in the shape's own frame or in another, or just the heights.

    Most sensors round too. Without these cases, any relief on a lattice would pass for a sensor's wide noise.
    """
    frame, axes = pick(
        rng, {lambda: (np.eye(3), 1): 5, lambda: (rotation(rng), 1): 2, lambda: (np.eye(3), [0, 0, 1]): 2}
    )()
    step = between(rng, 0.1, 0.6)
    steps = mesh.points @ frame / step + rng.random(3)
    return np.asarray((np.round(steps) - steps) * axes * step @ frame.T)


def sampled(rng: Rng, mesh: Mesh) -> Array:
    """The noise of a point cloud. What lies along the surface only makes it another sampling."""
    return along_normals(rng, mesh, rng.normal(0, between(rng, 0.05, 1), len(mesh.points)))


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
