"""Keeps the files of the census on disk, and measures what a build makes of them."""

import hashlib
import pickle
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import igl
import numpy as np

import population
from product import records
from synthetic.mesh import Floats, Mesh, join, length


@dataclass(frozen=True)
class Case:
    """A part of a file, with its points as the file has them."""

    part: population.Part
    file: str
    side: int
    is_mixed: bool
    first_point: int
    edge: float
    distance: float


@dataclass(frozen=True)
class Outcome:
    file: str
    kind: str
    noise: str
    side: int
    is_mixed: bool
    #: The RMS, in mean edges.
    move: float
    #: The RMS distance to the true surface, over the input's. A clean part has none.
    ratio: float | None
    is_warned: bool


def distance(points: Floats, truth: Mesh) -> float:
    return float(np.sqrt(igl.point_mesh_squared_distance(points, truth.points, truth.faces)[0].mean()))


def read_points(path: Path) -> Floats:
    """The product keeps the layout of a file, and these begin with three floats for each point."""
    header, body = path.read_bytes().split(b"end_header\n", 1)
    count = int(header.split(b"element vertex ")[1].split()[0])
    return np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3).astype(float)


def fingerprint() -> str:
    """It changes with the generators, so that no stale case is used."""
    here = Path(__file__)
    sources = [
        here,
        *sorted(here.parent.glob("population/*.py")),
        *sorted(here.parent.glob("synthetic/*.py")),
    ]
    return hashlib.sha256(np.__version__.encode() + b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]


def write_batch(folder: Path, seed: int, side: int) -> None:
    (folder / "in").mkdir(parents=True, exist_ok=True)
    cases = []
    for name, parts in population.files(seed, side):
        join([part.truth.at(part.points) for part in parts]).write(folder / "in" / f"{name}.ply")
        first = 0
        for part in parts:
            stored = population.Part(
                part.kind, part.noise, part.points.astype("f4").astype(float), part.truth
            )
            before = 0 if part.noise == population.CLEAN else distance(stored.points, part.truth)
            cases.append(
                Case(stored, name, side, len(parts) > 1, first, part.truth.mean_edge_length(), before)
            )
            first += len(part.points)
    # The list comes last and whole, and so marks the batch as complete.
    partial = folder / "cases.partial"
    partial.write_bytes(pickle.dumps(cases))
    partial.replace(folder / "cases.pickle")


def outcome(case: Case, result: Floats, is_warned: bool) -> Outcome:
    part = case.part
    points = result[case.first_point :][: len(part.points)]
    move = float(np.sqrt((length(points - part.points) ** 2).mean())) / case.edge
    ratio = None
    if part.noise != population.CLEAN:
        ratio = distance(points, part.truth) / case.distance if move else 1.0
    return Outcome(case.file, part.kind, part.noise, case.side, case.is_mixed, move, ratio, is_warned)


def trial(
    cache: Path, seed: int, side: int, binary: Path, options: list[str], keep: Path | None, as_clouds: bool
) -> list[Outcome]:
    """Runs the build on one seed's files of one size."""
    folder = cache / fingerprint() / f"{seed}-{side}"
    if not (folder / "cases.pickle").exists():
        write_batch(folder, seed, side)
    cases: list[Case] = pickle.loads((folder / "cases.pickle").read_bytes())
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as clouds:
        for path in (folder / "in").iterdir() if as_clouds else ():
            Mesh(read_points(path), np.empty((0, 3), int)).write(Path(clouds, path.name))
        inputs = clouds if as_clouds else folder / "in"
        found = {Path(one["input"]).stem: one for one in records(binary, inputs, "--out", out, *options)}
        if keep:
            shutil.copytree(out, keep, dirs_exist_ok=True)
        return [
            outcome(case, read_points(Path(found[case.file]["output"])), bool(found[case.file]["warnings"]))
            for case in cases
        ]
