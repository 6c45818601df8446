"""Studies of blocks against the same plants in SimPy, Ciw and Cimba, and how their cost grows."""

import importlib.util
import tracemalloc
from functools import partial

import numpy as np

import sesopt
from benchmarks import simpy_models as peer
from benchmarks.measure import best_times, print_table
from benchmarks.simpy_models import DAYS, PLACES, SERVERS, STATIONS, STATISTICS, UNTIL

EVERYTHING = dict(
    zip(
        STATISTICS,
        [
            "Out.throughput",
            "Out.mean_flow_time",
            "Out.p95_flow_time",
            "mean(S.mean_wait)",
            "mean(S.p95_wait)",
            "mean(S.mean_length)",
            "mean(S.utilization)",
        ],
        strict=True,
    )
)
MEANS = {"length": "mean(S.mean_length)"}


POISSON = {"model": "Source", "args": {"rate": 1}}


def exponential(mean):
    return {"exponential": {"mean": mean}}


def block(model, **args):
    return {"model": model, "args": args}


def study(flows, blocks, outputs, copies=None, until=UNTIL):
    """The function that simulates a plant. With `copies`, it has so many of the block S."""
    blocks = {"In": POISSON, "Out": block("Sink"), **blocks}
    plant = {"parts": [name for name in blocks if not (copies and name == "S")], "couplings": flows}
    if copies:
        plant = {"multi_aspects": {"stations": {"of": "S", "count": copies, **plant}}}
    simulation = {"until": until, "max_events": 10**9}
    written = {"root": "Plant", "entities": {"Plant": plant, **blocks}, "outputs": outputs}
    return sesopt.load(written | {"simulation": simulation}).simulate


def line(count, work, outputs, until=UNTIL, **station):
    flows = ["In -> S[1]", "S[i] -> S[i+1]", "S[-1] -> Out"]
    blocks = {"S": block("Station", time=exponential(work), **station)}
    return study(flows, blocks, outputs, count, until)


def conwip():
    blocks = {
        "Cards": block("Pool", size=peer.CARDS),
        "Take": block("Seize", needs="Cards"),
        "S": block("Station", time=exponential(0.55)),
    }
    flows = ["In -> Take -> S[1]", "S[i] -> S[i+1]", "S[-1] -> Out"]
    return study(flows, blocks, EVERYTHING | {"card_wait": "Take.mean_wait"}, peer.CONWIP_STATIONS)


def machine_repair():
    failures = {"time_to_failure": exponential(10), "time_to_repair": exponential(2)}
    machines = {"servers": peer.MACHINE_COUNT, "capacity": 0, "repair_needs": "Fitters"}
    blocks = {
        "In": block("Source", saturated=True),
        "S": block("Station", time=exponential(4), **machines, **failures),
        "Fitters": block("Pool", size=peer.FITTERS),
    }
    outputs = {"throughput": "Out.throughput", "busy": "S.utilization"}
    return study(["In -> S -> Out"], blocks, outputs | {"repair_wait": "Fitters.mean_wait"})


def fork_and_join():
    blocks = {"Fork": block("Split"), "S": block("Station", time=exponential(0.8))}
    flows = ["In -> Fork -> S -> Meet -> Out"]
    return study(flows, blocks | {"Meet": block("Join")}, EVERYTHING, peer.BRANCHES)


def inventory():
    rule = {"reorder_below": peer.REORDER_BELOW, "order_up_to": peer.ORDER_UP_TO}
    shelf = block("Stock", initial=peer.ORDER_UP_TO, lead_time=exponential(5), **rule)
    read = {"on_hand": "mean_on_hand", "backlog": "mean_backlog", "orders": "orders"}
    read |= {"fill_rate": "fill_rate", "wait": "mean_wait"}
    outputs = {name: f"Shelf.{each}" for name, each in read.items()}
    return study(["In -> Shelf -> Out"], {"Shelf": shelf}, outputs)


def preempting(servers):
    source = block(
        "Source", rate=1, limit=10 * servers, attributes={"priority": {"choice": [1, 2, 3]}}
    )
    rule = {"servers": servers, "discipline": "priority", "preempt": True}
    blocks = {"In": source, "S": block("Station", time=exponential(1.2 * servers), **rule)}
    return study(["In -> S -> Out"], blocks, {"done": "Out.count"}, until=None)


def case_with_rule(case, rule):
    return partial(sesopt.load(case).simulate, {"rule": rule}, replications=1)


# By name: the function in each peer's module, and what makes ours.
PLANTS = {
    "M/M/4": ("mmc", lambda: line(1, 0.8 * SERVERS, EVERYTHING, servers=SERVERS)),
    "Line of five": ("line", lambda: line(STATIONS, 0.8, EVERYTHING, capacity=PLACES)),
    "Job shop": ("job_shop", lambda: partial(sesopt.load("job-shop").simulate, replications=1)),
    "Call centre": (
        "call_centre",
        lambda: partial(sesopt.load("call-centre").simulate, replications=DAYS),
    ),
    "CONWIP": ("conwip", conwip),
    "Machine repair": ("machine_repair", machine_repair),
    "Fork and join": ("fork_and_join", fork_and_join),
    "Inventory": ("inventory", inventory),
    "Vehicles": ("vehicles", lambda: case_with_rule("vehicles", "Nearest")),
    "Dispatching": ("dispatching", lambda: case_with_rule("dispatching", "ShortestSetup")),
}


def against_python_peers():
    from benchmarks import ciw_models

    rows, agreement = [], []
    for name, (function, make) in PLANTS.items():
        ours, simpy = make(), getattr(peer, function)
        seconds = best_times({"ours": lambda run=ours: run, "simpy": lambda run=simpy: run})
        if ciw := getattr(ciw_models, function, None):
            seconds |= best_times({"ciw": lambda run=ciw: run}, repeats=1)
        times = [f"{1e3 * seconds[each]:.1f}" for each in ("ours", "simpy")]
        ratios = [f"{each / seconds['ours']:.1f}" for each in list(seconds.values())[1:]]
        rows.append([name, *times, *ratios, ""][:5])
        for engine, outputs in (("sesopt", ours().outputs), ("SimPy", simpy())):
            values = (f"{key} {np.mean(value):.3g}" for key, value in outputs.items())
            agreement.append([name, engine, ", ".join(values)])
    print_table(["Plant", "sesopt (ms)", "SimPy (ms)", "Times SimPy", "Times Ciw"], rows)
    print_table(["Plant", "In", "Outputs"], agreement)


def against_cimba(until=1_000_000):
    import cimba as cb

    class MM1(cb.Model):
        gap: cb.Input[float] = cb.inputs.dist.exponential(mean=1)
        work: cb.Input[float] = cb.inputs.dist.exponential(mean=0.8)
        queue: cb.Container
        length: cb.Output[float]

        @cb.process
        def arrivals(self):
            while True:
                cb.hold(self.gap.next())
                self.queue.put(1)

        @cb.process
        def server(self):
            while True:
                self.queue.get(1)
                cb.hold(self.work.next())

        @cb.on_end
        def measure(self):
            self.length = self.queue.mean_level()

    theirs = cb.Experiment(MM1(), replications=1, window=cb.Window(duration=until), seed=1).run
    ours = line(1, 0.8, MEANS, until)
    mine, its = best_times({"ours": lambda: ours, "cimba": lambda: theirs}, repeats=4).values()
    row = ["M/M/1", f"{1e3 * mine:.0f}", f"{1e3 * its:.0f}", f"{its / mine:.2f}"]
    print_table(["Plant", "sesopt (ms)", "Cimba (ms)", "Share of Cimba's speed"], [row])


def peak_megabytes(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scaling():
    lines = {
        "10 stations, 20,000 long": line(10, 0.8, MEANS, 20_000),
        "Ten times as long": line(10, 0.8, MEANS, 200_000),
        "Ten times as large": line(100, 0.8, MEANS, 20_000),
    }
    servers = {"1,000 servers with pre-emption": preempting(1000), "10,000": preempting(10_000)}
    rows = []
    for runs in (lines, servers):
        seconds = best_times({name: lambda run=run: run for name, run in runs.items()}, repeats=5)
        base = next(iter(seconds.values()))
        rows += [
            [name, f"{1e3 * each:.0f}", f"{each / base:.1f}", f"{peak_megabytes(runs[name]):.2f}"]
            for name, each in seconds.items()
        ]
    print_table(["Plant", "ms", "Times the first", "Peak memory (MB)"], rows)


def main():
    against_python_peers()
    if importlib.util.find_spec("cimba"):
        against_cimba()
    scaling()


if __name__ == "__main__":
    main()
