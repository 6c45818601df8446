"""The question that a study asks: its objectives and constraints."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sesopt.errors import InputError, unknown
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.optimize.scoring.noise import numbers_in
from sesopt.optimize.scoring.responses import can_combine, respond
from sesopt.optimize.scoring.scores import SIGNS, Evaluation, Failure, Score, design_of
from sesopt.ses.language.expressions import EvaluationError, Expression, as_number
from sesopt.ses.pruning.design import Design

Outcome = Replication | Failure


class Objective(NamedTuple):
    """An expression over the outputs, to minimize or to maximize."""

    name: str
    sense: str  # minimize or maximize
    expression: Expression

    @property
    def sign(self) -> int:
        """The factor that turns this objective into a cost: 1 or -1."""
        return SIGNS[self.sense]

    def value(self, scope: OutputScope) -> float:
        """Evaluate it, and refuse a result that is no number."""
        value = self.expression(scope)
        try:
            return as_number(value)
        except (TypeError, ValueError, OverflowError):
            cause = f"the objective '{self.expression}' must be a number, not {value!r}"
            raise EvaluationError(cause, self.expression.where) from None


class Goal:
    """The objectives and constraints of a study, which turn outcomes into an evaluation.

    `reads` holds every name that they read, outputs among them.
    """

    def __init__(
        self, experiment: Experiment, objectives: list[Objective], constraints: list[Expression]
    ) -> None:
        self.experiment, self.objectives, self.constraints = experiment, objectives, constraints
        family, self.reads = experiment.family, set[str]()
        for expression in [*(each.expression for each in objectives), *constraints]:
            # What `evaluate` returns is known only once it has run.
            outputs = expression.reads["value"] if experiment.evaluate else experiment.outputs
            if experiment.told:
                outputs = {*experiment.told, *experiment.outputs}
            family.names.check(expression, [family.tree], also=outputs)
            self.reads |= expression.reads["value"]

    def varied(
        self, constants: Mapping[str, object], fixed: Mapping[str, object] | None = None
    ) -> "Goal":
        """The same question of `Experiment.varied`."""
        return Goal(self.experiment.varied(constants, fixed), self.objectives, self.constraints)

    def scopes(self, design: Design) -> Callable[[Outputs], OutputScope]:
        """A function that gives the names that an objective sees, for any outputs of `design`."""
        root = self.experiment.family.pruning_of(design.genome).root
        return lambda outputs: OutputScope(root, {}, outputs)

    def judge(self, design: Design, outcomes: Sequence[Outcome], first: int = 0) -> Evaluation:
        """Score a design on the replications from number `first`. It fails if one of them did."""
        evaluation = Evaluation(design, replications=len(outcomes), first_replication=first)
        replications = []
        for number, outcome in enumerate(outcomes, first):
            if isinstance(outcome, Failure):
                evaluation.error, evaluation.details = outcome.error, outcome.details
                evaluation.failed_replication = number
                return evaluation
            replications.append(outcome)
        evaluation.outputs = respond(replications, self.experiment.settings.response)
        self._check_truths(replications)
        self._check_ranges(replications)
        try:
            self._check_combined(replications, evaluation.outputs)
            self._score(evaluation, self.scopes(design)(evaluation.outputs))
        except EvaluationError as error:
            evaluation.error = str(error)
        return evaluation

    def rescored(self, evaluation: Evaluation, outputs: Outputs) -> Evaluation:
        """The same evaluation with other values of the outputs."""
        changed = replace(evaluation, outputs=outputs, violation=0.0)
        try:
            self._score(changed, self.scopes(design_of(evaluation))(outputs))
        except EvaluationError as error:
            changed.error = str(error)
        return changed

    def _check_truths(self, replications: Sequence[Replication]) -> None:
        """The mean of a flag is true if it ever was, which nobody means by a constraint."""
        for constraint in self.constraints:
            for name in constraint.taken_as_true:
                values = [each.outputs.get(name) for each in replications]
                if len({repr(_truths(value)) for value in values}) > 1:
                    raise InputError(
                        f"in '{constraint}': {name} is true in only some replications; say how "
                        f"often it must be, as in '{name} >= 0.95'",
                        constraint.where,
                    )

    def _check_ranges(self, replications: Sequence[Replication]) -> None:
        """Intervals are cut off at a declared range, so a false one would give false verdicts."""
        for name, bounds in self.experiment.ranges.items():
            if replications and not any(name in each.outputs for each in replications):
                raise InputError(
                    f"'ranges' has an {unknown('output', name, replications[0].outputs)}"
                )
            outputs = ({name: each.outputs.get(name)} for each in replications)
            for _, value in (pair for each in outputs for pair in numbers_in(each)):
                if not bounds.least <= value <= bounds.most:
                    raise InputError(f"the output {name} was {value:g}, outside its 'ranges'")

    def _check_combined(self, replications: Sequence[Replication], outputs: Outputs) -> None:
        """An answer must not rest on the first replication alone, without a word."""
        for name in sorted(self.reads & outputs.keys()) if len(replications) > 1 else ():
            values = [each.outputs.get(name) for each in replications]
            if isinstance(outputs[name], str | list) and not can_combine(values):
                raise EvaluationError(
                    f"the output {name} cannot be averaged: it is text that varies, or a list "
                    "whose length does; turn it into a number under 'outputs'"
                )

    def _score(self, evaluation: Evaluation, scope: OutputScope) -> None:
        values = {each.name: each.value(scope) for each in self.objectives}
        costs = tuple(each.sign * values[each.name] for each in self.objectives)
        empty = [name for name, value in evaluation.outputs.items() if _has_nan(value)]
        if any(map(math.isnan, costs)):
            evaluation.error = "the objective is NaN" + "".join(f"; {n} is NaN" for n in empty)
            return
        for constraint in self.constraints:
            violation = constraint.violation(scope)
            lacking = [name for name in empty if name in constraint.reads["value"]]
            if lacking and _rests_on_nan(constraint, scope, violation):
                evaluation.error = f"cannot test '{constraint}': {lacking[0]} is always NaN"
                return
            evaluation.violation += violation
        if costs:
            evaluation.objectives, evaluation.objective = values, next(iter(values.values()))
            evaluation.score = Score(evaluation.violation, costs[0], costs)

    def describe(self) -> dict[str, Any]:
        """The objectives and the constraints as plain data."""
        objectives = [
            {"name": each.name, "sense": each.sense, "expression": each.expression.text}
            for each in self.objectives
        ]
        return {"objectives": objectives, "constraints": [each.text for each in self.constraints]}


def _truths(value: object) -> object:
    return [_truths(item) for item in value] if isinstance(value, list) else bool(value)


def _has_nan(value: object) -> bool:
    return any(map(_has_nan, value)) if isinstance(value, list) else value != value


def _rests_on_nan(constraint: Expression, scope: OutputScope, violation: float) -> bool:
    """Whether a NaN among the outputs decides a constraint. `max(waits)` would skip one."""
    if clauses := constraint.clauses(scope):
        return any(math.isnan(each.left) or math.isnan(each.right) for each in clauses)
    return violation > 0
