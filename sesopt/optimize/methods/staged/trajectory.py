"""The analysis of the designs that a first phase has scored: clusters, steps and guesses."""

from collections.abc import Sequence

import numpy as np

from sesopt.optimize.methods.operators.population import Member, by_score
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.encoding import Encoding, Floats, Point

_CLUSTER_RADIUS = 0.12  # root mean square over the axes, as a share of their range
_MOST_CLUSTERED = 200
_NEAR = 0.08  # the largest distance, on any axis, of a design that a guess is based on
_NEIGHBOURS = 3  # the fewest such designs


def gaps(encoding: Encoding, points: Point, point: Point) -> Floats:
    """Return the distance from `point` to `points` along each axis: 0 or 1 if it is unordered."""
    gap = np.abs(encoding.snap(points) - encoding.snap(point))
    return np.where(encoding.ordered, gap, gap > 1e-9)


def clusters(encoding: Encoding, members: Sequence[Member]) -> list[list[Member]]:
    """Group the 200 best members by average-linkage clustering.

    Each group is sorted best first, and the groups by their best members.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    members = by_score(members)[:_MOST_CLUSTERED]
    if len(members) < 2 or not encoding.size:
        return [members]
    points = np.array([member.point for member in members])
    rows = [gaps(encoding, points[i + 1 :], point) for i, point in enumerate(points[:-1])]
    distances = np.sqrt((np.concatenate(rows) ** 2).mean(axis=1))
    labels = fcluster(linkage(distances, "average"), _CLUSTER_RADIUS, "distance")
    groups: dict[int, list[Member]] = {}
    for label, member in zip(labels, members, strict=True):
        groups.setdefault(label, []).append(member)
    return list(groups.values())


def step_sizes(cluster: Sequence[Member]) -> Floats:
    """Return the first step of a pattern search for each axis: the cluster's spread along it."""
    points = np.array([member.point for member in cluster])
    spread = (
        points.std(axis=0) if len(cluster) > 2 else np.full(points.shape[1], _CLUSTER_RADIUS / 2)
    )
    return np.clip(spread, 0.01, 0.25)


class Approximation:
    """Guesses a score from nearby simulated designs, by inverse-distance weighting.

    A guess only steers the first phase. It never reaches the store or the result.
    """

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._points = np.empty((0, encoding.size))
        self._scores: list[Score] = []

    def learn(self, point: Point, score: Score) -> None:
        """Remember a simulated design for later guesses. Inactive genes count as 0."""
        self._points = np.vstack([self._points, np.nan_to_num(point, nan=0.0)])
        self._scores.append(score)

    def guess(self, point: Point) -> Score | None:
        """Return a guess, or None if fewer than three designs are near, or one is infeasible."""
        gap = gaps(self._encoding, self._points, np.nan_to_num(point, nan=0.0))
        distances = gap.max(axis=1, initial=0)
        near = np.flatnonzero(distances <= _NEAR)
        scores = [self._scores[place] for place in near]
        if len(near) < _NEIGHBOURS or any(score.violation for score in scores):
            return None
        weights = 1 / np.maximum(distances[near], 1e-9) ** 2
        cost = float(np.average([score.cost for score in scores], weights=weights))
        return Score(0.0, cost, (cost,))
