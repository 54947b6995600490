#!/usr/bin/env python3
"""Cleans the vertices of noisy meshes as point clouds, and compares that with what the same files reach with faces.

tools/eval/cloud_pairs.py target/release/hlo-batch MESHES/noisy MESHES/depth/noisy
"""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean

import geometry
from census_cases import distance
from clouds import cleaned
from product import records, table


def ratios(binary: Path, folder: Path) -> dict[str, tuple[float, float]]:
    """For each file, the distance to the truth of its input and of its cloud's result, over that of its mesh's."""
    paths = sorted(folder.glob("*.ply"))
    inputs = [geometry.read(path).points for path in paths]
    with tempfile.TemporaryDirectory() as out:
        records(binary, folder, "--out", out, "--boundary", "free")
        meshes = [geometry.read(Path(out, path.name)).points for path in paths]
    found = {}
    for path, *versions in zip(paths, inputs, cleaned(binary, inputs), meshes, strict=True):
        truth = geometry.read(folder.with_name("truth") / path.name)
        before, as_cloud, as_mesh = (distance(points, truth) for points in versions)
        found[path.stem] = before / as_mesh, as_cloud / as_mesh
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folders", type=Path, nargs="+", help="each has a folder `truth` beside it")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        found = ratios(arguments.binary, folder)
        untouched, as_clouds = map(geometric_mean, zip(*found.values(), strict=True))
        found["Geometric mean"] = untouched, as_clouds
        rows = ([name, *(f"{ratio:.2f}" for ratio in pair)] for name, pair in found.items())
        print(table([str(folder), "Untouched", "As a cloud"], rows))


if __name__ == "__main__":
    main()
