"""The rule for rare events: an interval leaves room for those that its sample met seldom or never.

A sample that has missed a rare event looks precise, and is wrong. Given the size of an event, the
mean is bounded by Clopper and Pearson's limit on the events' rate. For a sample without any, that
is the rule of three. The size comes from the sample, from other designs, or from a declared range.
"""

import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sesopt.optimize.scoring.intervals import FEW_EVENTS, Values

FEWEST = 5  # replications, to tell a jump from the usual values
_FAR = 10  # a jump is so many times the spread of the usual values
_UNSEEN = 5  # a sample has not met a jump that is so many times its own largest rise

Span = tuple[float, float]  # the least and the largest value of one design


class Jump(NamedTuple):
    """A rise by `size` from values that are usually about `usual`."""

    usual: float
    size: float


def upper_limit(values: Values, size: float, tail: float) -> float:
    """The mean's upper limit, if events raise a value by `size`. A smaller rise is part of one."""
    from scipy.special import betaincinv

    usual = float(np.quantile(values, 0.5, method="lower"))
    count = len(values)
    events = float(np.clip((values - usual).sum() / size, 0, count))
    rate = betaincinv(events + 1, count - events, 1 - tail) if events < count else 1
    return usual + size * float(rate)


def event_size(values: Values, jumps: Iterable[Jump], rise_from: Callable[[float], float]) -> float:
    """How far a rare event would raise one of `values`; 0 if none is known.

    `jumps` and `rise_from` tell what other designs have shown.
    """
    size = _unseen_jump(values, jumps)
    usual = values.min()
    others = np.count_nonzero(values != usual)
    if 2 * others <= len(values) and others < FEW_EVENTS:  # mostly one value
        return max(size, float(np.ptp(values)), rise_from(usual))
    return size


def upward_jump(values: Values) -> Jump | None:
    """The jump that the largest of a design's values makes, if it is one."""
    low, usual, high = np.quantile(values, [0.25, 0.5, 0.75], method="lower")
    size = float(values.max() - high)
    return Jump(float(usual), size) if size > _FAR * (high - low) else None


def _unseen_jump(values: Values, jumps: Iterable[Jump]) -> float:
    """The typical size of the jumps that start where `values` lie, and that these have not made."""
    if not (jumps := list(jumps)):
        return 0.0
    usual = float(np.median(values))
    least = _UNSEEN * (values.max() - usual)
    sizes = [j.size for j in jumps if j.size > max(least, _FAR * abs(j.usual - usual))]
    return statistics.median(sizes) if sizes else 0.0


def typical_rise(usual: float, spans: Sequence[Span]) -> float:
    """The typical rise above `usual` in the designs that have both that value and higher ones."""
    if rises := [high - usual for low, high in spans if low <= usual < high]:
        return statistics.median(rises)
    # A count of bad events is 0 in a good design, and shows its scale only in the poor ones.
    if usual == 0 or any(low < high for low, high in spans):
        return min((high - usual for _, high in spans if high > usual), default=0.0)
    return 0.0
