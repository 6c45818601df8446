"""Join two edits that were made to one text at the same time."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import accumulate, pairwise
from typing import NamedTuple


class _Splice(NamedTuple):
    start: int
    end: int
    insert: str


def merged(base: str, ours: str, theirs: str) -> str | None:
    """`base` with both edits, or None if they touch."""
    if theirs in (base, ours):
        return ours
    if ours == base:
        return theirs
    splices = sorted([*_splices(base, ours), *_splices(base, theirs)])
    if any(first.end >= second.start for first, second in pairwise(splices)):
        return None
    for each in reversed(splices):
        base = base[: each.start] + each.insert + base[each.end :]
    return base


def _splices(old: str, new: str) -> Iterator[_Splice]:
    """One for each run of changed lines, so that the lines between are free for the other edit."""
    whole = _splice(old, new)
    before = old[whole.start : whole.end].splitlines(keepends=True)
    after = whole.insert.splitlines(keepends=True)
    starts = list(accumulate(map(len, before), initial=whole.start))
    for kind, first, last, begin, end in SequenceMatcher(None, before, after).get_opcodes():
        if kind != "equal":
            own = _splice("".join(before[first:last]), "".join(after[begin:end]))
            yield _Splice(starts[first] + own.start, starts[first] + own.end, own.insert)


def _splice(old: str, new: str) -> _Splice:
    """The one replacement that turns `old` into `new`."""
    start = _common_length(old, new)
    kept = _common_length(old[start:][::-1], new[start:][::-1])
    return _Splice(start, len(old) - kept, new[start : len(new) - kept])


def _common_length(one: str, other: str) -> int:
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))
