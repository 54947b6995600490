"""Sensors whose noise comes with the mesh that they make. Each looks at a solid that gives the truth."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, zoom
from scipy.spatial import Delaunay

from . import machined, noise, organic
from .mesh import Array, Mesh, Rng, Waves, between, grid, pick, rotation, unit, voxel_faces
from .solids import Field, cell_centres, contour, gradient, projected, rippled, solid

WINDOW = 46


@dataclass(frozen=True)
class Scan:
    truth: Mesh
    noisy: Array
    #: The true surface's, by face. Projected faces can collapse, so theirs would not do.
    normals: Array


def scan_with(mesh: Mesh, offsets: Array) -> Scan:
    return Scan(mesh, mesh.points + offsets, unit(mesh.area_vectors()))


def subject(rng: Rng, low: float, high: float, detailed: float = 0.3) -> Field:
    """A solid with its surface near the origin."""
    size, is_organic = between(rng, low, high), rng.random() < 0.6
    field = solid(rng, size, is_organic, int(rng.integers(1, 6)))
    candidates = projected(field, rng.normal(0, size / 2, (16, 3)))
    centre = candidates[abs(field(candidates)).argmin()] * (size > WINDOW / 3) + rng.random(3)
    surface = rippled(rng, field) if is_organic and rng.random() < detailed else field
    return lambda points: surface(points + centre.astype("f4"))


def scan_of(field: Field, mesh: Mesh) -> Scan:
    truth = mesh.at(projected(field, mesh.points))
    return Scan(truth, mesh.points, unit(gradient(field, truth.points[truth.faces].mean(1))))


def label_volume(rng: Rng) -> Scan:
    """A segmentation: each cell is inside or outside, and slices may be thick."""
    field = subject(rng, 7, 45)
    spacing = np.array([1, 1, pick(rng, {1: 1, rng.uniform(1.5, 4.5): 1})])
    shape = (WINDOW, WINDOW, int(WINDOW / spacing[2] ** 0.7))
    middle = np.array(shape) / 2
    distances = field((cell_centres(shape) - middle) * spacing).reshape(shape)
    if rng.random() < 0.25:
        ragged = gaussian_filter(rng.normal(size=shape), (1.5, 1.5, rng.uniform(0, 1.5)))
        distances = distances + ragged * between(rng, 0.1, 0.5) / ragged.std()
    if rng.random() < 0.25:
        mesh = voxel_faces(rng, distances < 0)
    else:
        mesh = contour(gaussian_filter(np.where(distances < 0, -1.0, 1.0), pick(rng, {0: 4, 0.6: 1})))
    return scan_of(field, mesh.at((mesh.points - middle) * spacing))


def fusion(rng: Rng) -> Scan:
    """Fused depth frames: a distance field that is blurred, and wrong at several scales, often in streaks."""
    field, shape = subject(rng, 12, 80), (WINDOW + 8,) * 3
    distances = field(cell_centres(shape) - shape[0] / 2).reshape(shape)
    distances = gaussian_filter(distances, pick(rng, {0: 2, rng.uniform(0.5, 1.8): 3}), mode="nearest")
    slope, streaks = between(rng, 0.04, 0.22), np.exp(rng.normal(0, 0.35, 3))
    widths = [between(rng, 0.6, 2.2)] if rng.random() < 0.4 else [0.6, 1.3, 3.0][: rng.integers(2, 4)]
    for width in widths:
        errors = gaussian_filter(rng.standard_normal(shape, "f4"), width * streaks, mode="wrap", truncate=3)
        distances += errors * (slope * between(rng, 0.6, 1.4) * width / errors.std())
    mesh = contour(distances[2:-2, 2:-2, 2:-2])
    return scan_of(field, mesh.at(mesh.points + 2 - shape[0] / 2).welded())


def distant_fusion(rng: Rng) -> Scan:
    """The same from farther off: cells are much finer than what the camera resolves, so errors are also wide."""
    field, shape = subject(rng, 30, 120), (WINDOW + 22,) * 3
    coarse = field(2 * cell_centres((shape[0] // 2,) * 3) - shape[0] / 2).reshape((shape[0] // 2,) * 3)
    distances = zoom(gaussian_filter(coarse, between(rng, 0.3, 1.2), mode="nearest"), 2, order=1)
    slope, streaks, frame = between(rng, 0.05, 0.16), between(rng, 1, 3), rotation(rng)
    mesh = contour(gaussian_filter(distances, 0.8)[3:-3, 3:-3, 3:-3]).welded()
    mesh = mesh.at((mesh.points + 3) * (shape[0] - 2) / (shape[0] - 1) - shape[0] / 2)
    heights = mesh.blurred(rng.normal(0, 1, len(mesh.points)), 1) * slope * rng.uniform(0, 1.5)
    for wavelength in (4.5, 9, 17, 30):
        waves = Waves(rng, wavelength * between(rng, 0.8, 1.25), streaks, frame=frame)
        heights += waves(mesh.points) * slope * between(rng, 0.6, 1.3) * wavelength / 5
    heights *= np.exp(0.3 * Waves(rng, 70, count=5)(mesh.points))
    return scan_of(field, mesh.at(mesh.points + unit(mesh.blurred(mesh.normals(), 3)) * heights[:, None]))


def object_scanner(rng: Rng) -> Scan:
    """Structured light: faint noise on a fine mesh, which is then simplified, and keeps the noise's peaks."""
    field, shape = subject(rng, 15, 70, detailed=0.7), (WINDOW + 18,) * 3
    distances = gaussian_filter(
        field(cell_centres(shape) - shape[0] / 2).reshape(shape), between(rng, 0.5, 2)
    )
    slope = between(rng, 0.04, 0.16)
    for width in (0.6, 1.6):
        errors = gaussian_filter(rng.standard_normal(shape, "f4"), width, mode="wrap", truncate=3)
        distances += errors * (slope * between(rng, 0.5, 1.3) * width**0.5 / errors.std())
    mesh = contour(distances[3:-3, 3:-3, 3:-3]).welded()
    mesh = organic.decimated(
        rng, mesh.at(mesh.points + 3 - shape[0] / 2), int(len(mesh.faces) / between(rng, 2, 5))
    )
    return scan_of(field, mesh)


def depth_camera(rng: Rng) -> Scan:
    """One frame: its errors lie along the rays, and it is torn where the depth jumps."""
    field, frame, distance = subject(rng, 15, 90), rotation(rng), between(rng, 150, 600)
    side = 56
    pixels = cell_centres((side, side, 1)) - [side / 2, side / 2, 0]
    rays = (pixels / distance + [0, 0, 1]) @ frame
    depths = np.full(len(rays), distance - 140)
    for _ in range(40):
        gaps = field(rays * depths[:, None] - distance * frame[2])
        depths = np.minimum(depths + 0.9 * gaps, distance + 140)
    points = rays * depths[:, None]
    mesh = grid(rng, points.reshape(side, side, 3))
    is_seen = (abs(gaps) < 0.02)[mesh.faces].all(1) & (mesh.sides().max(1) < rng.uniform(3, 6))
    if is_seen.sum() < 500:
        raise ValueError("the camera sees too little")
    mesh, _ = Mesh(points, mesh.faces[:, ::-1]).part(is_seen)
    offsets = noise.along_ray(rng, mesh, frame[2]) @ frame[2]
    rays = unit(mesh.points)
    facing = abs((mesh.normals() * rays).sum(1))
    offsets += rng.normal(0, rng.uniform(0, 0.2), len(rays)) * np.minimum(1 / (facing + 1e-3) - 1, 3)
    return Scan(mesh, mesh.points + rays * offsets[:, None], unit(mesh.area_vectors()))


def height_field(rng: Rng) -> Scan:
    mesh = machined.terrain(rng).in_edges()
    if rng.random() < 0.25:
        mesh = organic.carved(rng, mesh, 1)
    return scan_with(mesh, noise.along_ray(rng, mesh, np.array([0.0, 0, 1])))


def relief(rng: Rng) -> Scan:
    """A noisy height field, made into a solid for printing."""
    top = machined.terrain(rng).in_edges()
    mesh = machined.plinth(rng, top)
    offsets = np.zeros_like(mesh.points)
    offsets[: len(top.points), 2] = rng.normal(0, between(rng, 0.05, 0.4), len(top.points))
    return scan_with(mesh, offsets)


def photogrammetry(rng: Rng) -> Scan:
    """Plain walls and ground, where matching has little to go on and leaves smooth bumps."""
    mesh = pick(rng, {machined.terrain: 3, machined.blocks: 1, machined.regular: 1})(rng).in_edges()
    return scan_with(mesh, noise.bumps(rng, mesh, least_passes=3))


def dense_matching(rng: Rng) -> Scan:
    """Photographs' matched points, dense only where there is texture: triangulated, and then blurred into lumps."""
    points = np.c_[rng.uniform(0, 90, (7000, 2)), np.zeros(7000)]
    density = np.exp(Waves(rng, between(rng, 40, 120), count=6)(points) * rng.uniform(0, 1.5))
    points = points[rng.random(len(points)) < np.maximum(density / np.quantile(density, 0.85), 0.04)]
    wavelength = between(rng, 50, 200)
    hills, height = Waves(rng, wavelength, count=5), wavelength * between(rng, 0.01, 0.15)
    sharpness = pick(rng, {0: 2, 1: 1})

    def field(at: Array) -> Array:
        ground = hills(at * [1, 1, 0])
        return np.asarray(at[:, 2] - height * (abs(ground) if sharpness else ground))

    mesh = Mesh(points, Delaunay(points[:, :2]).simplices)
    mesh = mesh.part((abs(points[mesh.faces, :2] - 45) < 42).all((1, 2)))[0]
    spacing = mesh.blurred(mesh.to_vertices(mesh.sides().mean(1)) / 6, 8)
    errors = rng.standard_t(4, len(spacing)) * between(rng, 0.15, 1)
    lumps = mesh.blurred(rng.normal(size=len(spacing)), int(between(rng, 2, 16)))
    errors += lumps * between(rng, 0.1, 0.7) / lumps.std()
    errors *= spacing * np.exp(Waves(rng, 70, count=5)(mesh.points) * rng.uniform(0, 0.6))
    measured = mesh.points + np.outer(errors - field(mesh.points), [0, 0, 1])
    return scan_of(field, mesh.at(mesh.blurred(measured, int(rng.integers(2, 7)))))
