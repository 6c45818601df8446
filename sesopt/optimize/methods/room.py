"""How many designs a search can remember on this machine."""

import os
from contextlib import suppress
from pathlib import Path

_BYTES_A_DESIGN, _BYTES_A_REPLICATION = 1500, 300  # measured on studies of a few genes and outputs
_CGROUPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_memory() -> int | None:
    """The least of the machine's memory and this process's limits in bytes, if one is known."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for file in _CGROUPS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min((each for each in limits if each > 0), default=None)


def memory_for(designs: int, replications: int) -> int:
    """About how many bytes the scores of so many designs take, with what a run needs anyway."""
    return 600_000_000 + designs * (_BYTES_A_DESIGN + replications * _BYTES_A_REPLICATION)
