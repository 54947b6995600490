#!/usr/bin/env python3
"""Scores hlo-batch on generated pairs, and on any of your own. docs/quality.md explains the tables."""

import argparse
import tempfile
from collections.abc import Collection
from pathlib import Path
from statistics import geometric_mean

import generate
import geometry
from product import PLAIN, RELEASE, SHARP, table
from trials import LEVEL, PairSet, Score

COLUMNS = {"default": "", "hlo": PLAIN, "free": SHARP, "level": f"{SHARP} --noise-level {LEVEL}"}
GUARDS = ["excess", "long_faces", "volume", "soundness"]

Trial = dict[Path, Score]


def mean(values: Collection[float], form: str) -> str:
    """The geometric mean. A 0 would make it 0 whatever the rest, so zeros are left out."""
    positive = [value for value in values if value > 0]
    return form.format(geometric_mean(positive) if positive else 0) if values else ""


def figures(scores: Collection[Score]) -> dict[str, str]:
    noisy = {score: score.distance for score in scores if score.distance is not None}
    volumes = [score.volume for score in scores if score.volume is not None]
    clean = sum(score.clean_parts for score in scores)
    return {
        "Angle": mean([score.angle for score in noisy], "{:.2f}°"),
        "Distance": mean(noisy.values(), "{:.2f}"),
        "Worst": f"{max(noisy.values()):.2f}" if noisy else "",
        "Volume": f"{max(volumes):+.1f}" if volumes else "",
        "Kept": f"{sum(score.kept_parts for score in scores)}/{clean}" if clean else "",
        "Warned": str(sum(score.is_warned for score in scores)) if scores else "",
    }


def pair_table(pairs: PairSet, trials: dict[str, Trial]) -> str:
    def cell(score: Score | None) -> str:
        if score is None:
            return ""
        distance = "" if score.distance is None else f" / {score.distance:.2f}"
        kept = f", kept {score.kept_parts}/{score.clean_parts}" if score.clean_parts else ""
        return f"{'! ' * score.is_warned}{score.angle:.2f}°{distance}{kept}"

    rows = [
        [
            str(name.with_suffix("")),
            f"{case.level:.3g}",
            f"{pairs.input_angle(name):.2f}°",
            *(cell(trial.get(name)) for trial in trials.values()),
        ]
        for name, case in pairs.cases.items()
    ]
    return table([pairs.name, "True level", "Input", *trials], rows)


def score_sets(sets: list[PairSet], columns: dict[str, str]) -> None:
    rows = []
    for pairs in sets:
        trials = {label: pairs.trial(options) for label, options in columns.items()}
        print(pair_table(pairs, trials), flush=True)
        before = mean(
            [pairs.input_angle(name) for name, case in pairs.cases.items() if case.level], "{:.2f}°"
        )
        rows += [
            [pairs.name, label, before, *figures(trial.values()).values()]
            for label, trial in trials.items()
            if trial
        ]
    print(table(["Set", "Column", "Input", *figures([])], rows))


def ablate(sets: list[PairSet], columns: dict[str, str], guards: list[str]) -> None:
    """Sets the results that each guard changes beside what they are without it."""

    def row(names: list[Path], trial: Trial) -> dict[str, str]:
        crossing = sum(geometry.crossing_faces(trial[name].result) for name in names)
        return figures([trial[name] for name in names]) | {"Crossing": str(crossing)}

    rows, idle = [], dict.fromkeys(guards)
    for pairs in sets:
        for label, options in columns.items():
            guarded = pairs.trial(options)
            for guard in guards:
                bare = pairs.trial(options, without_guard=guard)
                changed = [name for name in bare if not same_bytes(bare[name], guarded[name])]
                if changed:
                    idle.pop(guard, None)
                    both = zip(row(changed, guarded).values(), row(changed, bare).values(), strict=True)
                    cells = [held if held == free else f"{held} → {free}" for held, free in both]
                    rows.append([guard, pairs.name, label, f"{len(changed)}/{len(bare)}", *cells])
    if not rows:
        raise SystemExit("No guard changed any result. Was the binary built with `--features internals`?")
    rows.sort(key=lambda cells: guards.index(cells[0]))
    print(table(["Without", "Set", "Column", "Changed", *row([], {})], rows))
    if idle:
        print(f"No result changed without: {', '.join(idle)}")


def same_bytes(a: Score, b: Score) -> bool:
    return a.result.read_bytes() == b.result.read_bytes()


def column(text: str) -> tuple[str, str]:
    label, is_custom, options = text.partition("=")
    if not is_custom and label not in COLUMNS:
        raise argparse.ArgumentTypeError(f"give one of {', '.join(COLUMNS)}, or NAME=OPTIONS")
    return label, options if is_custom else COLUMNS[label]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=RELEASE, help="by default the release build")
    generate.add_options(parser)
    parser.add_argument(
        "--pairs",
        type=Path,
        nargs="+",
        default=[],
        metavar="DIR",
        help="also score folders that hold noisy/ and truth/, or only clean meshes",
    )
    parser.add_argument(
        "--columns",
        type=column,
        nargs="+",
        default=[column("default"), column("hlo")],
        metavar="COLUMN",
        help=f"{', '.join(COLUMNS)}, or NAME=OPTIONS, where {LEVEL} is the true level; by default the first two",
    )
    parser.add_argument(
        "--ablate",
        nargs="*",
        metavar="GUARD",
        help=f"show what each guard changes ({', '.join(GUARDS)}); needs a build with `--features internals`",
    )
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing: run `cargo build --release`")
    if not options.sets and not options.pairs:
        parser.error("there is nothing to score: give --sets or --pairs")

    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        folders = [(folder, folder.name) for folder in generate.write_sets(scratch, options)]
        folders += [(folder, str(folder)) for folder in options.pairs]
        sets = [PairSet(folder, name, options.binary.resolve(), scratch) for folder, name in folders]
        if options.ablate is None:
            score_sets(sets, dict(options.columns))
        else:
            ablate(sets, dict(options.columns), options.ablate or GUARDS)


if __name__ == "__main__":
    main()
