#!/usr/bin/env python3
"""Makes docs/images/before-after.png from the report on one of our samples.

    python3 tools/report/docs_picture.py target/release/hlo-batch

Needs `pip install playwright pillow`, and `chromium` on the PATH.
"""

import argparse
import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from headless import REPOSITORY, SAMPLES, launch

PICTURE = REPOSITORY / "docs/images/before-after.png"
OPTIONS = ["--boundary", "free"]
MOST_BYTES = 200_000
MARGIN = "#figure { padding: 4px 12px; }"


def screenshot(report: Path) -> bytes:
    with launch("chromium") as browser:
        page = browser.new_page(viewport={"width": 1120, "height": 1000})
        page.goto(report.as_uri())
        page.add_style_tag(content=MARGIN)
        return page.locator("#figure").screenshot()


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the report page's before-and-after picture.")
    parser.add_argument("binary", type=Path, help="the hlo-batch to run")
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        subprocess.run(
            [binary, SAMPLES / "depth-frame.ply", "--out", folder, "--html", report, *OPTIONS], check=True
        )
        picture = Image.open(io.BytesIO(screenshot(report))).convert("RGB")
    PICTURE.parent.mkdir(exist_ok=True)
    picture.quantize(256, kmeans=1).save(PICTURE, optimize=True)
    if PICTURE.stat().st_size > MOST_BYTES:
        sys.exit(f"error: {PICTURE} is over {MOST_BYTES} bytes")


if __name__ == "__main__":
    main()
