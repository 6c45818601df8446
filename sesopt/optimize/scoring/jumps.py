"""Rare events that show as jumps: a replication that lies far outside all of a design's others.

A sample that has not met such an event looks precise, and is wrong. Only other designs, which have
met it, can tell.
"""

from typing import NamedTuple

import numpy as np

from sesopt.optimize.scoring.intervals import Values

FEWEST = 5  # replications, to tell a jump from the usual values
_FAR = 10  # a jump is so many times the spread of the usual values
_UNSEEN = 5  # a sample has not met a jump that is so many times its own largest rise


class Jump(NamedTuple):
    """A rise by `size` from values that are usually about `usual`."""

    usual: float
    size: float


def upward_jump(values: Values) -> Jump | None:
    """The jump that the largest of a design's values makes, if it is one."""
    low, usual, high = np.quantile(values, [0.25, 0.5, 0.75], method="lower")
    size = float(values.max() - high)
    return Jump(float(usual), size) if size > _FAR * (high - low) else None


def unseen_size(jumps: list[Jump], values: Values) -> float:
    """The typical size of the jumps that `values` could make but have not; 0 if there are none.

    A jump says something about these values if, on its scale, it starts where they lie.
    """
    usual = float(np.median(values))
    least = _UNSEEN * (values.max() - usual)
    sizes = [j.size for j in jumps if j.size > max(least, _FAR * abs(j.usual - usual))]
    return float(np.median(sizes)) if sizes else 0.0
