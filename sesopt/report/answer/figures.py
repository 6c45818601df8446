"""The figures of a design, each with its words and its one rounding."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import (
    HOLDS,
    SIGNS,
    ConstraintCheck,
    Evaluation,
    Interval,
    Verdict,
)
from sesopt.report import numbers, trust
from sesopt.report.labels import Labels
from sesopt.report.words import counted


class Beside(NamedTuple):
    """The baseline's value of a figure, and the design's value minus that."""

    value: Any
    varies: bool
    difference: float | None
    interval: Interval | None


@dataclass(frozen=True)
class Figure:
    """An objective or an output.

    Attributes:
        sign: 1 for an objective that is minimized, -1 for one that is maximized, 0 for an output.
        note: A remark on what the value is, if it needs one.
    """

    name: str
    title: str
    unit: str
    value: Any
    interval: Interval | None
    sign: int = 0
    note: str = ""
    baseline: Beside | None = None

    @property
    def heading(self) -> str:
        """The title with the unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def decimals(self) -> int | None:
        """One number for the value, the baseline's and their difference, so that they add up."""
        decimals = numbers.decimals_for(self.interval, self.baseline and self.baseline.interval)
        beside = self.baseline
        if beside and beside.difference and not numbers.varies(beside.interval):
            exact = numbers.decimals_to_show(
                self.value if decimals is None else 0, beside.difference
            )
            return max((each for each in (decimals, exact) if each is not None), default=None)
        return decimals

    @property
    def text(self) -> str:
        """The value."""
        return self._rounded(self.value, numbers.varies(self.interval))

    def _rounded(self, value: object, varies: bool) -> str:
        is_exact = not varies and numbers.is_short(value)
        return numbers.fixed(value, None if is_exact else self.decimals)

    @property
    def span(self) -> str:
        """The value's interval, if it has a width."""
        return numbers.span(self.interval, self.decimals)

    @property
    def with_span(self) -> str:
        """The value, with its interval in brackets if that has a width."""
        return f"{self.text} ({self.span})" if self.span else self.text

    @property
    def baseline_text(self) -> str:
        """The baseline's value."""
        if self.baseline is None:
            return ""
        return self._rounded(self.baseline.value, self.baseline.varies)

    @property
    def difference(self) -> str:
        """The value minus the baseline's, as both are shown."""
        if self.baseline is None or self.baseline.difference is None:
            return ""
        is_flag = isinstance(self.value, bool) or isinstance(self.baseline.value, bool)
        if is_flag or not math.isfinite(self.baseline.difference):
            return numbers.approximate(float(self.baseline.difference))
        return numbers.subtracted(self.text, self.baseline_text)

    @property
    def change(self) -> str:
        """That difference with its sign and its interval."""
        text = self.difference
        if text.strip("0.") and not text.startswith("-"):
            text = f"+{text}"
        span = numbers.span(self.baseline and self.baseline.interval, self.decimals)
        return f"{text} ({span})" if span else text


class Limit(NamedTuple):
    """A constraint in the study's words, with the figure that it limits if that is one."""

    text: str
    check: ConstraintCheck
    figure: Figure | None
    baseline: Verdict | None

    @property
    def quoted(self) -> str:
        """The limit and the estimate, for a sentence."""
        return f'"{self.text}", at {self.estimate}' if self.estimate else f'"{self.text}"'

    @property
    def estimate(self) -> str:
        """The simulated side, with its interval."""
        if self.figure:
            return self.figure.with_span
        check = self.check
        return "" if check.estimate is None else numbers.with_span(check.estimate, check.interval)


def figures_of(
    study: Mapping[str, Any],
    own: Evaluation,
    baseline: Evaluation | None = None,
    differences: Mapping[str, Mapping[str, Any]] | None = None,
) -> list[Figure]:
    """A design's objectives and then its outputs. An objective that is an output stands once."""
    labels = Labels(study)
    notes = trust.notes(own)
    aims = {each["name"]: each for each in study["objectives"]}
    shown_as = {name: str(each["expression"]).strip() for name, each in aims.items()}
    repeated = {output for output in shown_as.values() if output in own.outputs}
    outputs = {name: value for name, value in own.outputs.items() if name not in repeated}
    found = []
    for values, is_objective in ((own.objectives, True), (outputs, False)):
        for name, value in values.items():
            is_shadowed = not is_objective and name in own.objectives
            key = f"output.{name}" if is_shadowed else name
            figure = Figure(
                name,
                key if is_shadowed else labels.title(name),
                "" if is_shadowed else labels.unit(name),
                value,
                _interval(own, name, is_objective),
                int(SIGNS[aims[name]["sense"]]) if is_objective else 0,
                notes.get(shown_as[name] if is_objective else name, ""),
            )
            if baseline is not None and baseline.error is None:
                figure = replace(
                    figure, baseline=_beside(figure, baseline, (differences or {}).get(key))
                )
            found.append(figure)
    return found


def _interval(evaluation: Evaluation, name: str, is_objective: bool) -> Interval | None:
    if not is_objective:
        return evaluation.intervals.get(name)
    is_first = name == next(iter(evaluation.objectives))  # all that a store of format 1 has
    return evaluation.objective_intervals.get(name) or (evaluation.interval if is_first else None)


def _beside(figure: Figure, baseline: Evaluation, paired: Mapping[str, Any] | None) -> Beside:
    value = (baseline.objectives if figure.sign else baseline.outputs).get(figure.name)
    varies = numbers.varies(_interval(baseline, figure.name, bool(figure.sign)))
    if paired is None or value is None:
        return Beside(value, varies, None, None)
    difference = paired["value"]
    if math.isfinite(difference) and not math.isclose(figure.value - difference, value):
        value = figure.value - difference  # an old store has the baseline on fewer replications
    if math.isclose(figure.value, value, rel_tol=1e-12) and not numbers.varies(paired["interval"]):
        return Beside(value, varies, 0.0, None)  # they differ by the error of floating point
    return Beside(value, varies, difference, paired["interval"] and tuple(paired["interval"]))


def close_call(study: Mapping[str, Any], own: Evaluation) -> str:
    """Say which limits are in doubt for a design, and what it would take to settle them."""
    limits = limits_of(study, own, figures_of(study, own))
    doubtful = [each for each in limits if each.check.verdict != HOLDS]
    needs = [each.check.replications_needed or 0 for each in doubtful]
    remedy = "no telling how many"
    if needs and all(needs):
        remedy = f"about {max(needs):,}"
    found = "; ".join(each.quoted for each in doubtful)
    return f"{found} after {counted(own.replications, 'replication')}; {remedy} would settle it"


def limits_of(
    study: Mapping[str, Any],
    own: Evaluation,
    figures: list[Figure],
    baseline: Evaluation | None = None,
) -> list[Limit]:
    """A design's constraints. One that bounds an output is put in the output's words."""
    shown_as = {each["name"]: str(each["expression"]).strip() for each in study["objectives"]}
    by_name = {shown_as[each.name] if each.sign else each.name: each for each in figures}
    verdicts = {each.constraint: each.verdict for each in baseline.constraints} if baseline else {}
    labels = Labels(study)
    found = []
    for check in own.constraints:
        figure = by_name.get(re.split("[<>]", check.constraint)[0].strip())
        if figure is None or figure.value != check.estimate:
            figure = None
        text = labels.limit(check.constraint, check.limit if figure else None)
        found.append(Limit(text, check, figure, verdicts.get(check.constraint)))
    return found
