"""The flags that repeat a stored search."""

import json
from dataclasses import fields, replace

from sesopt import Result
from sesopt.errors import InputError
from sesopt.optimize.methods.registry import METHODS
from sesopt.optimize.search.plan import Plan
from sesopt.report.words import set_flags

_SETTINGS = [each.name for each in fields(Plan)]


def repeating_flags(search: Result) -> list[str]:
    """Every setting that the store has of a search, and the values that `--set` gave it."""
    words = set_flags(search.overrides)
    for name, value in vars(_plan_of(search)).items():
        if name == "options":
            words += set_flags(value, "--option")
        elif name == "start":
            for design in value or ():
                words += ["--start", json.dumps(design, ensure_ascii=False)]
        elif value is not None:
            words += [f"--{name.replace('_', '-')}", str(value)]
    return words


def check_repeatable(search: Result, name: str, defaults: Plan) -> None:
    """Raise an error if the flags would start another search in the study called `name`.

    `defaults` is its `search` section. A flag replaces a value there, but cannot remove one.
    """
    plan = _plan_of(search)
    if search.name != name:
        raise InputError(f"the latest search in the store is of another study, {search.name}")
    if plan.method not in METHODS:
        raise InputError(f"that search's method, {plan.method}, can be given only from Python")
    plan = replace(plan, start=plan.start or None)  # no flag says that there are none
    then = vars(plan.over(Plan()))
    now = vars(plan.over(defaults))
    if added := [each for each in _SETTINGS if now[each] != then[each]]:
        raise InputError(
            f"the study's search section now sets {', '.join(added)}, unlike in that search; "
            "take that out to resume it, or start a new one"
        )


def _plan_of(search: Result) -> Plan:
    """An older store lacks the newer settings."""
    given = {name: search.settings[name] for name in _SETTINGS if name in search.settings}
    return Plan(**given)
