"""Checks on the numbers that a caller passes."""

from typing import Any

from sesopt.errors import InputError
from sesopt.ses.language.domains import is_number


def check_number(name: str, value: Any, least: float, whole: bool = True) -> None:
    if value is None:
        return
    if not is_number(value) or not value >= least or (whole and not hasattr(value, "__index__")):
        kind = "a whole number" if whole else "a number"
        floor = f", {least:g} or more" if least > -float("inf") else ""
        raise InputError(f"{name} must be {kind}{floor}, not {value!r}")
