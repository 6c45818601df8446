"""Crossover and mutation of points. In a crossover, the better parent comes first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sesopt.optimize.methods.operators import permutations
from sesopt.optimize.space.encoding import Encoding, Point

_REAL_BITS = 16


def discrete(better: Point, worse: Point, rng: Generator) -> Point:
    return np.where(rng.random(len(better)) < 0.5, better, worse)


def one_point(better: Point, worse: Point, rng: Generator) -> Point:
    head, tail = (better, worse) if rng.random() < 0.5 else (worse, better)
    cut = rng.integers(1, max(2, len(head)))
    return np.concatenate([head[:cut], tail[cut:]])


def blend(better: Point, worse: Point, rng: Generator) -> Point:
    """Each gene is a mix of the parents', with a weight of its own."""
    return worse + rng.random(len(better)) * (better - worse)


def heuristic(better: Point, worse: Point, rng: Generator) -> Point:
    """Beyond the better parent, on the line from the worse."""
    return better + rng.random() * (better - worse)


def blx(better: Point, worse: Point, rng: Generator, alpha: float, beta: float) -> Point:
    """Between the parents, or up to `alpha` of their distance past the better, `beta` the worse."""
    return worse + rng.uniform(-beta, 1 + alpha, len(better)) * (better - worse)


@dataclass
class Variation:
    """Applies numeric operators where they make sense, and fitting ones to all other genes."""

    encoding: Encoding
    rng: Generator
    permutation: str = "position"

    def cross(self, better: Point, worse: Point, operator: Callable[..., Point]) -> Point:
        child = operator(better, worse, self.rng)
        # Nothing lies between two kinds of machine, so such a gene comes whole from one parent.
        inherited = self.encoding.ordered | (child == better) | (child == worse)
        child = np.where(inherited, child, discrete(better, worse, self.rng))
        recombine, _ = permutations.OPERATORS[self.permutation]
        for axes in self.encoding.permutations:
            child[axes] = _keys(recombine(_order(better[axes]), _order(worse[axes]), self.rng))
        return self.encoding.snap(child)

    def uniform_mutation(self, point: Point) -> Point:
        """One gene gets a new value from its whole domain."""
        chosen = self._one_axis(point)
        fresh = self.encoding.perturb(point, chosen, 0.0, self.rng)
        child = np.where(chosen & self.encoding.ordered, self.rng.random(len(point)), fresh)
        return self._finish(point, child, chosen)

    def normal_mutation(self, point: Point, sigma: float, rate: float = 1.0) -> Point:
        """Each gene, at `rate`, moves by a normal step. An unordered one changes now and then."""
        encoding, rng, size = self.encoding, self.rng, len(point)
        numeric = encoding.ordered & ~encoding.in_permutation
        chosen = rng.random(size) < np.where(numeric, rate, min(rate, 1 / max(size, 2)))
        child = point + chosen * numeric * sigma * rng.standard_normal(size)
        child = encoding.perturb(child, chosen & ~numeric, sigma, rng)
        # A step smaller than a cell would freeze a gene with few values for good.
        frozen = (
            chosen
            & numeric
            & (encoding.cell > 2 * sigma)
            & (rng.random(size) < 1 / (rate * size + 1))
        )
        return self._finish(point, encoding.perturb(np.clip(child, 0, 1), frozen, 0.0, rng), chosen)

    def _one_axis(self, point: Point) -> np.ndarray:
        chosen = np.zeros(len(point), dtype=bool)
        chosen[self.rng.permutation(np.flatnonzero(self.encoding.levels != 1))[:1]] = True
        return chosen

    def _finish(self, parent: Point, child: Point, chosen: np.ndarray) -> Point:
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
    """Points as strings of bits: as few for each gene as its values need, 16 for a real one."""

    def __init__(self, encoding: Encoding) -> None:
        levels = np.where(encoding.levels > 0, encoding.levels, 2**_REAL_BITS)
        widths = np.clip(np.ceil(np.log2(levels)), 1, 52).astype(int)
        self._encoding, self._codes = encoding, 2.0**widths
        self._axis = np.repeat(np.arange(encoding.size), widths)
        self._weight = np.array([2.0**bit for width in widths for bit in reversed(range(width))])

    def bits(self, point: Point) -> Point:
        codes = np.minimum(np.floor(point * self._codes), self._codes - 1)
        return codes[self._axis] // self._weight % 2

    def point(self, bits: Point) -> Point:
        codes = np.bincount(self._axis, bits * self._weight, len(self._codes))
        return self._encoding.snap((codes + 0.5) / self._codes)
