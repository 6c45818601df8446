import subprocess
import sys

import numpy as np
import pytest

import sesopt

WRITTEN = {
    "parameters": {"x": {"min": 0, "max": 200}, "kind": ["a", "b"]},
    "evaluate": {"told": ["y"]},
    "objective": {"minimize": "y"},
}


def measure(trial):
    x = trial.design["x"] - np.random.default_rng(trial.seed).normal(70, 10)
    return {"y": x * x + 300 * (trial.design["kind"] == "a")}


def work(session, most=10**6):
    told = []
    while len(told) < most and (trials := session.ask()):
        session.tell(trials[-1].id, measure(trials[-1]))
        told.append(trials[-1].id)
    return told


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_a_session_that_is_restarted_ends_like_one_that_is_not(method):
    study = sesopt.load(WRITTEN)
    with study.session("whole.db", method, simulations=150) as session:
        whole, expected = work(session), session.result()
    parts = []
    for most in (1, 12, 0, 70, 60, 10**6):
        with study.session("parts.db", method, simulations=150) as session:
            parts += work(session, most)
    assert parts == whole and len(whole) <= 150
    assert session.result().best == expected.best == sesopt.open("parts.db").run().best
    assert expected.best.design["kind"] == "b" and abs(expected.best.design["x"] - 70) < 12


def test_what_was_told_survives_a_kill():
    program = f"""import os, sesopt
session = sesopt.load({WRITTEN}).session("s.db")
session.tell(session.ask()[0], {{"y": 1}})
print(*(each.id for each in session.ask()), flush=True)
os._exit(1)"""
    left = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    with sesopt.load(WRITTEN).session("s.db") as session:
        assert [each.id for each in session.ask()] == left.split()


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [({"why": 1}, "unknown output"), ({}, "missing"), ({"y": "3,5"}, "a number"), (3, "mapping")],
)
def test_wrong_outputs_leave_the_trial_open(outputs, cause):
    with sesopt.load(WRITTEN).session("s.db") as session:
        trials = session.ask()
        with pytest.raises(sesopt.InputError, match=cause):
            session.tell(trials[0], outputs)
        assert session.ask() == trials
        session.tell(trials[0], {"y": 1})
        with pytest.raises(sesopt.InputError, match="told already"):
            session.tell(trials[0], {"y": 2})
        with pytest.raises(sesopt.RunError, match="not ended"):
            session.result()


def test_a_failed_trial_fails_its_design():
    written = WRITTEN | {"parameters": {"x": [1, 2, 3]}, "outputs": {"z": "2 * y"}}
    with sesopt.load(written).session("s.db") as session:
        while trials := session.ask():
            x = trials[0].design["x"]
            session.tell(trials[0], **({"error": "jam"} if x == 1 else {"outputs": {"y": x}}))
        result = session.result()
    assert (result.best.outputs, result.failed) == ({"y": 2, "z": 4}, 1)


def test_told_outputs_and_simulated_ones_are_not_mixed_up():
    with pytest.raises(sesopt.InputError, match="session"):
        sesopt.load(WRITTEN).optimize()
    with pytest.raises(sesopt.InputError, match="told"):
        sesopt.load("eggs").session("s.db")
    with pytest.raises(sesopt.InputError, match="cost"):
        sesopt.load(WRITTEN | {"objective": {"minimize": "cost"}})


def test_a_list_where_a_number_is_needed_is_refused():
    with sesopt.load(WRITTEN).session("s.db") as session:
        with pytest.raises(sesopt.InputError, match="must be a number"):
            session.tell(session.ask()[0], {"y": [1, 2]})
        work(session, 30)
    with sesopt.load(WRITTEN).session("s.db") as session:
        assert session.best is not None


def test_a_result_that_was_not_asked_for_counts_also_after_a_restart():
    study = sesopt.load(WRITTEN)
    earlier = {"x": 70, "kind": "b"}
    with study.session("s.db", budget=20) as session:
        handed_out = session.ask()
        session.tell(earlier, {"y": -5})
        session.tell(handed_out[0], {"y": 10})
        still_open = session.ask()
        with pytest.raises(sesopt.InputError, match="give its kind too"):
            session.tell({"x": 3}, {"y": 1})
    with study.session("s.db", budget=20) as session:
        assert session.ask() == still_open
        while trials := session.ask():
            assert trials[0].design not in (earlier, handed_out[0].design)
            session.tell(trials[0], {"y": abs(trials[0].design["x"] - 70)})
        assert (session.result().best.design, session.result().designs) == (earlier, 20)
    assert len(sesopt.open("s.db").runs) == 1


def test_a_session_goes_on_with_what_it_was_told_although_its_method_has_changed():
    def counting_from(first):
        def method(search):
            for x in range(first, 200):
                yield [{"x": x, "kind": "b"}]

        return method

    study = sesopt.load(WRITTEN)
    with study.session("s.db", counting_from(68), budget=6) as session:
        work(session, 4)
    with study.session("s.db", counting_from(150), budget=6) as session:
        assert len(work(session)) == 2
        assert list(session.result().table["x"]) == [68, 69, 70, 71, 150, 151]


def told_study():
    genes = {"x": {"min": 0, "max": 99}}
    written = {"evaluate": {"told": ["y"]}, "parameters": genes, "objective": {"minimize": "y"}}
    return sesopt.load(written | {"name": "told"})


def test_results_beyond_the_limit_are_used():
    with told_study().session("s.db", simulations=10) as session:
        for x in range(14):
            session.tell({"x": x}, {"y": 50 - x})
        assert session.ask() == []
        assert session.result().best.design == {"x": 13}


def test_every_result_of_one_design_counts_also_after_reopening():
    with told_study().session("s.db", budget=15) as session:
        for y in (-50, 500, 450):
            session.tell({"x": 1}, {"y": y})
        assert session.best.objective == 300
        asked = [each.id for each in session.ask()]
    with told_study().session("s.db", budget=15) as session:
        assert session.best.objective == 300
        assert [each.id for each in session.ask()] == asked


def test_an_unfinished_batch_survives_a_change_of_the_method(monkeypatch):
    with told_study().session("s.db", budget=30) as session:
        for trial in session.ask():
            session.tell(trial, {"y": 5})
        last = session.ask()[0]
        session.tell(last, {"y": -100})
    monkeypatch.setattr(
        "sesopt.optimize.methods.auto.phases.Phases.first_designs",
        lambda phases: [phases._search.space.design({"x": 0}), *phases._search.start],
    )
    with told_study().session("s.db", budget=30) as session:
        assert session.best.design == last.design
