"""Say how the best design of each structure compares with the winner."""

import math

from sesopt.optimize.scoring.scores import Alternative
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.words import columns, counted, show, show_interval

TITLE = "The best of each structure"


def rows(result: ResultData) -> list[tuple[str, str, str]]:
    """For each alternative: its name, how it stands, and how its design differs from the winner."""
    assert result.best is not None
    labels = Labels(result.study)
    best = result.best.design
    found = []
    for each in result.alternatives:
        others = {n: v for n, v in each.design.items() if n != each.gene and best.get(n) != v}
        name = labels.pairs({each.gene: each.value})
        found.append((name, _standing(each, result), labels.pairs(others)))
    return found


def lines(result: ResultData) -> list[str]:
    """The same as text."""
    if not result.alternatives:
        return []
    return [TITLE, *columns(rows(result)), *filter(None, [note(result)])]


def note(result: ResultData) -> str:
    """Say why a structure may be nearer to the winner than it is shown, if it may."""
    if _keeps_slack(result):
        return (
            "The rivals had fewer replications than the winner, and so had to keep further from "
            "the limits. To give one the whole search, fix it with --set."
        )
    return ""


def _standing(alternative: Alternative, result: ResultData) -> str:
    assert result.best is not None
    tried = counted(alternative.tried, "design")
    if alternative.design == result.best.design:
        return (
            "the winner" if alternative.feasible else "none was shown feasible; this came nearest"
        )
    if not alternative.design:
        if alternative.tried:
            return f"every design that was tried failed ({tried})"
        return f"hardly tried ({tried})" if alternative.hardly_tried else "no design is valid"
    standing = _distance(alternative, result) if alternative.feasible else "none was shown feasible"
    if alternative.hardly_tried:
        return f"{standing}, but hardly tried ({tried})"
    if result.randomness == "random" and not alternative.first_replication:
        return f"{standing}, on the search's own replications"
    return standing


def _distance(alternative: Alternative, result: ResultData) -> str:
    behind = alternative.behind
    interval = alternative.behind_interval
    is_exact = interval is not None and math.isclose(*interval)
    amount = show(abs(behind)) if is_exact else f"{abs(behind):.3g}"
    if interval is not None and not is_exact:
        low, high = interval
        amount += f" (95%: {show_interval(interval if behind >= 0 else (-high, -low))})"
    if behind < 0:
        return f"ahead by {amount}, but with too little evidence to replace the winner"
    if is_exact and not behind:
        return "as good"
    text = f"behind by {'at most ' if _keeps_slack(result) else ''}{amount}"
    return f"{text}, so perhaps as good" if alternative.tied else text


def _keeps_slack(result: ResultData) -> bool:
    return result.randomness == "random" and bool(result.study["constraints"])
