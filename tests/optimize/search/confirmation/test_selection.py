"""Selecting and estimating the winner of a noisy search."""

import pytest

from tests.studies import numeric, whole


def noisy(design, rng):
    """All share most of their noise. Designs 0 and 1 are equally good, and each later one worse."""
    common, own = rng.normal(), rng.normal(size=30)[design["a"]]
    return 0.5 * max(0, design["a"] - 1) + 2 * common + own


def test_confirmation_picks_well_and_its_interval_covers_the_truth():
    right = covered = tied = 0
    for seed in range(40):
        study = numeric(noisy, {"a": whole(0, 29)}, simulation={"replications": 3, "seed": seed})
        result = study.optimize()
        a = result.best.design["a"]
        right += a < 2
        covered += result.best.interval[0] <= 0.5 * max(0, a - 1) <= result.best.interval[1]
        tied += any(each.tied and each.design["a"] < 2 for each in result.runners_up)
        assert 90 < result.simulations <= 90 + 400 and set(result.table.replications) == {3}
        assert not any(each.tied and each.design["a"] > 6 for each in result.runners_up)
    assert right >= 38 and covered >= 35 and tied >= 30


@pytest.mark.parametrize("confirm", [0, 1, 7, 30])
def test_confirm_sets_the_extra_replications(confirm):
    study = numeric(noisy, {"a": whole(0, 9)}, simulation={"replications": 2})
    extra = study.optimize(confirm=confirm).simulations - 20
    assert confirm / 2 <= extra <= confirm


def test_nothing_is_confirmed_where_replications_agree():
    result = numeric(
        lambda d: d["a"] / 10, {"a": whole(1, 9)}, simulation={"replications": 3}
    ).optimize()
    assert (result.simulations, result.best.interval) == (27, (0.1, 0.1))
