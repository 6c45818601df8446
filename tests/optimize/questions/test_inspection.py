"""What `simulate` tells of one design: its blocks, its precision and its warm-up."""

import pickle

import numpy as np
import pytest

import sesopt
from sesopt.modelbase.observation.warmup import advise
from tests.plants import at, exponential, station, study_of
from tests.studies import numeric


def line(first, second, source=None, **simulation):
    door = "Source", source or {"interval": exponential(1)}
    return study_of("In -> A -> B -> Out", (), simulation, In=door, A=first, B=second, Out="Sink")


def test_without_outputs_every_block_is_measured_as_the_formulas_say():
    settings = {"until": 20_000, "warmup": 500, "replications": 5}
    found = line(station(exponential(0.5)), station(exponential(0.7)), **settings).simulate()
    for name, load in (("Top.A", 0.5), ("Top.B", 0.7)):
        assert found.components[name]["utilization"] == pytest.approx(load, rel=0.02)
        assert found.components[name]["mean_wait"] == pytest.approx(load**2 / (1 - load), rel=0.08)
    assert found.bottleneck == found.to_dict()["bottleneck"] == "Top.B"
    assert pickle.loads(pickle.dumps(found)).components["Top.B"]["count"] > 19_000


def test_a_blocked_station_is_not_the_bottleneck():
    slow = station(3, capacity=0)
    found = line(station(1, capacity=0), slow, {"saturated": True}, until=3000).simulate()
    assert found.components["Top.A"]["blocked_share"] == pytest.approx(2 / 3, abs=0.01)
    assert found.bottleneck == "Top.B"


def test_watching_changes_no_result():
    study = sesopt.load("call-centre")
    plain, watched = (study.simulate(replications=2, record=each) for each in (False, True))
    assert plain.outputs == watched.outputs
    assert plain.components == {} != watched.components


def noisy(design, rng):
    return rng.normal(10, 2)


def test_precision_replicates_about_as_often_as_theory_needs():
    found = numeric(noisy, {"x": [0]}).simulate(precision="2%")
    assert (found.interval[1] - found.objective) / found.objective <= 0.02
    assert 0.7 < found.replications / (1.96 * 2 / 0.2) ** 2 < 1.6
    assert np.mean([row["y"] for row in found.rows()]) == pytest.approx(found.objective)


def test_precision_says_when_it_falls_short_or_has_nothing_to_measure():
    with pytest.warns(sesopt.StudyWarning, match="takes more replications than 50 for"):
        numeric(noisy, {"x": [0]}).simulate(precision=0.001, replications=50)
    with pytest.raises(sesopt.InputError, match=r"such as 2% or 0\.02, not 2"):
        numeric(noisy, {"x": [0]}).simulate(precision=2)
    with pytest.raises(sesopt.InputError, match="nothing to estimate"):
        study_of("A -> B", A=at(1), B="Sink").simulate(precision="2%")


def test_mser_cuts_off_a_known_start():
    settled = 10 + np.random.default_rng(1).normal(size=500) / 10
    series = np.where(np.arange(500) < 60, 2, settled)
    assert advise(series, 2, 0) == (120, True)
    assert advise(series, 2, 120) == (120, False)
    assert not advise(settled, 2, 0).is_too_short
    assert advise(np.arange(500.0), 2, 0).suggested is None


def test_a_plant_that_fills_slowly_gets_a_warning():
    slow = station(200, servers=1000)
    with pytest.warns(sesopt.StudyWarning, match="the warm-up of 0 is too short"):
        found = line(slow, station(0.1), until=2000, replications=20).simulate()
    assert 150 <= found.suggested_warmup <= 400


@pytest.mark.parametrize(
    "source",
    [
        {"rate": {"every": 500, "values": [1, 2]}},
        {"interval": {"every": 500, "values": [1, 0.5]}},
        {"interval": {"formula": "1 if now < 500 else 0.5"}},
    ],
)
def test_arrivals_that_follow_the_clock_get_no_advice(source):
    assert (
        line(station(20, servers=99), station(0.1), source, until=2000).simulate().suggested_warmup
        is None
    )
