"""Say how the best design of each structure compares with the winner."""

import math

from sesopt.optimize.scoring.scores import Alternative
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.words import columns, counted, differences, show, show_interval

TITLE = "The best of each structure"


def rows(result: ResultData) -> list[tuple[str, str, str]]:
    """For each alternative: its name, how it stands, and how its design differs from the winner."""
    assert result.best is not None
    labels = Labels(result.study)
    best = result.best.design
    found = []
    for each in result.alternatives:
        others = {name: value for name, value in each.design.items() if name != each.gene}
        name = labels.pairs({each.gene: each.value})
        found.append((name, _standing(each, result), differences(others, best)))
    return found


def lines(result: ResultData) -> list[str]:
    """The same as text."""
    if not result.alternatives:
        return []
    return [TITLE, *columns(rows(result)), *filter(None, [note(result)])]


def note(result: ResultData) -> str:
    """Say why a structure may be nearer to the winner than it is shown, if it may."""
    if result.randomness == "random" and result.study["constraints"]:
        return "Each is the best that its few replications could show feasible; a better may exist."
    return ""


def _standing(alternative: Alternative, result: ResultData) -> str:
    assert result.best is not None
    tried = counted(alternative.tried, "design")
    if alternative.design == result.best.design:
        return (
            "the winner" if alternative.feasible else "none was shown feasible; this came nearest"
        )
    if not alternative.design:
        if alternative.hardly_tried:
            return f"hardly tried ({tried})"
        return f"all of its {tried} failed" if alternative.tried else "no design is valid"
    standing = _distance(alternative) if alternative.feasible else "none was shown feasible"
    if alternative.hardly_tried:
        return f"{standing}, but hardly tried ({tried})"
    if result.randomness == "random" and not alternative.first_replication:
        return f"{standing}, on the search's own replications"
    return standing


def _distance(alternative: Alternative) -> str:
    behind = alternative.behind
    interval = alternative.behind_interval
    if interval is not None and math.isclose(*interval):
        return (
            f"{'behind' if behind > 0 else 'ahead'} by {show(abs(behind))}" if behind else "as good"
        )
    text = f"behind by {behind:.3g}" + (f" (95%: {show_interval(interval)})" if interval else "")
    return f"{text}, so perhaps as good" if alternative.tied else text
