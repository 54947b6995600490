"""The ``hlo-batch`` command that the package installs."""

import importlib.metadata
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hlo_batch
from support import FOREVER, INSTALLED_COMMAND, PATIENCE, finish, first_line, run_reference

on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or a Unix shell")


def run(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(arguments, check=False, capture_output=True, text=True, timeout=PATIENCE)


def test_the_package_has_the_commands_version_and_needs_only_numpy() -> None:
    assert run(sys.executable, "-m", "hlo_batch", "--version").stdout == run_reference("--version")
    assert run_reference("--version").split()[:2] == ["hlo-batch", hlo_batch.__version__]
    assert importlib.metadata.version("hlo-batch") == hlo_batch.__version__
    [requirement] = importlib.metadata.requires("hlo-batch") or []
    assert requirement.startswith("numpy")


def test_exit_statuses(scans: Path, clean: Path) -> None:
    assert run(INSTALLED_COMMAND, scans, "--out", clean).returncode == 0
    (scans / "bad.ply").write_text("not a mesh")
    failed = run(INSTALLED_COMMAND, scans, "--out", clean)
    assert failed.returncode == 1 and "bad.ply" in failed.stderr
    refused = run(INSTALLED_COMMAND, "--no-such-flag")
    assert refused.returncode == 2 and "Usage: hlo-batch" in refused.stderr


@on_unix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly(scans: Path, clean: Path, stop: signal.Signals) -> None:
    # This file's record shows that the run is under way.
    (scans / "bad.ply").write_text("not a mesh")
    flags = f"--iters {FOREVER} --threads 8 --json --quiet".split()
    child = subprocess.Popen(
        [INSTALLED_COMMAND, scans, "--out", clean, *flags], stdout=subprocess.PIPE, text=True
    )
    assert "bad.ply" in first_line(child)
    child.send_signal(stop)
    assert finish(child) == (128 + stop, "")
    assert not [path for path in clean.rglob("*") if path.is_file() and ".hlo-batch" not in path.parts]


@on_unix
def test_records_for_a_closed_stdout_end_up_in_no_file(scans: Path, clean: Path) -> None:
    script = 'exec "$0" "$1" --out "$2" --json >&-'
    assert run("sh", "-c", script, INSTALLED_COMMAND, scans, clean).returncode == 0
    assert not [path for path in clean.rglob("*") if path.is_file() and b'"status":' in path.read_bytes()]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_an_argument_that_is_not_utf8(scan: Path, clean: Path) -> None:
    odd = scan.rename(scan.with_name(os.fsdecode(b"\xff.ply")))
    assert run(INSTALLED_COMMAND, odd, "--out", clean).returncode == 0 and (clean / odd.name).exists()
