"""The head that pools a part's readings into a level. `src/smooth/noise/verdict.rs` computes the same.

It chooses among five levels and doing nothing, and learns from what the denoiser makes of each choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from data.mesh import Array, Mesh, norm, unit
from data.patches import Patch
from engine.compiled import Runner
from engine.trace import Program
from network import LEAST_LEVEL, perceptron
from objective import NEGLIGIBLE, cross_entropy, evaluate
from soap import Soap

#: The sizes of the features, in the order of `summary`.
FEATURES = {"levels": 4, "doubts": 2, "odds": 3, "smallness": 1, "faces": 2, "share": 1}
CHOICES = 5
#: These are the product's: of its departing readings, of its needles, and of its guard against removing too much.
DEPARTURE, NEEDLE, ALLOWANCE = 8, 8, 1.8
#: So many times the gain of a result that is plainly better is the cost of one that is plainly worse.
HARM = 30.0
#: Harm counts more in the rougher places, of which a large part offers many more than a patch does. Acting
#: there also has a cost of its own, since it leaves a part uneven. Taking just the fine noise would leave bald patches.
HARM_IN_PLACES, IN_PLACES = 2.0, np.array([30, 3, 3, 3, 3])
#: What it costs to act on a small part with uneven faces. Outside this set, nearly all of those are low-poly models.
LOW_POLY = 30.0
#: The weight of a better angle, beside a better distance.
ANGLE = 3.0
#: Real sensors' noise is wider than the simulated, and so reads too low. Of two choices that gain alike, the bolder wins.
BOLDNESS = np.array([0, 0, 2.5, 4, 7])
#: Strong noise of any kind should rather get an ample level, since the guards bound what is removed by it.
AMPLENESS = np.array([0, 0, 0.6, 1.2, 1.1])
#: Where wide roughness is in doubt, the fine noise on it should still go.
GRAIN = np.array([2.5, 0, 0, 0, 0])
#: The doubt from which roughness is in doubt, and the level, in edges, from which noise is strong.
DOUBTFUL, STRONG = 0.28, 0.12
#: A distance that falls by this share counts as better.
NOTICEABLE = 0.02
#: On shapes that it has not met, the estimator reads less truly. So the head learns from features that are off by this.
JITTER = 0.13
STEPS, BATCH, RATE, DECAY = 2000, 2048, 0.015, 0.02


@dataclass(frozen=True)
class Case:
    """A patch, or those of its vertices that read rougher than the rest."""

    kind: str
    features: Array
    #: For each choice, the logarithms of the factors by which it changes the distance and the angle.
    changes: Array
    #: Whether most of the bold level is noise.
    is_noise: bool

    @property
    def is_whole(self) -> bool:
        return bool(self.features[-1] == 0)

    def preferences(self) -> Array:
        """What each choice is worth beyond its result, as far as the noise is wide."""
        fine, _, middle, _, doubt = np.exp(self.features[:5] - [2.5, 2.5, 2.5, 2.5, 2])
        wideness, sureness = 1 - fine / middle, np.clip((DOUBTFUL - doubt) / 0.08, 0, 1)
        strength = np.clip(middle / STRONG - 0.5, 0, 1)
        boldness = sureness * strength * (BOLDNESS * wideness + AMPLENESS) - 0.1 * BOLDNESS
        return np.asarray(boldness + GRAIN * (1 - sureness) * wideness)

    @property
    def coarseness(self) -> float:
        """Near 1 for a small part with uneven faces."""
        return float(np.prod(np.clip([2 * self.features[9], 2.5 * self.features[11] - 2], 0, 1)))


@dataclass(frozen=True)
class Readings:
    edges: Array
    #: The fine, the cautious and the bold one.
    levels: Array
    doubts: Array
    odds: Array

    def pooled(self, members: Array) -> Array:
        """The fine level, the lower quartile and the median of the cautious one, and the bold one.

        Sure readings count for more in all but the last.
        """
        weights = self.doubts[members] ** -2
        surest = (
            np.quantile(self.levels[row, members], share, weights=weights, method="inverted_cdf")
            for row, share in ((0, 0.5), (1, 0.25), (1, 0.5))
        )
        return np.array([*surest, np.median(self.levels[2, members])])

    def summary(self, members: Array, faces: Array, share: float) -> Array:
        doubts, odds, edge = self.doubts[members], self.odds[members], np.median(self.edges[members])
        levels = np.log(self.pooled(members) / edge + LEAST_LEVEL) + 2.5
        spreads = np.log([np.median(doubts), np.mean(doubts**-2) ** -0.5]) + 2
        beliefs = odds.mean() / 4, np.average(odds, weights=doubts**-2) / 4, 2 * np.mean(odds > 0) - 1
        return np.r_[levels, spreads, beliefs, max(np.log(900 / len(odds)), 0), faces, 1 - share]


def read(runner: Runner, weights: Array, patch: Patch) -> Readings:
    edges, *logs, doubts, odds, _ = evaluate(runner, weights, patch, 0 * patch.levels)["readings"].T.copy()
    levels = edges * np.maximum(np.exp(np.array(logs) - 2) - LEAST_LEVEL, 0)
    return Readings(edges, levels, np.exp(doubts - 2) + 0.03, odds)


def change(runner: Runner, weights: Array, patch: Patch, levels: Array, members: Array) -> Array:
    """What the denoiser does to the members' distance and angle with these levels."""
    if not levels[members].any():
        return np.zeros(2)
    mesh, normals = Mesh(patch.truth, patch.faces.astype(int)), patch.normals.astype("f4")
    moves = evaluate(runner, weights, patch, levels)["points"] - patch.noisy
    up, faces = unit(mesh.to_vertices(normals)), members[mesh.faces].any(1)
    removed = np.sqrt(mesh.blurred((moves * up).sum(1) ** 2 * ~patch.is_spike, 3))
    moves = moves * np.minimum(ALLOWANCE * levels / (removed + 1e-9), 1)[:, None]

    def error(points: Array) -> Array:
        heights = ((points - patch.truth) * up).sum(1)[members]
        chords = norm(unit(mesh.at(points).area_vectors()) - normals)[faces]
        return np.log([np.sqrt(np.mean(heights**2) + 2e-5), chords.mean() + 0.01])

    return error(patch.noisy + moves) - error(patch.noisy)


def cases(patch: Patch, estimator: tuple[Runner, Array], denoiser: tuple[Runner, Array]) -> Iterator[Case]:
    readings, mesh = read(*estimator, patch), Mesh(patch.noisy, patch.faces.astype(int))
    everywhere = (patch.weights > 0.5) & ~patch.is_spike
    if everywhere.sum() < 20:
        return
    areas = norm(mesh.area_vectors())
    needles = np.mean(mesh.sides().max(1) ** 2 > NEEDLE * areas)
    faces = np.array([2 * needles, 2 * np.mean(abs(areas - areas.mean())) / areas.mean()])
    own, usual = readings.levels[1], readings.pooled(everywhere)[2]
    logs = [np.log(level / readings.edges + LEAST_LEVEL) for level in (own, usual)]
    away = (logs[0] - logs[1]) / (DEPARTURE * readings.doubts)
    departed, rougher = away**4 / (1 + away**4), everywhere & (away > 1)
    for members in (everywhere, rougher) if rougher.any() else (everywhere,):
        fine, quiet, middle, bold = readings.pooled(members)
        changes, tried = list[Array](), -1.0
        for level in (0.75 * min(fine, quiet), quiet, middle, np.sqrt(middle * bold), bold):
            if abs(level - tried) < 0.04 * level:
                changes.append(changes[-1])
                continue
            tried = level
            if members is everywhere:
                levels = (
                    level
                    + (np.where(away > 0, np.maximum(own, level), np.minimum(own, level)) - level) * departed
                )
            else:
                levels = own * (level / (middle + 1e-9)) * departed * (away > 0)
            levels = levels * (min(level, levels.max()) > NEGLIGIBLE * np.median(readings.edges))
            changes.append(change(*denoiser, patch, levels, members))
        features = readings.summary(members, faces, members.sum() / everywhere.sum())
        is_noise = bool(patch.levels[members].astype("f4").mean() > bold / 2)
        yield Case(patch.kind, features, np.array(changes), is_noise)


def traced() -> Program:
    """Only its matrices are of use. It gives the odds of acting, those of each choice, and those of `is_noise`."""
    k = (program := Program()).over("vertices")
    perceptron(k, "pooling", {name: [0.0] * size for name, size in FEATURES.items()}, CHOICES + 2)
    return program


def costs(case: Case) -> Array:
    """That a result is better or worse counts more than by how much. Doing nothing costs nothing."""
    distances, angles = case.changes.T
    harm = HARM * (1 if case.is_whole else HARM_IN_PLACES)
    gains = np.tanh(distances / NOTICEABLE) + distances + ANGLE * np.minimum(angles, 0) - case.preferences()
    gains += 0 if case.is_whole else IN_PLACES
    return np.asarray(
        np.where(
            distances > 0,
            2 * np.tanh(distances / 0.1) + harm * np.minimum(2 * distances, 1) ** 2,
            gains + (LOW_POLY - gains) * case.coarseness,
        )
    )


def gradient(
    program: Program, weights: Array, features: Array, prices: Array, is_noise: Array, pull: float
) -> Array:
    first, second = (weights[m.offset :][: np.prod(m.shape)].reshape(m.shape) for m in program.matrices)
    inputs = np.c_[features, np.ones(len(features))]
    hidden = np.c_[np.maximum(inputs @ first, 0), np.ones(len(features))]
    acting, choices, suspicion = np.split(hidden @ second, [1, 1 + CHOICES], 1)
    shares = np.exp(choices - choices.max(1, keepdims=True))
    shares /= shares.sum(1, keepdims=True)
    expected = (shares * prices).sum(1, keepdims=True)
    # A choice matters as far as it is acted on. The `pull` toward even odds keeps the others in sight.
    of_choices = (0.52 + 0.5 * np.tanh(acting / 2)) * shares * (prices - expected) + pull * choices
    of_acting = abs(expected) * cross_entropy(acting, expected < 0)[1]
    of_outputs = np.c_[of_acting, of_choices, 0.5 * cross_entropy(suspicion, is_noise[:, None])[1]]
    of_hidden = (of_outputs @ second.T * (hidden > 0))[:, :-1]
    return np.r_[(inputs.T @ of_hidden).ravel(), (hidden.T @ of_outputs).ravel()] / len(features)


def fitted(program: Program, weights: Array, examples: list[Case]) -> Array:
    features = np.array([case.features for case in examples])
    prices, is_noise = np.array(list(map(costs, examples))), np.array([case.is_noise for case in examples])
    optimiser, rng = Soap(program.matrices), np.random.default_rng(0)
    for step in range(STEPS):
        batch = rng.integers(len(examples), size=BATCH)
        shaken = features[batch] + rng.normal(0, JITTER, features[batch].shape)
        left = 1 - step / STEPS
        direction = optimiser.direction(
            gradient(program, weights, shaken, prices[batch], is_noise[batch], 0.2 * left**2)
        )
        weights = weights - RATE * left * (direction + DECAY * weights)
    return weights
