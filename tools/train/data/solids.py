"""Random solids as signed distance fields, which sensors can sample and which give the true surface."""

from collections.abc import Callable

import numpy as np
from skimage.measure import marching_cubes

from .mesh import Array, Mesh, Rng, Waves, between, norm, pick, rotation, unit

Field = Callable[[Array], Array]


def primitive(rng: Rng, size: float, is_organic: bool) -> Field:
    a, b, c = (size * between(rng, 0.25, 1) for _ in range(3))
    taper = float(rng.uniform(-0.5, 0.5)) * (rng.random() < 0.5)
    axes = np.array([a, b, c], "f4") ** 0.5 * size**0.5

    def radial(p: Array) -> Array:
        return np.asarray(np.hypot(p[:, 0], p[:, 1]))

    kinds: dict[Field, float] = {
        lambda p: norm(p) - (a + size) / 2: 1,
        lambda p: (norm(p / axes) - 1) * axes.min(): 3 if is_organic else 0.5,
        lambda p: np.hypot(radial(p), np.maximum(abs(p[:, 2]) - size, 0)) - a / 2: 3 if is_organic else 0.5,
        lambda p: np.hypot(radial(p) - (a + size) / 2, p[:, 2]) - b / 3: 1,
        lambda p: np.maximum(radial(p) - a + taper * p[:, 2], abs(p[:, 2]) - 1.4 * c): 0.5
        if is_organic
        else 3,
        lambda p: np.maximum(np.maximum(abs(p[:, 0]) - a, abs(p[:, 1]) - b), abs(p[:, 2]) - c): (
            0.5 if is_organic else 3
        ),
    }
    field: Field = pick(rng, kinds)
    return field


def solid(rng: Rng, size: float, is_organic: bool, parts: int) -> Field:
    """Unions and differences around the origin, blended if organic."""
    common, is_aligned = rotation(rng), not is_organic and rng.random() < 0.6
    pieces = []
    for index in range(parts):
        frame = common[:, rng.permutation(3)] if is_aligned else rotation(rng)
        centre = rng.normal(0, 0.45 * size * (index > 0), 3)
        sign = -1 if index > 0 and rng.random() < 0.25 else 1
        blend = size * between(rng, 0.03, 0.35) if is_organic else 1e-4
        field = primitive(rng, size * (between(rng, 0.4, 1) if index else 1), is_organic)
        pieces.append((field, frame.astype("f4"), centre.astype("f4"), sign, blend))

    def distance(points: Array) -> Array:
        points = points.astype("f4")
        result = np.full(len(points), 1e6, "f4")
        for field, frame, centre, sign, blend in pieces:
            old, new = sign * result, field((points - centre) @ frame)
            result = sign * (np.minimum(old, new) - np.maximum(blend - abs(old - new), 0) ** 2 / (4 * blend))
        return result

    return distance


def on_floor(rng: Rng, size: float, reach: float) -> Field:
    """A few solids that stand on the plane z = 0, within `reach` of the origin."""
    things = [
        (solid(rng, size * between(rng, 0.6, 1.4), rng.random() < 0.4, int(rng.integers(1, 3))), centre)
        for centre in rng.uniform([-reach, -reach, 0], [reach, reach, 0.7 * size], (rng.integers(1, 5), 3))
    ]
    return lambda points: np.min([points[:, 2], *(thing(points - centre) for thing, centre in things)], 0)


def rippled(rng: Rng, field: Field) -> Field:
    wavelength = between(rng, 9, 30)
    waves, height = Waves(rng, wavelength, between(rng, 1, 4), 8), wavelength * between(rng, 0.02, 0.09)
    if rng.random() < 0.5:
        return lambda points: field(points) + height * waves(points)
    return lambda points: field(points) - 1.3 * height * np.sqrt(waves(points) ** 2 + 0.1)


def gradient(field: Field, points: Array) -> Array:
    offsets = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    return np.asarray(
        field((points[:, None] + 0.03 * offsets).reshape(-1, 3)).reshape(-1, 4) @ offsets / 0.12
    )


def projected(field: Field, points: Array) -> Array:
    for _ in range(4):
        slope = gradient(field, points)
        points = points - unit(slope) * (field(points) / np.maximum(norm(slope), 0.4))[:, None]
    return points


def cell_centres(shape: tuple[int, ...]) -> Array:
    return np.indices(shape, "f4").reshape(3, -1).T


def contour(values: Array) -> Mesh:
    """The zero level, in cells, wound outward. Raises ValueError if there is none."""
    points, faces, _, _ = marching_cubes(values, 0.0)
    return Mesh(points.astype(float), faces)
