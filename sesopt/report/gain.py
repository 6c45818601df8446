"""What the best design gains over today's, and what changes."""

import math
from collections.abc import Mapping
from typing import Any

from sesopt.optimize.scoring.scores import FAILS, SIGNS, RunnerUp
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.copies import renumbered
from sesopt.report.labels import Labels
from sesopt.report.words import columns, counted, first_rows, rounded, scaled, show_interval, signed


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
        *(_gain(result, todays, name, gain) for name, gain in gains(result).items()),
        *(f"The baseline does not keep the constraint {each}." for each in failed),
        *[f"The baseline breaks the condition {breaks}."] * bool(breaks),
    ]


def gains(result: ResultData) -> dict[str, dict[str, Any]]:
    """How much better the winner is in each objective, as a `value` with a paired `interval`."""
    found = result.gains["differences"] if result.gains else {}
    aims = (each for each in result.study["objectives"] if each["name"] in found)
    return {each["name"]: scaled(found[each["name"]], -SIGNS[each["sense"]]) for each in aims}


def _gain(result: ResultData, todays: RunnerUp, name: str, gain: Mapping[str, Any]) -> str:
    assert result.gains is not None
    labels, verb = Labels(result.study), "loses" if gain["value"] < 0 else "gains"
    value, ends = scaled(gain, -1 if verb == "loses" else 1).values()
    size, old = labels.amount(name, rounded(value + 0, ends)), todays.objectives[name]
    # A share of a figure that changes its sign says nothing.
    if old and old * result.gains["figures"][name] >= 0:
        size += f", or {rounded(100 * abs(value / old)):g}%,"
    what = labels.title(name) if labels.has(name) or name != "objective" else "the objective"
    text = f"Against the baseline, the best design {verb} {size} in {what}"
    if ends is None:
        return f"{text}. There are too few replications for an interval."
    if math.isclose(*ends) and result.randomness == "none":
        return f"{text}."
    spread = "the same in" if math.isclose(*ends) else f"95%: {show_interval(ends)};"
    text += f" ({spread} {counted(todays.replications, 'paired replication')})."
    return text + " The two cannot be told apart." * (ends[0] <= 0)


def changes(result: ResultData) -> list[tuple[str, str, str]]:
    """The title of each gene that differs, with its value in the baseline and in the winner."""
    if result.baseline is None or result.best is None:
        return []
    labels, new = Labels(result.study), result.best.design
    old = renumbered(result.baseline.design, new, result.study["unordered"])
    names = (gene["name"] for gene in result.study["genes"])
    return [
        (labels.title(name), labels.amount(name, old.get(name)), labels.amount(name, new.get(name)))
        for name in names
        if old.get(name) != new.get(name)
    ]


def outcomes(result: ResultData) -> list[tuple[str, object, object, str]]:
    """The same for each objective and output, on the paired replications, with the difference."""
    if result.baseline is None or result.gains is None:
        return []
    labels, old = Labels(result.study), result.baseline.outputs | result.baseline.objectives
    new, gaps = result.gains["figures"], result.gains["differences"]
    return [
        (labels.heading(n), rounded(old.get(n)), rounded(new.get(n)), signed(gaps.get(n)))
        for n in result.baseline.objectives | new
    ]


def lines(result: ResultData) -> list[str]:
    """All that, for the terminal."""
    rows = [*((*each, "") for each in changes(result)), *outcomes(result)]
    table = columns([("What changes", "baseline", "best", "difference (95%)"), *rows])
    return [*sentences(result), *(first_rows(table, 60) if changes(result) else [])]
