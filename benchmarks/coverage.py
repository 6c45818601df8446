"""How often the printed 95% intervals hold the truth: python -m benchmarks.coverage [TRIALS]."""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import sesopt
from benchmarks.measure import print_table

SIZES = (2, 3, 5, 10, 30, 100)


def _function(draw, objective="y", **simulation):
    written = {"evaluate": lambda design, rng: draw(rng), "objective": {"minimize": objective}}
    return sesopt.load({**written, "simulation": simulation})


def _ratio(rng):
    came = rng.poisson(50) + 1
    return {"came": came, "lost": rng.binomial(came, 0.2)}


def _queue(output):
    """An M/M/1 queue at 70% load, with 200 customers after the warm-up."""
    entities = {
        "Shop": {
            "parts": ["In", "Q", "S"],
            "couplings": ["In.out -> Q.in", "Q.out -> S.in", "S.ready -> Q.ready"],
        },
        "In": {"model": "Source", "args": {"interval": {"exponential": {"mean": 1}}}},
        "Q": {"model": "Queue"},
        "S": {"model": "Server", "args": {"time": {"exponential": {"mean": 0.7}}}},
    }
    question = {"outputs": {"y": output}, "objective": {"minimize": "y"}}
    return sesopt.load(
        {
            "root": "Shop",
            "entities": entities,
            "simulation": {"until": 260, "warmup": 60},
            **question,
        }
    )


# Each has a function that makes the study, and the true objective.
OUTPUTS = {
    "mean, normal": (lambda: _function(lambda rng: {"y": rng.normal(1, 1)}), 1),
    "mean, exponential": (lambda: _function(lambda rng: {"y": rng.exponential()}), 1),
    "mean, lognormal": (lambda: _function(lambda rng: {"y": rng.lognormal()}), math.exp(0.5)),
    "share of 10%": (lambda: _function(lambda rng: {"y": rng.random() < 0.1}), 0.1),
    "ratio of two means": (lambda: _function(_ratio, "lost / came"), 0.2),
    "median, exponential": (
        lambda: _function(lambda rng: {"y": rng.exponential()}, response="median"),
        math.log(2),
    ),
    "trimmed, normal": (
        lambda: _function(lambda rng: {"y": rng.normal(5, 1)}, response="trimmed"),
        5,
    ),
    "a queue's 95th percentile": (
        lambda: _queue("Q.p95_wait"),
        math.log(0.7 / 0.05) / (1 / 0.7 - 1),
    ),
}


def coverage(name, size, trials):
    """The share of the printed intervals that hold the truth, and the share that are printed."""
    make, truth = OUTPUTS[name]
    study = make()
    found = [
        study.simulate(replications=size, first_replication=size * n).interval
        for n in range(trials)
    ]
    printed = [low <= truth <= high for low, high in filter(None, found)]
    return np.mean(printed) if printed else math.nan, len(printed) / trials


def row(name, trials):
    cells = []
    for size in SIZES:
        covered, printed = coverage(name, size, trials // 5 if "queue" in name else trials)
        cells.append(
            f"{covered:.0%}" + f" of {printed:.0%}" * (printed < 0.99) if printed else "withheld"
        )
    return name, *cells


def _winner(design, rng):
    return {"y": 0.05 * design["x"] + rng.normal(size=20)[design["x"]]}


def _tradeoff(design, rng):
    cost, delay = (
        rng.normal(0, 0.2, (11, 6, 2))[design["x"], design["waste"]] + design["waste"] / 10
    )
    return {"cost": cost + design["x"] / 10, "delay": delay + 1 - design["x"] / 10}


def chosen(seed):
    """Whether the intervals of a winner, of its runners-up and of a front hold the truth."""
    simulation = {"simulation": {"replications": 3, "seed": seed}}
    question = {
        "evaluate": _winner,
        "parameters": {"x": {"min": 0, "max": 19}},
        "objective": {"minimize": "y"},
    }
    study = sesopt.load(question | simulation)
    result, unconfirmed = study.optimize(), study.optimize(confirm=0).best

    def holds(interval, truth):
        return interval[0] <= truth <= interval[1]

    best = result.best.design["x"]
    question = {
        "evaluate": _tradeoff,
        "parameters": {"x": {"min": 0, "max": 10}, "waste": {"min": 0, "max": 5}},
    }
    question["objectives"] = {name: {"minimize": name} for name in ("cost", "delay")}
    front = sesopt.load(question | simulation).optimize().front
    costs = [(each.design["x"] + each.design["waste"]) / 10 for each in front]
    return {
        "The winner's interval covers": [holds(result.best.interval, 0.05 * best)],
        "The same with `--confirm 0`": [
            holds(unconfirmed.interval, 0.05 * unconfirmed.design["x"])
        ],
        "A runner-up's difference covers": [
            holds(each.behind_interval, 0.05 * (each.design["x"] - best))
            for each in result.runners_up
        ],
        "A front's interval covers": [
            holds(e.interval, cost) for e, cost in zip(front, costs, strict=True)
        ],
        "A front's design is truly dominated": [each.design["waste"] > 0 for each in front],
        "A front's printed cost is below its truth": [
            e.objective < cost for e, cost in zip(front, costs, strict=True)
        ],
    }


def main(trials=1000):
    with ProcessPoolExecutor(2) as pool:
        rows = pool.map(row, OUTPUTS, [int(trials)] * len(OUTPUTS))
        print_table(["Replications", *map(str, SIZES)], rows)
        runs = list(pool.map(chosen, range(5000, 5000 + int(trials) // 10)))
    shares = ((name, f"{np.mean([x for run in runs for x in run[name]]):.0%}") for name in runs[0])
    print_table([f"Of {len(runs)} searches", "Share"], shares)


if __name__ == "__main__":
    main(*sys.argv[1:])
