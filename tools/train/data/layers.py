"""Layers of relief. Each gives a height for every place on a plane, and all lengths are in edges.

They are drawn from wide families and not made to look like any one thing, so that no kind of shape comes as a surprise.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

from . import organic, relief
from .mesh import Array, Rng, Waves, between, pick
from .solids import cell_centres

Profile = Callable[[Array], Array]
#: Layers, and the odds of each.
Kinds = dict[Callable[[Rng, Array], Array], float]


def spun(rng: Rng, places: Array, aligned: float = 0.35) -> Array:
    """Shifted and turned. Made things often lie along the grid that samples them."""
    angle = rng.integers(4) * np.pi / 2 if rng.random() < aligned else rng.uniform(0, 2 * np.pi)
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.asarray(places @ [[cosine, sine], [-sine, cosine]] + rng.uniform(-20, 20, 2))


def in_space(places: Array) -> Array:
    return np.asarray(np.c_[places, np.zeros(len(places))])


def swirled(rng: Rng, places: Array, width: float) -> Array:
    """Bends the straight lines of a pattern that is `width` wide."""
    wavelength = width * between(rng, 3, 10)
    shifts = np.stack([Waves(rng, wavelength, count=6)(in_space(places)) for _ in range(2)], 1)
    return np.asarray(places + shifts * wavelength * between(rng, 0.015, 0.1))


def slope_profile(rng: Rng) -> Profile:
    """A way down from 1 at 0 to 0 at 1: round, pointed, flat-topped, stepped, or with a rim."""
    kind = pick(rng, {"cosine": 4, "power": 5, "mesa": 3, "knots": 2})
    if kind == "cosine":
        return lambda t: 0.5 + 0.5 * np.cos(np.pi * np.clip(t, 0, 1))
    if kind == "power":
        inner, outer = pick(rng, {1: 2, 2: 3, 4: 1}), pick(rng, {0.5: 2, 1: 3, 2: 2})
        return lambda t: (1 - np.clip(t, 0, 1) ** inner) ** outer
    if kind == "mesa":
        middle, width = rng.uniform(0.4, 0.8), between(rng, 0.01, 0.4)
        return lambda t: np.clip(0.5 + (middle - t) / width, 0, 1)
    knots = np.r_[rng.random(rng.integers(2, 4)), 0]
    return lambda t: np.interp(t, np.linspace(0, 1, len(knots)), knots / knots.max())


def periodic(rng: Rng, places: Array) -> Array:
    """Corrugations, rings, flutes, spirals, and the lattices that two or three of them make."""
    period, profile = between(rng, 3, 26), slope_profile(rng)
    if rng.random() < 0.35:
        places = swirled(rng, places, period)
    x, y = spun(rng, places).T
    radius, angle = np.hypot(x, y), np.arctan2(y, x) / (2 * np.pi)
    skew = pick(rng, {0: 3, 0.5: 1, rng.uniform(-1, 1): 1})
    phases = pick(
        rng,
        {
            lambda: [x]: 5,
            lambda: [x, (y + skew * x) * pick(rng, {1: 2, between(rng, 0.4, 1): 1})]: 5,
            lambda: [x, 0.866 * y + x / 2, 0.866 * y - x / 2]: 1,
            lambda: [radius + angle * period * rng.integers(4)]: 2,
            lambda: [angle * period * int(between(rng, 80, 250) / period)]: 0.7,
            lambda: [x + abs(y % (4 * period) - 2 * period)]: 0.7,
            lambda: [x + 0.006 * x * x]: 1,
            lambda: [np.maximum(abs(x), abs(y))]: 0.4,
        },
    )()
    crest = pick(rng, {0.5: 4, rng.uniform(0.05, 0.4): 1})
    waves = np.array([profile(np.interp(phase / period % 1, [0, crest, 1], [1, 0, 1])) for phase in phases])
    join = pick(rng, {np.mean: 2, np.max: 1, np.min: 1, np.prod: 1, None: 2})
    heights = join(waves, 0) if join else np.prod(2 * waves - 1, 0) / 2
    return np.asarray(heights * period * between(rng, 0.07, 0.6))


def interfering(rng: Rng, places: Array) -> Array:
    """One to three plane waves. They are as smooth and as wide as a sensor's blotches, but every crest is alike."""
    period, count = between(rng, 4, 15), pick(rng, {1: 2, 2: 5, 3: 1})
    if rng.random() < 0.2:
        places = swirled(rng, places, 2 * period)
    turns = np.arange(count) * np.pi / count + rng.normal(0, pick(rng, {0: 2, 0.3: 1}), count)
    periods = period * np.exp(rng.normal(0, pick(rng, {0: 2, 0.25: 1}), count))
    waves = np.sin(spun(rng, places, 0.5) @ [np.cos(turns), np.sin(turns)] * 2 * np.pi / periods)
    join = pick(rng, {np.mean: 1, np.prod: count == 2})
    return np.asarray(join(waves, 1) * period * between(rng, 0.03, 0.25))


def sites(rng: Rng, places: Array, spacing: float) -> Array:
    """Points that cover the places, in rows, in a honeycomb, or at random."""
    low, high = places.min(0) - 2 * spacing, places.max(0) + 2 * spacing
    cells = np.indices(tuple(((high - low) / spacing).astype(int) + 1), float).reshape(2, -1).T
    cells[:, 0] += cells[:, 1] % 2 * pick(rng, {0: 1, 0.5: 1})
    cells += rng.normal(0, pick(rng, {0: 3, 0.1: 1, 0.25: 2, 0.6: 2}), cells.shape)
    return np.asarray(low + cells * spacing)


def stamped(rng: Rng, places: Array) -> Array:
    """Many of one thing, round or square, side by side or overlapping."""
    radius, profile, places = between(rng, 1.8, 9), slope_profile(rng), spun(rng, places)
    centres = sites(rng, places, radius * between(rng, 1.3, 4))
    variety, power = pick(rng, {0: 1, 0.15: 1, 0.4: 1}), pick(rng, {2: 5, 1: 1, 4: 1, 20: 2})
    axes = np.exp(rng.normal(0, variety, (len(centres), 1)) + rng.normal(0, pick(rng, {0: 2, 0.4: 1}), 2))
    turns = np.exp(2j * np.pi * rng.random(len(centres)) * (rng.random() < 0.35))
    tops = np.exp(rng.normal(0, variety, len(centres))) * (rng.random(len(centres)) < rng.uniform(0.5, 1.6))
    near = KDTree(centres).query(places, 4)[1]
    offsets = ((places[:, None] - centres[near]) @ [1, 1j]) * turns[near]
    local = abs(np.stack([offsets.real, offsets.imag], -1)) / np.maximum(radius * axes[near], 1.6)
    heights = profile((local**power).sum(-1) ** (1 / power)) * tops[near]
    return np.asarray(pick(rng, {np.max: 3, np.sum: 1})(heights, 1) * radius * between(rng, 0.18, 1.3))


def cellular(rng: Rng, places: Array) -> Array:
    """Cobbles, cracks, hammer marks, shingles and the facets of a fracture."""
    width = between(rng, 4, 22)
    places = spun(rng, swirled(rng, places, width) if rng.random() < 0.4 else places)
    places = places * [1, pick(rng, {1: 2, between(rng, 0.3, 1): 1})]
    centres = sites(rng, places, width)
    distances, near = KDTree(centres).query(places, 2)
    first, second = distances.T / width
    kind = pick(rng, {"joints": 4, "scallops": 3, "slabs": 2})
    if kind == "joints":
        heights = 1 - slope_profile(rng)((second - first) / max(between(rng, 0.15, 1), 2 / width))
        heights *= np.exp(rng.normal(0, pick(rng, {0: 1, 0.3: 1}), len(centres)))[near[:, 0]] * 0.6
    elif kind == "scallops":
        heights = 2 * first ** pick(rng, {1: 1, 2: 2})
    else:
        planes = rng.normal(0, 0.5, (len(centres), 3)) * rng.choice([0, 1, 1], 3) + rng.normal(0, 0.3, 3)
        local = np.c_[(places - centres[near[:, 0]]) / width, np.ones(len(places))]
        heights = (local * planes[near[:, 0]]).sum(1)
    return np.asarray(heights * width * between(rng, 0.05, 0.45))


def fractal(rng: Rng, places: Array) -> Array:
    """Land, rock and bark: rough at every scale, but less so at the finer ones. Noise is the other way round."""
    finest, exponent = between(rng, 3.5, 8), rng.uniform(1.1, 1.8)
    fold, stretch = pick(rng, {0: 4, 1: 3, -1: 3}), pick(rng, {1: 2, between(rng, 1, 4): 1})
    points, heights = in_space(spun(rng, places) / [1, stretch]), np.zeros(len(places))
    damping, squares = pick(rng, {0: 2, rng.uniform(0.3, 1): 1}), 0.0
    for wavelength in finest * 1.9 ** np.arange(rng.integers(3, 6))[::-1] * (1.4 if fold else 1):
        octave = Waves(rng, wavelength, count=20)(points)
        octave = 1.3 * fold * np.hypot(octave, 0.05) if fold else octave
        # Valleys fill up, and so are smoother than peaks.
        rugged = 1 + damping * np.tanh((heights - heights.mean()) / (heights.std() + 1e-9))
        heights = heights + octave * wavelength**exponent * rugged
        squares += (3.6 * wavelength ** (exponent - 1)) ** 2
    return np.asarray(heights / np.sqrt(squares) * between(rng, 0.12, 0.9))


def winding(rng: Rng, places: Array) -> Array:
    """Folds, veins, mazes and ledges: a profile along the contours of a smooth field."""
    wavelength, profile = between(rng, 8, 45), slope_profile(rng)
    field = Waves(rng, wavelength, between(rng, 1, 5), 10)(in_space(places))
    width = max(wavelength * between(rng, 0.06, 0.3), 1.5)
    away = field * wavelength / 3.6 / width
    kind = pick(rng, {"lines": 3, "islands": 2, "ledges": 1})
    if kind == "ledges":
        heights = np.floor(away / 2) - profile(away / 2 % 1)
    else:
        heights = profile(abs(away) if kind == "lines" else away + rng.normal())
    return np.asarray(heights * width * between(rng, 0.2, 1.5))


def scratched(rng: Rng, places: Array) -> Array:
    """Wrinkles and tool marks: short strokes that are mostly of one direction."""
    places, heights, profile = swirled(rng, places, 8), np.zeros(len(places)), slope_profile(rng)
    heading, spread, width = rng.uniform(0, np.pi), between(rng, 0.05, 2), between(rng, 1.2, 4)
    for centre in places[rng.integers(len(places), size=int(between(rng, 25, 250) / width))]:
        local = (places - centre) @ [1, 1j] * np.exp(1j * rng.normal(heading, spread))
        taper = np.maximum(1 - (local.real / (width * between(rng, 3, 14))) ** 2, 0)
        heights += taper * profile(abs(local.imag) / (width * between(rng, 0.8, 1.4))) * rng.uniform(0.3, 1)
    return heights * width * between(rng, 0.1, 0.8)


def crumpled(rng: Rng, places: Array) -> Array:
    """Flats between straight creases."""
    heights = np.zeros(len(places))
    for _ in range(int(between(rng, 2, 9))):
        period = between(rng, 8, 50)
        heights += abs(spun(rng, places, 0)[:, 0] % period - period / 2) * rng.normal()
    return heights * between(rng, 0.05, 0.4)


def flights(rng: Rng, places: Array) -> Array:
    """Steps that were built: straight, round or square, and so more regular than the terraces of a sensor."""
    (x, y), tread = spun(rng, places).T, between(rng, 3, 14)
    run = pick(rng, {0: 3, 1: 2, 2: 1})
    run = [x, np.hypot(x + between(rng, 1, 100), y), np.maximum(abs(x), abs(y))][run] / tread
    riser = np.clip(run % 1 * tread / pick(rng, {0.01: 2, between(rng, 0.5, 2): 1}), 0, 1)
    return np.asarray((np.floor(run) + riser) * tread * between(rng, 0.25, 1))


def eroded(rng: Rng, places: Array) -> Array:
    """Branching valleys, each as deep as the land that drains through it is large."""
    size, places = between(rng, 0.8, 2), spun(rng, places)
    cells = (places - places.min(0)) / size
    shape = tuple(np.minimum(cells.max(0), 150).astype(int) + 2)
    centres = cell_centres((*shape, 1))
    land = Waves(rng, between(rng, 15, 60), count=8)(centres) * 2 + centres[:, 0] * rng.random()
    rough = (land + rng.normal(0, between(rng, 0.05, 0.4), len(land))).reshape(shape)
    around = sliding_window_view(np.pad(np.arange(len(land)).reshape(shape), 1, "edge"), (3, 3)).reshape(
        -1, 9
    )
    downhill = around[np.arange(len(land)), rough.ravel()[around].argmin(1)]
    drained, flowing = np.zeros(len(land)), np.ones(len(land))
    for _ in range(40):
        drained += flowing
        flowing[:] = np.bincount(downhill, flowing * (downhill != np.arange(len(land))), len(land))
    depths = gaussian_filter(np.log(drained).reshape(shape), rng.uniform(0.8, 1.5) / size**0.5)
    heights = land.reshape(shape) * rng.random() - depths * between(rng, 0.7, 3)
    return np.asarray(map_coordinates(heights, cells.T, order=3, mode="mirror") * size)


def buildings(rng: Rng, places: Array) -> Array:
    """Walls that are one cell wide and many high, under flat or pitched roofs, and now and then trees."""
    places, heights = spun(rng, places, 0.5), np.zeros(len(places))
    size, storey, variety = between(rng, 1.8, 8), between(rng, 0.7, 9), between(rng, 0.1, 0.6)
    pitched, trees, is_planned = rng.random() ** 2, pick(rng, {0: 2, 0.3: 1}), rng.random() < 0.6
    for centre in sites(rng, places, size * between(rng, 2.3, 4.5)):
        halves = np.maximum(size * np.exp(rng.normal(0, variety, 2)), 1.5)
        near = np.flatnonzero(abs(places - centre).max(1) < 1.5 * halves.max())
        local = (places[near] - centre) @ [1, 1j] * np.exp(0 if is_planned else 7j * rng.random())
        inside = halves - abs(np.c_[local.real, local.imag])
        top = storey * np.exp(rng.normal(0, 0.4))
        if rng.random() < trees:
            roof = top * np.sqrt(np.maximum(1 - (abs(local) / halves[0]) ** 2, 0))
        else:
            rise = pick(rng, {0: 1, 1: 1}) * inside[:, 0] if rng.random() < 0.5 else inside.min(1)
            roof = (top + rise * between(rng, 0.3, 1) * (rng.random() < pitched)) * (inside.min(1) > 0)
        heights[near] = np.maximum(heights[near], roof)
    return heights


def surveyed(rng: Rng, places: Array) -> Array:
    """Measured land, as steep as mountains."""
    pixels, land = between(rng, 0.5, 2), relief.picture("land")
    at = spun(rng, places) * pixels + rng.random(2) * land.shape
    heights = map_coordinates(land, at.T, order=3, mode="mirror", prefilter=False)
    return np.asarray(heights / pixels / np.hypot(*np.gradient(land)).mean() * between(rng, 0.15, 1))


def pictured(rng: Rng, places: Array) -> Array:
    return relief.heights(rng, np.array([0.0, 0, 1]))(in_space(places)) * between(rng, 1, 3)


def sculpted(rng: Rng, places: Array) -> Array:
    return organic.texture(rng, in_space(places), between(rng, 5, 16)) * between(rng, 0.2, 1)


MADE: Kinds = {
    periodic: 7,
    stamped: 5,
    cellular: 2,
    winding: 1.5,
    flights: 1.5,
    buildings: 1,
    pictured: 1,
    crumpled: 0.7,
}
NATURAL: Kinds = {
    fractal: 5,
    surveyed: 1,
    eroded: 1.2,
    cellular: 2,
    stamped: 1.5,
    winding: 1.5,
    scratched: 2,
    sculpted: 1.5,
}


def composed(rng: Rng, places: Array, kinds: Kinds) -> Array:
    """Up to three layers, raised or sunk, all over or in places. They add up, or cut into one another."""
    total = np.zeros(len(places))
    for index in range(pick(rng, {1: 6, 2: 3, 3: 1})):
        layer = pick(rng, kinds)(rng, places) * rng.choice([-1, 1]) * (between(rng, 0.3, 1) if index else 1)
        if rng.random() < 0.15:
            # Folded or levelled, a layer gets creases along its contours.
            layer = layer - np.quantile(layer, rng.uniform(0.2, 0.8))
            layer = np.maximum(layer, layer * pick(rng, {-1: 1, 0: 1})) * rng.choice([-1, 1])
        if rng.random() < 0.2:
            where = Waves(rng, between(rng, 30, 90), count=5)(in_space(places))
            layer = (layer - np.median(layer)) * np.clip(0.7 + where * between(rng, 0.3, 3), 0, 1)
        is_cut = index > 0 and rng.random() < 0.25
        total = np.maximum(total - np.median(total), layer - np.median(layer)) if is_cut else total + layer
    return total - np.median(total)
