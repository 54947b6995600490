"""Times ``hlo_batch.smooth`` against the Rust function, in turns, on copies of a mesh that lie side by side.

It needs the installed package, trimesh and cargo.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray

import hlo_batch

CASES: list[tuple[hlo_batch.Method, hlo_batch.Iterations]] = [("hlo", 10), ("hlo", "auto"), ("sharp", "auto")]
# trimesh and PyVista hold faces as int64, and Open3D as int32.
INDEX_TYPES = ["int32", "int64"]


class RustSide:
    """A running ``rust_call.rs`` that holds the same mesh."""

    def __init__(self, folder: Path, vertices: NDArray[np.float32], faces: NDArray[np.int64]) -> None:
        vertices.tofile(folder / "vertices")
        faces.astype(np.uint32).tofile(folder / "faces")
        self.result = folder / "result"
        self.process = subprocess.Popen(
            ["cargo", "run", "--quiet", "--release", "--locked", "--example", "rust_call", folder],
            cwd=Path(__file__).parent,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def seconds(self, method: hlo_batch.Method, iterations: hlo_batch.Iterations) -> float:
        assert self.process.stdin and self.process.stdout
        print(method, iterations, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def side_by_side(path: Path, copies: int) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    mesh = trimesh.load_mesh(path, process=False)
    gap = np.array([1.1 * mesh.extents[0], 0, 0])
    return (
        np.concatenate([mesh.vertices + gap * copy for copy in range(copies)], dtype=np.float32),
        np.concatenate([mesh.faces + len(mesh.vertices) * copy for copy in range(copies)]),
    )


def measure(rust: RustSide, vertices: NDArray[np.float32], faces: NDArray[Any], rounds: int) -> None:
    for method, iterations in CASES:
        pairs = []
        for _ in range(1 + rounds):
            in_rust = rust.seconds(method, iterations)
            start = time.perf_counter()
            result = hlo_batch.smooth(vertices, faces, iterations, method=method)
            pairs.append((in_rust, time.perf_counter() - start))
            if result.tobytes() != rust.result.read_bytes():
                sys.exit("the results differ; is the installed package built from this checkout?")
        # The first round only warms up.
        in_rust, in_python = (statistics.median(side) for side in zip(*pairs[1:], strict=True))
        ratio = statistics.median(python / rust for rust, python in pairs[1:])
        print(f"| {method}, {iterations} | {faces.dtype} | {in_rust:.3f} | {in_python:.3f} | {ratio:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", hlo_batch.MeshWarning)
    vertices, faces = side_by_side(arguments.mesh, arguments.copies)
    print(f"{len(vertices):,} vertices; medians of {arguments.rounds} rounds\n")
    print("| Call | Faces | Rust, s | Python, s | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        rust = RustSide(Path(folder), vertices, faces)
        with rust.process:
            for index_type in INDEX_TYPES:
                measure(rust, vertices, faces.astype(index_type), arguments.rounds)


if __name__ == "__main__":
    main()
