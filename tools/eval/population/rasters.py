"""Height rasters of land and of made surfaces. Each function gives `side` by `side` heights, in cells."""

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter, zoom

from synthetic.mesh import Floats, Random
from synthetic.noise import blurred


def axes(random: Random, side: int) -> tuple[Floats, Floats]:
    """Two coordinates that cross the raster, often at a slant."""
    rows, columns = np.indices((side, side)) - random.uniform(0.3, 0.7, (2, 1, 1)) * side
    turned = (rows + 1j * columns) * np.exp(1j * random.choice([0, random.uniform(0, np.pi)]))
    return turned.real, turned.imag


def with_slope(heights: Floats, slope: float) -> Floats:
    return np.asarray(heights * slope / np.diff(heights).std())


def mountains(random: Random, side: int) -> Floats:
    """Midpoint displacement."""
    heights, spread, decay = random.normal(size=(4, 4)), 1.0, random.uniform(0.36, 0.48)
    while len(heights) < side:
        heights, spread = zoom(heights, (2 * len(heights) - 1) / len(heights), order=2), spread * decay
        heights += random.normal(size=heights.shape) * spread * (len(heights) < side)
    return with_slope(heights[:side, :side], random.uniform(0.3, 0.8))


def gullies(random: Random, side: int) -> Floats:
    """A slope that running water has cut."""
    heights = 3 * blurred(random, (side, side), 7) + 0.5 * np.arange(side)[:, None]
    water, place = np.ones(side), np.arange(side)
    cuts = np.zeros((side, side))
    for row in range(side - 1, 0, -1):
        cuts[row] = np.log(water + 1)
        options = np.clip(place + np.array([[-1], [0], [1]]), 0, side - 1)
        lowest = (heights[row - 1][options] + random.normal(0, 0.3, options.shape)).argmin(0)
        water = np.bincount(options[lowest, place], water, side) + np.ones(side)
    return np.asarray(heights - gaussian_filter(cuts, 1.1) * random.uniform(1.5, 3))


def dunes(random: Random, side: int) -> Floats:
    period = random.uniform(8, 18)
    phase = (axes(random, side)[0] / period + 0.35 * blurred(random, (side, side), 0.7 * period)) % 1
    return np.asarray(np.minimum(phase / 0.75, (1 - phase) / 0.25) ** 1.5 * period * random.uniform(0.1, 0.2))


def craters(random: Random, side: int) -> Floats:
    rows, columns = np.indices((side, side))
    heights = np.zeros((side, side))
    for radius in np.minimum(2.2 * (1 + random.pareto(2, side * side // 90)), side / 4):
        away = np.hypot(rows - random.uniform(0, side), columns - random.uniform(0, side)) / radius
        heights += 0.35 * radius * np.minimum(away**2 - 0.7, 0.3 / np.maximum(away, 1) ** 3)
    return heights


def city(random: Random, side: int) -> Floats:
    """Streets cut the ground again and again, and each lot gets a house."""
    heights, lots, largest = np.zeros((side, side)), [(0, side, 0, side)], random.integers(9, 18)
    while lots:
        top, bottom, left, right = lots.pop()
        if max(bottom - top, right - left) <= largest:
            heights[top + 1 : bottom - 1, left + 1 : right - 1] = random.gamma(3, 1.5)
        elif bottom - top > right - left:
            cut = int(random.integers(top + 5, bottom - 4))
            lots += [(top, cut, left, right), (cut, bottom, left, right)]
        else:
            cut = int(random.integers(left + 5, right - 4))
            lots += [(top, bottom, left, cut), (top, bottom, cut, right)]
    return heights + blurred(random, (side, side), 14)


def forest(random: Random, side: int) -> Floats:
    rows, columns = np.indices((side, side))
    heights, width = np.zeros((side, side)), random.uniform(0.25, 0.6)
    for row, column in random.uniform(0, side, (side * side // 45, 2)):
        crown = random.uniform(4, 9) - width * ((rows - row) ** 2 + (columns - column) ** 2) ** 0.8
        heights = np.maximum(heights, crown)
    return heights


def sea(random: Random, side: int) -> Floats:
    """Wind waves, with peaked crests."""
    x, y = axes(random, side)
    heights = np.zeros((side, side))
    for wavelength, heading in zip(random.uniform(6, 28, 7), random.normal(0, 0.5, 7), strict=True):
        phase = (x * np.cos(heading) + y * np.sin(heading)) * 2 * np.pi / wavelength + random.uniform(0, 7)
        heights += wavelength * np.exp(np.sin(phase))
    return with_slope(heights, random.uniform(0.2, 0.5))


def raindrops(random: Random, side: int) -> Floats:
    """Rings that cross one another."""
    (x, y), wavelength = axes(random, side), random.uniform(5, 11)
    away = np.array([np.hypot(x - a, y - b) for a, b in random.uniform(-side / 2, side / 2, (4, 2))])
    return with_slope((np.cos(away * 2 * np.pi / wavelength) / np.sqrt(away + 6)).sum(0), 0.35)


def brain_coral(random: Random, side: int) -> Floats:
    """A Turing pattern: each place excites its neighbours and damps those farther off."""
    state, width = random.normal(size=(side, side)), random.uniform(1.2, 2.4)
    for _ in range(20):
        state = np.tanh(6 * (gaussian_filter(state, width) - gaussian_filter(state, 2 * width)))
    return np.asarray(gaussian_filter(state, 0.7) * width * random.uniform(0.3, 0.8))


def brickwork(random: Random, side: int) -> Floats:
    (x, y), course = axes(random, side), random.uniform(6, 11)
    row = np.floor(y / course)
    along = x / (2.2 * course) + row / 2
    inside = np.minimum((0.5 - abs(along % 1 - 0.5)) * 2.2, 0.5 - abs(y / course % 1 - 0.5)) * course
    proud = random.uniform(0.7, 1.3, (64, 64))[row.astype(int) % 64, np.floor(along).astype(int) % 64]
    return np.asarray(np.clip(inside - 0.5, 0, 1) * proud * random.uniform(0.6, 1.5))


def roof_tiles(random: Random, side: int) -> Floats:
    (x, y), width = axes(random, side), random.uniform(6, 12)
    return np.asarray(width * (0.3 * abs(np.sin(np.pi * x / width)) + 0.15 * (y / (1.7 * width) % 1)))


def stairs(random: Random, side: int) -> Floats:
    (x, y), tread = axes(random, side), random.uniform(5, 10)
    run = np.hypot(x + side, y) if random.random() < 0.5 else x
    return np.asarray(np.floor(run / tread) * tread * random.uniform(0.4, 0.7))


def basket(random: Random, side: int) -> Floats:
    """Strands that pass over and under one another."""
    (x, y), width = axes(random, side), random.uniform(4.5, 9)
    warp, weft = (
        np.sqrt(abs(np.sin(np.pi * a / width)))
        + 0.6 * np.sin(np.pi * (b / width + np.floor(a / width) + turn))
        for a, b, turn in ((x, y, 0), (y, x, 1))
    )
    return np.asarray(np.maximum(warp, weft) * width * random.uniform(0.15, 0.3))


def quilt(random: Random, side: int) -> Floats:
    (x, y), width = axes(random, side), random.uniform(8, 18)
    puffs = abs(np.sin(np.pi * (x + 0.6 * y) / width) * np.sin(np.pi * (x - 0.6 * y) / width))
    return np.asarray(puffs**0.6 * width * 0.2 + 2 * blurred(random, (side, side), 12))


def circuit_board(random: Random, side: int) -> Floats:
    heights = np.zeros((side, side))
    for _ in range(side * side // 70):
        row, column = random.integers(0, side, 2)
        is_track = random.random() < 0.5
        rows, columns = (
            random.permutation([2, int(random.integers(10, 40))]) if is_track else random.integers(3, 9, 2)
        )
        part = heights[row : row + rows, column : column + columns]
        part[:] = np.maximum(part, 0.3 if is_track else random.uniform(0.8, 3))
    return heights


def braille(random: Random, side: int) -> Floats:
    pitch, dots = int(random.integers(5, 8)), np.zeros((side, side))
    dots[2::pitch, 2::pitch] = random.random(dots[2::pitch, 2::pitch].shape) < 0.6
    heights = gaussian_filter(maximum_filter(dots, 2), 0.9)
    return np.asarray(heights / heights.max() * random.uniform(0.7, 1.6) + blurred(random, dots.shape, 15))


def curtain(random: Random, side: int) -> Floats:
    """Folds that widen as they fall."""
    x, y = axes(random, side)
    phase = x / (1 + 0.5 * y / side) * 2 * np.pi / random.uniform(7, 14)
    return np.asarray(np.sin(phase + np.sin(0.37 * phase)) * random.uniform(1, 2.5) * (1 + 0.5 * y / side))


def peened(random: Random, side: int) -> Floats:
    """A plate that a ball has struck all over."""
    rows, columns = np.indices((side, side))
    heights, radius = np.zeros((side, side)), random.uniform(5, 12)
    for row, column in random.uniform(0, side, (side * side // 30, 2)):
        dent = ((rows - row) ** 2 + (columns - column) ** 2) / (2 * radius) - random.uniform(0.8, 1.6)
        heights = np.minimum(heights, dent)
    return heights


KINDS = [mountains, gullies, dunes, craters, city, forest, sea, raindrops, brain_coral, brickwork, roof_tiles]
KINDS += [stairs, basket, quilt, circuit_board, braille, curtain, peened]
