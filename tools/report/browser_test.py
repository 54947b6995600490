#!/usr/bin/env python3
"""Tests the page that `--html` writes, in a headless browser.

    python3 tools/report/browser_test.py [--browser firefox] target/release/hlo-batch

Needs the playwright and pillow of .ci/requirements.txt, and the browser on the PATH.
"""

import argparse
import io
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageChops, ImageStat
from playwright.sync_api import Browser, FloatRect, Locator, Page, expect

from headless import COMMANDS, SAMPLES, launch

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
        page = self.browser.new_page(viewport={"width": 1400, "height": 900})
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(self.report.as_uri())
        yield page
        page.close()
        assert problems == [], problems
        fetched = [url for url in requests if not url.startswith(("data:", self.folder.as_uri()))]
        assert fetched == [], fetched


def expect_names(page: Page, names: list[str]) -> None:
    expect(page.locator("tbody .name")).to_have_text(names)


def sort_by(page: Page, heading: str) -> None:
    page.locator("thead").get_by_role("button", name=heading).first.click()


def expect_figure(page: Page, name: str, captions: list[str], legend: str = "98th percentile") -> None:
    expect(page.locator("#figure-name")).to_have_text(name)
    expect(page.locator("#frame .tag")).to_have_text(captions)
    expect(page.locator("#legend")).to_contain_text(legend)
    for image, width in [("#first", 960), ("#second", 960), ("#map", 480)]:
        expect(page.locator(image)).to_have_js_property("naturalWidth", width)


def box(locator: Locator) -> FloatRect:
    found = locator.bounding_box()
    assert found is not None
    return found


def colour(locator: Locator) -> str:
    return str(locator.evaluate("node => getComputedStyle(node).color"))


def is_on_top(locator: Locator) -> bool:
    """Whether its middle is on the screen, with nothing over it."""
    script = """node => {
        const { x, y, width, height } = node.getBoundingClientRect();
        return node.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }"""
    return bool(locator.evaluate(script))


def grid(size: int) -> str:
    """A flat OBJ sheet."""
    points = [f"v {x} {y} 0" for y in range(size) for x in range(size)]
    corners = [y * size + x + 1 for y in range(size - 1) for x in range(size - 1)]
    return "\n".join([*points, *(f"f {at} {at + 1} {at + size + 1} {at + size}" for at in corners), ""])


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
            page.locator("tbody").get_by_role("link", name=name).click()
            expect_figure(page, name, ["Before", "After"])
        expect(page.locator("b, img[onerror]")).to_have_count(0)
        page.locator("#thumbnails").get_by_title("scan10.ply").click()
        expect(page.locator("#figure-name")).to_have_text("scan10.ply")


def test_slider_and_histogram(harness: Harness) -> None:
    shutil.copy(SAMPLES / "relief.ply", harness.folder)
    with harness.page("relief.ply --out out", status=0) as page:
        frame = page.locator("#frame")
        frame.scroll_into_view_if_needed()
        place = box(frame)
        assert place["width"] >= 900

        def roughness_of_the_middle() -> float:
            picture = Image.open(io.BytesIO(frame.screenshot())).convert("L").crop((380, 260, 580, 460))
            return ImageStat.Stat(ImageChops.difference(picture, ImageChops.offset(picture, 4))).mean[0]

        def drag_to(share: float) -> None:
            height = place["y"] + place["height"] / 2
            page.mouse.move(place["x"] + place["width"] / 2, height)
            page.mouse.down()
            page.mouse.move(place["x"] + place["width"] * share, height, steps=3)
            page.mouse.up()

        drag_to(0.9)
        before = roughness_of_the_middle()
        drag_to(0.1)
        assert roughness_of_the_middle() < before / 1.5
        expect(page.locator("#slider")).to_have_value("10")
        page.keyboard.press("End")
        assert abs(roughness_of_the_middle() - before) < before / 20

        whole = page.locator("#second").get_attribute("src") or ""
        page.get_by_role("button", name="Close-up").click()
        expect(page.locator("#second")).not_to_have_attribute("src", whole)

        labels = ["RMS", "95th percentile", "Largest", "Noise level of the input"]
        expect(page.locator("#histogram dt")).to_have_text(labels)
        rms, p95, largest, level = map(float, page.locator("#histogram dd").all_inner_texts())
        assert 0 < rms < p95 < largest and rms / 3 < level < 3 * rms
        expect(page.locator("#histogram .bin")).to_have_count(60)
        expect(page.locator("#guide")).to_contain_text("Lost shape")


def test_warnings_and_files_left_as_they_were(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    shutil.copy(SAMPLES / "knot.ply", harness.folder / "in")
    (harness.folder / "in/flat.obj").write_text(grid(30))
    (harness.folder / "in/rim.obj").write_text(grid(3))
    with harness.page("in --out out", status=0) as page:
        flat, knot, rim = (
            page.locator("tbody", has_text=name) for name in ["flat.obj", "knot.ply", "rim.obj"]
        )
        expect(flat.locator("[data-status]")).to_have_text("left as it was")
        assert colour(flat.locator("[data-status]")) != colour(knot.locator("[data-status]"))
        assert colour(flat.get_by_text("already clean")) != colour(rim.locator(".warning"))
        expect(page.locator("thead")).to_contain_text("Input noise")
        expect(page.locator("#options")).to_contain_text("--method sharp --iters auto")
        expect(flat).to_contain_text("--pictures 'flat.obj'")
        expect(knot).not_to_contain_text("--pictures")
        for choice in ["any", "mostly-fixed"]:
            page.select_option("#warning", choice)
            expect_names(page, ["rim.obj"])
    with harness.page("in --out out --pictures flat.obj", status=0) as page:
        expect_figure(page, "flat.obj", ["Before", "After"], legend="Zero everywhere")


def test_addresses_focus_and_back(harness: Harness) -> None:
    add_mixed_scans(harness.folder)
    (harness.folder / "other.html").write_text("<!doctype html><link rel=icon href=data:,><h1>Elsewhere</h1>")
    with harness.page("in --out out --iters 3", status=1) as page:
        page.fill("#filter", "ply")
        page.select_option("#status", "smoothed")
        filtered, links = [MARKUP, "scan10.ply"], {}
        for name in filtered:
            page.locator("tbody").get_by_role("link", name=name).press("Enter")
            expect(page.locator("#shown h3")).to_be_focused()
            expect(page.locator("#frame")).to_be_in_viewport()
            links[name] = page.evaluate("location.href")
        page.evaluate("history.back()")
        expect(page.locator("#figure-name")).to_have_text(MARKUP)

        page.goto((harness.folder / "other.html").as_uri())
        page.evaluate("setTimeout(() => history.back())")
        expect(page.locator("#filter")).to_have_value("ply")
        expect(page.locator("#status")).to_have_value("smoothed")
        expect_names(page, filtered)

        for name, link in links.items():
            page.goto((harness.folder / "other.html").as_uri())
            page.goto(link)
            expect(page.locator("#figure-name")).to_have_text(name)
            expect(page.locator("#shown h3")).to_be_in_viewport()


def test_phone(harness: Harness) -> None:
    add_mixed_scans(harness.folder)
    for index in range(40):
        (harness.folder / f"in/cloud{index}.obj").write_text("v 0 0 0\n")
    with harness.page("in --out out --iters 3", status=1) as page:
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.locator(".scroller").evaluate("node => { node.scrollIntoView(); node.scrollTo(1e4, 1e4); }")
        last = page.locator("tbody", has_text="scan10.ply")
        for part in [last.locator(".name"), last.locator("tr").first.locator("td").last]:
            assert is_on_top(part)
        assert is_on_top(page.locator("thead th").first) and is_on_top(page.locator("thead th").last)


def test_comparison(harness: Harness) -> None:
    shutil.copytree(SAMPLES, harness.folder / "in")
    subprocess.run([harness.binary, "in", "--out", "out", "-q"], cwd=harness.folder, check=True)
    with harness.page("compare out in", status=0) as page:
        expect(page.locator("tbody", has_text="relief.ply")).to_contain_text("is open")
        page.locator("tbody").get_by_role("link", name="knot.ply").click()
        expect_figure(page, "knot.ply", ["Result", "Truth"])
        error_map = page.locator("#map").get_attribute("src") or ""
        expect(page.locator("#thumbnails [aria-current=true] img")).to_have_attribute("src", error_map)


def test_ten_thousand_files(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    for index in range(10_000):
        text = "f 1 2 3\n" if index % 500 == 0 else TETRAHEDRON.format(1 + index / 1000)
        (harness.folder / f"in/{index}.obj").write_text(text)
    with harness.page("in --out out --iters 1", status=1) as page:
        assert len(re.sub(r"data:image/png[^\"]*", "", harness.report.read_text("utf-8"))) < 2_000_000
        expect(page.locator("#picture-note")).to_contain_text("50 of 9,980")
        expect(page.locator("tbody")).to_have_count(200)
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
    test_slider_and_histogram,
    test_warnings_and_files_left_as_they_were,
    test_addresses_focus_and_back,
    test_phone,
    test_comparison,
    test_ten_thousand_files,
]


def main() -> None:
    parser = argparse.ArgumentParser(description="Test the HTML report in a headless browser.")
    parser.add_argument("--browser", choices=list(COMMANDS), default="chromium")
    parser.add_argument("binary", type=Path, help="the hlo-batch to test")
    arguments = parser.parse_args()
    binary = arguments.binary.resolve()
    with launch(arguments.browser) as browser:
        for test in TESTS:
            with tempfile.TemporaryDirectory() as folder:
                test(Harness(binary, browser, Path(folder)))
            print(f"{test.__name__} ... ok", flush=True)


if __name__ == "__main__":
    main()
