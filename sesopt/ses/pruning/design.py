"""A design: the values of the active genes.

Its *genome* holds the same as positions. A genome is *canonical* if inactive genes are None and
unordered copies are sorted, so that one design has exactly one genome.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from sesopt.ses.language.domains import Position
from sesopt.ses.pruning.instances import Pruning
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.nodes import Gene

Genome = tuple[Position | None, ...]  # a position for each gene; None where it is inactive


class Design(dict[str, Any]):
    """One member of a model family: a read-only dict from each active gene's name to its value.

    A study's space hands out designs; callers do not construct them. A gene on a
    branch that was not chosen is inactive, and has no key. A design equals a plain dict with the
    same items, and the designs of one study can be set members and dict keys. Changing one raises
    a TypeError. Copying or pickling one gives a plain dict.

    Examples:
        >>> import sesopt
        >>> space = sesopt.load("eggs").space
        >>> design = space.design({"eggs": 96})
        >>> design
        {'eggs': 96}
        >>> space.design({**design, "eggs": design["eggs"] * 2})
        {'eggs': 192}
        >>> design.pes.name
        'Acme'
    """

    __slots__ = ("_genes", "_long_names", "_prune", "genome")

    def __init__(
        self, genes: Sequence[Gene], genome: Genome, prune: Callable[[Genome], Pruning]
    ) -> None:
        active = [(gene, at) for gene, at in zip(genes, genome, strict=True) if at is not None]
        super().__init__({gene.name: gene.domain.value(at) for gene, at in active})
        self._long_names = tuple(g.long_name for g, _ in active if g.long_name != g.name)
        self._genes = genes
        self._prune = prune
        self.genome = genome

    @property
    def active_genes(self) -> list[Gene]:
        """The genes that it has values for. It is for sesopt itself, and not promised to users."""
        return [gene for gene, at in zip(self._genes, self.genome, strict=True) if at is not None]

    def by_long_names(self) -> dict[str, Any]:
        """Its values by the genes' `long_name`. It is not promised to users either."""
        return {gene.long_name: self[gene.name] for gene in self.active_genes}

    def __missing__(self, long_name: str) -> Any:
        return self.by_long_names()[long_name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self._long_names

    def get(self, name: str, default: Any = None) -> Any:
        """Return a gene's value, or `default` if the design has none."""
        return self[name] if name in self else default  # noqa: SIM401

    def has_genes(self, genes: Sequence[Gene]) -> bool:
        """Whether this design was made from this very list of genes, and so by the same study."""
        return self._genes is genes

    @property
    def pes(self) -> PesNode:
        """The root of this design's pruned tree, which is built anew on each access."""
        return PesNode(self._prune(self.genome).root)

    def __eq__(self, other: object) -> bool:
        if self._long_names and type(other) is dict and self.by_long_names() == other:
            return True
        return dict.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.genome)

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)  # a plain dict, so that a pickle does not hold the whole SES

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a design is read-only; change a copy: {**design, 'name': value}")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def spell(design: Mapping[str, object]) -> str:
    """Return a design as `a=1, b=2`, to follow the words "the design" in a message."""
    return ", ".join(f"{name}={value}" for name, value in design.items()) or "without genes"
