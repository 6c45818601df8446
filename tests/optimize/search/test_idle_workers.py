"""The warning that names the option for idle workers."""

import time
import warnings

import pytest

import sesopt
from tests.studies import numeric, whole


def slow(design):
    time.sleep(0.01)
    return design["a"]


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setattr("sesopt.optimize.search.idle_workers._PATIENCE", 0)
    return numeric(slow, {"a": whole(1, 999)})


def test_the_suggested_batch_ends_the_warning(study):
    with pytest.warns(sesopt.StudyWarning, match="of the 4 workers.*batch=4 would") as caught:
        study.optimize(budget=60, workers=4)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        study.optimize(budget=60, workers=4, options={"batch": 4})


def test_one_process_is_never_idle(study):
    with warnings.catch_warnings(action="error"):
        assert study.optimize(budget=20).designs == 20
