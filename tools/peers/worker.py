"""Smooths files with one library, and prints the seconds from the first read to the last write.

Usage: worker.py LIBRARY CASE OUT_DIR FILE...

A plain smoother has everything optional turned off, and a denoiser its default settings. After its imports the worker
prints a line and waits for one, so that several workers can start together. In the case `arrays` the
file holds NumPy arrays, and only the way from those to a new array of vertices is timed.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ITERATIONS, MLS_NEIGHBOURS = 10, 30

OnFiles = Callable[[str, str], None]
OnArrays = Callable[[Any, Any], Any]


def vtk_filter() -> Any:
    from vtkmodules.vtkCommonCore import vtkSMPTools
    from vtkmodules.vtkFiltersCore import vtkWindowedSincPolyDataFilter

    vtkSMPTools.SetBackend("STDThread")
    sinc = vtkWindowedSincPolyDataFilter()
    sinc.SetNumberOfIterations(ITERATIONS)
    sinc.BoundarySmoothingOff()
    sinc.FeatureEdgeSmoothingOff()
    return sinc


def vtk(case: str) -> OnFiles:
    from vtkmodules import vtkIOGeometry, vtkIOPLY

    sinc = vtk_filter()
    module, name = (vtkIOGeometry, case.upper()) if case in ("stl", "obj") else (vtkIOPLY, "PLY")

    def smooth(source: str, target: str) -> None:
        reader, writer = getattr(module, f"vtk{name}Reader")(), getattr(module, f"vtk{name}Writer")()
        reader.SetFileName(source)
        sinc.SetInputConnection(reader.GetOutputPort())
        writer.SetInputConnection(sinc.GetOutputPort())
        writer.SetFileName(target)
        match case:
            case "text":
                writer.SetFileTypeToASCII()
            case "stl":
                writer.SetFileTypeToBinary()
            case "dressed":
                writer.SetArrayName("RGB")
        writer.Write()

    return smooth


def vtk_on_arrays() -> OnArrays:
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import VTK_TYPE_INT32, vtkPoints, vtkTypeInt32Array
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

    sinc = vtk_filter()

    def smooth(vertices: Any, faces: Any) -> Any:
        points, corners, cells, mesh = vtkPoints(), vtkTypeInt32Array(), vtkCellArray(), vtkPolyData()
        points.SetData(numpy_to_vtk(vertices))
        corners.ShallowCopy(numpy_to_vtk(faces.ravel(), array_type=VTK_TYPE_INT32))
        cells.SetData(3, corners)
        mesh.SetPoints(points)
        mesh.SetPolys(cells)
        sinc.SetInputData(mesh)
        sinc.Update()
        return vtk_to_numpy(sinc.GetOutput().GetPoints().GetData())

    return smooth


def relax(mesh: Any) -> Any:
    from meshlib import mrmeshpy

    parameters = mrmeshpy.MeshRelaxParams()
    parameters.iterations = ITERATIONS
    mrmeshpy.relax(mesh, parameters)
    return mesh


def meshlib(case: str) -> OnFiles:
    """It cannot write PLY as text, so for text it writes OFF, which has the same rows."""
    from meshlib import mrmeshpy

    def smooth(source: str, target: str) -> None:
        mesh = relax(mrmeshpy.loadMesh(source))
        mrmeshpy.saveMesh(mesh, Path(target).with_suffix(".off") if case == "text" else target)

    return smooth


def meshlib_on_arrays() -> OnArrays:
    from meshlib import mrmeshnumpy

    return lambda vertices, faces: mrmeshnumpy.getNumpyVerts(
        relax(mrmeshnumpy.meshFromFacesVerts(faces, vertices))
    )


def pymeshlab(case: str) -> OnFiles:
    from pymeshlab import MeshSet

    def smooth(source: str, target: str) -> None:
        meshes = MeshSet()
        meshes.load_new_mesh(source)
        meshes.apply_coord_laplacian_smoothing(stepsmoothnum=ITERATIONS, cotangentweight=False)
        meshes.save_current_mesh(target, binary=case != "text")

    return smooth


def open3d(case: str) -> OnFiles:
    from open3d import geometry, io

    def smooth(source: str, target: str) -> None:
        mesh = io.read_triangle_mesh(source).filter_smooth_simple(ITERATIONS, geometry.FilterScope.Vertex)
        io.write_triangle_mesh(target, mesh, write_ascii=case == "text")

    return smooth


def two_step(_: str) -> OnFiles:
    from pymeshlab import MeshSet

    def smooth(source: str, target: str) -> None:
        meshes = MeshSet()
        meshes.load_new_mesh(source)
        meshes.apply_coord_two_steps_smoothing()
        meshes.save_current_mesh(target)

    return smooth


def via_normals(_: str) -> OnFiles:
    from meshlib import mrmeshpy

    def smooth(source: str, target: str) -> None:
        mesh = mrmeshpy.loadMesh(source)
        mrmeshpy.meshDenoiseViaNormals(mesh)
        mrmeshpy.saveMesh(mesh, target)

    return smooth


def mls(_: str) -> OnFiles:
    from open3d import geometry, io

    def smooth(source: str, target: str) -> None:
        cloud = io.read_point_cloud(source).smooth_mls(geometry.KDTreeSearchParamKNN(MLS_NEIGHBOURS))
        io.write_point_cloud(target, cloud)

    return smooth


def ours_on_arrays() -> OnArrays:
    import hlo_batch

    return lambda vertices, faces: hlo_batch.smooth(vertices, faces, iterations=ITERATIONS)


ON_FILES: dict[str, Callable[[str], OnFiles]] = {
    "VTK": vtk,
    "MeshLib": meshlib,
    "PyMeshLab": pymeshlab,
    "Open3D": open3d,
}
ON_FILES |= {"PyMeshLab two-step": two_step, "MeshLib denoise": via_normals, "Open3D MLS": mls}
ON_ARRAYS = {"VTK": vtk_on_arrays, "MeshLib": meshlib_on_arrays, "hlo-batch": ours_on_arrays}


def start_when_told() -> float:
    print("ready", flush=True)
    sys.stdin.readline()
    return time.perf_counter()


def time_arrays(smooth: OnArrays, source: str, target: Path) -> float:
    import numpy as np

    arrays = dict(np.load(source))
    start = start_when_told()
    result = smooth(arrays["vertices"], arrays["faces"])
    seconds = time.perf_counter() - start
    if len(result) < len(arrays["vertices"]) or np.array_equal(result, arrays["vertices"]):
        sys.exit("the vertices were not smoothed")
    target.touch()
    return seconds


def time_files(smooth: OnFiles, files: list[str], out: str) -> float:
    start = start_when_told()
    for file in files:
        smooth(file, str(Path(out, Path(file).name)))
    return time.perf_counter() - start


def main() -> None:
    library, case, out, *files = sys.argv[1:]
    if case == "arrays":
        print(time_arrays(ON_ARRAYS[library](), files[0], Path(out, "done")))
    else:
        print(time_files(ON_FILES[library](case), files, out))


if __name__ == "__main__":
    main()
