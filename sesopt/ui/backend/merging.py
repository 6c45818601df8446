"""Join two edits that were made to one text at the same time."""

from os.path import commonprefix
from typing import NamedTuple


class _Splice(NamedTuple):
    start: int
    end: int
    insert: str


def merged(base: str, ours: str, theirs: str) -> str | None:
    """`base` with both edits, or None if they touch, since only their authors know what is meant."""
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
    start = len(commonprefix([old, new]))
    kept = len(commonprefix([old[start:][::-1], new[start:][::-1]]))
    return _Splice(start, len(old) - kept, new[start : len(new) - kept])
