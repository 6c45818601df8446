"""The choices that make a gene inactive, read from the tree without pruning it.

Pruning decides activity exactly, but for one design at a time. Code that handles many points at
once, or that looks for a design with a given gene, uses these exclusions instead. Without rules
the two agree. A rule's outcome cannot be read from the tree, so here it excludes nothing.
"""

from collections.abc import Callable, Iterator, Sequence

from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, Node, SpecializationNode

# Decisions, outermost first, each with a flag for every position of its domain. An exclusion
# applies to a design in which all its decisions have a flagged position.
Exclusion = dict[Gene, tuple[bool, ...]]


def exclusions(gene: Gene) -> Iterator[Exclusion]:
    """Every combination of choices under which `gene` is inactive."""
    path = gene.node.path if gene.node else ()
    for place, node in enumerate(path):
        below = path[place + 1 :]
        if isinstance(node, EntityNode):
            yield from _by_specializations(node, below, gene)
        if node.gene and below and any(others := _leading_elsewhere(node, node.gene, below[0])):
            yield {node.gene: others}


def _leading_elsewhere(node: Node, decision: Gene, child: Node) -> tuple[bool, ...]:
    """The positions of the decision at `node` that do not lead on to `child`."""
    if isinstance(node, SpecializationNode):
        return tuple(each is not child for each in node.alternatives)
    if isinstance(node, EntityNode) and isinstance(child, AspectNode):
        return tuple(each is not child for each in node.aspects)
    if isinstance(node, AspectNode) and isinstance(child, EntityNode) and child not in node.parts:
        counts = map(decision.domain.value, range(decision.domain.stops))
        return tuple(count < (child.slot or 1) for count in counts)
    return ()


def _by_specializations(
    layer: EntityNode, below: Sequence[Node], gene: Gene
) -> Iterator[Exclusion]:
    """The other specializations of an entity can remove it, or replace its decomposition."""
    own = below[0] if below and isinstance(below[0], SpecializationNode) else None
    in_body = gene.kind == "aspect" or any(isinstance(each, AspectNode) for each in below)
    removers = layer.deciding_order
    if own and gene.kind == "specialization" and not in_body:
        removers = removers[: removers.index(own)]  # it has been read before the later ones are
    for fork in removers:
        if fork is not own:
            yield from _ways_to(fork, lambda alternative: alternative is None)
    later = layer.specializations[layer.specializations.index(own) + 1 if own else 0 :]
    for fork in later if in_body else ():
        yield from _ways_to(fork, lambda alternative: bool(alternative and alternative.has_body))


def _ways_to(
    fork: SpecializationNode, wanted: Callable[[EntityNode | None], bool]
) -> Iterator[Exclusion]:
    """The choices at `fork`, and at the specializations below it, that end in a wanted one."""
    if fork.gene is None:
        return
    if any(flags := tuple(map(wanted, fork.alternatives))):
        yield {fork.gene: flags}
    for alternative in fork.alternatives:
        only = tuple(each is alternative for each in fork.alternatives)
        for inner in alternative.specializations if alternative and not wanted(alternative) else ():
            yield from ({fork.gene: only, **way} for way in _ways_to(inner, wanted))
