#!/usr/bin/env python3
"""Samples clean meshes evenly, adds noise, and prints how much of it a build removes from those point clouds.

tools/eval/clouds.py target/release/hlo-batch truth/*.ply --mls
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import igl
import numpy as np

import geometry
from census_cases import read_points
from product import records, table
from synthetic.mesh import Floats, Mesh, length

#: How many points, and the deviation of each coordinate in a shape that fills the unit ball.
ROWS = [(10_000, 0.005), (10_000, 0.01), (10_000, 0.02), (50_000, 0.005), (50_000, 0.01)]
MLS_NEIGHBOURS = [10, 20, 40, 80]
#: So many points of each cloud are measured.
MEASURED = 4000


@dataclass
class Sampled:
    name: str
    truth: Mesh
    samplings: dict[int, Floats]

    def error(self, points: Floats) -> float:
        some = points[:: max(1, len(points) // MEASURED)]
        return float(igl.point_mesh_squared_distance(some, self.truth.points, self.truth.faces)[0].mean())


def sampled(path: Path) -> Sampled:
    mesh = geometry.read(path)
    points = mesh.points - (mesh.points.min(0) + mesh.points.max(0)) / 2
    truth = mesh.at(points / length(points).max())
    # The number of samples falls with the square of their distance, so one trial tells the distance for any number.
    trial = len(igl.blue_noise(truth.points, truth.faces, 0.03)[2])
    radii = {count: 0.03 * np.sqrt(trial / count) for count, _ in ROWS}
    samplings = {
        count: igl.blue_noise(truth.points, truth.faces, radius)[2] for count, radius in radii.items()
    }
    return Sampled(path.stem, truth, samplings)


def cleaned(binary: Path, clouds: list[Floats]) -> list[Floats]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.ply") for number in range(len(clouds))]
        for path, cloud in zip(paths, clouds, strict=True):
            Mesh(cloud, np.empty((0, 3), int)).write(path)
        records(binary, *paths, "--out", Path(folder, "out"))
        return [read_points(Path(folder, "out", path.name)) for path in paths]


def by_mls(points: Floats, neighbours: int) -> Floats:
    import open3d

    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    return np.asarray(cloud.smooth_mls(open3d.geometry.KDTreeSearchParamKNN(neighbours)).points)


def row(binary: Path, shapes: list[Sampled], count: int, noise: float, with_mls: bool) -> list[str]:
    random = np.random.default_rng(count)
    clouds = [random.normal(shape.samplings[count], noise) for shape in shapes]
    before = np.array([shape.error(cloud) for shape, cloud in zip(shapes, clouds, strict=True)])

    def ratios(results: list[Floats]) -> Floats:
        errors = [shape.error(result) for shape, result in zip(shapes, results, strict=True)]
        return np.asarray(errors / before)

    ours = ratios(cleaned(binary, clouds))
    cells = [f"{count:,}, {noise}", f"{geometric_mean(ours):.3f}", f"{ours.max():.2f}"]
    if with_mls:
        tried = (ratios([by_mls(cloud, neighbours) for cloud in clouds]) for neighbours in MLS_NEIGHBOURS)
        cells.append(f"{min(map(geometric_mean, tried)):.3f}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path)
    parser.add_argument("meshes", type=Path, nargs="+", help="without noise")
    parser.add_argument("--mls", action="store_true", help="also try Open3D's smooth_mls")
    arguments = parser.parse_args()
    shapes = [sampled(path) for path in arguments.meshes]
    rows = [row(arguments.binary, shapes, count, noise, arguments.mls) for count, noise in ROWS]
    print(table(["Points, noise", "Error", "Worst", *["MLS"] * arguments.mls], rows))
    for count in shapes[0].samplings:
        clouds = [shape.samplings[count].astype("f4").astype(float) for shape in shapes]
        results = zip(shapes, clouds, cleaned(arguments.binary, clouds), strict=True)
        moved = [
            f"{shape.name} ({np.sqrt((length(result - cloud) ** 2).mean()):.4f} RMS)"
            for shape, cloud, result in results
            if (result != cloud).any()
        ]
        print(f"Clean samplings of {count:,} points that moved: {', '.join(moved) or 'none'}")


if __name__ == "__main__":
    main()
