"""Operators, tools or cards that several blocks share."""

import math
from bisect import insort
from collections.abc import Iterable
from typing import Any, NamedTuple

from sesopt.devs.heap import Entry
from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.arguments import whole
from sesopt.modelbase.blocks.base import BlockBase
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Request
from sesopt.modelbase.blocks.core.passing import Scripted
from sesopt.modelbase.blocks.core.records import Level
from sesopt.modelbase.blocks.core.schedule import Duty
from sesopt.modelbase.blocks.core.words import ARRIVED, TIMED
from sesopt.modelbase.blocks.schedules import Scheduled, read_schedule
from sesopt.modelbase.blocks.statistics import Backlog, Waits, share


class _Waiting(NamedTuple):
    """A request, after what decides its place in line."""

    is_new: bool  # and not that of a server that has had some of these units for its job
    priority: float
    since: float
    turn: int
    request: Request


class Pool(Scripted, Waits, BlockBase):
    """A block that lends its units to the blocks that name it in `needs`.

    Requests are granted by their `urgency`, and then in the order in which they were made. One for
    several units or pools gets all at once, and meanwhile holds up no other. `count` is the
    number granted.

    Ports:
        - `request` (input) and `grant` (output): coupling both to a server is the same as `needs`.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of units, 0 or more, or a schedule. A unit whose shift ends stays until it
            is given back.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `size` is not valid.

    Examples:
        Two machines get a job at the same time, and share one operator:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Pool, Server, Source
        >>> cell, crew = Coupled("cell"), Pool("crew", size=1)
        >>> cell.add_component(crew)
        >>> for side in ("left", "right"):
        ...     source, machine = Source(at=[1]), Server(side, time=3, needs="crew")
        ...     cell.add_component(source)
        ...     cell.add_component(machine)
        ...     cell.add_coupling(source.output["out"], machine.input["in"])
        >>> run = simulate(cell)
        >>> crew.waits
        [0.0, 3.0]
    """

    _counted = TIMED

    def __init__(
        self,
        name: str | None = None,
        *,
        size: Scheduled,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        BlockBase.__init__(self, name, clock, warmup)
        self._port("request", inward=True)
        self._port("grant", inward=False)
        self._duty = Duty(read_schedule("size", size, lambda name, each: whole(name, each, 0)))
        self._lent = Level()
        # Pools that are needed together have one keeper, which has the requests for them all.
        self._keeper, self._group = self, [self]
        self._requests: list[_Waiting] = []
        self._loans: dict[Request, set[Pool]] = {}
        self._shift = Entry()

    def _begin(self) -> None:
        self._duty.since = self._lent.since = self._warmup

    def _on_notice(self, message: Any) -> None:
        if not isinstance(message, Request):
            self._end_request(message.request, [message.pool])
            return
        old, message.replaces = message.replaces, None
        held = self._loans.get(old, set()) if old and old.holder is message.holder else set()
        is_new = held.isdisjoint(message.amounts)
        if old is not None:
            self._end_request(old, old.amounts)
        self._turns += 1
        insort(
            self._requests, _Waiting(is_new, message.priority, message.since, self._turns, message)
        )
        for pool in message.amounts:
            pool._length.change(self._now, 1)
            if is_new:
                pool._count(ARRIVED, message, self._now)

    def _end_request(self, request: Request, pools: Iterable["Pool"]) -> None:
        if request not in self._loans:
            for each in [each for each in self._requests if each.request is request]:
                self._drop(each)
            return
        for pool in self._loans[request].intersection(pools):
            pool._lend(self._now, -request.amounts[pool])
            self._loans[request].remove(pool)
        if not self._loans[request]:
            del self._loans[request]

    def _drop(self, waiting: _Waiting) -> None:
        self._requests.remove(waiting)
        for pool in waiting.request.amounts:
            pool._length.change(self._now, -1)

    def _lend(self, now: float, units: int) -> None:
        self._duty.follow(now)
        self._duty.taken += units
        self._lent.change(now, units)

    def _count(self, event: int, request: Request, now: float) -> None:
        if now >= self._warmup:
            self._record.note(event, _job_of(request), now - request.since)

    def _on_change(self) -> None:
        if self._requests:
            self._grant()
        change = min(pool._duty.schedule.until for pool in self._group)
        self._agenda.remove(self._shift)
        if self._requests and change < math.inf:
            self._shift = self._call_at(change, self._grant)

    def _grant(self) -> None:
        for pool in self._group:
            pool._duty.follow(self._now)
        for waiting in list(self._requests):
            request = waiting.request
            if all(p._duty.taken + n <= p._duty.size for p, n in request.amounts.items()):
                self._drop(waiting)
                self._loans[request] = set(request.amounts)
                self._notify(request.sender, request)
                for pool, units in request.amounts.items():
                    pool._lend(self._now, units)
                    pool._count(TIMED, request, self._now)

    def _waiting(self) -> Iterable[tuple[Job, float]]:
        requests = (each.request for each in self._keeper._requests)
        return ((_job_of(each), each.since) for each in requests if self in each.amounts)

    @property
    def utilization(self) -> float:
        """The share of the units' time on loan after the warm-up, or NaN if there were none."""
        self._duty.follow(self._end)
        return share(self._lent.area_until(self._end), self._duty.area)

    @property
    def mean_busy(self) -> float:
        """The time-weighted mean of the number of units on loan, after the warm-up."""
        return self._rate(self._lent.area_until(self._end))

    def backlog(self) -> Backlog:
        """Return the requests that waited."""
        mean = self._rate(self._length.area_until(self._end))
        return Backlog(int(self._length.value), mean, self._record.counts[ARRIVED])


def _job_of(request: Request) -> Job:
    return request.holder if isinstance(request.holder, Job) else request.holder.job
