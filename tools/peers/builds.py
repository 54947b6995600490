#!/usr/bin/env python3
"""Compares this build of hlo-batch with another, finely enough to show a gain of a few percent.

A single time swings too much for that. So the two run in pairs, taking turns to go first, and the ratio
is the median over the pairs. With --instructions, callgrind also counts each stage's instructions.
"""

import argparse
import math
import re
import statistics
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from run import (
    AUTO,
    BINARY,
    CASES,
    OURS,
    SHARP,
    Cost,
    add_mesh_arguments,
    flags_of,
    measure,
    prepare,
    print_table,
)

JOBS = {
    **{case: (case, OURS) for case in ["large", "many", "dressed", "stl", "obj", "shuffled", "small"]},
    "auto": ("large", AUTO),
    "small-sharp": ("small", SHARP),
    "sharp": ("large", SHARP),
}
# The laps of `src/timing.rs` that a fixed count takes on a mesh without seams, in their order.
LAPS = [
    "open",
    "decode",
    "reorder",
    "reorder",
    "rings",
    "weld",
    "reorder",
    "iterate",
    "restore",
    "write",
]


def median_with_interval(ratios: list[float]) -> str:
    """The interval holds the true median 19 times in 20, however the ratios are distributed."""
    ordered = sorted(ratios)
    outside = max(0, math.floor((len(ordered) - 1.96 * math.sqrt(len(ordered)) - 1) / 2))
    return f"{statistics.median(ordered):.2f} ({ordered[outside]:.2f} to {ordered[-1 - outside]:.2f})"


def timed_row(job: str, work: Path, builds: list[Path], pairs: int) -> list[str]:
    case, variant = JOBS[job]
    costs: list[list[Cost]] = [[], []]
    for pair in range(pairs):
        for build in [pair % 2, 1 - pair % 2]:
            costs[build].append(measure(variant, work / case, builds[build]))

    def medians(field: str, digits: int) -> str:
        values = (statistics.median(getattr(cost, field) for cost in runs) for runs in costs)
        return " to ".join(f"{value:,.{digits}f}" for value in values)

    ratio = median_with_interval([new.seconds / old.seconds for old, new in zip(*costs, strict=True)])
    name = CASES[case][0] + variant.removeprefix(OURS)
    return [name, ratio, medians("seconds", 3), medians("megabytes", 0), medians("page_faults", 0)]


def instructions(binary: Path, folder: Path, variant: str) -> Counter[str]:
    """On one thread, so that none are spent waiting. Stages are told apart only where the laps are `LAPS`."""
    with tempfile.TemporaryDirectory() as name:
        callgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={name}/counts"]
        command = [str(binary), str(folder), "--out", f"{name}/out", "--quiet", "--threads", "1"]
        subprocess.run([*callgrind, "--dump-before=*Stages*::lap", *command, *flags_of(variant)], check=True)
        dumps = sorted(Path(name).glob("counts.*"), key=lambda path: int(path.suffix[1:]))
        texts = [dump.read_text() for dump in [*dumps, Path(name, "counts")]]
    totals = [int(re.findall(r"^totals: (\d+)", text, re.MULTILINE)[0]) for text in texts]
    counts = Counter({"all": sum(totals)})
    # One more lap ends the file, and one more dump the process.
    if len(totals) == len(LAPS) + 2:
        for lap, total in zip(LAPS, totals, strict=False):
            counts[lap] += total
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="the other build")
    add_mesh_arguments(parser)
    parser.add_argument("--pairs", type=int, default=21)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--instructions", action="store_true", help="needs valgrind, and takes minutes")
    arguments = parser.parse_args()

    builds = [arguments.baseline.resolve(), BINARY]
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        prepare(work, arguments, sorted({JOBS[job][0] for job in arguments.jobs}))
        print_table(
            ["Job", "Time over the baseline's", "Seconds", "Megabytes", "Page faults"],
            [timed_row(job, work, builds, arguments.pairs) for job in arguments.jobs],
        )
        for job in arguments.jobs if arguments.instructions else []:
            case, variant = JOBS[job]
            old, new = (instructions(build, work / case, variant) for build in builds)
            rows = [
                [stage, f"{old[stage] / 1e6:,.0f}", f"{count / 1e6:,.0f}", f"{count / old[stage]:.2f}"]
                for stage, count in new.items()
                if old[stage]
            ]
            print_table([f"Millions of instructions, {job}", "Baseline", "This build", "Ratio"], rows)


if __name__ == "__main__":
    main()
