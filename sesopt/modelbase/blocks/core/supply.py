"""The mechanism that makes jobs."""

import math
from typing import Any

from sesopt.devs.heap import INFINITY, Entry
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import mix, ticket_of, uniform
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.instants import on_grid
from sesopt.modelbase.blocks.core.job import Job, new_job
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Outlet, Parcel, new_parcel
from sesopt.modelbase.blocks.core.schedule import Schedule
from sesopt.modelbase.blocks.core.words import DEPARTED

_LARGEST_GROUP = 1_000_000


class Supply(Mechanism):
    """Times arrivals by an interval, a rate or a log. With none, each follows the last one in."""

    def _open_supply(self, out: Outlet, limit: float, closes: float) -> None:
        self._out, self._limit, self._closes = out, limit, closes
        self._interval: Draw | None = None
        self._first: Draw | None = None
        self._rate_schedule: Schedule | None = None
        self._log: list[float] | None = None
        self._group: Draw | None = None
        self._names: list[str] = []
        self._draws: list[Draw] = []
        self._is_saturated = self._attributes_come_first = False
        self._arrival, self._numbered = -1, 0  # the latest arrival's index, and the jobs so far
        self._next = new_parcel(self, Job(), out)

    def _begin(self) -> None:
        self._prepare()

    def _prepare(self) -> None:
        """Make the job of the next arrival, and put it on the agenda."""
        self.phase = "passive"
        if self._numbered >= self._limit:
            return
        self._arrival += 1
        job = self._new_job(0)
        ticket = self._birth_ticket(job)
        if self._attributes_come_first:
            self._describe(job, ticket, self._now)
        time = self._time_of(job, ticket)
        if time >= self._closes:
            return
        if not self._attributes_come_first and self._names:
            self._describe(job, ticket, time)
        job.born, self.phase = time, "active"
        parcel = self._next
        parcel.job = job
        parcel.may_be_held = parcel.is_unborn = self._is_saturated
        if self._group is not None:
            parcel.outlet = None  # type: ignore[assignment]
        self._set(parcel, time)

    def _new_job(self, member: int) -> Job:
        job = new_job(self._numbered + 1)
        job._key = mix(self._identity + member, self._arrival)
        return job

    def _birth_ticket(self, job: Job) -> int:
        return ticket_of(job._key ^ self._place, 16, self._is_mirrored)  # visits count to 15

    def _time_of(self, job: Job, ticket: int) -> float:
        if self._log is not None:
            return self._log[self._arrival] if self._arrival < len(self._log) else INFINITY
        if self._first is not None and not self._arrival:
            return self._after(self._first.number(job, ticket))
        if self._interval is not None:
            return self._after(self._interval.number(job, ticket))
        if self._rate_schedule is not None:
            return on_grid(
                self._rate_schedule.time_for(self._now, -math.log(1 - uniform(ticket, 0)))
            )
        return self._now

    def _describe(self, job: Job, ticket: int, time: float) -> None:
        """Draw a job's attributes, with the clock at `time` for those that read it."""
        now, self._now = self._now, time
        attributes: dict[str, Any] = {}
        job._attributes, job.born = attributes, time
        for index in range(len(self._names)):
            draw = self._draws[index]
            attributes[self._names[index]] = draw.value(job, ticket)
        self._now = now

    def _ring(self, timer: Entry) -> None:
        if self._group is None:
            self._count_in()
            return
        job = self._next.job
        size = self._group.number(job, self._birth_ticket(job))
        if not size <= _LARGEST_GROUP or size != int(size):
            raise SimulationError(f"{self.name} cannot make a group of {size:g} jobs")
        for member in range(int(min(size, self._limit - self._numbered))):
            if member:
                job = self._new_job(member)
                self._describe(job, self._birth_ticket(job), self._now)
            self._count_in()
            self._send(job, self._out)
        self._prepare()

    def _count_in(self) -> None:
        self._numbered += 1
        if not self._is_saturated:
            self._made += 1
            self._inside.change(self._now, 1)

    def _gone(self, parcel: Parcel) -> None:
        if self._is_saturated:
            self._made += 1
            self._inside.change(self._now, 1)
        self._note(DEPARTED, parcel.job, 0.0)
        if self._group is None:
            self._prepare()
