"""Run a model on either engine."""

import math
from typing import Any

from xdevs.models import Component

from sesopt.devs.kernel import Kernel
from sesopt.devs.run import MAX_EVENTS, Clock, Run
from sesopt.devs.trace import Trace
from sesopt.errors import InputError, unknown

ENGINES = ("fast", "xdevs")


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(unknown("engine", engine, ENGINES, list_all=True))


def simulate(
    model: Any,
    until: float | None = None,
    *,
    engine: str = "fast",
    max_events: int = MAX_EVENTS,
    clock: Clock | None = None,
    trace: Trace | None = None,
) -> Run:
    """Execute the events of an xdevs model before `until`, then call each atomic's `exit()`.

    Without `until`, the run ends when nothing is scheduled. `clock` follows the simulation time,
    and shows `until` during `exit()`; it defaults to `model.clock`, where `Study.build` puts it.
    An exception from a model passes through, with a note of the component and the time.
    """
    check_engine(engine)
    if not isinstance(model, Component):
        raise InputError(f"{model!r} is not an xdevs Atomic or Coupled model")
    horizon = math.inf if until is None else until
    if not horizon >= 0:
        raise InputError(f"'until' must be zero or more, not {until!r}")
    if clock is None:
        own = getattr(model, "clock", None)
        clock = own if isinstance(own, Clock) else Clock()
    clock.time = 0.0
    watch = trace.watcher(clock) if trace else None
    try:
        if engine == "fast":
            return Kernel(model, clock, watch).run(horizon, max_events)
        from sesopt.devs.reference import run_reference  # xdevs.sim is slow to import

        return run_reference(model, clock, watch, horizon, max_events)
    finally:
        if trace:
            trace.detach()
