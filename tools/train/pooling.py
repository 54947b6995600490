"""The head that pools a part's readings into a level. `src/smooth/noise/verdict.rs` computes the same.

It chooses among five levels and doing nothing, and learns from what the denoiser makes of each choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from costs import costs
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
#: On shapes that it has not met, the estimator reads less truly. So the head learns from features that are off by this.
JITTER = 0.12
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
        return np.hstack([levels, spreads, beliefs, max(np.log(900 / len(odds)), 0), faces, 1 - share])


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
        changes, tried, highest = list[Array](), -1.0, min(bold, 1.5 * middle)
        for level in (0.7 * min(fine, quiet), quiet, middle, np.sqrt(middle * highest), highest):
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
    return np.asarray(np.append(inputs.T @ of_hidden, hidden.T @ of_outputs) / len(features))


def fitted(program: Program, weights: Array, examples: list[Case]) -> Array:
    features = np.array([case.features for case in examples])
    prices = np.array([costs(case.features, case.changes) for case in examples])
    is_noise = np.array([case.is_noise for case in examples])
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
