"""Checks on the numbers that a caller passes."""

from sesopt.errors import InputError
from sesopt.ses.language.domains import is_number


def check_number(name: str, value: float | None, least: float, whole: bool = True) -> None:
    """Refuse an argument that is given, but is no number of at least `least`."""
    if value is None:
        return
    if not is_number(value) or not value >= least or (whole and not hasattr(value, "__index__")):
        kind = "a whole number" if whole else "a number"
        floor = f", {least:g} or more" if least > -float("inf") else ""
        raise InputError(f"{name} must be {kind}{floor}, not {value!r}")
