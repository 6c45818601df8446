"""The axes of a vector with a fixed sum, and the moves that keep that sum."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sesopt.ses.language.allocations import Allocation
from sesopt.ses.language.domains import Steps

Floats = NDArray[np.float64]


class Shares:
    """Works on the coordinates of one allocation, for a single point or for one in each row.

    Any coordinates stand for an allocation with the right sum, so no method can leave the domain.

    Attributes:
        axes: Its slice of a point.
        reach: Twice an even share, as a part of an axis: the scale of a sensible move.
    """

    def __init__(self, domain: Allocation, axes: slice) -> None:
        self._domain, self.axes = domain, axes
        self._whole = isinstance(domain.element, Steps)
        self._width = (domain.most + self._whole) or 1
        self.reach = min(1.0, 2 * domain.spare / domain.length / self._width)

    def position(self, units: Floats) -> tuple[float, ...]:
        """The position in the domain that these coordinates stand for."""
        amounts, element = self._shared_out(units), self._domain.element
        if self._whole:
            return tuple(amounts.astype(int).tolist())
        return tuple(np.clip(element.low + amounts, element.low, element.high).tolist())

    def snap(self, units: Floats) -> Floats:
        """The coordinates of the allocation that these stand for. NaN stays NaN."""
        snapped = (self._shared_out(np.nan_to_num(units)) + self._whole / 2) / self._width
        return np.where(np.isnan(units), np.nan, snapped)

    def _amounts(self, units: Floats) -> Floats:
        return np.clip(units * self._width - self._whole / 2, 0, self._domain.most)

    def _shared_out(self, units: Floats) -> Floats:
        """Take a surplus in proportion to what items have, and give a shortfall to their room."""
        domain, amounts = self._domain, self._amounts(units)
        missing = domain.spare - amounts.sum(axis=-1, keepdims=True)
        room = np.where(missing > 0, domain.most - amounts, amounts)
        amounts = amounts + missing * room / np.maximum(room.sum(axis=-1, keepdims=True), 1e-300)
        if not self._whole:
            return amounts
        # Round down, and give what that leaves over to the largest remainders.
        whole = np.floor(amounts + 1e-6)
        places = (whole - amounts).argsort(kind="stable").argsort()
        return whole + (places < domain.spare - whole.sum(axis=-1, keepdims=True))

    def balance(self, before: Floats, after: Floats, rng: Generator) -> Floats:
        """Turn a move of some items into a transfer: one other item gives or takes as much."""
        change = self._amounts(after) - self._amounts(before)
        gained, amounts = change.sum(axis=-1, keepdims=True), self._amounts(after)
        room = np.where(gained > 0, amounts, self._domain.most - amounts)
        able = (change == 0) & (room > 1e-6)
        partner = (rng.random(after.shape) + able).argmax(axis=-1, keepdims=True)
        taken = (np.arange(after.shape[-1]) == partner) * gained / self._width
        return self.snap(after - taken)

    def transfer(self, units: Floats, giver: int, taker: int, step: float) -> Floats:
        """Move `step` of an axis from one item to another, or as much as they allow."""
        amounts, moved = self._amounts(units), units.copy()
        wanted = step * self.reach * self._width
        wanted = max(1, round(wanted)) if self._whole else wanted
        amount = min(wanted, amounts[giver], self._domain.most - amounts[taker])
        moved[[giver, taker]] += np.array([-amount, amount]) / self._width
        return moved
