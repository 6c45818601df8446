"""A line that opens for a job when a condition holds."""

from typing import Any

from sesopt.plant.engine.agenda import OPEN_HOLD
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.node import Outlet
from sesopt.plant.engine.records import DEPARTED


class HoldNode(LineNode):
    """Lets one job go at a time, and tests the next once all that came of that has happened.

    Its formula has it woken whenever a block that the condition reads has changed.
    """

    out: Outlet
    condition: Draw
    tests_all: bool  # whether a job may pass those before it, whose condition is false
    is_leaving: bool  # whether a job has been let go, and is not in the next node yet

    def __init__(self) -> None:
        LineNode.__init__(self)
        self.key = OPEN_HOLD
        self.keeps_jobs = True

    def reset(self) -> None:
        LineNode.reset(self)
        self.is_leaving = False

    def proceed(self) -> None:
        if self.is_leaving:
            return
        waiter = self._first_that_may_go() if self.line.size else None
        if waiter is None and self.at_doors and (self.tests_all or not self.line.size):
            waiter = self._from_the_door()
        if waiter is not None:
            self.take_out(waiter)
            self.end_wait(waiter)
            self.is_leaving = True
            self.send(waiter.job, self.out)
            self.recycle(waiter)

    def _first_that_may_go(self) -> Waiter | None:
        tested: list[Any]
        tested = self.in_order(None, self.line.size) if self.tests_all else [self.choose(None)]
        for each in tested:
            waiter: Waiter = each
            if self.condition.value(waiter.job, waiter.stream):
                return waiter
        return None

    def _from_the_door(self) -> Waiter | None:
        """A job that has found no place needs none, if it may go."""
        job: Job = self.doors[0].first()  # type: ignore[assignment]
        if not self.condition.value(job, self.stream_at_door(job)):
            return None
        return self.let_in_from_door()

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if outlet is self.out:
            self.record.count(DEPARTED, job, self.agenda.now)
            self.is_leaving = False
            if self.line.size or self.at_doors:
                self.agenda.wake(self)
