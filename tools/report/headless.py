"""What the scripts that open a report have in common."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

REPOSITORY = Path(__file__).resolve().parents[2]
SAMPLES = REPOSITORY / "samples"


@contextmanager
def chromium() -> Iterator[Browser]:
    """The Chromium on the PATH, so that playwright need not download its own."""
    found = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    executable = next(filter(None, found), None)
    if executable is None:
        sys.exit("error: no chromium on the PATH; install it with your package manager")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=executable) as browser:
        yield browser
