"""A line in which jobs wait for units of pools, which they then take along."""

from typing import Any

from sesopt.modelbase.blocks.core.dice import ticket_of
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet, Parcel, Report, Request, Return
from sesopt.modelbase.blocks.core.words import DEPARTED


class Seizing(Line):
    """Asks the pools for its first job, and for the next once that one has left."""

    def _open_seizing(self, out: Outlet, urgency: Draw) -> None:
        self._out, self._urgency, self._keeps_jobs = out, urgency, True
        self._amounts: dict[Any, int] = {}
        self._request: Request | None = None
        self._is_granted = False
        self._leaving: Parcel | None = None

    def _takers(self) -> float:
        return 1.0 if self._is_granted else 0.0

    def _hear(self, message: Any, inlet: Inlet) -> None:
        if message is self._request:
            self._is_granted = True

    def _act(self) -> None:
        if self._is_granted and self._line.size:
            self._pass_on(self._next().job)
        job, since = self._first() if self._leaving is None else (None, 0.0)
        old = self._request
        if old is not None and old.holder is job:
            return
        self._request, self._is_granted = None, False
        if job is not None:
            urgency = self._urgency.number(job, ticket_of(job._key ^ self._place, 17, False))
            self._request = Request(self, self._amounts, urgency, since, job)
            self._request.replaces = old
            self._tell(next(iter(self._amounts))._keeper, self._request)
        elif old is not None:
            for pool in self._amounts:
                self._tell(pool._keeper, Return(self, old, pool))

    def _first(self) -> tuple[Job | None, float]:
        """The job whose turn is next, and when it came. Without places it is at the door."""
        if self._line.size:
            waiter = self._line.entries[0]
            return waiter.job, waiter.since
        door = self._doors[0]
        jobs = door.held or door.loose
        return jobs[0] if jobs else None, self._now

    def _pass_on(self, job: Job) -> None:
        job._loans = [*(job._loans or ()), *[(self._request, pool) for pool in self._amounts]]
        self._request, self._is_granted = None, False
        self._leaving = self._send(job, self._out)

    def _gone(self, parcel: Parcel) -> None:
        if parcel is self._leaving:
            self._note(DEPARTED, parcel.job, 0.0)
            self._leaving = None

    def _load(self) -> Report:
        return self._describe(0.0, 1.0)
