import signal
from pathlib import Path

import pytest

from support import hills, write_ply


def pytest_configure() -> None:
    # A shell starts a background job with SIGINT ignored, which the children that we interrupt would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def scan(tmp_path: Path) -> Path:
    return write_ply(tmp_path / "scan.ply", hills())


@pytest.fixture
def scans(tmp_path: Path) -> Path:
    for side, name in enumerate(["a.ply", "b.ply", "deep/c.ply"], start=30):
        write_ply(tmp_path / "scans" / name, hills(side))
    return tmp_path / "scans"


@pytest.fixture
def clean(tmp_path: Path) -> Path:
    """An output folder, which does not exist yet."""
    return tmp_path / "clean"
