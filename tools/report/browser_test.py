#!/usr/bin/env python3
"""Tests the page that `--html` writes, in a headless browser.

    python3 tools/report/browser_test.py [--browser firefox] target/release/hlo-batch

Needs the playwright and pillow of .ci/requirements.txt, and the browser on the PATH.
"""

import argparse
import io
import os
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageStat
from playwright.sync_api import expect

from harness import Harness, box, colour, expect_figure, expect_names, is_on_top, overflows, sort_by, source
from headless import COMMANDS, SAMPLES, launch

MARKUP = "<img src=x onerror=console.log(1)>&amp;\"'<!--<script>.ply"
BAD_HEADER = "ply\nformat <b>bold</b> 1.0\nend_header\n"
TETRAHEDRON = "v 0 0 0\nv {} 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"
# Each but the last is also a pattern, or nearly, that would match the last.
AWKWARD = [
    "-dash",
    "back\\slash",
    "*",
    "[a]",
    "{a,b}",
    "!a",
    "#a",
    'it\'s "a"',
    "a\nb\x7f",
    os.fsdecode(b"\xe9"),
    "sub/a",
    "a",
]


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
        page.set_viewport_size({"width": 1400, "height": 900})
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

        statistics = ["RMS", "95th percentile", "Largest"]
        expect(page.locator("#whole dt")).to_have_text([*statistics, "Input noise"])
        *moves, noise = page.locator("#whole dd").all_inner_texts()
        assert re.fullmatch(r"[\d.]+ file units\nor [\d.]+ edges", noise), noise
        cells = page.locator("tbody td").all_inner_texts()
        assert moves == [f"{cell} file units" for cell in cells[6:9]] and cells[3] in noise, (moves, cells)
        expect(page.locator("#histogram h4")).to_have_text("Only the part along the normal")
        expect(page.locator("#histogram dt")).to_have_text(statistics)
        rms, p95, largest = (
            float(text.split()[0]) for text in page.locator("#histogram dd").all_inner_texts()
        )
        assert 0 < rms < p95 < largest and rms / 3 < float(noise.split()[0]) < 3 * rms
        expect(page.locator("#histogram .bin")).to_have_count(60)
        expect(page.locator("#guide")).to_contain_text("Lost shape")


def test_warnings_and_files_left_as_they_were(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    shutil.copy(SAMPLES / "knot.ply", harness.folder / "in")
    (harness.folder / "in/flat.obj").write_text(grid(30))
    (harness.folder / "in/rim.obj").write_text(grid(3))
    (harness.folder / "in/tiny.obj").write_text(TETRAHEDRON.format(1))
    (harness.folder / "in/brain.vtp").touch()
    with harness.page("in --out out", status=0) as page:
        flat, knot, rim = (
            page.locator("tbody", has_text=name) for name in ["flat.obj", "knot.ply", "rim.obj"]
        )
        expect(flat.locator("[data-status]")).to_have_text("left as it was")
        assert colour(flat.locator("[data-status]")) != colour(knot.locator("[data-status]"))
        assert colour(flat.get_by_text("already clean")) != colour(rim.locator(".warning"))
        expect(page.locator("thead")).to_contain_text("Input noise")
        expect(page.locator("#options")).to_contain_text("--method sharp --iters auto")
        expect(page.locator("tbody", has_text="tiny.obj")).to_contain_text("--pictures './tiny.obj'")
        expect(page.locator("#rankings .name:not(a)")).to_have_count(0)
        expect(page.locator("#skipped li")).to_have_text("brain.vtp.vtp files cannot be read")
        expect(knot).not_to_contain_text("--pictures")
        for choice in ["any", "mostly-fixed"]:
            page.select_option("#warning", choice)
            expect_names(page, ["rim.obj"])
    with harness.page("in --out out --pictures tiny.obj", status=0) as page:
        expect_figure(page, "tiny.obj", ["Before", "After"], legend="Zero everywhere")
        cards = [card.split("\n") for card in page.locator("#totals div").all_inner_texts()]
        assert len({title for title, *_ in cards}) == len(cards)
        assert ["Smoothed", "1"] in cards and ["Skipped", "1", "in the format .vtp: 1"] in cards, cards
        assert ["Left as they were", "3", "already clean: 1", "too few free vertices: 2"] in cards, cards


def test_views_and_choosing_by_eye(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    shutil.copy(SAMPLES / "knot.ply", harness.folder / "in")
    with harness.page("in --out out", status=0) as page:
        seen = {source(page.locator("#second"))}
        for view in ["Side 2", "Close-up 1", "Close-up 3"]:
            page.locator("#views").get_by_text(view).locator("..").click()
            seen.add(source(page.locator("#second")))
        labels = ["Input", "Strength 0.5", "Strength 1 · as it is now", "Strength 2", "Strength 4"]
        expect(page.locator("#choices .option")).to_have_text(labels)
        choices = [source(image) for image in page.locator("#choices img").all()]
        assert len(seen) == 4 and len(set(choices)) == 5
        assert [choices[0], choices[2]] == [source(page.locator(image)) for image in ["#first", "#second"]]

        page.locator("#choices .option").nth(3).click()
        page.click("#enlarge")
        for card in [0, 3]:
            page.locator("#choices .pick").nth(card).click()
        rule = '[[rule]]\nfiles = "/knot.ply"\nstrength = 2\n'
        for _ in ["as chosen", "reloaded"]:
            expect(page.locator("#frame .tag")).to_have_text(["Before", "Strength 2"])
            assert source(page.locator("#second")) == choices[3] and box(page.locator("#map"))["width"] > 850
            assert page.locator("#picked pre").text_content() == rule
            expect(page.locator("#choices .pick :checked")).to_have_count(1)
            page.reload()

        page.locator("#picked").get_by_role("button", name="Copy").click()
        expect(page.locator("#picked button")).to_have_text("Copied")
        page.focus("#filter")
        page.keyboard.press("Control+v")
        expect(page.locator("#filter")).to_have_value(re.compile('files = "/knot.ply" ?strength = 2'))
    (harness.folder / "in/hlo-batch.toml").write_text(rule)
    assert harness.run("in --out out", status=0)[0]["settings"]["strength"] == 2


def test_rules_and_flags_fit_any_name(harness: Harness) -> None:
    (harness.folder / "in/sub").mkdir(parents=True)
    (harness.folder / "more").mkdir()
    for name in [*(f"in/{name}" for name in AWKWARD), "more/b"]:
        (harness.folder / f"{name}.obj").write_text(TETRAHEDRON.format(1))
    # So little memory leaves no room for pictures, which would only take time.
    job = "in more --out out --memory 20M"
    with harness.page(f"{job} --method uniform --iters 1", status=0) as page:
        for row in page.locator("tbody").all():
            if row.locator(".name").text_content() != "a.obj":
                row.locator("summary").click()
                row.get_by_label("Pick").check()
        expect(page.locator("#jump-rules")).to_have_text(f"Your rules ({len(AWKWARD)})")
        expect(page.locator("#picked code")).to_have_text(["in/hlo-batch.toml", "more/hlo-batch.toml"])
        for block in page.locator("#picked .card").all():
            rules = harness.folder / block.locator("code").inner_text()
            rules.write_text(block.locator("pre").inner_text())
    for record in harness.run(f"{job} --method uniform --iters 1", status=0):
        got = (record["settings"]["iters"], len(record["settings"].get("rules", [])))
        assert got == ((1, 0) if record["input"] == "in/a.obj" else ("auto", 1)), record

    with harness.page(f"{job} --iters 0", status=0) as page:
        names, flags = (page.locator(f"tbody {part}").all_text_contents() for part in [".name", ".hint code"])
        wanted = {name: flag for name, flag in zip(names, flags, strict=True) if name != "a.obj"}
    with harness.page(f"{job} --iters 0 {' '.join(wanted.values())}", status=0) as page:
        assert page.locator("tbody a.name").all_text_contents() == list(wanted)


def test_failures_of_one_name(harness: Harness) -> None:
    for folder in ["monday", "tuesday"]:
        (harness.folder / folder).mkdir()
        (harness.folder / folder / "scan.ply").write_text(BAD_HEADER)
    with harness.page("monday tuesday --out out", status=1) as page:
        expect(page.locator("#failures .name")).to_have_text(["monday/scan.ply", "tuesday/scan.ply"])


def test_units_a_laptop_and_paper(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    shutil.copy(SAMPLES / "relief.ply", harness.folder / f"in/{'a_long_name_' * 9}.ply")
    shutil.copy(SAMPLES.parent / "tools/fuzz/seeds/glb/plain.glb", harness.folder / "in")
    with harness.page("in --out out --iters 2 --pictures plain.glb", status=0) as page:
        expect(page.locator("#whole dd")).to_have_text([re.compile(r"\d m$")] * 3)
        expect(page.locator("thead th", has_text="Max move")).to_contain_text("file units")
        expect(page.locator("tbody", has_text="plain.glb").locator("td").nth(8)).to_have_text(
            re.compile(" m$")
        )
        assert not overflows(page.locator(".scroller"))

        page.locator("tbody a").first.click()
        # Playwright cannot have a stock Firefox pretend to print, so the style sheet's conditions are turned round.
        page.evaluate("""() => [...document.styleSheets[0].cssRules].filter((rule) => rule.media)
            .forEach(({ media }) => (media.mediaText = media.mediaText === "print" ? "all" : "not all"))""")
        page.set_viewport_size({"width": 700, "height": 900})
        assert not overflows(page.locator(".scroller")) and not overflows(page.locator("html"))
        for part in [".ramp", ".bin"]:
            expect(page.locator(part).first).to_have_css("print-color-adjust", "exact")


def test_addresses_focus_and_back(harness: Harness) -> None:
    add_mixed_scans(harness.folder)
    with harness.page("in --out out --iters 3", status=1) as page:
        page.fill("#filter", "ply")
        page.select_option("#status", "smoothed")
        sort_by(page, "Vertices")
        filtered, links = ["scan10.ply", MARKUP], {}
        for name in filtered:
            page.locator("tbody").get_by_role("link", name=name).press("Enter")
            expect(page.locator("#figure-heading")).to_be_focused()
            expect(page.locator("#frame")).to_be_in_viewport()
            links[name] = page.evaluate("location.hash.slice(1)")
        page.evaluate("history.back()")
        expect(page.locator("#figure-name")).to_have_text("scan10.ply")
        expect(page.locator("tbody").get_by_role("link", name=MARKUP)).to_be_focused()

        page.locator("#views .option").last.click()
        harness.leave(page)
        page.evaluate("setTimeout(() => history.back())")
        expect(page.locator("#filter")).to_have_value("ply")
        expect(page.locator("#status")).to_have_value("smoothed")
        expect_names(page, filtered)
        expect(page.locator("#views input").last).to_be_checked()

        for name, link in links.items():
            harness.follow(page, link)
            expect(page.locator("#figure-name")).to_have_text(name)
            expect(page.locator("#figure-heading")).to_be_in_viewport()
        for name, message in [("broken.ply", "has no pictures"), ("gone.ply", "has no file of that name")]:
            harness.follow(page, f"file={name}")
            expect(page.locator("#figure-name")).to_have_text(name)
            expect(page.locator("#figure-messages")).to_contain_text(message)
            expect(page.locator("#frame")).to_be_hidden()
        harness.follow(page, "filter=scan9")
        expect(page.locator("tbody")).to_be_in_viewport()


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
    harness.run("in --out out", status=0)
    with harness.page("compare out in", status=0) as page:
        expect(page.locator("tbody", has_text="relief.ply")).to_contain_text("is open")
        page.locator("tbody").get_by_role("link", name="knot.ply").click()
        expect_figure(page, "knot.ply", ["Result", "Truth"])
        error_map = source(page.locator("#map"))
        expect(page.locator("#thumbnails [aria-current=true] img")).to_have_attribute("src", error_map)


def test_ten_thousand_files(harness: Harness) -> None:
    (harness.folder / "in").mkdir()
    for index in range(10_000):
        text = "f 1 2 3\n" if index % 500 == 0 else TETRAHEDRON.format(1 + index / 1000)
        (harness.folder / f"in/{index}.obj").write_text(text)
    with harness.page("in --out out --iters 1", status=1) as page:
        assert len(re.sub(r"data:image/png[^\"]*", "", harness.report.read_text("utf-8"))) < 2_000_000
        expect(page.locator("#picture-note")).to_contain_text("50 of 9,980")
        expect(page.locator("#figure-messages")).to_contain_text("For large ones, add --pictures")
        expect(page.locator("#first")).to_have_js_property("naturalWidth", 480)

        for key in ["Tab", "Tab", "Tab", "Enter"]:
            page.keyboard.press(key)
        expect(page.locator("#filter")).to_be_focused()
        page.locator("#thumbnails a").first.press("ArrowRight")
        expect(page.locator("#thumbnails a").nth(1)).to_have_attribute("aria-current", "true")
        for key in ["Tab", "Tab", "Enter"]:
            page.keyboard.press(key)
        expect(page.locator("#filter")).to_be_focused()
        page.locator("tbody summary").nth(40).focus()
        for _ in range(30):
            page.keyboard.press("Shift+Tab")
            assert is_on_top(page.locator(":focus"))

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
    test_views_and_choosing_by_eye,
    test_rules_and_flags_fit_any_name,
    test_failures_of_one_name,
    test_units_a_laptop_and_paper,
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
