"""Subsets, assignments and connections, against brute force."""

import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sesopt

bounds = st.tuples(st.integers(0, 3), st.integers(0, 4)).map(sorted)


def space_of(domain):
    return sesopt.load({"parameters": {"x": domain}}).space


def by_brute_force(sources, targets, per_source, per_target):
    found = []
    for ones in product((0, 1), repeat=sources * targets):
        matrix = np.reshape(ones, (sources, targets))
        sums = (matrix.sum(axis=1), per_source), (matrix.sum(axis=0), per_target)
        if all(least <= each.min() and each.max() <= most for each, (least, most) in sums):
            found.append(np.argwhere(matrix).tolist())
    return found


@settings(max_examples=120)
@given(st.integers(1, 4), st.integers(1, 3), bounds, bounds, st.integers(0, 99))
def test_connections_are_counted_listed_and_moved_within_their_bounds(
    sources, targets, per_source, per_target, seed
):
    expected = by_brute_force(sources, targets, per_source, per_target)
    domain = {"connect": range(sources), "to": range(targets)}
    for key, (least, most) in {"per_source": per_source, "per_target": per_target}.items():
        domain[key] = {"min": least, "max": most}
    if not expected:
        with pytest.raises(sesopt.InputError, match=r"there is no|can be at most"):
            space_of(domain)
        return
    space = space_of(domain)
    assert space.valid == len(expected)
    assert sorted(each["x"] for each in space) == sorted(expected)
    rng = np.random.default_rng(seed)
    for _ in range(8):
        design = space.decode(rng.random(space.dimensions))
        assert design["x"] in expected
        assert space.decode(space.encode(design)) == design == space.design(dict(design))
        neighbour = space.neighbour(design, rng)
        assert neighbour["x"] in expected
        assert neighbour != design or len(expected) == 1


@pytest.mark.parametrize(
    ("domain", "count"),
    [
        ({"subset": list("abcde"), "size": 2}, 10),
        ({"subset": list("abcde"), "size": {"min": 4}}, 6),
        ({"subset": range(200)}, 2**200),
        ({"assign": range(21), "to": range(5)}, 5**21),
        ({"assign": range(6), "to": range(3), "per_target": {"min": 1}}, 540),  # 3! S(6, 3)
        ({"assign": range(6), "to": range(3), "per_target": 2}, 90),
        ({"connect": range(6), "to": range(6), "per_source": 3, "per_target": 3}, 297_200),
    ],
)
def test_counts_agree_with_formulas(domain, count):
    assert space_of(domain).valid == count


def test_each_value_is_drawn_equally_often():
    domain = {
        "connect": [1, 2, 3],
        "to": [1, 2],
        "per_source": {"min": 1},
        "per_target": {"max": 2},
    }
    space = space_of(domain)
    rng = np.random.default_rng(1)
    drawn = Counter(space.sample(rng) for _ in range(1500))
    assert len(drawn) == space.valid
    assert stats.chisquare(list(drawn.values())).pvalue > 0.01


@pytest.mark.parametrize(
    ("domain", "value", "cause"),
    [
        ({"subset": ["a", "b"], "size": 1}, ["a", "b"], "must have 1 of the items"),
        ({"subset": ["a", "b"]}, ["a", "a"], "twice"),
        ({"assign": ["a", "b"], "to": [1]}, {"a": 1}, "b has no target"),
        ({"assign": ["a"], "to": ["Left"]}, {"a": "Lfet"}, "did you mean 'Left'"),
        ({"connect": ["a"], "to": ["b"]}, ["a", "b"], "not a list of pairs"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(domain, value, cause):
    with pytest.raises(sesopt.InputError, match=cause):
        space_of(domain).design({"x": value})


def test_bounds_that_are_too_costly_to_count_are_refused():
    with pytest.raises(sesopt.InputError, match="too costly"):
        space_of({"connect": range(30), "to": range(30), "per_source": 15, "per_target": 15})


TASKS = """
    parameters:
      at: {assign: [1, 2, 3, 4], to: [A, B], per_target: 2}
      open: {subset: [a, b, c], size: {max: 2}}
      links: {connect: [P, Q], to: [R, S], per_source: {min: 1}}
    evaluate: {command: [python, -c, "print('{}')"]}
    objective:
      minimize: sum(t for t in at if at[t] == 'A') + ('b' not in open) + len(open) / 2 + len(links)
"""


@pytest.mark.parametrize("method", ["auto", "ga", "annealing", "pattern", "es", "pso", "optuna"])
def test_methods_find_the_best_relations(load, method):
    text = TASKS.replace("""{command: [python, -c, "print('{}')"]}""", "nothing")
    best = load(text, nothing=lambda design, rng: {}).optimize(method, budget=150).best
    assert best.objective == 5.5
    assert best.design["at"] == {1: "A", 2: "A", 3: "B", 4: "B"}


def test_relations_pass_through_the_command_line_the_store_and_the_report(write, cli, tmp_path):
    study = write("tasks.yaml", TASKS)
    values = "--set", "at={1: B, 2: B, 3: A, 4: A}", "--set", "open=[b]"
    assert cli("simulate", study, *values, "--json").json["objective"] == 9.5
    result = sesopt.load(study).optimize("random", budget=6, store="tasks.db", confirm=0)
    assert sesopt.open("tasks.db").run().best.design == result.best.design
    assert (
        sesopt.load(study).design(json.loads(json.dumps(result.best.design))) == result.best.design
    )
    cli("report", "tasks.db", "-o", "tasks.html")
    assert "at: 1" in (tmp_path / "tasks.html").read_text()


def test_couplings_follow_connections(load):
    study = load("""
        root: Shop
        parameters:
          links: {connect: [P1, P2], to: [Q1, Q2], per_source: 1}
        entities:
          Shop: {parts: [P1, P2, Q1, Q2], couplings: =links}
          P1: {model: Source, args: {at: [0]}}
          P2: {model: Source, args: {at: [0, 1]}}
          Q1: {model: Sink}
          Q2: {model: Sink}
        outputs: {first: Q1.count}
    """)
    assert sorted(study.simulate(each).outputs["first"] for each in study.space) == [0, 1, 2, 3]


@pytest.mark.long_run
def test_the_default_search_balances_mitchell_s_line():
    assert sesopt.load("line-balancing").optimize(target=21).best.objective == 21
