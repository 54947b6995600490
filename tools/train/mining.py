"""Finds the fresh patches that the estimator misjudges most, so that it can learn from those."""

from dataclasses import replace

import numpy as np

from data.catalogue import COMPOSED
from data.mesh import Array
from data.patches import Patch
from engine.compiled import Runner
from network import LEAST_LEVEL
from objective import evaluate

FAMILIES = [replace(family, weight=1) for family in COMPOSED]
#: Levels well under this many edges do neither good nor harm, however wrong they are.
HARMLESS = 0.03
#: This share of the patches is kept, and each stands in the set so many times.
WORST, REPEATS = 0.12, 2


def misjudgement(runner: Runner, weights: Array, patch: Patch) -> float:
    """The logarithm of the factor by which the level of the patch as a whole is too high or too low."""
    lengths, _, cautious, *_ = evaluate(runner, weights, patch, np.zeros(len(patch.noisy)))["readings"].T
    read = np.median(lengths * np.maximum(np.exp(cautious - 2) - LEAST_LEVEL, 0))
    return float(abs(np.log((read + HARMLESS) / (np.median(patch.levels.astype("f4")) + HARMLESS))))


def hardest(runner: Runner, weights: Array, patches: list[Patch]) -> list[int]:
    """Their places in `patches`."""
    errors = np.array([misjudgement(runner, weights, patch) for patch in patches])
    return [int(place) for place in np.argsort(-errors, kind="stable")[: int(WORST * len(patches))]] * REPEATS
