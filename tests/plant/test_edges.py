"""Every statistic at both edges of the observed time: the warm-up and the end of the run."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from xdevs.sim import Coordinator

import sesopt
from sesopt.devs import Trace, simulate
from sesopt.devs.flatten import flatten
from sesopt.modelbase import Batch, Delay, Pool, Queue, Router, Server, Sink, Source, Unbatch
from sesopt.plant.blocks.statistics import samples_of
from sesopt.plant.engine.station import PHASES
from tests.devs.models import coupled
from tests.devs.test_dynamic import Manager


def shop(seed, warmup, capacity, discipline, operators, size):
    """All blocks in one model. Its times are halves, so many events fall exactly on an edge."""
    rng, own = np.random.default_rng(seed), {"warmup": warmup}
    time = {"choice": [0, 0.5, 1, 2.5]}
    extras = {"setup": 0.5, "time_to_failure": 2, "time_to_repair": 1}
    attributes = {"priority": {"choice": [1, 2]}}
    blocks = [
        Source("In", interval={"choice": [0, 0.5, 1]}, attributes=attributes, rng=rng, **own),
        Router("R", **own),
        Delay("D", time=time, rng=rng, **own),
        Queue("Q", capacity=capacity, discipline=discipline, **own),
        Server("S1", time=time, rng=rng, **extras, **own),
        Server("S2", time=time, rng=rng, **own),
        Pool("P", size=operators, **own),
        Queue("Q2", capacity=0, **own),
        Server("S3", time=1.5, **own),
        Server("Lone", time=1, **own),
        Batch("B", size=size, **own),
        Unbatch("U", **own),
        Sink("Out", **own),
    ]
    links = "In.out R.in, R.out1 Q.in, R.out2 D.in, D.out Q.in, Q.lost Lone.in, Q2.out S3.in"
    links += ", S3.ready Q2.ready, S3.out B.in, B.out U.in, U.out Out.in"
    for n in (1, 2):
        links += f", Q.out{n} S{n}.in, S{n}.ready Q.ready{n}, S{n}.out Q2.in, Q2.room S{n}.room"
        links += f", S{n}.request P.request, P.grant S{n}.grant"
    named = {block.name: block for block in blocks}
    ends = [link.replace(".", " ").split() for link in links.split(",")]
    pairs = [(named[a].get_out_port(x), named[b].get_in_port(y)) for a, x, b, y in ends]
    return coupled("top", *blocks, couplings=pairs), named


class Observer:
    """Works the statistics out from a trace of the messages and phases, with none of their code."""

    def __init__(self, trace, warmup, end):
        self.trace, self.warmup, self.end = trace, warmup, end
        self.span = end - warmup if end > warmup else math.nan

    def events(self, block):
        return [event for event in self.trace.events if event.component == f"top.{block}"]

    def messages(self, block, side, port):
        """(time, place in the trace, text) of each message on the ports that start with `port`."""
        return [
            (event.time, place, text)
            for place, event in enumerate(self.events(block))
            for name, _, texts in (
                part.partition(": ") for part in getattr(event, side).split("; ")
            )
            if name.startswith(port)
            for text in re.split(r", (?![^(]*\))", texts)  # a server prints as S1(idle, 0)
        ]

    def count(self, messages):
        return sum(time >= self.warmup for time, *_ in messages)

    def stays(self, arrivals, departures):
        """(from, to) of each arrival, which the first departure with its text ends, if any."""
        left = {}
        for time, _, text in departures:
            left.setdefault(text, []).append(time)
        return [(t, left[text].pop(0) if left.get(text) else math.inf) for t, _, text in arrivals]

    def mean_number(self, stays):
        """Count them in the middle of each half unit of time."""
        times = np.arange(self.warmup + 0.25, self.end, 0.5)
        return sum(a < time < b for a, b in stays for time in times) / 2 / self.span

    def held(self, stays):
        return sum(to == math.inf for _, to in stays)

    def waits(self, stays):
        reached = self.end >= self.warmup
        return sorted(min(b, self.end) - a for a, b in stays if b >= self.warmup and reached)

    def summary(self, name, values):
        found = {f"{name}s": sorted(values), f"mean_{name}": np.mean(values or [math.nan])}
        for label, level in {"max": 100, "p50": 50, "p90": 90, "p95": 95, "p99": 99}.items():
            found[f"{label}_{name}"] = np.percentile(values or [math.nan], level)
        return found

    def entered(self, block):
        """The jobs that Q2 has let in: each is handed on at once, since Q2 has no places."""
        own = {text for *_, text in self.messages(block, "outputs", "out")}
        return [each for each in self.messages("Q2", "outputs", "out") if each[2] in own]

    def sent(self, block, rate=True):
        # A job that is held back has left once the next block has let it in.
        left = (
            self.entered(block) if block in ("S1", "S2") else self.messages(block, "outputs", "out")
        )
        count = self.count(left)
        return {"count": count} | ({"throughput": count / self.span} if rate else {})

    def first_grants(self):
        """A job's wait in Q lasts until its server has an operator for it."""
        return self.messages("P", "outputs", "grant")

    def queue(self, block):
        came, lost = self.messages(block, "inputs", "in"), self.messages(block, "outputs", "lost")
        served = self.first_grants()
        if block == "Q2":
            came = served = self.messages(block, "outputs", "out")
        admitted = [each for each in came if each[2] not in {text for *_, text in lost}]
        stays = self.stays(admitted, served)
        arrived = self.count(came)
        return {
            **self.sent(block),
            **self.summary("wait", self.waits(stays)),
            "arrived": arrived,
            "lost": self.count(lost),
            "loss_share": self.count(lost) / arrived if arrived else math.nan,
            "length": self.held(stays),
            "mean_length": self.mean_number(stays),
            "max_length": self.max_length(stays),
        }

    def max_length(self, stays):
        times = [*np.arange(self.warmup + 0.25, self.end, 0.5), self.end - 0.25]
        most = max(sum(a < time < b for a, b in stays) for time in times)
        return most if self.end >= self.warmup else 0

    def server(self, block):
        events = self.events(block)
        times = pairwise([*(event.time for event in events), math.inf])
        phases = list(zip((event.phase for event in events), times, strict=True))
        shares = {
            "utilization" if phase == "busy" else f"{phase}_share": self.mean_number(
                [span for each, span in phases if each == phase]
            )
            for phase in PHASES
        }
        begun = [(b.time, b.phase) for a, b in pairwise(events) if a.phase != b.phase]
        return {
            **self.sent(block),
            **shares,
            "lost": self.count(self.messages(block, "outputs", "lost")),
            "length": int(events[-1].phase != "idle"),
            "failures": self.count(each for each in begun if each[1] == "down"),
            "setups": self.count(each for each in begun if each[1] == "setup"),
        }

    def pool(self, block, size):
        lent = self.messages(block, "outputs", "grant")
        stays = self.stays(self.messages(block, "inputs", "request"), lent)
        done = [each for server in ("S1", "S2") for each in self.messages(server, "outputs", "out")]
        loans = self.stays(lent, done)
        return {
            **self.summary("wait", self.waits(stays)),
            "utilization": self.mean_number(loans) / size if size else math.nan,
        }

    def delay(self, block):
        came, went = self.messages(block, "inputs", "in"), self.messages(block, "outputs", "out")
        stays = self.stays(came, went)
        found = {"length": self.held(stays), "mean_length": self.mean_number(stays)}
        return found | self.sent(block, rate=False)

    def batch(self, block, size):
        came, went = self.messages(block, "inputs", "in"), self.messages(block, "outputs", "out")
        ends = [*(time for time, *_ in went), math.inf]
        stays = [(time, ends[n // size]) for n, (time, *_) in enumerate(came)]
        found = {"length": self.held(stays), "mean_length": self.mean_number(stays)}
        return found | self.sent(block, rate=False)

    def sink(self, block, source):
        stays = self.stays(
            self.messages(source, "outputs", "out"), self.messages(block, "inputs", "in")
        )
        times = [to - born for born, to in stays if self.warmup <= to < math.inf]
        found = {"count": len(times), "throughput": len(times) / self.span}
        return found | self.summary("flow_time", times)

    def router(self, block):
        counts = [self.count(self.messages(block, "outputs", f"out{n}")) for n in (1, 2)]
        return {"counts": counts, "count": sum(counts)}


def read(block, statistic):
    value = getattr(block, statistic)
    return sorted(value) if statistic in ("waits", "flow_times") else value


halves = st.integers(0, 30).map(lambda n: n / 2)


@settings(max_examples=200)
@given(
    st.integers(0, 10**6),
    halves,
    st.integers(-2, 30).map(lambda n: n / 2),
    st.sampled_from([None, 0, 2]),
    st.sampled_from(["fifo", "lifo", "priority"]),
    st.integers(0, 2),
    st.integers(1, 3),
)
def test_every_statistic_agrees_with_the_trace(seed, warmup, span, places, order, operators, size):
    model, blocks = shop(seed, warmup, places, order, operators, size)
    end, trace = max(0, warmup + span), Trace()
    simulate(model, end, trace=trace)
    seen = Observer(trace, warmup, end)
    expected = {
        "In": seen.sent("In"),
        "R": seen.router("R"),
        "D": seen.delay("D"),
        "P": seen.pool("P", operators),
        "B": seen.batch("B", size),
        "U": seen.sent("U", rate=False),
        "Out": seen.sink("Out", "In"),
        **{name: seen.queue(name) for name in ("Q", "Q2")},
        **{name: seen.server(name) for name in ("S1", "S2", "S3", "Lone")},
    }
    for name, statistics in expected.items():
        for statistic, value in statistics.items():
            found = read(blocks[name], statistic)
            assert found == pytest.approx(value, nan_ok=True), f"{name}.{statistic}"


def stuck(name="line", **arguments):
    """Jobs come at 1, 2 and 3, and nobody serves them."""
    source, queue = Source("In", interval=1, limit=3), Queue("Q", **arguments)
    model = coupled(name, source, queue, couplings=[(source.output["out"], queue.input["in"])])
    model.queue = queue
    return model


@pytest.mark.parametrize("engine", ["fast", "xdevs"])
def test_a_line_that_stands_still_through_the_observed_time(engine):
    simulate(model := stuck(warmup=5), until=10, engine=engine)
    queue = model.queue
    assert (queue.waits, queue.max_length, queue.mean_length) == ([9, 8, 7], 3, 3)
    assert (queue.count, queue.throughput, queue.arrived) == (0, 0, 0)
    assert math.isnan(queue.loss_share)


def test_a_run_without_until_ends_for_every_block_at_its_last_event():
    line = stuck()
    simulate(coupled("top", line, Source(interval=8, limit=1)))
    assert line.queue.waits == [7, 6, 5]


def test_the_infinite_time_at_which_xdevs_stops_is_not_the_end():
    model = study_of(lambda: stuck(), warmup=0).build()
    coordinator = Coordinator(model, model.clock)
    coordinator.initialize()
    coordinator.simulate()
    coordinator.exit()
    assert model.components[0].queue.waits == [2, 1, 0]


def test_samples_are_what_a_percentile_is_computed_from():
    model, blocks = shop(1, 2, None, "fifo", 1, 1)
    simulate(model, 30)
    for name, statistic in [("Q", "p95_wait"), ("P", "p50_wait"), ("Out", "p99_flow_time")]:
        values, level = samples_of(blocks[name], statistic)
        assert np.quantile(values, level) == pytest.approx(getattr(blocks[name], statistic))
    others = ["mean_wait", "max_wait", "p75_wait", "p95_flow_time", "waits"]
    assert [samples_of(blocks["Q"], name) for name in others] == [None] * 5


def study_of(factory, warmup=5):
    written = {
        "root": "Top",
        "entities": {"Top": {"parts": ["Line"]}, "Line": {"model": "Mine"}},
        "simulation": {"until": 10, "warmup": warmup},
        "outputs": {name: f"Line.queue.{name}" for name in ("arrived", "mean_length")},
    }
    return sesopt.load(written, models={"Mine": factory})


@pytest.mark.parametrize(("own", "expected"), [({}, [0, 3]), ({"warmup": 0}, [3, 2.4])])
def test_a_block_from_a_users_factory_learns_the_end_and_the_warm_up(own, expected):
    study = study_of(lambda: stuck(**own))
    assert list(study.simulate().outputs.values()) == expected

    model = study.build()
    coordinator = Coordinator(model, model.clock)
    coordinator.initialize()
    coordinator.simulate()
    model.clock.time = 10
    coordinator.exit()
    queue = flatten(model).atomics[-1]
    assert [queue.arrived, queue.mean_length] == expected


def test_a_block_that_is_added_during_the_run_learns_them_too():
    def factory():
        line = stuck()
        model = coupled("cell", Manager("boss", {2: lambda boss: boss.add_component(line)}))
        model.queue = line.queue
        return model

    assert list(study_of(factory).simulate().outputs.values()) == [1, 3]  # jobs at 3, 4 and 5
