"""Say how the best design of each structure compares with the winner."""

from typing import NamedTuple

from sesopt.optimize.scoring.scores import Alternative
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import numbers
from sesopt.report.answer.figures import Figure
from sesopt.report.labels import Labels
from sesopt.report.words import counted


class Structure(NamedTuple):
    """An alternative: its name, how it stands, and where else it differs from the winner."""

    choice: str
    standing: str
    differences: str


def structures_of(result: ResultData, objective: Figure) -> list[Structure]:
    """One for each alternative. `objective` is the winner's."""
    assert result.best is not None
    labels = Labels(result.study)
    found = []
    for each in result.alternatives:
        others = {name: value for name, value in each.design.items() if name != each.gene}
        differences = labels.differences(others, result.best.design)
        choice = labels.pairs({each.gene: each.value})
        found.append(Structure(choice, _standing(each, result, objective), differences))
    return found


def structures_note(result: ResultData) -> str:
    """Say why a structure may be nearer to the winner than it is shown, if it may."""
    assert result.best is not None
    rivals = [each for each in result.alternatives if each.feasible and each.first_replication]
    if result.study["constraints"] and any(
        e.replications < result.best.replications for e in rivals
    ):
        return (
            "A rival had fewer replications to show that it keeps the limits, so a better design "
            "of its structure may exist. To give it the whole search, fix it with --set."
        )
    return ""


def _standing(alternative: Alternative, result: ResultData, objective: Figure) -> str:
    assert result.best is not None
    tried = counted(alternative.tried, "design")
    if alternative.design == result.best.design:
        if alternative.feasible:
            return "the winner"
        return "none was shown feasible; this came nearest"
    if not alternative.design:
        if alternative.tried:
            return f"every design that was tried failed ({tried})"
        return f"hardly tried ({tried})" if alternative.hardly_tried else "no design is valid"
    standing = "none was shown feasible"
    if alternative.feasible:
        standing = _distance(alternative, result, objective)
    if alternative.hardly_tried:
        return f"{standing}, but hardly tried ({tried})"
    if result.randomness == "random" and not alternative.first_replication:
        return f"{standing}, on the search's own replications"
    return standing


def _distance(alternative: Alternative, result: ResultData, objective: Figure) -> str:
    behind = alternative.behind
    ends = (
        alternative.behind_interval if behind >= 0 else numbers.negated(alternative.behind_interval)
    )
    size = numbers.estimate(abs(behind), ends)
    span = numbers.span(ends)
    if result.baseline and alternative.design == result.baseline.design and objective.difference:
        size = objective.difference.lstrip("-")
        span = numbers.span(ends, objective.decimals)
    amount = Labels.with_unit(size, objective.unit) + (f" (95%: {span})" if span else "")
    if behind < 0:
        return f"ahead by {amount}, but with too little evidence to replace the winner"
    if not (behind or span):
        return "as good"
    text = f"behind by {amount}"
    return f"{text}, so perhaps as good" if alternative.tied and span else text
