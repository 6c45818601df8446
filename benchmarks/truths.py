"""Noisy studies with constraints whose true means are known from formulas.

Each function takes a simulation seed. It gives the study, a function from a design to its true cost
and whether it is truly feasible, and the true optimum's cost.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import sesopt


class Known(NamedTuple):
    study: sesopt.Study
    truth: Callable[[dict], tuple[float, bool]]
    optimum: float


def _known(seed, replications, evaluate, parameters, cost, constraints, truth, optimum=None):
    written = {"evaluate": evaluate, "parameters": parameters, "constraints": constraints}
    written |= {"objective": {"minimize": cost}}
    study = sesopt.load({**written, "simulation": {"replications": replications, "seed": seed}})
    if optimum is None:
        optimum = min(cost for cost, feasible in map(truth, study.space) if feasible)
    return Known(study, truth, optimum)


def _mean_wait(rate, rng):
    """200 customers of an M/M/1 queue with one arrival a minute, started in its steady state."""
    first = rng.exponential(1 / (rate - 1)) * (rng.random() < 1 / rate)
    walk = np.cumsum([first, *(rng.exponential(1 / rate, 199) - rng.exponential(1, 199))])
    return float((walk - np.minimum(np.minimum.accumulate(walk), 0)).mean())


def skewed(seed, replications=5):
    """The slowest desk whose mean wait, a strongly skewed output, is at most 2."""
    return _known(
        seed,
        replications,
        lambda design, rng: {"wait": _mean_wait(design["rate"], rng)},
        {"rate": {"min": 1.05, "max": 3, "step": 0.05}},
        "rate",
        ["wait <= 2"],
        lambda design: (design["rate"], 1 / (design["rate"] * (design["rate"] - 1)) <= 2),
    )


def stockout(seed, replications=5, limit=0.05):
    """The least stock that runs out on at most 5% of days."""
    return _known(
        seed,
        replications,
        lambda design, rng: {"stockout": float(rng.exponential(10) > design["stock"])},
        {"stock": {"min": 0, "max": 90}},
        "stock",
        [f"stockout <= {limit}"],
        lambda design: (design["stock"], math.exp(-design["stock"] / 10) <= limit),
    )


def rare(seed):
    """The same on at most 1% of days."""
    return stockout(seed, limit=0.01)


def once(seed):
    """The same on at most 5% of days, with one replication for each design in the search."""
    return stockout(seed, replications=1)


def lost_sales(seed, replications=5):
    """An output that is nearly always 0, and otherwise of any size."""
    return _known(
        seed,
        replications,
        lambda design, rng: {"lost": max(0.0, rng.exponential(100) - design["stock"])},
        {"stock": {"min": 0, "max": 800, "step": 10}},
        "stock",
        ["lost <= 4"],
        lambda design: (design["stock"], 100 * math.exp(-design["stock"] / 100) <= 4),
    )


def two_constraints(seed, replications=5):
    """Two stocks share a reserve, and each has a service level of its own."""

    def evaluate(design, rng):
        first, second = rng.poisson((20, 8))
        cover = design["shared"] / 2
        return {"a": first <= design["a"] + cover, "b": second <= design["b"] + cover}

    def truth(design):
        cover = design["shared"] // 2
        served = stats.poisson.cdf([design["a"] + cover, design["b"] + cover], (20, 8))
        cost = design["a"] + 2 * design["b"] + 1.4 * design["shared"]
        return cost, bool(served[0] >= 0.9 and served[1] >= 0.95)

    def named(design, rng):
        return {f"{name}_served": value for name, value in evaluate(design, rng).items()}

    ranges = {"a": {"min": 0, "max": 40}, "b": {"min": 0, "max": 25}}
    ranges |= {"shared": {"min": 0, "max": 12, "step": 2}}
    constraints = ["a_served >= 0.9", "b_served >= 0.95"]
    least = [int(stats.poisson.ppf(*each)) for each in ((0.9, 20), (0.95, 8))]
    optimum = truth({"a": least[0] - 6, "b": least[1] - 6, "shared": 12})[0]
    return _known(
        seed, replications, named, ranges, "a + 2 * b + 1.4 * shared", constraints, truth, optimum
    )


def noisy_objective(seed, replications=5):
    """The cost is simulated too, and no noise is shared between designs."""
    kinds = {"old": (1.0, 1.0), "new": (1.5, 1.35), "best": (1.9, 2.1)}  # speed and price

    def means(design):
        speed, price = kinds[design["kind"]]
        return 20 + 10 * price * design["machines"], 30 / (speed * design["machines"])

    def evaluate(design, rng):
        own = rng.spawn(40)[list(kinds).index(design["kind"]) * 12 + design["machines"]]
        cost, delay = means(design)
        return {"cost": cost * own.gamma(25, 1 / 25), "delay": delay * own.gamma(4, 1 / 4)}

    parameters = {"kind": list(kinds), "machines": {"min": 1, "max": 12}}
    return _known(
        seed,
        replications,
        evaluate,
        parameters,
        "cost",
        ["delay <= 3.9"],
        lambda d: (means(d)[0], means(d)[1] <= 3.9),
    )


def constant_objective(seed, replications=5):
    """Any design will do that keeps a miss rate, which only a small region does."""

    def rate(design):
        return min(1.0, 0.06 + ((design["x"] - 7) ** 2 + (design["y"] - 3) ** 2) / 60)

    return _known(
        seed,
        replications,
        lambda design, rng: {"missed": rng.binomial(10, rate(design)) / 10},
        {"x": {"min": 0, "max": 11}, "y": {"min": 0, "max": 11}},
        "1",
        ["missed <= 0.1"],
        lambda design: (1.0, rate(design) <= 0.1),
    )


def large_space(seed, replications=5):
    """Six real stocks at different prices, with a limit on their total shortage."""
    prices, demands = np.array([1, 2, 3, 1.5, 2.5, 4]), np.array([10, 6, 8, 12, 4, 5])

    def evaluate(design, rng):
        days = rng.exponential(demands, (10, 6))
        return {"short": np.maximum(days - design["stock"], 0).sum(axis=1).mean()}

    def truth(design):
        stock = np.array(design["stock"])
        return float(prices @ stock), bool(demands @ np.exp(-stock / demands) <= 3)

    # At the optimum, each stock's chance of running out is proportional to its price.
    best = -demands * np.log(3 * prices / (demands @ prices))
    cost = " + ".join(f"{price} * stock[{n}]" for n, price in enumerate(prices))
    stocks = {"stock": {"min": 0.0, "max": 60.0, "length": 6}}
    return _known(
        seed, replications, evaluate, stocks, cost, ["short <= 3"], truth, float(prices @ best)
    )


def redundancy(seed, replications=5):
    """The cheapest spares for three parts in series, with which 95% of the missions succeed."""
    prices, risks = np.array([3, 5, 2]), np.array([0.3, 0.15, 0.45])

    def evaluate(design, rng):
        works = rng.random((3, 8)) > risks[:, None]
        return {"ok": all(row[:n].any() for row, n in zip(works, design["units"], strict=True))}

    def truth(design):
        units = np.array(design["units"])
        return float(prices @ units), bool((1 - risks**units).prod() >= 0.95)

    cost = " + ".join(f"{price} * units[{n}]" for n, price in enumerate(prices))
    units = {"units": {"min": 1, "max": 8, "length": 3}}
    return _known(seed, replications, evaluate, units, cost, ["ok >= 0.95"], truth)


def crashing(seed, replications=5):
    """Three tasks in a row, sped up at a price that depends on the work, to end in 12 days."""
    work, prices = np.array([9.0, 14.0, 6.0]), np.array([2.0, 1.0, 3.0])

    def evaluate(design, rng):
        drawn = rng.gamma(6, work / 6)
        speed = np.array(design["speed"])
        return {"days": (drawn / speed).sum(), "cost": (prices * drawn * speed).sum()}

    def truth(design):
        speed = np.array(design["speed"])
        return float((prices * work * speed).sum()), bool((work / speed).sum() <= 12)

    optimum = float((work @ np.sqrt(prices)) ** 2 / 12)  # each speed goes with 1 / sqrt(price)
    speeds = {"speed": {"min": 0.5, "max": 8.0, "length": 3}}
    return _known(seed, replications, evaluate, speeds, "cost", ["days <= 12"], truth, optimum)


def hidden_risk(seed, replications=1):
    """Cheap walls and pumps, which flood in one year of eight. A few years often show none."""

    def risk(design):
        return float(design["wall"] + design["pump"] < 6) / 8

    def price(design):
        return 2 * design["wall"] + (design["pump"] - 1) ** 2

    return _known(
        seed,
        replications,
        lambda design, rng: {"cost": price(design) + 200 * (rng.random() < risk(design))},
        {"wall": {"min": 0.0, "max": 10.0}, "pump": {"min": 0.0, "max": 5.0}},
        "cost",
        [],
        lambda design: (price(design) + 200 * risk(design), True),
        optimum=9.0,
    )


STUDIES = {
    each.__name__: each
    for each in (
        skewed,
        stockout,
        rare,
        once,
        lost_sales,
        two_constraints,
        noisy_objective,
        constant_objective,
        large_space,
        redundancy,
        crashing,
        hidden_risk,
    )
}
