"""``smooth_file`` and ``run_batch``."""

import errno
import gzip
import json
import os
import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import hlo_batch
from support import FOREVER, hills, run_reference, write_ply


def files_in(folder: Path) -> dict[str, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file() and ".hlo-batch" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def statuses(records: Iterable[hlo_batch.Record]) -> dict[str, str]:
    return {record.input.name: record.status for record in records}


@pytest.mark.filterwarnings("ignore::hlo_batch.MeshWarning")
def test_a_file_and_its_record_are_the_commands(tmp_path: Path, clean: Path) -> None:
    scan = write_ply(tmp_path / "scan.ply", hills(), weight=np.linspace(0, 2, 1600))
    flags = "--method sharp --boundary free --max-move 0.3 --mask weight --json --quiet"
    printed = json.loads(run_reference(scan, "--out", tmp_path / "expected", *flags.split()))
    record = hlo_batch.smooth_file(
        scan, clean / "scan.ply", method="sharp", boundary="free", max_move=0.3, mask="weight"
    )
    assert files_in(clean) == files_in(tmp_path / "expected") != {}
    assert (record.input, record.output) == (scan, clean / "scan.ply")
    for name in printed.keys() - {"input", "output", "seconds"}:
        assert asdict(record)[name] == printed[name]


def test_deviation_maps_are_the_commands(tmp_path: Path, scan: Path, clean: Path) -> None:
    run_reference(scan, "--out", tmp_path / "out", "--iters", "2", "--deviation", tmp_path / "expected")
    [record] = hlo_batch.run_batch(scan, clean, 2, deviation=tmp_path / "maps")
    assert (record.deviation, record.companions) == (tmp_path / "maps" / scan.name, [])
    assert files_in(tmp_path / "maps") == files_in(tmp_path / "expected") != {}


def test_rules_are_the_commands(tmp_path: Path, scans: Path, clean: Path) -> None:
    rules = scans / "hlo-batch.toml"
    rules.write_text("[[rule]]\nfiles = 'deep/'\niters = 5\n[[rule]]\nfiles = 'gone.ply'\nkeep = true\n")
    with pytest.warns(hlo_batch.MeshWarning, match="line 4: this rule matches no file") as caught:
        settings = {record.input.name: record.settings for record in hlo_batch.run_batch(scans, clean, 2)}
    assert "unmatched-rule" in [getattr(warning.message, "code", None) for warning in caught]
    assert settings["a.ply"] == {"method": "hlo", "iters": 2, "boundary": "fixed"}
    assert settings["c.ply"] == {"method": "hlo", "iters": 5, "boundary": "fixed", "rules": [f"{rules}:1"]}
    run_reference(scans, "--out", tmp_path / "expected", "--iters", "2", "--quiet")
    assert files_in(clean) == files_in(tmp_path / "expected")

    other = tmp_path / "other.toml"
    with pytest.raises(FileNotFoundError):
        hlo_batch.run_batch(scans, clean, 2, rules=other)
    other.write_text("[[rule]]\nfiles = 'a.ply'\nkeep = true\n")
    found = statuses(hlo_batch.run_batch(scans, clean, 2, rules=other))
    assert found == {"a.ply": "copied", "b.ply": "up-to-date", "c.ply": "smoothed"}
    other.write_text("[[rule]]\nfiles = 'a.ply'\nstrenght = 2\n")
    with pytest.raises(ValueError, match="line 3: unknown key `strenght`"):
        hlo_batch.run_batch(scans, clean, rules=other)


def test_the_moves_of_an_outcome_are_those_of_its_arrays() -> None:
    vertices, faces = hills()
    smoothed, outcome = hlo_batch.smooth(vertices, faces, 2, return_outcome=True)
    moves = np.linalg.norm(smoothed - vertices, axis=1)
    assert outcome.rms_move == pytest.approx(np.sqrt(np.mean(moves**2)), rel=1e-4)
    assert outcome.p95_move == pytest.approx(np.quantile(moves, 0.95), rel=0.01)
    assert outcome.volume_change is None


def test_a_packed_file(scan: Path, clean: Path) -> None:
    packed = scan.with_suffix(".ply.gz")
    packed.write_bytes(gzip.compress(scan.read_bytes()))
    outputs = [hlo_batch.smooth_file(path, clean / path.name, 2).output for path in (scan, packed)]
    assert outputs[0].read_bytes() == gzip.decompress(outputs[1].read_bytes())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf8(scan: Path, clean: Path) -> None:
    odd = scan.rename(scan.with_name(os.fsdecode(b"caf\xe9.ply")))
    assert hlo_batch.smooth_file(os.fsencode(odd), str(clean / odd.name), 1).input == odd
    assert [record.output for record in hlo_batch.run_batch(odd, clean, 1)] == [clean / odd.name]


def test_what_the_system_refuses_is_an_os_error(scan: Path, clean: Path) -> None:
    missing = scan.with_name("missing.ply")
    with pytest.raises(FileNotFoundError) as caught:
        hlo_batch.smooth_file(missing, clean / "a.ply")
    assert (caught.value.errno, caught.value.filename) == (errno.ENOENT, str(missing))
    with pytest.raises(FileNotFoundError, match="missing.ply"):
        hlo_batch.compare_files(scan, missing)
    with pytest.raises(FileNotFoundError, match="missing.ply"):
        hlo_batch.run_batch(missing, clean)
    with pytest.raises(OSError, match="scan.ply"):
        hlo_batch.smooth_file(scan, scan / "a.ply")
    with pytest.raises(OSError, match="scan.ply"):
        hlo_batch.run_batch(scan, scan / "clean")


def test_what_is_given_wrong_is_a_value_error(scan: Path, clean: Path) -> None:
    whole, output = scan.read_bytes(), clean / "a.ply"
    with pytest.raises(ValueError, match="is an input"):
        hlo_batch.smooth_file(scan, scan)
    with pytest.raises(ValueError, match='no vertex property "quality"'):
        hlo_batch.smooth_file(scan, output, mask="quality")
    with pytest.raises(ValueError, match="not a possible path"):
        hlo_batch.smooth_file(scan, "a\0.ply")
    assert scan.read_bytes() == whole
    for damaged in [
        b"not a mesh",
        whole[:50],
        whole[:-1],
        whole.replace(b"vertex 1600", b"vertex 4000000000"),
    ]:
        scan.write_bytes(damaged)
        with pytest.raises(ValueError, match="scan.ply: "):
            hlo_batch.smooth_file(scan, output)
    assert files_in(clean) == {}


def test_a_batch_shares_its_results_and_its_state_with_the_command(scans: Path, clean: Path) -> None:
    run = hlo_batch.run_batch(scans, clean, 2)
    assert run.total == 3
    assert statuses(run) == dict.fromkeys(["a.ply", "b.ply", "c.ply"], "smoothed")
    assert next(run, None) is None
    written = files_in(clean)
    flags: list[str | Path] = [scans, "--out", clean, "--iters", "2", "--json", "--quiet"]
    assert run_reference(*flags).count('"up-to-date"') == 3
    assert run_reference(*flags, "--force").count('"smoothed"') == 3
    assert files_in(clean) == written
    assert set(statuses(hlo_batch.run_batch([scans], clean, 2)).values()) == {"up-to-date"}
    assert set(statuses(hlo_batch.run_batch(scans, clean, 2, force=True, sync=True)).values()) == {"smoothed"}


def test_choosing_files(scans: Path, clean: Path) -> None:
    def chosen(**options: Any) -> list[str]:
        records = list(hlo_batch.run_batch(scans, clean, dry_run=True, **options))
        assert all(record.dry_run for record in records)
        return sorted(statuses(records))

    assert chosen(include="a.*") == ["a.ply"]
    assert chosen(exclude=["deep", "a.ply"]) == ["b.ply"]
    shares = [chosen(shard=(index, 5)) for index in range(5)]
    assert sorted(name for share in shares for name in share) == ["a.ply", "b.ply", "c.ply"]
    assert not clean.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shard": (2, 2)}, "shard"),
        ({"shard": "0/2"}, "shard"),
        ({"memory": "1G"}, "memory"),
        ({"include": "*.none"}, "no mesh found"),
        ({"include": "["}, r"\["),
        ({"exclude": [None]}, "exclude"),
        ({"mask": [1, 0]}, "mask"),
    ],
)
def test_a_batch_that_cannot_start(scans: Path, clean: Path, options: dict[str, Any], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        hlo_batch.run_batch(scans, clean, **options)


def test_a_bad_file_gets_a_warning_and_the_others_go_on(scans: Path, clean: Path) -> None:
    (scans / "a.ply").write_text("not a mesh")
    write_ply(scans / "b.ply", hills(500))
    with pytest.warns(hlo_batch.MeshWarning, match="failed") as caught:
        records = {
            record.input.name: record for record in hlo_batch.run_batch(scans, clean, 1, memory=8 << 20)
        }
    assert statuses(records.values()) == {"a.ply": "failed", "b.ply": "failed", "c.ply": "smoothed"}
    assert "not a PLY" in str(records["a.ply"].error) and "memory" in str(records["b.ply"].error)
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="has no such pipes")
def test_what_is_skipped_gets_a_warning(scans: Path, clean: Path) -> None:
    os.mkfifo(scans / "pipe.ply")
    with pytest.warns(hlo_batch.MeshWarning, match="pipe.ply: skipped"):
        assert len(list(hlo_batch.run_batch(scans, clean, 1))) == 3


def test_records_come_while_other_files_are_at_work_and_closing_drops_those(scans: Path, clean: Path) -> None:
    vertices, faces = hills()
    write_ply(scans / "cloud.ply", hills()._replace(vertices=vertices[:20], faces=faces[:0]))
    with hlo_batch.run_batch(scans, clean, FOREVER, threads=8) as run:
        record = next(run)
    assert (record.input.name, record.status, record.vertices) == ("cloud.ply", "copied", 20)
    assert list(files_in(clean)) == ["cloud.ply"]


def test_a_batch_that_is_never_read_says_so(scans: Path, clean: Path) -> None:
    with pytest.warns(RuntimeWarning, match="nothing read its records"):
        hlo_batch.run_batch(scans, clean, FOREVER)
    assert files_in(clean) == {}


def test_meshes_in_other_formats_get_one_warning(scans: Path, clean: Path) -> None:
    for name in ["a.vtk", "b.vtk", "c.fbx"]:
        (scans / name).touch()
    run = hlo_batch.run_batch(scans, clean, 1)
    with pytest.warns(hlo_batch.MeshWarning, match=r"skipped: 1 \.fbx, 2 \.vtk"):
        assert len(list(run)) == 3
    assert run.other_formats == {"fbx": [scans / "c.fbx"], "vtk": [scans / "a.vtk", scans / "b.vtk"]}
    with pytest.raises(ValueError, match=r"no mesh found.*c\.fbx is a \.fbx file"):
        hlo_batch.run_batch(scans, clean, include="*.fbx")
