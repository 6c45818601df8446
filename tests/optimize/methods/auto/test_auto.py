"""The default method."""

import math

import pytest

import sesopt
from tests.studies import bowl, numeric, whole


def test_auto_enumerates_when_the_budget_covers_the_space():
    study = numeric(lambda d: d["a"], {"a": whole(1, 40)}, conditions=["a % 2 == 0"])
    assert study.optimize(budget=20).table.a.tolist() == list(range(2, 41, 2))


def test_auto_proposes_batches_of_new_valid_designs():
    from sesopt.optimize.methods.auto.method import auto

    batches = []

    def watched(search):
        steps, scores = auto(search, batch=6), None
        while True:
            batches.append(steps.send(scores))
            scores = yield batches[-1]

    study = numeric(
        lambda d: (d["a"] - 9) ** 2 + d["b"],
        {"a": whole(0, 11), "b": whole(0, 11)},
        conditions=["a > b"],
    )
    assert study.optimize(watched, budget=65).best.design == {"a": 9, "b": 0}
    proposed = [design for batch in batches for design in batch]
    assert len(set(proposed)) == len(proposed) and all(each["a"] > each["b"] for each in proposed)
    assert {len(batch) for batch in batches[1:-1]} == {6}


def test_auto_finds_an_optimum_on_the_edge_of_a_constraint():
    outputs = lambda d: {"y": sum(d["x"]), "size": math.prod(d["x"])}  # noqa: E731
    study = numeric(outputs, {"x": whole(1, 30, length=3)}, constraints=["size >= 1000"])
    assert study.optimize(budget=150).best.objective <= 31


def test_a_larger_budget_continues_the_same_search():
    short, long = (bowl().optimize(budget=budget).table for budget in (31, 50))
    assert short.equals(long[:31])


@pytest.mark.parametrize("seed", range(1, 6))
def test_failed_designs_are_avoided_while_nothing_is_feasible(seed):
    def evaluate(design, rng):
        if design["x"] < 85:
            raise ValueError("unstable")
        return {"wait": 100 - design["x"]}

    written = {"evaluate": evaluate, "parameters": {"x": {"min": 0, "max": 100}}}
    written |= {"objective": {"minimize": "x"}, "constraints": ["wait <= 5"]}
    assert sesopt.load(written).optimize(budget=50, seed=seed).best.design == {"x": 95}
