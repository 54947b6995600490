"""Depth cameras. A frame's errors lie along its rays, and it is torn where the depth jumps."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates, median_filter, uniform_filter

from . import layers, noise, relief
from .mesh import Array, Mesh, Rng, Waves, between, grid, norm, pick, rotation, unit
from .scan import Scan, measured
from .sensors import subject
from .solids import Field, cell_centres, gradient, on_floor

#: Pixels across a frame. At the subject, a pixel is one unit wide.
SIDE = 60
#: How far before and behind the subject a ray looks.
RANGE = 120


def rounded(rng: Rng, values: Array, step: float) -> Array:
    offset = rng.random()
    return np.asarray((np.round(values / step + offset) - offset) * step)


def view(rng: Rng) -> tuple[Array, Array]:
    """Each pixel's ray and true depth, NaN where it sees nothing. The subject often stands before a wall."""
    thing, frame, distance = subject(rng, 15, 130), rotation(rng), between(rng, 300, 700)
    thing = relief.chiselled(rng, thing) if rng.random() < 0.15 else thing
    outward = unit(gradient(thing, np.zeros((1, 3)))[0])
    frame = frame * np.where(frame[2] @ outward > 0, -1, 1)
    facing, behind = unit(-frame[2] + rng.normal(0, 0.55, 3)), pick(rng, {1e3: 4, rng.uniform(-12, 25): 6})

    def scene(points: Array) -> Array:
        return np.asarray(np.minimum(thing(points), points @ facing + behind))

    rays = (cell_centres((SIDE, SIDE, 1)) - [SIDE / 2, SIDE / 2, 0]) / distance + [0, 0, 1]
    return rays, traced(scene, rays @ frame, -distance * frame[2], distance).reshape(SIDE, SIDE)


def view_of_floor(rng: Rng) -> tuple[Array, Array]:
    """The same for things on a floor, seen from above at a slant."""
    distance, frame = between(rng, 300, 700), looking_down(rng, rng.uniform(0.45, 1.3))
    rays = (cell_centres((SIDE, SIDE, 1)) - [SIDE / 2, SIDE / 2, 0]) / distance + [0, 0, 1]
    scene = on_floor(rng, between(rng, 7, 25), 28)
    return rays, traced(scene, rays @ frame, -distance * frame[2], distance).reshape(SIDE, SIDE)


def view_of_relief(rng: Rng) -> tuple[Array, Array]:
    """The same for a wall with relief that is large enough for a camera to resolve."""
    distance, size = between(rng, 300, 700), between(rng, 1.5, 3)
    pixels = cell_centres((SIDE, SIDE, 1)) - [SIDE / 2, SIDE / 2, 0]
    depths = size * layers.composed(rng, pixels[:, :2] / size, layers.MADE | layers.NATURAL)
    depths += distance + pixels @ rng.normal(0, 0.5, 3)
    return pixels / distance + [0, 0, 1], depths.reshape(SIDE, SIDE)


def looking_down(rng: Rng, pitch: float) -> Array:
    """A camera's axes, of which the last is its line of sight. It is held nearly level."""
    ahead = np.array([0, np.cos(pitch), -np.sin(pitch)])
    right = unit(np.cross(ahead, [rng.normal(0, pick(rng, {0: 1, 0.15: 1})), 0, 1]))
    return np.array([right, np.cross(ahead, right), ahead])


def traced(scene: Field, rays: Array, eye: Array, distance: float) -> Array:
    depths, going = np.full(len(rays), distance - RANGE), np.arange(len(rays))
    for _ in range(70):
        gaps = scene(eye + rays[going] * depths[going, None])
        depths[going] = np.clip(depths[going] + 0.9 * gaps, distance - RANGE, distance + RANGE)
        going = going[abs(gaps) > 0.004]
    depths[going] = np.nan
    return depths


def block_matching(rng: Rng, depths: Array) -> Array:
    """Each block of a speckle pattern is looked for in a reference image, and its shift is rounded."""
    depth_per_pixel, block = between(rng, 5, 30), int(rng.choice([3, 5, 7, 9]))
    shifts = (depths - depths.mean()) / depth_per_pixel
    rows, columns = np.indices(depths.shape)
    dots = 1.0 * (rng.random((2 * SIDE, 6 * SIDE)) < between(rng, 0.04, 0.3))
    pattern = gaussian_filter(dots, between(rng, 1.1, 2), mode="wrap")
    pattern = (pattern - pattern.mean()) / pattern.std()

    def image(shift: Array | float) -> Array:
        return np.asarray(map_coordinates(pattern, [2 * rows, 2 * (columns + SIDE + shift)], order=1))

    speckle = gaussian_filter(rng.normal(size=depths.shape), between(rng, 0.3, 1))
    seen = image(shifts) + speckle * between(rng, 0.12, 0.6) / speckle.std()
    tried = np.arange(np.floor(shifts.min()) - 2, shifts.max() + 2.5, 0.5)
    costs = np.array([uniform_filter((seen - image(shift)) ** 2, block) for shift in tried])
    # Cameras drop the matches that are plainly false.
    best = np.where(abs(tried[:, None, None] - shifts) < 0.8, costs, np.inf).argmin(0)
    before, at, after = (costs[best + step, rows, columns] for step in (-1, 0, 1))
    between_tries = np.clip((before - after) / np.maximum(2 * (before + after - 2 * at), 1e-6), -1, 1)
    found = tried[best] + 0.5 * between_tries
    step = pick(rng, {1 / 8: 6, 1 / 16: 1, 1 / 32: 3})
    return np.asarray(depths.mean() + depth_per_pixel * rounded(rng, found, step))


def time_of_flight(rng: Rng, depths: Array) -> Array:
    """A pixel mixes all that it sees, and is noisier the less light comes back."""
    slopes = norm(np.stack(list(np.gradient(depths)), -1))
    dimness = np.minimum(np.hypot(1, slopes) ** rng.uniform(0, 1), 3)
    shot = gaussian_filter(rng.normal(size=depths.shape), pick(rng, {0: 2, between(rng, 0.4, 1.2): 3}))
    mixed = depths + np.clip(gaussian_filter(depths, rng.uniform(0, 0.6)) - depths, -1, 1)
    return np.asarray(mixed + shot * dimness * between(rng, 0.12, 1.1) / shot.std())


def stereo(rng: Rng, depths: Array) -> Array:
    """Matching that is smoothed over whole areas, so that neighbouring pixels share steep errors."""
    errors, slope = np.zeros(depths.shape), between(rng, 0.08, 0.7)
    for width in [between(rng, 0.7, 3)] + [between(rng, 2, 6)] * int(rng.integers(2)):
        widths = width * np.exp(rng.normal(0, 0.2, 2))
        shared = gaussian_filter(rng.normal(size=depths.shape), widths, mode="wrap")
        errors += shared * slope * width / shared.std()
        slope *= between(rng, 0.2, 0.7)
    return rounded(rng, depths + errors, between(rng, 0.1, 3))


def delivered(rng: Rng, depths: Array) -> Array:
    """What drivers do to a frame: filter it, fit it to the colour image, and round it to millimetres."""
    if rng.random() < 0.15:
        depths = median_filter(depths, 3)
    if rng.random() < 0.3:
        depths = depths + np.clip(gaussian_filter(depths, between(rng, 0.4, 0.9)) - depths, -1.5, 1.5)
    return rounded(rng, depths, between(rng, 0.15, 0.9)) if rng.random() < 0.7 else depths


def frame_of(
    rng: Rng, sensor: Callable[[Rng, Array], Array], look: Callable[[Rng], tuple[Array, Array]] = view
) -> Scan:
    rays, depths = look(rng)
    is_seen = np.isfinite(depths).ravel()
    if is_seen.sum() < 600:
        raise ValueError("the camera sees too little")
    depths = np.where(np.isfinite(depths), depths, np.nanmax(depths))
    found = delivered(rng, sensor(rng, depths))
    if rng.random() < 0.15:
        # A driver that fits the frame to a finer colour image repeats some rows and columns.
        source = np.round(np.arange(SIDE) * (zoom := between(rng, 0.5, 0.95))).astype(int)
        found = found[source][:, source]
        depths = map_coordinates(depths, np.indices(depths.shape) * zoom, order=1)
        is_seen = is_seen.reshape(SIDE, SIDE)[source][:, source].ravel()
        rays = rays * [zoom, zoom, 1]
    truth, noisy = (rays * z.reshape(-1, 1) for z in (depths, found))
    mesh = grid(rng, truth.reshape(SIDE, SIDE, 3))
    if rng.random() < 0.25:
        is_seen &= Waves(rng, between(rng, 6, 30), count=8)(truth) < rng.uniform(0.8, 2)
    longest = rng.uniform(3.5, 8)
    is_kept = is_seen[mesh.faces].all(1) & (mesh.sides().max(1) < longest)
    is_kept &= mesh.at(noisy).sides().max(1) < 1.5 * longest
    if is_kept.sum() < 800:
        raise ValueError("the frame is torn to shreds")
    mesh, used = Mesh(truth, mesh.faces[:, ::-1]).part(is_kept)
    return measured(mesh, noisy[used], envelope=facing_envelope(mesh, noisy[used]))


def facing_envelope(mesh: Mesh, noisy: Array) -> Array:
    """An error along the ray leaves a slanted surface by less."""
    facing = abs((mesh.normals() * unit(mesh.points)).sum(1))
    return np.asarray(
        np.sqrt(mesh.blurred(facing**2, 12) * mesh.blurred(norm(noisy - mesh.points) ** 2, 150))
    )


def structured_light(rng: Rng) -> Scan:
    return frame_of(rng, block_matching)


def flight_camera(rng: Rng) -> Scan:
    return frame_of(rng, time_of_flight)


def stereo_camera(rng: Rng) -> Scan:
    return frame_of(rng, stereo)


def rounding_camera(rng: Rng) -> Scan:
    """So precise that the rounding of its depths is most of its noise."""

    def sensor(rng: Rng, depths: Array) -> Array:
        image = grid(rng, np.dstack([*np.indices(depths.shape), depths]))
        return np.asarray(depths + noise.along_ray(rng, image, np.eye(3)[2])[:, 2].reshape(depths.shape))

    return frame_of(rng, sensor)


def indoor_camera(rng: Rng) -> Scan:
    sensor = pick(rng, {block_matching: 5, time_of_flight: 2, stereo: 2})
    return frame_of(rng, sensor, pick(rng, {view_of_floor: 3, view_of_relief: 2}))


def grazing_camera(rng: Rng) -> Scan:
    """A floor seen at a low angle, often up to a wall. Its faces are long, and its errors grow with the distance."""
    pitch, focal = between(rng, 0.09, 0.5), between(rng, 150, 700)
    pixels = cell_centres((SIDE, SIDE, 1)) - [SIDE / 2, SIDE / 2, 0]
    rays = pixels / focal + [0, 0, 1]
    _, ahead, up = (rays @ looking_down(rng, pitch)).T
    # Disparities are in units that make the floor's grow by one from row to row.
    disparities = -up * focal
    disparities += Waves(rng, between(rng, 30, 90), count=5)(pixels) * pick(rng, {0: 2, rng.random(): 1})
    if rng.random() < 0.4:
        wall = np.quantile(disparities, rng.uniform(0.2, 0.6)) * (ahead + rays[:, 0] * rng.normal(0, 0.4))
        disparities = np.maximum(disparities, wall)
    errors = gaussian_filter(rng.normal(size=(SIDE, SIDE)), pick(rng, {0: 2, between(rng, 0.5, 2): 3}))
    found = disparities + errors.ravel() * (spread := between(rng, 0.08, 1.2)) / errors.std()
    if rng.random() < 0.6:
        found = rounded(rng, found, spread * between(rng, 0.7, 6))
    truth, noisy = (rays / np.maximum(values, 1)[:, None] for values in (disparities, found))
    mesh = grid(rng, truth.reshape(SIDE, SIDE, 3))
    is_kept = (disparities > max(0.05 * focal, 12 * spread))[mesh.faces].all(1)
    if is_kept.sum() < 800:
        raise ValueError("the camera sees little but the horizon")
    mesh, used = Mesh(truth, mesh.faces[:, ::-1]).part(is_kept)
    facing = (mesh.normals() * mesh.points).sum(1) / disparities[used]
    return measured(mesh, noisy[used], envelope=np.sqrt(mesh.blurred(facing**2, 4)))
