"""Models made of blocks against the same models in SimPy. Both collect the same statistics."""

import random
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


class Tally:
    """What a SimPy user would collect for one queue and its servers."""

    def __init__(self):
        self.waits, self.busy = [], 0.0


def _summary(flow_times, tallies, servers):
    waits = [each.waits for each in tallies]
    values = [len(flow_times) / UNTIL, np.mean(flow_times), np.percentile(flow_times, 95)]
    values += [
        np.mean([np.mean(each) for each in waits]),
        np.mean([np.percentile(each, 95) for each in waits]),
    ]
    values += [
        np.mean([sum(each) / UNTIL for each in waits]),
        sum(t.busy for t in tallies) / UNTIL / servers,
    ]
    return dict(zip(STATISTICS, values, strict=True))


def simpy_mmc():
    env, draw = simpy.Environment(), random.Random(1).expovariate
    servers, tally, flow_times = simpy.Resource(env, SERVERS), Tally(), []

    def job():
        born = env.now
        with servers.request() as turn:
            yield turn
            tally.waits.append(env.now - born)
            work = draw(1 / (0.8 * SERVERS))
            yield env.timeout(work)
            tally.busy += work
        flow_times.append(env.now - born)

    def arrivals():
        while True:
            yield env.timeout(draw(1))
            env.process(job())

    env.process(arrivals())
    env.run(UNTIL)
    return _summary(flow_times, [tally], SERVERS)


def simpy_line():
    env, draw, flow_times = simpy.Environment(), random.Random(1).expovariate, []
    buffers = [simpy.Store(env, PLACES) for _ in range(STATIONS)]
    tallies = [Tally() for _ in buffers]

    def arrivals():
        while True:
            yield env.timeout(draw(1))
            if len(buffers[0].items) < PLACES:
                buffers[0].put([env.now, env.now])

    def machine(inbox, outbox, tally):
        while True:
            job = yield inbox.get()
            tally.waits.append(env.now - job[1])
            work = draw(1 / 0.8)
            yield env.timeout(work)
            tally.busy += work
            if outbox is None:
                flow_times.append(env.now - job[0])
            else:
                job[1] = env.now
                yield outbox.put(job)
                job[1] = env.now  # the wait starts only once the job has a place

    env.process(arrivals())
    for station in zip(buffers, [*buffers[1:], None], tallies, strict=True):
        env.process(machine(*station))
    env.run(UNTIL)
    return _summary(flow_times, tallies, STATIONS)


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
