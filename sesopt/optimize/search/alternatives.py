"""Find the best design of each structure, and its paired distance from the winner."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import NamedTuple

from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring.assessment import TAIL, Assessment, Assessor
from sesopt.optimize.scoring.scores import Alternative, Evaluation, design_of
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.family import Family
from sesopt.ses.tree.exclusions import exclusions
from sesopt.ses.tree.nodes import Gene

MOST_BRANCHES = 12  # in all, unless the study names the choices
_FEWEST_PAIRS = 8  # common replications; with fewer, the two are compared as independent
_FAIR_TRY = 5  # designs
_MOST_LOOKED_AT = 2000  # designs, to learn whether a branch has any that were not tried


class Branch(NamedTuple):
    """The designs in which a gene has one value."""

    gene: str
    value: object

    def has(self, design: Mapping[str, object]) -> bool:
        """Whether a design is among them."""
        return self.gene in design and design[self.gene] == self.value


def branches_of(family: Family, named: Sequence[str] | None) -> list[Branch]:
    """Those of the `named` genes, or else of the topmost choices of structure."""
    if named is not None:
        genes = (gene for name in named for gene in family.by_name[name])
        return _distinct([each for gene in genes for each in _branches(gene)])
    found: list[Branch] = []
    for gene in filter(_is_topmost, family.genes):
        if found and len(found) + gene.domain.stops > MOST_BRANCHES:
            break
        found += _branches(gene)
    return found[:MOST_BRANCHES]


def _is_topmost(gene: Gene) -> bool:
    """Whether it is a choice among alternatives that every design makes, and makes once."""
    is_choice = gene.kind in ("aspect", "specialization")
    return is_choice and "[" not in gene.name and not any(exclusions(gene))


def _branches(gene: Gene) -> list[Branch]:
    domain = gene.domain
    values = [domain.value(domain.nth(n)) for n in range(domain.stops)]
    return [Branch(gene.name, value) for value in values] if len(values) > 1 else []


def _distinct(branches: list[Branch]) -> list[Branch]:
    return list({repr(each): each for each in branches}.values())


class Comparer:
    """Sets designs beside the winner, on the replications that both have.

    Args:
        space: The study's designs.
        evaluator: Knows the replications.
        assessor: Assesses them.
        scored: All designs that the search has scored.
    """

    def __init__(
        self, space: Space, evaluator: Evaluator, assessor: Assessor, scored: Sequence[Evaluation]
    ) -> None:
        self._space = space
        self._evaluator = evaluator
        self._assessor = assessor
        self._scored = dict.fromkeys(map(design_of, scored))

    def best_of(
        self,
        branch: Branch,
        winner: Evaluation,
        confirmed: Sequence[Evaluation],
        leaders: Sequence[Evaluation],
    ) -> Evaluation | None:
        """A branch's best design: the winner, or a confirmed one, or else the search's leader."""
        if branch.has(winner.design):
            return winner
        if members := [each for each in confirmed if branch.has(each.design)]:
            return min(members, key=lambda each: (not each.feasible, each.score))
        if not (members := [each for each in leaders if branch.has(each.design)]):
            return None
        # It was picked for these results, so its intervals must hold for all members at once.
        found = self.assess(members[0], range(members[0].replications), TAIL / len(members))
        found.evaluation.unproven = bool(confirmed) and not found.holds
        return found.evaluation

    def alternative(self, branch: Branch, own: Evaluation | None, best: Evaluation) -> Alternative:
        """Describe a branch, whose best design is `own`."""
        tried = sum(map(branch.has, self._scored))
        known = {f.name: getattr(own or Evaluation({}), f.name) for f in fields(Evaluation)}
        found = Alternative(**known, gene=branch.gene, value=branch.value, tried=tried)
        found.hardly_tried = tried < _FAIR_TRY and own is not best and self._has_more(branch)
        if own is None:
            found.unproven = True
        elif own is best:
            found.behind_interval = (0.0, 0.0)
            found.tied = True
        else:
            found.behind, found.behind_interval = self.distance(own, best)
            interval = found.behind_interval
            is_clear = math.isinf(found.behind) or (interval is not None and interval[0] > 0)
            found.tied = own.feasible and not is_clear
        return found

    def displaces(self, own: Evaluation, best: Evaluation) -> bool:
        """Whether a confirmed design is a better winner. As one more try, it is held to more."""
        numbers = range(own.first_replication, own.first_replication + own.replications)
        if not own.feasible or not self.assess(own, numbers, TAIL / MOST_BRANCHES).holds:
            return False
        _, interval = self.distance(own, best)
        return not best.feasible or (interval is not None and interval[1] < 0)

    def distance(
        self, own: Evaluation, best: Evaluation
    ) -> tuple[float, tuple[float, float] | None]:
        """How far a design is behind another, with the interval of that if there is one."""
        first = max(each.first_replication for each in (own, best))
        end = min(each.first_replication + each.replications for each in (own, best))
        gap = own.score.cost - best.score.cost
        if not math.isfinite(gap):
            gap = 0.0 if math.isnan(gap) else gap  # both costs are infinite
            return gap, (gap, gap)
        if self._assessor.noise.randomness == "none" or _has_exact_costs(own, best):
            return gap, (gap, gap)
        if end - first < min(_FEWEST_PAIRS, own.replications, best.replications):
            return gap, _unpaired(gap, own, best)
        one, other = (self.assess(each, range(first, end)) for each in (own, best))
        if one.evaluation.error or other.evaluation.error:
            return gap, None
        difference = self._assessor.difference(one, other)
        # On the search's replications, both were picked for their luck.
        is_fresh = first > 0
        return difference.value, difference.interval(TAIL if is_fresh else TAIL / len(self._scored))

    def assess(self, evaluation: Evaluation, numbers: range, tail: float = TAIL) -> Assessment:
        """Assess a design on some replications that it has run."""
        design = design_of(evaluation)
        outcomes = self._evaluator.known(design, numbers)
        return self._assessor.assess(design, outcomes, numbers.start, tail)

    def _has_more(self, branch: Branch) -> bool:
        """Whether it may have a valid design that was not scored."""
        family = self._space.family
        pinned = family.positions({branch.gene: branch.value})
        for number, pruning in enumerate(family.every_pruning(pinned), 1):
            design = family.valid_design(pruning)
            if design is not None and branch.has(design) and design not in self._scored:
                return True
            if number == _MOST_LOOKED_AT:
                return True
        return False


def _has_exact_costs(*evaluations: Evaluation) -> bool:
    return all(each.interval == (each.objective, each.objective) for each in evaluations)


def _unpaired(gap: float, *evaluations: Evaluation) -> tuple[float, float] | None:
    """The interval of a difference between independent estimates."""
    if not all(each.interval for each in evaluations):
        return None
    reaches = (max(abs(end - e.objective) for end in e.interval) for e in evaluations)  # type: ignore[operator,union-attr]
    reach = math.hypot(*reaches)
    return gap - reach, gap + reach
