"""The base of the blocks in which jobs wait for other jobs."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.base import Rng
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Inlet
from sesopt.modelbase.blocks.core.words import ARRIVED, TIMED
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.statistics import Arrivals, Backlog


class GatheringBlock(Arrivals, InstantBlock):
    """Keeps jobs on *shelves*, each in the order of arrival, and times their waits."""

    def __init__(
        self, name: str | None, clock: Clock | None, warmup: float | None, rng: Rng | None = None
    ) -> None:
        super().__init__(name, clock, warmup, rng)
        self._keeps_jobs = True
        self._shelves: dict[Any, deque[tuple[Job, float]]] = {}

    def _keep(self, shelf: object, job: Job) -> int:
        """Put a job on a shelf, and return the number that are there."""
        self._record_that(ARRIVED, job)
        self._length.change(self._now, 1)
        self._shelves.setdefault(shelf, deque()).append((job, self._now))
        return len(self._shelves[shelf])

    def _release(self, shelf: object, count: int | None = None) -> list[Job]:
        """Take the first jobs off a shelf, by default all."""
        kept = self._shelves[shelf]
        taken = [kept.popleft() for _ in range(len(kept) if count is None else count)]
        if not kept:
            del self._shelves[shelf]
        self._length.change(self._now, -len(taken))
        for job, since in taken:
            self._record_that(TIMED, job, self._now - since)
        return [job for job, _ in taken]

    def _lacking(self) -> list[Inlet]:
        """The inputs at which more must come before anything here can go on."""
        return []

    def _waiting(self) -> Iterable[tuple[Job, float]]:
        return (each for shelf in self._shelves.values() for each in shelf)

    def _jobs(self) -> Iterable[Job]:
        return (job for job, _ in self._waiting())

    @property
    def length(self) -> int:
        """The number of jobs that wait now."""
        return int(self._length.value)

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of waiting jobs, after the warm-up."""
        return self._rate(self._length.area_until(self._end))

    def backlog(self) -> Backlog:
        """Return the waiting jobs."""
        return Backlog(self.length, self.mean_length, self.arrived)
