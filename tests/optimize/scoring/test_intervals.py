"""Intervals against the truth, against scipy, and at the edges of their range."""

import math

import numpy as np
import pytest
from scipy import stats

import sesopt
from benchmarks.coverage import coverage
from tests.plants import exponential, station, study_of
from tests.studies import numeric


def on(values, **simulation):
    """Simulate a study whose replications give these values, or these mappings of outputs."""
    given, sections = iter(values), simulation.pop("sections", {})

    def noisy(design, rng):
        rng.random()
        return next(given)

    return numeric(
        noisy, {}, simulation={"replications": len(values), **simulation}, **sections
    ).simulate()


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("mean, normal", 3),
        ("mean, exponential", 5),
        ("mean, lognormal", 30),
        ("share of 10%", 30),
        ("ratio of two means", 5),
        ("median, exponential", 8),
        ("trimmed, normal", 5),
        ("trimmed, normal", 12),
    ],
)
def test_about_95_of_100_intervals_hold_the_truth(name, size):
    covered, printed = coverage(name, size, 300)
    assert 0.915 <= covered <= 0.995 and printed > 0.9


def test_symmetric_values_get_students_interval():
    values = [9.0, 11.0, 10.5, 9.5, 10.0, 10.2, 9.8]
    assert on(values).interval == pytest.approx(stats.t.interval(0.95, 6, 10, stats.sem(values)))


def test_a_sum_of_correlated_outputs_gets_the_interval_of_the_sums():
    pairs = [
        (20 + x, 30 - x + e) for x, e in zip(range(-2, 3), (0.1, -0.1, 0, -0.1, 0.1), strict=True)
    ]
    found = on([{"a": a, "b": b} for a, b in pairs], sections={"objective": {"minimize": "a + b"}})
    sums = np.sum(pairs, axis=1)
    assert found.interval == pytest.approx(stats.t.interval(0.95, 4, 50, stats.sem(sums)))


@pytest.mark.parametrize("events", [1, 3, 39])
def test_a_share_of_events_gets_the_exact_interval(events):
    found = on([1.0] * events + [0.0] * (40 - events))
    assert found.interval == pytest.approx(tuple(stats.binomtest(events, 40).proportion_ci()))


@pytest.mark.parametrize("response", ["median", "trimmed"])
@pytest.mark.parametrize("size", [2, 3, 4])
def test_too_few_replications_give_no_interval(response, size):
    found = on([1.0, 4.0, 2.0, 3.0][:size], response=response)
    assert found.interval is None and found.intervals == {}


def test_replications_that_merely_agree_give_no_interval():
    assert on([0.0] * 5).interval is None
    assert on([False] * 100).interval == pytest.approx((0, 1 - 0.025**0.01))


def test_an_interval_stays_in_a_range_only_if_that_is_declared():
    share = {"ranges": {"y": {"min": 0, "max": 1}}}
    assert on([0, 0.9, 0.1], sections=share).interval == (0, 1)
    assert on([1.0, 0.99, 0.8, 0.999, 0.97]).interval[1] > 1
    with pytest.raises(sesopt.InputError, match="was 3, outside"):
        on([0, 3], sections=share)


@pytest.mark.parametrize(
    "values",
    [[1.0, 0.99, 0.8, 0.999, 0.97], [0.0] * 100, [0.0] * 30 + [1.0], [1.0] * 80, [0, 1, 0]],
)
@pytest.mark.parametrize("limit", [0.05, 1])
def test_a_verdict_does_not_depend_on_the_unit(values, limit):
    def check(unit):
        scaled = [unit * each for each in values]
        return on(scaled, sections={"constraints": [f"y <= {unit * limit}"]}).constraints[0]

    plain = check(1)
    for unit in (60, 0.125):
        assert check(unit).verdict == plain.verdict
        assert check(unit).replications_needed == plain.replications_needed


def test_the_statistics_of_blocks_have_their_ranges_in_any_unit():
    outputs = ["S.utilization", "100 * S.utilization", "1 - S.utilization", "S.mean_wait / 60"]
    blocks = {"In": ("Source", {"rate": 1}), "S": station(exponential(0.9))}
    study = study_of("In -> S", outputs, {"until": 20, "replications": 2}, **blocks)
    found = study.simulate().intervals
    assert [found[each] for each in outputs[:3]] == [(0, 1), (0, 100), (0, 1)]
    assert found[outputs[3]][0] == 0


def test_an_objective_that_is_not_monotone_reaches_its_minimum():
    found = on([4.0, 5.0, 6.5, 5.5, 4.6], sections={"objective": {"minimize": "abs(y - 5)"}})
    assert found.interval[0] < 0.1 and found.interval[1] > 1


@pytest.mark.parametrize("response", ["mean", "median", "trimmed"])
def test_empty_replications_are_left_out_and_counted(response):
    found = on([math.nan, 1.0, None, 2.0, 3.0], response=response)
    assert (found.objective, found.empty) == (2, {"y": 2})


WIDE, SAFE = [1.0, 3.0, 1.9, 2.1, 1.5] * 4, [1.0, 1.2, 1.1, 0.9, 0.8] * 4


@pytest.mark.parametrize(
    ("values", "constraint", "verdict"),
    [
        (SAFE, "y <= 2", "holds"),
        (SAFE, "2 > y", "holds"),
        (SAFE, "y >= 2", "fails"),
        (SAFE, "not y > 2", "holds"),
        (SAFE, "0.99 <= y <= 2", "too close to tell"),
        (SAFE, "y < 2 and y > 3", "fails"),
        (SAFE, "y < 2 or y > 3", "holds"),
        (SAFE, "all(y < limit for limit in [5, 1.01])", "too close to tell"),
        (WIDE, "y <= 2", "too close to tell"),
        (WIDE, "y < 2 or y > 3", "too close to tell"),
        (WIDE, "round(y, 1) in [1.9]", "too close to tell"),
        ([0.0] * 5, "y <= 0.05", "too close to tell"),
        ([False] * 70, "y <= 0.05", "too close to tell"),
        ([False] * 72, "y <= 0.05", "holds"),
        ([0.0] * 72, "y <= 0.05", "too close to tell"),
        ([0.0] * 300, "y <= 0.05", "holds"),
        ([0.0] * 100, "y == 0", "too close to tell"),
        ([0.0] * 300, "y == 0", "holds"),
    ],
)
def test_verdicts(values, constraint, verdict):
    [check] = on(values, sections={"constraints": [constraint]}).constraints
    assert check.verdict == verdict


def test_the_replications_needed_do_settle_it():
    [check] = on(WIDE, sections={"constraints": ["2 >= y"]}).constraints
    assert (check.estimate, check.limit) == pytest.approx((1.9, 2))
    [later] = on(
        WIDE * math.ceil(check.replications_needed / 20), sections={"constraints": ["2 >= y"]}
    ).constraints
    assert later.verdict == "holds" and check.replications_needed < 500


def test_a_variable_that_is_named_like_a_statistic_has_no_range(load):
    study = load("""
        root: P
        constants: {hours: 60}
        entities:
          P: {parts: [In, S], couplings: [In -> S]}
          In: {model: Source, args: {rate: 1}}
          S: {model: Station, args: {time: 0.5}, variables: {cost_share: 40}}
        simulation: {until: 20, replications: 2}
        outputs: {cost: S.cost_share * S.utilization, idle: -hours * (S.utilization - 2)}
    """)
    found = study.simulate().intervals
    low, high = found["cost"]
    assert low < study.simulate().outputs["cost"] < high
    assert 60 < found["idle"][0] < found["idle"][1] <= 120
