"""Non-dominated sorting, from moocore, with feasible designs before all others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sesopt.optimize.scoring.scores import Evaluation, Score

_HUGE = 1e150  # stands in for an infinite cost


def bounded(costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Clip infinite costs, so that differences between costs are numbers."""
    return np.clip(costs, -_HUGE, _HUGE)


def cost_matrix(scores: Sequence[Score]) -> NDArray[np.float64]:
    """One row of finite costs for each score."""
    return bounded(np.array([score.costs for score in scores], dtype=float))


def cost_ranks(costs: NDArray[np.float64]) -> NDArray[np.int_]:
    """The front of each row: 0 if nothing dominates it, 1 if only rows of front 0 do, and so on."""
    if costs.shape[1] == 1:
        return np.unique(costs[:, 0], return_inverse=True)[1]
    import moocore

    ranks = moocore.pareto_rank(costs)
    return ranks - ranks.min()


def pareto_ranks(scores: Sequence[Score]) -> NDArray[np.int_]:
    """Feasible designs by their front, and then infeasible ones by their violation."""
    violations = np.array([score.violation for score in scores])
    ranks = len(scores) + np.unique(violations, return_inverse=True)[1]
    if feasible := [score for score in scores if score.violation == 0]:
        ranks[violations == 0] = cost_ranks(cost_matrix(feasible))
    return ranks


def front_of(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """The feasible designs that no other dominates, best first objective first."""
    feasible = [each for each in evaluations if each.feasible]
    ranks = pareto_ranks([each.score for each in feasible])
    front = (each for each, rank in zip(feasible, ranks, strict=True) if rank == 0)
    return sorted(front, key=lambda each: each.score)


def by_compromise(front: Sequence[Evaluation]) -> list[Evaluation]:
    """Sort by the distance from the ideal point, each objective scaled to the front's range."""
    costs = cost_matrix([each.score for each in front])
    scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
    return [front[place] for place in np.argsort((scaled**2).sum(axis=1), kind="stable")]


def hypervolume(costs: NDArray[np.float64], reference_front: NDArray[np.float64]) -> float:
    """The volume that `costs` dominate, as a share of that of `reference_front`.

    The reference point lies a tenth of that front's range beyond its worst values.
    """
    import moocore

    if not len(costs):
        return 0.0
    spread = np.ptp(reference_front, axis=0)
    corner = reference_front.max(axis=0) + np.where(spread > 0, 0.1 * spread, 1.0)
    whole = moocore.hypervolume(reference_front, ref=corner)
    return float(moocore.hypervolume(costs, ref=corner) / whole)
