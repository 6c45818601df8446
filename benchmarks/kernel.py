"""The kernel against xdevs' unchanged coordinator and against SimPy."""

import random
from collections import deque
from functools import partial

import simpy
from xdevs.examples.devstone.devstone import DEVStone
from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator

from benchmarks.measure import best_times, print_table
from sesopt.devs import simulate

SERVICE_RATE = 1.25


class Station(Atomic):
    """An ordinary xdevs model: one server with its own unlimited queue."""

    def __init__(self, name, draw):
        super().__init__(name)
        self.inbox, self.outbox = Port(int, "in"), Port(int, "out")
        self.add_in_port(self.inbox)
        self.add_out_port(self.outbox)
        self.draw, self.jobs, self.done = draw, deque(), 0

    def initialize(self):
        self.passivate()

    def exit(self):
        pass

    def deltext(self, e):
        if self.jobs:
            self.continuef(e)
        else:
            self.hold_in("busy", self.draw(SERVICE_RATE))
        self.jobs.extend(self.inbox.values)

    def lambdaf(self):
        self.outbox.add(self.jobs[0])

    def deltint(self):
        self.jobs.popleft()
        self.done += 1
        if self.jobs:
            self.hold_in("busy", self.draw(SERVICE_RATE))
        else:
            self.passivate()


class Arrivals(Station):
    def __init__(self, draw, jobs):
        super().__init__("arrivals", draw)
        self.left = jobs

    def initialize(self):
        self.hold_in("active", self.draw(1.0))

    def lambdaf(self):
        self.outbox.add(self.left)

    def deltint(self):
        self.left -= 1
        self.initialize() if self.left else self.passivate()


def devs_line(stations, jobs):
    """The stations in coupled groups of four."""
    draw = random.Random(1).expovariate
    line, arrivals = Coupled("line"), Arrivals(draw, jobs)
    line.add_component(arrivals)
    feed = arrivals.outbox
    for number in range(stations // 4):
        group, entry, way_out = Coupled(f"group{number}"), Port(int, "in"), Port(int, "out")
        group.add_in_port(entry)
        group.add_out_port(way_out)
        inner = entry
        for place in range(4):
            station = Station(f"station{place}", draw)
            group.add_component(station)
            group.add_coupling(inner, station.inbox)
            inner = station.outbox
        group.add_coupling(inner, way_out)
        line.add_component(group)
        line.add_coupling(feed, entry)
        feed = way_out
    return line


def simpy_line(stations, jobs):
    """A process for each station, with a deque of jobs and an event that wakes it when idle.

    This takes at most two events for a job at a station, where a `simpy.Store` takes three.
    """
    env, draw = simpy.Environment(), random.Random(1).expovariate
    timeout, event = env.timeout, env.event
    queues = [deque() for _ in range(stations + 1)]
    wake_ups = [[] for _ in queues]  # each holds an event while its station is idle

    def arrivals(outbox, wake_next):
        for job in range(jobs):
            yield timeout(draw(1.0))
            outbox.append(job)
            if wake_next:
                wake_next.pop().succeed()

    def station(inbox, wake_me, outbox, wake_next):
        while True:
            if not inbox:
                wake_me.append(wake_up := event())
                yield wake_up
            yield timeout(draw(SERVICE_RATE))
            outbox.append(inbox.popleft())
            if wake_next:
                wake_next.pop().succeed()

    env.process(arrivals(queues[0], wake_ups[0]))
    for at in range(stations):
        env.process(station(queues[at], wake_ups[at], queues[at + 1], wake_ups[at + 1]))
    return env.run


def run_xdevs(model):
    coordinator = Coordinator(model)
    coordinator.initialize()
    coordinator.simulate(num_iters=10**12)
    coordinator.exit()


def on_both(build):
    return {
        "sesopt": lambda: partial(simulate, build()),
        "xdevs": lambda: partial(run_xdevs, build()),
    }


def line_row(stations, jobs):
    contenders = on_both(partial(devs_line, stations, jobs))
    seconds = best_times({**contenders, "simpy": partial(simpy_line, stations, jobs)}, repeats=5)
    each = [f"{1e6 * s / (stations * jobs):.2f}" for s in seconds.values()]
    ratios = [f"{seconds[peer] / seconds['sesopt']:.1f}" for peer in ("xdevs", "simpy")]
    return stations, *each, *ratios


def devstone_row(kind, width, depth):
    seconds = best_times(on_both(lambda: DEVStone("root", kind, width, depth, 0, 0)))
    each = [f"{1e3 * s:.1f}" for s in seconds.values()]
    return kind, f"{width} x {depth}", *each, f"{seconds['xdevs'] / seconds['sesopt']:.1f}"


def scaling_row(stations):
    jobs = 320_000 // stations
    events = simulate(devs_line(stations, jobs)).events
    seconds = best_times({"": lambda: partial(simulate, devs_line(stations, jobs))}, repeats=3)
    return stations, f"{1e6 * seconds[''] / events:.2f}"


def main():
    header = ["Stations", "sesopt (µs)", "xdevs (µs)", "SimPy (µs)", "Times xdevs", "Times SimPy"]
    print_table(header, (line_row(n, jobs) for n, jobs in [(4, 10_000), (16, 2500), (160, 250)]))
    sizes = [("LI", 50, 50), ("HI", 30, 30), ("HO", 30, 30), ("HOmod", 8, 8)]
    header = ["DEVStone", "Width x depth", "sesopt (ms)", "xdevs (ms)", "Times xdevs"]
    print_table(header, (devstone_row(*size) for size in sizes))
    print_table(["Stations", "µs an event"], map(scaling_row, (16, 160, 1600)))


if __name__ == "__main__":
    main()
