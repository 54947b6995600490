"""Smooths files with one peer library, and prints the seconds from the first read to the last write.

Usage: worker.py PEER binary|text OUT_DIR FILE...

Each peer runs its cheapest smoother with everything optional turned off. After its imports the worker
prints a line and waits for one, so that several workers can start together.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

ITERATIONS = 10

Smoother = Callable[[str, str], None]


def vtk(as_text: bool) -> Smoother:
    from vtkmodules.vtkCommonCore import vtkSMPTools
    from vtkmodules.vtkFiltersCore import vtkWindowedSincPolyDataFilter
    from vtkmodules.vtkIOPLY import vtkPLYReader, vtkPLYWriter

    vtkSMPTools.SetBackend("STDThread")

    def smooth(source: str, target: str) -> None:
        reader = vtkPLYReader()
        reader.SetFileName(source)
        sinc = vtkWindowedSincPolyDataFilter()
        sinc.SetInputConnection(reader.GetOutputPort())
        sinc.SetNumberOfIterations(ITERATIONS)
        sinc.BoundarySmoothingOff()
        sinc.FeatureEdgeSmoothingOff()
        writer = vtkPLYWriter()
        writer.SetInputConnection(sinc.GetOutputPort())
        writer.SetFileName(target)
        if as_text:
            writer.SetFileTypeToASCII()
        writer.Write()

    return smooth


def meshlib(as_text: bool) -> Smoother:
    """It cannot write PLY as text, so for text it writes OFF, which has the same rows."""
    from meshlib import mrmeshpy

    def smooth(source: str, target: str) -> None:
        mesh = mrmeshpy.loadMesh(source)
        parameters = mrmeshpy.MeshRelaxParams()
        parameters.iterations = ITERATIONS
        mrmeshpy.relax(mesh, parameters)
        mrmeshpy.saveMesh(mesh, Path(target).with_suffix(".off") if as_text else target)

    return smooth


def pymeshlab(as_text: bool) -> Smoother:
    from pymeshlab import MeshSet

    def smooth(source: str, target: str) -> None:
        meshes = MeshSet()
        meshes.load_new_mesh(source)
        meshes.apply_coord_laplacian_smoothing(stepsmoothnum=ITERATIONS, cotangentweight=False)
        meshes.save_current_mesh(target, binary=not as_text)

    return smooth


def open3d(as_text: bool) -> Smoother:
    from open3d import geometry, io

    def smooth(source: str, target: str) -> None:
        mesh = io.read_triangle_mesh(source).filter_smooth_simple(ITERATIONS, geometry.FilterScope.Vertex)
        io.write_triangle_mesh(target, mesh, write_ascii=as_text)

    return smooth


PEERS = {"VTK": vtk, "MeshLib": meshlib, "PyMeshLab": pymeshlab, "Open3D": open3d}


def main() -> None:
    peer, encoding, out, *files = sys.argv[1:]
    smooth = PEERS[peer](encoding == "text")
    print("ready", flush=True)
    sys.stdin.readline()
    start = time.perf_counter()
    for file in files:
        smooth(file, str(Path(out, Path(file).name)))
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
