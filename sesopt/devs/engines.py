"""Run a model on the fast kernel or on xdevs' own coordinator."""

import math
from contextlib import suppress

from xdevs.models import Atomic, Coupled

from sesopt.devs import run as guards
from sesopt.devs.dynamic import Executive
from sesopt.devs.flatten import flatten
from sesopt.devs.kernel import Kernel
from sesopt.devs.network import Network, NoRoute, all_ports, holds_messages
from sesopt.devs.plain import is_plain
from sesopt.devs.ports import Step
from sesopt.devs.protocols import ComponentLike, PortLike
from sesopt.devs.run import MAX_EVENTS, Clock, Run, path_of
from sesopt.devs.state import Probe, State, Watch
from sesopt.devs.trace import Trace
from sesopt.errors import InputError, unknown

ENGINES = ("fast", "xdevs")


def check_engine(engine: str) -> None:
    """Raise an `InputError` unless `engine` is one of `ENGINES`."""
    if engine not in ENGINES:
        raise InputError(unknown("engine", engine, ENGINES, list_all=True))


def simulate(
    model: ComponentLike,
    until: float | None = None,
    *,
    engine: str = "fast",
    max_events: int = MAX_EVENTS,
    clock: Clock | None = None,
    trace: Trace | None = None,
) -> Run:
    """Run an xdevs model from time 0.

    This calls `initialize()` on each atomic model, executes the events before `until`, and calls
    each atomic model's `exit()`. Read the results from the models afterwards. An exception from a
    model ends the run and passes through, with a note of the component and the time.

    Build a new model for each run. Blocks, and models from `Study.build`, refuse a second one. Any
    other model is run again from the state that its `initialize()` leaves, with a `StudyWarning`.

    Args:
        model: An xdevs `Atomic` or `Coupled` model.
        until: The time at which the run ends. An event at exactly this time is not executed.
            With None, the run ends when no event is scheduled.
        engine: `"fast"` for sesopt's kernel, or `"xdevs"` for xdevs' coordinator. Both make the
            same transitions, with the messages in the same order. `"fast"` leaves a model with
            customized ports or couplings to the coordinator.
        max_events: The most transitions that the run may make.
        clock: A clock to keep at the simulation time, for models that read it. During `exit()` it
            shows `until`, if that is finite. The default is `model.clock` if that is a `Clock`,
            as it is in a model from `Study.build`.
        trace: A trace in which to record the transitions.

    Returns:
        The time of the last event, and the number of transitions.

    Raises:
        InputError: If `model` is not an xdevs model or refuses a second run, `until` is negative
            or NaN, `engine` is unknown, or the engine `"xdevs"` is given an `Executive`.
        SimulationError: If a time advance is negative or NaN, the run passes `max_events` or a
            million steps at one instant, a change of structure is impossible, or a model uses a
            port in a way that the kernel cannot follow.

    Examples:
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Source
        >>> source = Source("arrivals", interval=2)
        >>> simulate(source, until=10)
        Run(end_time=8.0, events=4)
        >>> source.count
        4
    """
    if not isinstance(model, Atomic | Coupled):
        raise InputError(f"{model!r} is not an xdevs Atomic or Coupled model")
    if clock is None:
        own = getattr(model, "clock", None)
        clock = own if isinstance(own, Clock) else Clock()
    watch = trace.watcher(clock) if trace else None
    return run_watched(model, until, engine, max_events, clock, watch, None)


def run_watched(
    model: ComponentLike,
    until: float | None,
    engine: str,
    max_events: int,
    clock: Clock,
    watch: Watch | None,
    probe: Probe | None,
) -> Run:
    """Do as `simulate`, with any stand-ins for the models, and with a probe."""
    check_engine(engine)
    horizon = math.inf if until is None else until
    if not horizon >= 0:
        raise InputError(f"'until' must be zero or more, not {until!r}")
    if engine == "xdevs":
        _refuse_executives(model)
    state = State(model, clock, watch, probe, horizon, max_events)
    state.start()
    while state.changes or _advance(state, engine):
        if state.changes:
            state.restructure()
    return state.finish()


def _advance(state: State, engine: str) -> bool:
    """Make steps on the engine that suits the current structure. Return False at the end."""
    ports = all_ports(state.flat)
    suits_kernel = engine == "fast" and is_plain(state.flat, ports)
    if suits_kernel and not holds_messages(ports):
        if (agenda := state.shared_agenda()) and agenda.is_whole_model():
            state.events = agenda.run(state.clock, state.reach, state.until, state.max_events)
            return False
        with suppress(NoRoute):
            return _run_kernel(state, ports)
        suits_kernel = False
    from sesopt.devs.reference import run_reference  # xdevs.sim is slow to import

    # Messages from before the run are gone after one step, and then the kernel can take over.
    return run_reference(state, one_step=suits_kernel)


def _run_kernel(state: State, ports: list[PortLike]) -> bool:
    """Run the kernel. The ports get their own storage back even on an error."""
    kernel = Kernel(state)
    step = Step(kernel.written)
    network = Network(state.flat, ports, step, kernel.slots)
    network.connect()
    try:
        goes_on = kernel.run()
    except Exception as error:
        model, now = kernel.current.model if kernel.current else None, state.clock.time
        if isinstance(error, guards.UnsupportedUse) and step.misuse:
            raise guards.unsupported_use(model, step.misuse, now) from error
        guards.blame(error, model, now)
        raise
    finally:
        network.disconnect()
    if step.misuse:
        raise guards.unsupported_use(None, step.misuse, state.clock.time)
    return goes_on


def _refuse_executives(model: ComponentLike) -> None:
    for atomic in flatten(model).atomics:
        if isinstance(atomic, Executive):
            raise InputError(
                f"{path_of(atomic)} has a dynamic structure, which the xdevs engine "
                "cannot run; use the engine 'fast'"
            )
