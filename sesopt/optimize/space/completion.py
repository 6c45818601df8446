"""The completion of some genes' values to a whole, valid design."""

from collections.abc import Mapping

from sesopt.errors import warn
from sesopt.ses.language.domains import Position
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.family import Family, Pinned
from sesopt.ses.tree.nodes import Gene

_MOST_TRIALS = 30_000


def warn_of_unsuited(family: Family, values: Mapping[str, object], design: Design) -> None:
    """Warn if a value suits a namesake of the design's gene, but not that gene itself."""
    pinned = family.positions(values, ignore_fixed=True)
    for gene in design.active_genes:
        if values.get(gene.name) is not None and gene not in pinned:
            warn(
                f"{gene.long_name} cannot be {values[gene.name]}, since it is {gene.domain}; "
                f"it is {design[gene.name]} in this design"
            )


def as_given(family: Family, values: Mapping[str, object]) -> Design:
    """The design with these values, even if it breaks a condition or changes a fixed gene.

    Any other gene takes its default, or else its first value.
    """
    defaults = {gene: gene.domain.default for gene in family.genes}
    chosen = defaults | family.positions(values, ignore_fixed=True)
    return family.design(family.pruning_of(tuple(chosen.values())))


def broken_condition(family: Family, design: Design) -> str | None:
    """The text of the first condition that a design breaks, if it breaks any."""
    broken = family.pruning_of(design.genome).broken()
    return broken.text if broken else None


def first_valid(family: Family, pinned: Pinned) -> tuple[Design | None, bool]:
    """Find the first valid design, in gene order, that has the `pinned` positions.

    A gene's default is tried before its other values. The search has a limit on its trials, and
    tries only a grid of values for a real gene.

    Returns:
        The design or None, and whether the search proved that there is none.
    """
    search, pinned = _Witnesses(family), dict(pinned)
    defaults = {g: g.domain.default for g in family.genes if g.domain.default is not None}
    if (witness := search.find(defaults | pinned)) is not None:
        pinned = defaults | pinned
    elif (witness := search.find(pinned)) is None:
        return None, search.trials_left > 0 and not search.met_a_real
    for gene in family.genes:
        if gene in pinned or gene not in witness:
            continue
        tried = (gene.domain.nth(n) for n in range(min(gene.domain.stops, _MOST_TRIALS)))
        for position in [defaults[gene], *tried] if gene in defaults else tried:
            same = position == witness[gene]
            if (better := witness if same else search.find({**pinned, gene: position})) is not None:
                pinned[gene], witness = position, better
                break
    genome = tuple(map({**defaults, **pinned, **witness}.get, family.genes))
    return family.valid_design(family.pruning_of(genome)), False


class _Witnesses:
    """A search for witnesses: positions of the genes that the conditions read, which satisfy them.

    All calls of `find` share one limit on trials. `met_a_real` tells that a failed trial read a
    real gene that was not pinned, so that a failed search proves nothing.
    """

    def __init__(self, family: Family) -> None:
        self._family = family
        self.trials_left, self.met_a_real = _MOST_TRIALS, False

    def find(self, pinned: Pinned) -> dict[Gene, Position] | None:
        for pruning in self._family.every_pruning(pinned):
            if self.trials_left <= 0:
                return None
            self.trials_left -= 1
            if pruning.broken() is None:
                return pruning.asked
            free = (gene for gene in pruning.active if gene not in pinned)
            self.met_a_real |= any(gene.domain.size is None for gene in free)
        return None
