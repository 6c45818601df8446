"""What is known about a design once it has been simulated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.ses.pruning.design import Design

Interval = tuple[float, float]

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
    """A replication that gave no outputs. `blame` is "model", "expression" or "study"."""

    error: str
    details: str = ""
    blame: str = "model"


@dataclass(slots=True)
class Evaluation:
    """A design, with what its replications gave.

    Attributes:
        design: The value of each active gene, by name.
        outputs: Each output's response over the replications, by default its mean.
        objective: The value of the first objective, or None if the study has none.
        interval: The 95% confidence interval of `objective`, or None if there is none, as with a
            single replication.
        replications: The number of replications behind these figures.
        objectives: The value of each objective, by name.
        intervals: The 95% interval of each numeric output that has one.
        violation: How far the constraints are from holding, summed; 0 if all hold.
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

    @property
    def feasible(self) -> bool:
        """Whether the design did not fail, and its outputs satisfy every constraint."""
        return self.error is None and self.violation == 0

    def to_dict(self) -> dict[str, Any]:
        """Give the evaluation as plain data.

        Returns:
            The attributes by name, as `sesopt simulate --json` prints them.
        """
        shown = (each.name for each in fields(self) if each.name not in ("score", "details"))
        return {name: getattr(self, name) for name in shown} | {"feasible": self.feasible}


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
