"""Writes the input folder of each benchmark case.

Usage: inputs.py MESH COPIES SMALL_MESH OUT_DIR CASE...
"""

import shutil
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Mesh = tuple[NDArray[np.float32], NDArray[np.int32]]

LARGE_FILES = 16
SMALL_FILES = 2000


def read(path: str) -> Mesh:
    from open3d import io

    mesh = io.read_triangle_mesh(path)
    if not mesh.has_triangles():
        sys.exit(f"{path}: no triangles could be read")
    return np.asarray(mesh.vertices, np.float32), np.asarray(mesh.triangles, np.int32)


def side_by_side(mesh: Mesh, copies: int, axis: int) -> Mesh:
    points, faces = mesh
    gap = np.eye(3, dtype=np.float32)[axis] * np.ptp(points[:, axis]) * 1.1
    return (
        np.concatenate([points + gap * copy for copy in range(copies)]),
        np.concatenate([faces + len(points) * copy for copy in range(copies)]),
    )


def shuffled(mesh: Mesh) -> Mesh:
    points, faces = mesh
    random = np.random.default_rng(1)
    order = random.permutation(len(points))
    return points[order], np.argsort(order).astype(np.int32)[random.permutation(faces)]


def write(path: Path, mesh: Mesh, as_text: bool = False) -> None:
    points, faces = mesh
    header = (
        f"ply\nformat {'ascii' if as_text else 'binary_little_endian'} 1.0\n"
        f"element vertex {len(points)}\nproperty float x\nproperty float y\nproperty float z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    with path.open("wb") as file:
        file.write(header.encode())
        if as_text:
            np.savetxt(file, points, "%.6f")
            np.savetxt(file, faces, "3 %d %d %d")
        else:
            rows = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
            rows["count"], rows["corners"] = 3, faces
            file.write(points.astype("<f4").tobytes() + rows.tobytes())


def main() -> None:
    source, copies, small, out, *cases = sys.argv[1:]
    large = side_by_side(read(source), int(copies), axis=0)
    for case in cases:
        first = Path(out, case, "0.ply")
        first.parent.mkdir(parents=True, exist_ok=True)
        match case:
            case "shuffled":
                write(first, shuffled(large))
            case "huge":
                write(first, side_by_side(large, 10, axis=1))
            case "small":
                shutil.copy(small, first)
            case _:
                write(first, large, as_text=case == "text")
        for index in range(1, {"many": LARGE_FILES, "small": SMALL_FILES}.get(case, 1)):
            shutil.copy(first, first.with_name(f"{index}.ply"))


if __name__ == "__main__":
    main()
