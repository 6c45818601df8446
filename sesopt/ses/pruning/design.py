"""A design: the values of the active genes, in canonical form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from sesopt.ses.language.domains import Position
from sesopt.ses.pruning.instances import Pruning
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.nodes import Gene

Genome = tuple[Position | None, ...]  # a position for each gene; None where it is inactive


class Design(dict[str, Any]):
    """A read-only, hashable mapping from each active gene's name to its value."""

    __slots__ = ("_genes", "_prune", "genome")

    def __init__(
        self, genes: Sequence[Gene], genome: Genome, prune: Callable[[Genome], Pruning]
    ) -> None:
        pairs = zip(genes, genome, strict=True)
        super().__init__({g.name: g.domain.value(at) for g, at in pairs if at is not None})
        self._genes, self._prune, self.genome = genes, prune, genome

    def has_genes(self, genes: Sequence[Gene]) -> bool:
        """Whether this design was made from these very genes, and so by the same study."""
        return self._genes is genes

    @property
    def pes(self) -> PesNode:
        """The pruned tree."""
        return PesNode(self._prune(self.genome).root)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self.genome)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a copy is an ordinary dict, and does not drag the SES along

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a design is read-only; change a copy: {**design, 'name': value}")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def spell(design: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in design.items()) or "without genes"
