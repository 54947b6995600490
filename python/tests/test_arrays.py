"""What the functions on arrays take, what they refuse, and what they leave alone."""

import sys
import tracemalloc
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
import pytest
from numpy.typing import NDArray

import hlo_batch
from support import hills, identical, run_python

VERTICES, FACES = hills(11, dtype=np.float64)


def unaligned(array: NDArray[Any]) -> NDArray[Any]:
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS: dict[str, Callable[[NDArray[Any]], Any]] = {
    "lists": lambda array: array.tolist(),
    "tuples": lambda array: tuple(map(tuple, array)),
    "by column": np.asfortranarray,
    "every other row": lambda array: np.repeat(array, 2, axis=0)[::2],
    "backwards": lambda array: array[::-1].copy()[::-1],
    "read-only": lambda array: np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape),
    "other byte order": lambda array: array.astype(array.dtype.newbyteorder()),
    "unaligned": unaligned,
    "memoryview": lambda array: array.data,
    "subclass": lambda array: np.ma.masked_array(array),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout(layout: str) -> None:
    mask = np.linspace(0, 1, len(VERTICES), dtype=np.float32)
    vertices, faces = LAYOUTS[layout](VERTICES), LAYOUTS[layout](FACES)
    result = hlo_batch.smooth(vertices, faces, 1, mask=mask if layout == "tuples" else LAYOUTS[layout](mask))
    assert identical(result, hlo_batch.smooth(VERTICES, FACES, 1, mask=mask))
    assert type(result) is np.ndarray and result.flags.writeable and result.flags.c_contiguous
    assert identical(hlo_batch.add_noise(vertices, faces, 0.1), hlo_batch.add_noise(VERTICES, FACES, 0.1))
    assert hlo_batch.compare(vertices, faces, VERTICES).mean_vertex_error == 0


@pytest.mark.parametrize("code", np.typecodes["AllInteger"])
def test_any_integer_type(code: str) -> None:
    assert identical(hlo_batch.smooth(VERTICES, FACES.astype(code), 1), hlo_batch.smooth(VERTICES, FACES, 1))


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble, np.int32])
def test_the_result_has_the_float_type_of_the_vertices(dtype: Any) -> None:
    vertices = (VERTICES * 100).astype(dtype)
    result = hlo_batch.smooth(vertices, FACES, 1)
    assert result.dtype == (np.float64 if dtype is np.int32 else dtype)
    assert np.allclose(result, hlo_batch.smooth(vertices.astype(np.float64), FACES, 1), rtol=1e-3, atol=1e-3)


def test_a_mask_of_booleans_keeps_every_digit_of_what_it_holds() -> None:
    vertices = VERTICES.astype(np.longdouble) / 3
    is_free = np.arange(len(vertices)) % 2 == 0
    result = hlo_batch.smooth(vertices, FACES, 1, mask=is_free)
    assert (result[~is_free] == vertices[~is_free]).all() and (result != vertices).any()


@pytest.mark.parametrize("iterations", [0, 1])
def test_inputs_are_left_alone_and_the_result_is_new(iterations: int) -> None:
    given = [VERTICES.copy(), FACES.astype(np.uint32), np.full(len(VERTICES), 7, np.float32)]
    before = [array.copy() for array in given]
    result = hlo_batch.smooth(given[0], given[1], iterations, mask=given[2])
    hlo_batch.add_noise(given[0], given[1], 0.5)
    assert all(map(identical, given, before)) and not np.shares_memory(result, given[0])


@pytest.mark.parametrize(("order", "is_copied"), [("C", False), ("F", True)])
@pytest.mark.parametrize(("real", "index"), [("f4", "i4"), ("f8", "i8"), ("f4", "u4"), ("f8", "u8")])
def test_numpy_copies_only_what_it_must(real: str, index: str, order: Any, is_copied: bool) -> None:
    mesh = hills(300)
    vertices, faces = mesh.vertices.astype(real, order), mesh.faces.astype(index, order)
    vertices.flags.writeable = faces.flags.writeable = False
    mask, smooth = np.ones(len(vertices), np.float32), hlo_batch.smooth
    tracemalloc.start()
    smooth(vertices, faces, 1, mask=mask)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (peak > mask.nbytes / 2) == is_copied


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_native_module_copies_only_faces_of_64_bits() -> None:
    code = """
        import re, sys, pathlib, hlo_batch, support
        def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
        vertices, faces = support.hills(1000)
        faces = faces.astype(sys.argv[1])
        pathlib.Path("/proc/self/clear_refs").write_text("5")
        before = peak()
        hlo_batch.smooth(vertices, faces, 1, threads=1)
        print((peak() - before) * 1024 / (4 * faces.size))
    """
    signed, unsigned, wide = (float(run_python(code, dtype)) for dtype in ["int32", "uint32", "int64"])
    assert wide - signed == pytest.approx(1, abs=0.4) and wide - unsigned == pytest.approx(1, abs=0.4)


@pytest.mark.filterwarnings("ignore::hlo_batch.MeshWarning")
def test_meshes_with_nothing_to_smooth() -> None:
    assert hlo_batch.smooth([], []).shape == (0, 3)
    assert identical(hlo_batch.smooth(VERTICES[:20], []), VERTICES[:20])
    assert identical(hlo_batch.smooth(VERTICES[:20], np.empty((0, 4), int), method="sharp"), VERTICES[:20])
    assert hlo_batch.compare([], [], []).ev is None


def test_points_without_faces_are_cleaned_as_a_cloud() -> None:
    random = np.random.default_rng(1)
    points = np.column_stack([random.uniform(0, 60, (5000, 2)), random.normal(0, 0.2, 5000)])
    result = hlo_batch.smooth(points)
    assert result[:, 2].std() < 0.5 * points[:, 2].std()
    assert identical(result, hlo_batch.smooth(points, []))


def with_index(index: int, dtype: str) -> NDArray[Any]:
    faces = FACES.astype(dtype)
    faces[5, 1] = index
    return faces


BAD_ARRAYS: list[tuple[str, Any, str]] = [
    ("vertices", VERTICES[:, :2], r"shape \(n, 3\), not \(121, 2\)"),
    ("vertices", VERTICES.T, "shape"),
    ("vertices", VERTICES.ravel(), "shape"),
    ("vertices", VERTICES[None], "shape"),
    ("vertices", VERTICES.astype(complex), "real numbers, not complex128"),
    ("vertices", np.ma.masked_greater(VERTICES, 5), "masked entries"),
    ("vertices", None, "real numbers"),
    ("vertices", "scan.ply", "real numbers"),
    ("vertices", [], "face 0"),
    ("faces", FACES.astype(float), "integers, not float64"),
    ("faces", FACES > 0, "integers, not bool"),
    ("faces", FACES[:, :2], "k of 3 or more"),
    ("faces", FACES[:, :0], "k of 3 or more"),
    ("faces", FACES.ravel(), "shape"),
    ("faces", 3, "shape"),
    ("faces", [[0, 1, 2], [0, 1, 2, 3]], "rows of one length"),
    ("faces", [[0, 1, 2**70]], "integers"),
    ("faces", with_index(121, "uint8"), "face 5 .*121"),
    ("faces", with_index(-1, "int8"), "face 5 .*-1"),
    ("faces", with_index(-1, "int32"), "face 5 .*-1"),
    ("faces", with_index(-(2**32), "int64"), "face 5 .*-4294967296"),
    ("faces", with_index(2**32 - 1, "uint32"), "face 5 .*4294967295"),
    ("faces", with_index(2**32, "uint64"), "face 5 .*4294967296"),
]


@pytest.mark.parametrize(("name", "value", "cause"), BAD_ARRAYS)
def test_bad_arrays(name: str, value: Any, cause: str) -> None:
    given: dict[str, Any] = {"vertices": VERTICES, "faces": FACES, name: value}
    vertices, faces = given.values()
    calls: list[Callable[[], object]] = [
        lambda: hlo_batch.smooth(vertices, faces),
        lambda: hlo_batch.add_noise(vertices, faces, 0.1),
        lambda: hlo_batch.compare(vertices, faces, VERTICES, FACES),
        lambda: hlo_batch.compare(VERTICES, FACES, vertices, faces),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=cause):
            call()


BAD_OPTIONS: dict[str, list[Any]] = {
    "iterations": [-1, 2**32, 1.5, True, "10", None],
    "method": ["HLO", "", "\udc80"],
    "boundary": ["open", 1],
    "strength": [-1, np.nan, "1"],
    "noise_level": [-1, np.inf, "1"],
    "max_move": [-1, np.nan, np.inf, 10**400, "1"],
    "mask": ["quality", [1, 0], np.ones((len(VERTICES), 2)), 1],
    "threads": [0, -1, 10**6, 1.0],
    "sigma": [-1, np.nan, None],
    "seed": [-1, 2**64, 0.5],
    "direction": ["up"],
}


@pytest.mark.parametrize("name", BAD_OPTIONS)
def test_bad_options_are_named(name: str) -> None:
    for value in BAD_OPTIONS[name]:
        with pytest.raises(ValueError, match=name):
            if name in ("sigma", "seed", "direction"):
                hlo_batch.add_noise(VERTICES, FACES, **{"sigma": 0.1, name: value})
            else:
                hlo_batch.smooth(VERTICES, FACES, **{name: value})


@pytest.mark.filterwarnings("ignore::hlo_batch.MeshWarning")
@pytest.mark.parametrize("method", get_args(hlo_batch.Method))
def test_nonsense_that_is_valid_gives_a_result(method: hlo_batch.Method) -> None:
    random = np.random.default_rng(1)
    extremes = [0, -0.0, 1, np.nan, np.inf, -np.inf, 5e-324, 1e-40, 3e38, 1.7e308, -1.7e308]
    for turn in range(60):
        count = int(random.integers(1, 200))
        vertices = random.normal(size=(count, 3))
        is_extreme = random.random(vertices.shape) < [0, 0.05, 1][turn % 3]
        vertices[is_extreme] = random.choice(extremes, is_extreme.sum())
        faces = random.integers(count, size=(random.integers(300), random.integers(3, 7)))
        result = hlo_batch.smooth(
            vertices,
            faces,
            "auto" if turn % 2 else 2,
            method=method,
            boundary=get_args(hlo_batch.Boundary)[random.integers(3)],
            mask=random.choice(extremes, count) if turn % 5 == 0 else None,
        )
        assert np.array_equal(np.isfinite(result), np.isfinite(vertices))
        hlo_batch.compare(result, faces, vertices)


def test_a_warning_points_at_the_caller_and_speaks_of_keywords() -> None:
    with pytest.warns(hlo_batch.MeshWarning, match='iterations="auto"') as caught:
        hlo_batch.smooth(*hills(noise=3), 200, method="uniform")
    assert caught[0].filename == __file__ and "--" not in str(caught[0].message)


def test_faces_with_vtks_counts_get_a_warning() -> None:
    with pytest.warns(hlo_batch.MeshWarning) as caught:
        hlo_batch.smooth(VERTICES, np.insert(FACES, 0, 3, axis=1), 0)
    assert "leave the column out" in str(caught[0].message) and caught[0].filename == __file__
