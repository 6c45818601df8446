"""A line in which jobs wait for units of pools, which they then take along."""

from typing import Any

from sesopt.plant.engine.counter_rng import Bits, stream_key
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.node import Outlet
from sesopt.plant.engine.records import DEPARTED
from sesopt.plant.engine.requests import Option, Request

_URGENCY_STREAM = 17  # visits count to 15, and a job's birth is 16
_NO_LOANS: Any = Option([], None, None)


class SeizeRequest(Request):
    """The request of a `Seize` for its first job."""

    node: "SeizeNode"

    def on_grant(self) -> None:
        self.node.agenda.wake(self.node)


class SeizeNode(LineNode):
    """Asks the pools for its first job, and for the next once that one has left."""

    out: Outlet
    urgency: Draw
    needs: Any  # gives the options of the request for a job
    fixed_needs: list[Any] | None  # those options, if they are the same for all jobs
    request: SeizeRequest
    leaving: Any  # the transfer of the job that has its units, until it has left

    def __init__(self) -> None:
        self.needs = self.fixed_needs = None
        LineNode.__init__(self)
        self.keeps_jobs = True
        self.lends_to_jobs = True

    def reset(self) -> None:
        LineNode.reset(self)
        self.request = SeizeRequest()
        self.request.node = self
        self.leaving = None

    def free_servers(self) -> float:
        return 1.0 if self.request.granted is not None else 0.0

    def proceed(self) -> None:
        request = self.request
        first = self.choose(None)
        if first is not None and self._is_granted_for(first.job):
            self._pass_on(first)
        if self.leaving is not None:
            request.end()
        elif first is not None:
            self._ask_for(first.job, first.stream, first.since, first.ranked_visit())
        elif self.at_doors:  # it has no places
            job: Job = self.doors[0].first()  # type: ignore[assignment]
            self._ask_for(job, self.stream_at_door(job), self.agenda.now, None)
        else:
            request.end()

    def _is_granted_for(self, job: Job) -> bool:
        """A job that has come first since the grant may take it over, if it needs the same."""
        granted = self.request.granted
        if granted is None:
            return False
        return job is self.request.job or (self.fixed_needs is not None and granted.got is None)

    def _ask_for(self, job: Job, stream: Bits, since: float, waiter: Waiter | None) -> None:
        request = self.request
        if request.options is not None and request.job is job:
            return
        request.end()
        request.waiter = waiter
        request.stream = stream
        options = (
            self.needs.options_of(job, stream) if self.fixed_needs is None else self.fixed_needs
        )
        if options is None:  # this job needs nothing
            request.options = []
            request.granted = _NO_LOANS
            request.loans = []
            request.job = job
            self.agenda.wake(self)
            return
        urgency_stream = stream_key(job._key ^ self.place_key, _URGENCY_STREAM, False)
        request.submit(options, job, self.urgency.number(job, urgency_stream), since)

    def _pass_on(self, waiter: Waiter) -> None:
        job = waiter.job
        self.take_out(waiter)
        self.end_wait(waiter)
        self.recycle(waiter)
        loans = self.request.loans
        for loan in self.request.loans:
            for unit in loan.held or ():
                unit.holder = None
        job._loans = loans if job._loans is None else job._loans + loans
        self.request.forget()
        self.leaving = self.send(job, self.out)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if outlet is self.out:
            self.record.count(DEPARTED, job, self.agenda.now)
            self.leaving = None
            if self.line.size or self.at_doors:
                self.agenda.wake(self)

    def withdraw(self) -> None:
        self.request.end()
