"""One suite for all methods."""

import statistics

import pytest

import sesopt
from sesopt.optimize.methods.registry import FOR_SEVERAL_OBJECTIVES, METHODS
from tests.studies import bowl, numeric, whole

SEARCHING = [name for name in METHODS if name != "exhaustive"]
EVERY_DOMAIN = {
    "root": "Top",
    "parameters": {
        "real": {"min": 0.1, "max": 10, "log": True},
        "order": {"permutation": list("abcd")},
        "pair": whole(0, 8, length=2, step=2),
        "sizes": [8, 2, 4],
        "fixed": [1],
    },
    "conditions": ["sum(pair) <= 10", "count(B) <= 2"],
    "constraints": ["y <= 30"],
    "entities": {
        "Top": {"multi_aspects": {"n": {"of": "M", "count": whole(0, 3), "copies": "unordered"}}},
        "M": {"specializations": {"kind": ["A", "B", "none"]}},
        "A": {},
        "B": {"parameters": {"speed": whole(1, 100, log=True)}},
    },
}


def every_domain(seen):
    def cost(design):
        seen.append(design)
        if design["sizes"] == 2 and design["n"] == 3:
            raise RuntimeError("this corner fails")
        return design["real"] + design["order"].index("a") + sum(design["pair"]) + len(design)

    return numeric(cost, **EVERY_DOMAIN)


def numbers_only(seen):
    def cost(design):
        seen.append(design)
        return design["real"] + sum(design["pair"])

    parameters = {name: EVERY_DOMAIN["parameters"][name] for name in ("real", "pair", "sizes")}
    return numeric(cost, parameters, conditions=["sum(pair) <= 10"])


@pytest.mark.parametrize("method", SEARCHING)
def test_the_budget_is_kept_with_valid_designs_and_the_seed_decides(method):
    make, seen = numbers_only if method == "cma-es" else every_domain, []
    result = make(seen).optimize(method, budget=45, seed=3)
    assert 10 < result.designs == len(set(seen)) == len(seen) <= 45
    assert all(sum(each["pair"]) <= 10 and list(each.values()).count("B") <= 2 for each in seen)
    assert result.table.equals(make([]).optimize(method, budget=45, seed=3).table)
    assert not result.table.equals(make([]).optimize(method, budget=45, seed=4).table)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "parameters", [{}, {"a": [1]}, {"a": whole(1, 3), "b": whole(0, 1)}], ids=len
)
def test_it_ends_on_a_tiny_flat_space(method, parameters):
    study = numeric(lambda _: 0, parameters)
    result = study.optimize(method, budget=1000)
    assert result.best.objective == 0 and result.designs <= study.space.valid


@pytest.mark.parametrize("method", [name for name in SEARCHING if name != "random"])
def test_it_beats_random_search_on_a_smooth_problem(method):
    def median(name):
        return statistics.median(
            bowl().optimize(name, budget=200, seed=n).best.objective for n in range(3)
        )

    assert median(method) < median("random")


@pytest.mark.parametrize("method", METHODS)
def test_it_starts_from_the_users_designs_and_stops_at_a_target(method):
    study = numeric(
        lambda d: -abs(d["a"] - 7) - abs(d["b"] - 7),
        {"a": whole(0, 50), "b": whole(0, 50)},
        "maximize",
    )
    result = study.optimize(
        method, budget=100, start=[{"a": 1, "b": 2}, {"a": 7, "b": 8}], target=-1
    )
    assert result.table[["a", "b"]].values.tolist() == [[1, 2], [7, 8]]
    assert result.stopped == "target"


@pytest.mark.parametrize("method", METHODS)
def test_it_stops_on_a_stall_and_on_time(method):
    flat = numeric(lambda _: 1, {"a": whole(0, 999), "b": whole(0, 999)})
    assert flat.optimize(method, budget=500, stall=5).designs == 6
    assert flat.optimize(method, budget=500, time_limit=0).stopped == "time limit"


@pytest.mark.parametrize("method", METHODS)
def test_it_handles_several_objectives_or_says_why_not(method):
    goals = {"low": {"minimize": "y"}, "high": {"maximize": "a"}}
    study = numeric(
        lambda d: d["a"] + d["b"], {"a": whole(0, 9), "b": whole(0, 9)}, objectives=goals
    )
    if method in FOR_SEVERAL_OBJECTIVES:
        assert len(study.optimize(method, budget=60).front) > 3
    else:
        with pytest.raises(sesopt.InputError, match=r"needs one objective.*nsga2"):
            study.optimize(method)


def test_cma_es_says_why_it_cannot_search_structures():
    with pytest.raises(sesopt.InputError, match=r"M\[1\].kind.*no order"):
        every_domain([]).optimize("cma-es")


@pytest.mark.parametrize(
    "options",
    [
        *({"crossover": each, "mutation": "normal"} for each in ("blx", "heuristic", "one-point")),
        {"selection": "roulette", "elites": 0, "permutation": "adjacency"},
        {"coding": "binary", "crossover": "one-point", "selection": "roulette"},
    ],
    ids=str,
)
def test_every_ga_operator_works_on_every_domain(options):
    table = every_domain([]).optimize("ga", budget=150, options=options).table
    assert table.objective[-50:].median() < table.objective[:20].median()
