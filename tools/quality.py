#!/usr/bin/env python3
"""Regenerates the tables in docs/quality.md and its two plots, by running hlo-batch on the test pairs.

    tools/quality.py MESHES

MESHES holds the folders noisy/ and truth/, with files of the same names. Needs matplotlib.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import matplotlib
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent
COUNTS = range(26)
METHODS = ["hlo", "sharp", "uniform", "taubin", "cotangent", "hlo-printed"]
# The paper plots its curvature energy for this input.
PLOTTED = "julius_02"

Record = dict[str, Any]
# For each mesh, its record from smoothing merged with that from `compare`.
Run = dict[str, Record]


@dataclass
class Tool:
    binary: Path
    meshes: Path

    def records(self, *arguments: str | Path) -> list[Record]:
        command = [self.binary, *arguments, "--json"]
        done = subprocess.run(command, check=False, capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
        return [json.loads(line) for line in done.stdout.splitlines()]

    def run(self, method: str, count: int | str = "auto", source: str = "noisy", only: str = "*") -> Run:
        options = ["--method", method, "--iters", str(count), "--include", f"{only}.ply"]
        with tempfile.TemporaryDirectory() as out:
            smoothed = self.records(self.meshes / source, "--out", out, *options)
            return {
                (path := Path(record["output"])).stem: record
                | self.records("compare", path, self.meshes / "truth" / path.name)[0]
                for record in smoothed
            }


def msae(record: Record) -> float:
    return 100 * float(record["msae"])


def ev(record: Record) -> float:
    return float(record["ev"] / record["mean_edge_length"])


def vertex_error(record: Record) -> float:
    return float(record["mean_vertex_error"] / record["mean_edge_length"])


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def method_row(label: str, run: Run, clean: Run | None = None) -> list[str]:
    records = run.values()
    volumes = [abs(record["volume_ratio"] - 1) for record in records if record.get("volume_ratio")]
    moves = [record["mean_move"] / record["mean_edge_length"] for record in (clean or {}).values()]
    return [
        label,
        f"{geometric_mean(map(msae, records)):.2f}",
        f"{geometric_mean(map(ev, records)):.3f}",
        f"{max(volumes):.2%}" if volumes else "",
        f"{fmean(moves):.4f}" if moves else "",
    ]


def mesh_row(noisy: Record, auto: Record, best: Record, sharp: Record) -> list[str]:
    return [
        f"{auto['estimated_noise']:.2f}",
        f"{msae(noisy):.2f}",
        *(f"{msae(record):.2f} ({record['iterations']})" for record in (auto, best, sharp)),
        f"{sharp['mean_angle']:.2f}°",
        f"{ev(sharp):.3f}",
    ]


def tables(tool: Tool, by_count: list[Run]) -> dict[str, str]:
    noisy = by_count[0]
    best = {name: min((run[name] for run in by_count), key=msae) for name in noisy}
    auto = {method: tool.run(method) for method in METHODS}
    methods = [
        method_row("Noisy input", noisy),
        *(method_row(f"`{name}`", auto[name], tool.run(name, source="truth")) for name in METHODS[:2]),
        method_row(f"`hlo`, each mesh's best count up to {COUNTS[-1]}", best),
        method_row("`hlo --iters 10`", by_count[10]),
        *(method_row(f"`{name}`", auto[name]) for name in METHODS[2:]),
    ]
    columns = (noisy, auto["hlo"], best, auto["sharp"])
    meshes = [[name, *mesh_row(*(run[name] for run in columns))] for name in sorted(noisy)]
    return {
        "methods": table(["Method", "MSAE", "E_v", "Worst volume error", "Move when clean"], methods),
        "meshes": table(
            [
                "Mesh",
                "Estimated noise",
                "Noisy",
                "`hlo`",
                "`hlo`, best",
                "`sharp`",
                "Its mean angle",
                "Its E_v",
            ],
            meshes,
        ),
    }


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
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/hlo-batch")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing: run `cargo build --release`")
    if not (arguments.meshes / "noisy" / f"{PLOTTED}.ply").is_file():
        parser.error(f"{arguments.meshes} has no noisy/{PLOTTED}.ply")
    tool, docs = Tool(arguments.binary.resolve(), arguments.meshes), ROOT / "docs"

    hlo = [tool.run("hlo", count) for count in COUNTS]
    curves = {"hlo": hlo, "uniform": [tool.run("uniform", count, only=PLOTTED) for count in COUNTS]}
    plot(docs / "images/quality-error.svg", "Mean vertex error, in edge lengths", vertex_error, curves)
    plot(
        docs / "images/quality-energy.svg",
        "Mean curvature energy",
        lambda record: record["curvature_energy"],
        curves,
    )

    page = (docs / "quality.md").read_text(encoding="utf-8")
    for name, text in tables(tool, hlo).items():
        print(text)
        page = replace_table(page, name, text)
    (docs / "quality.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
