"""The choices that make a gene inactive, read from the tree without pruning it.

Pruning decides activity exactly, but for one design at a time. Code that handles many points at
once, or that looks for a design with a given gene, uses these exclusions instead. Without rules
the two agree. A rule's outcome cannot be read from the tree, so here it excludes nothing.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sesopt.ses.language.domains import unfixed
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, Node, SpecializationNode

# A combination of choices that makes a gene inactive. It maps structure genes, outermost first, to
# a flag for each position of their domain, and applies if all of them are at a flagged position.
Exclusion = dict[Gene, tuple[bool, ...]]


def exclusions(gene: Gene) -> Iterator[Exclusion]:
    """Yield every combination of choices under which `gene` is inactive."""
    path = gene.node.path if gene.node else ()
    for place, node in enumerate(path):
        below = path[place + 1 :]
        if isinstance(node, EntityNode):
            yield from _by_specializations(node, below, gene)
        if node.gene and below and any(others := _leading_elsewhere(node, node.gene, below[0])):
            yield {node.gene: others}


def is_excluded(gene: Gene, chosen: Mapping[Gene, Any]) -> bool:
    """Whether the positions of some decisions make `gene` inactive."""
    return any(
        all(decision in chosen and flags[chosen[decision]] for decision, flags in each.items())
        for each in exclusions(gene)
    )


def _leading_elsewhere(node: Node, decision: Gene, child: Node) -> tuple[bool, ...]:
    """Flag the positions of the gene at `node` that leave `child` out of the design."""
    if isinstance(node, SpecializationNode):
        return tuple(each is not child for each in node.alternatives)
    if isinstance(node, EntityNode) and isinstance(child, AspectNode):
        return tuple(each is not child for each in node.aspects)
    if isinstance(node, AspectNode) and isinstance(child, EntityNode) and child not in node.parts:
        counts = map(decision.domain.value, range(unfixed(decision.domain).stops))
        return tuple(count < (child.slot or 1) for count in counts)
    return ()


def _by_specializations(
    layer: EntityNode, below: Sequence[Node], gene: Gene
) -> Iterator[Exclusion]:
    """Yield the choices in the specializations of `layer` that cut `gene` off.

    They do so by removing the entity, or by replacing the decomposition that holds the gene.
    `below` is the path from `layer`, exclusive, down to the gene's node.
    """
    own = below[0] if below and isinstance(below[0], SpecializationNode) else None
    in_body = gene.kind == "aspect" or any(isinstance(each, AspectNode) for each in below)
    removers = layer.deciding_order
    if own and gene.kind == "specialization" and not in_body:
        removers = removers[: removers.index(own)]  # later ones are decided after this gene is read
    for fork in removers:
        if fork is not own:
            yield from _ways_to(fork, lambda alternative: alternative is None)
    later = layer.specializations[layer.specializations.index(own) + 1 if own else 0 :]
    for fork in later if in_body else ():
        yield from _ways_to(fork, lambda alternative: bool(alternative and alternative.has_body))


def _ways_to(
    fork: SpecializationNode, wanted: Callable[[EntityNode | None], bool]
) -> Iterator[Exclusion]:
    """Yield the choices at `fork`, and nested below it, that reach a `wanted` alternative."""
    if fork.gene is None:
        return
    if any(flags := tuple(map(wanted, fork.alternatives))):
        yield {fork.gene: flags}
    for alternative in fork.alternatives:
        only = tuple(each is alternative for each in fork.alternatives)
        for inner in alternative.specializations if alternative and not wanted(alternative) else ():
            yield from ({fork.gene: only, **way} for way in _ways_to(inner, wanted))
