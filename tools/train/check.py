#!/usr/bin/env python3
"""Checks the gradients, a few steps of training with a restart, and that the product computes the same network."""

import argparse
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from data import catalogue
from data.mesh import Array, Mesh, norm
from data.patches import Patch, smoothed
from engine.compiled import Compiled, Runner
from learn import ROOT, WEIGHTS, first_state, train
from objective import evaluate, loss_and_gradient, traced


def check_gradients(runner: Runner, weights: Array, patch: Patch) -> None:
    """Earlier weights also act through measures that pass no gradient on purpose, so only the last can match."""
    _, gradient = loss_and_gradient(runner, weights, patch)
    for matrix in runner.compiled.program.matrices[-2:]:
        step, own = np.zeros_like(weights), slice(matrix.offset, matrix.offset + int(np.prod(matrix.shape)))
        step[own] = 3e-3 * gradient[own] / np.linalg.norm(gradient[own])
        ahead, behind = (loss_and_gradient(runner, weights + way, patch)[0] for way in (step, -step))
        ratio = (ahead - behind) / 2 / (gradient @ step)
        assert 0.95 < ratio < 1.05, f"{matrix.name}: the loss changes by {ratio} of what the gradient says"


def check_training(compiled: Compiled, patches: list[Patch], folder: Path) -> None:
    def loss(weights: Array) -> float:
        return float(np.mean([loss_and_gradient(Runner(compiled), weights, p)[0] for p in patches[::10]]))

    steps, checkpoint = 60, folder / "checkpoint"
    whole, interrupted = (first_state(compiled.program, 1) for _ in range(2))
    before = loss(whole.weights)
    train(whole, compiled, patches, steps, checkpoint)
    assert (after := loss(whole.weights)) < before - 0.3, f"the loss went from {before} to {after}"

    train(interrupted, compiled, patches, steps, checkpoint, until=steps // 2)
    resumed = pickle.loads(checkpoint.read_bytes())
    train(resumed, compiled, patches, steps, checkpoint)
    assert np.array_equal(resumed.weights, whole.weights), "a resumed run ends elsewhere"


def check_product(runner: Runner, patches: list[Patch], binary: Path, folder: Path) -> None:
    """The product's guards leave most vertices of a plainly noisy, open patch to the network."""
    weights = np.fromfile(WEIGHTS, "<f4")

    def is_judged_noisy(patch: Patch) -> bool:
        return bool(np.quantile(evaluate(runner, weights, patch)["verdict"][:, 0], 0.02) > 4)

    for kind in ("sculpture gaussian", "part gaussian", "height_field", "fusion"):
        patch = next(p for p in patches if p.kind == kind and is_plain(p) and is_judged_noisy(p))
        mesh = Mesh(patch.noisy - patch.noisy.mean(0), patch.faces.astype(int))
        if (mesh.area_vectors() * mesh.points[mesh.faces[:, 0]]).sum() < 0:
            mesh = Mesh(mesh.points, mesh.faces[:, ::-1])
        expected = evaluate(runner, weights, replace(patch, faces=mesh.faces, across=mesh.across()))["points"]
        options = ["--method", "sharp", "--boundary", "free", "--iters", str(patch.passes)]
        [found] = smoothed([mesh.at(patch.noisy)], binary, options, folder / kind)
        gap, move = np.quantile(norm(found - expected), 0.95), np.median(norm(expected - patch.noisy))
        print(f"{kind}: vertices move {move:.3f} edges, and the two differ by {gap:.6f}")
        assert gap < move / 100, kind


def is_plain(patch: Patch) -> bool:
    mesh = Mesh(patch.noisy, patch.faces.astype(int))
    open_edges = (patch.across == np.arange(len(patch.faces))[:, None]).sum()
    is_noisy = 0.12 < np.median(norm(patch.noisy - patch.truth)) < 0.3
    return bool(is_noisy and 0 < open_edges < 300 and mesh.sides().max() < 4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the hlo-batch to check")
    binary = parser.parse_args().binary.resolve()
    compiled = Compiled(traced(), ROOT / "target/train/kernels")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        patches = catalogue.load(catalogue.FAMILIES + catalogue.LOOK_ALIKES, folder / "patches", 0, 1, binary)
        check_gradients(Runner(compiled), first_state(compiled.program, 1).weights, patches[0])
        check_training(compiled, patches, folder)
        check_product(Runner(compiled), patches, binary, folder)
    print("3 passed, 0 failed")


if __name__ == "__main__":
    main()
