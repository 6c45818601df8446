"""The first sentences of an answer: its news, as an engineer would tell it to a client."""

import math
from collections.abc import Sequence

from sesopt.optimize.scoring.scores import FAILS, HOLDS
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import numbers
from sesopt.report.answer.figures import Figure, Limit
from sesopt.report.labels import Labels
from sesopt.report.words import counted, listed

_MOST_NAMED = 3

Front = Sequence[Sequence[Figure]]  # the objectives of each point


def headline(
    result: ResultData, figures: list[Figure], limits: list[Limit], front: Front
) -> list[str]:
    """In this order: no design meets the limits; one that today's breaks; the gain; a trade-off."""
    assert result.best is not None
    objectives = [each for each in figures if each.sign]
    if not result.best.feasible and _may_be_kept(result):
        return [
            "Keep today's design: it meets the limits, and the search found no other that does."
        ]
    if not result.best.feasible:
        return [_none_feasible(result, limits), *_about_the_baseline(result, limits)]
    mended = [each for each in limits if each.baseline == FAILS and each.check.verdict != FAILS]
    news = [_mends(mended)] if mended else []
    news += _against_baseline(result, objectives, is_price=bool(mended))
    if len(front) > 1:
        news.append(_trade_off(front))
    if not news or (result.baseline and result.baseline.error):
        name = (
            "best design so far"
            if result.stopped in ("interrupted", "unfinished")
            else "best design"
        )
        news.insert(0, f"With the {name}, {listed(list(map(_states, objectives)), _MOST_NAMED)}.")
    return news + _about_the_baseline(result, [each for each in limits if each not in mended])


def _may_be_kept(result: ResultData) -> bool:
    """Whether today's design is allowed, and is shown to meet the limits."""
    todays = result.baseline
    if todays is None or not todays.feasible or result.study["baseline_breaks"]:
        return False
    return all(each.verdict == HOLDS for each in todays.constraints)


def _name(figure: Figure) -> str:
    return "the objective" if figure.title == "objective" else figure.title


def _states(figure: Figure) -> str:
    text = f"{_name(figure)} is {Labels.with_unit(figure.text, figure.unit)}"
    return f"{text} (95%: {figure.span})" if figure.span else text


def _none_feasible(result: ResultData, limits: list[Limit]) -> str:
    if broken := [each for each in limits if each.check.verdict == FAILS]:
        return f"No design was found that meets the limits. The nearest breaks {_quoted(broken)}."
    if doubtful := [each for each in limits if each.check.verdict != HOLDS]:
        return f"No design was shown to meet the limits. The nearest may break {_quoted(doubtful)}."
    if result.dropped:
        return "No design can be recommended: the leading ones failed in confirmation."
    return "No design was found that meets the limits."


def _quoted(limits: list[Limit]) -> str:
    return listed([each.quoted for each in limits], _MOST_NAMED)


def _mends(limits: list[Limit]) -> str:
    def told(limit: Limit) -> str:
        if (figure := limit.figure) is None or not figure.baseline_text:
            return f'"{limit.text}"'
        return f'"{limit.text}" ({figure.baseline_text} today, {figure.text} with it)'

    verb = "meets" if all(each.check.verdict == HOLDS for each in limits) else "seems to meet"
    what = "a limit" if len(limits) == 1 else "limits"
    named = listed(list(map(told, limits)), _MOST_NAMED)
    return f"The best design {verb} {what} that today's breaks: {named}."


def _against_baseline(result: ResultData, objectives: list[Figure], is_price: bool) -> list[str]:
    if (todays := result.baseline) is None or result.best is None:
        return []
    if todays.error is not None:
        return [f"Today's design could not be compared with it: {todays.error}"]
    if todays.design == result.best.design:
        what = "the best compromise" if result.front else "the best"
        states = listed(list(map(_states, objectives)), _MOST_NAMED)
        return [f"Today's design is {what} that was found: {states}."]
    is_exact = result.randomness == "none"
    news = [_gain(each, is_price, is_exact) for each in objectives if each.difference]
    if result.front:
        news = [each.replace("best design", "compromise", 1) for each in news]
    if all(map(_is_clear_loss, objectives)) and _may_be_kept(result):
        news.append("Keep today's design, or search further with it as --start.")
    return news


def _is_clear_loss(figure: Figure) -> bool:
    ends = figure.baseline.interval if figure.baseline else None
    return ends is not None and all(figure.sign * end > 0 for end in ends)


def _gain(figure: Figure, is_price: bool, is_exact: bool) -> str:
    beside = figure.baseline
    assert beside is not None and beside.difference is not None
    name = _name(figure)
    ends = beside.interval if beside.difference >= 0 else numbers.negated(beside.interval)
    if beside.difference == 0 and not numbers.varies(ends):
        return f"With the best design, {name} is the same as today."
    if math.isinf(beside.difference):
        return f"With the best design, {name} is {figure.text}, against {figure.baseline_text}."
    size = Labels.with_unit(figure.difference.lstrip("-"), figure.unit)
    if numbers.varies(ends):
        size += f" (95%: {numbers.span(ends, figure.decimals)})"
    # A share of a figure that changes its sign says nothing.
    if beside.value and beside.value * figure.value >= 0:
        percent = 100 * abs(beside.difference / beside.value)
        rounded = round(percent) if percent >= 10 else float(f"{percent:.2g}")
        size += f", or {numbers.show(rounded)}%"
    rises = beside.difference > 0
    change = f"{name} {'rises' if rises else 'falls'} by {size}"
    if ends is None and not is_exact:
        return f"Against today's design, {change}, but too few replications give no interval."
    if ends and ends[0] <= 0:
        return f"The best design cannot be told from today's: {change}."
    if figure.sign * beside.difference < 0:
        return f"The best design gains over today's: {change}."
    return (
        f"That has a price: {change}."
        if is_price
        else f"The best design is a loss against today's: {change}."
    )


def _about_the_baseline(result: ResultData, limits: list[Limit]) -> list[str]:
    found = []
    if broken := [f'"{each.text}"' for each in limits if each.baseline == FAILS]:
        found.append(f"Today's design breaks {listed(broken, _MOST_NAMED)}.")
    elif doubtful := [f'"{each.text}"' for each in limits if each.baseline not in (HOLDS, None)]:
        found.append(f"Today's design may break {listed(doubtful, _MOST_NAMED)}.")
    if result.baseline and (condition := result.study["baseline_breaks"]):
        found.append(f"Today's design breaks the condition {condition}.")
    return found


def _trade_off(front: Front) -> str:
    """The front is sorted by its first objective, so its ends show what one costs in the others."""
    first, *others = zip(front[0], front[-1], strict=True)

    def runs(start: Figure, end: Figure) -> str:
        return f"{_name(start)} goes from {start.text} to {Labels.with_unit(end.text, end.unit)}"

    return (
        f"The objectives trade off. Along a front of {counted(len(front), 'point')}, as "
        f"{runs(*first)}, {listed([runs(*each) for each in others], _MOST_NAMED)}."
    )
