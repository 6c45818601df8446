"""Crossover and mutation of points. In a crossover, the better parent comes first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sesopt.optimize.methods.operators import permutations
from sesopt.optimize.space.encoding import Encoding, Floats, Mask, Point

# A crossover: it takes the better parent, the worse one and a generator, and returns a child.
Operator = Callable[[Point, Point, Generator], Point]

_REAL_BITS = 16
_TRANSFER = 0.25  # the standard deviation of such a move, as a part of twice an even share


def discrete(better: Point, worse: Point, rng: Generator) -> Point:
    """Uniform crossover: each coordinate comes from either parent, with equal chances."""
    return np.where(rng.random(len(better)) < 0.5, better, worse)


def one_point(better: Point, worse: Point, rng: Generator) -> Point:
    """One-point crossover: either parent up to a random cut, and the other after it."""
    head, tail = (better, worse) if rng.random() < 0.5 else (worse, better)
    cut = rng.integers(1, max(2, len(head)))
    return np.concatenate([head[:cut], tail[cut:]])


def blend(better: Point, worse: Point, rng: Generator) -> Point:
    """Blend crossover: each coordinate lies between the parents', with its own random weight."""
    return worse + rng.random(len(better)) * (better - worse)


def heuristic(better: Point, worse: Point, rng: Generator) -> Point:
    """Heuristic crossover: a point beyond the better parent, on the line from the worse."""
    return better + rng.random() * (better - worse)


def blx(better: Point, worse: Point, rng: Generator, alpha: float, beta: float) -> Point:
    """BLX-alpha-beta crossover: a blend that may reach past the parents.

    Each coordinate reaches up to `alpha` times the parents' distance past the better one, and up
    to `beta` times past the worse.
    """
    return worse + rng.uniform(-beta, 1 + alpha, len(better)) * (better - worse)


@dataclass
class Variation:
    """Crossover and mutation that treat numbers, unordered genes and permutations each their way.

    The points given must hold no NaN. Those returned are new, and snapped to their cells.

    Attributes:
        encoding: Tells the kind of each axis.
        rng: The source of the random numbers.
        permutation: What the operators for permutations preserve: "position" or "adjacency".
    """

    encoding: Encoding
    rng: Generator
    permutation: str = "position"

    def cross(self, better: Point, worse: Point, operator: Operator) -> Point:
        """Return a child. `operator` mixes its numeric genes; the others are recombined whole."""
        child = operator(better, worse, self.rng)
        # An unordered gene has no values in between, so it comes whole from one parent.
        inherited = self.encoding.ordered | (child == better) | (child == worse)
        child = np.where(inherited, child, discrete(better, worse, self.rng))
        recombine, _ = permutations.OPERATORS[self.permutation]
        for axes in self.encoding.permutations:
            child[axes] = _keys(recombine(_order(better[axes]), _order(worse[axes]), self.rng))
        return self.encoding.snap(child)

    def uniform_mutation(self, point: Point) -> Point:
        """Redraw one random axis from its whole range. A permutation gets its own mutation.

        In a vector with a sum, a random amount moves from one item to another.
        """
        chosen = self._one_axis(point)
        if (chosen & self.encoding.in_shares).any():
            return self.encoding.perturb(self.encoding.snap(point), chosen, _TRANSFER, self.rng)
        fresh = self.encoding.perturb(point, chosen, 0.0, self.rng)
        child = np.where(chosen & self.encoding.ordered, self.rng.random(len(point)), fresh)
        return self._finish(point, child, chosen)

    def normal_mutation(self, point: Point, sigma: float, rate: float = 1.0) -> Point:
        """Move each numeric axis, with the chance `rate`, by a normal step of deviation `sigma`.

        Any other axis mutates with a chance of at most one in the number of axes.
        """
        encoding, rng, size = self.encoding, self.rng, len(point)
        numeric = encoding.ordered & ~encoding.in_permutation & ~encoding.in_shares
        chosen = rng.random(size) < np.where(numeric, rate, min(rate, 1 / max(size, 2)))
        child = point + chosen * numeric * sigma * rng.standard_normal(size)
        child = encoding.perturb(child, chosen & ~numeric, sigma, rng)
        # Where cells are much wider than sigma, a normal step hardly ever changes the value.
        # Such a gene moves by a whole cell now and then.
        frozen = (
            chosen
            & numeric
            & (encoding.cell > 2 * sigma)
            & (rng.random(size) < 1 / (rate * size + 1))
        )
        return self._finish(point, encoding.perturb(np.clip(child, 0, 1), frozen, 0.0, rng), chosen)

    def _one_axis(self, point: Point) -> Mask:
        chosen = np.zeros(len(point), dtype=bool)
        chosen[self.rng.permutation(np.flatnonzero(self.encoding.levels != 1))[:1]] = True
        return chosen

    def _finish(self, parent: Point, child: Point, chosen: Mask) -> Point:
        """Give `child` the parent's permutations, mutated if an axis is `chosen`; snap it."""
        _, mutate = permutations.OPERATORS[self.permutation]
        for axes in self.encoding.permutations:
            order = _order(parent[axes])
            child[axes] = _keys(mutate(order, self.rng) if chosen[axes].any() else order)
        return self.encoding.snap(child)


def _order(keys: Point) -> permutations.Order:
    return [int(item) for item in np.argsort(keys, kind="stable")]


def _keys(order: permutations.Order) -> Point:
    return (np.argsort(order) + 0.5) / len(order)


class BinaryCode:
    """Points as strings of bits: as few for each axis as its cells need, and 16 for a real one."""

    def __init__(self, encoding: Encoding) -> None:
        levels = np.where(encoding.levels > 0, encoding.levels, 2**_REAL_BITS)
        widths = np.clip(np.ceil(np.log2(levels)), 1, 52).astype(int)
        self._encoding, self._codes = encoding, 2.0**widths
        self._axis = np.repeat(np.arange(encoding.size), widths)
        self._weight = np.array([2.0**bit for width in widths for bit in reversed(range(width))])

    def bits(self, point: Point) -> Floats:
        """Encode a point as an array of 0.0 and 1.0, with each axis' highest bit first."""
        codes = np.minimum(np.floor(point * self._codes), self._codes - 1)
        return codes[self._axis] // self._weight % 2

    def point(self, bits: Floats) -> Point:
        """Decode bits to a snapped point. Every string of the right length gives one."""
        codes = np.bincount(self._axis, bits * self._weight, len(self._codes))
        return self._encoding.snap((codes + 0.5) / self._codes)
