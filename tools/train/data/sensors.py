"""Sensors whose noise comes with the mesh that they make. Each looks at a solid that gives the truth."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates, zoom
from scipy.spatial import Delaunay

from . import machined, noise, organic, relief
from .mesh import Array, Mesh, Rng, Waves, between, grid, norm, pick, rotation, unit, voxel_faces
from .scan import Scan, measured, patchy, spiked
from .solids import Field, cell_centres, contour, gradient, projected, rippled, solid

WINDOW = 46


def scan_with(mesh: Mesh, offsets: Array) -> Scan:
    return measured(mesh, mesh.points + offsets)


def subject(rng: Rng, low: float, high: float, detailed: float = 0.3) -> Field:
    """A solid with its surface near the origin."""
    size, is_organic = between(rng, low, high), rng.random() < 0.6
    field = solid(rng, size, is_organic, int(rng.integers(1, 6)))
    candidates = projected(field, rng.normal(0, size / 2, (16, 3)))
    centre = candidates[abs(field(candidates)).argmin()] * (size > WINDOW / 3) + rng.random(3)
    surface = rippled(rng, field) if is_organic and rng.random() < detailed else field
    return lambda points: surface(points + centre.astype("f4"))


def scan_of(field: Field, mesh: Mesh, envelope: Array | None = None) -> Scan:
    truth = mesh.at(projected(field, mesh.points))
    return measured(truth, mesh.points, unit(gradient(field, truth.points[truth.faces].mean(1))), envelope)


def creased(field: Field, scan: Scan) -> Scan:
    """Of each edge that crosses a crease, the nearer end belongs on it. Otherwise the truth has saw teeth."""
    points, (start, end) = scan.truth.points, scan.truth.half_edges()
    normals = unit(gradient(field, points))
    is_crossing = (normals[start] * normals[end]).sum(1) < 0.8
    start, end = start[is_crossing], end[is_crossing]
    # The way from the start, within its own plane, to that of the end.
    toward = normals[end] - normals[start] * (normals[start] * normals[end]).sum(1, keepdims=True)
    heights = ((points[end] - points[start]) * normals[end]).sum(1)
    slides = toward * (heights / ((toward * toward).sum(1) + 1e-9))[:, None]
    lengths = norm(slides)
    is_near = (lengths < 0.9 * scan.truth.sides().mean()) & (abs(field(points[start] + slides)) < 0.05)
    is_near &= lengths < norm(points[start] + slides - points[end])
    shortest_last = np.flatnonzero(is_near)[np.argsort(-lengths[is_near])]
    moved = points.copy()
    moved[start[shortest_last]] = (points[start] + slides)[shortest_last]
    normals = unit(gradient(field, moved[scan.truth.faces].mean(1)))
    return replace(scan, truth=scan.truth.at(moved), normals=normals)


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


def tetrahedra(rng: Rng) -> Scan:
    """A segmentation of a tetrahedral mesh: the skin of the cells whose middles are inside."""
    field, side = subject(rng, 6, 22, detailed=0.1), 22
    points = cell_centres((side,) * 3) + rng.normal(0, between(rng, 0.02, 0.4), (side**3, 3)) - side / 2
    points = points @ rotation(rng)
    points = points[abs(field(points)) < 3]
    if len(points) < 500:
        raise ValueError("the surface is out of sight")
    cells = Delaunay(points)
    is_inside = np.r_[field(points[cells.simplices].mean(1)) < 0, True]
    cell, corner = np.nonzero(is_inside[:-1, None] & ~is_inside[cells.neighbors])
    corners = cells.simplices[cell[:, None], (corner[:, None] + np.arange(4)) % 4]
    skin = Mesh(points, corners[:, 1:])
    is_inward = (skin.area_vectors() * (points[corners[:, 0]] - points[corners[:, 1]])).sum(1) > 0
    skin = Mesh(points, np.where(is_inward[:, None], skin.faces[:, ::-1], skin.faces))
    return scan_of(field, skin.part(skin.sides().max(1) < 2.8)[0])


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


def fused_views(rng: Rng) -> Scan:
    """A good scanner's frames of a detailed subject, averaged in a grid. Each frame's errors run along its rays."""
    field, shape = subject(rng, 12, 60, detailed=1), (WINDOW,) * 3
    field = relief.chiselled(rng, field) if rng.random() < 0.6 else field
    cells, views = cell_centres(shape) - WINDOW / 2, int(rng.integers(3, 7))
    errors, pixel = np.zeros(len(cells)), between(rng, 0.9, 2.2)
    for _ in range(views):
        image = gaussian_filter(rng.normal(size=(128, 128)), 0.6)
        errors += map_coordinates(image, (cells @ rotation(rng)[:, :2] / pixel + 64).T, order=1)
    distances = field(cells) + errors * between(rng, 0.035, 0.16) / errors.std()
    mesh = contour(distances.reshape(shape))
    return creased(field, scan_of(field, mesh.at(mesh.points - WINDOW / 2).welded()))


def scanned_part(rng: Rng) -> Scan:
    """A machined solid, on a mesh whose edges take no notice of its creases."""
    field = solid(rng, between(rng, 9, 22), False, int(rng.integers(1, 6)))
    mesh = contour(field(cell_centres((WINDOW,) * 3) - WINDOW / 2).reshape((WINDOW,) * 3))
    mesh = mesh.at(mesh.points - WINDOW / 2).welded()
    mesh = mesh.at(projected(field, mesh.blurred(mesh.points, int(rng.integers(2)))))
    errors = pick(rng, {noise.faint: 2, noise.slight: 1, noise.gaussian: 1})(rng, mesh)
    return creased(field, scan_of(field, mesh.at(mesh.points + errors)))


def traced_slices(rng: Rng) -> Scan:
    """Outlines that were drawn slice by slice, each a little off, and joined by long, thin faces."""
    slices, around, gap = int(rng.integers(18, 34)), int(between(rng, 70, 220)), between(rng, 2, 9)
    angles, heights = np.meshgrid(np.arange(around) * 2 * np.pi / around, np.arange(slices) * gap)
    outward, radius = np.stack([np.cos(angles), np.sin(angles), 0 * angles], -1), around / (2 * np.pi)
    points = (outward * radius + heights[..., None] * [0, 0, 1]).reshape(-1, 3)
    swell = Waves(rng, radius * between(rng, 2, 6), count=5)(points * [1, 1, between(rng, 0.3, 1)])
    points += outward.reshape(-1, 3) * (swell * radius * between(rng, 0.04, 0.2))[:, None]
    mesh = grid(rng, points.reshape(slices, around, 3).transpose(1, 0, 2), (True, False))
    wobble = gaussian_filter(rng.normal(size=angles.shape), (0, between(rng, 2, 25)), mode="wrap")
    errors = wobble / wobble.std() * rng.random() + rng.normal(size=(slices, 1)) * rng.random()
    errors += (outward @ rng.normal(size=(slices, 3, 1)))[..., 0] * rng.random()
    errors = errors * gap * between(rng, 0.05, 0.3) / errors.std()
    errors += rng.normal(0, between(rng, 0.02, 0.2), errors.shape)
    return scan_with(mesh, (outward * errors[..., None]).transpose(1, 0, 2).reshape(-1, 3))


def height_field(rng: Rng) -> Scan:
    mesh = machined.terrain(rng).in_edges()
    if rng.random() < 0.25:
        mesh = organic.carved(rng, mesh, 1)
    return scan_with(mesh, noise.along_ray(rng, mesh, np.array([0.0, 0, 1])))


def printable_terrain(rng: Rng) -> Scan:
    """A noisy height field, made into a solid for printing."""
    top = machined.terrain(rng).in_edges()
    mesh = machined.plinth(rng, top)
    offsets = np.zeros_like(mesh.points)
    offsets[: len(top.points), 2] = rng.normal(0, between(rng, 0.05, 0.4), len(top.points))
    return measured(mesh, mesh.points + offsets, envelope=1.0 * (np.arange(len(offsets)) < len(top.points)))


def photogrammetry(rng: Rng) -> Scan:
    """Plain walls and ground, where matching has little to go on and leaves smooth bumps."""
    mesh = pick(rng, {machined.terrain: 3, machined.blocks: 1, machined.regular: 1})(rng).in_edges()
    return scan_with(mesh, noise.bumps(rng, mesh, least_passes=3))


def fringes(rng: Rng) -> Scan:
    mesh = organic.sheet(rng, 52)
    return scan_with(mesh, noise.ripples(rng, mesh))


def glints(rng: Rng) -> Scan:
    """A plain shape that is measured well, but for shiny patches or lone reflections."""
    mesh = pick(rng, {machined.regular: 2, lambda rng: machined.ball(rng, 2000): 1})(rng).in_edges()
    if rng.random() < 0.5:
        return patchy(rng, scan_with(mesh, noise.gaussian(rng, mesh)))
    return spiked(rng, scan_with(mesh, noise.none(rng, mesh)))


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
    envelope = spacing * np.exp(Waves(rng, 70, count=5)(mesh.points) * rng.uniform(0, 0.6))
    matched = mesh.points + np.outer(errors * envelope - field(mesh.points), [0, 0, 1])
    return scan_of(field, mesh.at(mesh.blurred(matched, int(rng.integers(2, 7)))), envelope)
