"""Running hlo-batch, and printing what it measured."""

import json
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "target/release/hlo-batch"
PLAIN = "--method hlo"
SHARP = "--method sharp --boundary free"

Record = dict[str, Any]


def records(binary: Path, *arguments: str | Path, without_guard: str = "") -> list[Record]:
    command = [binary, *arguments, "--json"]
    environment = {name: value for name, value in os.environ.items() if name != "HLO_WITHOUT_GUARDS"}
    if without_guard:
        environment["HLO_WITHOUT_GUARDS"] = without_guard
    done = subprocess.run(command, check=False, capture_output=True, text=True, env=environment)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return [json.loads(line) for line in done.stdout.splitlines()]


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    """Markdown, padded so that it also reads well in a terminal."""
    lines = [header, *rows]
    first, *widths = (max(4, *map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    padded = ([name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in padded)
