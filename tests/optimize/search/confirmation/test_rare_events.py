import math

import pytest

import sesopt


def study(evaluate, *constraints, objective="n", seed=1, replications=5, **more):
    written = {"evaluate": evaluate, "parameters": {"n": {"min": 1, "max": 10}}}
    written |= {"objective": {"minimize": objective}, "constraints": list(constraints), **more}
    return sesopt.load(written | {"simulation": {"seed": seed, "replications": replications}})


@pytest.mark.parametrize("background", [0, 0.1])
@pytest.mark.parametrize("seed", [1, 3, 4])
def test_an_event_that_another_design_has_met_is_allowed_for(background, seed):
    """The mean is 1 + 4 / n, so the constraint holds from 5."""

    def evaluate(design, rng):
        return {"d": 1 + rng.normal(0, background) + 100 * (rng.random() < 0.04 / design["n"])}

    best = study(evaluate, "d <= 1.9", seed=seed).optimize(confirm=3000).best
    assert best.design["n"] >= 5 or not best.feasible


def test_equal_differences_in_a_few_replications_prove_little():
    """The true cost is n + 40 / n: 41 at 1, and 12.7 at 6."""

    def evaluate(design, rng):
        return {"c": design["n"] + 200 * (rng.random() < 0.2 / design["n"])}

    results = [study(evaluate, objective="c", seed=seed).optimize() for seed in range(1, 11)]
    assert min(each.best.design["n"] for each in results) > 1
    assert all(other.tied for r in results for other in r.runners_up if other.design["n"] == 6)


@pytest.mark.parametrize("constraint", ["ok", "ok and n > 0", "all(oks)", "oks[0]"])
def test_a_flag_that_varies_is_no_constraint(constraint):
    def evaluate(design, rng):
        return {"ok": (ok := rng.random() < 0.3), "oks": [ok]}

    with pytest.raises(sesopt.InputError, match="only some replications"):
        study(evaluate, constraint).optimize()


def test_an_empty_item_satisfies_nothing_but_can_be_skipped():
    def evaluate(design, rng):
        return {"w": [math.nan if design["n"] < 3 else 1, 1]}

    assert study(evaluate, "not w[0] > 2").optimize().best.design == {"n": 3}
    assert study(evaluate, "max(w) <= 2").optimize().best.design == {"n": 1}


def test_one_replication_shows_the_estimate_beside_its_limit():
    [check] = (
        study(lambda d, rng: {"p": rng.random()}, "2 >= p", replications=1).simulate().constraints
    )
    assert check.limit == 2 and 0 < check.estimate < 1


def test_an_infinite_mean_fails():
    found = study(lambda d, rng: {"w": math.inf if rng.random() < 0.5 else 1}, "w <= 2").simulate()
    assert found.constraints[0].verdict == "fails"


def test_a_ratio_of_counts_stays_above_zero():
    def evaluate(design, rng):
        return {"lost": rng.poisson(0.4), "came": rng.poisson(20)}

    shares = study(evaluate, objective="lost / came", ranges={"lost": {"min": 0}})
    found = (shares.simulate(first_replication=5 * n).interval for n in range(30))
    assert min(interval[0] for interval in found if interval) >= 0
