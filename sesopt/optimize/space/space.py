"""The design space, through which search methods make designs without knowing the SES."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np
from numpy.random import Generator

from sesopt.errors import InputError
from sesopt.optimize.space.activity import Activity
from sesopt.optimize.space.completion import first_valid
from sesopt.optimize.space.encoding import Encoding, Mask, Point, fill_inactive
from sesopt.optimize.space.model_numbers import ModelNumbers
from sesopt.ses.counting.counts import Counts
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design, Genome
from sesopt.ses.pruning.family import Family, Pinned
from sesopt.ses.pruning.scope import Scope
from sesopt.ses.tree.nodes import Gene

_DRAWS = 30  # random points tried before repairing one
_REPAIR_STEPS = 100
_THOROUGH = 3000  # repair steps, when no valid design is known at all
_MOST_LISTED = 200_000


class Space:
    """The set of all designs of a study, as `study.space` and `search.space` give it.

    A design is a read-only, hashable mapping from the name of each active gene to its value. A
    gene is inactive if the design's structure leaves out the part that it belongs to. A design is
    valid if it satisfies the study's conditions, and a space only returns valid designs. Nothing
    here runs a simulation, so constraints on outputs play no part.

    Iterating over a space yields each valid design once, always in the same order. A real gene
    then takes 101 evenly spaced values.

    For numeric methods, `encode` and `decode` convert between designs and points of the unit
    cube. Members that take `rng` give the same result for the same state of that generator.

    `encoding`, `family`, `activity`, `complete` and `unsatisfiable` are for sesopt's own methods.
    They are not promised to users, and may change in any release.

    Attributes:
        genes: The decisions that make up a design, each with a `name`, a `kind` and a `domain`.
            The structure genes come first, then the parameters.

    Examples:
        In this case, only an odd number of dozens is valid:

        >>> import sesopt
        >>> space = sesopt.load("eggs-odd-dozens").space
        >>> [gene.name for gene in space.genes]
        ['eggs']
        >>> space.designs, space.valid
        (17, 8)
        >>> [design["eggs"] for design in space]
        [12, 36, 60, 84, 108, 132, 156, 180]
    """

    def __init__(self, family: Family) -> None:
        self.family: Family = family
        self._counts = Counts(family)
        self.encoding: Encoding = Encoding(family.genes)
        self._pruned = lru_cache(maxsize=4096)(self._prune)
        self.genes: list[Gene] = family.named_genes

    @property
    def structures(self) -> int | None:
        """The number of distinct pruned structures, whether they are valid or not.

        It is None if they are too costly to count.
        """
        return self._counts.structures

    @property
    def designs(self) -> int | None:
        """The number of designs, whether they are valid or not.

        It is None if they are infinitely many, or too costly to count.
        """
        return self._counts.designs

    @property
    def valid(self) -> int | None:
        """The number of designs that satisfy the conditions.

        It is None if they are infinitely many, or too costly to count.
        """
        return self._counts.valid

    @property
    def dimensions(self) -> int:
        """The length of the points that `encode` gives and `decode` takes.

        A scalar gene adds 1 to it, and a vector or a permutation its length. A subset or an
        assignment adds one for each item, and connections up to one for each possible pair.
        """
        return self.encoding.size

    def __iter__(self) -> Iterator[Design]:
        """Yield each valid design once."""
        return self.family.designs()

    def design(self, values: Mapping[str, object] | None = None) -> Design:
        """Complete some genes' values to a valid design.

        A gene that is not given takes its default, or else its first value that leaves the design
        valid. If trying values in order finds no valid design, a random search with a fixed seed
        takes over, so the same values always give the same design.

        Args:
            values: Values by the names of their genes. A value for a gene that turns out inactive
                is ignored, and so is None unless the gene's domain has it.

        Returns:
            The design. Its unordered copies are sorted, which may move a value to another copy.

        Raises:
            InputError: If a name is unknown, a value is outside its gene's domain, or no valid
                design with these values is found.

        Examples:
            >>> import sesopt
            >>> space = sesopt.load("eggs-odd-dozens").space
            >>> space.design({"eggs": 84})
            {'eggs': 84}
            >>> space.design()  # 0 comes first, but is not valid
            {'eggs': 12}
        """
        if isinstance(values, Design) and values.has_genes(self.family.genes):
            return values
        pinned = self.family.positions(values or {})
        if (design := self.complete(pinned)) is None:
            raise self._impossible(pinned)
        return design

    def complete(self, pinned: Pinned) -> Design | None:
        """Like `design`, but take genes' positions, and return None if no valid design is found.

        It is for sesopt's own methods, and not promised to users.
        """
        genome = tuple(map(pinned.get, self.family.genes))
        found, exhausted = first_valid(self.family, pinned)
        if found is None and not exhausted:
            fixed, rng = self.encoding.encode(genome), np.random.default_rng(0)
            point = self._climb(fill_inactive(fixed, rng), rng, _THOROUGH, np.isnan(fixed))
            climbed = zip(genome, self.encoding.genome(point), strict=True)
            found = self._pruned(tuple(new if old is None else old for old, new in climbed))
        return found

    def _impossible(self, pinned: Pinned) -> InputError:
        """The error for values that no valid design has. It names a condition that they break."""
        if not pinned or self._counts.culprits():
            return self.unsatisfiable()
        pruning = self.family.pruning_of(tuple(map(pinned.get, self.family.genes)))
        broken = pruning.broken()
        given = ", ".join(f"{g.name}={g.domain.value(at)}" for g, at in pinned.items())
        cause = f"no valid design has {given}: it breaks the condition '{broken}'"
        return InputError(cause, broken.where if broken else None)

    def sample(self, rng: Generator) -> Design:
        """Draw a random valid design.

        It draws uniform points of the unit cube until one is valid, and after 30 misses repairs
        one. So the designs need not be equally likely: each alternative of a choice is drawn
        equally often, however many designs it leads to.

        Args:
            rng: The source of the random numbers; in a method, `search.rng`.

        Returns:
            A valid design, which earlier calls may have returned too.

        Raises:
            InputError: If no valid design is found.

        Examples:
            >>> import numpy as np
            >>> import sesopt
            >>> space = sesopt.load("eggs-odd-dozens").space
            >>> space.sample(np.random.default_rng(1))["eggs"] % 24
            12
        """
        for _ in range(_DRAWS):
            if (design := self.decode(self.encoding.random_point(rng))) is not None:
                return design
        for steps in (_REPAIR_STEPS, _THOROUGH, _THOROUGH):
            if (
                design := self.decode(self._climb(self.encoding.random_point(rng), rng, steps))
            ) is not None:
                return design
        if not self._listed:
            raise self.unsatisfiable()
        return self._listed[rng.integers(len(self._listed))]

    @cached_property
    def _listed(self) -> list[Design]:
        """Up to 1,000 valid designs found by enumeration, for `sample` when repairing fails."""
        tried = map(self.family.valid_design, islice(self.family.every_pruning(), _MOST_LISTED))
        return list(islice((design for design in tried if design is not None), 1000))

    def neighbour(self, design: Design, rng: Generator) -> Design:
        """Draw a random valid design near a given one.

        It changes one active gene, or sometimes a few. An ordered gene mostly moves by a small
        step, and an unordered one takes any other value. Genes that the change makes active get
        random values.

        Args:
            design: A design of this space.
            rng: The source of the random numbers; in a method, `search.rng`.

        Returns:
            Another valid design, or `design` itself if none is found.

        Examples:
            >>> import numpy as np
            >>> import sesopt
            >>> space = sesopt.load("eggs").space
            >>> design = space.design({"eggs": 84})
            >>> space.neighbour(design, np.random.default_rng(1)) != design
            True
        """
        known = self.encode(design)
        for _ in range(_DRAWS):
            point = self._nudge(fill_inactive(known, rng), ~np.isnan(known), rng)
            if (other := self.decode(point)) is not None and other.genome != design.genome:
                return other
        other = self.repair(point, rng)
        return design if other is None else other

    def encode(self, design: Design) -> Point:
        """Convert a design to a point of the unit cube.

        Args:
            design: A design of this space. Pass a plain mapping through `design` first.

        Returns:
            A new array of `dimensions` numbers from 0 to 1, with NaN for the inactive genes.
                Decoding it gives the design again, up to rounding in real genes.

        Examples:
            >>> import sesopt
            >>> space = sesopt.load("eggs").space  # 0 to 200 eggs
            >>> point = space.encode(space.design({"eggs": 100}))
            >>> point.tolist()
            [0.5]
            >>> space.decode(point)
            {'eggs': 100}
        """
        return self.encoding.encode(design.genome)

    def decode(self, point: Point) -> Design | None:
        """Convert a point of the unit cube to a design.

        Args:
            point: An array of `dimensions` numbers. They are clipped to the cube, NaN is read as
                0, and those of inactive genes are ignored.

        Returns:
            The design at that point, or None if it breaks a condition.
        """
        return self._pruned(self.encoding.genome(point))

    def repair(self, point: Point, rng: Generator) -> Design | None:
        """Like `decode`, but search for a valid design near a point that is invalid.

        The search takes up to 100 random steps, and keeps each that does not break the conditions
        by more. A valid point draws no random numbers.

        Args:
            point: An array of `dimensions` numbers, as for `decode`. The search does not move a
                coordinate that is NaN.
            rng: The source of the random numbers; in a method, `search.rng`.

        Returns:
            A valid design, or None if the search finds none.

        Examples:
            >>> import numpy as np
            >>> import sesopt
            >>> space = sesopt.load("eggs-odd-dozens").space
            >>> middle = np.array([0.5])  # 96 eggs, an even number of dozens
            >>> space.decode(middle) is None
            True
            >>> space.repair(middle, np.random.default_rng(1))["eggs"] % 24
            12
        """
        design = self.decode(point)
        return self.decode(self._climb(point, rng, _REPAIR_STEPS)) if design is None else design

    def _prune(self, genome: Genome) -> Design | None:
        return self.family.valid_design(self.family.pruning_of(genome))

    @cached_property
    def activity(self) -> Activity:
        """A fast approximation of which genes are active, for many points at once.

        It is for sesopt's own methods, and not promised to users.
        """
        return Activity(self.family.genes, self.encoding)

    @cached_property
    def model_numbers(self) -> ModelNumbers:
        """What a surrogate can know of a design besides its genes. It is not promised to users."""
        return ModelNumbers(self.family, self.encoding)

    def _nudge(self, point: Point, movable: Mask, rng: Generator, reach: float = 0.3) -> Point:
        """Move one or a few of the `movable` axes, with a standard deviation of up to `reach`."""
        axes = np.flatnonzero(movable & (self.encoding.levels != 1))
        chosen = np.zeros(self.dimensions, dtype=bool)
        chosen[rng.permutation(axes)[: rng.geometric(0.6)]] = True
        return self.encoding.perturb(point, chosen, reach * 10 ** rng.uniform(-1.5, 0), rng)

    def _climb(self, point: Point, rng: Generator, steps: int, free: Mask | bool = True) -> Point:
        """Lower the violation of the conditions by a random local search along the `free` axes.

        The point returned is still invalid if `steps` were not enough.
        """
        violation, read = self._violation(point)
        for _ in range(steps):
            if violation == 0:
                break
            trial = self._nudge(point, read & free, rng, reach=0.5 * rng.random() ** 2)
            if (found := self._violation(trial))[0] <= violation:
                point, (violation, read) = trial, found
        return point

    def _violation(self, point: Point) -> tuple[float, Mask]:
        """The summed violation of the conditions, and the axes of the genes that they read."""
        pruning, total = self.family.pruning_of(self.encoding.genome(point)), 0.0
        try:
            for condition, instance in pruning.conditions():
                total += condition.violation(Scope(instance))
        except InputError:
            if total == 0:  # otherwise an earlier, broken condition may exist to prevent the error
                raise
            total = math.nextafter(total, math.inf)
        read = np.zeros(self.dimensions, dtype=bool)
        for gene in pruning.active:
            read[self.encoding.axes[gene]] = True
        return total, read

    def unsatisfiable(self) -> InputError:
        """Return the error for a space with no valid design. It names the conditions at fault.

        It is for sesopt's own methods, and not promised to users.
        """
        culprits, verdict = self._counts.culprits(), "no design satisfies"
        if not culprits:
            culprits, verdict = self._most_broken(), "found no design that satisfies"
        others = "".join(f" together with '{each}' ({each.where})" for each in culprits[1:])
        cause = f"{verdict} the condition '{culprits[0]}'{others}"
        return InputError(f"{cause}; loosen it, or widen the domains", culprits[0].where)

    def _most_broken(self) -> list[Expression]:
        """Up to three conditions: those that random points break most often."""
        points = np.random.default_rng(0).random((200, self.dimensions))
        broken = Counter(self.family.pruning_of(self.encoding.genome(p)).broken() for p in points)
        return [condition for condition, _ in broken.most_common(3) if condition]
