"""What both engines share: the clock, the outcome of a run, and the guards on a run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from sesopt.errors import SimulationError

MAX_EVENTS = 10_000_000
MAX_STEPS_AT_ONCE = 1_000_000  # steps at one instant that count as a zero-time loop


@dataclass(slots=True)
class Clock:
    """The simulation time. xdevs' own `Coordinator` accepts it as its clock, too."""

    time: float = 0.0


class Run(NamedTuple):
    end_time: float  # of the last event
    events: int  # transitions of atomic models


def path_of(component: Any) -> str:
    names = []
    while component is not None:
        names.append(str(component.name))
        component = component.parent
    return ".".join(reversed(names))


def _listed(components: Iterable[Any]) -> str:
    paths = list(dict.fromkeys(map(path_of, components)))
    return ", ".join(paths[:5]) + (f" and {len(paths) - 5} more" if len(paths) > 5 else "")


def bad_time_advance(model: Any, advance: float, now: float) -> SimulationError:
    kind = "negative" if advance < 0 else "NaN"
    return SimulationError(f"{path_of(model)} has a {kind} time advance ({advance}) at time {now}")


def zero_time_loop(active: Iterable[Any], now: float) -> SimulationError:
    return SimulationError(
        f"zero-time loop at time {now}: after {MAX_STEPS_AT_ONCE:,} steps at this instant, "
        f"{_listed(active)} still had events. Does a deltint() forget to passivate()?"
    )


def too_many_events(active: Iterable[Any], limit: int, now: float) -> SimulationError:
    return SimulationError(
        f"the run passed the limit of {limit:,} events at time {now}, with {_listed(active)} "
        "still active. Set 'until' to end it, or raise 'max_events'"
    )


def blame(error: BaseException, model: Any, now: float) -> None:
    """Say on an exception from a model where and when it happened; its type and frames stay."""
    if not isinstance(error, SimulationError):
        error.add_note(f"in {path_of(model)} at simulation time {now}")
