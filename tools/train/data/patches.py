"""A patch: one sample for training, cut from a scan."""

import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from .mesh import Array, Mesh, Rng, between, norm, pick
from .scan import Scan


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
    #: By vertex: the noise's expected RMS height over the truth, spikes aside.
    levels: Array
    is_spike: Array
    #: The share of the level that is independent from vertex to vertex.
    whiteness: float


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
    is_spike, envelope = scan.is_spike[used], scan.envelope[used]
    heights = ((noisy - truth) * scan.vertex_normals()[used]).sum(1) * ~is_spike
    # A blur keeps a third of a vertex's own height, so white noise departs from it by 0.72 of its size.
    whiteness = np.linalg.norm(heights - mesh.blurred(heights, 1)) / (0.72 * np.linalg.norm(heights) + 1e-12)
    levels = envelope * np.sqrt((heights**2).sum() / ((envelope[~is_spike] ** 2).sum() + 1e-12))
    tables = mesh.faces.astype("u2"), across.astype("u2")
    labels = weights.astype("f2"), levels.astype("f2"), is_spike
    return Patch(kind, *tables, truth, normals, noisy, noisy, passes, *labels, min(float(whiteness), 1))


def is_sound(patch: Patch) -> bool:
    """Generators now and then fold a shape through itself, or leave only a crumb."""
    normals = patch.normals.astype("f4")
    folded = ((normals[:, None] * normals[patch.across]).sum(2) < -0.5).mean()
    is_coarse = patch.kind.split()[0] in (
        "coarse_part",
        "low_poly",
        "toy",
        "game_model",
        "box",
        "miniature",
        "bust",
    )
    is_finite = np.isfinite(patch.noisy).all() and norm(patch.noisy - patch.truth).max() < 20
    return bool(is_finite and (is_coarse or (len(patch.faces) >= 80 and folded < 0.015)))


def unfolded(patches: list[Patch], binary: Path) -> Iterator[Patch]:
    """Runs the product's own HLO."""
    with tempfile.TemporaryDirectory() as folder:
        for passes in sorted({patch.passes for patch in patches}):
            chosen = [patch for patch in patches if patch.passes == passes]
            meshes = [Mesh(patch.noisy, patch.faces) for patch in chosen]
            options = f"--method hlo --boundary fixed --iters {passes} --threads 1".split()
            results, _ = smoothed(meshes, binary, options, Path(folder) / str(passes))
            yield from (
                replace(patch, unfolded=points) for patch, points in zip(chosen, results, strict=True)
            )


def smoothed(meshes: list[Mesh], binary: Path, options: list[str], folder: Path) -> tuple[list[Array], bytes]:
    """The product's results, and what it printed."""
    (folder / "in").mkdir(parents=True)
    header_sizes = []
    for index, mesh in enumerate(meshes):
        header = (
            f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.points)}\n"
            "property float x\nproperty float y\nproperty float z\n"
            f"element face {len(mesh.faces)}\nproperty list int int vertex_indices\nend_header\n"
        ).encode()
        rows = np.c_[np.full(len(mesh.faces), 3), mesh.faces].astype("<i4")
        (folder / f"in/{index}.ply").write_bytes(
            header + mesh.points.astype("<f4").tobytes() + rows.tobytes()
        )
        header_sizes.append(len(header))
    done = subprocess.run(
        [binary, folder / "in", "--out", folder / "out", *options], check=True, capture_output=True
    )
    return [
        np.fromfile(folder / f"out/{index}.ply", "<f4", mesh.points.size, offset=offset).reshape(-1, 3)
        for index, (mesh, offset) in enumerate(zip(meshes, header_sizes, strict=True))
    ], done.stdout
