"""Designs as points of the unit cube, so that numeric methods work on every study.

A scalar gene is one axis, a vector one axis an element, and a permutation one axis an item: the
items are sorted by their coordinates. A finite axis is cut into equal cells, one a value.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.ses.language.domains import (
    Choice,
    Domain,
    Permutation,
    Position,
    RealRange,
    Steps,
    Vector,
)
from sesopt.ses.pruning.design import Genome
from sesopt.ses.tree.nodes import Gene

Point = NDArray[np.float64]


class Scale(NamedTuple):
    """Converts between one axis and the positions of a scalar domain."""

    to_unit: Callable[[Position], float]
    from_unit: Callable[[float], Position]
    levels: int  # 0 for a real axis
    ordered: bool = True
    even: bool = True  # whether its cells are equally wide


def _cells(order: Sequence[int], ordered: bool) -> Scale:
    size, rank = len(order), {position: place for place, position in enumerate(order)}
    return Scale(
        lambda position: (rank[position] + 0.5) / size,
        lambda unit: order[min(int(unit * size), size - 1)],
        size,
        ordered,
    )


def _steps(domain: Steps) -> Scale:
    size = domain.size
    if not domain.log:
        return Scale(lambda at: (at + 0.5) / size, lambda u: min(int(u * size), size - 1), size)
    low = max(domain.low - domain.step / 2, domain.low / 2)
    real = _interval(RealRange(low, domain.value(size - 1) + domain.step / 2, log=True))

    def from_unit(unit: float) -> int:
        return min(max(round((real.from_unit(unit) - domain.low) / domain.step), 0), size - 1)

    return Scale(lambda at: real.to_unit(domain.value(at)), from_unit, size, even=False)


def _interval(domain: RealRange) -> Scale:
    if domain.size == 1:
        return Scale(lambda _: 0.5, lambda _: domain.low, 1)
    warp, unwarp = (math.log, math.exp) if domain.log else (float, float)
    start, width = warp(domain.low), warp(domain.high) - warp(domain.low)
    return Scale(
        lambda value: (warp(value) - start) / width,
        lambda unit: min(max(unwarp(start + unit * width), domain.low), domain.high) + 0.0,
        0,
    )


def _scale(domain: Domain) -> Scale:
    if isinstance(domain, Vector):
        return _scale(domain.element)
    if isinstance(domain, Permutation):
        return _cells(range(domain.length), ordered=True)
    if isinstance(domain, Choice):
        by_value = (
            sorted(range(domain.size), key=domain.values.__getitem__) if domain.ordered else ()
        )
        return _cells(by_value or range(domain.size), domain.ordered)
    return _steps(domain) if isinstance(domain, Steps) else _interval(domain)  # type: ignore[arg-type]


def fill_inactive(points: Point, rng: np.random.Generator) -> Point:
    """Give the inactive genes of one point, or of each row, random values."""
    return np.where(np.isnan(points), rng.random(points.shape), points)


class Encoding:
    """`levels`, `ordered` and `in_permutation` describe each axis; `axes` are a gene's own."""

    def __init__(self, genes: Sequence[Gene]) -> None:
        self._scales = {gene: _scale(gene.domain) for gene in genes}
        self.axes: dict[Gene, slice] = {}
        scales: list[Scale] = []
        for gene, scale in self._scales.items():
            self.axes[gene] = slice(len(scales), len(scales) + getattr(gene.domain, "length", 1))
            scales += [scale] * getattr(gene.domain, "length", 1)
        self.size = len(scales)
        self.levels = np.array([min(scale.levels, 2**53) for scale in scales], dtype=float)
        self.ordered = np.array([scale.ordered for scale in scales], dtype=bool)
        self.permutations = [self.axes[g] for g in genes if isinstance(g.domain, Permutation)]
        self.in_permutation = np.zeros(self.size, dtype=bool)
        for axes in self.permutations:
            self.in_permutation[axes] = True
        # The width of a cell: the smallest step that changes the design. 0 on a real axis.
        self.cell = np.where(self.levels > 0, 1 / np.maximum(self.levels, 1), 0.0)
        self.even = np.array([scale.even and scale.levels > 0 for scale in scales], dtype=bool)

    def encode(self, genome: Genome) -> Point:
        """NaN stands for an inactive gene."""
        point = np.full(self.size, np.nan)
        for (gene, scale), position in zip(self._scales.items(), genome, strict=True):
            if position is None:
                continue
            if isinstance(gene.domain, Permutation):
                position = tuple(np.argsort(position))
            parts = position if isinstance(position, tuple) else (position,)
            point[self.axes[gene]] = [scale.to_unit(part) for part in parts]
        return point

    def genome(self, point: Point) -> Genome:
        """The position of every gene, active or not. Coordinates are clipped to the cube."""
        units = np.clip(np.nan_to_num(point), 0, 1).tolist()
        return tuple(self.position(gene, units[axes]) for gene, axes in self.axes.items())

    def position(self, gene: Gene, units: list[float]) -> Any:
        if type(gene.domain) is Permutation:
            return tuple(sorted(range(len(units)), key=units.__getitem__))
        from_unit = self._scales[gene].from_unit
        return tuple(map(from_unit, units)) if type(gene.domain) is Vector else from_unit(units[0])

    def snap(self, points: Point) -> Point:
        """Move one point, or each row, to the middle of its cell."""
        points = np.clip(points, 0, 1)
        for axes in self.permutations:
            ranks = points[..., axes].argsort(kind="stable").argsort()
            points[..., axes] = (ranks + 0.5) * self.cell[axes]
        middles = (np.minimum(np.floor(points * self.levels), self.levels - 1) + 0.5) * self.cell
        return np.where(self.even, middles, points)

    def perturb(self, points: Point, chosen: NDArray[np.bool_], sigma: Any, rng: Any) -> Point:
        """Change the `chosen` coordinates: by a normal step of at least one cell where the axis
        is ordered, and to any other value where it is not."""
        moved, where = points.copy(), np.nonzero(chosen)
        axis, old = where[-1], points[where]
        cell, levels = self.cell[axis], self.levels[axis]
        step = rng.standard_normal(len(axis)) * np.broadcast_to(sigma, points.shape)[where]
        # An item of a permutation has to pass its neighbour, not to tie with it.
        least = np.where(self.in_permutation[axis], 1.5 * cell, cell)
        step = np.copysign(np.maximum(np.abs(step), least), step)
        at_edge = np.where(step < 0, old <= cell, old >= 1 - cell)
        stepped = np.clip(old + np.where(at_edge, -step, step), 0, 1)
        other = (old + cell * (1 + np.floor(rng.random(len(axis)) * (levels - 1)))) % 1
        moved[where] = np.where(self.ordered[axis], stepped, other)
        return moved
