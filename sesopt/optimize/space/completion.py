"""The completion of some genes' values to a whole, valid design."""

from collections.abc import Mapping

from sesopt.errors import InputError, unknown
from sesopt.ses.language.domains import Position, plain, unfixed
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.family import Family
from sesopt.ses.tree.nodes import Gene

Pinned = Mapping[Gene, Position]  # the genes whose values are given

_MOST_TRIALS = 30_000


def positions(
    family: Family, values: Mapping[str, object], ignore_fixed: bool = False
) -> dict[Gene, Position]:
    """Translate genes' names and values into genes and their positions.

    A value of None is left out, unless the gene's domain has it.

    Raises:
        InputError: If `values` is no mapping, a name is unknown, or a value is outside its domain.
    """
    if not isinstance(values, Mapping):
        raise InputError(f"a design maps genes' names to values, and {values!r} does not")
    genes, pinned = {gene.name: gene for gene in family.genes}, {}
    for name, value in values.items():
        if name not in genes:
            longer = [each for each in genes if each.endswith(f".{name}")]
            hint = f"; did you mean {longer[0]!r}?" if longer else ""
            known = [*genes, *family.ses.constants]
            raise InputError(
                f"unknown gene {name!r}{hint}" if hint else unknown("gene", name, known)
            )
        domain = unfixed(genes[name].domain) if ignore_fixed else genes[name].domain
        try:
            pinned[genes[name]] = domain.position(plain(value))
        except ValueError as error:
            if value is not None:  # a row of a result's table has None for an inactive gene
                raise InputError(f"cannot set {name}: {error}", genes[name].where) from None
    return pinned


def as_given(family: Family, values: Mapping[str, object]) -> Design:
    """The design with these values, even if it breaks a condition or changes a fixed gene.

    Any other gene takes its default, or else its first value.
    """
    defaults = {gene: gene.domain.default for gene in family.genes}
    chosen = defaults | positions(family, values, ignore_fixed=True)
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
