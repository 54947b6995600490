"""What the functions give back, and how they warn."""

import json
import warnings
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, TypeAlias

# The code and the message of each.
Warnings: TypeAlias = list[tuple[str, str]]


class MeshWarning(UserWarning):
    """Something that a person should know about a result, such as noise that is left or volume that was lost."""

    code: str = "unknown"
    """A name for its kind, such as "roughness-kept", which no release changes."""


@dataclass(frozen=True)
class Outcome:
    """What smoothing did to a mesh."""

    iterations: int
    estimated_noise: float | None
    """In edge lengths, even if a level was given. A fixed count of an operator has none."""
    noise_level: float | None
    """The noise's RMS height in the mesh's units, as given or estimated. A fixed count of an operator has none."""
    mean_move: float
    """Like the next two, it counts only vertices that are in a face."""
    rms_move: float
    p95_move: float
    max_move: float
    volume_change: float | None
    """Of the closed parts together, if there are any: -0.01 is a loss of 1%."""
    mean_edge_length: float | None
    crossing_faces: int | None
    """The triangles of the result that pass through another, where the guard against new ones ran."""
    fixed_vertices: int
    """Those that were not free to move. The copies of a seam's vertex count as one."""
    unchanged: Literal["clean", "noisy", "in-doubt", "held", "no-surface", "as-asked"] | None
    """Why no vertex moved, if none did."""
    defects: dict[str, int]
    warnings: list[str]
    warning_codes: list[str]
    """The code of each warning, in the same order."""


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
    """In edge lengths, even if a level was given. A fixed count of an operator has none."""
    mean_move: float | None = None
    max_move: float | None = None
    fixed_vertices: int | None = None
    unchanged: Literal["clean", "noisy", "in-doubt", "held", "no-surface", "as-asked"] | None = None
    """Why no vertex moved, if none did."""
    crossing_faces: int | None = None
    """The triangles of the result that pass through another, where the guard against new ones ran."""
    folded_faces: int | None = None
    mean_edge_length: float | None = None
    defects: dict[str, int] | None = None
    seconds: float | None = None
    companions: list[Path] = field(default_factory=list)
    """The textures and other files that this run copied along."""
    dry_run: bool = False
    warning_codes: list[str] = field(default_factory=list)
    """The code of each warning, in the same order."""
    rms_move: float | None = None
    p95_move: float | None = None
    volume_change: float | None = None
    """Of all closed parts together, if there are any: -0.01 is a loss of 1%."""
    deviation: Path | None = None
    """Its map, if the batch makes any."""
    noise_level: float | None = None
    """The noise's RMS height in the mesh's units, as given or estimated. A fixed count of an operator has none."""
    settings: dict[str, Any] | None = None
    """Those that the file got, by the keys that a rule has. Under "rules" is the place of each rule that matches."""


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


def read_record(text: str, paths: list[str], messages: Warnings) -> Record:
    """Also issues its warnings, and its error as one, in the name of the public function's caller."""
    values = _fields_of(Record, text, messages)
    values["input"], values["output"], *values["companions"] = map(Path, paths)
    if "deviation" in values:
        values["deviation"] = values["companions"].pop()
    record = Record(**values)
    failure = [] if record.error is None else [("failed", f"failed: {record.error}")]
    warn(failure + messages, about=f"{record.input}: ", stacklevel=3)
    return record


def read_outcome(text: str, messages: Warnings) -> Outcome:
    return Outcome(**_fields_of(Outcome, text, messages))


def read_comparison(text: str) -> Comparison:
    """Also issues its warnings, in the name of the public function's caller."""
    comparison = Comparison(**json.loads(text))
    warn([("left-out", message) for message in comparison.warnings], stacklevel=3)
    return comparison


def warn(messages: Warnings, *, about: str = "", stacklevel: int) -> None:
    for code, message in messages:
        warning = MeshWarning(about + message)
        warning.code = code
        warnings.warn(warning, stacklevel=stacklevel + 1)


def _fields_of(result: type[Record | Outcome], text: str, messages: Warnings) -> dict[str, Any]:
    values = json.loads(text)
    values["warning_codes"] = [code for code, _ in messages]
    values["warnings"] = [message for _, message in messages]
    return {each.name: values[each.name] for each in fields(result) if each.name in values}
