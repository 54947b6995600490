#!/usr/bin/env python3
"""Times hlo-batch beside VTK, MeshLib, PyMeshLab and Open3D: ten iterations, from read to written.

Builds hlo-batch, installs the peers into target/peers, and prints Markdown tables of medians. Each run
of hlo-batch comes right after a peer's, so it starts cold. It is timed as a whole process; the peers'
start and imports are left out.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VENV = ROOT / "target/peers"
PYTHON = VENV / "bin/python"
BINARY = ROOT / "target/release/hlo-batch"
DEBIAN_LIBRARIES = "libegl1 libgl1 libusb-1.0-0"

OURS = "hlo-batch"
ONE_THREAD = "hlo-batch, one thread"
AUTO = "hlo-batch, --method hlo"
TOGETHER = "hlo-batch, together"
SHARP = "hlo-batch, the default"
PEERS = ["VTK", "MeshLib"]
SLOWER_PEERS = ["PyMeshLab", "Open3D"]
#: These keep creases, as the default does.
DENOISERS = ["PyMeshLab two-step", "MeshLib denoise"]
MLS, COPY = "Open3D MLS", "cp"
LIBRARIES = [*PEERS, *SLOWER_PEERS, *DENOISERS, MLS]
CASES = {
    "large": (
        "Binary PLY, positions only",
        [*PEERS, *SLOWER_PEERS],
        [OURS, ONE_THREAD, AUTO, SHARP, COPY],
    ),
    "denoisers": ("The same, beside other denoisers", DENOISERS, [SHARP]),
    "frames": ("As many vertices in small files", [], [SHARP]),
    "cloud": ("A million points without faces", [MLS], [SHARP]),
    "shuffled": ("The same, shuffled", PEERS, [OURS]),
    "dressed": ("Binary PLY with normals and colours", PEERS, [OURS]),
    "stl": ("Binary STL", PEERS, [OURS]),
    "obj": ("OBJ with texture coordinates", PEERS, [OURS]),
    "text": ("ASCII PLY", PEERS, [OURS]),
    "many": ("A folder of 16 plain PLYs", PEERS, [OURS]),
    "arrays": ("NumPy arrays, no files", PEERS, [OURS]),
    "glb": ("GLB with normals and colours", [], [OURS]),
    "small": ("500 small files", [], [OURS, SHARP]),
    "tiles": ("16 tiles of a terrain", [], [OURS, SHARP, TOGETHER]),
    "huge": ("Ten times the vertices", [], [OURS]),
}


@dataclass
class Cost:
    seconds: float
    megabytes: float
    page_faults: int = 0


def wait_for(process: "subprocess.Popen[str]", start: float = 0.0) -> Cost:
    """The memory is the peak that was resident, mapped files included."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{process.args!r} failed with status {process.returncode}")
    megabytes = usage.ru_maxrss / 1e6 * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, megabytes, usage.ru_minflt)


def flags_of(variant: str) -> list[str]:
    """The method is spelled out, so that an earlier release does the same job."""
    return {
        OURS: ["--iters", "10"],
        ONE_THREAD: ["--iters", "10", "--threads", "1"],
        AUTO: ["--method", "hlo"],
        TOGETHER: ["--method", "sharp", "--together"],
        SHARP: ["--method", "sharp"],
    }[variant]


def run_command(words: list[Path | str]) -> Cost:
    start = time.perf_counter()
    return wait_for(subprocess.Popen(words, text=True), start)


def run_library(library: str, folder: Path, out: Path) -> Cost:
    """Several files are shared among one process for each core."""
    files = sorted(folder.iterdir())
    count = min(len(files), os.cpu_count() or 1)
    command = [str(PYTHON), str(HERE / "worker.py"), library, folder.name, str(out)]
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
    megabytes = sum(wait_for(worker).megabytes for worker in workers)
    return Cost(max(float(output.split()[-1]) for output in outputs), megabytes)


def measure(tool: str, folder: Path, binary: Path = BINARY) -> Cost:
    is_library = tool in LIBRARIES or folder.name == "arrays"
    out = folder.with_name("out")
    out.mkdir()
    # An earlier run's writes must not reach the disk during this one.
    os.sync()
    if is_library:
        cost = run_library(tool, folder, out)
    elif tool == COPY:
        cost = run_command([COPY, *folder.iterdir(), out])
    else:
        cost = run_command([binary, folder, "--out", out, "--quiet", *flags_of(tool)])
    if len(list(out.glob("[!.]*"))) < len(list(folder.iterdir())):
        sys.exit(f"{tool} did not write every file of {folder}")
    shutil.rmtree(out)
    return cost


def turns(case: str, run: int) -> list[tuple[str, str]]:
    """The case and the tool of each turn. A peer's turn precedes each of ours, on the first file if need be."""
    _, peers, ours = CASES[case]
    has_both = PEERS[0] in peers
    count = max(2 * has_both, len(ours))
    fillers = [(case if has_both else "large", PEERS[(run + turn) % 2]) for turn in range(count)]
    pairs = zip_longest(fillers, [(case, tool) for tool in ours])
    others = [(case, peer) for peer in peers if peer not in PEERS]
    return [turn for pair in pairs for turn in pair if turn] + others


def install_peers() -> None:
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-r", HERE / "requirements.txt"], check=True)
    # These two wheels link to system libraries that pip cannot install.
    for module in ["open3d", "pymeshlab"]:
        if subprocess.run([PYTHON, "-c", f"import {module}"], check=False).returncode:
            sys.exit(f"{module} does not load. On Debian, try: apt install {DEBIAN_LIBRARIES}")


def prepare(work: Path, arguments: argparse.Namespace, cases: list[str]) -> int:
    """Builds all that is needed, and gives the number of vertices in the large mesh."""
    install_peers()
    if "arrays" in cases:
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "-q", "--no-deps", "--force-reinstall", ROOT], check=True
        )
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    def generate(vertices: int) -> Path:
        subprocess.run(["cargo", "build", "--release", "--example", "samples"], cwd=ROOT, check=True)
        subprocess.run([BINARY.parent / "examples/samples", work / str(vertices), str(vertices)], check=True)
        return work / str(vertices) / "knot.ply"

    # In a process of its own: a child's peak memory starts from its parent's.
    source, small = arguments.mesh or generate(1_000_000), arguments.small or generate(6600)
    command = [PYTHON, HERE / "inputs.py", source, arguments.copies, small, work, *{"large", *cases}]
    return int(subprocess.check_output([str(word) for word in command]))


def print_table(heads: list[str], rows: list[list[str]]) -> None:
    print("\n".join("| " + " | ".join(row) + " |" for row in [heads, ["---"] * len(heads), *rows]) + "\n")


def report(costs: dict[str, dict[str, Cost]]) -> None:
    def cell(cost: Cost | None) -> str:
        return f"{cost.seconds:.3f} s, {cost.megabytes:.0f} MB" if cost else ""

    def lead(row: dict[str, Cost]) -> str:
        peers = [row[peer].seconds for peer in PEERS + SLOWER_PEERS if peer in row]
        return f"{min(peers) / row[OURS].seconds:.1f}x" if peers else ""

    rows = {CASES[case][0]: row for case, row in costs.items() if OURS in row}
    tools = [OURS, *PEERS]
    print_table(
        ["File", *tools, "Lead"],
        [[name, *(cell(row.get(tool)) for tool in tools), lead(row)] for name, row in rows.items()],
    )
    # Each other run is set against VTK on the first file, and against the default on its own.
    vtk = costs["large"]["VTK"].seconds
    print_table(
        ["File", "Run", "Cost", "Over VTK on the first", "Over the default"],
        [
            [
                *(CASES[case][0], tool, cell(cost), f"{cost.seconds / vtk:.2f}"),
                f"{cost.seconds / row[SHARP].seconds:.2f}" if SHARP in row else "",
            ]
            for case, row in costs.items()
            for tool, cost in row.items()
            if tool not in tools
        ],
    )


def add_mesh_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mesh", nargs="?", type=Path, help="a triangle mesh (default: a generated one)")
    parser.add_argument("--copies", type=int, default=1, help="join this many copies of it in one file")
    parser.add_argument(
        "--small", type=Path, help="a PLY for the cases with small files (default: generated)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_mesh_arguments(parser)
    parser.add_argument("--runs", type=int, default=5, help="runs of each tool on each case")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()

    samples: dict[str, dict[str, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        vertices = prepare(work, arguments, arguments.cases)
        for run in range(arguments.runs):
            print(f"run {run + 1} of {arguments.runs}, {vertices:,} vertices", file=sys.stderr)
            for chosen in arguments.cases:
                for case, tool in turns(chosen, run):
                    samples[case][tool].append(measure(tool, work / case))

    def median(runs: list[Cost]) -> Cost:
        return Cost(statistics.median(r.seconds for r in runs), statistics.median(r.megabytes for r in runs))

    report({case: {tool: median(runs) for tool, runs in row.items()} for case, row in samples.items()})


if __name__ == "__main__":
    main()
