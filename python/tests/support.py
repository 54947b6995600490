"""Meshes, PLY files and child processes for the tests."""

import os
import select
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

CHECKOUT = Path(__file__).parents[2]
INSTALLED_COMMAND = Path(sysconfig.get_path("scripts"), "hlo-batch")
# The command that results must equal. One that cargo built also shows that the two builds agree.
REFERENCE_COMMAND = Path(os.environ.get("HLO_BATCH", INSTALLED_COMMAND)).absolute()
# An iteration count that only a stop can end.
FOREVER = 2**32 - 1
# Seconds after which a child counts as hung.
PATIENCE = 120

PLY_TYPES = {"float32": "float", "float64": "double"}


class Mesh(NamedTuple):
    vertices: NDArray[Any]
    faces: NDArray[Any]


def hills(side: int = 40, *, noise: float = 0.2, sides: int = 3, dtype: DTypeLike = np.float32) -> Mesh:
    """An open grid of triangles or quadrilaterals, with edges of about 1."""
    x, y = (axis.ravel() for axis in np.mgrid[:side, :side])
    vertices = np.column_stack([x, y, 2 * np.sin(x / 6) * np.cos(y / 7)])
    vertices += np.random.default_rng(side).normal(0, noise, vertices.shape) * [0.2, 0.2, 1]
    first = np.flatnonzero((x < side - 1) & (y < side - 1))
    quads = first[:, None] + np.array([0, side, side + 1, 1])
    faces = quads if sides == 4 else quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Mesh(vertices.astype(dtype), np.ascontiguousarray(faces))


def write_ply(path: Path, mesh: Mesh, **properties: NDArray[Any]) -> Path:
    columns = dict(zip("xyz", mesh.vertices.T, strict=True)) | properties
    header = [
        "ply\nformat binary_little_endian 1.0",
        f"element vertex {len(mesh.vertices)}",
        *(f"property {PLY_TYPES[column.dtype.name]} {name}" for name, column in columns.items()),
        f"element face {len(mesh.faces)}",
        "property list int int vertex_indices\nend_header\n",
    ]
    vertices = np.rec.fromarrays(list(columns.values()))
    faces = np.insert(mesh.faces, 0, mesh.faces.shape[1], axis=1).astype("<i4")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("\n".join(header).encode() + vertices.tobytes() + faces.tobytes())
    return path


def identical(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return (first.dtype, first.shape, first.tobytes()) == (second.dtype, second.shape, second.tobytes())


def run_reference(*arguments: str | Path) -> str:
    return subprocess.check_output([REFERENCE_COMMAND, *arguments], text=True, timeout=PATIENCE)


def start_python(code: str, *arguments: str | Path) -> subprocess.Popen[str]:
    """The child can import this module, and has imported nothing yet."""
    return subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(code), *arguments],
        cwd=Path(__file__).parent,
        stdout=subprocess.PIPE,
        text=True,
    )


def first_line(child: subprocess.Popen[str]) -> str:
    """Empty, and the child is ended, if it prints nothing."""
    assert child.stdout
    if not select.select([child.stdout], [], [], PATIENCE)[0]:
        child.kill()
    return str(child.stdout.readline())


def finish(child: subprocess.Popen[str]) -> tuple[int, str]:
    """Its exit status, and the rest of its output."""
    try:
        output, _ = child.communicate(timeout=PATIENCE)
    finally:
        child.kill()
    return child.returncode, output.strip()


def run_python(code: str, *arguments: str | Path) -> str:
    status, output = finish(start_python(code, *arguments))
    assert status == 0, output
    return output
