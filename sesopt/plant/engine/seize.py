"""A line in which jobs wait for units of pools, which they then take along."""

from typing import Any

from sesopt.plant.engine.counter_rng import stream_key
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.node import Outlet
from sesopt.plant.engine.pool import Loan, Request
from sesopt.plant.engine.records import DEPARTED

_URGENCY_STREAM = 17  # visits count to 15, and a job's birth is 16


class SeizeRequest(Request):
    """The request of a `Seize` for its first job."""

    node: "SeizeNode"

    def on_grant(self) -> None:
        self.node.agenda.wake(self.node)


class SeizeNode(LineNode):
    """Asks the pools for its first job, and for the next once that one has left."""

    out: Outlet
    urgency: Draw
    loans: list[Loan]  # what each job takes
    request: SeizeRequest
    leaving: Any  # the transfer of the job that has its units, until it has left

    def __init__(self) -> None:
        self.loans = []
        LineNode.__init__(self)
        self.keeps_jobs = True
        self.lends_to_jobs = True

    def reset(self) -> None:
        LineNode.reset(self)
        self.request = SeizeRequest()
        self.request.node = self
        self.leaving = None

    def free_servers(self) -> float:
        return 1.0 if self.request.is_granted else 0.0

    def proceed(self) -> None:
        if self.request.is_granted and self.line.size:
            self._pass_on(self.next_waiter())
        if self.leaving is not None:
            self.request.end()
        elif self.line.size:
            first: Waiter = self.line.entries[0]
            is_ranked = self.is_lifo or self.priority is not None
            self._ask_for(first.job, first.since, first if is_ranked else None)
        elif self.at_doors:  # it has no places
            self._ask_for(self.doors[0].first(), self.agenda.now, None)  # type: ignore[arg-type]
        else:
            self.request.end()

    def _ask_for(self, job: Job, since: float, waiter: Waiter | None) -> None:
        request = self.request
        if request.loans is not None and request.job is job:
            return
        request.end()
        request.waiter = waiter
        stream = stream_key(job._key ^ self.place_key, _URGENCY_STREAM, False)
        request.submit(self.loans, job, self.urgency.number(job, stream), since)

    def _pass_on(self, waiter: Waiter) -> None:
        job = waiter.job
        self.end_wait(waiter)
        self.recycle(waiter)
        job._loans = self.loans if job._loans is None else job._loans + self.loans
        self.request.loans = None
        self.request.is_granted = False
        self.leaving = self.send(job, self.out)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if outlet is self.out:
            self.record.count(DEPARTED, job, self.agenda.now)
            self.leaving = None
            if self.line.size or self.at_doors:
                self.agenda.wake(self)

    def withdraw(self) -> None:
        self.request.end()
