"""Find the blocks that did not keep up with their work in a replication."""

from collections.abc import Mapping

from sesopt.devs.flatten import flatten
from sesopt.devs.protocols import ComponentLike
from sesopt.devs.run import path_of
from sesopt.modelbase.blocks.block import Backlog, Block

_FEW_JOBS = 5  # fewer than this, left at the end, say nothing
_UNFINISHED = 0.1  # as a share of the jobs that came
_ABOVE_AVERAGE = 1.2  # a line that grows steadily ends at up to twice its average length
_GROWTH = 0.01  # as a share of the jobs that came


def backlogs(model: ComponentLike) -> Mapping[str, int]:
    """The jobs left in each block whose line kept growing, or that held many of all its jobs."""
    held = ((each, each.backlog()) for each in flatten(model).atomics if isinstance(each, Block))
    return {path_of(block): jobs.left for block, jobs in held if jobs and _is_behind(jobs)}


def _is_behind(jobs: Backlog) -> bool:
    grew = jobs.left >= max(_ABOVE_AVERAGE * jobs.mean, jobs.mean + _GROWTH * jobs.arrived)
    return jobs.left >= _FEW_JOBS and (grew or jobs.left >= _UNFINISHED * jobs.arrived)
