"""Run today's design beside the winner, on the same fresh random numbers."""

import math
from dataclasses import fields

from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.scoring.assessment import TAIL, differences
from sesopt.optimize.scoring.noise import is_random
from sesopt.optimize.scoring.scores import Evaluation, RunnerUp, design_of
from sesopt.optimize.search.confirmation.samples import FRESH, Sample, Sampler
from sesopt.optimize.store.result_data import ResultData
from sesopt.ses.pruning.design import Design

_UNCONFIRMED = 20  # replications of each


def compare_with_baseline(
    sampler: Sampler, result: ResultData, baseline: Design, winners: Sample
) -> RunnerUp | None:
    """Compare on as many replications as are left, or give None if none is.

    `winners` holds those behind the winner's figures. If it was chosen for its results on them,
    they would flatter it: both designs run on others, which then give the winner's figures too.
    The result gets its `gains`, which are the differences between the two designs' figures.
    """
    assert result.best is not None
    assessor, size, left = sampler.assessor, winners.size, sampler.budget.left
    if result.randomness == "random" and not result.confirmed:
        winners = Sample(design_of(result.best), assessor, FRESH)
        size, left = max(size, _UNCONFIRMED), left / 2
    size = sampler.whole(min(size, left)) if size > 1 else int(min(size, left))
    todays = winners if baseline == winners.design else Sample(baseline, assessor, winners.first)
    if not size or not sampler.extend({winners: None, todays: None}, size):
        return None
    runs = [each for each in todays.outcomes if isinstance(each, Replication)]
    if result.randomness != "random" and runs and is_random(runs):  # the search met no noise
        result.randomness = assessor.noise.randomness = "random"
        return compare_with_baseline(sampler, result, baseline, winners)
    own = todays.part(0, size, TAIL)
    best = winners.assessment
    if todays is winners:
        own = best
    elif size < winners.size and not (own.evaluation.error or best.evaluation.error):
        own = assessor.beside(own, winners.part(0, size, TAIL), best)
    if winners.first != result.best.first_replication and best.evaluation.error is None:
        _replace_winner(result, best.evaluation)
    found = RunnerUp(**{f.name: getattr(own.evaluation, f.name) for f in fields(Evaluation)})
    if todays is winners:
        found.behind_interval, found.tied = (0.0, 0.0), True
    elif best.evaluation.error is not None:
        found.error = f"the winner failed beside it: {best.evaluation.error}"
    elif found.error is None:
        behind = assessor.difference(own, best)
        is_exact = result.randomness == "none"
        interval = (behind.value, behind.value) if is_exact else behind.interval(TAIL)
        found.behind, found.behind_interval = behind.value, interval
        result.gains = {"differences": differences(best, own, assessor.unit, is_exact)}
        is_open = interval[0] <= 0 <= interval[1] if interval else math.isfinite(behind.value)
        found.tied = is_open and not own.fails
        _replace_distances(result, found)
    return found


def _replace_winner(result: ResultData, fresh: Evaluation) -> None:
    result.best = fresh
    result.front = [fresh if each.design == fresh.design else each for each in result.front]


def _replace_distances(result: ResultData, baseline: RunnerUp) -> None:
    """A rival that is the baseline must not be behind by two amounts."""
    for rival in (*result.alternatives, *result.runners_up):
        if rival.design == baseline.design:
            rival.behind = baseline.behind
            rival.behind_interval = baseline.behind_interval
            rival.tied = baseline.tied
