"""The measures of quality.py that `hlo-batch compare` does not take."""

from dataclasses import dataclass
from pathlib import Path

import igl
import numpy as np
import pymeshlab
from numpy.typing import NDArray


@dataclass
class Mesh:
    points: NDArray[np.float64]
    faces: NDArray[np.int64]

    @staticmethod
    def read(path: Path) -> "Mesh":
        # The mesh is only a view into its set, which must outlive it.
        meshes = opened(path)
        mesh = meshes.current_mesh()
        return Mesh(mesh.vertex_matrix(), mesh.face_matrix().astype(np.int64))

    def normals(self) -> NDArray[np.float64]:
        return np.asarray(igl.per_face_normals(self.points, self.faces, np.zeros(3)))

    def volumes(self, parts: NDArray[np.int64]) -> NDArray[np.float64]:
        a, b, c = self.points[self.faces.T]
        return np.bincount(parts, (a * np.cross(b, c)).sum(1) / 6).astype(float)


def opened(path: Path) -> pymeshlab.MeshSet:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    return meshes


def added_volume_error(result: Path, noisy: Path, truth: Path) -> float | None:
    """The most that any closed part's volume error grew, in percentage points. The meshes have the same faces."""
    true = Mesh.read(truth)
    parts = igl.vertex_components(true.faces)[true.faces[:, 0]]
    on_border = np.isin(true.faces, igl.boundary_facets(true.faces)[0]).any(1)
    closed = np.setdiff1d(parts, parts[on_border])
    wanted = true.volumes(parts)[closed]
    after, before = (abs(Mesh.read(path).volumes(parts)[closed] / wanted - 1) for path in (result, noisy))
    return 100 * float((after - before).max()) if len(closed) else None


def angle_to_nearest(result: Path, truth: Path) -> float:
    """The mean angle between each face and the true face nearest its centre, in degrees."""
    found, true = Mesh.read(result), Mesh.read(truth)
    nearest = igl.point_mesh_squared_distance(found.points[found.faces].mean(1), true.points, true.faces)[1]
    cosines = (found.normals() * true.normals()[nearest]).sum(1)
    return float(np.degrees(np.arccos(np.clip(cosines, -1, 1))).mean())


def crossing_faces(path: Path) -> int:
    meshes = opened(path)
    meshes.compute_selection_by_self_intersections_per_face()
    return int(meshes.current_mesh().selected_face_number())
