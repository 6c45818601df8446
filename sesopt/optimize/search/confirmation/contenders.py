"""Choose leaders for the contest that truly differ from each other.

A search on common random numbers polishes its best design to many digits, so that its ten best are
often one design in all but name. A contest among those could not mend the search's bad luck.
"""

from collections.abc import Sequence

import numpy as np

from sesopt.optimize.scoring.intervals import t_quantile
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.readings import read
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.confirmation.samples import Sampler
from sesopt.optimize.search.confirmation.selection import MOST_CONTENDERS
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design

_SURVEYED = 300  # the leaders that are looked at
_COARSE = 30  # the most values of an axis on which any change makes a different design
_TAIL = 0.05


def contenders(space: Space, sampler: Sampler, leaders: Sequence[Evaluation]) -> list[Design]:
    """All `leaders`, with the plausible ones that lie furthest apart in front, the best first.

    Two designs lie as far apart as their costs do, replication by replication.
    """
    designs = list(map(design_of, leaders))
    goal = sampler.assessor.goal
    surveyed = leaders[:_SURVEYED]
    costs = {
        design: bounded(read(goal, design, sampler.searched[design], each.score).costs)
        for design, each in zip(map(design_of, surveyed), surveyed, strict=True)
    }
    plausible = _plausible(costs)
    coarse = ~space.encoding.ordered | (space.encoding.levels > 0) & (
        space.encoding.levels <= _COARSE
    )
    points = {each: np.nan_to_num(space.encode(each), nan=-1) for each in plausible}
    kinds = {each: tuple(np.where(coarse, point, point < 0)) for each, point in points.items()}

    def is_near(one: Design, other: Design, radius: float) -> bool:
        return kinds[one] == kinds[other] and _distance(costs[one], costs[other]) < radius

    widest = max(_distance(costs[designs[0]], costs[each]) for each in plausible)
    for radius in widest / 2 ** np.arange(1, 9):
        chosen: list[Design] = []
        for each in plausible:
            if len(chosen) < MOST_CONTENDERS and not any(is_near(each, c, radius) for c in chosen):
                chosen.append(each)
        if len(chosen) >= min(MOST_CONTENDERS, len(plausible)):
            break
    return list(dict.fromkeys([*chosen, *designs]))


def _differences(one: Floats, other: Floats) -> Floats:
    shared = min(len(one), len(other))
    return one[:shared] - other[:shared]


def _distance(one: Floats, other: Floats) -> float:
    return float(np.sqrt(np.mean(_differences(one, other) ** 2)))


def _plausible(costs: dict[Design, Floats]) -> list[Design]:
    """The designs that are not clearly behind the first; with no sign of noise, the better ones."""
    best = next(iter(costs.values()))

    def may_win(place: int, own: Floats) -> bool:
        behind = _differences(own, best)
        if len(behind) < 2 or place < MOST_CONTENDERS:
            return place < max(MOST_CONTENDERS, 0.8 * len(costs))
        error = behind.std(ddof=1) / np.sqrt(len(behind))
        return bool(behind.mean() <= min(t_quantile(len(behind) - 1, _TAIL), 3) * error)

    return [design for place, (design, own) in enumerate(costs.items()) if may_win(place, own)]
