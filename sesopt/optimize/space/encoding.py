"""The encoding of designs as points of the unit cube, so that numeric methods suit any study."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sesopt.optimize.space.pairs import Pairs
from sesopt.optimize.space.shares import Shares
from sesopt.ses.language.allocations import Allocation
from sesopt.ses.language.domains import (
    Choice,
    Domain,
    Fixed,
    Permutation,
    Position,
    RealRange,
    Steps,
    Vector,
)
from sesopt.ses.language.relations import Relation
from sesopt.ses.pruning.design import Genome
from sesopt.ses.tree.nodes import Gene

Point = NDArray[np.float64]  # a point of the unit cube, or a 2-D array with one in each row
Floats = NDArray[np.float64]  # any other array of numbers, such as costs or step sizes
Mask = NDArray[np.bool_]


class Scale(NamedTuple):
    """The conversion between coordinates on one axis and the positions of a scalar domain."""

    to_unit: Callable[[float], float]
    from_unit: Callable[[float], float]
    levels: int  # 0 for a real axis
    ordered: bool = True
    even: bool = True  # whether its cells are equally wide


def _cells(order: Sequence[int], ordered: bool) -> Scale:
    """An axis of equal cells, which hold the positions in `order` from left to right."""
    size, rank = len(order), {position: place for place, position in enumerate(order)}
    return Scale(
        lambda position: (rank[int(position)] + 0.5) / size,
        lambda unit: order[min(int(unit * size), size - 1)],
        size,
        ordered,
    )


def _steps(domain: Steps) -> Scale:
    """An axis for evenly spaced numbers. On a logarithmic one, the cells narrow to the right."""
    size = domain.size
    if not domain.log:
        return Scale(lambda at: (at + 0.5) / size, lambda u: min(int(u * size), size - 1), size)
    low = max(domain.low - domain.step / 2, domain.low / 2)
    real = _interval(RealRange(low, domain.value(size - 1) + domain.step / 2, log=True))

    def from_unit(unit: float) -> int:
        return min(max(round((real.from_unit(unit) - domain.low) / domain.step), 0), size - 1)

    return Scale(lambda at: real.to_unit(domain.value(int(at))), from_unit, size, even=False)


def _interval(domain: RealRange) -> Scale:
    """An axis that maps linearly, or logarithmically, to a range of real numbers."""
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
    """The scale that all the axes of a gene with this domain share."""
    if isinstance(domain, Fixed):
        return Scale(lambda _: 0.5, lambda _: domain.nth(0), 1)
    if isinstance(domain, Vector):
        return _scale(domain.element)
    if isinstance(domain, Permutation):
        return _cells(range(domain.length), ordered=True)
    if isinstance(domain, Relation):
        return _cells(range(domain.levels), ordered=False)
    if isinstance(domain, Choice):
        by_value = (
            sorted(range(domain.size), key=domain.values.__getitem__) if domain.ordered else ()
        )
        return _cells(by_value or range(domain.size), domain.ordered)
    if isinstance(domain, Steps):
        return _steps(domain)
    assert isinstance(domain, RealRange)
    return _interval(domain)


def fill_inactive(points: Point, rng: Generator) -> Point:
    """Return a copy of `points` with a uniform random number in place of each NaN."""
    return np.where(np.isnan(points), rng.random(points.shape), points)


class Encoding:
    """The map between a study's genomes and the points of the unit cube.

    A genome holds a position in its domain for each gene, or None for an inactive gene. A point
    holds a coordinate from 0 to 1 for each axis, or NaN on the axes of an inactive gene. The axes
    follow the order of the genes:

    - A scalar gene has one axis. A real range maps to it linearly, or logarithmically if the
      domain says so. A finite domain cuts it into cells, one for each value; numbers rise from
      left to right, and other values keep their listed order.
    - A vector has one such axis for each element. If it has a sum, the values are scaled to fit.
    - A permutation has one axis for each item. Sorting the items by their coordinates gives their
      order (random keys).
    - A relation has an unordered axis for each source, or for each pair; see `Pairs`.

    `encode` and `genome` convert one way and the other. `snap` and `perturb` move points, and take
    a single point or a 2-D array with one in each row. Nothing here knows of conditions, or of
    which genes are active: `Space.decode` adds both. No method changes the arrays it is given.

    The arrays below have one entry for each axis, so they broadcast against points.

    Attributes:
        size: The number of axes.
        axes: The slice of a point that belongs to each gene.
        levels: The number of cells, as a float capped at 2**53; 0 on a real axis. An item of a
            permutation has a cell for each place.
        cell: `1 / levels`, the width of a cell where the axis is `even`; 0 on a real axis.
        even: Whether the axis has cells of equal width. It is False for a real axis and for a
            logarithmic grid.
        ordered: Whether nearby coordinates mean similar values. It is False for a choice among
            values that are not all numbers.
        in_permutation: Whether the axis is an item of a permutation. Such an axis is `ordered`.
        permutations: The slices of the genes that are permutations.
        shares: The axes of each vector that has a sum.
        in_shares: Whether the axis is an item of such a vector.
        relations: The axes of each subset, assignment or set of connections.
        in_relation: Whether the axis is one of those.

    Examples:
        The gene `eggs` takes the 17 values 0, 12, ..., 192, so 96 is at position 8:

        >>> import numpy as np
        >>> import sesopt
        >>> encoding = sesopt.load("eggs-dozens").space.encoding
        >>> encoding.levels.tolist()
        [17.0]
        >>> encoding.encode((8,)).tolist()
        [0.5]
        >>> encoding.genome(np.array([0.52]))
        (8,)
        >>> encoding.snap(np.array([0.52])).tolist()
        [0.5]
    """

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
        self.shares = {
            gene: Shares(gene.domain, axes)
            for gene, axes in self.axes.items()
            if isinstance(gene.domain, Allocation)
        }
        self.in_shares, self._reach = np.zeros(self.size, dtype=bool), np.ones(self.size)
        for each in self.shares.values():
            self.in_shares[each.axes], self._reach[each.axes] = True, each.reach
        self.relations = {
            gene: Pairs(gene.domain, axes)
            for gene, axes in self.axes.items()
            if isinstance(gene.domain, Relation)
        }
        self.in_relation = np.zeros(self.size, dtype=bool)
        for relation in self.relations.values():
            self.in_relation[relation.axes] = True
        self.cell = np.where(self.levels > 0, 1 / np.maximum(self.levels, 1), 0.0)
        self.even = np.array([scale.even and scale.levels > 0 for scale in scales], dtype=bool)

    def encode(self, genome: Genome) -> Point:
        """Return the point of a genome, with NaN on the axes of its inactive genes."""
        point = np.full(self.size, np.nan)
        for (gene, scale), position in zip(self._scales.items(), genome, strict=True):
            if position is None:
                continue
            if isinstance(gene.domain, Permutation):
                position = tuple(np.argsort(position))
            parts: Any = position if hasattr(gene.domain, "length") else (position,)
            point[self.axes[gene]] = [scale.to_unit(part) for part in parts]
        return point

    def genome(self, point: Point) -> Genome:
        """Return the position of every gene at one point, whether the gene is active or not.

        Coordinates are clipped to the cube, and NaN is read as 0.
        """
        units = np.clip(np.nan_to_num(point), 0, 1).tolist()
        return tuple(self.position(gene, units[axes]) for gene, axes in self.axes.items())

    def position(self, gene: Gene, units: list[float]) -> Position:
        """Return the position of one gene, given the coordinates (0 to 1) on its own axes."""
        if type(gene.domain) is Permutation:
            return tuple(sorted(range(len(units)), key=units.__getitem__))
        if type(gene.domain) is Allocation:
            return self.shares[gene].position(np.array(units))
        if gene in self.relations:
            return self.relations[gene].position(np.array(units))
        from_unit = self._scales[gene].from_unit
        return tuple(map(from_unit, units)) if type(gene.domain) is Vector else from_unit(units[0])

    def random_point(self, rng: Generator) -> Point:
        """Return a uniform point of the cube, but with each value of a relation equally likely."""
        point = rng.random(self.size)
        for relation in self.relations.values():
            point[relation.axes] = relation.sample(rng)
        return point

    def snap(self, points: Point) -> Point:
        """Return `points` clipped to the cube and, on each `even` axis, centred in their cells.

        The items of a permutation move to the cells of their ranks, and so keep their order. NaN
        stays NaN, except in a permutation, where it ranks last. A vector gets its `sum`, and
        a relation its bounds.
        """
        points = np.clip(points, 0, 1)
        for axes in self.permutations:
            ranks = points[..., axes].argsort(kind="stable").argsort()
            points[..., axes] = (ranks + 0.5) * self.cell[axes]
        for each in self.shares.values():
            points[..., each.axes] = each.snap(points[..., each.axes])
        for relation in self.relations.values():
            points[..., relation.axes] = relation.snap(points[..., relation.axes])
        middles = (np.minimum(np.floor(points * self.levels), self.levels - 1) + 0.5) * self.cell
        return np.where(self.even, middles, points)

    def perturb(self, points: Point, chosen: Mask, sigma: float | Floats, rng: Generator) -> Point:
        """Return a copy of `points` in which the `chosen` coordinates have moved at random.

        On an ordered axis, a coordinate takes a normal step of at least one `cell`. A step that
        points outwards from the first or last cell is reversed, and the result is clipped to the
        cube. On an unordered axis, it jumps to one of the other cells, each equally likely. In a
        vector with a sum, another item makes up for the change. In a relation, a pair shifts or
        two are swapped.

        Args:
            points: One point, or one in each row. A chosen NaN stays NaN.
            chosen: The coordinates to move, in the shape of `points`.
            sigma: The standard deviation of a step, as a share of the axis. It is broadcast to
                the shape of `points`.
            rng: The source of the random numbers.
        """
        moved, where = points.copy(), np.nonzero(chosen)
        axis, old = where[-1], points[where]
        cell, levels = self.cell[axis], self.levels[axis]
        step = rng.standard_normal(len(axis)) * np.broadcast_to(sigma, points.shape)[where]
        step *= self._reach[axis]
        # A step of just one cell would give a permutation's item the coordinate of its neighbour.
        least = np.where(self.in_permutation[axis], 1.5 * cell, cell)
        step = np.copysign(np.maximum(np.abs(step), least), step)
        at_edge = np.where(step < 0, old <= cell, old >= 1 - cell)
        stepped = np.clip(old + np.where(at_edge, -step, step), 0, 1)
        other = (old + cell * (1 + np.floor(rng.random(len(axis)) * (levels - 1)))) % 1
        moved[where] = np.where(self.ordered[axis], stepped, other)
        for each in self.shares.values():
            before, after = points[..., each.axes], moved[..., each.axes]
            touched = chosen[..., each.axes].any(axis=-1, keepdims=True)
            moved[..., each.axes] = np.where(touched, each.balance(before, after, rng), after)
        for relation in self.relations.values():
            before, after = points[..., relation.axes], moved[..., relation.axes]
            moved[..., relation.axes] = relation.complete_move(before, after, rng)
        return moved
