from itertools import pairwise

import pytest
from xdevs.models import Port

import sesopt
from sesopt.devs import Clock, Executive, simulate
from sesopt.modelbase import Delay, Job, Queue, Server, Sink, Source
from tests.devs.models import Scripted, coupled


class Manager(Executive):
    """Does `plan[t](self)` at each time t."""

    def __init__(self, name, plan):
        super().__init__(name)
        self.plan, self.now = dict(plan), 0

    def initialize(self):
        self.sigma = min(self.plan, default=float("inf")) - self.now

    def deltint(self):
        self.now += self.sigma
        self.plan.pop(self.now)(self)
        self.initialize()

    def deltext(self, e):
        self.continuef(e)

    def lambdaf(self):
        pass

    def exit(self):
        pass


class Gate(Scripted):
    """The static twin of a coupling that is there in (opens, closes]."""

    def __init__(self, opens, closes):
        super().__init__("gate", [], ports="")
        self.add_in_port(Port(Job, "in"))
        self.add_out_port(Port(Job, "out"))
        self.opens, self.closes, self.now, self.jobs = opens, closes, 0, []

    def deltext(self, e):
        self.now += e
        if self.opens < self.now <= self.closes:
            self.jobs = list(self.input["in"].values)
            self.activate()

    def lambdaf(self):
        self.output["out"].extend(self.jobs)


def test_a_dynamic_model_equals_its_static_twin():
    clock = Clock()

    def parts():
        return Source("source", interval=1), Delay("delay", time=2.5, clock=clock), Sink("sink")

    source, delay, sink = parts()

    def open_line(manager):
        manager.add_component(delay)
        manager.add_coupling(manager.sibling("source").output["out"], delay.input["in"])
        manager.add_coupling(delay.output["out"], sink.input["in"])

    plan = {
        3: open_line,
        8: lambda manager: manager.remove_coupling(source.output["out"], delay.input["in"]),
        15: lambda manager: manager.remove_component(delay),
    }
    simulate(coupled("top", Manager("manager", plan), source, sink), 20, clock=clock)

    twin_source, twin_delay, twin_sink = parts()
    chain = [twin_source, Gate(3, 8), twin_delay, twin_sink]
    links = [(a.output["out"], b.input["in"]) for a, b in pairwise(chain)]
    simulate(coupled("top", *chain, couplings=links), 20, clock=clock)
    assert sink.flow_times == twin_sink.flow_times == [2.5] * 5


def test_a_removed_model_gets_its_last_messages_and_its_exit_but_no_more_events():
    sender, victim = Scripted("s", [2, 1], ports="a"), Scripted("v", [5], ports="a")
    manager = Manager("m", {2: lambda m: m.remove_component(victim)})
    model = coupled(
        "top", manager, sender, victim, couplings=[(sender.output["a"], victim.input["a"])]
    )
    assert simulate(model).end_time == 3
    assert [entry[1] for entry in victim.log] == ["initialize", "deltext", "exit"]
    assert type(victim.output["a"]) is Port


def test_an_impossible_change_names_the_executive():
    manager = Manager("m", {1: lambda m: m.remove_component(Scripted("stranger", []))})
    with pytest.raises(sesopt.SimulationError, match=r"top\.m cannot change .* stranger is not"):
        simulate(coupled("top", manager))


def test_the_reference_engine_refuses_a_dynamic_model():
    with pytest.raises(sesopt.InputError, match=r"top\.m has a dynamic structure"):
        simulate(coupled("top", Manager("m", {})), engine="xdevs")


class Tagged(Port):
    pass


def test_the_engine_is_chosen_anew_after_each_change():
    source, sink, guest = Source("source", interval=1), Sink("sink"), Scripted("guest", [])
    guest.add_in_port(Tagged(None, "in"))

    def invite(manager):
        manager.add_component(guest)
        manager.add_coupling(source.output["out"], guest.input["in"])

    manager = Manager("m", {2.5: invite, 5.5: lambda m: m.remove_component(guest)})
    links = [(source.output["out"], sink.input["in"])]
    simulate(coupled("top", manager, source, sink, couplings=links), 10)
    assert [entry[2] for entry in guest.log if entry[1] == "deltext"] == [0.5, 1, 1]
    assert sink.flow_times == [0] * 9


def test_an_executive_can_couple_a_port_that_is_made_on_demand():
    source, queue, server = Source(interval=1), Queue(), Server(time=0.5)

    def hire(manager):
        manager.add_component(server)
        manager.add_coupling(queue.get_out_port("out2"), server.input["in"])
        manager.add_coupling(server.output["ready"], queue.get_in_port("ready2"))

    links = [(source.output["out"], queue.input["in"])]
    simulate(coupled("top", Manager("m", {2: hire}), source, queue, couplings=links), 6)
    # The server was given no clock, and still knows that it worked from 2 to 6.
    assert (server.count, server.utilization) == (5, 2.5 / 4)
