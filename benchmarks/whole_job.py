"""The whole job, from a model to a decision: sesopt against a SimPy model under Optuna.

Usage: python -m benchmarks.whole_job [SEEDS [STUDY ...]]. The studies and their truths are those of
`benchmarks.decisions`. Optuna gets as many replications as sesopt has used with the same seed.
"""

import heapq
import random
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import optuna
import simpy

from benchmarks.decisions import FIRST_SEED, study_of, truth
from benchmarks.measure import print_table

PER_TRIAL = (10, 50)  # replications; the first finds more designs, the second errs less


class Station:
    """Servers that take jobs from one line. This needs fewer events than `simpy.Resource`."""

    def __init__(self, env, servers, work, then):
        self.env, self.work, self.then = env, work, then
        self.free, self.line = servers, []

    def put(self, job, priority=0):
        if self.free:
            self.free -= 1
            self.env.process(self.serve(job))
        else:
            heapq.heappush(self.line, (priority, self.env.now, job))

    def serve(self, job):
        while True:
            yield self.env.timeout(self.work(job))
            self.then(job)
            if not self.line:
                self.free += 1
                return
            job = heapq.heappop(self.line)[-1]


def run(env, rng, rate, until, arrive):
    def arrivals():
        while env.now + (gap := rng.expovariate(rate)) < until:
            yield env.timeout(gap)
            arrive()

    env.process(arrivals())
    env.run()


def help_desk(design, rng):
    """The share of the calls that end within 8 minutes. A call is its time, and if it is easy."""
    env, in_time = simpy.Environment(), []
    factor = 0.85 if design["tool"] == "Base" else 1

    def station(gene, easy, hard, then):
        def work(call):
            return rng.expovariate(1 / (factor * (easy if call[1] else hard)))

        return Station(env, design.get(gene, 0), work, then)

    def done(call):
        in_time.append(env.now - call[0] <= 8)

    everyone, junior = station("agents", 3, 7, done), station("juniors", 3, 3, done)
    expert = station("experts", 6, 6, done)
    front = station("front", 3, 1, lambda call: done(call) if call[1] else expert.put(call))

    def arrive():
        call = env.now, rng.random() < 0.7
        if design["Desk"] == "pooled":
            everyone.put(call, design["order"] == "priority" and not call[1])
        else:
            (front if design["Desk"] == "tiers" else junior if call[1] else expert).put(call)

    run(env, rng, 1, 200, arrive)
    return np.mean(in_time)


def suggest_help_desk(trial):
    desk = trial.suggest_categorical("Desk", ["pooled", "split", "tiers"])
    trial.suggest_categorical("tool", ["NoBase", "Base"])
    if desk == "pooled":
        trial.suggest_int("agents", 3, 12)
        trial.suggest_categorical("order", ["fifo", "priority"])
    else:
        trial.suggest_int("juniors" if desk == "split" else "front", 1, 10)
        trial.suggest_int("experts", 1, 10)


def release(design, rng):
    """The share of the orders that are done within 7 hours. An order is its time of arrival."""
    env, in_time, held = simpy.Environment(), [], []
    cards = design.get("cards", float("inf"))

    def done(order):
        nonlocal cards
        in_time.append(env.now - order <= 7)
        if held:
            mill.put(held.pop(0))
        else:
            cards += 1

    def arrive():
        nonlocal cards
        if cards:
            cards -= 1
            mill.put(env.now)
        else:
            held.append(env.now)

    shape = (1.1 / 0.6) ** 2
    lathe = Station(env, design["lathes"], lambda _: rng.gammavariate(shape, 1.1 / shape), done)
    mill = Station(env, design["mills"], lambda _: rng.expovariate(1 / 0.9), lathe.put)
    run(env, rng, 0.8, 150, arrive)
    return np.mean(in_time)


def suggest_release(trial):
    trial.suggest_int("mills", 1, 2)
    trial.suggest_int("lathes", 1, 3)
    if trial.suggest_categorical("control", ["Push", "Conwip"]) == "Conwip":
        trial.suggest_int("cards", 2, 14)


def store_room(design, rng):
    """The share of the demand that is filled from the shelf."""
    env, filled = simpy.Environment(), []
    level = position = top = design["low"] + design["lot"]
    lead_time = (1, 3) if design["supplier"] == "Local" else (4, 9)

    def deliver(quantity):
        nonlocal level
        yield env.timeout(rng.uniform(*lead_time))
        level += quantity

    def arrive():
        nonlocal level, position
        filled.append(level > 0)
        level -= 1
        position -= 1
        if position < design["low"]:
            env.process(deliver(top - position))
            position = top

    run(env, rng, 2, 100, arrive)
    return np.mean(filled)


def suggest_store_room(trial):
    trial.suggest_categorical("supplier", ["Local", "Overseas"])
    trial.suggest_int("low", 2, 26, step=2)
    trial.suggest_int("lot", 4, 24, step=4)


PEERS = {
    "help-desk": (help_desk, suggest_help_desk, 0.79),
    "release": (release, suggest_release, 0.8),
    "store-room": (store_room, suggest_store_room, 0.95),
}


def truth_of(name):
    """A function from a design to its true cost, its slack and one replication's deviation."""
    designs = study_of(name, 1).space
    known = {frozenset(each.items()): truth(name)[repr(each)] for each in designs}
    return lambda design: known[frozenset(design.items())]


def under_optuna(name, seed, replications, per_trial, true):
    model, suggest, limit = PEERS[name]
    rng = random.Random(seed)

    def objective(trial):
        suggest(trial)
        design = trial.params
        trial.set_constraint(
            "level", limit - np.mean([model(design, rng) for _ in range(per_trial)])
        )
        return true(design)[0]  # the cost is a formula

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=replications // per_trial)
    return study.best_params


def outcomes(name, seed):
    """For sesopt and for each peer: the processor time, the true cost, and if it is infeasible."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    true = truth_of(name)
    started = time.process_time()
    result = study_of(name, seed).optimize(seed=seed)
    answers = [(result.best.design, time.process_time() - started)]
    for per_trial in PER_TRIAL:
        started = time.process_time()
        design = under_optuna(name, seed, result.simulations, per_trial, true)
        answers.append((design, time.process_time() - started))
    return [(seconds, true(design)[0], true(design)[1] < 0) for design, seconds in answers]


def check_model(name):
    """The SimPy model must give the true service level of the designs nearest to the limit."""
    model, _, limit = PEERS[name]
    true, rng = truth_of(name), random.Random(0)
    for design in sorted(study_of(name, 1).space, key=lambda each: abs(true(each)[1]))[:3]:
        _, slack, deviation = true(design)
        level = np.mean([model(dict(design), rng) for _ in range(300)])
        assert abs(level - limit - slack) < 4 * deviation / 300**0.5, (design, level)


def row(pool, seeds, name):
    check_model(name)
    means = np.mean(list(pool.map(partial(outcomes, name), seeds)), axis=0)
    return name, *(f"{seconds:.1f} s; {cost:.1f}; {wrong:.0%}" for seconds, cost, wrong in means)


def main(count=20, *names):
    warnings.simplefilter("ignore")
    seeds = range(FIRST_SEED, FIRST_SEED + int(count))
    print(f"Means of {count} runs: processor time; true cost; answers that are truly infeasible.")
    header = ["Study", "sesopt", *(f"SimPy and Optuna, {n} a trial" for n in PER_TRIAL)]
    with ProcessPoolExecutor(2) as pool:
        print_table(header, (row(pool, seeds, name) for name in names or PEERS))


if __name__ == "__main__":
    main(*sys.argv[1:])
