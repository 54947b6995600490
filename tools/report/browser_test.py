#!/usr/bin/env python3
"""Tests the page that `--html` writes, in headless Chromium.

    python3 tools/report/browser_test.py target/release/hlo-batch

Needs `pip install playwright`, and `chromium` on the PATH.
"""

import argparse
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, expect

from headless import SAMPLES, chromium

MARKUP = "<img src=x onerror=console.log(1)>&amp;\"'<!--<script>.ply"
BAD_HEADER = "ply\nformat <b>bold</b> 1.0\nend_header\n"
TETRAHEDRON = "v 0 0 0\nv {} 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"


class Harness:
    """Runs the binary in a folder of its own, and opens its pages."""

    def __init__(self, binary: Path, browser: Browser, folder: Path) -> None:
        self.binary, self.browser, self.folder = binary, browser, folder
        self.report = folder / "report.html"

    @contextmanager
    def page(self, arguments: str, status: int) -> Iterator[Page]:
        """The page of one run. Afterwards it must have logged and fetched nothing."""
        command = [str(self.binary), *arguments.split(), "--html", str(self.report)]
        run = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert run.returncode == status, run.stderr
        problems: list[str] = []
        requests: list[str] = []
        page = self.browser.new_page(offline=True)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(self.report.as_uri())
        yield page
        page.close()
        assert problems == [], problems
        assert [url for url in requests if not url.startswith("data:")] == [self.report.as_uri()]


def expect_names(page: Page, names: list[str]) -> None:
    expect(page.locator("tbody .name")).to_have_text(names)


def sort_by(page: Page, heading: str) -> None:
    page.locator("thead").get_by_role("button", name=heading).first.click()


def expect_figure(page: Page, name: str, captions: list[str]) -> None:
    expect(page.locator("#figure-name")).to_have_text(name)
    expect(page.locator("#figure figcaption")).to_contain_text(captions)
    expect(page.locator("#figure .legend")).to_contain_text("outwards")
    images = page.locator("#figure img")
    expect(images).to_have_count(6)
    for image in images.all():
        expect(image).to_have_js_property("naturalWidth", 480)


def add_mixed_scans(folder: Path) -> None:
    (folder / "in").mkdir()
    shutil.copy(SAMPLES / "relief.ply", folder / "in" / MARKUP)
    shutil.copy(SAMPLES / "knot.ply", folder / "in/scan10.ply")
    (folder / "in/scan9.obj").write_text(TETRAHEDRON.format(1))
    (folder / "in/broken.ply").write_text(BAD_HEADER)


def test_sorting_and_filtering(harness: Harness) -> None:
    add_mixed_scans(harness.folder)
    with harness.page("in --out out --iters 3", status=1) as page:
        by_name = [MARKUP, "broken.ply", "scan9.obj", "scan10.ply"]
        expect_names(page, by_name)
        sort_by(page, "File")
        expect_names(page, by_name[::-1])
        sort_by(page, "Vertices")
        expect_names(page, ["scan10.ply", MARKUP, "scan9.obj", "broken.ply"])
        sort_by(page, "Vertices")
        expect_names(page, ["scan9.obj", MARKUP, "scan10.ply", "broken.ply"])

        page.fill("#filter", "SCAN")
        expect_names(page, ["scan9.obj", "scan10.ply"])
        expect(page.locator("#count")).to_have_text("2 of 4 files")
        page.fill("#filter", "line 2")
        expect_names(page, ["broken.ply"])
        page.select_option("#status", "smoothed")
        expect_names(page, [])
        page.fill("#filter", "")
        expect_names(page, ["scan9.obj", MARKUP, "scan10.ply"])


def test_markup_stays_text_and_names_lead_to_pictures(harness: Harness) -> None:
    add_mixed_scans(harness.folder)
    with harness.page("in --out out --iters 3", status=1) as page:
        expect(page.locator("h1")).to_have_text("1 of 4 files failed")
        expect(page.locator("#failures li")).to_contain_text("<b>bold</b>")
        for name in ["scan10.ply", MARKUP]:
            page.locator("tbody").get_by_role("button", name=name).click()
            expect_figure(page, name, ["Before", "After", "Displacement"])
        expect(page.locator("b, img[onerror]")).to_have_count(0)
        page.locator("#thumbnails").get_by_title("scan10.ply").click()
        expect(page.locator("#figure-name")).to_have_text("scan10.ply")


def test_comparison(harness: Harness) -> None:
    shutil.copytree(SAMPLES, harness.folder / "in")
    subprocess.run([harness.binary, "in", "--out", "out", "-q"], cwd=harness.folder, check=True)
    with harness.page("compare out in", status=0) as page:
        expect(page.locator("tbody tr", has_text="relief.ply")).to_contain_text("is open")
        page.locator("tbody").get_by_role("button", name="knot.ply").click()
        expect_figure(page, "knot.ply", ["Result", "Truth", "Error"])


def test_ten_thousand_files(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    for index in range(10_000):
        text = "f 1 2 3\n" if index % 500 == 0 else TETRAHEDRON.format(1 + index / 1000)
        (harness.folder / f"in/{index}.obj").write_text(text)
    with harness.page("in --out out --iters 1", status=1) as page:
        assert harness.report.stat().st_size < 2_000_000
        expect(page.locator("#picture-note")).to_contain_text("of 10000")
        expect(page.locator("tbody tr")).to_have_count(200)
        page.click("#more")
        expect(page.locator("#count")).to_have_text("10,000 files, the first 400 shown")
        sort_by(page, "File")
        expect(page.locator("tbody .name").first).to_have_text("9999.obj")
        page.fill("#filter", "7777")
        expect_names(page, ["7777.obj"])
        page.get_by_text("List all 20 failures").click()
        expect(page.locator("tbody [data-status]")).to_have_text(["failed"] * 20)


TESTS = [
    test_sorting_and_filtering,
    test_markup_stays_text_and_names_lead_to_pictures,
    test_comparison,
    test_ten_thousand_files,
]


def main() -> None:
    parser = argparse.ArgumentParser(description="Test the HTML report in headless Chromium.")
    parser.add_argument("binary", type=Path, help="the hlo-batch to test")
    binary = parser.parse_args().binary.resolve()
    with chromium() as browser:
        for test in TESTS:
            with tempfile.TemporaryDirectory() as folder:
                test(Harness(binary, browser, Path(folder)))
            print(f"{test.__name__} ... ok", flush=True)


if __name__ == "__main__":
    main()
