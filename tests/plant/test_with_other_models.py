"""Blocks among users' own xdevs models, on either engine and on xdevs' own coordinator."""

import copy
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator

import sesopt
from sesopt.devs import Clock, Trace, simulate
from sesopt.devs.flatten import flatten
from sesopt.modelbase import Pool, Queue, Release, Router, Seize, Server, Sink, Source, Station
from tests.devs.models import coupled
from tests.devs.test_dynamic import Manager
from tests.plants import at, station, study_of
from tests.random_plants import RandomPlant


class Pipe(Atomic):
    """Sends each job on after a fixed time. With `asks`, it says when it is free."""

    def __init__(self, name="Pipe", time=0.0, asks=False):
        super().__init__(name)
        self.add_in_port(Port(None, "in"))
        self.add_out_port(Port(None, "out"))
        if asks:
            self.add_out_port(Port(None, "ready"))
        self.time, self.now, self.due = time, 0.0, [(0.0, None)] if asks else []
        self.bags = []

    def initialize(self):
        self.sigma = self.due[0][0] - self.now if self.due else float("inf")

    def lambdaf(self):
        if (job := self.due[0][1]) is not None:
            self.output["out"].add(job)
        if "ready" in self.output:
            self.output["ready"].add("free")

    def deltint(self):
        self.now = self.due.pop(0)[0]
        self.initialize()

    def deltext(self, e):
        self.now += e
        self.bags.append(len(self.input["in"]))
        self.due += [(self.now + self.time, job) for job in self.input["in"].values]
        self.initialize()

    def exit(self): ...


def chain(*models, more=(), extra=()):
    links = [(a.output["out"], b.input["in"]) for a, b in pairwise(models)]
    return coupled("top", *models, *extra, couplings=[*links, *more])


def on_coordinator(model, until, **options):
    coordinator = Coordinator(model, clock := Clock(), **options)
    coordinator.initialize()
    while coordinator.time_next < until:
        coordinator.simulate(1)
    clock.time = until
    coordinator.exit()


RUNNERS = {
    "fast": simulate,
    "xdevs": lambda model, until: simulate(model, until, engine="xdevs"),
    "traced": lambda model, until: simulate(model, until, trace=Trace()),
    "coordinator": on_coordinator,
}
runners = pytest.mark.parametrize("run", RUNNERS.values(), ids=RUNNERS)


@runners
def test_a_users_model_between_two_stations_that_share_a_pool(run):
    first, second = Station("A", time=2, needs="Crew"), Station("B", time=3, needs="Crew")
    line = [Source(at=[0, 1]), first, Pipe(time=1), second, sink := Sink()]
    run(chain(*line, extra=[Pool("Crew", size=1)]), 100)
    assert (sink.flow_times, second.waits) == ([7, 9], [1, 2])


@runners
def test_a_loan_is_returned_beyond_a_users_model(run):
    line = [Source(at=[0, 0]), seize := Seize(needs="Card"), Pipe(time=4), Release(), Sink()]
    run(chain(*line, extra=[Pool("Card", size=1)]), 100)
    assert seize.waits == [0, 4]


@runners
def test_a_users_server_asks_a_queue_beside_a_block(run):
    queue, own, block, sink = Queue(), Pipe(time=3, asks=True), Server(time=5), Sink()
    more = [
        (queue.get_out_port("out1"), block.input["in"]),
        (block.output["ready"], queue.get_in_port("ready1")),
        (own.output["ready"], queue.input["ready"]),
        (block.output["out"], sink.input["in"]),
    ]
    run(chain(Source(at=[1, 1, 1, 1]), queue, own, sink, more=more, extra=[block]), 100)
    assert sink.flow_times == [3, 5, 6, 10]
    assert queue.waits == [0, 0, 3, 5]


@runners
def test_jobs_of_one_instant_reach_a_users_model_one_by_one(run):
    run(chain(Source(interval=0, limit=4), Station(time=0), pipe := Pipe(), Sink()), 10)
    assert pipe.bags == [1, 1, 1, 1]


@runners
def test_a_subclass_that_overrides_a_transition_sees_its_jobs_and_still_blocks(run):
    class Noting(Station):
        def deltext(self, e):
            seen.extend(job.number for job in self.input["in"].values)
            super().deltext(e)

    seen, first, second = [], Station("A", time=1), Noting("B", time=4, capacity=0)
    room = [(second.output["room"], first.input["room"])]
    run(chain(Source(at=[0, 0, 0]), first, second, sink := Sink(), more=room), 100)
    assert (seen, sink.flow_times) == ([1, 2, 3], [5, 9, 13])


@pytest.mark.filterwarnings("ignore::sesopt.StudyWarning")
@settings(max_examples=40)
@given(st.integers(0, 10**9), st.booleans())
def test_a_listener_on_every_block_changes_no_result_of_a_plant_without_ties(seed, on_xdevs):
    plant = RandomPlant(seed, ties=False, without=["group", "needs", "batch", "stock", "cards"])
    expected = plant.outcome()
    model = sesopt.load(plant.written()).build()
    blocks = flatten(model).atomics
    model.add_component(listener := Pipe("Listener", time=1000))
    for block in blocks:
        if block.parent is model and isinstance(block, Station | Source):
            model.add_coupling(block.output["out"], listener.input["in"])
    if "deadlock" not in expected:
        simulate(model, plant.until, engine="xdevs" if on_xdevs else "fast")
        assert listener.bags
        sinks = [name for name in expected if name.startswith("Sink")]
        found = plant.statistics(blocks)
        assert [found[n] for n in sinks] == pytest.approx([expected[n] for n in sinks], nan_ok=True)


def blocking_line():
    blocks = {"In": at(0, 0, 0), "A": station(1), "B": station(4, capacity=0), "Out": "Sink"}
    return study_of("In -> A -> B -> Out", **blocks).build()


@pytest.mark.parametrize("flattened", [False, True])
def test_a_built_model_or_its_copy_runs_on_xdevs_coordinator(flattened):
    on_coordinator(model := copy.deepcopy(blocking_line()), 50, flatten=flattened)
    assert model.components[-1].flow_times == [5, 9, 13]


def test_a_built_model_runs_inside_another():
    top = Coupled("outer")
    for each in (inner := blocking_line(), pipe := Pipe(time=1), Source(at=[20])):
        top.add_component(each)
    top.add_coupling(top.components[-1].output["out"], pipe.input["in"])
    assert simulate(top).end_time == 21
    assert inner.components[-1].flow_times == [5, 9, 13]


def test_a_job_that_is_put_into_a_port_before_the_run():
    model = chain(desk := Station(time=2), sink := Sink(), extra=[Source(at=[])])
    desk.input["in"].add(sesopt.modelbase.Job())
    model.add_component(Source("Tick", at=[0]))
    simulate(model)
    assert sink.flow_times == [2]


def test_an_executive_adds_a_server_to_a_queue_and_removes_it():
    queue, old, new = Queue(), Server("Old", time=10), Server("New", time=1)

    def add(boss):
        boss.add_component(new)
        boss.add_coupling(queue.get_out_port("out2"), new.input["in"])
        boss.add_coupling(new.output["ready"], queue.get_in_port("ready2"))

    boss = Manager("Boss", {3: add, 5.5: lambda boss: boss.remove_component(new)})
    ready = [(old.output["ready"], queue.input["ready"])]
    simulate(chain(Source(at=[0] * 6), queue, old, more=ready, extra=[boss]))
    assert (queue.waits, new.count, old.count) == ([0, 3, 4, 5, 10, 20], 2, 3)


def test_an_executive_couples_two_lines_that_ran_apart():
    source, desk, sink = Source("In", interval=1), Station("Desk", time=0.5), Sink()
    other = Source("Other", at=[0.25, 7.25])
    boss = Manager("Boss", {4.5: lambda b: b.add_coupling(source.output["out"], desk.input["in"])})
    simulate(chain(other, desk, sink, extra=[source, boss]), 8)
    assert sink.flow_times == [0.5, 0.5, 0.5, 0.5]  # the jobs of 0.25, 5, 6 and 7
    assert desk.waits[-1] == 0.25


def test_a_station_that_is_removed_unblocks_the_one_before_it_and_returns_its_operator():
    first, second = Station("A", time=1), Station("B", time=100, capacity=0, needs="Crew")
    spare, sink, crew = Station("C", time=1, needs="Crew"), Sink(), Pool("Crew", size=1)

    def replace(boss):
        boss.remove_component(second)
        boss.add_coupling(first.output["out"], spare.input["in"])

    more = [(second.output["room"], first.input["room"]), (spare.output["out"], sink.input["in"])]
    extra = [spare, sink, crew, Manager("Boss", {10: replace})]
    simulate(chain(Source(at=[0, 0, 0]), first, second, more=more, extra=extra))
    assert sink.flow_times == [11, 12]


def test_a_router_avoids_a_station_that_is_removed_and_its_jobs_return_their_loans():
    seize, router = Seize(needs="Card"), Router(rule="shortest_queue")
    gone, stays, sink = Station("A", time=100), Station("B", time=0.5), Sink()
    ways = [(router.get_out_port(f"out{n}"), s.input["in"]) for n, s in ((1, gone), (2, stays))]
    more = [
        *ways,
        (seize.output["out"], router.input["in"]),
        (stays.output["out"], sink.input["in"]),
    ]
    boss = Manager("Boss", {2.5: lambda boss: boss.remove_component(gone)})
    extra = [router, gone, stays, sink, Pool("Card", size=1), boss]
    simulate(chain(Source(interval=1, limit=5), seize, more=more, extra=extra))
    assert sink.count == 4
