"""One server of a station, and the phases through which it takes a job."""

from typing import Any

from sesopt.modelbase.blocks.core.line import Waiter
from sesopt.modelbase.blocks.core.messages import Parcel, Request
from sesopt.modelbase.blocks.core.words import IDLE


class Unit(Parcel):
    """A server. It is the timer of its own phase, and the parcel of its job in the last one.

    Attributes:
        phase: Its phase, which began at `since`.
        wanted: The phase for which it is waiting for a pool.
        work: The working time that its job needs, as of `since`.
        life: The working time until it fails, likewise; negative until that is drawn.
        failures: Its failures so far, which number its random draws.
        failures_in_job: Those since it took its job.
        tooled_for: The value of `setup_on` at its last set-up.
        request: What it has asked the pools for, or holds.
    """

    def __init__(self, sender: Any, number: int) -> None:
        self.fill(sender, None, None, 0)  # type: ignore[arg-type]
        self.may_be_held, self.number = True, number
        self.phase = self.wanted = IDLE
        self.since = self.work = 0.0
        self.life = -1.0
        self.failures = self.failures_in_job = 0
        self.tooled_for: object = self
        self.waiter: Waiter | None = None
        self.request: Request | None = None
