"""Percentiles, empty replications and balance, in models of blocks."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sesopt
from sesopt.modelbase.replication.sketches import SIZE, pooled_quantile, sketch


def clinic(door, time, outputs, objective, **simulation):
    entities = {
        "Clinic": {
            "parts": ["Door", "Visit", "Exit"],
            "couplings": ["Door.out -> Visit.in", "Visit.out -> Exit.in"],
        },
        "Door": {"model": "Source", "args": door},
        "Visit": {"model": "Delay", "args": {"time": time}},
        "Exit": {"model": "Sink"},
    }
    written = {"root": "Clinic", "entities": entities, "simulation": simulation}
    return sesopt.load({**written, "outputs": outputs, "objective": {"minimize": objective}})


def exponential(mean):
    return {"exponential": {"mean": mean}}


def test_a_percentile_is_that_of_all_jobs():
    outputs = {"p99": "Exit.p99_flow_time", "seconds": "60 * Exit.p99_flow_time"}
    outputs |= {"excess": "max(0, Exit.p99_flow_time - 3)", "late": "p99 > 4"}
    study = clinic({"interval": 20, "limit": 20}, exponential(1), outputs, "p99", replications=400)
    found = study.simulate()
    assert found.interval[0] < math.log(100) < found.interval[1] < found.interval[0] + 0.8
    assert found.outputs["seconds"] == pytest.approx(60 * found.objective)
    assert found.from_percentiles == ["excess", "late"]
    stored = study.optimize(confirm=0, store="s.db").best
    resumed = study.optimize(confirm=0, store="s.db", resume=True)
    assert (resumed.simulations, resumed.best) == (0, stored) and stored.outputs == found.outputs


@given(
    st.lists(st.lists(st.floats(0, 1e6), max_size=SIZE), min_size=1).filter(lambda days: any(days))
)
def test_small_replications_are_pooled_exactly(days):
    pooled = pooled_quantile([sketch(day, 0.9) for day in days], [0.9])
    assert pooled == pytest.approx([np.quantile(np.concatenate(days), 0.9)])


@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_large_replications_are_pooled_closely_in_bounded_room(level):
    rng = np.random.default_rng(0)
    days = [rng.exponential(rng.lognormal(0, 0.5), rng.integers(200, 20_000)) for _ in range(30)]
    sketches = [sketch(day, level) for day in days]
    assert max(len(each.values) for each in sketches) <= SIZE
    truth = np.quantile(np.concatenate(days), level)
    assert pooled_quantile(sketches, [level]) == pytest.approx([truth], rel=0.01)


@pytest.mark.parametrize(
    "output",
    [
        "Exit.mean_flow_time",
        "Exit.p90_flow_time",
        "sum(Exit.flow_times) / Exit.count",
        "max(Exit.flow_times)",
    ],
)
def test_a_quiet_day_is_left_out(output):
    study = clinic(
        {"interval": exponential(240)}, 10, {"t": output}, "t", until=480, replications=30
    )
    found = study.simulate()
    counting = clinic({"interval": exponential(240)}, 10, {"n": "Exit.count"}, "n", until=480)
    genome = counting.space.design().genome
    quiet = sum(not counting._experiment.replicate(genome, n).outputs["n"] for n in range(30))
    assert quiet and (found.objective, found.empty) == (pytest.approx(10), {"t": quiet})


def test_an_output_that_is_always_empty_fails_the_design():
    study = clinic(
        {"interval": 999}, 10, {"t": "Exit.mean_flow_time"}, "t", until=480, replications=3
    )
    with pytest.raises(sesopt.RunError, match="t is NaN"):
        study.simulate()


def test_a_list_that_cannot_be_averaged_is_not_read_from_one_replication():
    outputs = {"times": "Exit.flow_times"}
    study = clinic(
        {"interval": exponential(5)},
        exponential(1),
        outputs,
        "mean(times)",
        until=99,
        replications=3,
    )
    with pytest.raises(sesopt.RunError, match="times cannot be averaged"):
        study.simulate()


def shop(tills, **question):
    couplings = ["Door.out -> Line.in", "Line.out -> Till.in", "Till.ready -> Line.ready"]
    entities = {
        "Shop": {
            "multi_aspects": {
                "tills": {
                    "of": "Till",
                    "count": tills,
                    "parts": ["Door", "Line"],
                    "couplings": couplings,
                }
            }
        },
        "Door": {"model": "Source", "args": {"interval": exponential(1)}},
        "Line": {"model": "Queue", "args": {"discipline": "lifo"}},
        "Till": {"model": "Server", "args": {"time": exponential(3)}},
    }
    written = {"root": "Shop", "entities": entities, "outputs": {"wait": "Line.mean_wait"}}
    written |= {"simulation": {"until": 600, "replications": 5}, "objective": {"minimize": "tills"}}
    return sesopt.load(written | question)


@pytest.mark.filterwarnings("error")
def test_starved_customers_count_against_a_design():
    best = shop({"min": 1, "max": 5}, constraints=["wait <= 3"]).optimize().best
    assert (best.design, best.backlog) == ({"tills": 4}, {})


def test_a_winner_that_is_not_in_balance_gets_a_warning():
    with pytest.warns(sesopt.StudyWarning, match=r"overloaded.* in Shop\.Line"):
        result = shop([2, 4]).optimize(confirm=20)
    assert result.best.backlog == {"Shop.Line": pytest.approx(200, rel=0.2)}
    assert "overloaded" in result.report("r.html").read_text("utf-8")


def test_jobs_that_never_start_count_with_their_wait_so_far(load):
    study = load("""
        root: Top
        parameters: {operators: {min: 0, max: 3}}
        entities:
          Top:
            multi_aspects:
              machines:
                of: Machine
                count: 3
                parts: [Door, Line, Crew]
                couplings: [Door.out -> Line.in, Line.out -> Machine.in,
                  Machine.ready -> Line.ready,
                  Machine.request -> Crew.request, Crew.grant -> Machine.grant]
          Door: {model: Source, args: {interval: 1}}
          Line: {model: Queue}
          Crew: {model: Pool, args: {size: =operators}}
          Machine: {model: Server, args: {time: 2.5}}
        simulation: {until: 100}
        outputs: {wait: Line.max_wait}
        objective: {minimize: wait}
    """)
    result = study.optimize()
    assert result.best.design == {"operators": 3} and result.table.wait[0] == 99
