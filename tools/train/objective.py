"""What training minimises for each of the two networks, and the programs that compute it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from data.mesh import Array, Mesh, Rng, between, unit
from data.patches import Patch
from engine.compiled import Runner
from engine.trace import Field, Program
from formulas import cross, dot, length, tangential
from formulas import unit as traced_unit
from network import DENOISER_ROUNDS, ESTIMATOR_ROUNDS, LEAST_LEVEL, Network

# Each error's mean over a patch enters by its logarithm, so that light noise counts as much as heavy. A floor keeps
# nearly perfect patches from taking all the attention. Each row is a weight and a floor.
CHORD, SQUARED_CHORD = (1.0, 0.01), (0.12, 0.002)
DISTANCE, SQUARED_DISTANCE, SLIDE = (0.3, 0.008), (0.18, 0.0001), (0.08, 0.02)
#: The estimator cleans only to learn what noise looks like.
BLIND_CLEANING = 0.3
#: The share of cases in which each of the estimator's levels is above the true one.
CAUTIOUS, BOLD = 0.35, 0.88
#: What it costs to disbelieve a level that would help, and to believe one that would harm.
MISSED_GAIN, HARM = 0.4, 0.9
#: The share of that which each vertex bears alone, and not through the mean of its patch.
ALONE = 0.25
#: The weight of the error in the level of a patch as a whole.
POOLED = 1.0
#: In edges. The product takes a lower level for none.
NEGLIGIBLE = 0.02
#: How far an estimate is off, as the standard deviation of its logarithm.
ESTIMATE_ERROR = 0.13
#: With a level below the true one, this many levels are still removed.
ALLOWANCE = 1.5
#: For each round before the last: the weight of its result, and the level in edges at which that is halved. Heavy noise
#: needs all rounds anyway.
EARLY = ((0.45, 0.15), (0.45, 0.3))


def record_errors(program: Program, points: Field, name: str) -> None:
    truth = program.inputs.get("truth") or program.input("truth", "vertices", 3)
    normals = program.inputs.get("normals") or program.input("normals", "faces", 3)
    k = program.over("faces")
    corners, normal = k.corners(points), k.own(normals)
    errors = corners - k.corners(truth)
    found = traced_unit(cross(corners[1] - corners[0], corners[2] - corners[1]), 1e-6)
    chord = length(found - normal, 1e-5)
    heights = np.array([dot(error, normal) for error in errors])
    slide = sum(length(tangential(error, normal), 1e-4) for error in errors)
    means = np.array([np.sqrt(heights * heights + 1e-5).sum(), (heights * heights).sum(), slide]) * (1 / 3)
    program.output(name, k.store(chord, chord * chord, means))


def traced_denoiser() -> Program:
    network = Network(program := Program())
    *early, last = network.run(DENOISER_ROUNDS)
    for index, progress in enumerate(early):
        program.output(f"points{index}", progress.points)
        program.output(f"prospect{index}", network.read_prospect(f"prospect{index}", progress))
        record_errors(program, progress.points, f"errors{index}")
    program.output("points", last.points)
    record_errors(program, last.points, "errors")
    return program


def traced_estimator() -> Program:
    network = Network(program := Program())
    *_, last = network.run(ESTIMATOR_ROUNDS)
    program.output("readings", network.read_level(last))
    record_errors(program, last.points, "errors")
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


def vertex_shares(patch: Patch) -> Array:
    return np.asarray(patch.weights.astype("f4") / patch.weights.sum(dtype="f4"))


def smooth_absolute(miss: float, knee: float) -> tuple[float, float]:
    """A loss that grows like the square up to `knee` and evenly beyond, and its gradient."""
    return float(np.hypot(miss, knee) - knee), float(miss / np.hypot(miss, knee))


def cross_entropy(odds: Any, is_true: Any) -> tuple[Any, Any]:
    """The loss of log odds, and its gradient."""
    return np.logaddexp(0, odds) - odds * is_true, 0.5 + 0.5 * np.tanh(odds / 2) - is_true


def denoiser_gradient(runner: Runner, weights: Array, patch: Patch, rng: Rng) -> tuple[float, Array]:
    """Each round's result counts, so that the product may stop after any."""
    patch, levels = as_asked(rng, patch)
    outputs, shares = evaluate(runner, weights, patch, levels), vertex_shares(patch)
    last, of_errors = cleaning_loss(patch, outputs["errors"])
    factors = [weight / (1 + float(levels.mean() / halved) ** 2) for weight, halved in EARLY]
    total, gradients = last, {"errors": of_errors}
    for index, factor in enumerate(factors):
        loss, of_errors = cleaning_loss(patch, outputs[f"errors{index}"])
        prospect = float(shares @ outputs[f"prospect{index}"][:, 0])
        miss, of_prospect = smooth_absolute(prospect - (loss - last), 0.1)
        total += factor * (loss + 0.3 * miss)
        gradients[f"errors{index}"] = factor * of_errors
        gradients[f"prospect{index}"] = factor * 0.3 * of_prospect * shares[:, None]
    scale = 1 / (1 + sum(factors))
    return total * scale, runner.backward(gradients) * scale


def estimator_gradient(runner: Runner, weights: Array, patch: Patch, _: Rng) -> tuple[float, Array]:
    """Levels are quantiles, so where roughness could be noise or shape, the cautious one says shape."""
    outputs = evaluate(runner, weights, patch, np.zeros(len(patch.noisy)))
    loss, of_errors = cleaning_loss(patch, outputs["errors"])
    shares, levels = vertex_shares(patch), patch.levels.astype("f4")
    lengths, fine, cautious, bold, doubt, real_odds, spike_odds = outputs["readings"].T
    true, white = (np.log(share * levels / lengths + LEAST_LEVEL) + 2 for share in (1, patch.whiteness))
    under, low, high = (fine > white) - CAUTIOUS, (cautious > true) - CAUTIOUS, (bold > true) - BOLD
    # The negative log likelihood of a lopsided Laplace distribution, whose width has a floor.
    widths = np.exp(doubt - 2)
    spreads, misses = widths + 0.03, low * (cautious - true)
    is_real = (levels > NEGLIGIBLE * lengths) & (cautious < true + np.log(2))
    costs = np.where(is_real, MISSED_GAIN, HARM)
    belief, of_belief = cross_entropy(real_odds, is_real)
    spikes, of_spikes = cross_entropy(spike_odds - 4, patch.is_spike)
    losses = 0.5 * (np.log(spreads) + misses / spreads) + under * (fine - white) + 2 * high * (bold - true)
    total = BLIND_CLEANING * loss + float(shares @ (losses + ALONE * costs * belief + 5 * spikes))

    # Readings may be surer together than any is alone. Where only some places have noise, no one level is right.
    of_level = of_verdict = 0.0
    if levels.all() or not levels.any():
        miss, of_level = smooth_absolute(float(shares @ (cautious - true)), 0.5)
        is_believed = shares @ is_real > 0.5
        verdict, of_verdict = cross_entropy(float(shares @ real_odds), is_believed)
        cost = (1 - ALONE) * (MISSED_GAIN if is_believed else HARM)
        total, of_verdict = total + POOLED * miss + cost * float(verdict), cost * float(of_verdict)
    of_readings = [
        0 * lengths,
        under,
        0.5 * low / spreads + POOLED * of_level,
        2 * high,
        0.5 * (1 - misses / spreads) * widths / spreads,
        ALONE * costs * of_belief + of_verdict,
        5 * of_spikes,
    ]
    gradients = {"errors": BLIND_CLEANING * of_errors, "readings": (np.array(of_readings) * shares).T}
    return total, runner.backward(gradients)


@dataclass(frozen=True)
class Objective:
    name: str
    traced: Callable[[], Program]
    gradient: Callable[[Runner, Array, Patch, Rng], tuple[float, Array]]
    #: How often it draws a patch, beside others.
    odds: Callable[[Patch], float]


#: These are shape unless a user says otherwise. Nothing tells a scanner's ripples from a corrugated sheet.
DECLARED_NOISE = ("unwanted_detail", "ripples", "fringes")
#: These are many so that the estimator may learn what is noise. Removing it takes fewer.
FOR_THE_ESTIMATOR = (
    "ornament",
    "embossing",
    "nature",
    "horn",
    "statue",
    "height_raster",
    "mottled",
    "hose",
    "swell",
    "crumb",
)


def denoiser_odds(patch: Patch) -> float:
    """What is clean never reaches the denoiser."""
    if not (patch.levels.any() or patch.is_spike.any()):
        return 0
    return 0.35 if patch.kind.startswith(FOR_THE_ESTIMATOR) else 1


ESTIMATOR = Objective(
    "estimator", traced_estimator, estimator_gradient, lambda patch: not patch.kind.endswith(DECLARED_NOISE)
)
DENOISER = Objective("denoiser", traced_denoiser, denoiser_gradient, denoiser_odds)
