import itertools
import math

import pytest
from xdevs.models import Port

import sesopt
from sesopt.devs import Clock, Trace, simulate
from tests.devs.models import Scripted, coupled

pytestmark = pytest.mark.parametrize("engine", ["fast", "xdevs"])


class Endless(Scripted):
    def __init__(self, name, advance):
        super().__init__(name, [], ports="")
        self.advance = lambda: setattr(self, "sigma", advance)
        self.note = self.lambdaf = lambda *_: None


def test_events_before_until_run_and_exit_sees_until(engine):
    clock, seen = Clock(), []
    model = Scripted("m", [1, 1, 1, 1])
    model.exit = lambda: seen.append(clock.time)
    assert simulate(coupled("top", model), 3, engine=engine, clock=clock) == (2, 2)
    assert seen == [3]


@pytest.mark.parametrize(
    ("advances", "word"), [([-1], "negative"), ([1, -0.5], "negative"), ([1, math.nan], "NaN")]
)
def test_a_bad_time_advance_names_the_component(engine, advances, word):
    with pytest.raises(sesopt.SimulationError, match=rf"top\.cell\.m has a {word} time advance"):
        simulate(coupled("top", coupled("cell", Scripted("m", advances))), engine=engine)


def test_a_zero_time_loop_names_the_component(engine, monkeypatch):
    monkeypatch.setattr("sesopt.devs.run.MAX_STEPS_AT_ONCE", 1000)
    with pytest.raises(sesopt.SimulationError, match=r"zero-time loop at time 0.*top\.spinner"):
        simulate(coupled("top", Endless("spinner", 0), Scripted("calm", [5])), engine=engine)
    assert simulate(Endless("steady", 1), 5000, engine=engine).events == 4999


def test_a_model_that_never_ends_hits_the_event_limit(engine):
    with pytest.raises(sesopt.SimulationError, match=r"limit of 500 events.*max_events"):
        simulate(Endless("m", 1), engine=engine, max_events=500)


def test_an_exception_keeps_its_type_and_gains_the_place(engine):
    model = Scripted("m", [2.5], ports="")
    model.add_out_port(port := Port(int, "out"))
    model.lambdaf = lambda: port.add("text")
    with pytest.raises(TypeError, match="int expected") as caught:
        simulate(coupled("top", model), engine=engine)
    assert caught.value.__notes__ == ["in top.m at simulation time 2.5"]


def test_a_trace_has_each_transition_once(engine):
    one, two = Scripted("T[1]", [1, 1], ports="a"), Scripted("T[2]", [1], ports="a")
    model = coupled("top", one, two, couplings=[(one.output["a"], two.input["a"])])
    trace = Trace("T[2]")
    simulate(model, engine=engine, trace=trace)
    rows = trace.table[["time", "component", "transition", "inputs"]].values.tolist()
    assert rows == [
        [0, "top.T[2]", "initial", ""],
        [1, "top.T[2]", "confluent", "a: T[1]a0"],
        [2, "top.T[2]", "external", "a: T[1]a0, T[1]a1"],
    ]
    assert "deltint" not in vars(two)


def test_rescheduling_far_ahead_many_times_keeps_the_order(engine):
    ticker, sleeper = Scripted("t", [1] * 4000, ports="a"), Scripted("s", [], ports="a")
    later = itertools.count(10_000)
    sleeper.deltext = lambda _: setattr(sleeper, "sigma", next(later))
    model = coupled("top", ticker, sleeper, couplings=[(ticker.output["a"], sleeper.input["a"])])
    assert simulate(model, engine=engine).end_time == 4000 + next(later) - 1
    assert [entry[1] for entry in sleeper.log].count("deltint") == 1
