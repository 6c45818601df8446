"""What is known about a design once it has been simulated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Interval = tuple[float, float]

SIGNS = {"minimize": 1, "maximize": -1}  # an objective times its sign is a cost


class Score(NamedTuple):
    """What a method is told. Scores compare with `<`, and the smaller is the better.

    `violation` is 0 for a feasible design. `cost` is the objective, negated if it is maximized,
    and `costs` has one for each objective. All are infinite for a failed or invalid design.
    """

    violation: float
    cost: float
    costs: tuple[float, ...] = ()


WORST = Score(math.inf, math.inf)


class Failure(NamedTuple):
    """A replication that gave no outputs. `blame` is model, expression or study."""

    error: str
    details: str = ""
    blame: str = "model"


@dataclass(slots=True)
class Evaluation:
    """One design with its outputs and objective. Intervals are at 95%, or None."""

    design: Any  # a Design; one read from a store is a plain dict
    outputs: dict[str, Any] = field(default_factory=dict)
    objective: float | None = None  # the first, if there are several
    interval: Interval | None = None
    replications: int = 0
    objectives: dict[str, float] = field(default_factory=dict, repr=False)
    intervals: dict[str, Interval] = field(default_factory=dict, repr=False)  # of the outputs
    violation: float = field(default=0.0, repr=False)
    error: str | None = field(default=None, repr=False)
    details: str = field(default="", repr=False)
    score: Score = field(default=WORST, repr=False)

    @property
    def feasible(self) -> bool:
        return self.error is None and self.violation == 0

    def to_dict(self) -> dict[str, Any]:
        shown = (each.name for each in fields(self) if each.name not in ("score", "details"))
        return {name: getattr(self, name) for name in shown} | {"feasible": self.feasible}


@dataclass(slots=True)
class RunnerUp(Evaluation):
    """`behind` is how much worse than the winner it did on the same random numbers."""

    behind: float = 0.0
    behind_interval: Interval | None = None
    tied: bool = False  # whether it cannot be told from the winner


def as_numbers(scores: Sequence[Score]) -> NDArray[np.float64]:
    """Finite numbers in the order of `scores`; a feasible design keeps its cost."""
    violations, costs = np.array([score[:2] for score in scores], dtype=float).reshape(-1, 2).T
    return penalized(violations, costs)


def penalized(violations: NDArray[np.float64], costs: NDArray[np.float64]) -> NDArray[np.float64]:
    plain = (violations == 0) & np.isfinite(costs)
    if plain.all():
        return costs
    low, high = (costs[plain].min(), costs[plain].max()) if plain.any() else (0.0, 0.0)
    spread = (high - low) or max(abs(high), 1.0)
    measurable = violations[np.isfinite(violations)]
    scale = measurable.max() if measurable.any() else 1.0
    beyond = high + spread * (0.1 + np.minimum(violations / scale, 1.1))
    return np.where(plain, costs, np.where((violations == 0) & (costs < 0), low - spread, beyond))
