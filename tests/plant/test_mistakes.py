"""Odd input gives the same answer or the same clear error, compiled or not."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from xdevs.models import Atomic, Coupled, Port

import sesopt
from sesopt.devs import simulate
from sesopt.modelbase import Block, Job, Sink, Source, Station
from tests.plants import at, run, station


class Sender(Atomic):
    """Sends one message at each of the times 1, 2, 3..."""

    def __init__(self, messages):
        super().__init__("Sender")
        self.add_out_port(Port(None, "out"))
        self.messages = list(messages)

    def initialize(self):
        self.hold_in("active", 1 if self.messages else float("inf"))

    def lambdaf(self):
        self.output["out"].add(self.messages[0])

    def deltint(self):
        self.messages.pop(0)
        self.initialize()

    def deltext(self, e): ...

    def exit(self): ...


class Scripted(Block):
    def __init__(self, action):
        super().__init__()
        self.action = action

    def on_job(self, job):
        self.action(self, job)


def run_line(*models, engine="fast"):
    line = Coupled("Line")
    for each in models:
        line.add_component(each)
    for one, other in pairwise(models):
        line.add_coupling(one.output["out"], other.input["in"])
    simulate(line, 1000, engine=engine)


def order_served(priorities, **more):
    jobs, served = [Job(0, n, {"priority": p}) for n, p in enumerate(priorities)], []
    desk = Station("Desk", time=20, discipline="priority", **more)
    run_line(Sender(jobs), desk, Scripted(lambda _, job: served.append(job.number)))
    return served


@pytest.mark.parametrize(
    "priorities",
    [
        [2**60 + each for each in (0, 3, 1, 2)],
        [0, 2**60 + 1, 0.5, 2.0**60],
        [date(2026, 1, day) for day in (1, 9, 2, 5)],
        [(0, "a"), (2, "b"), (1,), (2, "a")],
    ],
)
def test_priorities_keep_their_exact_order(priorities):
    assert order_served(priorities) == order_served(priorities, preempt=True) == [0, 2, 3, 1]


@pytest.mark.parametrize(
    "priorities", [[(0, 0), (1, 1), (2, "a"), (2, 5)], ["a", 2], [2, "a"], [1, None], [1, np.nan]]
)
def test_priorities_without_an_order_are_refused(priorities):
    with pytest.raises(sesopt.SimulationError, match="Desk cannot rank"):
        order_served(priorities, preempt=True)


@pytest.mark.parametrize("engine", ["fast", "xdevs"])
def test_a_message_that_is_no_job(engine):
    with pytest.raises(sesopt.SimulationError, match="Sink takes jobs, and has got None"):
        run_line(Sender([None]), Sink(), engine=engine)


def holds_itself(block, job):
    job.members = [job]
    block.send(job)


@pytest.mark.parametrize(
    "action, cause", [(lambda b, _: b.send(None), "only jobs"), (holds_itself, "holds itself")]
)
def test_what_a_block_cannot_send(action, cause):
    with pytest.raises(sesopt.SimulationError, match=cause):
        run_line(Source(interval=1), Scripted(action), Sink())


def test_a_block_that_acts_before_it_is_made():
    class Early(Block):
        def __init__(self):
            self.after(1, print)

    with pytest.raises(AttributeError):
        Early()


def test_a_block_may_use_any_private_name():
    names = ["_counted", "_order", "_now", "_record", "_node", "_take", "_rate", "_end", "_values"]

    class Own(Block):
        def __init__(self):
            super().__init__()
            for name in names:
                setattr(self, name, 0)

    run_line(Source(interval=1, limit=4), own := Own(), Sink())
    assert (own.count, own.throughput, own.mean_wip) == (4, 0.004, 0)
    private = {name for name in dir(Block()) if name[0] == "_" and not name.endswith("__")}
    assert all(name.startswith(("_sesopt_", "_abc_")) for name in private)


def test_a_time_of_single_precision_is_summed_in_double():
    sink, time = Sink(), np.float32(1.1)
    run_line(Source(at=[900]), Station("Desk", time=time), sink)
    assert sink.mean_flow_time == pytest.approx(float(time), abs=1e-9)


@pytest.mark.skipif(bool(sesopt.compiled.why_not_compiled), reason="slow as plain Python")
def test_a_schedule_cannot_go_round_without_end():
    shifts = {"every": 8, "values": [1, 2], "repeat": True}
    with pytest.raises(sesopt.RunError, match="a schedule changes over"):
        run("A -> B", ["B.count"], A=at(1), B=station(1e12, servers=shifts))
