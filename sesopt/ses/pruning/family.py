"""A model family: an analysed SES, ready to be pruned."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice

from anytree import PreOrderIter

from sesopt.errors import InputError, unknown
from sesopt.ses.language.domains import Fixed, Position, plain, unfixed, united
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design, Genome
from sesopt.ses.pruning.instances import Chooser, Functions, Pruning
from sesopt.ses.pruning.names import Names, mark_outside_counts
from sesopt.ses.pruning.odometer import Odometer
from sesopt.ses.pruning.scope import Scope
from sesopt.ses.tree.definitions import Aspect, Ses
from sesopt.ses.tree.genes import analyse
from sesopt.ses.tree.limits import check_extent
from sesopt.ses.tree.nodes import AspectNode, Gene, expand

Pinned = dict[Gene, Position]  # the genes whose values are given

# The most combinations tried to find how many copies a count expression can ask for.
_COUNT_TRIALS = 100_000


class Family:
    """An SES with its tree expanded, its genes found and its names checked.

    Args:
        ses: The definitions.
        functions: Finds a function of the model base by name, or returns None.
        function_names: The names of those functions, to suggest in error messages.

    Attributes:
        tree: The root of the expanded SES.
        genes: All the genes, in the order of a genome.
        names: Checks further expressions, such as outputs, against the tree.

    Raises:
        InputError: The SES has a cycle, passes a limit, or uses an unknown or ambiguous name.
    """

    def __init__(
        self, ses: Ses, functions: Functions = lambda _: None, function_names: Collection[str] = ()
    ) -> None:
        self.ses, self._functions = ses, functions
        self._analyse({})
        self.names = Names(ses, self.tree, functions, function_names)
        self.names.check_tree()
        if found := self._largest_counts():
            self._analyse(found)
            self.names = Names(ses, self.tree, functions, function_names)
        for gene, position in self.positions(ses.fixed, ignore_fixed=True).items():
            gene.domain = Fixed(gene.domain, position)

    @cached_property
    def by_name(self) -> dict[str, list[Gene]]:
        """The genes of each name, and of each long name. Namesakes exclude each other."""
        found: dict[str, list[Gene]] = {}
        for gene in self.genes:
            found.setdefault(gene.name, []).append(gene)
        return {gene.long_name: [gene] for gene in self.genes} | found

    @cached_property
    def named_genes(self) -> list[Gene]:
        """A gene for each name. One that stands for namesakes has all their values."""
        names = dict.fromkeys(gene.name for gene in self.genes)
        return [_standing_for(self.by_name[name]) for name in names]

    def positions(self, values: Mapping[str, object], ignore_fixed: bool = False) -> Pinned:
        """Translate genes' names and values into genes and their positions.

        A value goes to each gene of its name that can have it. None is left out, unless one can.
        Of a short and a long name for one gene, the later holds.

        Raises:
            InputError: If `values` is no mapping, a name is unknown, or no gene can have a value.
        """
        if not isinstance(values, Mapping):
            raise InputError(f"a design maps genes' names to values, and {values!r} does not")
        pinned: Pinned = {}
        for name, value in values.items():
            pinned |= _positions(self._genes_called(name), name, value, ignore_fixed)
        return pinned

    def _genes_called(self, name: str) -> list[Gene]:
        if name in self.by_name:
            return self.by_name[name]
        if longer := [each for each in self.by_name if each.endswith(f".{name}")]:
            raise InputError(f"unknown gene {name!r}; did you mean {longer[0]!r}?")
        known = [*(gene.name for gene in self.genes), *self.ses.constants]
        raise InputError(unknown("gene", name, known))

    def _analyse(self, found: Mapping[Aspect, int]) -> None:
        check_extent(self.ses, found)
        self.tree = expand(self.ses, found)
        self.genes = analyse(self.ses, self.tree)
        mark_outside_counts(self.ses, self.tree)
        self._parameters = {gene.name: gene for gene in self.genes if gene.node is None}

    def _largest_counts(self) -> dict[Aspect, int]:
        """Find, by enumeration, the largest value of each count expression that needs it.

        Copies with genes of their own need a slot each, so their number must be known beforehand.
        """
        found = {
            node.aspect: 1
            for node in PreOrderIter(self.tree)
            if isinstance(node, AspectNode)
            and isinstance(node.aspect.count, Expression)
            and node.aspect.copies != "same"
            and node.slots[0].has_genes
        }
        for aspect in found:
            counts = list(islice(self._counts_of(aspect), _COUNT_TRIALS))
            if len(counts) == _COUNT_TRIALS:
                cause = f"cannot find how large the count of {aspect.name!r} can get"
                raise InputError(f"{cause}; give it a domain, and a condition", aspect.where)
            found[aspect] = max(1, *counts)
        return found

    def _counts_of(self, aspect: Aspect) -> Iterator[int]:
        for pruning in self.every_pruning():
            holders = pruning.root.walk(lambda node: aspect.of in node.entities)
            try:
                counts = [
                    i.count(i.aspect) for i in holders if i.aspect and i.aspect.aspect is aspect
                ]
            except InputError:
                if pruning.broken() is None:
                    raise
                counts = []
            yield max(counts, default=0)

    def pruning(self, choose: Chooser) -> Pruning:
        """Start a pruning that takes its genes' positions from `choose`."""
        return Pruning(self.ses, self.tree, self._parameters, self._functions, choose, Scope)

    def pruning_of(self, genome: Genome) -> Pruning:
        """Start a pruning from a genome. A gene that is None there takes its first value."""

        def choose(gene: Gene) -> Position:
            position = genome[gene.index]
            return gene.domain.nth(0) if position is None else position

        return self.pruning(choose)

    def every_pruning(self, pinned: Mapping[Gene, Position] | None = None) -> Iterator[Pruning]:
        """Yield a fresh pruning for each combination of the genes that the caller reads.

        Finish reading from one pruning before taking the next. Genes in `pinned` do not vary.
        """
        odometer = Odometer(pinned)
        for _ in odometer.turns():
            yield self.pruning(odometer)

    def design(self, pruning: Pruning) -> Design:
        """Finish a pruning and return its design, without testing the conditions."""
        pruning.settle()
        return self.design_of(tuple(map(pruning.active.get, self.genes)))

    def design_of(self, genome: Genome) -> Design:
        """Return the design of a genome that is already canonical. Nothing is checked."""
        return Design(self.genes, genome, self.pruning_of)

    def valid_design(self, pruning: Pruning) -> Design | None:
        """Finish a pruning and return its design, or None if it breaks a condition."""
        return None if pruning.broken() else self.design(pruning)

    def designs(self) -> Iterator[Design]:
        """Yield every valid design once. A real gene takes only its domain's `stops`."""
        for pruning in self.every_pruning():
            if (design := self.valid_design(pruning)) is not None:
                yield design


def _standing_for(namesakes: list[Gene]) -> Gene:
    first = namesakes[0]
    domains = [gene.domain for gene in namesakes]
    domain = united(domains) or united(list(map(unfixed, domains))) or first.domain
    return first if domain is first.domain else replace(first, domain=domain)


def _positions(namesakes: list[Gene], name: str, value: object, ignore_fixed: bool) -> Pinned:
    pinned = {}
    causes = []
    for gene in namesakes:
        try:
            domain = unfixed(gene.domain) if ignore_fixed else gene.domain
            pinned[gene] = domain.position(plain(value))
        except ValueError as error:
            causes.append(str(error))
    if not pinned and value is not None:  # a row of a result's table has None for an inactive gene
        cause = "; ".join(dict.fromkeys(causes))
        raise InputError(f"cannot set {name}: {cause}", namesakes[0].where)
    return pinned
