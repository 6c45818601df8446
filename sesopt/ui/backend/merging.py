"""Join two edits that were made to one text at the same time."""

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
    first, second = sorted([_splice(base, ours), _splice(base, theirs)])
    if first.end >= second.start:
        return None
    between = base[first.end : second.start]
    return base[: first.start] + first.insert + between + second.insert + base[second.end :]


def _splice(old: str, new: str) -> _Splice:
    """The one replacement that turns `old` into `new`."""
    start = _common_length(old, new)
    kept = _common_length(old[start:][::-1], new[start:][::-1])
    return _Splice(start, len(old) - kept, new[start : len(new) - kept])


def _common_length(one: str, other: str) -> int:
    differing = (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))
