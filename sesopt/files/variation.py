"""Carry all that a study file says over to other constants and to fixed genes."""

from contextlib import suppress
from dataclasses import replace

from sesopt.errors import InputError, warn
from sesopt.files.reader import Contents
from sesopt.optimize.space.completion import as_given
from sesopt.optimize.space.space import Space
from sesopt.optimize.space.values import Values, surviving
from sesopt.ses.pruning.family import Family


def varied(contents: Contents, constants: Values, fixed: Values) -> Contents:
    """The baseline and the designs to start from keep the values that still apply."""
    goal = contents.goal.varied(constants, fixed)
    before, after = contents.goal.experiment.family, goal.experiment.family
    plan, briefing = contents.plan, contents.briefing
    if plan.start:
        plan = replace(plan, start=_valid([surviving(s, before, after) for s in plan.start], after))
    if briefing.baseline is not None:
        briefing = briefing._replace(
            baseline=_possible(surviving(briefing.baseline, before, after), after)
        )
    return contents._replace(goal=goal, plan=plan, briefing=briefing)


def _valid(starts: list[Values], family: Family) -> list[Values]:
    space, kept = Space(family), list[Values]()
    for start in starts:
        with suppress(InputError):
            kept.append(space.design({**start, **family.ses.fixed}))
    return kept


def _possible(baseline: Values, family: Family) -> dict[str, object] | None:
    try:
        as_given(family, baseline)
    except InputError as error:
        warn(f"the baseline is left out, since these constants do not allow it: {error}")
        return None
    return dict(baseline)
