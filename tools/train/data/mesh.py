"""Triangle meshes, and the random numbers and fields that every generator uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial.transform import Rotation

Array = NDArray[Any]
Rng = np.random.Generator


def between(rng: Rng, low: float, high: float) -> float:
    """Every factor is as likely as any other."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Rng, shares: Mapping[Any, float]) -> Any:
    weights = np.array(list(shares.values()), float)
    return list(shares)[rng.choice(len(weights), p=weights / weights.sum())]


def rotation(rng: Rng) -> Array:
    return np.asarray(Rotation.from_quat(rng.normal(size=4)).as_matrix())


def norm(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / (norm(vectors)[..., None] + 1e-20))


class Waves:
    """A smooth random field of unit variance. `stretch` draws its bumps out into streaks."""

    def __init__(
        self, rng: Rng, wavelength: float, stretch: float = 1, count: int = 24, frame: Array | None = None
    ) -> None:
        directions = unit(rng.normal(size=(count, 3))) * np.exp(rng.normal(0, 0.3, (count, 1)))
        squeezed = directions / [1, stretch ** rng.random(), stretch]
        frame = rotation(rng) if frame is None else frame
        self.frequencies = (squeezed @ frame * 2 * np.pi / wavelength).T.astype("f4")
        self.phases = rng.uniform(0, 2 * np.pi, count).astype("f4")
        self.heights = np.full(count, np.sqrt(2 / count), "f4")

    def __call__(self, points: Array) -> Array:
        return np.asarray(np.sin(points.astype("f4") @ self.frequencies + self.phases) @ self.heights)


@dataclass(frozen=True)
class Mesh:
    points: Array
    faces: Array

    def at(self, points: Array) -> "Mesh":
        return Mesh(points, self.faces)

    def half_edges(self) -> tuple[Array, Array]:
        return self.faces.ravel(), self.faces[:, [1, 2, 0]].ravel()

    def sides(self) -> Array:
        start, end = self.half_edges()
        return norm(self.points[end] - self.points[start]).reshape(-1, 3)

    def area_vectors(self) -> Array:
        a, b, c = self.points[self.faces.T]
        return np.cross(b - a, c - a)

    def to_vertices(self, of_faces: Array) -> Array:
        """Sums over each vertex's faces."""
        size = self.faces.size
        table = (np.ones(size), self.faces.ravel(), np.arange(0, size + 1, 3))
        return np.asarray(csr_array(table, shape=(len(self.faces), len(self.points))).T @ of_faces)

    def normals(self, by_area: bool = True) -> Array:
        return unit(self.to_vertices(self.area_vectors() if by_area else unit(self.area_vectors())))

    def blurred(self, values: Array, passes: int) -> Array:
        valence = np.maximum(self.to_vertices(np.ones(len(self.faces))), 1)
        for _ in range(passes):
            values = (self.to_vertices(values[self.faces].mean(1)).T / valence).T
        return values

    def across(self) -> Array:
        """The face over each edge, or the face itself unless just two faces meet there, wound alike."""
        start, end = (ends.astype("i8") for ends in self.half_edges())
        keys = np.minimum(start, end) * len(self.points) + np.maximum(start, end)
        order = np.argsort(keys, kind="stable")
        same = np.r_[False, np.diff(keys[order]) == 0, False]
        pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
        one, other = order[pairs], order[pairs + 1]
        opposed = start[one] == end[other]
        twin = np.arange(len(keys))
        twin[one[opposed]], twin[other[opposed]] = other[opposed], one[opposed]
        return (twin // 3).reshape(-1, 3)

    def open_edges(self) -> tuple[Array, Array]:
        """The starts and the ends of the half-edges that have no face across them."""
        start, end = self.half_edges()
        is_open = (self.across() == np.arange(len(self.faces))[:, None]).ravel()
        return start[is_open], end[is_open]

    def part(self, faces: Array) -> tuple["Mesh", Array]:
        """The chosen faces as a mesh of their own, and where its vertices came from."""
        used, corners = np.unique(self.faces[faces], return_inverse=True)
        return Mesh(self.points[used], corners.reshape(-1, 3)), used

    def welded(self) -> "Mesh":
        keys = np.round(self.points / self.sides().mean() * 1e4 + 0.123).astype("i8")
        _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        faces = index.ravel()[self.faces]
        return Mesh(self.points[first], faces).part((faces != faces[:, [1, 2, 0]]).all(1))[0]

    def subdivided(self) -> "Mesh":
        """Each face becomes four in its own plane."""
        start, end = (ends.astype("i8") for ends in self.half_edges())
        count = len(self.points)
        edges, index = np.unique(np.minimum(start, end) * count + np.maximum(start, end), return_inverse=True)
        middles = (self.points[edges // count] + self.points[edges % count]) / 2
        (a, b, c), (ab, bc, ca) = self.faces.T, count + index.reshape(-1, 3).T
        faces = np.array([[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]).transpose(2, 0, 1)
        return Mesh(np.r_[self.points, middles], faces.reshape(-1, 3))

    def in_edges(self) -> "Mesh":
        return self.at(self.points / self.sides().mean())


def triangles_of(rng: Rng, quads: Array) -> Array:
    """Cuts quads along like diagonals, as most programs do, or along alternating or random ones."""
    count = len(quads)
    turned = [np.zeros(count, bool), np.arange(count) % 2 == 0, rng.random(count) < 0.5]
    quads = np.where(turned[pick(rng, {0: 7, 1: 1, 2: 2})][:, None], np.roll(quads, 1, 1), quads)
    return np.asarray(quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def grid(rng: Rng, points: Array, wraps: tuple[bool, bool] = (False, False)) -> Mesh:
    """The mesh of a (rows, columns, 3) array."""
    rows, columns = points.shape[:2]
    index = np.pad(np.arange(rows * columns).reshape(rows, columns), [(0, int(w)) for w in wraps], "wrap")
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1)
    return Mesh(points.reshape(-1, 3), triangles_of(rng, quads.reshape(-1, 4)))


def voxel_faces(rng: Rng, is_solid: Array) -> Mesh:
    """The squares between solid and empty cells. A cell's centre is at its index."""
    quads = []
    for axis in range(3):
        along, u, v = np.roll(np.eye(3, dtype=int), -axis, 0)
        change = np.diff(is_solid.astype(int), axis=axis)
        for sign, loop in ((-1, [0 * u, u, u + v, v]), (1, [0 * u, v, u + v, u])):
            quads.append(np.argwhere(change == sign)[:, None] + along + np.array(loop))
    shape = tuple(np.array(is_solid.shape) + 1)
    corners, index = np.unique(
        np.concatenate(quads) @ [shape[1] * shape[2], shape[2], 1], return_inverse=True
    )
    return Mesh(np.stack(np.unravel_index(corners, shape), 1) - 0.5, triangles_of(rng, index.reshape(-1, 4)))
