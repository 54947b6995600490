"""The training set: patches of shapes, each with its own noise. The same seed gives the same set."""

import pickle
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from . import machined, noise, organic, sensors
from .mesh import Array, Mesh, Rng, between, norm, pick, unit
from .sensors import Scan

Noise = Callable[[Rng, Mesh], Array]

#: For each family of shapes: how many a shard has, the patches cut from each, and the odds of each noise.
SHAPES: dict[Callable[[Rng], Mesh], tuple[int, int, dict[Noise, float]]] = {
    organic.sculpture: (
        14,
        10,
        {
            noise.gaussian: 62,
            noise.scattered: 14,
            noise.impulses: 2,
            noise.spikes: 2,
            noise.patchy: 3,
            noise.none: 17,
        },
    ),
    machined.part: (
        4,
        18,
        {
            noise.gaussian: 62,
            noise.scattered: 10,
            noise.impulses: 7,
            noise.spikes: 3,
            noise.patchy: 3,
            noise.bumps: 10,
            noise.none: 5,
        },
    ),
    machined.regular: (
        22,
        2,
        {
            noise.gaussian: 45,
            noise.scattered: 6,
            noise.impulses: 6,
            noise.spikes: 9,
            noise.patchy: 7,
            noise.bumps: 21,
            noise.none: 6,
        },
    ),
    machined.coarse_part: (5, 1, {noise.none: 1}),
    organic.low_poly: (3, 1, {noise.none: 1}),
}
#: Flat and rounded stretches hide wide noise, so these get larger patches.
PATCH_FACES, WIDE_PATCH_FACES = 2400, 4400


@dataclass(frozen=True)
class Patch:
    """In mean edge lengths."""

    kind: str
    faces: Array
    across: Array
    truth: Array
    normals: Array
    noisy: Array
    #: After `passes` of HLO.
    unfolded: Array
    passes: int
    #: By vertex: low where the patch was cut from its surroundings.
    weights: Array


def disc(rng: Rng, mesh: Mesh, size: int) -> Array:
    """The faces around a random one."""
    count = len(mesh.faces)
    table = (np.ones(3 * count), mesh.faces.ravel() + count, np.arange(0, 3 * count + 1, 3))
    graph = csr_array(table, shape=(count, count + len(mesh.points)))
    graph.resize((count + len(mesh.points),) * 2)
    order = breadth_first_order(graph, rng.integers(count), directed=False, return_predecessors=False)
    return np.asarray(order[order < count][:size])


def passes_for(rng: Rng, mesh: Mesh, across: Array) -> int:
    """Mostly the count that the product picks, but users may ask for any."""
    normals = mesh.area_vectors()
    folded = ((normals[:, None] * normals[across]).sum(2) < 0).mean()
    return int(rng.integers(1, 11)) if rng.random() < 0.15 else min(1 + int(20 * folded), 8)


def cut(rng: Rng, kind: str, scan: Scan, size: int) -> Patch:
    chosen = disc(rng, scan.truth, size)
    ones = np.ones(len(scan.truth.faces))
    is_cut = scan.truth.to_vertices(np.bincount(chosen, minlength=len(ones))) < scan.truth.to_vertices(ones)
    if len(chosen) > 500 and rng.random() < 0.05:
        chosen = chosen[rng.random(len(chosen)) > between(rng, 0.01, 0.15)]
    mesh, used = scan.truth.part(chosen)
    weights = np.clip(1 - 4 * mesh.blurred(is_cut[used].astype(float), 4), 0.15, 1)
    sign = pick(rng, {1: 4, -1: 1})
    mesh = Mesh(mesh.points, mesh.faces[:, ::sign])
    centre, edge, across = mesh.points.mean(0), mesh.sides().mean(), mesh.across()
    truth, noisy = (((points - centre) / edge).astype("f4") for points in (mesh.points, scan.noisy[used]))
    normals = (sign * scan.normals[chosen]).astype("f2")
    passes = passes_for(rng, mesh.at(noisy), across)
    faces = mesh.faces.astype("u2")
    return Patch(kind, faces, across.astype("u2"), truth, normals, noisy, noisy, passes, weights.astype("f2"))


def scan_with(mesh: Mesh, offsets: Array) -> Scan:
    return Scan(mesh, mesh.points + offsets, unit(mesh.area_vectors()))


def height_field(rng: Rng) -> Scan:
    mesh = machined.terrain(rng).in_edges()
    if rng.random() < 0.25:
        mesh = organic.carved(rng, mesh, 1)
    return scan_with(mesh, noise.along_ray(rng, mesh, np.array([0.0, 0, 1])))


def relief(rng: Rng) -> Scan:
    top = machined.terrain(rng).in_edges()
    mesh = machined.plinth(rng, top)
    offsets = np.zeros_like(mesh.points)
    offsets[: len(top.points), 2] = rng.normal(0, between(rng, 0.05, 0.4), len(top.points))
    return scan_with(mesh, offsets)


#: For each sensor: how many scans a shard has, and the patches cut from each.
SENSORS: dict[Callable[[Rng], Scan], tuple[int, int]] = {
    sensors.label_volume: (11, 2),
    sensors.fusion: (11, 2),
    sensors.depth_camera: (7, 1),
    height_field: (13, 1),
    relief: (3, 1),
}


def shape_patches(rng: Rng, make: Callable[[Rng], Mesh]) -> Iterator[Patch]:
    mesh = make(rng).in_edges()
    _, count, noises = SHAPES[make]
    for _ in range(count):
        add = pick(rng, noises)
        size = WIDE_PATCH_FACES if add is noise.bumps else PATCH_FACES
        yield cut(rng, f"{make.__name__} {add.__name__}", scan_with(mesh, add(rng, mesh)), size)


def sensor_patches(rng: Rng, make: Callable[[Rng], Scan]) -> Iterator[Patch]:
    scan = make(rng)
    size = len(scan.truth.faces) if make is relief else WIDE_PATCH_FACES
    return (cut(rng, make.__name__, scan, size) for _ in range(SENSORS[make][1]))


def is_sound(patch: Patch) -> bool:
    """Generators now and then fold a shape through itself, or leave only a crumb."""
    normals = patch.normals.astype("f4")
    folded = ((normals[:, None] * normals[patch.across]).sum(2) < -0.5).mean()
    is_coarse = patch.kind.split()[0] in ("coarse_part", "low_poly")
    is_finite = np.isfinite(patch.noisy).all() and norm(patch.noisy - patch.truth).max() < 20
    return bool(is_finite and (is_coarse or (len(patch.faces) >= 80 and folded < 0.015)))


def unfolded(patches: list[Patch], binary: Path) -> Iterator[Patch]:
    """Runs the product's own HLO."""
    with tempfile.TemporaryDirectory() as folder:
        for passes in sorted({patch.passes for patch in patches}):
            chosen = [patch for patch in patches if patch.passes == passes]
            meshes = [Mesh(patch.noisy, patch.faces) for patch in chosen]
            results = smoothed(meshes, binary, ["--iters", str(passes)], Path(folder) / str(passes))
            yield from (replace(patch, unfolded=points) for patch, points in zip(chosen, results, strict=True))


def smoothed(meshes: list[Mesh], binary: Path, options: list[str], folder: Path) -> list[Array]:
    (folder / "in").mkdir(parents=True)
    header_sizes = []
    for index, mesh in enumerate(meshes):
        header = (
            f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.points)}\n"
            "property float x\nproperty float y\nproperty float z\n"
            f"element face {len(mesh.faces)}\nproperty list int int vertex_indices\nend_header\n"
        ).encode()
        rows = np.c_[np.full(len(mesh.faces), 3), mesh.faces].astype("<i4")
        (folder / f"in/{index}.ply").write_bytes(header + mesh.points.astype("<f4").tobytes() + rows.tobytes())
        header_sizes.append(len(header))
    subprocess.run([binary, folder / "in", "--out", folder / "out", *options], check=True, capture_output=True)
    return [
        np.fromfile(folder / f"out/{index}.ply", "<f4", mesh.points.size, offset=offset).reshape(-1, 3)
        for index, (mesh, offset) in enumerate(zip(meshes, header_sizes, strict=True))
    ]


def make_shard(path: Path, seed: int, index: int, binary: Path) -> None:
    jobs = [(shape_patches, make, row[0]) for make, row in SHAPES.items()]
    patches: list[Patch] = []
    for family, (cutter, make, count) in enumerate([*jobs, *((sensor_patches, m, r[0]) for m, r in SENSORS.items())]):
        for number in range(count):
            try:
                patches += filter(is_sound, cutter(np.random.default_rng([seed, index, family, number]), make))
            except ValueError:
                # The random solid was empty, or out of the sensor's sight.
                continue
    partial = path.with_suffix(".partial")
    partial.write_bytes(pickle.dumps(list(unfolded(patches, binary))))
    partial.replace(path)


def load(folder: Path, seed: int, shards: int, binary: Path) -> list[Patch]:
    """Makes the shards that `folder` lacks, on all cores."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{seed}-{index}.pickle" for index in range(shards)]
    missing = [(path, seed, index, binary) for index, path in enumerate(paths) if not path.exists()]
    if missing:
        with get_context("spawn").Pool() as pool:
            pool.starmap(make_shard, missing, chunksize=1)
    return [patch for path in paths for patch in pickle.loads(path.read_bytes())]
