#!/usr/bin/env python3
"""Checks each loss's gradient, a few steps of training with a restart, and that the product has the same networks."""

import argparse
import json
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import weights_file
from data import catalogue
from data.mesh import Array, Mesh, norm
from data.patches import Patch, smoothed
from engine.compiled import Compiled, Runner
from learn import CORES, ROOT, WEIGHTS, first_state, train
from network import LEAST_LEVEL
from objective import DENOISER, ESTIMATOR, Objective, evaluate


def check_gradient(objective: Objective, compiled: Compiled, patch: Patch) -> None:
    """Earlier weights also act through measures that pass no gradient on purpose, so only the last can match."""
    runner, weights = Runner(compiled), first_state(compiled.program, 1).weights

    def at(weights: Array) -> tuple[float, Array]:
        return objective.gradient(runner, weights, patch, np.random.default_rng(0))

    _, gradient = at(weights)
    for matrix in compiled.program.matrices[-2:]:
        step, own = np.zeros_like(weights), slice(matrix.offset, matrix.offset + int(np.prod(matrix.shape)))
        step[own] = 3e-3 * gradient[own] / np.linalg.norm(gradient[own])
        ratio = (at(weights + step)[0] - at(weights - step)[0]) / 2 / (gradient @ step)
        assert 0.95 < ratio < 1.05, f"{matrix.name}: the loss changes by {ratio} of what the gradient says"


def check_training(objective: Objective, compiled: Compiled, patches: list[Patch], folder: Path) -> None:
    def loss(weights: Array) -> float:
        runner, rng = Runner(compiled), np.random.default_rng(0)
        return float(np.mean([objective.gradient(runner, weights, patch, rng)[0] for patch in patches[::10]]))

    steps, checkpoint = 90, folder / "checkpoint"
    whole, interrupted = (first_state(compiled.program, 1) for _ in range(2))
    before = loss(whole.weights)
    train(whole, objective, compiled, patches, steps, checkpoint)
    assert (after := loss(whole.weights)) < before - 0.3, f"the loss went from {before} to {after}"

    train(interrupted, objective, compiled, patches, steps, checkpoint, until=steps // 2)
    resumed = pickle.loads(checkpoint.read_bytes())
    train(resumed, objective, compiled, patches, steps, checkpoint)
    assert np.array_equal(resumed.weights, whole.weights), "a resumed run ends elsewhere"


def shipped(objective: Objective, compiled: Compiled, patch: Patch, level: float) -> dict[str, Array]:
    """The outputs of the shipped weights, on the patch as the product winds it."""
    weights = weights_file.decode(compiled.program, (WEIGHTS / f"{objective.name}.bin").read_bytes())
    mesh = Mesh(patch.noisy - patch.noisy.mean(0), patch.faces.astype(int))
    if (mesh.area_vectors() * mesh.points[mesh.faces[:, 0]]).sum() < 0:
        mesh = Mesh(mesh.points, mesh.faces[:, ::-1])
    wound = replace(patch, faces=mesh.faces, across=mesh.across())
    return evaluate(Runner(compiled), weights, wound, np.full(len(patch.noisy), level))


def check_denoiser(compiled: Compiled, patch: Patch, binary: Path, folder: Path) -> None:
    """With a level well above the true one, the product's guards leave most vertices to the network."""
    level = 2 * float(patch.levels.max())
    expected = shipped(DENOISER, compiled, patch, level)["points"]
    options = f"--method sharp --boundary free --iters {patch.passes} --noise-level {level}".split()
    [found], _ = smoothed([Mesh(patch.noisy, patch.faces)], binary, options, folder)
    gap, move = np.quantile(norm(found - expected), 0.95), np.median(norm(expected - patch.noisy))
    print(f"{patch.kind}: vertices move {move:.3f} edges, and the two differ by {gap:.6f}")
    assert gap < move / 100, patch.kind


def check_estimator(compiled: Compiled, patch: Patch, binary: Path, folder: Path) -> None:
    """For even noise of which it is sure, the product's level lies between the quiet and the bold readings."""
    lengths, _, *levels, doubts, _, _ = shipped(ESTIMATOR, compiled, patch, 0)["readings"].T
    assert np.median(doubts) < -2, f"{patch.kind}: this check needs a patch that leaves little doubt"
    cautious, bold = (lengths * (np.exp(level - 2) - LEAST_LEVEL) for level in levels)
    low, high = np.quantile(cautious, 0.25), np.median(bold)
    _, records = smoothed([Mesh(patch.noisy, patch.faces)], binary, ["--json"], folder)
    found = json.loads(records)["noise_level"]
    print(f"{patch.kind}: the readings are {low:.4f} and {high:.4f}, and the product has {found:.4f}")
    assert 0.97 * low < found < high < 1.15 * low, patch.kind


def is_plain(patch: Patch) -> bool:
    """Open, evenly meshed, evenly noisy, and unfolded as the product would."""
    open_edges = (patch.across == np.arange(len(patch.faces))[:, None]).sum()
    is_even = 0.1 < patch.levels.min() and patch.levels.max() < min(0.25, 1.5 * patch.levels.min())
    is_regular = 0 < open_edges < 300 and Mesh(patch.noisy, patch.faces.astype(int)).sides().max() < 4
    return bool(is_even and is_regular and patch.passes == 1 and not patch.is_spike.any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the hlo-batch to check")
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Some of every family is enough to show that it works.
        families = [replace(family, count=(family.count + 1) // 2) for family in catalogue.FAMILIES]
        patches = catalogue.load(families, folder / "patches", 0, range(1), binary, CORES)
        kinds = ("regular gaussian", "part gaussian")
        plain = [next(patch for patch in patches if patch.kind == kind and is_plain(patch)) for kind in kinds]
        for objective, check_product in ((ESTIMATOR, check_estimator), (DENOISER, check_denoiser)):
            compiled = Compiled(objective.traced(), ROOT / "target/train/kernels")
            check_gradient(objective, compiled, plain[0])
            check_training(objective, compiled, list(filter(objective.odds, patches)), folder)
            for patch in plain:
                check_product(compiled, patch, binary, folder / objective.name / patch.kind)
    print("6 passed, 0 failed")


if __name__ == "__main__":
    main()
