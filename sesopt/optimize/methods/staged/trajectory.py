"""What a global search has seen, and what Syrjakow et al. read from it."""

from collections.abc import Sequence

import numpy as np

from sesopt.optimize.methods.operators.population import Member, by_score
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.encoding import Encoding, Point

_CLUSTER_RADIUS = 0.12  # root mean square over the axes, as a share of their range
_MOST_CLUSTERED = 200
_NEAR = 0.08  # on every axis
_NEIGHBOURS = 3


def gaps(encoding: Encoding, points: Point, point: Point) -> Point:
    """The distance along each axis; it is 0 or 1 along an unordered one."""
    gap = np.abs(encoding.snap(points) - encoding.snap(point))
    return np.where(encoding.ordered, gap, gap > 1e-9)


def clusters(encoding: Encoding, members: Sequence[Member]) -> list[list[Member]]:
    """Groups of nearby members, each sorted by score; the group with the best member first."""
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


def step_sizes(cluster: Sequence[Member]) -> Point:
    """A first step for each axis, from the size and form of a cluster."""
    points = np.array([member.point for member in cluster])
    spread = (
        points.std(axis=0) if len(cluster) > 2 else np.full(points.shape[1], _CLUSTER_RADIUS / 2)
    )
    return np.clip(spread, 0.01, 0.25)


class Approximation:
    """Guesses a score from simulated designs close by. A guess only ever goes to the method."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._points = np.empty((0, encoding.size))
        self._scores: list[Score] = []

    def learn(self, point: Point, score: Score) -> None:
        self._points = np.vstack([self._points, np.nan_to_num(point, nan=0.0)])
        self._scores.append(score)

    def guess(self, point: Point) -> Score | None:
        gap = gaps(self._encoding, self._points, np.nan_to_num(point, nan=0.0))
        distances = gap.max(axis=1, initial=0)
        near = np.flatnonzero(distances <= _NEAR)
        scores = [self._scores[place] for place in near]
        if len(near) < _NEIGHBOURS or any(score.violation for score in scores):
            return None
        weights = 1 / np.maximum(distances[near], 1e-9) ** 2
        cost = float(np.average([score.cost for score in scores], weights=weights))
        return Score(0.0, cost, (cost,))
