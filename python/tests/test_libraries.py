"""Round trips through trimesh and PyVista, and the examples in the documentation."""

import importlib.util
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista
import trimesh

import hlo_batch
from support import CHECKOUT, identical, run_reference

KNOT = CHECKOUT / "samples/knot.ply"
PAGES = [CHECKOUT / "README.md", CHECKOUT / "docs/python.md"]
EXAMPLES = [
    code for page in PAGES for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
]


@pytest.fixture(scope="module")
def cleaned_knot(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("clean")
    run_reference(KNOT, "--out", folder, "--quiet")
    return folder / KNOT.name


def test_trimesh(tmp_path: Path, cleaned_knot: Path) -> None:
    mesh = trimesh.load_mesh(KNOT, process=False)
    roughness = mesh.face_adjacency_angles.mean()
    mesh.vertices = hlo_batch.smooth(mesh.vertices, mesh.faces)
    mesh.export(tmp_path / "knot.ply")
    result, expected = (
        trimesh.load_mesh(path, process=False) for path in (tmp_path / "knot.ply", cleaned_knot)
    )
    # trimesh works in double precision, and the file has single.
    assert np.allclose(result.vertices, expected.vertices, rtol=0, atol=1e-6 * mesh.scale)
    assert identical(result.faces, expected.faces) and result.is_watertight
    assert result.face_adjacency_angles.mean() < roughness / 2


def test_pyvista(tmp_path: Path, cleaned_knot: Path) -> None:
    mesh = pyvista.PolyData(KNOT)
    mesh.points = hlo_batch.smooth(mesh.points, mesh.regular_faces)
    mesh.save(tmp_path / "knot.vtp")
    result, expected = pyvista.PolyData(tmp_path / "knot.vtp"), pyvista.PolyData(cleaned_knot)
    assert identical(result.points, expected.points) and identical(result.faces, expected.faces)
    assert not identical(result.points, pyvista.PolyData(KNOT).points)


@pytest.mark.parametrize("code", EXAMPLES, ids=lambda code: code.splitlines()[-1][:50])
def test_examples(code: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    if "open3d" in code and not importlib.util.find_spec("open3d"):
        pytest.skip("Open3D is not installed")
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    for copy in ["scan.ply", "scans/knot.ply"]:
        shutil.copy(KNOT, copy)
    knot = trimesh.load_mesh(KNOT, process=False)
    Path("example.py").write_text(code)
    runpy.run_path("example.py", {"hlo_batch": hlo_batch, "vertices": knot.vertices, "faces": knot.faces})
    if '"clean.ply"' in code:
        assert hlo_batch.compare_files("clean.ply", KNOT).msae
