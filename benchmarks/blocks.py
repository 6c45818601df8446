"""Models made of blocks against the same models in SimPy. Both collect the same statistics."""

import random
from collections import deque
from functools import partial

import numpy as np
import simpy

import sesopt
from benchmarks.measure import best_times, print_table

UNTIL = 20_000
SERVERS, STATIONS, PLACES = 4, 5, 3
STATISTICS = ("throughput", "flow_time", "p95_flow_time", "wait", "p95_wait", "length", "busy")


def _study(entities, queue, server):
    entities |= {
        "Plant": {
            "parts": ["In", "Works", "Out"],
            "couplings": ["In.out -> Works.in", "Works.out -> Out.in"],
        },
        "In": {"model": "Source", "args": {"interval": {"exponential": {"mean": 1}}}},
        "Out": {"model": "Sink"},
        "Q": {"model": "Queue", "args": queue},
        "M": {"model": "Server", "args": {"time": {"exponential": {"mean": server}}}},
    }
    per_queue = [
        f"mean([q.{name} for q in queues])" for name in ("mean_wait", "p95_wait", "mean_length")
    ]
    queues = "Q" if "Station" in entities else "[Q]"
    read = ["Out.throughput", "Out.mean_flow_time", "Out.p95_flow_time"]
    read += [*(each.replace("queues", queues) for each in per_queue), "mean(M.utilization)"]
    outputs = dict(zip(STATISTICS, read, strict=True))
    return sesopt.load(
        {"root": "Plant", "entities": entities, "outputs": outputs, "simulation": {"until": UNTIL}}
    )


def blocks_mmc():
    couplings = [
        "self.in -> Q.in",
        "Q.out{i} -> M[i].in",
        "M[i].ready -> Q.ready{i}",
        "M.out -> self.out",
    ]
    servers = {"of": "M", "count": SERVERS, "parts": ["Q"], "couplings": couplings}
    return _study({"Works": {"multi_aspects": {"servers": servers}}}, {}, 0.8 * SERVERS)


def blocks_line():
    chain = ["self.in -> Station[1].in", "Station[i].out -> Station[i+1].in"]
    chain += ["Station[i+1].room -> Station[i].room", "Station[-1].out -> self.out"]
    inside = ["self.in -> Q.in", "Q.out -> M.in", "M.ready -> Q.ready", "M.out -> self.out"]
    inside += ["Q.room -> self.room", "self.room -> M.room"]
    entities = {
        "Works": {
            "multi_aspects": {"stations": {"of": "Station", "count": STATIONS, "couplings": chain}}
        },
        "Station": {"parts": ["Q", "M"], "couplings": inside},
    }
    return _study(entities, {"capacity": PLACES}, 0.8)


class Station:
    """A queue and its servers in SimPy, with what a user would collect about them.

    A deque and wake-up events need fewer events than `simpy.Resource` or `simpy.Store`.
    """

    def __init__(self):
        self.jobs = deque()
        self.idle = deque()  # an event for each server that waits for a job
        self.blocked = deque()  # an event for each server upstream that waits for a place
        self.waits, self.busy = [], 0.0


def _summary(flow_times, stations, servers):
    waits = [each.waits for each in stations]
    values = [len(flow_times) / UNTIL, np.mean(flow_times), np.percentile(flow_times, 95)]
    values += [
        np.mean([np.mean(each) for each in waits]),
        np.mean([np.percentile(each, 95) for each in waits]),
    ]
    values += [
        np.mean([sum(each) / UNTIL for each in waits]),
        sum(each.busy for each in stations) / UNTIL / servers,
    ]
    return dict(zip(STATISTICS, values, strict=True))


def simpy_mmc():
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event, station = env.timeout, env.event, Station()
    jobs, idle, rate = station.jobs, station.idle, 1 / (0.8 * SERVERS)

    def arrivals():
        while True:
            yield timeout(draw(1))
            jobs.append(env.now)
            if idle:
                idle.popleft().succeed()

    def server():
        while True:
            while not jobs:
                idle.append(wake_up := event())
                yield wake_up
            born = jobs.popleft()
            station.waits.append(env.now - born)
            work = draw(rate)
            yield timeout(work)
            station.busy += work
            flow_times.append(env.now - born)

    env.process(arrivals())
    for _ in range(SERVERS):
        env.process(server())
    env.run(UNTIL)
    return _summary(flow_times, [station], SERVERS)


def simpy_line():
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    timeout, event, stations = env.timeout, env.event, [Station() for _ in range(STATIONS)]

    def arrivals(first):
        while True:
            yield timeout(draw(1))
            if len(first.jobs) < PLACES:
                first.jobs.append((now := env.now, now))
                if first.idle:
                    first.idle.popleft().succeed()

    def machine(own, following):
        while True:
            if not own.jobs:
                own.idle.append(wake_up := event())
                yield wake_up
            born, queued = own.jobs.popleft()
            if own.blocked:
                own.blocked.popleft().succeed()
            own.waits.append(env.now - queued)
            work = draw(1 / 0.8)
            yield timeout(work)
            own.busy += work
            if following is None:
                flow_times.append(env.now - born)
                continue
            if len(following.jobs) == PLACES:
                following.blocked.append(wake_up := event())
                yield wake_up
            following.jobs.append((born, env.now))  # the wait starts once the job has a place
            if following.idle:
                following.idle.popleft().succeed()

    env.process(arrivals(stations[0]))
    for own, following in zip(stations, [*stations[1:], None], strict=True):
        env.process(machine(own, following))
    env.run(UNTIL)
    return _summary(flow_times, stations, STATIONS)


def main():
    models = {
        "M/M/4": (blocks_mmc(), simpy_mmc),
        "Line of 5, 3 places each": (blocks_line(), simpy_line),
    }
    rows, agreement = [], []
    for name, (study, peer) in models.items():
        seconds = best_times(
            {"blocks": partial(getattr, study, "simulate"), "simpy": lambda run=peer: run}
        )
        ours, theirs = seconds.values()
        rows.append([name, f"{1e3 * ours:.0f}", f"{1e3 * theirs:.0f}", f"{theirs / ours:.2f}"])
        for engine, outputs in (("blocks", study.simulate().outputs), ("SimPy", peer())):
            agreement.append([f"{name}, {engine}", *(f"{value:.2f}" for value in outputs.values())])
    print_table(["Model", "Blocks (ms)", "SimPy (ms)", "Times SimPy"], rows)
    print_table(["Model", *STATISTICS], agreement)


if __name__ == "__main__":
    main()
