"""The cases of the census: shapes of many kinds and sizes, clean and noisy, alone and mixed in one file.

Nothing here is shared with the training data, and nothing there may be fitted to these.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from synthetic import shapes
from synthetic.mesh import Floats, Mesh, Random

from . import bodies, errors, rasters

CLEAN = "clean"


def raster(heights: Callable[[Random, int], Floats], random: Random, side: int) -> Mesh:
    points = shapes.sheet(random, side, side, 0)
    points[..., 2] = heights(random, side)
    return shapes.grid(points)


KINDS: dict[str, Callable[[Random, int], Mesh]] = {
    kind.__name__: partial(raster, kind) for kind in rasters.KINDS
}
KINDS |= {kind.__name__: kind for kind in bodies.KINDS}


@dataclass(frozen=True)
class Part:
    """One shape in a file. Only its truth needs faces, so `points` could as well be a cloud."""

    kind: str
    noise: str
    points: Floats
    truth: Mesh

    def placed(self, turn: Floats, scale: float, centre: Floats) -> "Part":
        points, truth = (some @ turn * scale + centre for some in (self.points, self.truth.points))
        return Part(self.kind, self.noise, points, self.truth.at(truth))


def versions(random: Random, kind: str, side: int) -> list[Part]:
    """A shape as it is, and with one noise of each group."""
    mesh = KINDS[kind](random, side)
    mesh = mesh.with_faces(np.ones(len(mesh.faces), bool))
    mesh = mesh.at((mesh.points - mesh.points.mean(0)) / mesh.mean_edge_length())
    noises = [group[random.integers(len(group))] for group in errors.GROUPS]
    noisy = [Part(kind, noise.__name__, mesh.points + noise(random, mesh), mesh) for noise in noises]
    return [Part(kind, CLEAN, mesh.points, mesh), *noisy]


def files(seed: int, side: int) -> Iterator[tuple[str, list[Part]]]:
    """Each kind alone, and then a fresh clean shape of it beside a noisy one of any kind and scale."""
    for kind in KINDS:
        random = np.random.default_rng([seed, side, zlib.crc32(kind.encode())])
        turn = shapes.rotation(random) if random.random() < 0.5 else np.eye(3)
        scale = 10 ** random.uniform(-3, 1)
        for part in versions(random, kind, side):
            yield f"{kind}-{side}-{seed}-{part.noise}", [part.placed(turn, scale, np.zeros(3))]

        other, scale = str(random.choice(list(KINDS))), 3 ** random.uniform(-1, 1)
        clean, noisy = versions(random, kind, side)[0], versions(random, other, side)[random.integers(1, 4)]
        apart = 2 * (scale * abs(clean.points).max() + abs(noisy.points).max())
        beside = clean.placed(shapes.rotation(random), scale, np.array([apart, 0, 0]))
        yield f"{kind}-{side}-{seed}-beside-{other}", [noisy, beside]
