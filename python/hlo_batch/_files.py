"""The functions on files and folders."""

import os
import warnings
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, final

from . import _native
from ._options import Boundary, Iterations, Method, smoothing, text, thread_count, whole_number
from ._results import Comparison, Record, Warnings, read_comparison, read_record, warn

PathName: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def smooth_file(
    input: PathName,
    output: PathName,
    iterations: Iterations = "auto",
    *,
    strength: float | None = None,
    noise_level: float | None = None,
    method: Method | None = None,
    boundary: Boundary | None = None,
    max_move: float | None = None,
    mask: str | None = None,
    threads: int | None = None,
) -> Record:
    """Writes ``input`` to ``output`` with new coordinates, and all else as it is.

    The output has the input's format, and appears whole or not at all. Unlike `run_batch`, this copies no
    textures, reads no rules and keeps no state. The options are those of `smooth`, but ``mask`` names a PLY
    vertex property.

    Raises:
        OSError: If a file cannot be read or written.
        ValueError: If the input is no valid mesh, the output is the input or names another format, or an
            option is wrong.
    """
    options = smoothing(iterations, strength, noise_level, method, boundary, max_move, mask)
    return read_record(*_native.smooth_file(_path(input), _path(output), options, thread_count(threads)))


def compare_files(result: PathName, truth: PathName, *, threads: int | None = None) -> Comparison:
    """Measures how far the mesh in one file is from that in another. Errors are as for `smooth_file`."""
    return read_comparison(_native.compare_files(_path(result), _path(truth), thread_count(threads)))


@final
class BatchRun(Iterator[Record]):
    """The records of a batch, as its files finish. Closing it, or letting go of it, stops the batch."""

    total: int
    """How many records there will be."""
    other_formats: dict[str, list[Path]]
    """The meshes that are skipped for their format, by extension. It is complete once the loop has begun."""

    def __init__(self, run: _native.Run) -> None:
        self._run = run
        self._stop = weakref.finalize(self, run.stop)
        total = self._next_event()
        assert isinstance(total, int)
        self.total = total
        self.other_formats = {}
        advice = "a batch was stopped because nothing read its records; loop over run_batch(...)"
        self._warn_if_unread = weakref.finalize(self, warnings.warn, advice, RuntimeWarning)

    def __next__(self) -> Record:
        self._warn_if_unread.detach()
        others: dict[str, list[Path]] = {}
        while isinstance(event := self._next_event(), dict):
            if "extension" in event:
                others.setdefault(event["extension"], []).append(Path(event["path"]))
            elif "apart" in event:
                count, first = len(event["apart"]), event["apart"][0]
                cause = "pass through others or lie in a pile of them, and are cleaned apart from those"
                warn([("apart", f"{count} files, such as {first}, {cause}")], stacklevel=2)
            elif "line" in event:
                about = f"{event['path']}: line {event['line']}: "
                warn([("unmatched-rule", "this rule matches no file")], about=about, stacklevel=2)
            else:
                warn([("skipped", f"skipped: {event['reason']}")], about=f"{event['path']}: ", stacklevel=2)
        if others:
            self.other_formats = dict(sorted(others.items()))
            counts = ", ".join(
                f"{len(paths)} .{extension}" for extension, paths in self.other_formats.items()
            )
            warn([("other-formats", f"scans in other formats are skipped: {counts}")], stacklevel=2)
        if not isinstance(event, tuple):
            raise StopIteration
        return read_record(*event)

    def close(self) -> None:
        """Drops the files in flight. What was finished stands, and another run does the rest."""
        self._warn_if_unread.detach()
        self._stop()

    def __enter__(self) -> "BatchRun":
        return self

    def __exit__(self, error_type: object, error: object, traceback: object) -> None:
        if error is not None:
            self._warn_if_unread.detach()
        self._warn_if_unread()
        self._stop()

    def _next_event(self) -> int | dict[str, Any] | tuple[str, list[str], Warnings] | None:
        try:
            return self._run.next_event()
        except BaseException:
            self._stop()
            raise


def run_batch(
    inputs: PathName | Iterable[PathName],
    output: PathName,
    iterations: Iterations = "auto",
    *,
    strength: float | None = None,
    noise_level: float | None = None,
    method: Method | None = None,
    boundary: Boundary | None = None,
    max_move: float | None = None,
    mask: str | None = None,
    rules: PathName | None = None,
    together: bool = False,
    include: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    memory: int | None = None,
    force: bool = False,
    dry_run: bool = False,
    sync: bool = False,
    deviation: PathName | None = None,
) -> BatchRun:
    """Smooths files and folders into the folder ``output``, as the command does, and skips what is up to date.

    Loop over the result for each file's record. A file that fails gets a warning and a record that says why,
    and the others go on. The smoothing options are those of `smooth_file`.

    Args:
        inputs: Folders, which are mirrored under ``output``, and files, which go to its top.
        rules: A file of settings for some files. By default, each input folder's ``hlo-batch.toml``.
        together: Clean the files that touch, such as tiles or organs, as one surface.
        include: Do only the files that match one of these patterns, which work as in ``.gitignore``.
        exclude: Leave out the files and folders that match.
        shard: ``(i, n)`` does only share ``i`` of ``n``, counted from 0.
        memory: The bytes that the files in flight may need together. By default, most of what is free.
        force: Redo files that are up to date.
        dry_run: Only tell what would be done.
        sync: Put each output on disk before it gets its name, against power cuts.
        deviation: A folder that gets a coloured PLY for each mesh, which shows how far its surface moved.

    Raises:
        OSError: If no input can be read, the rules cannot, or the output folder cannot be written. In the loop,
            if the disk fills.
        ValueError: If no mesh is found, or an option or a rule is wrong.
    """
    paths = [inputs] if isinstance(inputs, str | bytes | os.PathLike) else inputs
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise ValueError(f"shard must be an index and a count, such as (0, 4), not {shard!r}")
    settings = {
        "rules": None if rules is None else _path(rules),
        "together": bool(together),
        "include": _patterns("include", include),
        "exclude": _patterns("exclude", exclude),
        "shard": tuple(whole_number("each part of shard", part, 0, 2**32 - 1) for part in shard),
        "threads": thread_count(threads),
        "memory": None if memory is None else whole_number("memory, in bytes,", memory, 1, 2**64 - 1),
        "force": bool(force),
        "dry_run": bool(dry_run),
        "sync": bool(sync),
        "deviation": None if deviation is None else _path(deviation),
    }
    options = smoothing(iterations, strength, noise_level, method, boundary, max_move, mask)
    return BatchRun(_native.Run([_path(path) for path in paths], _path(output), options, settings))


def _patterns(name: str, patterns: str | Iterable[str]) -> list[str]:
    return [text(name, pattern) for pattern in ([patterns] if isinstance(patterns, str) else patterns)]


def _path(path: PathName) -> str:
    """Encoding it first refuses a name that the file system could not hold."""
    encoded = os.fsencode(path)
    if not encoded or b"\0" in encoded:
        raise ValueError(f"not a possible path: {path!r}")
    return os.fsdecode(encoded)
