"""The functions on meshes that are held as arrays."""

from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._options import Boundary, Iterations, Method, amount, smoothing, text, thread_count, whole_number
from ._results import Comparison, Outcome, read_comparison, read_outcome, warn

Vertices: TypeAlias = NDArray[np.floating[Any]]


@overload
def smooth(
    vertices: ArrayLike,
    faces: ArrayLike | None = ...,
    iterations: Iterations = ...,
    *,
    strength: float | None = ...,
    noise_level: float | None = ...,
    method: Method | None = ...,
    boundary: Boundary | None = ...,
    max_move: float | None = ...,
    mask: ArrayLike | None = ...,
    threads: int | None = ...,
    return_outcome: Literal[False] = ...,
) -> Vertices: ...
@overload
def smooth(
    vertices: ArrayLike,
    faces: ArrayLike | None = ...,
    iterations: Iterations = ...,
    *,
    strength: float | None = ...,
    noise_level: float | None = ...,
    method: Method | None = ...,
    boundary: Boundary | None = ...,
    max_move: float | None = ...,
    mask: ArrayLike | None = ...,
    threads: int | None = ...,
    return_outcome: Literal[True],
) -> tuple[Vertices, Outcome]: ...
def smooth(
    vertices: ArrayLike,
    faces: ArrayLike | None = None,
    iterations: Iterations = "auto",
    *,
    strength: float | None = None,
    noise_level: float | None = None,
    method: Method | None = None,
    boundary: Boundary | None = None,
    max_move: float | None = None,
    mask: ArrayLike | None = None,
    threads: int | None = None,
    return_outcome: bool = False,
) -> Vertices | tuple[Vertices, Outcome]:
    """Removes the noise from a mesh, or from a point cloud.

    Args:
        vertices: Positions, of shape (n, 3).
        faces: Vertex indices, of shape (m, 3) for triangles, (m, 4) for quadrilaterals, and so on. A point
            cloud has none.
        iterations: "auto" adapts to the mesh's own noise. A count is so many iterations of the plain operator.
        strength: Multiplies the noise level: 0.5 keeps more, and 2 removes more. At 4, all roughness goes that
            could be noise or shape.
        noise_level: The noise's RMS height in the mesh's units, in place of the estimate. This and ``strength``
            need "auto" or "sharp".
        method: By default "sharp", or "hlo" with a count. The others are baselines.
        boundary: "auto" cleans the rims of holes and holds outlines, "fixed" holds all borders, "smooth" smooths
            along them, and "free" cleans them all. By default "auto", or "fixed" with a count.
        max_move: The farthest that a vertex may move, in the mesh's units.
        mask: For each vertex, how far it follows its result, from 0 or False to 1 or True.
        threads: How many cores to keep busy. By default, all that the process may use.
        return_outcome: Also return what was done: the iterations, the noise, the moves and the warnings.

    Returns:
        A new array of shape (n, 3), in the float type of ``vertices``, or float64 if they have none.
        With ``return_outcome``, a pair of that and an `Outcome`.

    Raises:
        ValueError: If a shape, a type, an index or an option is wrong.

    Warns:
        MeshWarning: If noise is left, much volume is lost, or most vertices could not move.
    """
    given = _vertex_array("vertices", vertices)
    start = _in_working_precision(given)
    result, outcome, messages = _native.smooth(
        start,
        _face_array("faces", [] if faces is None else faces),
        None if mask is None else _weights(mask, len(given)),
        smoothing(iterations, strength, noise_level, method, boundary, max_move),
        thread_count(threads),
    )
    warn(messages, stacklevel=2)
    smoothed = _in_given_precision(result, start, given)
    return (smoothed, read_outcome(outcome, messages)) if return_outcome else smoothed


def add_noise(
    vertices: ArrayLike,
    faces: ArrayLike,
    sigma: float,
    *,
    seed: int = 0,
    direction: Literal["normal", "random"] = "normal",
    threads: int | None = None,
) -> Vertices:
    """Adds Gaussian noise to a mesh, to test a denoiser with. Arrays and errors are as for `smooth`.

    Args:
        sigma: The standard deviation of a vertex's move, in mean edge lengths. 0.2 is light and 0.8 heavy.
        seed: The same seed gives the same noise on every machine.
        direction: Whether a vertex moves along its normal, or any way.
    """
    given = _vertex_array("vertices", vertices)
    start = _in_working_precision(given)
    result = _native.add_noise(
        start,
        _face_array("faces", faces),
        amount("sigma", sigma),
        whole_number("seed", seed, 0, 2**64 - 1),
        text("direction", direction),
        thread_count(threads),
    )
    return _in_given_precision(result, start, given)


def compare(
    vertices: ArrayLike,
    faces: ArrayLike,
    truth_vertices: ArrayLike,
    truth_faces: ArrayLike | None = None,
    *,
    threads: int | None = None,
) -> Comparison:
    """Measures how far a mesh is from its ground truth, which by default has the same faces.

    Arrays and errors are as for `smooth`.
    """
    corners = _face_array("faces", faces)
    return read_comparison(
        _native.compare(
            _in_working_precision(_vertex_array("vertices", vertices)),
            corners,
            _in_working_precision(_vertex_array("truth_vertices", truth_vertices)),
            corners if truth_faces is None else _face_array("truth_faces", truth_faces),
            thread_count(threads),
        )
    )


def _as_array(name: str, values: ArrayLike, kinds: str, content: str) -> NDArray[Any]:
    """``kinds`` are the allowed values of ``dtype.kind``."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of one length: {error}") from error
    if array.size == 0 and array.dtype.kind not in kinds:
        return np.empty(array.shape, np.int64)
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {content}, not {array.dtype}")
    return array


def _packed(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """The array itself, if the native module can read it where it lies, and otherwise a copy that it can."""
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def _vertex_array(name: str, vertices: ArrayLike) -> NDArray[Any]:
    array = _as_array(name, vertices, "fiu", "real numbers")
    if array.shape[1:] != (3,) and array.shape != (0,):
        raise ValueError(f"{name} must have the shape (n, 3), not {array.shape}")
    return array.reshape(-1, 3) if array.ndim == 1 else array


def _in_working_precision(vertices: NDArray[Any]) -> Vertices:
    is_single = vertices.dtype.kind == "f" and vertices.itemsize <= 4
    return _packed(vertices, np.float32 if is_single else np.float64)


def _in_given_precision(result: Vertices, start: Vertices, given: NDArray[Any]) -> Vertices:
    if given.dtype.kind != "f" or given.itemsize == result.itemsize:
        return result
    # Half or extended precision. What did not move keeps all its digits.
    return np.where(result == start, given, result.astype(given.dtype))


def _face_array(name: str, faces: ArrayLike) -> NDArray[np.integer[Any]]:
    array = _as_array(name, faces, "iu", "integers")
    if array.ndim in (1, 2) and len(array) == 0:
        return np.empty((0, 3), np.uint32)
    if array.ndim != 2 or array.shape[1] < 3:
        raise ValueError(f"{name} must have the shape (m, k), with k of 3 or more, not {array.shape}")
    others = array.shape[1] - 1
    if others >= 3 and len(array) > 1 and array[-1, 0] == others and (array[:, 0] == others).all():
        advice = "if that is a count of corners, as VTK stores faces, leave the column out"
        warn([("corner-counts", f"every row of {name} begins with {others}; {advice}")], stacklevel=3)
    return _packed(array, f"{array.dtype.kind}{max(array.itemsize, 4)}")


def _weights(mask: ArrayLike, vertices: int) -> NDArray[np.float32]:
    array = _as_array("mask", mask, "fiub", "a number or a boolean for each vertex")
    if array.shape != (vertices,):
        raise ValueError(f"mask must have the shape ({vertices},), not {array.shape}")
    # A weight that becomes infinite is clamped like any other above 1.
    with np.errstate(over="ignore"):
        return _packed(array, np.float32)
