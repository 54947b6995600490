"""What training minimises for each of the two networks, and the programs that compute it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from data.mesh import Array, Mesh, Rng, between, unit
from data.patches import Patch
from engine.compiled import Runner
from engine.trace import Field, Program
from network import DENOISER_ROUNDS, ESTIMATOR_ROUNDS, LEAST_LEVEL, Network, cross, dot, length, tangential
from network import unit as traced_unit

# Each error's mean over a patch enters by its logarithm, so that light noise counts as much as heavy. A floor keeps
# nearly perfect patches from taking all the attention. Each row is a weight and a floor.
CHORD, SQUARED_CHORD = (1.0, 0.01), (0.12, 0.002)
DISTANCE, SQUARED_DISTANCE, SLIDE = (0.3, 0.008), (0.18, 0.0001), (0.08, 0.02)
#: The estimator cleans only to learn what noise looks like.
BLIND_CLEANING = 0.3
#: The share of cases in which each of the estimator's levels is above the true one.
CAUTIOUS, BOLD = 0.35, 0.88
#: The product believes a part's level in full under the first of these doubts, and not at all over the second.
BELIEVED, DISBELIEVED, STEEPNESS = 0.22, 0.34, 6
#: What it costs to disbelieve a level that would help, and to believe one that would harm.
MISSED_GAIN, HARM = 0.18, 0.8
#: The weight of the error in the level of a patch as a whole.
POOLED = 1.0
#: In edges. The product takes a lower level for none.
NEGLIGIBLE = 0.02
#: How far an estimate is off, as the standard deviation of its logarithm.
ESTIMATE_ERROR = 0.13
#: With a level below the true one, this many levels are still removed.
ALLOWANCE = 1.5


def record_errors(program: Program, points: Field) -> None:
    truth, normals = program.input("truth", "vertices", 3), program.input("normals", "faces", 3)
    k = program.over("faces")
    corners, normal = k.corners(points), k.own(normals)
    errors = corners - k.corners(truth)
    found = traced_unit(cross(corners[1] - corners[0], corners[2] - corners[1]), 1e-6)
    chord = length(found - normal, 1e-5)
    heights = np.array([dot(error, normal) for error in errors])
    slide = sum(length(tangential(error, normal), 1e-4) for error in errors)
    means = np.array([np.sqrt(heights * heights + 1e-5).sum(), (heights * heights).sum(), slide]) * (1 / 3)
    program.output("points", points)
    program.output("errors", k.store(chord, chord * chord, means))


def traced_denoiser() -> Program:
    program = Program()
    record_errors(program, Network(program).run(DENOISER_ROUNDS)[0])
    return program


def traced_estimator() -> Program:
    network = Network(program := Program())
    points, advice, known = network.run(ESTIMATOR_ROUNDS)
    program.output("readings", network.read_level(points, advice, known))
    record_errors(program, points)
    return program


def evaluate(runner: Runner, weights: Array, patch: Patch, levels: Array) -> dict[str, Array]:
    faces = patch.faces.astype(int)
    joins = patch.across != np.arange(len(faces))[:, None]
    is_inner = np.ones(len(patch.noisy))
    is_inner[faces[~joins]] = is_inner[faces[:, [1, 2, 0]][~joins]] = 0
    links = np.stack([1 / np.maximum(np.bincount(faces.ravel()), 1), is_inner], 1)
    inputs = {"noisy": patch.noisy, "unfolded": patch.unfolded, "links": links, "joins": joins}
    inputs |= {"levels": levels, "truth": patch.truth, "normals": patch.normals}
    return runner.forward(weights, faces, patch.across, inputs)


def cleaning_loss(patch: Patch, errors: Array) -> tuple[float, Array]:
    """The loss, and its gradient by `errors`."""
    of_faces = patch.weights.astype("f4")[patch.faces[:, 0]]
    of_faces /= of_faces.sum()
    factors, floors = np.array([CHORD, SQUARED_CHORD, DISTANCE, SQUARED_DISTANCE, SLIDE], "f4").T
    means = of_faces @ errors + floors
    return float(factors @ np.log(means)), np.outer(of_faces, factors / means)


def as_asked(rng: Rng, patch: Patch) -> tuple[Patch, Array]:
    """A level as the denoiser gets it, from the estimator or from a user, and the result that goes with it."""
    levels, draw = patch.levels.astype("f4"), rng.random()
    if draw < 0.25:
        # One number for an uneven noise, which may count the spikes too.
        spikes = ((patch.noisy - patch.truth)[patch.is_spike] ** 2).sum() / len(levels) * rng.integers(2)
        levels = np.maximum(levels, np.sqrt((levels**2).mean() + spikes))
    elif draw < 0.31 and not patch.is_spike.any():
        # Too low a level must weaken the noise evenly, and not leave its peaks standing.
        share = between(rng, 0.08, 0.55)
        goal = Mesh(patch.noisy + (patch.truth - patch.noisy) * ALLOWANCE * share, patch.faces.astype(int))
        return replace(patch, truth=goal.points, normals=unit(goal.area_vectors())), levels * share
    return patch, levels * np.exp(rng.normal(0, ESTIMATE_ERROR * (2.5 if rng.random() < 0.1 else 1)))


def denoiser_gradient(runner: Runner, weights: Array, patch: Patch, rng: Rng) -> tuple[float, Array]:
    patch, levels = as_asked(rng, patch)
    loss, of_errors = cleaning_loss(patch, evaluate(runner, weights, patch, levels)["errors"])
    return loss, runner.backward({"errors": of_errors})


def verdict_loss(level: float, true: float, doubt: float) -> tuple[float, float, float]:
    """The loss of a patch as a whole, and its gradients by `level` and `doubt`. All three are means of logarithms.

    The product pools its readings, so they may be surer together than any one of them could be alone.
    """
    read, real = (np.exp(value - 2) - LEAST_LEVEL for value in (level, true))
    if read > 2 * real + NEGLIGIBLE:
        cost, sign, bound = HARM, -1, DISBELIEVED
    else:
        cost, sign, bound = MISSED_GAIN * (real > NEGLIGIBLE), 1, BELIEVED
    excess, miss = sign * STEEPNESS * (doubt - np.log(bound)), level - true
    loss = cost * np.logaddexp(0, excess) + POOLED * (np.hypot(miss, 0.5) - 0.5)
    return loss, POOLED * miss / np.hypot(miss, 0.5), cost * sign * STEEPNESS / (1 + np.exp(-excess))


def estimator_gradient(runner: Runner, weights: Array, patch: Patch, _: Rng) -> tuple[float, Array]:
    """Levels are quantiles, so where roughness could be noise or shape, the cautious one says shape."""
    outputs = evaluate(runner, weights, patch, np.zeros(len(patch.noisy)))
    loss, of_errors = cleaning_loss(patch, outputs["errors"])
    shares = patch.weights.astype("f4") / patch.weights.sum(dtype="f4")
    lengths, cautious, bold, doubt, odds = outputs["readings"].T
    true = np.log(patch.levels.astype("f4") / lengths + LEAST_LEVEL) + 2
    low, high = (cautious > true) - CAUTIOUS, (bold > true) - BOLD
    # The negative log likelihood of a lopsided Laplace distribution, whose width has a floor.
    widths = np.exp(doubt - 2)
    spreads, misses = widths + 0.03, low * (cautious - true)
    spikes = 5 * (np.logaddexp(0, odds - 4) - (odds - 4) * patch.is_spike)
    losses = 0.5 * (np.log(spreads) + misses / spreads) + 2 * high * (bold - true) + spikes
    # Where only some places have noise, no one level is right.
    is_even = patch.levels.all() or not patch.levels.any()
    pooled = (float(shares @ values) for values in (cautious, true, np.log(spreads)))
    verdict, of_level, of_doubt = map(float, verdict_loss(*pooled)) if is_even else (0, 0, 0)
    of_readings = [
        0 * lengths,
        0.5 * low / spreads + of_level,
        2 * high,
        (0.5 * (1 - misses / spreads) + of_doubt) * widths / spreads,
        5 * (0.5 + 0.5 * np.tanh(odds / 2 - 2) - patch.is_spike),
    ]
    gradients = {"errors": BLIND_CLEANING * of_errors, "readings": (np.array(of_readings) * shares).T}
    return BLIND_CLEANING * loss + float(shares @ losses) + verdict, runner.backward(gradients)


@dataclass(frozen=True)
class Objective:
    name: str
    traced: Callable[[], Program]
    gradient: Callable[[Runner, Array, Patch, Rng], tuple[float, Array]]
    learns_from: Callable[[Patch], bool]


#: These are shape unless a user says otherwise. Nothing tells a scanner's ripples from a corrugated sheet.
DECLARED_NOISE = ("unwanted_detail", "ripples", "fringes")
ESTIMATOR = Objective(
    "estimator", traced_estimator, estimator_gradient, lambda p: not p.kind.endswith(DECLARED_NOISE)
)
#: What is clean never reaches the denoiser.
DENOISER = Objective(
    "denoiser", traced_denoiser, denoiser_gradient, lambda p: bool(p.levels.any() or p.is_spike.any())
)
