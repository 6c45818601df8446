"""Confirm the best design of each structure that the winner lacks."""

from collections.abc import Sequence

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.alternatives import Branch
from sesopt.optimize.search.confirmation.samples import Sampler
from sesopt.optimize.search.confirmation.winner import WinnerConfirmation
from sesopt.optimize.space.space import Space

_FEWEST = 8  # replications, for a rival to be confirmed at all


def confirm_rivals(
    space: Space,
    sampler: Sampler,
    leaders: Sequence[Evaluation],
    branches: Sequence[Branch],
    winner: Evaluation,
    allowance: int,
    seed: int,
    ranked: bool,
) -> list[Evaluation]:
    """Confirm each on the winner's fresh replications. What one leaves goes to the next."""
    members = [(b, [each for each in leaders if b.has(each.design)]) for b in branches]
    rivals = [(branch, own) for branch, own in members if own and not branch.has(winner.design)]
    end = sampler.budget.spent + allowance
    found = []
    for number, (branch, own) in enumerate(rivals):
        limit = (end - sampler.budget.spent) // (len(rivals) - number)
        if limit < _FEWEST:
            continue
        part = sampler.apart(limit)
        first = winner.first_replication
        findings = WinnerConfirmation(space, part, own, seed, ranked, branch.has, first).run()
        found += [findings.best] if findings.best else []
    return found
