"""What the best design gains over today's, and what changes."""

import math

from sesopt.optimize.scoring.scores import FAILS, Evaluation, RunnerUp
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.words import columns, counted, first_rows, rounded, show_interval


def sentences(result: ResultData) -> list[str]:
    """The gain first, and then what else a reader must know of the baseline."""
    todays, best = result.baseline, result.best
    if todays is None or best is None:
        return []
    if todays.error is not None:
        return [f"The baseline could not be compared with the best design: {todays.error}"]
    if todays.design == best.design:
        return ["The baseline is the best design that was found."]
    failed = [each.constraint for each in todays.constraints if each.verdict == FAILS]
    breaks = result.study["baseline_breaks"]
    return [
        _gain(result, todays, best),
        *(f"The baseline does not keep the constraint {each}." for each in failed),
        *[f"The baseline breaks the condition {breaks}."] * bool(breaks),
    ]


def _gain(result: ResultData, todays: RunnerUp, best: Evaluation) -> str:
    labels, name = Labels(result.study), result.study["objectives"][0]["name"]
    gain, interval = todays.behind, todays.behind_interval
    sign = -1 if gain < 0 else 1
    ends = interval and (min(sign * e for e in interval), max(sign * e for e in interval))
    size = labels.amount(name, rounded(abs(gain), ends))
    # A share of a figure that changes its sign says nothing.
    if todays.objective and todays.objective * (best.objective or 0) >= 0:
        size += f", or {rounded(100 * abs(gain / todays.objective)):g}%"
    what = labels.title(name) if labels.has(name) or name != "objective" else "the objective"
    text = f"Against the baseline, the best design {'loses' if gain < 0 else 'gains'} {size}"
    text += f"{',' * size.endswith('%')} in {what}"
    if ends is None:
        return f"{text}. There are too few replications for an interval."
    if math.isclose(*ends) and result.randomness == "none":
        return f"{text}."
    text += f" (95%: {show_interval(ends)}; {counted(todays.replications, 'paired replication')})."
    return text + " The two cannot be told apart." * (ends[0] <= 0)


def changes(result: ResultData) -> list[tuple[str, str, str]]:
    """The title of each gene that differs, with its value in the baseline and in the winner."""
    if result.baseline is None or result.best is None:
        return []
    labels, old, new = Labels(result.study), result.baseline.design, result.best.design
    names = (gene["name"] for gene in result.study["genes"])
    return [
        (labels.title(name), labels.amount(name, old.get(name)), labels.amount(name, new.get(name)))
        for name in names
        if old.get(name) != new.get(name)
    ]


def outcomes(result: ResultData) -> list[tuple[str, object, object]]:
    """The same for each objective and output."""
    todays, best, labels = result.baseline, result.best, Labels(result.study)
    if todays is None or best is None or todays.error is not None:
        return []
    old, new = (each.objectives | each.outputs | each.objectives for each in (todays, best))
    return [(labels.heading(name), rounded(old.get(name)), rounded(new[name])) for name in new]


def lines(result: ResultData) -> list[str]:
    """All that, for the terminal."""
    rows = [*changes(result), *outcomes(result)] if changes(result) else []
    table = first_rows(columns([("What changes", "baseline", "best"), *rows]), 60) if rows else []
    return [*sentences(result), *table]
