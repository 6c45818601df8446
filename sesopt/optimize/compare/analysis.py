"""What a comparison shows: success rates, medians, and rank tests."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from sesopt.optimize.compare.repeats import Repeat
from sesopt.optimize.compare.variants import Variant
from sesopt.optimize.scoring import pareto
from sesopt.optimize.scoring.scores import Score

# The share by which a run may miss the optimum. The first allows only for rounding.
LEVELS = {"optimum": 1e-9, "within_1": 0.01, "within_5": 0.05, "within_10": 0.1}
Row = dict[str, Any]


class Yardstick:
    """Measures runs against the best of `scores`: by objective, or by hypervolume if several."""

    def __init__(self, scores: Sequence[Score], sign: int) -> None:
        feasible = [score for score in scores if not score.violation]
        self.several = any(len(score.costs) > 1 for score in scores)
        self.sign = -1 if self.several else sign
        self.optimum: float | None = None
        if feasible and self.several:
            self._front = pareto.cost_matrix(feasible)[pareto.pareto_ranks(feasible) == 0]
            self.optimum = 1.0
        elif feasible:
            self.optimum = sign * min(feasible).cost

    def curve(self, repeat: Repeat) -> list[tuple[int, float]]:
        """The number of each feasible design that improved a run, with the measure after it."""
        gains = [(number, score) for number, score in repeat.gains if not score.violation]
        if not self.several:
            return [(number, self.sign * score.cost) for number, score in gains]
        costs = pareto.cost_matrix([score for _, score in gains])
        return [
            (n, pareto.hypervolume(costs[: i + 1], self._front)) for i, (n, _) in enumerate(gains)
        ]

    def gap(self, value: float | None) -> float:
        """How far `value` is behind the optimum: as a share of it, or absolutely if it is 0."""
        if value is None or self.optimum is None:
            return math.inf
        return (
            0.0
            if value == self.optimum
            else self.sign * (value - self.optimum) / (abs(self.optimum) or 1)
        )


def run_row(variant: Variant, seed: int | None, repeat: Repeat, yardstick: Yardstick) -> Row:
    """One run as a row: its final value, and the designs that it took to reach each level."""
    curve = yardstick.curve(repeat)
    value = curve[-1][1] if curve else None
    reached = {
        f"to_{name}": next((n for n, each in curve if yardstick.gap(each) <= level), None)
        for name, level in LEVELS.items()
    }
    row = {"method": variant.label, **variant.varied, "seed": seed, "objective": value}
    return row | {
        "gap": yardstick.gap(value),
        "designs": repeat.designs,
        **reached,
        "design": repeat.best,
    }


def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share of successes."""
    z = 1.959963984540054
    middle = (successes + z * z / 2) / (runs + z * z)
    half = z * math.sqrt(successes * (runs - successes) / runs + z * z / 4) / (runs + z * z)
    return max(0.0, middle - half), min(1.0, middle + half)


def _median(values: Sequence[float | None], worst: float) -> float | None:
    median = float(np.median([worst if each is None else each for each in values]))
    return median if math.isfinite(median) else None


def summary_row(label: str, runs: Sequence[Row], sign: int) -> Row:
    """One method's runs as a row.

    A run that misses the optimum counts as infinitely slow in the median, and is left out of the
    mean.
    """
    needed = [run["to_optimum"] for run in runs if run["to_optimum"]]
    row: Row = {
        "method": label,
        "runs": len(runs),
        "median": _median([run["objective"] for run in runs], sign * math.inf),
        "median_designs": _median([run["designs"] for run in runs], math.inf),
        "mean_to_optimum": float(np.mean(needed)) if needed else None,
        "median_to_optimum": _median([run["to_optimum"] for run in runs], math.inf),
    }
    row |= {name: sum(run[f"to_{name}"] is not None for run in runs) for name in LEVELS}
    rate = {"success_rate": len(needed) / len(runs)}
    return row | rate | {"success_interval": wilson_interval(len(needed), len(runs))}


def rank_tests(samples: dict[str, list[float]]) -> tuple[Row | None, list[Row]]:
    """Kruskal-Wallis over all, and two-sided Mann-Whitney for each pair with Holm's correction.

    Smaller values are the better.
    """
    if len(samples) < 2:
        return None, []
    from scipy import stats

    finite = {name: np.nan_to_num(each, posinf=1e300) for name, each in samples.items()}
    alike = np.ptp(np.concatenate(list(finite.values()))) == 0  # which scipy refuses
    statistic, p = (0.0, 1.0) if alike else stats.kruskal(*finite.values())
    pairs: list[Row] = []
    for (first, one), (second, other) in combinations(finite.items(), 2):
        u, pair_p = len(one) * len(other) / 2, 1.0
        if np.ptp([*one, *other]):
            u, pair_p = stats.mannwhitneyu(one, other, alternative="two-sided")
        wins = 1 - float(u) / (len(one) * len(other))
        pairs.append({"first": first, "second": second, "first_wins": wins, "p": float(pair_p)})
    for pair, corrected in zip(pairs, holm([pair["p"] for pair in pairs]), strict=True):
        winner = pair["first"] if pair["first_wins"] > 0.5 else pair["second"]
        pair |= {"p_holm": corrected, "better": winner if corrected < 0.05 else None}
    return {"statistic": float(statistic), "p": float(p)}, pairs


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction of p values for the number of tests."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [float(each) for each in np.minimum(stepped, 1)[np.argsort(order)]]
