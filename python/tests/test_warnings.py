"""Warnings have codes and name keyword arguments, and `smooth` can tell all that it did."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import hlo_batch
from hlo_batch import _native
from hlo_batch._options import smoothing
from support import hills, write_ply

TENT = hills()._replace(
    vertices=np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 2]], np.float32),
    faces=np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]], np.int32),
)
CODES = ["mostly-fixed", "area-changed"]
ADVICE = 'iterations="auto" guards the shape'
RULE = 'a rule for this file with iters = "auto" guards the shape'


def codes(caught: pytest.WarningsRecorder) -> list[str]:
    """As another process would get them."""
    return [pickle.loads(pickle.dumps(warning.message)).code for warning in caught]


def test_the_outcome_has_the_warnings_that_were_issued() -> None:
    with pytest.warns(hlo_batch.MeshWarning) as caught:
        _, outcome = hlo_batch.smooth(*TENT, 1, return_outcome=True)
    assert outcome.warning_codes == codes(caught) == CODES
    assert outcome.warnings == [str(warning.message) for warning in caught]
    assert outcome.warnings[1].endswith(ADVICE)


@pytest.mark.filterwarnings("ignore::hlo_batch.MeshWarning")
def test_the_outcome_is_whole_and_agrees_with_the_record(tmp_path: Path) -> None:
    mesh = hills()
    write_ply(tmp_path / "a.ply", mesh)
    record = dataclasses.asdict(hlo_batch.smooth_file(tmp_path / "a.ply", tmp_path / "b.ply"))
    vertices, outcome = hlo_batch.smooth(*mesh, return_outcome=True)
    assert np.array_equal(vertices, hlo_batch.smooth(*mesh)) and outcome.iterations > 0

    found = dataclasses.asdict(outcome)
    native = _native.smooth(*TENT, None, smoothing(1, None, None, "hlo", "fixed", None), 1)[1]
    assert found.keys() == json.loads(native).keys() | {"warning_codes"}
    for name in ["iterations", "estimated_noise", "mean_move", "max_move", "defects", "warning_codes"]:
        assert found[name] == record[name], name


def test_a_file_that_is_up_to_date_warns_in_the_same_words(tmp_path: Path) -> None:
    scan = tmp_path / "--method x.ply"
    write_ply(scan, TENT)
    for status in ["smoothed", "up-to-date"]:
        with pytest.warns(hlo_batch.MeshWarning) as caught:
            (record,) = hlo_batch.run_batch(scan, tmp_path / "clean", 1)
        assert (record.status, record.warning_codes, codes(caught)) == (status, CODES, CODES)
        message = str(caught[1].message)
        assert message.startswith(f"{scan}: ") and message.endswith(RULE)
        assert record.warnings[1].endswith(RULE)
