"""Find the blocks that did not keep up with their work, or that seem to be wired wrongly."""

import re
from collections.abc import Iterable, Mapping

from sesopt.devs.run import path_of
from sesopt.modelbase.blocks.base import BlockBase
from sesopt.modelbase.blocks.statistics import Backlog
from sesopt.modelbase.generation.builder import Builder

_MOST_DOUBTS = 10
_FEW_JOBS = 5  # fewer than this, left at the end, say nothing
_UNFINISHED = 0.1  # as a share of the jobs that came
_ABOVE_AVERAGE = 1.2  # a line that grows steadily ends at up to twice its average length
_GROWTH = 0.01  # as a share of the jobs that came


def backlogs(blocks: Iterable[BlockBase]) -> Mapping[str, int]:
    """The jobs left in each block whose line kept growing, or that held many of all its jobs."""
    held = ((each, each.backlog()) for each in blocks)
    return {path_of(block): jobs.left for block, jobs in held if jobs and _is_behind(jobs)}


def doubts_of(builder: Builder) -> list[str]:
    """Warnings about the wiring of a built model, with one for all the copies of an entity."""
    found: dict[str, str] = {}
    for block, doubt in builder.plant.doubts() if builder.plant else ():
        kind = re.sub(r"\[\d+\]", "", doubt)
        if kind not in found and len(found) < _MOST_DOUBTS:
            where = builder.place_of(block)
            found[kind] = f"{where}: {doubt}" if where else doubt
    return list(found.values())


def _is_behind(jobs: Backlog) -> bool:
    grew = jobs.left >= max(_ABOVE_AVERAGE * jobs.mean, jobs.mean + _GROWTH * jobs.arrived)
    return jobs.left >= _FEW_JOBS and (grew or jobs.left >= _UNFINISHED * jobs.arrived)
