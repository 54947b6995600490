"""Small formulas on traced values, for the kernels of the networks and of their losses."""

from typing import Any

import numpy as np

from engine.trace import Values


def dot(a: Values, b: Values) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Values, b: Values) -> Values:
    return np.asarray(a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]])


def length(a: Values, floor: float) -> Any:
    return (dot(a, a) + floor).sqrt()


def unit(a: Values, floor: float) -> Values:
    return np.asarray(a * (1 / length(a, floor)))


def squash(x: Any, knee: float = 1) -> Any:
    """From -1 to 1, and half way at `knee`."""
    return x / (abs(x) + knee)


def positive(x: Any) -> Any:
    """1 at 0; it grows like 2x and fades like 1/2x."""
    return x + (x * x + 1).sqrt()


def share(x: Any) -> Any:
    """From 0 to 1, and 0.15 at 0. It comes near 0 sooner than `squash` comes near its ends."""
    shifted = x - 1
    return 0.5 + 0.5 * (shifted / (shifted * shifted + 1).sqrt())


def tangential(vector: Values, up: Values) -> Values:
    return np.asarray(vector - up * dot(vector, up))
