"""Runs the binary for the browser tests, and asks what its page shows."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, FloatRect, Locator, Page, expect


class Harness:
    """Runs the binary in a folder of its own, and opens its pages."""

    def __init__(self, binary: Path, browser: Browser, folder: Path) -> None:
        self.binary, self.browser, self.folder = binary, browser, folder
        self.report = folder / "report.html"

    def run(self, arguments: str, status: int) -> list[dict[str, Any]]:
        """The records of one run, whose arguments a shell reads."""
        command = ["sh", "-c", f'"$0" {arguments} --json', str(self.binary)]
        run = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert run.returncode == status, run.stderr
        return [json.loads(line) for line in run.stdout.splitlines()]

    @contextmanager
    def page(self, arguments: str, status: int) -> Iterator[Page]:
        """The page of one run, opened as a file. Afterwards it must have logged and fetched nothing."""
        self.run(f"{arguments} --html {self.report.name}", status)
        problems: list[str] = []
        requests: list[str] = []
        page = self.browser.new_page(viewport={"width": 1280, "height": 900})
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(self.report.as_uri())
        yield page
        page.close()
        assert problems == [], problems
        fetched = [url for url in requests if not url.startswith(("data:", self.folder.as_uri()))]
        assert fetched == [], fetched

    def leave(self, page: Page) -> None:
        (self.folder / "other.html").write_text(
            "<!doctype html><link rel=icon href=data:,><h1>Elsewhere</h1>"
        )
        page.goto((self.folder / "other.html").as_uri())

    def follow(self, page: Page, fragment: str) -> None:
        """Comes to the report by a link from elsewhere."""
        self.leave(page)
        page.goto(f"{self.report.as_uri()}#{fragment}")


def expect_names(page: Page, names: list[str]) -> None:
    expect(page.locator("tbody .name")).to_have_text(names)


def sort_by(page: Page, heading: str) -> None:
    page.locator("thead").get_by_role("button", name=heading).first.click()


def expect_figure(page: Page, name: str, captions: list[str], legend: str = "98th percentile") -> None:
    expect(page.locator("#figure-name")).to_have_text(name)
    expect(page.locator("#frame .tag")).to_have_text(captions)
    expect(page.locator("#legend")).to_contain_text(legend)
    for image in ["#first", "#second", "#map"]:
        expect(page.locator(image)).to_have_js_property("naturalWidth", 960)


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


def source(locator: Locator) -> str:
    return locator.get_attribute("src") or ""


def overflows(locator: Locator) -> bool:
    return bool(locator.evaluate("node => node.scrollWidth > node.clientWidth"))
