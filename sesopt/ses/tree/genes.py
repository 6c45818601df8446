"""The breadth-first analysis that turns an SES tree into genes."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations

from anytree import LevelOrderIter

from sesopt.errors import InputError
from sesopt.ses.language.couplings import copy_name
from sesopt.ses.language.domains import Choice, Domain, united
from sesopt.ses.tree.definitions import Parameter, Ses
from sesopt.ses.tree.nodes import (
    AspectNode,
    EntityNode,
    Gene,
    Node,
    SpecializationNode,
    chooses_aspect,
)


def analyse(ses: Ses, root: EntityNode) -> list[Gene]:
    """Create the genes, and attach each to its node of the tree.

    Returns:
        The structure genes in breadth-first order, then the parameters in file order.
    """
    decisions: list[Gene] = []
    parameters = [(each.order, _parameter(each, None)) for each in ses.parameters]
    for node in LevelOrderIter(root):
        node.gene = _decision(node)
        if node.gene:
            decisions.append(node.gene)
        for each in node.entity.parameters if isinstance(node, EntityNode) else ():
            node.parameters[each.name] = _parameter(each, node)
            parameters.append((each.order, node.parameters[each.name]))
    genes = decisions + [gene for _, gene in sorted(parameters, key=lambda pair: pair[0])]
    for index, gene in enumerate(genes):
        gene.index = index
        _file_under_copies(gene)
    long_names = _qualified_names(genes, lambda namesakes: len(namesakes) == 1)
    names = _qualified_names(genes, _may_share_a_name)
    for gene in genes:
        gene.name = names[gene]
        gene.long_name = long_names[gene]
    return genes


def _parameter(parameter: Parameter, node: EntityNode | None) -> Gene:
    return Gene(parameter.name, "parameter", parameter.domain, node, parameter.where)


def _decision(node: Node) -> Gene | None:
    """Return the structure gene of `node`, or None if it has no choice or rules decide it."""
    if isinstance(node, EntityNode) and chooses_aspect(node.entity):
        names = Choice([aspect.name for aspect in node.aspects])
        return Gene(node.name, "aspect", names, node, node.entity.where)
    if isinstance(node, SpecializationNode) and not node.specialization.rules:
        names = Choice(node.specialization.alternatives)
        return Gene(node.name, "specialization", names, node, node.specialization.where)
    if isinstance(node, AspectNode) and isinstance(node.aspect.count, Domain):
        return Gene(node.name, "multi-aspect", node.aspect.count, node, node.aspect.where)
    return None


def _file_under_copies(gene: Gene) -> None:
    """Add `gene` to each slot that encloses it, and note which of those are unordered."""
    for node in gene.node.path if gene.node else ():
        if isinstance(node, EntityNode) and node.slot:
            node.genes.append(gene)
            if isinstance(node.parent, AspectNode) and node.parent.is_unordered:
                gene.unordered.append((node.parent, node.slot))


def _qualified_names(genes: list[Gene], may_share: Callable[[list[Gene]], bool]) -> dict[Gene, str]:
    """Lengthen the names that clash, until only genes that `may_share` one do."""
    candidates = {gene: _candidate_names(gene) for gene in genes}
    while True:
        by_name = defaultdict(list)
        for gene, names in candidates.items():
            by_name[names[0]].append(gene)
        clashing = [gene for each in by_name.values() if not may_share(each) for gene in each]
        if not clashing:
            return {gene: names[0] for gene, names in candidates.items()}
        longer = [gene for gene in clashing if len(candidates[gene]) > 1]
        if not longer:
            last = clashing[-1]
            raise InputError(f"two genes are called {last.name!r}; rename one", last.where)
        for gene in longer:
            candidates[gene].pop(0)


def _may_share_a_name(genes: list[Gene]) -> bool:
    """Whether no design has two of them, and their values fit into one column of a table."""
    if len(genes) == 1:
        return True
    paths = [gene.node.path if gene.node else () for gene in genes]
    are_apart = all(_exclude_each_other(*pair) for pair in combinations(paths, 2))
    return are_apart and united([gene.domain for gene in genes]) is not None


def _exclude_each_other(one: tuple[Node, ...], other: tuple[Node, ...]) -> bool:
    """Whether two paths part at a specialization, or lead into two decompositions of one host."""
    shared = sum(a is b for a, b in zip(one, other, strict=False))
    if shared in (0, len(one), len(other)):
        return False
    fork = one[shared - 1]
    if not isinstance(fork, EntityNode):
        return isinstance(fork, SpecializationNode)
    rests = one[shared:], other[shared:]
    return all(any(isinstance(node, AspectNode) for node in rest) for rest in rests)


def _candidate_names(gene: Gene) -> list[str]:
    """Return the names that `gene` could take, shortest first: `kind`, `Left.kind`..."""
    path = list(gene.node.path) if gene.node else []
    if gene.kind != "parameter" and not getattr(path[-1], "slot", None):
        path.pop()  # a structure gene already has the name of its own node
    optional = [node for node in path if isinstance(node, EntityNode) and not node.slot]
    # An entity used in two aspects or specializations of one owner needs their names too.
    forks = [node for node in path if _is_one_of_several(node)]
    shown: set[Node | None] = {node for node in path if isinstance(node, EntityNode) and node.slot}
    names = []
    for more in [None, *reversed(optional), *reversed(forks)]:
        shown.add(more)
        names.append(".".join([*(_label(node) for node in path if node in shown), gene.name]))
    return names


def _is_one_of_several(node: Node) -> bool:
    return not isinstance(node, EntityNode) and len(node.siblings) > 0


def _label(node: Node) -> str:
    slot = node.slot if isinstance(node, EntityNode) else None
    return copy_name(node.name, slot) if slot else node.name
