"""What a model learns when a run starts, and what happens if it has been run before.

The marks are attributes of the models, so that a copy of a used model counts as used.
"""

from collections.abc import Callable
from typing import Any, Protocol

from xdevs.models import Atomic

from sesopt.devs.protocols import ComponentLike
from sesopt.devs.run import Clock, path_of
from sesopt.errors import InputError, warn

_RUN, _SINGLE_USE = "_sesopt_run", "_sesopt_single_use"


class SharedAgenda(Protocol):
    """What the engines know of models that call each other directly, as the blocks do."""

    def is_whole_model(self) -> bool:
        """Whether no message has to pass a port, so that `run` can take the engine's place."""

    def run(
        self, clock: Clock, reach: Callable[[float], float], until: float, max_events: int
    ) -> int:
        """Make all steps before `until`, and return their number. `reach` is `State.reach`."""

    def relink(self) -> None:
        """Read the couplings again, after a change of structure."""

    def report(self, model: ComponentLike, stand_in: Any) -> None:
        """Tell a stand-in of all that happens to a model, since no engine sees that."""


class AgendaMember(Atomic):
    """An atomic model that shares an agenda with others.

    Users derive from such models, so the name of this hook is one that they will not choose.
    """

    def _sesopt_join(self, clock: Clock) -> SharedAgenda:
        """Take the clock of the run, and return the agenda. It comes just before `initialize`."""
        raise NotImplementedError


class _Stamp:
    """The mark that one run leaves on its models."""


class Admission:
    """The check that the models of one run have not been in another."""

    def __init__(self) -> None:
        self._stamp, self._warned = _Stamp(), False

    def admit(self, model: ComponentLike) -> None:
        """Mark a model as run. If it was before, refuse it, or warn if it may reset itself."""
        earlier = _mark(model, _RUN)
        if type(earlier) is _Stamp and earlier is not self._stamp:
            if _mark(model, _SINGLE_USE) is True:
                raise second_run(model)
            if not self._warned:
                self._warned = True
                warn(
                    f"{path_of(model)} has been run before, so whatever initialize() does not "
                    "reset carries over into this run; build a new model for each run"
                )
        object.__setattr__(model, _RUN, self._stamp)


def _mark(model: ComponentLike, name: str) -> object:
    """Return a mark, or None. Reading `vars(model)` instead would slow the model down."""
    try:
        return getattr(model, name, None)
    except Exception:  # from the model's own __getattr__, such as a KeyError
        return None


def limit_to_one_run(model: ComponentLike) -> None:
    """Make `simulate` refuse a new model's second run.

    A model that has run already is one that its author keeps and reuses, so it loses the limit.
    """
    object.__setattr__(model, _SINGLE_USE, type(_mark(model, _RUN)) is not _Stamp)


def second_run(model: ComponentLike) -> InputError:
    """Make the error for a model that cannot start afresh."""
    return InputError(
        f"{path_of(model)} has been run before, and still holds that run's state and statistics; "
        "build a new model for each run"
    )
