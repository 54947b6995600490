#!/usr/bin/env python3
"""Trains the estimator of the noise level, the denoiser, and then the head that pools the readings.

It saves a checkpoint every few hundred steps, and a second call with the same options goes on from there.
"""

import os

# The matrices are tiny, and both cores are busy with patches.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import pickle
import time
from collections import ChainMap
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from math import ceil
from pathlib import Path
from queue import SimpleQueue

import numpy as np

import mining
import pooling
import weights_file
from data import catalogue
from data.mesh import Array
from data.patches import Patch
from engine.compiled import Compiled, Runner
from engine.trace import Program
from objective import DENOISER, ESTIMATOR, Objective
from soap import Soap

ROOT = Path(__file__).resolve().parents[2]
WEIGHTS = ROOT / "src/smooth/network"
STEPS = {ESTIMATOR.name: 32_000, DENOISER.name: 28_000}
BATCH, RATE, DECAY = 8, 0.005, 0.01
WARM_UP, COOLING_SHARE = 100, 0.8
STEPS_PER_CHECKPOINT = 250
#: A patch's gradient is cut to this many times the median length, so that one odd patch cannot steer a step.
CLIP = 2
#: After these shares of its steps, the estimator is run over so many fresh shards of composed shapes.
MINED_AT, MINED_SHARDS = (0.3, 0.6), 5
#: The estimator then goes on to this many times its steps, with so many shards of awkward shapes too.
SECOND_CYCLE, AWKWARD_SHARDS = 1.2, 5
CORES = os.cpu_count() or 1


@dataclass
class State:
    weights: Array
    optimiser: Soap
    rng: np.random.Generator
    median_length: float = 3.0
    step: int = 0
    #: For each round of mining so far, which of its patches were kept.
    mined: list[list[int]] = field(default_factory=list)


def first_state(program: Program, seed: int) -> State:
    rng, weights = np.random.default_rng(seed), np.zeros(program.weight_count)
    for matrix in program.matrices:
        inputs, outputs = matrix.shape[0] - 1, matrix.shape[1]
        spread = matrix.gain / np.sqrt(max(inputs, 1))
        weights[matrix.offset :][: inputs * outputs] = rng.normal(0, spread, inputs * outputs)
    return State(weights, Soap(program.matrices), rng)


def advance(state: State, gradients: list[Array], steps: int) -> None:
    total = np.zeros_like(state.weights)
    for gradient in gradients:
        if np.isfinite(size := float(np.linalg.norm(gradient))) and size > 0:
            total += gradient * min(1, CLIP * state.median_length / size)
            state.median_length *= 1.01 if size > state.median_length else 1 / 1.01
    rate = RATE * min((state.step + 1) / WARM_UP, 1, (1 - state.step / steps) / COOLING_SHARE)
    state.weights -= rate * (state.optimiser.direction(total / len(gradients)) + DECAY * state.weights)
    state.step += 1


def save(path: Path, content: bytes) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(content)
    partial.replace(path)


def train(
    state: State,
    objective: Objective,
    compiled: Compiled,
    patches: list[Patch],
    steps: int,
    checkpoint: Path,
    until: int | None = None,
    threads: int = CORES,
) -> None:
    """Goes on with a run of `steps`, to its end or `until` an earlier step."""
    last = until or steps
    threads = min(threads, BATCH)
    runners: SimpleQueue[Runner] = SimpleQueue()
    for _ in range(threads):
        runners.put(Runner(compiled))

    def learn_from(patch: Patch, rng: np.random.Generator) -> tuple[float, Array]:
        runner = runners.get()
        result = objective.gradient(runner, state.weights, patch, rng)
        runners.put(runner)
        return result

    odds = np.array([objective.odds(patch) for patch in patches], float)
    losses, started = list[float](), time.monotonic()
    with ThreadPoolExecutor(threads) as pool:
        while state.step < last:
            batch = [patches[index] for index in state.rng.choice(len(patches), BATCH, p=odds / odds.sum())]
            # Longest first, so that the threads finish together.
            batch.sort(key=lambda patch: -len(patch.faces))
            rngs = map(np.random.default_rng, state.rng.integers(2**62, size=BATCH))
            results = list(pool.map(learn_from, batch, rngs))
            advance(state, [gradient for _, gradient in results], steps)
            losses += [loss for loss, _ in results]
            if state.step % STEPS_PER_CHECKPOINT == 0 or state.step == last:
                save(checkpoint, pickle.dumps(state))
                minutes = (time.monotonic() - started) / 60
                print(
                    f"{objective.name}, step {state.step} of {steps}: loss {np.nanmean(losses):.3f}, {minutes:.1f} min",
                    flush=True,
                )
                losses.clear()


def pooling_cases(patches: list[Patch], folder: Path, kernels: Path, threads: int) -> list[pooling.Case]:
    """What the networks in `folder` make of the patches. One that stands in the set several times is run once."""
    networks = []
    for objective in (ESTIMATOR, DENOISER):
        program, content = objective.traced(), (folder / f"{objective.name}.bin").read_bytes()
        networks.append((Compiled(program, kernels), weights_file.decode(program, content)))

    def judge(some: list[Patch]) -> dict[int, list[pooling.Case]]:
        estimator, denoiser = ((Runner(compiled), weights) for compiled, weights in networks)
        return {id(patch): list(pooling.cases(patch, estimator, denoiser)) for patch in some}

    distinct = list({id(patch): patch for patch in patches}.values())
    with ThreadPoolExecutor(threads) as pool:
        found = ChainMap(*pool.map(judge, [distinct[first::threads] for first in range(threads)]))
    return [case for patch in patches for case in found[id(patch)]]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1, help="of the data and the first weights")
    parser.add_argument("--shards", type=int, default=12, help="of about 1,500 patches each")
    parser.add_argument("--threads", type=int, default=CORES, help="which do not change the result")
    parser.add_argument("--only", choices=[*STEPS, "pooling"], help="train just this network")
    parser.add_argument("--steps", type=int, help=f"of {BATCH} patches each; otherwise {STEPS}")
    parser.add_argument("--work", type=Path, default=ROOT / "target/train", help="for data and checkpoints")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/hlo-batch", help="runs HLO")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="the folder for the weights")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing: run `cargo build --release`")

    work, seed, shards = arguments.work, arguments.seed, arguments.shards

    def load(families: list[catalogue.Shapes | catalogue.Scans], first: int, count: int) -> list[Patch]:
        numbers = range(first, first + count)
        return catalogue.load(families, work / "patches", seed, numbers, arguments.binary, arguments.threads)

    patches = load(catalogue.FAMILIES, 0, shards)
    for objective in (ESTIMATOR, DENOISER):
        if arguments.only not in (None, objective.name):
            continue
        program, steps = objective.traced(), arguments.steps or STEPS[objective.name]
        chosen = list(filter(objective.odds, patches))
        print(f"{objective.name}: {program.weight_count} weights, {len(chosen)} patches", flush=True)
        checkpoint = work / f"{objective.name}-{seed}-{shards}-{steps}.checkpoint"
        state = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else first_state(program, seed)
        compiled = Compiled(program, work / "kernels")
        for index, share in enumerate(MINED_AT if objective is ESTIMATOR else ()):
            train(
                state, objective, compiled, chosen, steps, checkpoint, ceil(share * steps), arguments.threads
            )
            fresh = load(mining.FAMILIES, shards + index * MINED_SHARDS, MINED_SHARDS)
            if index == len(state.mined):
                state.mined.append(mining.hardest(Runner(compiled), state.weights, fresh))
            chosen += [fresh[place] for place in state.mined[index]]
        train(state, objective, compiled, chosen, steps, checkpoint, threads=arguments.threads)
        if objective is ESTIMATOR:
            chosen += load(catalogue.AWKWARD, 0, AWKWARD_SHARDS)
            longer = ceil(SECOND_CYCLE * steps)
            train(state, objective, compiled, chosen, longer, checkpoint, threads=arguments.threads)
        save(arguments.out / f"{objective.name}.bin", weights_file.encode(program, state.weights))
    if arguments.only in (None, "pooling"):
        # Most of the mined shards were not trained on, so they show how the estimator errs on what it has not met.
        chosen = load(catalogue.FAMILIES, 0, ceil(shards / 2)) + load(
            mining.FAMILIES, shards + MINED_SHARDS, MINED_SHARDS
        )
        chosen, program = list(filter(ESTIMATOR.odds, chosen)), pooling.traced()
        cases = pooling_cases(chosen, arguments.out, work / "kernels", arguments.threads)
        weights = pooling.fitted(program, first_state(program, seed).weights, cases)
        save(arguments.out / "pooling.bin", weights_file.encode(program, weights))


if __name__ == "__main__":
    main()
