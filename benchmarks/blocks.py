"""Studies of blocks against the same plants in SimPy, Ciw and Cimba, and how their cost grows."""

import importlib.util
import tracemalloc
from functools import partial

import numpy as np

import sesopt
from benchmarks import simpy_models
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


def line(count, work, outputs, until=UNTIL, **station):
    flows = ["In -> S[1]", "S[i] -> S[i+1]", "S[-1] -> Out"]
    stations = {"of": "S", "count": count, "parts": ["In", "Out"], "couplings": flows}
    entities = {
        "Plant": {"multi_aspects": {"stations": stations}},
        "In": {"model": "Source", "args": {"rate": 1}},
        "S": {"model": "Station", "args": {"time": {"exponential": {"mean": work}}, **station}},
        "Out": {"model": "Sink"},
    }
    simulation = {"until": until, "max_events": 10**9}
    study = {"root": "Plant", "entities": entities, "outputs": outputs, "simulation": simulation}
    return sesopt.load(study).simulate


PLANTS = {
    "M/M/4": ("mmc", lambda: line(1, 0.8 * SERVERS, EVERYTHING, servers=SERVERS)),
    "Line of five": ("line", lambda: line(STATIONS, 0.8, EVERYTHING, capacity=PLACES)),
    "Job shop": ("job_shop", lambda: partial(sesopt.load("job-shop").simulate, replications=1)),
    "Call centre": (
        "call_centre",
        lambda: partial(sesopt.load("call-centre").simulate, replications=DAYS),
    ),
}


def against_python_peers():
    from benchmarks import ciw_models

    rows, agreement = [], []
    for name, (function, make) in PLANTS.items():
        ours, simpy, ciw = make(), getattr(simpy_models, function), getattr(ciw_models, function)
        seconds = best_times({"ours": lambda run=ours: run, "simpy": lambda run=simpy: run})
        seconds |= best_times({"ciw": lambda run=ciw: run}, repeats=1)
        ratios = [f"{seconds[peer] / seconds['ours']:.1f}" for peer in ("simpy", "ciw")]
        rows.append([name, *(f"{1e3 * each:.1f}" for each in seconds.values()), *ratios])
        for engine, outputs in (("sesopt", ours().outputs), ("SimPy", simpy())):
            values = (f"{key} {np.mean(value):.3g}" for key, value in outputs.items())
            agreement.append([name, engine, ", ".join(values)])
    print_table(
        ["Plant", "sesopt (ms)", "SimPy (ms)", "Ciw (ms)", "Times SimPy", "Times Ciw"], rows
    )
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
    runs = {
        "10 stations, 20,000 long": line(10, 0.8, MEANS, 20_000),
        "Ten times as long": line(10, 0.8, MEANS, 200_000),
        "Ten times as large": line(100, 0.8, MEANS, 20_000),
    }
    seconds = best_times({name: lambda run=run: run for name, run in runs.items()}, repeats=5)
    base = next(iter(seconds.values()))
    rows = [
        [name, f"{1e3 * each:.0f}", f"{each / base:.1f}", f"{peak_megabytes(runs[name]):.2f}"]
        for name, each in seconds.items()
    ]
    print_table(["Line", "ms", "Times the first", "Peak memory (MB)"], rows)


def main():
    against_python_peers()
    if importlib.util.find_spec("cimba"):
        against_cimba()
    scaling()


if __name__ == "__main__":
    main()
