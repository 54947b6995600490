#!/usr/bin/env python3
"""Counts how often a build harms a shape, over more than a thousand generated files.

tools/eval/census.py target/release/hlo-batch
tools/eval/census.py --options="--strength 2" target/release/hlo-batch --by kind noise
"""

import argparse
import shlex
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from census_cases import Outcome, fingerprint, trial
from product import ROOT, table

SEEDS = {"development": (0, 1), "scoring": (1000, 1001)}
#: A shape has about the square of this many vertices.
SIDES, SMALL_SIDE = (32, 64, 160), 56
#: In mean edges. A clean shape that moves by more is damaged.
DAMAGE = 0.03
NAMED = 8

GROUPINGS: dict[str, Callable[[Outcome], str]] = {
    "kind": lambda one: one.kind,
    "noise": lambda one: one.noise,
    "size": lambda one: f"side {one.side:3}",
    "file": lambda one: "mixed" if one.is_mixed else "alone",
}
LABELS = {
    "moved": f"Clean shapes moved by over {DAMAGE} edges",
    "farthest": "The farthest, in edges",
    "warned": "Clean files warned of",
    "worse": "Noisy shapes that end worse",
    "worst": "The worst, over the input's distance",
    "left": "Noisy shapes left as they were",
    "distance": "Distance to the truth over the input's",
}

#: A count and what it is out of, or a measure alone.
Figure = tuple[float, int | None]


def figures(outcomes: list[Outcome]) -> dict[str, Figure]:
    def count(flags: list[bool]) -> Figure:
        return sum(flags), len(flags)

    clean = [one for one in outcomes if one.ratio is None]
    ratios = [one.ratio for one in outcomes if one.ratio is not None]
    found = {}
    if clean:
        found["moved"] = count([one.move > DAMAGE for one in clean])
        found["farthest"] = max(one.move for one in clean), None
        # A warning is of a whole file, so in a mixed one it may be of the noisy part.
        found["warned"] = count([one.is_warned for one in clean if not one.is_mixed])
    if ratios:
        found["worse"] = count([ratio > 1 for ratio in ratios])
        found["worst"] = max(ratios), None
        found["left"] = count([one.move == 0 for one in outcomes if one.ratio is not None])
        found["distance"] = geometric_mean(ratios), None
    return found


def cell(figure: Figure | None, with_share: bool = False) -> str:
    if figure is None or figure[1] == 0:
        return ""
    value, total = figure
    return f"{value:.3f}" if total is None else f"{value} of {total}" + f" ({value / total:.1%})" * with_share


def grouped(outcomes: list[Outcome], grouping: str) -> str:
    groups = defaultdict(list)
    for one in outcomes:
        groups[GROUPINGS[grouping](one)].append(one)
    rows = ([name, *map(cell, map(figures(group).get, LABELS))] for name, group in sorted(groups.items()))
    return table([grouping.title(), *map(str.title, LABELS)], rows)


def worst_cases(outcomes: list[Outcome]) -> str:
    moved = [(one.move, one) for one in outcomes if one.ratio is None and one.move > DAMAGE]
    worse = [(one.ratio, one) for one in outcomes if one.ratio is not None and one.ratio > 1]
    rows = [
        [f"{one.file}.ply", f"{one.kind}, {one.noise}", f"{harm:.2f}{unit}"]
        for harmed, unit in ((moved, " edges"), (worse, " times"))
        for harm, one in sorted(harmed, key=lambda pair: -pair[0])[:NAMED]
    ]
    return table(["Worst files", "Part", "Harm"], rows)


def limit(text: str) -> tuple[str, float]:
    name, value = text.split("=")
    if name not in LABELS:
        raise argparse.ArgumentTypeError(f"{name} is none of {', '.join(LABELS)}")
    return name, float(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path, help="the hlo-batch to measure")
    parser.add_argument("--options", default="", help="for the binary")
    parser.add_argument("--seeds", choices=SEEDS, default="development", help="tune only on the default")
    parser.add_argument("--small", action="store_true", help="one seed and one size")
    parser.add_argument("--clouds", action="store_true", help="the same files without their faces")
    parser.add_argument("--by", nargs="*", choices=GROUPINGS, default=list(GROUPINGS), help="further tables")
    parser.add_argument(
        "--at-most",
        type=limit,
        action="append",
        default=[],
        metavar="FIGURE=VALUE",
        help=f"fail above this; the figures are {', '.join(LABELS)}",
    )
    parser.add_argument("--cache", type=Path, default=ROOT / "target/census", help="for the generated files")
    parser.add_argument("--keep", type=Path, help="a folder for the results, to look at")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing: run `cargo build --release`")

    seeds, options = SEEDS[arguments.seeds], shlex.split(arguments.options)
    batches = (
        [(seeds[0], SMALL_SIDE)] if arguments.small else [(seed, side) for seed in seeds for side in SIDES]
    )
    outcomes = [
        one
        for seed, side in batches
        for one in trial(
            arguments.cache, seed, side, arguments.binary.resolve(), options, arguments.keep, arguments.clouds
        )
    ]
    for grouping in arguments.by:
        print(grouped(outcomes, grouping))
    print(worst_cases(outcomes))
    found = figures(outcomes)
    print(table(["All", "Result"], ([label, cell(found[name], True)] for name, label in LABELS.items())))
    print(f"{len({one.file for one in outcomes})} files, in {arguments.cache / fingerprint()}")
    if over := [
        f"{LABELS[name]}: over {most:g}" for name, most in arguments.at_most if found[name][0] > most
    ]:
        raise SystemExit("\n".join(over))


if __name__ == "__main__":
    main()
