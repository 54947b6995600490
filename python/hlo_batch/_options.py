"""Checks the keyword arguments, and puts them as the native module takes them."""

import math
import numbers
import reprlib
import sys
from typing import Literal, TypeAlias

Method: TypeAlias = Literal["hlo", "sharp", "hlo-printed", "uniform", "cotangent", "taubin"]
Boundary: TypeAlias = Literal["fixed", "smooth", "free", "auto"]
Iterations: TypeAlias = int | Literal["auto"]

# More are a slip of the finger, and would exhaust the system.
MOST_THREADS = 1024


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def amount(name: str, value: float) -> float:
    if isinstance(value, numbers.Real) and 0 <= value < math.inf and int(value) <= sys.float_info.max:
        return float(value)
    raise ValueError(f"{name} must be a finite number, zero or more, not {value!r}")


def text(name: str, value: object) -> str:
    """Half of a surrogate pair is a ``str`` too, but none that Rust can hold."""
    if isinstance(value, str) and value.encode(errors="ignore").decode() == value:
        return value
    raise ValueError(f"{name} must be text, not {reprlib.repr(value)}")


def thread_count(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, 1, MOST_THREADS)


def smoothing(
    iterations: Iterations,
    strength: float | None,
    noise_level: float | None,
    method: Method | None,
    boundary: Boundary | None,
    max_move: float | None,
    mask: str | None = None,
) -> dict[str, object]:
    is_auto = isinstance(iterations, str) and iterations == "auto"
    return {
        "iterations": None
        if is_auto
        else whole_number('iterations, unless "auto",', iterations, 0, 2**32 - 1),
        "strength": None if strength is None else amount("strength", strength),
        "noise_level": None if noise_level is None else amount("noise_level", noise_level),
        "method": "default" if method is None else text("method", method),
        "boundary": "default" if boundary is None else text("boundary", boundary),
        "max_move": None if max_move is None else amount("max_move", max_move),
        "mask": None if mask is None else text("mask, as the name of a vertex property,", mask),
    }
