"""The question that a study asks: its objectives and constraints."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from sesopt.errors import InputError
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import Outputs, OutputScope
from sesopt.optimize.scoring.scores import SIGNS, Evaluation, Failure, Score
from sesopt.optimize.scoring.statistics import Estimator, respond
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.expressions import EvaluationError, Expression, as_number
from sesopt.ses.pruning.design import Design

Outcome = Outputs | Failure


class Objective(NamedTuple):
    """An expression over the outputs, to minimize or to maximize."""

    name: str
    sense: str  # minimize or maximize
    expression: Expression

    @property
    def sign(self) -> int:
        """The factor that turns this objective into a cost: 1 or -1."""
        return SIGNS[self.sense]


class Goal:
    """The objectives and constraints of a study, which turn outcomes into an evaluation."""

    def __init__(
        self, experiment: Experiment, objectives: list[Objective], constraints: list[Expression]
    ) -> None:
        self.experiment, self.objectives, self.constraints = experiment, objectives, constraints
        self.estimator = Estimator(experiment.settings.response, experiment.settings.antithetic)
        family = experiment.family
        for expression in [*(each.expression for each in objectives), *constraints]:
            # What `evaluate` returns is known only once it has run.
            outputs = expression.reads["value"] if experiment.evaluate else experiment.outputs
            family.names.check(expression, [family.tree], also=outputs)

    def _scope(self, design: Design, outputs: Outputs) -> OutputScope:
        return OutputScope(self.experiment.family.pruning_of(design.genome).root, {}, outputs)

    def _value(self, objective: Objective, scope: OutputScope) -> float:
        value = objective.expression(scope)
        try:
            return as_number(value)
        except (TypeError, ValueError, OverflowError):
            cause = f"the objective '{objective.expression}' must be a number, not {value!r}"
            raise EvaluationError(cause, objective.expression.where) from None

    def _violation(self, scope: OutputScope) -> float:
        return float(sum(constraint.violation(scope) for constraint in self.constraints))

    def judge(self, design: Design, outcomes: Sequence[Outcome]) -> Evaluation:
        """Evaluate a design on these outcomes. If any of them is a failure, the design fails."""
        evaluation = Evaluation(design, replications=len(outcomes))
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                evaluation.error, evaluation.details = outcome.error, outcome.details
                return evaluation
        evaluation.outputs = respond(outcomes, self.estimator.response)  # type: ignore[arg-type]
        scope = self._scope(design, evaluation.outputs)
        try:
            values = {each.name: self._value(each, scope) for each in self.objectives}
            evaluation.violation = self._violation(scope)
        except EvaluationError as error:
            evaluation.error = str(error)
            return evaluation
        costs = tuple(each.sign * values[each.name] for each in self.objectives)
        if any(map(math.isnan, costs)):
            unset = [name for name, value in evaluation.outputs.items() if value != value]
            evaluation.error = "the objective is NaN" + "".join(f"; {n} is NaN" for n in unset)
        elif costs:
            evaluation.objectives, evaluation.objective = values, next(iter(values.values()))
            evaluation.score = Score(evaluation.violation, costs[0], costs)
        return evaluation

    def measure(self, design: Design, what: str = "objective") -> Callable[[Outputs], float]:
        """The objective, the cost or the violation of `design` as a function of its outputs."""

        def of(outputs: Outputs) -> float:
            scope, first = self._scope(design, outputs), self.objectives[0]
            try:
                if what == "violation":
                    return self._violation(scope)
                return self._value(first, scope) * (first.sign if what == "cost" else 1)
            except InputError:
                return math.nan

        return of

    def with_intervals(self, design: Design, outcomes: Sequence[Any]) -> Evaluation:
        """Like `judge`, with 95% intervals for the first objective and for each numeric output."""
        evaluation = self.judge(design, outcomes)
        if evaluation.error is not None:
            return evaluation
        if self.objectives:
            evaluation.interval = self.estimator.interval(self.measure(design), outcomes)
        for name, value in evaluation.outputs.items():
            alone = [{name: outcome.get(name)} for outcome in outcomes]
            if is_number(value) and (found := self.estimator.interval(partial(_pick, name), alone)):
                evaluation.intervals[name] = found
        return evaluation

    def describe(self) -> dict[str, Any]:
        """The objectives and the constraints as plain data."""
        objectives = [
            {"name": each.name, "sense": each.sense, "expression": each.expression.text}
            for each in self.objectives
        ]
        return {"objectives": objectives, "constraints": [each.text for each in self.constraints]}


def _pick(name: str, outputs: Outputs) -> float:
    return as_number(outputs[name])
