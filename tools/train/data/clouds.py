"""Point clouds, with triangles like those that the product finds for them."""

import numpy as np
from scipy.spatial import KDTree

from . import composed, detailed, machined, organic
from .mesh import Mesh, Rng, between, norm, pick
from .patches import disc

POINTS = 1300


def triangulated(rng: Rng, surface: Mesh) -> Mesh:
    """Points at random, or somewhat evened out. Three are a triangle where their Voronoi cells meet on the surface."""
    while len(surface.faces) < 30 * POINTS:
        surface = surface.subdivided()
    areas = norm(surface.area_vectors())
    spare = pick(rng, {1: 3, 1.5: 1, 3: 2})
    corners = surface.points[
        surface.faces[rng.choice(len(areas), int(spare * POINTS), p=areas / areas.sum())]
    ]
    points = (corners * rng.dirichlet([1, 1, 1], len(corners))[..., None]).sum(1)
    while len(points) > POINTS:
        gaps, nearest = (column[:, 1] for column in KDTree(points).query(points, 2))
        is_crowded = (gaps < np.quantile(gaps, 0.3)) & (nearest > np.arange(len(points)))
        points = points[~is_crowded]
    faces = KDTree(points).query(surface.points)[1][surface.faces]
    faces = faces[(faces != faces[:, [1, 2, 0]]).all(1)]
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    faces = faces[first[counts % 2 == 1]]
    # Where the corners of a triangle disagree on it, the product leaves a hole.
    return Mesh(points, faces).part(rng.random(len(faces)) > between(rng, 0.002, 0.05))[0]


def sampling(rng: Rng) -> Mesh:
    shapes = {organic.sculpture: 3, machined.regular: 3, detailed.household: 1, composed.nature: 1}
    mesh = pick(rng, shapes | {machined.part: 1.5})(rng)
    return triangulated(rng, mesh.part(disc(rng, mesh, int(between(rng, 400, 7000))))[0])
