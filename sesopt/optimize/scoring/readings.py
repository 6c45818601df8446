"""A design's cost in each replication, which shows its noise, and how much of it others share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sesopt.errors import InputError
from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.intervals import Values
from sesopt.optimize.scoring.responses import respond
from sesopt.optimize.scoring.scores import Score
from sesopt.ses.pruning.design import Design


class Reading(NamedTuple):
    """A score, with the deviation from it of each replication, or of each antithetic pair.

    The deviations have a mean of 0, and a column for each objective. For an objective that is not
    linear in the outputs, they only show the size of its noise.
    """

    score: Score
    deviations: Values

    @property
    def units(self) -> int:
        """The number of independent observations."""
        return len(self.deviations)

    @property
    def costs(self) -> Values:
        """The first objective's cost in each observation."""
        return self.score.cost + self.deviations[:, 0]


def read(goal: Goal, design: Design, outcomes: Sequence[Outcome], score: Score) -> Reading:
    """Evaluate the objectives on each observation alone. Where that fails, it deviates by 0."""
    unit = goal.experiment.settings.unit
    costs = np.full((max(1, len(outcomes) // unit), len(goal.objectives)), math.nan)
    runs = [each for each in outcomes if isinstance(each, Replication)]
    if len(costs) == 1 or not score.costs:
        return Reading(score, np.zeros_like(costs))
    scope = goal.scopes(design)
    for place, row in enumerate(costs):
        outputs = scope(respond(runs[place * unit : (place + 1) * unit], "mean"))
        try:
            row[:] = [each.sign * each.value(outputs) for each in goal.objectives]
        except InputError:
            continue
    known = np.isfinite(costs)
    means = np.where(known, costs, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return Reading(score, np.where(known, costs - means, 0))
