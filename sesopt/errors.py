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
    """The base of every error that sesopt raises on purpose."""

    design: Any = None  # the design that failed, if the error is about one


class InputError(SesoptError, ValueError):
    """A mistake in a file, an argument or an option. The command line exits with 2."""

    def __init__(self, cause: str, where: Location | None = None) -> None:
        super().__init__(cause, where)
        self.cause = cause
        self.where = where

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


class RunError(SesoptError, RuntimeError):
    """The input was fine, but the run failed. The command line exits with 1."""


class SimulationError(RunError):
    """A model broke a rule of DEVS, or passed the event limit."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds what was scored, or None if nothing was."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


class StudyWarning(UserWarning):
    """Something that is allowed, but probably not what the user meant."""


def warn(cause: str, where: Location | None = None) -> None:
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
