#!/usr/bin/env python3
"""Times hlo-batch beside VTK, MeshLib, PyMeshLab and Open3D: ten iterations, from read to written.

Builds hlo-batch, installs the peers into target/peers, and prints Markdown tables of medians over
interleaved runs. hlo-batch is timed as a whole process; the peers' start and imports are left out.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VENV = ROOT / "target/peers"
PYTHON = VENV / "bin/python"
BINARY = ROOT / "target/release/hlo-batch"
DEBIAN_LIBRARIES = "libegl1 libgl1 libusb-1.0-0"

OURS = "hlo-batch"
ONE_THREAD = "hlo-batch, one thread"
AUTO = "hlo-batch, auto"
AUTO_COUNT = "hlo-batch, the count that auto picks"
SHARP = "hlo-batch, sharp"
VARIANTS = [OURS, ONE_THREAD, AUTO, AUTO_COUNT, SHARP]
PEERS = ["VTK", "MeshLib", "PyMeshLab", "Open3D"]
CASES = {
    "large": ("One file", [*VARIANTS, *PEERS]),
    "shuffled": ("Shuffled", [OURS, *PEERS]),
    "text": ("ASCII PLY", [OURS, *PEERS]),
    "many": ("16 files", [OURS, *PEERS]),
    "small": ("2,000 small files", [OURS]),
    "huge": ("Ten times the vertices", [OURS]),
}


@dataclass
class Cost:
    seconds: float
    megabytes: float


def peak_megabytes(process: "subprocess.Popen[str]") -> float:
    """Waits for the process, and gives its peak resident memory, mapped files included."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{process.args!r} failed with status {process.returncode}")
    return usage.ru_maxrss / 1e6 * (1 if sys.platform == "darwin" else 1024)


def flags_of(variant: str, folder: Path) -> list[str]:
    if variant == AUTO_COUNT:
        with tempfile.TemporaryDirectory() as out:
            record = subprocess.check_output([BINARY, folder, "--out", out, "--json", "--quiet"])
        return ["--iters", str(json.loads(record)["iterations"])]
    return {
        OURS: ["--iters", "10"],
        ONE_THREAD: ["--iters", "10", "--threads", "1"],
        AUTO: [],
        SHARP: ["--method", "sharp", "--boundary", "free"],
    }[variant]


def run_ours(folder: Path, out: Path, flags: list[str]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([BINARY, folder, "--out", out, "--quiet", *flags], text=True)
    megabytes = peak_megabytes(process)
    return Cost(time.perf_counter() - start, megabytes)


def run_peer(peer: str, folder: Path, out: Path) -> Cost:
    """Several files are shared among one process for each core."""
    files = sorted(folder.iterdir())
    count = min(len(files), os.cpu_count() or 1)
    command = [
        str(PYTHON),
        str(HERE / "worker.py"),
        peer,
        "text" if folder.name == "text" else "binary",
        str(out),
    ]
    workers = [
        subprocess.Popen(
            [*command, *files[i::count]], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        for i in range(count)
    ]
    pipes = [(worker.stdin, worker.stdout) for worker in workers if worker.stdin and worker.stdout]
    for _, replies in pipes:
        replies.readline()
    for orders, _ in pipes:
        orders.close()
    outputs = [replies.read() for _, replies in pipes]
    megabytes = sum(peak_megabytes(worker) for worker in workers)
    return Cost(max(float(output.split()[-1]) for output in outputs), megabytes)


def measure(tool: str, folder: Path) -> Cost:
    out = folder.with_name("out")
    out.mkdir()
    # An earlier run's writes must not reach the disk during this one.
    os.sync()
    cost = run_peer(tool, folder, out) if tool in PEERS else run_ours(folder, out, flags_of(tool, folder))
    if len(list(out.glob("[!.]*"))) != len(list(folder.iterdir())):
        sys.exit(f"{tool} did not write every file of {folder}")
    shutil.rmtree(out)
    return cost


def count_vertices(folder: Path) -> int:
    files = list(folder.iterdir())
    with files[0].open("rb") as file:
        return len(files) * next(int(line.split()[2]) for line in file if line.startswith(b"element vertex"))


def install_peers() -> None:
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-r", HERE / "requirements.txt"], check=True)
    # These two wheels link to system libraries that pip cannot install.
    for module in ["open3d", "pymeshlab"]:
        if subprocess.run([PYTHON, "-c", f"import {module}"], check=False).returncode:
            sys.exit(f"{module} does not load. On Debian, try: apt install {DEBIAN_LIBRARIES}")


def prepare(work: Path, mesh: Path | None, copies: int, cases: list[str]) -> None:
    install_peers()
    subprocess.run(["cargo", "build", "--release", "--bins", "--example", "samples"], cwd=ROOT, check=True)

    def generate(vertices: int) -> Path:
        subprocess.run([BINARY.parent / "examples/samples", work / str(vertices), str(vertices)], check=True)
        return work / str(vertices) / "knot.ply"

    # In a process of its own: a child's peak memory starts from its parent's.
    source = mesh or generate(1_000_000)
    subprocess.run(
        [PYTHON, HERE / "inputs.py", source, str(copies), generate(5000), work, *cases], check=True
    )


def report(costs: dict[str, dict[str, Cost]], vertices: dict[str, int]) -> None:
    tools = [OURS, *PEERS]
    print(
        "| Case | "
        + " | ".join(tools)
        + " | Lead over the fastest peer |\n"
        + "|---" * (len(tools) + 2)
        + "|"
    )
    for case, row in costs.items():
        if PEERS[0] in row:
            cells = [f"{row[tool].seconds:.3f} s, {row[tool].megabytes:.0f} MB" for tool in tools]
            lead = min(row[peer].seconds for peer in PEERS) / row[OURS].seconds
            print(f"| {CASES[case][0]} | {' | '.join(cells)} | {lead:.1f}x |")

    print(
        "\n| hlo-batch on | Vertices | Seconds | Million vertices a second | Peak MB |\n" + "|---" * 5 + "|"
    )
    for case, row in costs.items():
        for tool in VARIANTS:
            if cost := row.get(tool):
                name = CASES[case][0] + tool.removeprefix(OURS)
                rate = vertices[case] / cost.seconds / 1e6
                print(
                    f"| {name} | {vertices[case]:,} | {cost.seconds:.3f} | {rate:.2f} | {cost.megabytes:.0f} |"
                )
    if one := costs.get("large"):
        print(f"\nsharp takes {one[SHARP].seconds / one['VTK'].seconds:.2f} times as long as VTK.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", nargs="?", type=Path, help="a triangle mesh (default: a generated one)")
    parser.add_argument("--copies", type=int, default=1, help="join this many copies of it in one file")
    parser.add_argument("--runs", type=int, default=5, help="runs of each tool on each case")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()

    samples: dict[str, dict[str, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        prepare(work, arguments.mesh, arguments.copies, arguments.cases)
        for run in range(arguments.runs):
            print(f"run {run + 1} of {arguments.runs}", file=sys.stderr)
            for case in arguments.cases:
                for tool in CASES[case][1]:
                    samples[case][tool].append(measure(tool, work / case))
        vertices = {case: count_vertices(work / case) for case in arguments.cases}

    def median(runs: list[Cost]) -> Cost:
        return Cost(statistics.median(r.seconds for r in runs), statistics.median(r.megabytes for r in runs))

    report(
        {case: {tool: median(runs) for tool, runs in row.items()} for case, row in samples.items()}, vertices
    )


if __name__ == "__main__":
    main()
