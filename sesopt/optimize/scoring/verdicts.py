"""Decide whether a constraint holds, fails, or is too close to tell."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from sesopt.errors import InputError
from sesopt.modelbase.replication.replication import Outputs
from sesopt.optimize.scoring.estimates import Estimate, Responses
from sesopt.optimize.scoring.estimator import QUIET_ENOUGH
from sesopt.optimize.scoring.scores import FAILS, HOLDS, TOO_CLOSE, ConstraintCheck, Verdict
from sesopt.ses.language.clauses import Clause
from sesopt.ses.language.expressions import Expression, Namespace

# `lost <= 0` can never be shown of a mean. After so many replications without a loss, it is 95%
# sure that 99% of all would have none, and the constraint counts as holding.
NEVER_BROKEN = 299
_MOST_NEEDED = 10**9

Scopes = Callable[[Outputs], Namespace]


class Margin(NamedTuple):
    """How one design stands with one constraint, in more detail than users are shown.

    Attributes:
        check: What users are shown.
        excess: By how much the estimate breaks the constraint; below 0 if it satisfies it.
        doubt: How far the interval reaches towards the limit, or None if there is no interval.
        needed: About how many replications it takes for a verdict, even if there is one already.
        measured: False if `excess` has only a sign, as for a test that is no comparison.
        quiet: Whether the estimate was the same in several replications.
    """

    check: ConstraintCheck
    excess: float
    doubt: float | None
    needed: float
    measured: bool = True
    quiet: bool = False


def judge_constraint(test: Expression, responses: Responses, scope: Scopes, count: int) -> Margin:
    """Judge `test` on the responses of `count` replications, by its worst clause."""
    responses = responses.reading(test.reads["value"])
    clauses = test.clauses(scope(responses.outputs))
    if not clauses or any(math.isnan(each.left - each.right) for each in clauses):
        return _by_corners(test, responses, scope, count)

    def sides(outputs: Outputs) -> list[float]:
        found = test.clauses(scope(outputs)) or []
        return [side for each in found for side in (each.left, each.right, each.left - each.right)]

    estimates = responses.propagate(sides)
    moved = test.clauses(scope(responses.shifted())) or []
    moved = moved if len(moved) == len(clauses) else clauses
    margins = [
        _by_interval(test, clause, estimates[3 * place : 3 * place + 3], count, moved[place])
        for place, clause in enumerate(clauses)
    ]
    worst = max(margins, key=_severity)
    if any(one[:2] == other[:2] and one.sign != other.sign for one, other in pairwise(clauses)):
        # No number of replications shows a noisy mean to be equal to anything.
        return worst._replace(check=replace(worst.check, replications_needed=None))
    return worst


def _severity(margin: Margin) -> tuple[bool, bool, float]:
    broken = margin.excess > 0
    return margin.check.verdict == FAILS, broken, -margin.needed if broken else margin.needed


def _by_interval(
    test: Expression, clause: Clause, sides: list[Estimate], count: int, moved: Clause
) -> Margin:
    """The side that is uncertain is compared with the other; if both are, their difference.

    Without intervals, a side counts as the limit if it is the same in `moved`, for other outputs.
    """
    left, right, difference = sides
    estimate, limit, sign = difference, 0.0, clause.sign
    unsure = left.interval is None and right.interval is None
    if right.is_exact or (unsure and moved.right == clause.right):
        estimate, limit = left, right.value
    elif left.is_exact or (unsure and moved.left == clause.left):
        estimate, limit, sign = right, left.value, -sign
    excess = sign * (estimate.value - limit)
    satisfied = excess < 0 or (excess == 0 and not clause.strict)
    needed = _needed(estimate, limit, sign, satisfied, count)
    verdict: Verdict = TOO_CLOSE if needed > count else HOLDS if satisfied else FAILS
    shown = shown_interval(estimate, count)
    check = ConstraintCheck(
        test.text, verdict, estimate.value, limit, shown, _to_show(needed, count)
    )
    doubt = None if shown is None else abs(shown[(sign > 0) == satisfied] - estimate.value)
    if excess == 0 and estimate.error == 0:  # as for `lost <= 0`, which can have no slack
        return Margin(check, -1.0 if satisfied else 1.0, doubt, needed, measured=False)
    return Margin(check, excess, doubt, needed, quiet=estimate.quiet and not estimate.error)


def _needed(estimate: Estimate, limit: float, sign: int, satisfied: bool, count: int) -> float:
    """The replications at which the interval would just clear the limit, if the estimate stayed."""
    if estimate.is_exact:
        return 0.0
    if estimate.interval is None:
        return max(2.0 * count, 10.0)
    reach = abs(estimate.interval[(sign > 0) == satisfied] - estimate.value)
    gap, constant = abs(estimate.value - limit), estimate.error == 0
    if gap == 0 and reach > 0:
        return NEVER_BROKEN if constant and estimate.quiet else math.inf
    if reach == 0 and estimate.quiet and estimate.value == 0:  # an event of any size may yet come
        return NEVER_BROKEN
    # The room for an unseen event shrinks with the replications, and all else with their root.
    needed = count * (reach / gap) ** (1 if constant else 2) if reach else 0.0
    return max(needed, QUIET_ENOUGH) if estimate.quiet and (reach == 0 or not constant) else needed


def _by_corners(test: Expression, responses: Responses, scope: Scopes, count: int) -> Margin:
    """A test that is no comparison has a verdict if it is the same all over the intervals."""

    def holds(outputs: Outputs) -> bool | None:
        try:
            return bool(test(scope(outputs)))
        except InputError:
            return None

    satisfied, inputs = holds(responses.outputs), responses.inputs.values()
    settled = all(each.interval and (count >= QUIET_ENOUGH or not each.quiet) for each in inputs)
    settled = settled and all(holds(corner) == satisfied for corner in responses.corners())
    verdict: Verdict = TOO_CLOSE if not settled else HOLDS if satisfied else FAILS
    needed = 0.0 if not inputs else count if settled else 4.0 * count
    violation = test.violation(scope(responses.outputs))
    excess = -1.0 if satisfied else violation
    return Margin(ConstraintCheck(test.text, verdict), excess, None, needed, not satisfied)


def shown_interval(estimate: Estimate, count: int) -> tuple[float, float] | None:
    """The interval, unless it has no width only because a few replications happened to agree."""
    interval = estimate.interval
    unfounded = interval and interval[0] == interval[1] and estimate.quiet and count < QUIET_ENOUGH
    return None if unfounded else interval


def _to_show(needed: float, count: int) -> int | None:
    """Round up to two digits, which is more than such a guess is good for."""
    if not count < needed < _MOST_NEEDED:
        return None
    step = 10 ** max(0, math.floor(math.log10(needed)) - 1)
    return int(math.ceil(needed / step) * step)
