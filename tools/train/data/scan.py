"""A noisy surface and its truth, and the faults that any scan can have on top of its sensor's noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from .mesh import Array, Mesh, Rng, Waves, between, pick, unit


@dataclass(frozen=True)
class Scan:
    truth: Mesh
    noisy: Array
    #: The true surface's, by face. Projected faces can collapse, so theirs would not do.
    normals: Array
    #: By vertex: how strong the noise is, up to a common factor.
    envelope: Array
    #: By vertex. Spikes are no part of the noise level.
    is_spike: Array

    def vertex_normals(self) -> Array:
        return unit(self.truth.to_vertices(self.normals))


def measured(truth: Mesh, noisy: Array, normals: Array | None = None, envelope: Array | None = None) -> Scan:
    count = len(noisy)
    return Scan(
        truth,
        noisy,
        unit(truth.area_vectors()) if normals is None else normals,
        np.ones(count) if envelope is None else envelope,
        np.zeros(count, bool),
    )


def scaled(scan: Scan, factors: Array) -> Scan:
    noisy = scan.truth.points + (scan.noisy - scan.truth.points) * factors[:, None]
    return replace(scan, noisy=noisy, envelope=scan.envelope * factors)


def patchy(rng: Rng, scan: Scan) -> Scan:
    """Noise in places, as on a shiny or a dark spot."""
    where = Waves(rng, between(rng, 30, 90), count=5)(scan.truth.points)
    where = (where - np.quantile(where, rng.uniform(0.2, 0.8))) / between(rng, 0.01, 1)
    return scaled(scan, np.clip(where, pick(rng, {0: 2, between(rng, 0.1, 0.4): 1}), 1))


def graded(rng: Rng, scan: Scan) -> Scan:
    """Noise that grows with the distance from the sensor."""
    return scaled(scan, np.exp(Waves(rng, 120, count=4)(scan.truth.points) * rng.uniform(0.1, 0.5)))


def spiked(rng: Rng, scan: Scan) -> Scan:
    """Lone wrong vertices, from reflections and false matches."""
    count = len(scan.noisy)
    is_hit = rng.random(count) < between(rng, 0.002, 0.03)
    heights = between(rng, 1.2, 7) * rng.uniform(0.5, 1.5, count) * rng.choice([-1, 1], count) * is_hit
    directions = scan.vertex_normals() + rng.normal(0, pick(rng, {0: 2, 0.3: 1}), (count, 3))
    return replace(scan, noisy=scan.noisy + directions * heights[:, None], is_spike=is_hit)


def clustered(rng: Rng, scan: Scan) -> Scan:
    """Spikes up to four vertices wide, which one false match or one reflection has moved together.

    The wider ones have ragged tops, which tells them from posts and towers.
    """
    mesh, noisy, is_hit = scan.truth, scan.noisy.copy(), np.zeros(len(scan.noisy), bool)
    normals, height, tree = scan.vertex_normals(), between(rng, 3, 9), KDTree(mesh.points)
    for face in rng.integers(len(mesh.faces), size=1 + int(len(noisy) * between(rng, 0.0007, 0.004))):
        count = int(between(rng, 2, 20))
        hit = tree.query(mesh.points[mesh.faces[face]].mean(0), count, p=pick(rng, {2: 1, np.inf: 1}))[1]
        heights = pick(rng, {1: 2, -1: 1}) * height * rng.uniform(0.6, 1.4)
        heights *= 1 + rng.normal(0, between(rng, 0.01 if count < 5 else 0.04, 0.25), (count, 1))
        noisy[hit], is_hit[hit] = scan.noisy[hit] + normals[hit[0]] * heights, True
    return replace(scan, noisy=noisy, is_spike=is_hit)
