"""The candidates that `auto` shows to its surrogate: many cheap variations of good designs."""

import numpy as np
from numpy.random import Generator

from sesopt.optimize.space.encoding import Point, fill_inactive
from sesopt.optimize.space.space import Space

_ONE_MORE_GENE = 0.55  # the chance that a move changes one more gene
_CROSSED, _SCALED, _RANDOM = 0.15, 0.2, 0.05  # shares of the candidates


def vary(space: Space, parents: Point, count: int, rng: Generator) -> Point:
    """`parents` are canonical points, the best first. Most moves are small, and of the best."""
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

    # As the parents draw together, so do these steps, which lets real genes converge.
    along = np.nan_to_num(own - mates) * encoding.ordered
    spread = np.sqrt((along**2).mean(axis=0))
    noise = spread * rng.standard_normal(own.shape) * 10 ** rng.uniform(-1, 0, (count, 1))
    scaled = own + along * rng.uniform(-0.5, 1, (count, 1)) + noise
    points = np.where((kind > 1 - _SCALED) & movable, scaled, points)

    wild = rng.random(count) < _RANDOM
    points[wild] = rng.random((wild.sum(), encoding.size))
    return points


def _some(among: np.ndarray, counts: np.ndarray, rng: Generator) -> np.ndarray:
    """In each row, so many random ones of those that are True."""
    draws = np.where(among, rng.random(among.shape), 2)
    last = np.take_along_axis(np.sort(draws), np.minimum(counts, among.shape[1]) - 1, axis=1)
    return (draws <= last) & among


def kick(space: Space, point: Point, share: float, rng: Generator) -> Point:
    """A jump out of a local optimum, in which `share` of the genes take a large step."""
    active = ~np.isnan(point[None])
    chosen = _some(active, np.array([[max(2, round(share * active.sum()))]]), rng)
    return space.encoding.perturb(fill_inactive(point[None], rng), chosen, 0.3, rng)[0]
