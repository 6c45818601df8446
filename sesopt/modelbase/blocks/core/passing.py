"""The mechanisms of the blocks that only absorb, delay or time jobs, or leave all to Python."""

from math import inf
from typing import Any

from sesopt.devs.heap import Entry
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.job import Job, weight_of
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet, Parcel, Report
from sesopt.modelbase.blocks.core.words import ARRIVED, DEPARTED, LOST, TIMED


class Absorbing(Mechanism):
    """Times each job, and returns what it has seized."""

    def _take(self, job: Job, inlet: Inlet) -> None:
        self._note(TIMED, job, max(0.0, self._now - job.born))
        self._inside.change(self._now, -weight_of(job))
        self._give_back(job, None)


class Delaying(Mechanism):
    """Keeps each job for its time."""

    _time: Draw
    _out: Outlet

    def _take(self, job: Job, inlet: Inlet) -> None:
        self._send_after(job, self._out, self._time.number(job, self._ticket(job)))
        self._length.change(self._now, 1)

    def _gone(self, parcel: Parcel) -> None:
        self._note(DEPARTED, parcel.job, 0.0)
        self._length.change(self._now, -1)

    def _act(self) -> None:
        self.phase = "holding" if self._length.value else "passive"

    def _load(self) -> Report:
        return Report(self, self._length.value, 1.0, inf)


class Call(Entry):
    """A timer that calls a function."""

    def __init__(self, function: Any, arguments: tuple[Any, ...]) -> None:
        Entry.__init__(self)
        self.function, self.arguments = function, arguments


class Scripted(Mechanism):
    """Hands each hook to a method that a subclass in plain Python can define."""

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        """See `Mechanism._take`."""

    def _on_notice(self, message: Any) -> None:
        """See `Mechanism._hear`."""

    def _on_change(self) -> None:
        """See `Mechanism._act`."""

    def _admits(self, inlet: Inlet, job: Job) -> bool:
        """See `Mechanism._has_room`."""
        return True

    # The mechanism's own methods are hidden from Python once it is compiled.

    def _dispatch(self, job: Job, outlet: Outlet, delay: float = 0.0) -> None:
        if delay:
            self._send_after(job, outlet, delay)
        else:
            self._send(job, outlet)

    def _refuse(self, job: Job) -> None:
        self._note(ARRIVED, job, 0.0)
        self._note(LOST, job, 0.0)
        self._turn_away(job, self._lost)

    def _call_at(self, time: float, function: Any, *arguments: Any) -> Call:
        timer = Call(function, arguments)
        self._set(timer, time)
        return timer

    def _time_in(self, delay: float) -> float:
        return self._after(delay)

    def _record_that(self, event: int, job: Job, time: float = 0.0) -> None:
        self._note(event, job, time)

    def _ticket_for(self, job: Job) -> int:
        return self._ticket(job)

    def _notify(self, block: Any, message: object) -> None:
        self._tell(block, message)

    def _return_loans(self, job: Job, pools: Any = None) -> None:
        self._give_back(job, pools)

    # The hooks.

    def _take(self, job: Job, inlet: Inlet) -> None:
        self._on_job(job, inlet)

    def _hear(self, message: Any, inlet: Inlet) -> None:
        self._on_notice(message)

    def _act(self) -> None:
        self._on_change()

    def _has_room(self, inlet: Inlet, job: Job) -> bool:
        return self._admits(inlet, job)

    def _ring(self, timer: Entry) -> None:
        if isinstance(timer, Call):
            timer.function(*timer.arguments)

    def _gone(self, parcel: Parcel) -> None:
        if parcel.outlet.port.name not in ("lost", "order"):
            self._note(DEPARTED, parcel.job, 0.0)
