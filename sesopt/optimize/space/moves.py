"""The candidates that `auto` shows to its surrogate: many cheap variations of good designs."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sesopt.optimize.space.encoding import Mask, Point, fill_inactive
from sesopt.optimize.space.space import Space

_ONE_MORE_GENE = 0.55  # the chance that a move changes one more gene
_CROSSED, _SCALED, _RANDOM = 0.15, 0.2, 0.05  # shares of the candidates


def vary(space: Space, parents: Point, count: int, rng: Generator) -> Point:
    """Return `count` random variations of `parents`, as rows without NaN.

    `parents` are canonical points, the best first; about half of the variations start from the
    first. Most change a few genes by small steps. Some cross two parents, some step along the
    line between two, and a few are uniform random points.
    """
    encoding = space.encoding
    own = parents[np.minimum(rng.geometric(0.5, count), len(parents)) - 1]
    mates = parents[rng.integers(len(parents), size=count)]
    kind = rng.random((count, 1))
    crossed = (kind < _CROSSED) & (rng.random(own.shape) < 0.5)
    points = fill_inactive(np.where(crossed | np.isnan(own), mates, own), rng)

    movable = ~np.isnan(own) & (encoding.levels != 1)
    chosen = _some(movable, rng.geometric(1 - _ONE_MORE_GENE, (count, 1)), rng)
    sigma = 0.4 * 10 ** rng.uniform(-1.7, 0, (count, 1))
    points = encoding.perturb(points, chosen, sigma, rng)

    # These steps are proportional to the differences between the parents. They shrink as the
    # parents converge, which lets real genes converge too.
    along = np.nan_to_num(own - mates) * encoding.ordered
    spread = np.sqrt((along**2).mean(axis=0))
    noise = spread * rng.standard_normal(own.shape) * 10 ** rng.uniform(-1, 0, (count, 1))
    scaled = own + along * rng.uniform(-0.5, 1, (count, 1)) + noise
    points = np.where((kind > 1 - _SCALED) & movable, scaled, points)

    wild = rng.random(count) < _RANDOM
    points[wild] = rng.random((wild.sum(), encoding.size))
    return points


def _some(among: Mask, counts: NDArray[np.int64], rng: Generator) -> Mask:
    """Choose at random `counts` of the True entries in each row, or all if there are fewer."""
    draws = np.where(among, rng.random(among.shape), 2)
    last = np.take_along_axis(np.sort(draws), np.minimum(counts, among.shape[1]) - 1, axis=1)
    return (draws <= last) & among


def kick(space: Space, point: Point, share: float, rng: Generator) -> Point:
    """Jump out of a local optimum: `share` of the active axes, at least two, take a large step."""
    active = ~np.isnan(point[None])
    chosen = _some(active, np.array([[max(2, round(share * active.sum()))]]), rng)
    return space.encoding.perturb(fill_inactive(point[None], rng), chosen, 0.3, rng)[0]
