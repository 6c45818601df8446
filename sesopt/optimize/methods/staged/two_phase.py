"""The combined two-phase strategy of Syrjakow et al."""

from typing import Annotated

import numpy as np

from sesopt.optimize.methods.local.pattern import ACCURACY, Accuracy, climb
from sesopt.optimize.methods.operators.population import Member, by_score, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.staged import pre_optimization as pre
from sesopt.optimize.methods.staged.trajectory import Approximation, clusters, gaps, step_sizes
from sesopt.optimize.space.encoding import Floats

_PROMISING = 0.3  # the share of the trajectory that is clustered


def two_phase(
    search: Search,
    *,
    first: Annotated[pre.GlobalMethod, about("the global method")] = "ga",
    first_options: Annotated[dict[str, object] | None, about("its options")] = None,
    share: Annotated[float, about("the most of the budget that it gets", gt=0, le=1)] = 0.5,
    switch: pre.Switch = "stall",
    window: pre.Window = 60,
    improvement: pre.Improvement = 0.01,
    approximate: pre.Approximate = False,
    starts: pre.Starts = 3,
    accuracy: Accuracy = ACCURACY,
) -> Proposals[None]:
    """A global method finds the region, and pattern search the optimum (Syrjakow et al.)."""
    approximation = Approximation(search.space.encoding) if approximate else None
    effort = max(1, int(share * search.budget))
    phase = pre.PreOptimization(search, effort, switch, window, improvement, approximation)
    trajectory = yield from phase.run(first, first_options or {})
    optima: list[Member] = []
    for start, steps in fine_starts(search, trajectory, starts):
        [member] = yield from visit(search, [start.point])  # its score may have been a guess
        note_optimum(search, optima, (yield from climb(search, member, steps, accuracy)), accuracy)


def fine_starts(
    search: Search, trajectory: list[Member], count: int
) -> list[tuple[Member, Floats]]:
    """Return where to start pattern searches: the best member and the steps of `count` clusters."""
    promising = by_score(trajectory)[: max(count, int(_PROMISING * len(trajectory)))]
    groups = clusters(search.space.encoding, promising)[:count]
    return [(group[0], step_sizes(group)) for group in groups if group]


def note_optimum(search: Search, optima: list[Member], found: Member, accuracy: float) -> bool:
    """Add `found` to `optima` and to `search.optima`, and return whether it is a new optimum.

    If it lies within ten times `accuracy` of a known one on every axis, the better of the two is
    kept. An invalid or infeasible member is ignored.
    """
    space = search.space
    if found.design is None or found.score.violation:
        return False
    found = found._replace(point=space.encode(found.design))
    for place, known in enumerate(optima):
        # Genes that are inactive in both are NaN, and do not count.
        if np.array_equal(np.isnan(known.point), np.isnan(found.point)):
            apart = gaps(space.encoding, known.point, found.point) > 10 * accuracy
            if not apart.any():
                optima[place] = min(known, found, key=lambda member: member.score)
                break
    else:
        optima.append(found)
    is_new = len(optima) > len(search.optima)
    search.optima[:] = [member.design for member in optima if member.design is not None]
    return is_new
