"""Confirm the best design of each structure that the winner lacks."""

from collections.abc import Sequence

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.alternatives import Branch
from sesopt.optimize.search.confirmation.samples import Sampler
from sesopt.optimize.search.confirmation.winner import WinnerConfirmation
from sesopt.optimize.space.space import Space

_FOR_EACH = (100, 300)  # replications; the second with constraints
_SHARE = 0.25  # the most that all of them take of a limit on confirmation
_FEWEST = 8  # replications, for a rival to be confirmed at all


def kept_for_rivals(branches: Sequence[Branch], has_constraints: bool, limit: int | None) -> int:
    """The replications that the winner's confirmation must leave for them."""
    rivals = len(branches) - len({each.gene for each in branches})
    wanted = rivals * _FOR_EACH[has_constraints]
    return wanted if limit is None else min(wanted, int(_SHARE * limit))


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
    end = sampler.spent + allowance
    found = []
    for number, (branch, own) in enumerate(rivals):
        limit = (end - sampler.spent) // (len(rivals) - number)
        if limit < _FEWEST:
            continue
        with sampler.apart(limit) as part:
            first = winner.first_replication
            findings = WinnerConfirmation(space, part, own, seed, ranked, branch.has, first).run()
        found += [findings.best] if findings.best else []
    return found
