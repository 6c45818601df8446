"""Make sure that a line's priorities can all be compared, since its heap cannot report an error."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

EXACT = 2.0**53  # beyond this, a float cannot tell neighbouring whole numbers apart

Kinds = dict[tuple[int, ...], type]  # for a whole priority, and for each place in a list


def is_comparable(priority: Any, kinds: Kinds, place: tuple[int, ...] = ()) -> bool:
    """Whether it has an order with the earlier ones, which have left their `kinds`."""
    is_number = isinstance(priority, Real | Decimal | np.bool_)
    kind = float if is_number else str if isinstance(priority, str) else type(priority)
    if kinds.setdefault(place, kind) is not kind:
        return False
    if isinstance(priority, list | tuple):
        return all(is_comparable(each, kinds, (*place, n)) for n, each in enumerate(priority))
    try:
        return bool(priority == priority and not priority < priority)
    except (TypeError, ValueError):
        return False


class Reversed:
    """A priority that sorts the other way round."""

    priority: Any

    def __init__(self, priority: Any) -> None:
        self.priority = priority

    def __ne__(self, other: Any) -> Any:
        return self.priority != other.priority

    def __lt__(self, other: Any) -> Any:
        return other.priority < self.priority
