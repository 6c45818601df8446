"""What is known about a design once it has been simulated."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.ses.pruning.design import Design

Interval = tuple[float, float]
Verdict = Literal["holds", "fails", "too close to tell"]

HOLDS: Final = "holds"
FAILS: Final = "fails"
TOO_CLOSE: Final = "too close to tell"

SIGNS = {"minimize": 1, "maximize": -1}  # an objective times its sign is a cost


class Score(NamedTuple):
    """What a search method is told about a design.

    Scores compare with `<`, and the smaller is the better: first by violation, then by cost. A
    failed or invalid design has an infinite violation and cost, and no `costs`.

    Attributes:
        violation: How far the constraints are from holding, summed; 0 for a feasible design.
        cost: The first objective, negated if it is maximized.
        costs: The cost of each objective.
    """

    violation: float
    cost: float
    costs: tuple[float, ...] = ()


WORST = Score(math.inf, math.inf)


class Failure(NamedTuple):
    """A replication that gave no outputs. `blame` is "model", "expression" or "study".

    `reads` is as for a `Replication`, or None if the worker was lost before it could tell.
    """

    error: str
    details: str = ""
    blame: str = "model"
    reads: Mapping[str, str] | None = None


@dataclass(frozen=True, slots=True)
class ConstraintCheck:
    """What a design's replications say about one constraint.

    Of a constraint with several comparisons, the numbers are those of the one most in doubt. A
    constraint that is no comparison of numbers, such as `a or b`, has only a verdict.

    Attributes:
        constraint: The constraint's text.
        verdict: `"holds"` or `"fails"` if the whole interval lies on that side of the limit, and
            otherwise `"too close to tell"`.
        estimate: The side of the comparison that is simulated; if both are, left minus right.
        limit: The value that the estimate is compared with.
        interval: The 95% interval of the estimate, or None if there is none.
        replications_needed: If it is too close to tell, about how many replications would settle
            it, were the estimate to stay as it is. None if there is no telling.
    """

    constraint: str
    verdict: Verdict
    estimate: float | None = None
    limit: float | None = None
    interval: Interval | None = None
    replications_needed: int | None = None


@dataclass(slots=True)
class Evaluation:
    """A design, with what its replications gave.

    Attributes:
        design: The value of each active gene, by name. `study.space.design` makes a `Design` of it.
        outputs: Each output's mean over the replications, or the statistic that the study's
            `simulation.response` names. A block's percentile is that of all their jobs together.
        objective: The value of the first objective, or None if the study has none.
        interval: The 95% confidence interval of `objective`, or None if these replications allow
            none, as a single one does not.
        replications: The number of replications behind these figures.
        objectives: The value of each objective, by name.
        intervals: The 95% interval of each numeric output that has one.
        violation: How far the constraints are from holding, summed; 0 if all hold.
        objective_intervals: The 95% interval of each objective that has one, by name.
        constraints: The estimate, the interval and the verdict of each constraint.
        first_replication: The number of the first of its replications.
        empty: For each output that some replications had nothing to average for, how many.
        from_percentiles: The outputs that are computed from each replication's own percentiles,
            and so are not percentiles of all jobs.
        backlog: If the design is overloaded, the mean number of jobs left at the end in each
            block that fell behind.
        error: Why the design failed, or None if it did not.
        failed_replication: The number of the replication that failed, if one did.
    """

    design: dict[str, Any]
    outputs: dict[str, Any] = field(default_factory=dict)
    objective: float | None = None
    interval: Interval | None = None
    replications: int = 0
    objectives: dict[str, float] = field(default_factory=dict, repr=False)
    intervals: dict[str, Interval] = field(default_factory=dict, repr=False)
    violation: float = field(default=0.0, repr=False)
    error: str | None = field(default=None, repr=False)
    details: str = field(default="", repr=False)
    score: Score = field(default=WORST, repr=False)
    objective_intervals: dict[str, Interval] = field(default_factory=dict, repr=False)
    constraints: list[ConstraintCheck] = field(default_factory=list, repr=False)
    first_replication: int = field(default=0, repr=False)
    empty: dict[str, int] = field(default_factory=dict, repr=False)
    from_percentiles: list[str] = field(default_factory=list, repr=False)
    backlog: dict[str, float] = field(default_factory=dict, repr=False)
    failed_replication: int | None = field(default=None, repr=False)
    unproven: bool = field(default=False, repr=False)  # confirmation could not show it feasible

    @property
    def feasible(self) -> bool:
        """Whether the design did not fail, and its outputs satisfy every constraint.

        A design that `optimize` has confirmed must be shown to satisfy them: every verdict is
        then `"holds"`. For any other design, look at `constraints` to see how sure this is.
        """
        return self.error is None and self.violation == 0 and not self.unproven

    def to_dict(self) -> dict[str, Any]:
        """Give the evaluation as plain data.

        Returns:
            The attributes by name, as `sesopt simulate --json` prints them.
        """
        shown = (each.name for each in fields(self) if not _NOT_SHOWN.fullmatch(each.name))
        checks = {"constraints": [asdict(each) for each in self.constraints]}
        return {name: getattr(self, name) for name in shown} | checks | {"feasible": self.feasible}


_NOT_SHOWN = re.compile(r"score|details|unproven|_\w+")


@dataclass(slots=True)
class RunnerUp(Evaluation):
    """A leading design that was compared with the winner on the same random numbers.

    Attributes:
        behind: How much worse its objective was than the winner's.
        behind_interval: The 95% interval of that paired difference.
        tied: Whether it is feasible and cannot be told from the winner.
    """

    behind: float = 0.0
    behind_interval: Interval | None = None
    tied: bool = False


@dataclass
class Alternative(RunnerUp):
    """The best design in which one gene has one value, compared with the winner.

    If none was scored without failing, its `design` is empty.

    Attributes:
        gene: The name of that gene.
        value: That value.
        tried: How many such designs the search scored.
        hardly_tried: Whether those were fewer than five, although there are more.
    """

    gene: str = ""
    value: Any = None
    tried: int = 0
    hardly_tried: bool = False


def design_of(evaluation: Evaluation) -> Design:
    """The design of an evaluation made in this process. One read from a store is a plain dict."""
    assert isinstance(evaluation.design, Design)
    return evaluation.design


def as_numbers(scores: Sequence[Score]) -> NDArray[np.float64]:
    """One finite number for each score, in the same order of merit; see `penalized`."""
    violations, costs = np.array([score[:2] for score in scores], dtype=float).reshape(-1, 2).T
    return penalized(violations, costs)


def penalized(violations: NDArray[np.float64], costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Keep the costs of feasible designs, and put the others above them, by their violation."""
    plain = (violations == 0) & np.isfinite(costs)
    if plain.all():
        return costs
    low, high = (costs[plain].min(), costs[plain].max()) if plain.any() else (0.0, 0.0)
    spread = (high - low) or max(abs(high), 1.0)
    measurable = violations[np.isfinite(violations)]
    scale = measurable.max() if measurable.any() else 1.0
    beyond = high + spread * (0.1 + np.minimum(violations / scale, 1.1))
    return np.where(plain, costs, np.where((violations == 0) & (costs < 0), low - spread, beyond))
