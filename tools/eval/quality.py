#!/usr/bin/env python3
"""Measures hlo-batch on the test meshes, prints the tables of docs/quality.md, and writes them and its plots there.

    pip install -r tools/requirements.txt
    tools/eval/quality.py MESHES

MESHES holds noisy/ and truth/, the same two under scenes/, detail/, depth/, rough/ and printed/, and raw/ and scans/.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import matplotlib
from matplotlib.figure import Figure

import geometry
from product import PLAIN, RELEASE, ROOT, SHARP, Record, records, table

COUNTS = range(26)
BASELINES = ["uniform", "taubin", "cotangent", "hlo-printed"]
# The paper plots its curvature energy for this input.
PLOTTED = "julius_02"
CROSSED = "mri_head"

# For each mesh, its record from smoothing merged with that from `compare`.
Run = dict[str, Record]


@dataclass
class Tool:
    binary: Path
    meshes: Path
    scratch: Path

    def smooth(self, source: str, options: str, only: str = "*") -> Run:
        out = tempfile.mkdtemp(dir=self.scratch)
        found = records(
            self.binary, self.meshes / source, "--out", out, "--include", f"{only}.*", *options.split()
        )
        return {Path(record["output"]).stem: record for record in sorted(found, key=lambda r: r["output"])}

    def run(self, source: str, options: str, only: str = "*") -> Run:
        truth = (self.meshes / source).with_name("truth")
        return {
            # Both have an edge length, and errors are measured in the truth's.
            name: record
            | records(self.binary, "compare", record["output"], truth / f"{name}.ply")[0]
            | {"warnings": record["warnings"]}
            for name, record in self.smooth(source, options, only).items()
        }


def angle(record: Record) -> float:
    return float(record["mean_angle"])


def msae(record: Record) -> float:
    return 100 * float(record["msae"])


def ev(record: Record) -> float:
    return float(record["ev"] / record["mean_edge_length"])


def vertex_error(record: Record) -> float:
    return float(record["mean_vertex_error"] / record["mean_edge_length"])


def mean(measure: Callable[[Record], float], run: Run) -> float:
    return geometric_mean(map(measure, run.values()))


def scene_table(tool: Tool) -> str:
    noisy, plain, sharp = (tool.run("scenes/noisy", options) for options in ("--iters 0", PLAIN, SHARP))

    given = {
        name: tool.run("scenes/noisy", f"{SHARP} --noise-level {record['ev']}", name)[name]
        for name, record in noisy.items()
    }

    def cells(name: str, record: Record) -> list[str]:
        grown = geometry.added_volume_error(*(Path(record[key]) for key in ("output", "input", "truth")))
        return [
            f"{angle(record):.2f}°" + (" !" if record["warnings"] else ""),
            f"{ev(record) / ev(noisy[name]):.2f}",
            "" if grown is None else f"{grown:+.1f}",
        ]

    rows = [
        [
            name,
            f"{angle(record):.2f}°",
            *cells(name, plain[name]),
            *cells(name, sharp[name]),
            cells(name, given[name])[0],
        ]
        for name, record in noisy.items()
    ]
    before, of_plain, of_sharp, of_given = (
        f"**{mean(angle, run):.2f}°**" for run in (noisy, plain, sharp, given)
    )
    header = [
        "Scene",
        "Input",
        "`hlo`",
        "Distance",
        "Volume",
        "`sharp`",
        "Distance",
        "Volume",
        "With the true level",
    ]
    return table(
        header, [*rows, ["**Geometric mean**", before, of_plain, "", "", of_sharp, "", "", of_given]]
    )


def level_table(tool: Tool) -> str:
    """The sets in which noise and shape are hard to tell apart."""

    def cell(record: Record, before: Record) -> str:
        return f"{angle(record):.2f}° / {record['ev'] / before['ev']:.2f}" + " !" * bool(record["warnings"])

    rows = []
    for folder in ("detail", "depth", "rough"):
        noisy, plain, sharp = (
            tool.run(f"{folder}/noisy", options) for options in ("--iters 0", PLAIN, SHARP)
        )
        for name, before in noisy.items():
            given = tool.run(f"{folder}/noisy", f"{SHARP} --noise-level {before['ev']}", name)[name]
            results = (cell(record, before) for record in (plain[name], sharp[name], given))
            estimate = f"{sharp[name]['noise_level'] / before['ev']:.2f}"
            rows.append([f"{folder}: {name}", f"{angle(before):.2f}°", estimate, *results])
    return table(["Pair", "Input", "Estimate", "`hlo`", "`sharp`", "With the true level"], rows)


def method_row(label: str, run: Run, clean: Run | None = None) -> list[str]:
    volumes = [abs(record["volume_ratio"] - 1) for record in run.values() if record.get("volume_ratio")]
    moves = [record["mean_move"] / record["mean_edge_length"] for record in (clean or {}).values()]
    return [
        label,
        f"{mean(angle, run):.2f}°",
        f"{mean(msae, run):.2f}",
        f"{mean(ev, run):.3f}",
        f"{max(volumes):.2%}" if volumes else "",
        f"{max(moves):.4f}" if moves else "",
    ]


def pair_tables(tool: Tool, by_count: list[Run], baseline: Tool | None) -> dict[str, str]:
    noisy, plain, sharp = by_count[0], tool.run("noisy", PLAIN), tool.run("noisy", SHARP)
    best = {name: min((run[name] for run in by_count), key=msae) for name in noisy}
    methods = [
        method_row("Noisy input", noisy),
        method_row("The default", tool.run("noisy", ""), tool.run("truth", "")),
        method_row("`sharp` with free borders", sharp, tool.run("truth", SHARP)),
        method_row("`--method hlo`", plain, tool.run("truth", PLAIN)),
        method_row(f"`hlo`, each mesh's best count up to {COUNTS[-1]}", best),
        method_row("`hlo --iters 10`", by_count[10]),
        *(method_row(f"`{name}`", tool.run("noisy", f"--method {name}")) for name in BASELINES),
    ]
    if baseline:
        for name, record in baseline.run("noisy", SHARP).items():
            print(f"{name}: the angle of sharp is {angle(sharp[name]) / angle(record):.2f} of the baseline's")
    pairs = [
        [
            name,
            f"{angle(record):.2f}°",
            f"{angle(plain[name]):.2f}° ({plain[name]['iterations']})"
            + (" !" if plain[name]["warnings"] else ""),
            f"{angle(sharp[name]):.2f}°",
            f"{msae(sharp[name]):.2f}",
            f"{ev(sharp[name]):.3f}",
        ]
        for name, record in noisy.items()
    ]
    return {
        "methods": table(
            ["Method", "Angle", "MSAE", "E_v", "Worst volume error", "Worst move when clean"], methods
        ),
        "pairs": table(["Pair", "Input", "`hlo`", "`sharp`", "Its MSAE", "Its E_v"], pairs),
    }


def scan_table(tool: Tool) -> str:
    prints, raw = (
        [tool.smooth(source, options, only) for options in ("--iters 0", PLAIN, SHARP)]
        for source, only in (("printed/noisy", "*"), ("raw", CROSSED))
    )

    def angle_of(name: str, run: Run) -> str:
        truth = tool.meshes / "printed/truth" / f"{name}.ply"
        return f"{geometry.angle_to_nearest(Path(run[name]['output']), truth):.2f}°"

    rows = [[f"{name}: angle", *(angle_of(name, run) for run in prints)] for name in prints[0]]
    crossing = [str(geometry.crossing_faces(Path(run[CROSSED]["output"]))) for run in raw]
    return table(
        ["Real scan", "Input", "`hlo`", "`sharp`"], [*rows, [f"{CROSSED}: crossing faces", *crossing]]
    )


def plot(path: Path, label: str, measure: Callable[[Record], float], curves: dict[str, list[Run]]) -> None:
    figure = Figure(figsize=(4.6, 3.2), layout="constrained")
    axes = figure.subplots()
    for (method, runs), marker in zip(curves.items(), "os", strict=True):
        axes.plot(COUNTS, [measure(run[PLOTTED]) for run in runs], marker=marker, markersize=3, label=method)
    axes.set(title=PLOTTED, xlabel="Iterations", ylabel=label, ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    # Without a date and with fixed ids, the same figures give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "quality", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def replace_table(page: str, name: str, text: str) -> str:
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, found = pattern.subn(lambda match: f"{match[1]}\n{text}\n{match[2]}", page)
    if found != 1:
        raise SystemExit(f"quality.md needs one block marked <!-- {name} -->")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("meshes", type=Path)
    parser.add_argument("--binary", type=Path, default=RELEASE)
    parser.add_argument("--baseline", type=Path, help="another build, whose sharp each pair is held against")
    parser.add_argument("--no-speed", action="store_true", help="leave out the time and memory beside VTK")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing: run `cargo build --release`")
    if not (arguments.meshes / "noisy" / f"{PLOTTED}.ply").is_file():
        parser.error(f"{arguments.meshes} has no noisy/{PLOTTED}.ply")

    docs = ROOT / "docs"
    with tempfile.TemporaryDirectory() as scratch:
        tool = Tool(arguments.binary.resolve(), arguments.meshes, Path(scratch))
        baseline = arguments.baseline and Tool(arguments.baseline.resolve(), tool.meshes, tool.scratch)
        hlo = [tool.run("noisy", f"--iters {count}") for count in COUNTS]
        uniform = [tool.run("noisy", f"--method uniform --iters {count}", PLOTTED) for count in COUNTS]
        tables = {"scenes": scene_table(tool), **pair_tables(tool, hlo, baseline), "scans": scan_table(tool)}
        tables["levels"] = level_table(tool)

    curves = {"hlo": hlo, "uniform": uniform}
    plot(docs / "images/quality-error.svg", "Mean vertex error, in edge lengths", vertex_error, curves)
    plot(
        docs / "images/quality-energy.svg",
        "Mean curvature energy",
        lambda record: record["curvature_energy"],
        curves,
    )
    page = (docs / "quality.md").read_text(encoding="utf-8")
    for name, text in tables.items():
        print(text)
        page = replace_table(page, name, text)
    (docs / "quality.md").write_text(page, encoding="utf-8")

    if not arguments.no_speed:
        scan = arguments.meshes / "scans/iron.ply"
        subprocess.run(
            [sys.executable, ROOT / "tools/peers/run.py", scan, "--copies", "12", "--cases", "large"],
            check=True,
        )


if __name__ == "__main__":
    main()
