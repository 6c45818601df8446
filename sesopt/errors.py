"""The exceptions, which every layer may import."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple


class Location(NamedTuple):
    """A place in a user's file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class SesoptError(Exception):
    """The base class of every error that sesopt raises on purpose.

    Attributes:
        design: The design that failed, if the error is about one; otherwise None.
        replication: The number of the replication that failed, if the error is about one.
    """

    design: dict[str, Any] | None = None
    replication: int | None = None


class InputError(SesoptError, ValueError):
    """A mistake in a file, an argument or an option.

    The message gives the file and line where they are known, the cause, and the likely fix. The
    command line exits with code 2.
    """

    def __init__(self, cause: str, where: Location | None = None) -> None:
        super().__init__(cause, where)
        self.cause = cause
        self.where = where

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


class RunError(SesoptError, RuntimeError):
    """A run failed although its input was valid.

    For example, a model raised an exception, or the store's disk is full. The command line exits
    with code 1.
    """


class SimulationError(RunError):
    """A simulation could not go on.

    For example, a model gave a negative time advance, looped at one instant, or passed
    `max_events`. Within a search this fails one design, and the search continues.
    """


class StudyWarning(UserWarning):
    """A warning about something that is allowed, but probably not what the user meant.

    To treat these as errors, call `warnings.simplefilter("error", sesopt.StudyWarning)`.
    """


def warn(cause: str, where: Location | None = None) -> None:
    """Issue a `StudyWarning`, prefixed with its place in the file if that is known."""
    warnings.warn(f"{where}: {cause}" if where else cause, StudyWarning, stacklevel=2)


def unknown(what: str, name: object, known: Iterable[object], *, list_all: bool = False) -> str:
    """Say that there is no `what` called `name`, and what was probably meant."""
    names = list(dict.fromkeys(str(each) for each in known))
    folded = {each.lower(): each for each in names}
    close = get_close_matches(str(name).lower(), folded, n=1)
    text = f"unknown {what} {name!r}"
    if close:
        text += f"; did you mean {folded[close[0]]!r}?"
    if names and (list_all or (not close and len(names) <= 20)):
        text += f" (choose from: {', '.join(names)})"
    return text
