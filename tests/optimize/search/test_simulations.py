import numpy as np
import pytest
from scipy import stats

import sesopt
from sesopt.optimize.methods.registry import METHODS


def newsvendor(seed=1, calls=None, replications=1, **more):
    """The best order is the demand's 75% quantile: 138.6."""

    def evaluate(design, rng):
        if calls is not None:
            calls.append(design)
        demand = rng.exponential(100)
        left, short = max(design["order"] - demand, 0), max(demand - design["order"], 0)
        return {"cost": left + 3 * short, "left": left, "short": short}

    written = {"evaluate": evaluate, "parameters": {"order": {"min": 0.0, "max": 600.0}}}
    written["simulation"] = {"seed": seed, "replications": replications}
    return sesopt.load(written | (more if "objectives" in more else COST | more))


COST = {"objective": {"minimize": "cost"}}
FRONT = {"objectives": {"a": {"minimize": "left"}, "b": {"minimize": "short"}}}


def regret(result):
    order = result.best.design["order"]
    return order - 100 + 400 * np.exp(-order / 100) - 100 * np.log(4)


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"exhaustive"}))
def test_no_method_exceeds_the_total(method):
    calls = []
    result = newsvendor(calls=calls, replications=3).optimize(method, simulations=200)
    assert result.simulations == len(calls) <= 200
    assert result.best.first_replication > 0


@pytest.mark.parametrize("total", [1, 2, 3, 7, 12, 25, 61])
@pytest.mark.parametrize("question", [{}, {"constraints": ["short <= 20"]}, FRONT])
def test_nor_does_auto_exceed_a_tiny_one(total, question):
    calls = []
    assert newsvendor(calls=calls, **question).optimize(simulations=total).simulations == len(calls)
    assert len(calls) <= total


def test_samples_grow_near_the_best_and_beat_single_replications():
    adaptive = [newsvendor(seed).optimize(simulations=600) for seed in range(8)]
    single = [newsvendor(seed).optimize(budget=100, confirm=0) for seed in range(8)]
    assert np.mean(list(map(regret, adaptive))) < min(4, np.mean(list(map(regret, single))) / 5)
    table = adaptive[0].table
    assert table.replications.min() == 1 and table.replications.max() >= 20
    assert table.sort_values("estimate").replications.iloc[0] >= 10


def test_a_model_without_noise_gets_hardly_any_second_replications():
    written = {"evaluate": lambda design, rng: {"cost": abs(design["x"] - 0.3)}}
    written |= {"parameters": {"x": {"min": 0.0, "max": 1.0}}, "simulation": {"replications": 5}}
    result = sesopt.load(written | COST).optimize(simulations=60)
    assert (result.simulations, result.designs, result.stopped) == (60, 57, "simulations")


def test_a_space_without_noise_that_just_fits_is_enumerated():
    written = {"evaluate": lambda design, rng: {"cost": design["x"] * 37 % 101}}
    study = sesopt.load(written | COST | {"parameters": {"x": {"min": 1, "max": 100}}})
    assert study.optimize(simulations=100).designs == 100
    assert study.optimize("ga", simulations=50).simulations == 50


def test_a_generator_of_the_models_own_is_noticed():
    own = np.random.default_rng(1)
    written = {"evaluate": lambda design, rng: {"cost": design["x"] + own.normal()}}
    study = sesopt.load(written | COST | {"parameters": {"x": {"min": 0, "max": 500}}})
    assert study.optimize(simulations=150).to_dict()["randomness"] == "random"


def test_noise_in_one_branch_only_is_noticed():
    def evaluate(design, rng):
        return {"cost": 5 + 9 * rng.normal() if design["x"] > 36 else 1 + design["x"] / 99}

    written = {"evaluate": evaluate, "parameters": {"x": {"min": 0, "max": 39}}, **COST}
    for seed in range(4):
        result = sesopt.load(written | {"simulation": {"seed": seed}}).optimize(simulations=400)
        assert result.best.design["x"] <= 36


def test_the_search_follows_a_constraints_edge():
    """`short <= 30` holds from an order of 120."""
    question = {"constraints": ["short <= 30"], "objective": {"minimize": "order"}}
    winners = [newsvendor(seed, **question).optimize(simulations=2000).best for seed in range(3)]
    orders = [best.design["order"] for best in winners]
    assert min(orders) >= 120 and np.median(orders) <= 200
    assert sum(best.feasible for best in winners) >= 2  # so few simulations may not show it


def test_workers_and_resuming_change_nothing():
    study = sesopt.load("eggs")
    alone = study.optimize(simulations=150, store="s.db")
    for other in ({"workers": 2}, {"store": "s.db", "resume": True}):
        result = study.optimize(simulations=150, **other)
        assert result.rows() == alone.rows() and result.best == alone.best
    assert result.simulations == 0
    assert sesopt.open("s.db").run().rows() == alone.rows()
    assert "the search's estimate" in result.report("r.html").read_text(encoding="utf-8")


def test_a_budget_still_limits_the_designs():
    result = newsvendor().optimize(simulations=300, budget=12)
    assert result.designs == 12 and 100 < result.simulations <= 300


def test_the_leaders_of_a_polished_search_truly_differ():
    result = newsvendor(replications=5).optimize(budget=100)
    assert np.ptp([each.design["order"] for each in result.runners_up]) > 40


def test_antithetic_pairs_stay_whole():
    result = newsvendor(simulation={"antithetic": True, "replications": 2}).optimize(
        simulations=301
    )
    assert not (result.table.replications % 2).any()


def test_designs_that_fail_late_do_not_win():
    def evaluate(design, rng):
        if design["x"] < 10 and rng.random() < 0.2:
            raise RuntimeError("jam")
        return {"cost": design["x"] + rng.normal()}

    written = {"evaluate": evaluate, "parameters": {"x": {"min": 0, "max": 99}}, **COST}
    assert sesopt.load(written).optimize(simulations=600).best.design == {"x": 10}


def test_limits_that_cannot_be_met_are_refused():
    with pytest.raises(sesopt.InputError, match="leaves none"):
        newsvendor().optimize(simulations=100, confirm=100)
    with pytest.raises(sesopt.InputError, match="too few"):
        newsvendor(replications=5).optimize("ga", simulations=4)


def test_compare_judges_each_answer_on_fresh_replications():
    study = newsvendor()
    runs = study.compare("auto,random", repeats=4, simulations=150).runs
    for run in runs.itertuples():
        judged = study.simulate(run.design, replications=200, first_replication=1_900_000_000)
        assert run.objective == judged.objective
    assert stats.iqr(runs.objective[:4]) > 0  # each run has random numbers of its own


def test_the_command_line_takes_the_total(cli):
    answer = cli("optimize", "eggs", "--simulations", "90", "--json").json
    assert answer["simulations"] <= 90 and answer["settings"]["simulations"] == 90


def study_of(evaluate, domain, seed=1):
    written = {"evaluate": evaluate, "parameters": {"x": domain}, "simulation": {"seed": seed}}
    return sesopt.load(written | COST)


def test_a_risk_that_the_first_replications_miss_is_found():
    def evaluate(design, rng):
        return {"cost": design["x"] + 100 * (rng.random() < 0.2 and design["x"] < 5)}

    studies = (study_of(evaluate, {"min": 0.0, "max": 10.0}, seed) for seed in range(1, 7))
    found = [each.optimize(simulations=500).best.design["x"] for each in studies]
    assert min(found) >= 5 and np.median(found) < 7


@pytest.mark.parametrize("budget", [None, 21])
def test_counts_from_a_generator_of_the_models_own_are_noticed(budget):
    for seed in range(6):
        own = np.random.default_rng(seed)
        study = study_of(
            lambda d, rng, own=own: {"cost": own.poisson(1 + abs(d["x"] - 7))},
            {"min": 0, "max": 20},
        )
        assert abs(study.optimize(simulations=400, budget=budget).best.design["x"] - 7) <= 1


def test_compare_does_not_judge_on_one_lucky_draw():
    own = np.random.default_rng(1)
    study = study_of(lambda d, rng: {"cost": 5 + d["x"] + 3 * own.normal()}, {"min": 0, "max": 9})
    assert study.compare("random", repeats=4, simulations=10).optimum > 4


def test_a_limit_in_the_call_replaces_those_of_the_file():
    assert newsvendor(search={"simulations": 10}).optimize(budget=30, confirm=0).designs == 30
    assert newsvendor(search={"budget": 5}).optimize(simulations=100).designs > 5


def test_leaders_with_samples_of_different_sizes_still_meet_in_a_contest():
    def evaluate(design, rng):
        own = rng.normal(size=30)[design["x"]]
        return {"cost": abs(design["x"] - 9) / 10 + own, "wait": rng.normal(design["x"], 0.1)}

    written = {"evaluate": evaluate, "parameters": {"x": {"min": 0, "max": 29}}, **COST}
    result = sesopt.load(written | {"constraints": ["wait <= 20"]}).optimize(simulations=2500)
    assert result.table.replications.max() > 50 and len(result.runners_up) > 2
