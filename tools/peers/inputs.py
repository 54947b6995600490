"""Writes the input folder of each benchmark case, and prints the number of vertices in the large mesh.

Usage: inputs.py MESH COPIES SMALL_MESH OUT_DIR CASE...
"""

import json
import shutil
import struct
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Mesh = tuple[NDArray[np.float32], NDArray[np.int32]]

LARGE_FILES = 16
SMALL_FILES = 500
TILES = 16
TILE_SIDE = 1000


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


def write_tiles(folder: Path) -> None:
    """A square of hilly terrain with noise, in tiles that share the vertices of their seams."""
    across, cells = round(TILES**0.5), TILE_SIDE - 1
    y, x = np.mgrid[: across * cells + 1, : across * cells + 1].astype(np.float32)
    z = 20 * np.sin(x / 90) * np.cos(y / 70) + np.random.default_rng(1).normal(0, 0.15, x.shape)
    corner = (np.arange(cells)[:, None] * TILE_SIDE + np.arange(cells)).reshape(-1, 1)
    faces = (corner + np.array([0, 1, TILE_SIDE + 1, 0, TILE_SIDE + 1, TILE_SIDE])).reshape(-1, 3)
    for index in range(TILES):
        rows, columns = (slice(at * cells, at * cells + TILE_SIDE) for at in divmod(index, across))
        points = np.stack([axis[rows, columns].ravel() for axis in (x, y, z)], axis=1)
        write_ply(folder / f"{index}.ply", (points.astype(np.float32), faces.astype(np.int32)))


def terrain_cloud() -> Mesh:
    """A million points at random on hills, with noise of a quarter of their spacing."""
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 1000, (2, 1_000_000))
    points = np.c_[x, y, 20 * np.sin(x / 90) * np.cos(y / 70)] + random.normal(0, 0.25, (len(x), 3))
    return points.astype(np.float32), np.empty((0, 3), np.int32)


def unit(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.maximum(lengths, 1e-30), np.float32)


def area_normals(mesh: Mesh) -> NDArray[np.float32]:
    a, b, c = mesh[0][mesh[1].T]
    return np.asarray(np.cross(b - a, c - a), np.float32)


def vertex_normals(mesh: Mesh) -> NDArray[np.float32]:
    sums = np.zeros_like(mesh[0])
    np.add.at(sums, mesh[1], area_normals(mesh)[:, None])
    return unit(sums)


def within_box(points: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each coordinate from 0 to 1."""
    return np.asarray((points - points.min(axis=0)) / np.ptp(points, axis=0), np.float32)


def write_ply(path: Path, mesh: Mesh, as_text: bool = False, dressed: bool = False) -> None:
    """A dressed file has normals and colours."""
    points, faces = mesh
    properties = [f"float {name}" for name in ["x", "y", "z"]]
    columns = [points.astype("<f4").view("u1")]
    if dressed:
        properties += [f"float {name}" for name in ["nx", "ny", "nz"]]
        properties += [f"uchar {name}" for name in ["red", "green", "blue"]]
        columns += [vertex_normals(mesh).astype("<f4").view("u1"), (255 * within_box(points)).astype("u1")]
    header = (
        f"ply\nformat {'ascii' if as_text else 'binary_little_endian'} 1.0\nelement vertex {len(points)}\n"
        + "".join(f"property {line}\n" for line in properties)
        + f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    with path.open("wb") as file:
        file.write(header.encode())
        if as_text:
            np.savetxt(file, points, "%.6f")
            np.savetxt(file, faces, "3 %d %d %d")
        else:
            rows = np.empty(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
            rows["count"], rows["corners"] = 3, faces
            file.write(np.hstack(columns).tobytes() + rows.tobytes())


def write_glb(path: Path, mesh: Mesh) -> None:
    """With the attributes of a dressed PLY."""
    points, faces = mesh
    colours = np.pad((255 * within_box(points)).astype("u1"), [(0, 0), (0, 1)], constant_values=255)
    arrays = [points.astype("<f4"), vertex_normals(mesh).astype("<f4"), colours, faces.astype("<u4").ravel()]
    bounds = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
    kinds: list[dict[str, object]] = [
        {"componentType": 5126, "type": "VEC3", **bounds},
        {"componentType": 5126, "type": "VEC3"},
        {"componentType": 5121, "type": "VEC4", "normalized": True},
        {"componentType": 5125, "type": "SCALAR"},
    ]
    views, accessors, data = [], [], b""
    for number, (array, kind) in enumerate(zip(arrays, kinds, strict=True)):
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        accessors.append({"bufferView": number, "count": len(array), **kind})
        data += array.tobytes()
    model = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [
            {"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1, "COLOR_0": 2}, "indices": 3}]}
        ],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(model).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(data), len(text), b"JSON")
    path.write_bytes(header + text + struct.pack("<I4s", len(data), b"BIN") + data)


def write_stl(path: Path, mesh: Mesh) -> None:
    points, faces = mesh
    rows = np.zeros(len(faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
    rows["normal"], rows["corners"] = unit(area_normals(mesh)), points[faces]
    path.write_bytes(bytes(80) + len(faces).to_bytes(4, "little") + rows.tobytes())


def write_obj(path: Path, mesh: Mesh) -> None:
    points, faces = mesh
    with path.open("wb") as file:
        np.savetxt(file, points, "v %.6f %.6f %.6f")
        np.savetxt(file, within_box(points)[:, :2], "vt %.6f %.6f")
        np.savetxt(file, np.repeat(faces + 1, 2, axis=1), "f %d/%d %d/%d %d/%d")


def main() -> None:
    source, copies, small, out, *cases = sys.argv[1:]
    large = side_by_side(read(source), int(copies), axis=0)
    counts = {"many": LARGE_FILES, "small": SMALL_FILES, "frames": round(len(large[0]) / len(read(small)[0]))}
    for case in cases:
        first = Path(out, case, "0.ply")
        first.parent.mkdir(parents=True, exist_ok=True)
        match case:
            case "shuffled":
                write_ply(first, shuffled(large))
            case "glb":
                write_glb(first.with_suffix(".glb"), large)
            case "stl":
                write_stl(first.with_suffix(".stl"), large)
            case "obj":
                write_obj(first.with_suffix(".obj"), large)
            case "arrays":
                np.savez(first.with_suffix(".npz"), vertices=large[0], faces=large[1])
            case "huge":
                write_ply(first, side_by_side(large, 10, axis=1))
            case "cloud":
                write_ply(first, terrain_cloud())
            case "small" | "frames":
                shutil.copy(small, first)
            case "tiles":
                write_tiles(first.parent)
            case _:
                write_ply(first, large, as_text=case == "text", dressed=case == "dressed")
        for index in range(1, counts.get(case, 1)):
            shutil.copy(first, first.with_name(f"{index}.ply"))
    print(len(large[0]))


if __name__ == "__main__":
    main()
