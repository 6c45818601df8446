"""The base of the blocks that are written in plain Python, and that a job can pass at once."""

from collections.abc import Iterable

from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.base import BlockBase, Rng
from sesopt.modelbase.blocks.core.job import Job, weight_of
from sesopt.modelbase.blocks.core.passing import Scripted


class InstantBlock(Scripted, BlockBase):
    """A block with the input `in` and the output `out`."""

    _is_instant = True

    def __init__(
        self, name: str | None, clock: Clock | None, warmup: float | None, rng: Rng | None = None
    ) -> None:
        BlockBase.__init__(self, name, clock, warmup, rng)
        self._in, self._out = self._inlet("in"), self._outlet("out")

    def _pass(self, job: Job) -> None:
        self._dispatch(job, self._out)

    def _exchange(self, old: Iterable[Job], new: Iterable[Job]) -> None:
        """Enter in the books that some jobs have become others."""
        gained = sum(map(weight_of, new)) - sum(map(weight_of, old))
        self._made += max(gained, 0)
        self._merged += max(-gained, 0)
        self._inside.change(self._now, gained)
