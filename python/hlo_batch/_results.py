"""What the functions give back, and how they warn."""

import json
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Literal


class MeshWarning(UserWarning):
    """Something that a person should know about a result, such as noise that is left or volume that was lost."""


@dataclass(frozen=True)
class Record:
    """What became of one file. The fields are those of the command's JSON record; one that it omits is None."""

    input: Path
    output: Path
    status: Literal["smoothed", "copied", "up-to-date", "failed"]
    warnings: list[str]
    error: str | None = None
    """Why the file failed."""
    reason: str | None = None
    """Why the output is a plain copy of the input."""
    vertices: int | None = None
    faces: int | None = None
    iterations: int | None = None
    estimated_noise: float | None = None
    """With ``iterations="auto"``: its standard deviation, in mean edge lengths."""
    mean_move: float | None = None
    max_move: float | None = None
    fixed_vertices: int | None = None
    unchanged: Literal["clean", "noisy", "held", "as-asked"] | None = None
    """Why no vertex moved, if none did."""
    folded_faces: int | None = None
    mean_edge_length: float | None = None
    defects: dict[str, int] | None = None
    seconds: float | None = None
    companions: list[Path] = field(default_factory=list)
    """The textures and other files that this run copied along."""
    dry_run: bool = False


@dataclass(frozen=True)
class Comparison:
    """How far a result is from its ground truth. A measure that does not apply is None, and ``absent`` says why."""

    msae: float | None
    """The mean square angle between a face's normals in the two meshes, in rad²."""
    mean_angle: float | None
    """The mean of those angles, in degrees."""
    ev: float | None
    """The area-weighted root mean square distance from the result's vertices to the truth's surface."""
    mean_vertex_error: float | None
    flipped_faces: int | None
    curvature_energy: float | None
    volume_ratio: float | None
    mean_edge_length: float | None
    """Of the truth. Divide a distance by it to compare meshes of different sizes."""
    absent: dict[str, str]
    warnings: list[str]


_RECORD_FIELDS = {each.name for each in fields(Record)}


def read_record(text: str, paths: list[str]) -> Record:
    """Also issues its warnings, and its error as one, in the name of the public function's caller."""
    values = {name: value for name, value in json.loads(text).items() if name in _RECORD_FIELDS}
    values["input"], values["output"], *values["companions"] = map(Path, paths)
    record = Record(**values)
    failure = [] if record.error is None else [f"failed: {record.error}"]
    warn(failure + record.warnings, about=f"{record.input}: ", stacklevel=3)
    return record


def read_comparison(text: str) -> Comparison:
    """Also issues its warnings, in the name of the public function's caller."""
    comparison = Comparison(**json.loads(text))
    warn(comparison.warnings, stacklevel=3)
    return comparison


def warn(messages: Iterable[str], *, about: str = "", stacklevel: int) -> None:
    for message in messages:
        warnings.warn(about + _with_keywords(message), MeshWarning, stacklevel=stacklevel + 1)


def _with_keywords(advice: str) -> str:
    """The library's advice names the command's flags."""
    advice = advice.replace("--iters auto", 'iterations="auto"').replace("--max-move", "max_move")
    return re.sub(r"--(method|boundary) ([\w-]+)", r'\1="\2"', advice).replace('" boundary=', '", boundary=')
