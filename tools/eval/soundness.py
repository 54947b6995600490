#!/usr/bin/env python3
"""Checks with other people's programs that smoothing adds no crossing faces and no folds.

CGAL counts the faces that meet another, and TetGen, if it is installed, says whether it would take a closed mesh.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import igl
import numpy as np
import pymeshlab
from igl.copyleft import cgal

from product import PLAIN, RELEASE, SHARP, records, table
from synthetic.mesh import Mesh

OPTIONS = ["", PLAIN, SHARP]


def welded(path: Path) -> Mesh:
    """With the exact copies on open edges joined, as smoothing joins them, and without faces that repeat a corner."""
    # libigl's own reader refuses some PLY files.
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    points, faces = (
        meshes.current_mesh().vertex_matrix(),
        meshes.current_mesh().face_matrix().astype(np.int64),
    )
    on_border = np.unique(igl.boundary_facets(faces)[0])
    _, firsts, copies = np.unique(points[on_border], axis=0, return_index=True, return_inverse=True)
    numbers = np.arange(len(points))
    numbers[on_border] = on_border[firsts][copies]
    faces = numbers[faces]
    return Mesh(points, faces[(faces != np.roll(faces, 1, axis=1)).all(1)])


def meeting_faces(mesh: Mesh) -> int:
    return len(np.unique(cgal.remesh_self_intersections(mesh.points, mesh.faces, detect_only=True)[2]))


def folded_edges(mesh: Mesh) -> int:
    """The edges of two faces, wound alike, whose normals differ by over 150°."""
    a, b, c = mesh.points[mesh.faces.T]
    normals = np.cross(b - a, c - a)
    ends = np.stack([mesh.faces, np.roll(mesh.faces, -1, axis=1)], -1).reshape(-1, 2)
    keys = ends.min(1) * len(mesh.points) + ends.max(1)
    order = np.argsort(keys, kind="stable")
    _, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[starts[counts == 2]], order[starts[counts == 2] + 1]
    first, second = normals[one // 3], normals[other // 3]
    limit = np.cos(np.radians(150)) * np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return int((((first * second).sum(1) < limit) & (ends[one, 0] == ends[other, 1])).sum())


def suits_tetgen(mesh: Mesh, folder: Path) -> bool:
    if not shutil.which("tetgen") or len(igl.boundary_facets(mesh.faces)[0]):
        return False
    with (folder / "closed.off").open("w") as file:
        file.write(f"OFF\n{len(mesh.points)} {len(mesh.faces)} 0\n")
        np.savetxt(file, mesh.points, "%.17g")
        np.savetxt(file, mesh.faces, "3 %d %d %d")
    done = subprocess.run(
        ["tetgen", "-d", folder / "closed.off"], check=False, capture_output=True, text=True
    )
    return "No faces are intersecting" in done.stdout


def flaws(path: Path, folder: Path) -> tuple[int, int, bool]:
    mesh = welded(path)
    meeting = meeting_faces(mesh)
    return meeting, folded_edges(mesh), meeting == 0 and suits_tetgen(mesh, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="+", type=Path, help="PLY, OBJ or OFF files of triangles")
    parser.add_argument("--binary", type=Path, default=RELEASE)
    arguments = parser.parse_args()

    rows, failures = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in arguments.meshes:
            results = [before := flaws(path, folder)]
            for options in OPTIONS:
                (record,) = records(arguments.binary, path, "--out", folder / "out", *options.split())
                results.append(
                    after := flaws(Path(record["output"]), folder) if record["max_move"] else before
                )
                if after[0] > before[0] or after[1] > before[1] or after[2] < before[2]:
                    failures.append(f"{path} {options}: {'; '.join(record['warnings']) or 'no warning'}")
            cells = (f"{meeting}, {folds}{', TetGen' * tetgen}" for meeting, folds, tetgen in results)
            rows.append([f"{path.parent.name}/{path.stem}", *cells])
    print(
        table(["Meeting faces, folded edges", "Input", *(options or "Default" for options in OPTIONS)], rows)
    )
    if failures:
        raise SystemExit("Less sound than before:\n" + "\n".join(failures))


if __name__ == "__main__":
    main()
