"""What the blocks with a waiting line share: its arguments and its statistics."""

from collections.abc import Iterable

from sesopt.errors import InputError
from sesopt.modelbase.blocks.arguments import limit_of, one_of, whole
from sesopt.modelbase.blocks.base import BlockBase
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.plant.survey import Survey
from sesopt.modelbase.blocks.statistics import Arrivals, Backlog
from sesopt.modelbase.blocks.values import Time
from sesopt.ses.language.domains import is_number

Balk = int | list[float]


class LineBlock(Line, Arrivals, BlockBase):
    """A block whose mechanism is a `Line`."""

    def _make_line(
        self,
        capacity: float | None,
        discipline: str = "fifo",
        attribute: str | None = None,
        patience: Time | None = None,
        balk: Balk | None = None,
    ) -> None:
        order = one_of("discipline", discipline, ("fifo", "lifo", "priority"))
        if attribute and order != "priority":
            raise InputError("'attribute' goes with 'discipline: priority'")
        self._open_line(
            limit_of("capacity", capacity),
            order == "lifo",
            (attribute or "priority") if order == "priority" else None,
            self._values.optional_time("patience", patience),
            None if balk is None else self._chances(balk),
        )
        self._inlet("in")
        self._lost, self._may_be_full = self._outlet("lost"), self._is_limited
        self._reneged, self._balked = self._outlet("reneged"), self._outlet("balked")
        self._room = self._port("room", inward=False)

    def _chances(self, balk: Balk) -> list[float]:
        if not isinstance(balk, list):
            return [0.0] * min(whole("balk", balk, 0), 2_000_000) + [1.0]
        if not balk or not all(is_number(each) and 0 <= each <= 1 for each in balk):
            raise InputError(f"'balk' must be a length, or list chances from 0 to 1, not {balk!r}")
        if any(0 < each < 1 for each in balk):
            self._note_random()
        return [float(each) for each in balk]

    def _has_one_feeder(self, survey: Survey) -> bool:
        return len(survey.sources(self._doors[0].port)) == 1 and not survey.is_dynamic

    def _jobs(self) -> Iterable[Job]:
        return (waiter.job for waiter in self._line.all())

    def _waiting(self) -> Iterable[tuple[Job, float]]:
        return ((waiter.job, waiter.since) for waiter in self._line.all() if waiter.work < 0)

    @property
    def length(self) -> int:
        """The number of jobs that wait now."""
        return int(self._length.value)

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of waiting jobs, after the warm-up."""
        return self._rate(self._length.area_until(self._end))

    @property
    def max_length(self) -> int:
        """The most jobs that waited at one time, from the end of the warm-up on."""
        return int(max(self._length.peak, self._length.value)) if self._end >= self._warmup else 0

    @property
    def load(self) -> int:
        """The number of jobs that wait here now, or are with its servers."""
        return int(self._report_now().jobs) - self._at_doors

    def backlog(self) -> Backlog | None:
        """Return the waiting jobs. Those that were lost count as arrived."""
        return Backlog(self._line.size, self.mean_length, self.arrived)
