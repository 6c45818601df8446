"""Recognize the files that sesopt has written, so that they never count as a study's data.

An output is marked by the fraction of a second in its time of change, which is set to a hash of
the whole seconds and the size. Any edit thus removes the mark, and no list has to be kept. Where
a file system rounds that time, the output counts as data, which costs only simulations.
"""

import os
import stat
import time
from contextlib import suppress
from pathlib import Path

from sesopt.provenance.digests import digest

STORE_ID = 0x5345534F  # "SESO", SQLite's application id of a store
PENDING = ".pending"  # after a store's name: the folder of what could not be written to it yet
_SECOND, _TICK = 1_000_000_000, 100  # in nanoseconds; Windows counts time in such ticks


def _marked_time(seconds: int, size: int) -> int:
    return seconds * _SECOND + int(digest(seconds, size), 16) % (_SECOND // _TICK) * _TICK


def mark_as_output(file: Path | int) -> None:
    """Mark a finished output, given by its path or its descriptor."""
    with suppress(OSError, NotImplementedError, TypeError):
        status = os.stat(file)
        if stat.S_ISREG(status.st_mode):
            marked = _marked_time(int(time.time()) - 1, status.st_size)
            os.utime(file, ns=(status.st_atime_ns, marked))


def is_ours(path: Path) -> bool:
    """Whether this is a store or a part of one, a marked output, or where this process prints."""
    for ending in ("-journal", PENDING):
        if path.name.endswith(ending) and path.name != ending:
            return _is_store(path.with_name(path.name.removesuffix(ending)), blank=True)
    try:
        status = path.stat()
    except OSError:
        return False
    marked = status.st_mtime_ns == _marked_time(status.st_mtime_ns // _SECOND, status.st_size)
    return marked or _is_printed_to(status) or (status.st_size % 512 == 0 and _is_store(path))


def _is_printed_to(status: os.stat_result) -> bool:
    with suppress(OSError):
        return any(os.path.samestat(status, os.fstat(stream)) for stream in (1, 2))
    return False


# The stores that this process has open. Closing any other handle on one would drop SQLite's locks.
open_stores: list[Path] = []


def _is_store(path: Path, blank: bool = False) -> bool:
    if path.resolve() in open_stores:
        return True
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except OSError:
        return False
    is_sqlite = header.startswith(b"SQLite format")
    return (blank and not header) or (is_sqlite and header[68:] == STORE_ID.to_bytes(4))
