"""Checks on the plain arguments of blocks."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from sesopt.errors import InputError, unknown
from sesopt.ses.language.domains import is_number


def whole(argument: str, value: Any, least: int) -> int:
    """Return an argument as an int. Raise `InputError` unless it is whole and at least `least`."""
    if not is_number(value) or not least <= value < math.inf or value != int(value):
        raise InputError(f"{argument!r} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def limit_of(argument: str, value: float | None) -> float:
    """Return an argument that is a limit: a whole number of 0 or more, or infinity for None."""
    return math.inf if value is None or value == math.inf else whole(argument, value, 0)


def amount(argument: str, value: Any) -> float:
    """Return an argument that must be a finite number of 0 or more."""
    if not is_number(value) or not 0 <= value < math.inf:
        raise InputError(f"{argument!r} must be a number, 0 or more, not {value!r}")
    return float(value)


def flag(argument: str, value: object) -> bool:
    """Return an argument that must be true or false. YAML reads `no` as text."""
    if value not in (True, False):
        raise InputError(f"{argument!r} must be true or false, not {value!r}")
    return bool(value)


def one_of(argument: str, value: str, known: Collection[str]) -> str:
    """Return the option in `known` that `value` spells, or raise `InputError`.

    Case is ignored, and a hyphen or a space counts as an underscore.
    """
    name = str(value).lower().replace("-", "_").replace(" ", "_")
    if name not in known:
        raise InputError(unknown(argument, value, known, list_all=True))
    return name


def check_keys(argument: str, written: Mapping[Any, object], known: Collection[str]) -> None:
    """Raise an `InputError` if a mapping has a key that is not `known`."""
    for key in written:
        if key not in known:
            raise InputError(f"in {argument!r}: {unknown('key', key, known, list_all=True)}")


def names_in(argument: str, written: Any) -> list[str]:
    """Read a name, or a list of names."""
    names = [written] if isinstance(written, str) else [] if written is None else written
    if not isinstance(names, list | Mapping) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument!r} must be a name or a list of names, not {written!r}")
    return list(names)


def port_number(name: str, prefix: str) -> int | None:
    """Return the number of a numbered port, such as 3 for `out3`, or None for any other name."""
    digits = name.removeprefix(prefix)
    return int(digits) if digits != name and digits.isdecimal() and digits[0] != "0" else None
