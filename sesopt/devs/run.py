"""What both engines share: the clock, the outcome of a run, and the guards on a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sesopt.devs.protocols import ComponentLike
from sesopt.errors import SimulationError

MAX_EVENTS = 10_000_000
MAX_STEPS_AT_ONCE = 1_000_000  # steps at one instant that count as a zero-time loop


@dataclass(slots=True)
class Clock:
    """The simulation time, for models to read.

    DEVS tells a model only the time since its last transition. A model that needs the absolute
    time keeps a clock, and `simulate` advances it. In a study, a constructor with a parameter
    `clock` is given one. xdevs' own `Coordinator` accepts it as its clock, too.

    Attributes:
        time: The current simulation time. `simulate` resets it to 0 when a run starts.

    Examples:
        >>> from sesopt.devs import Clock, simulate
        >>> from sesopt.modelbase import Source
        >>> clock = Clock()
        >>> source = Source(interval=2, clock=clock)
        >>> run = simulate(source, until=10.0, clock=clock)
        >>> run.end_time, clock.time
        (8.0, 10.0)
        >>> source.throughput  # four jobs in ten time units
        0.4
    """

    time: float = 0.0


class Run(NamedTuple):
    """The outcome of `simulate`. The models themselves hold their statistics.

    Attributes:
        end_time: The time of the last event, not `until`. It is 0 if there was no event.
        events: The number of transitions of atomic models. A confluent one counts once, and so
            does a step of blocks that share an agenda.
    """

    end_time: float
    events: int


class UnsupportedUse(SimulationError):
    """A model did something that only xdevs' coordinator can follow. A new model can run there."""


def pause() -> None:
    """Do nothing, in Python: the interpreter then handles Ctrl-C, and lets other threads run."""


def path_of(component: ComponentLike | None) -> str:
    """Return the names from the root down to `component`, joined by dots."""
    names = []
    while component is not None:
        names.append(str(component.name))
        component = component.parent
    return ".".join(reversed(names))


def _listed(components: Iterable[ComponentLike]) -> str:
    """List the components' paths for a message, five at most."""
    paths = list(dict.fromkeys(map(path_of, components)))
    return ", ".join(paths[:5]) + (f" and {len(paths) - 5} more" if len(paths) > 5 else "")


def bad_time_advance(model: ComponentLike, advance: float, now: float) -> SimulationError:
    """Make the error for a time advance that is negative or NaN."""
    kind = "negative" if advance < 0 else "NaN"
    return SimulationError(f"{path_of(model)} has a {kind} time advance ({advance}) at time {now}")


def zero_time_loop(active: Iterable[ComponentLike], now: float) -> SimulationError:
    """Make the error for more than `MAX_STEPS_AT_ONCE` steps at one instant."""
    return SimulationError(
        f"zero-time loop at time {now}: after {MAX_STEPS_AT_ONCE:,} steps at this instant, "
        f"{_listed(active)} still had events. Does a deltint() forget to passivate()?"
    )


def too_many_events(active: Iterable[ComponentLike], limit: int, now: float) -> SimulationError:
    """Make the error for a run that passed `max_events`."""
    return SimulationError(
        f"the run passed the limit of {limit:,} events at time {now}, with {_listed(active)} "
        "still active. Set 'until' to end it, or raise 'max_events'"
    )


def unsupported_use(model: ComponentLike | None, misuse: str, now: float) -> UnsupportedUse:
    """Make the error for a `misuse` by `model`, or for one found later, if that is None."""
    who = f"at time {now}, {path_of(model)}" if model is not None else f"by time {now}, a model"
    return UnsupportedUse(
        f"{who} {misuse}, which the fast kernel cannot reproduce. Use the engine 'xdevs', or give "
        "the model a port of a subclass of Port, so that it always runs on xdevs' coordinator"
    )


def blame(error: BaseException, model: ComponentLike | None, now: float) -> None:
    """Add the model's path and the time to an exception as a note, keeping its type and frames.

    A `SimulationError` is left as it is.
    """
    if not isinstance(error, SimulationError):
        error.add_note(f"in {path_of(model)} at simulation time {now}")
