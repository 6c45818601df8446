"""The axes of a subset, an assignment or a set of connections, and the moves within its bounds."""

import random
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sesopt.ses.language.bounded_matrices import Bounds
from sesopt.ses.language.relations import Relation

Floats = NDArray[np.float64]
Cells = NDArray[np.intp]  # a position in the domain, or one in each row
Matrix = NDArray[np.bool_]  # by source and target: whether they are a pair

_SWAPS = 0.5  # the share of the moves


class Pairs:
    """Works on the coordinates of one relation, for a single point or for one in each row.

    Each axis is an item of its position. Coordinates that break a bound stand for a relation
    nearby, so no method can leave the domain.

    Attributes:
        axes: Its slice of a point.
    """

    def __init__(self, domain: Relation, axes: slice) -> None:
        self._domain = domain
        self.axes = axes
        self._targets = np.arange(domain.targets.size)
        # The axes that may exchange their values: all, or else those of one source or target.
        sources, targets = np.divmod(np.arange(domain.length), domain.targets.size)
        shares_an_end = (sources[:, None] == sources) | (targets[:, None] == targets)
        self._partners = shares_an_end | domain.is_single

    def position(self, units: Floats) -> tuple[int, ...]:
        """The position in the domain that these coordinates stand for."""
        return tuple(self._within_bounds(self._cells(units)).tolist())

    def snap(self, units: Floats) -> Floats:
        """The coordinates of the relation that these stand for. NaN stays NaN."""
        cells = self._within_bounds(self._cells(units))
        return np.where(np.isnan(units), np.nan, self._units(cells))

    def sample(self, rng: Generator) -> Floats:
        """The coordinates of a random relation, each equally likely."""
        n = random.Random(rng.bytes(16)).randrange(self._domain.size)  # it may exceed 64 bits
        return self._units(np.array(self._domain.nth(n)))

    def complete_move(self, before: Floats, after: Floats, rng: Generator) -> Floats:
        """Turn a change of some axes into a *shift* of their pairs, or a *swap* with another."""
        old = self._cells(before)
        new = self._cells(after)
        changed = old != new
        first = (rng.random(new.shape) + changed).argmax(axis=-1, keepdims=True)
        is_able = self._partners[first[..., 0]] & ~changed
        is_able &= new == np.take_along_axis(new, first, axis=-1)
        partner = (rng.random(new.shape) + is_able).argmax(axis=-1, keepdims=True)
        swaps = changed.any(axis=-1, keepdims=True) & (rng.random(first.shape) < _SWAPS)
        is_partner = swaps & is_able & (np.arange(new.shape[-1]) == partner)
        new = np.where(is_partner, np.take_along_axis(old, first, axis=-1), new)
        cells = self._within_bounds(new, changed | is_partner, rng)
        return np.where(np.isnan(after), np.nan, self._units(cells))

    def neighbours(self, units: Floats, axis: int) -> Iterator[Floats]:
        """Yield each shift of one of its axes, and then each swap with a later one."""
        own = self._within_bounds(self._cells(units))
        changes = [{axis: level} for level in range(self._domain.levels) if level != own[axis]]
        others = np.flatnonzero(self._partners[axis] & (own != own[axis]))
        changes += [{axis: own[other], other: own[axis]} for other in others[others > axis]]
        for change in changes:
            cells = own.copy()
            cells[list(change)] = list(change.values())
            yield self._units(self._within_bounds(cells, cells != own))

    def _cells(self, units: Floats) -> Cells:
        levels = self._domain.levels
        return np.clip(np.nan_to_num(units) * levels, 0, levels - 1).astype(np.intp)

    def _units(self, cells: Cells) -> Floats:
        return (cells + 0.5) / self._domain.levels

    def _matrices(self, cells: Cells) -> Matrix:
        if self._domain.is_single:
            return cells[..., None] - self._domain.has_none == self._targets
        return cells.reshape(*cells.shape[:-1], -1, len(self._targets)) > 0

    def _within_bounds(
        self, cells: Cells, kept: Matrix | None = None, rng: Generator | None = None
    ) -> Cells:
        """Repair the positions that break a bound, and spare the `kept` axes if possible.

        Without `rng`, equal positions are always repaired alike.
        """
        domain = self._domain
        rows = np.atleast_2d(cells).copy()
        if not len(rows):
            return cells
        matrices = self._matrices(rows)
        is_broken = _breaks(matrices.sum(axis=2), domain.per_source)
        is_broken |= _breaks(matrices.sum(axis=1), domain.per_target)
        spared = np.zeros(rows.shape) if kept is None else np.atleast_2d(kept)
        for row in np.flatnonzero(is_broken):
            draw = rng or np.random.default_rng(zlib.crc32(rows[row].astype("<i4").tobytes()))
            costs = draw.random(matrices[row].shape) + spared[row].reshape(domain.sources.size, -1)
            matrix = _repaired(matrices[row], costs, domain.per_source, domain.per_target)
            rows[row] = domain.position_of(np.argwhere(matrix).tolist())
        return rows.reshape(cells.shape)


def _breaks(degrees: Cells, bounds: Bounds) -> Matrix:
    return (degrees.min(axis=-1) < bounds.least) | (degrees.max(axis=-1) > bounds.most)


def _repaired(matrix: Matrix, costs: Floats, per_source: Bounds, per_target: Bounds) -> Matrix:
    """Change few and cheap entries, until all degrees are within their bounds.

    Too few ones are too many zeros, so the lower bounds are met in the complement.
    """
    sources, targets = matrix.shape
    no_source = Bounds(targets - per_source.most, targets - per_source.least)
    matrix = ~_trim_rows(~_trim_rows(matrix, costs, per_source.most), costs, no_source.most)
    matrix = _trim_columns(matrix, costs, per_source.least, per_target.most)
    return ~_trim_columns(~matrix, costs, no_source.least, sources - per_target.least)


def _trim_rows(matrix: Matrix, costs: Floats, most: int) -> Matrix:
    """Keep the `most` costliest ones of each row."""
    ranks = np.where(matrix, -costs, np.inf).argsort(axis=1).argsort(axis=1)
    return matrix & (ranks < most)


def _trim_columns(matrix: Matrix, costs: Floats, least_in_row: int, most: int) -> Matrix:
    """Shift ones out of the columns that have too many, or remove them if no column has room."""
    while (degrees := matrix.sum(axis=0)).max() > most:
        full = degrees.argmax()
        has_room = ~matrix & (degrees < most) & matrix[:, [full]]
        if has_room.any():
            row, column = _cheapest(has_room, costs + costs[:, [full]])
            matrix[row, [full, column]] = False, True
        else:
            can_spare = matrix & (matrix.sum(axis=1, keepdims=True) > least_in_row)
            matrix[_cheapest(can_spare, costs + 2 * (degrees <= most))] = False
    return matrix


def _cheapest(among: Matrix, costs: Floats) -> tuple[int, int]:
    return divmod(int(np.where(among, costs, np.inf).argmin()), among.shape[1])
