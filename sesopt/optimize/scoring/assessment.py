"""Evaluate a design in full: with intervals, and with a verdict on each constraint."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.optimize.scoring.double_sampling import regressed
from sesopt.optimize.scoring.estimates import Estimate, Responses
from sesopt.optimize.scoring.estimator import Estimator
from sesopt.optimize.scoring.goal import Goal, Objective, Outcome
from sesopt.optimize.scoring.intervals import t_quantile
from sesopt.optimize.scoring.noise import Key, Noise
from sesopt.optimize.scoring.responses import count_empty, typical_backlog
from sesopt.optimize.scoring.scores import FAILS, HOLDS, Evaluation, Interval, design_of
from sesopt.optimize.scoring.verdicts import Margin, judge_constraint, shown_interval
from sesopt.ses.pruning.design import Design

TAIL = 0.025  # the chance that a 95% interval misses the truth on one side


class Assessment(NamedTuple):
    """An evaluation, with the estimates of its objectives and outputs, and its margins."""

    evaluation: Evaluation
    objectives: Sequence[Estimate] = ()
    margins: Sequence[Margin] = ()
    outputs: Mapping[str, Estimate] = {}
    responses: Responses = Responses({}, {})

    @property
    def holds(self) -> bool:
        """Whether the design is shown to satisfy every constraint."""
        shown = all(each.check.verdict == HOLDS for each in self.margins)
        return shown and self.evaluation.error is None

    @property
    def fails(self) -> bool:
        """Whether the design failed, or is shown to break a constraint."""
        shown = any(each.check.verdict == FAILS for each in self.margins)
        return shown or self.evaluation.error is not None

    @property
    def needed(self) -> float:
        """About how many replications would show it feasible; infinite if it does not look so."""
        looks_feasible = self.evaluation.feasible
        return max((each.needed for each in self.margins), default=0) if looks_feasible else np.inf


class Difference(NamedTuple):
    """How much more one design costs than another, on the same replications."""

    value: float
    error: float  # its standard error
    units: int  # the independent observations behind it

    def interval(self, tail: float) -> Interval | None:
        """Student's interval, or None if there are too few observations."""
        if self.units < 2 or not np.isfinite(self.value + self.error):
            return None
        half = t_quantile(self.units - 1, tail) * self.error
        return self.value - half, self.value + half


class Assessor:
    """Assesses the designs of one study, given what is known of its `noise`."""

    def __init__(self, goal: Goal, noise: Noise) -> None:
        self.goal, self.noise, experiment = goal, noise, goal.experiment
        self.unit = experiment.settings.unit
        response, exact = experiment.settings.response, experiment.exact_outputs()
        self._estimator = Estimator(response, self.unit, experiment.output_ranges, exact, noise)

    def assess(
        self, design: Design, outcomes: Sequence[Outcome], first: int = 0, tail: float = TAIL
    ) -> Assessment:
        """Assess a design on the replications from number `first`.

        A design that was picked for its results on these very replications needs a smaller `tail`.
        """
        goal, evaluation = self.goal, self.goal.judge(design, outcomes, first)
        if evaluation.error is not None:
            return Assessment(evaluation)
        runs = [each for each in outcomes if isinstance(each, Replication)]
        evaluation.empty = count_empty(runs, evaluation.outputs)
        evaluation.backlog = typical_backlog(runs)
        if len(runs) > 1:
            evaluation.from_percentiles = sorted({n for r in runs for n in r.from_percentiles})
        responses = self._estimator.estimate(runs, evaluation.outputs, goal.reads, tail)
        return self._with_verdicts(evaluation, responses)

    def beside(self, own: Assessment, first: Assessment, whole: Assessment) -> Assessment:
        """Correct a design for the luck that another had on the `first` of its replications."""
        responses = regressed(own.responses, first.responses, whole.responses)
        evaluation = self.goal.rescored(own.evaluation, responses.outputs)
        return (
            Assessment(evaluation)
            if evaluation.error
            else self._with_verdicts(evaluation, responses)
        )

    def _with_verdicts(self, evaluation: Evaluation, responses: Responses) -> Assessment:
        goal = self.goal
        count = evaluation.replications
        outputs = evaluation.outputs
        scope = goal.scopes(design_of(evaluation))
        objectives = [_estimate(each, responses, scope) for each in goal.objectives]
        margins = [judge_constraint(each, responses, scope, count) for each in goal.constraints]
        evaluation.constraints = [each.check for each in margins]
        numbers = {n: v for n, v in outputs.items() if isinstance(v, int | float) and v == v}
        exact = {n: Estimate(v, (v, v), np.zeros(1)) for n, v in numbers.items()}
        estimates = {n: responses.inputs.get(Key(n), each) for n, each in exact.items()}
        if count >= 2 * self.unit:
            evaluation.intervals = _intervals(estimates, count)
            named = dict(zip(evaluation.objectives, objectives, strict=True))
            evaluation.objective_intervals = _intervals(named, count)
            evaluation.interval = evaluation.objective_intervals.get(next(iter(named), ""))
        return Assessment(evaluation, objectives, margins, estimates, responses)

    def difference(self, one: Assessment, other: Assessment, objective: int = 0) -> Difference:
        """The paired difference in one cost. Both must be assessed on the same replications."""
        units = one.evaluation.replications // self.unit
        found = paired(one.objectives[objective], other.objectives[objective], units)
        return found._replace(value=self.goal.objectives[objective].sign * found.value)


def paired(own: Estimate, other: Estimate, units: int) -> Difference:
    """`own` minus `other`, which come from the same `units` observations."""
    error = float(np.linalg.norm(own.errors - other.errors))
    # Rounding must not pass for noise where the two move exactly together.
    error = error if error > 1e-9 * own.error else 0.0
    # Differences that agree because a few events fell on the same replications prove little.
    error = max(error, own.one_event, other.one_event)
    return Difference(own.value - other.value, error, units)


def differences(
    one: Assessment, other: Assessment, unit: int, is_exact: bool
) -> dict[str, dict[str, Any]]:
    """One's outputs and objectives minus the other's, each as a `value` and an `interval`."""
    own, others, found = _by_name(one), _by_name(other), {}
    units = min(each.evaluation.replications for each in (one, other)) // unit
    for name in (name for name in own if name in others):
        gap = paired(own[name], others[name], units)
        interval = (gap.value, gap.value) if is_exact else gap.interval(TAIL)
        if not np.isnan(gap.value):
            found[name] = {"value": gap.value, "interval": interval}
    return found


def _by_name(assessment: Assessment) -> Mapping[str, Estimate]:
    """An output that has an objective's name is called `output.NAME`, as in tables."""
    names = assessment.evaluation.objectives
    outputs = {f"output.{n}" if n in names else n: e for n, e in assessment.outputs.items()}
    return outputs | dict(zip(names, assessment.objectives, strict=False))


def _estimate(
    objective: Objective, responses: Responses, scope: Callable[[Outputs], OutputScope]
) -> Estimate:
    read = responses.reading(objective.expression.reads["value"])
    return read.propagate(lambda outputs: [objective.value(scope(outputs))])[0]


def _intervals(estimates: dict[str, Estimate], count: int) -> dict[str, Interval]:
    shown = {name: shown_interval(each, count) for name, each in estimates.items()}
    return {name: (float(ends[0]), float(ends[1])) for name, ends in shown.items() if ends}
