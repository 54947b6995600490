from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["VERSION", "Run", "add_noise", "command", "compare", "compare_files", "smooth", "smooth_file"]

_Vertices: TypeAlias = NDArray[np.floating[Any]]
_Faces: TypeAlias = NDArray[np.integer[Any]]
_Keywords: TypeAlias = Mapping[str, object]
_Warnings: TypeAlias = list[tuple[str, str]]
_RecordParts: TypeAlias = tuple[str, list[str], _Warnings]

VERSION: str

def command(arguments: Sequence[str]) -> int: ...
def smooth(
    vertices: _Vertices,
    faces: _Faces,
    weights: NDArray[np.float32] | None,
    smoothing: _Keywords,
    threads: int | None,
) -> tuple[_Vertices, str, _Warnings]: ...
def add_noise(
    vertices: _Vertices, faces: _Faces, sigma: float, seed: int, direction: str, threads: int | None
) -> _Vertices: ...
def compare(
    vertices: _Vertices, faces: _Faces, truth_vertices: _Vertices, truth_faces: _Faces, threads: int | None
) -> str: ...
def smooth_file(input: str, output: str, smoothing: _Keywords, threads: int | None) -> _RecordParts: ...
def compare_files(result: str, truth: str, threads: int | None) -> str: ...

@final
class Run:
    def __new__(
        cls, inputs: Sequence[str], output: str, smoothing: _Keywords, settings: _Keywords
    ) -> Run: ...
    def next_event(self) -> int | dict[str, Any] | _RecordParts | None: ...
    def stop(self) -> None: ...
