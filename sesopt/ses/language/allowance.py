"""Keep one evaluation of an expression from filling the memory or hanging the search."""

import math
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

MAX_KEPT = 10_000_000  # items, in all the lists that one evaluation builds
MAX_SECONDS = 5.0  # of the processor, in the loops of one evaluation
_COLLECTIONS = (list, tuple, set, dict)


class Allowance:
    """What an evaluation may still build, and how long it may loop.

    An expression that calls a user's function is not `timed`, since that may be slow for a reason.
    """

    def __init__(self, timed: bool) -> None:
        self.items = MAX_KEPT
        self.deadline: float | None = None if timed else math.inf


current: ContextVar[Allowance] = ContextVar("allowance")


def kept(value: T, copies: int = 1) -> T:
    """Charge a value, with all that it holds, to the running evaluation; return the value."""
    allowance = current.get(None) or Allowance(timed=False)
    waiting: list[object] = [value]
    while waiting:
        each = waiting.pop()
        if isinstance(each, _COLLECTIONS):
            size = len(each)
            members = each.values() if isinstance(each, dict) else each
            waiting += [member for member in members if not _is_small(member)]
        else:
            size = 1 + (len(each) // 8 if isinstance(each, str) else _words_of(each))
        allowance.items -= size * copies
        if allowance.items < 0:
            raise OverflowError(f"an expression can build at most {MAX_KEPT:,} items")
    return value


def _is_small(value: object) -> bool:
    return type(value) is float or (type(value) is int and value.bit_length() < 64)


def _words_of(value: object) -> int:
    return value.bit_length() // 64 if isinstance(value, int) else 0


def element(value: T) -> T:
    """`kept`, for an element of a comprehension. The usual one is a number."""
    if _is_small(value) and (allowance := current.get(None)) and allowance.items:
        allowance.items -= 1
        return value
    return kept(value)


def timed(items: Iterable[T]) -> Iterator[T]:
    """Yield the items of a loop, until the running evaluation has used up its time."""
    allowance = current.get(None) or Allowance(timed=True)
    if allowance.deadline is None:
        allowance.deadline = time.thread_time() + MAX_SECONDS
    for number, item in enumerate(items):
        if not number % 16 and time.thread_time() > allowance.deadline:
            raise OverflowError(f"an expression can loop for at most {MAX_SECONDS:g} seconds")
        yield item
