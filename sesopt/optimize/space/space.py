"""The design space: what every search method asks instead of knowing the SES."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import Generator

from sesopt.errors import InputError
from sesopt.optimize.space.activity import Activity
from sesopt.optimize.space.completion import first_valid, positions
from sesopt.optimize.space.encoding import Encoding, Point, fill_inactive
from sesopt.ses.counting.counts import Counts
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design, Genome
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.scope import Scope

_DRAWS = 30  # random points tried before repairing one
_REPAIR_STEPS = 100
_THOROUGH = 3000  # repair steps, when no valid design is known at all
_MOST_LISTED = 200_000


class Space:
    """All designs of a study. Iterating gives each valid design once."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self._counts = Counts(family)
        self.encoding = Encoding(family.genes)
        self._pruned = lru_cache(maxsize=4096)(self._prune)
        self.genes = family.genes

    @property
    def structures(self) -> int | None:
        """Distinct pruned structures, before conditions. None if too costly to count."""
        return self._counts.structures

    @property
    def designs(self) -> int | None:
        """Designs before conditions. None if infinite, or too costly to count."""
        return self._counts.designs

    @property
    def valid(self) -> int | None:
        """Designs that pass the conditions. None if infinite, or too costly to count."""
        return self._counts.valid

    @property
    def dimensions(self) -> int:
        """The length of the points that `encode` gives and `decode` takes."""
        return self.encoding.size

    def __iter__(self) -> Iterator[Design]:
        return self.family.designs()

    def design(self, values: Mapping[str, Any] | None = None) -> Design:
        """The valid design with these values. A gene that is not given takes its default, or
        else its first value that leaves the design valid."""
        if isinstance(values, Design) and values.has_genes(self.genes):
            return values
        pinned = positions(self.family, values or {})
        if (design := self.complete(pinned)) is None:
            raise self._impossible(pinned)
        return design

    def complete(self, pinned: Mapping[Any, Any]) -> Design | None:
        genome = tuple(map(pinned.get, self.genes))
        found, exhausted = first_valid(self.family, pinned)
        if found is None and not exhausted:
            fixed, rng = self.encoding.encode(genome), np.random.default_rng(0)
            point = self._climb(fill_inactive(fixed, rng), rng, _THOROUGH, np.isnan(fixed))
            climbed = zip(genome, self.encoding.genome(point), strict=True)
            found = self._pruned(tuple(new if old is None else old for old, new in climbed))
        return found

    def _impossible(self, pinned: Mapping[Any, Any]) -> InputError:
        if not pinned or self._counts.culprits():
            return self.unsatisfiable()
        pruning = self.family.pruning_of(tuple(map(pinned.get, self.genes)))
        broken = pruning.broken()
        given = ", ".join(f"{g.name}={g.domain.value(at)}" for g, at in pinned.items())
        cause = f"no valid design has {given}: it breaks the condition '{broken}'"
        return InputError(cause, broken.where if broken else None)

    def sample(self, rng: Generator) -> Design:
        """A random valid design. Each gene is drawn evenly from its domain."""
        for _ in range(_DRAWS):
            if (design := self.decode(rng.random(self.dimensions))) is not None:
                return design
        for steps in (_REPAIR_STEPS, _THOROUGH, _THOROUGH):
            if (
                design := self.decode(self._climb(rng.random(self.dimensions), rng, steps))
            ) is not None:
                return design
        if not self._listed:
            raise self.unsatisfiable()
        return self._listed[rng.integers(len(self._listed))]

    @cached_property
    def _listed(self) -> list[Design]:
        """The last resort, for conditions that give a search no hint."""
        tried = map(self.family.valid_design, islice(self.family.every_pruning(), _MOST_LISTED))
        return list(islice((design for design in tried if design is not None), 1000))

    def neighbour(self, design: Design, rng: Generator) -> Design:
        """A valid design that differs in a few genes, mostly by small steps; at worst `design`."""
        known = self.encode(design)
        for _ in range(_DRAWS):
            point = self._nudge(fill_inactive(known, rng), ~np.isnan(known), rng)
            if (other := self.decode(point)) is not None and other.genome != design.genome:
                return other
        other = self.repair(point, rng)
        return design if other is None else other

    def encode(self, design: Design) -> Point:
        """The design as a point of the unit cube, with NaN where a gene is inactive."""
        return self.encoding.encode(design.genome)

    def decode(self, point: Point) -> Design | None:
        """The design at a point of the unit cube, or None if it breaks a condition."""
        return self._pruned(self.encoding.genome(point))

    def repair(self, point: Point, rng: Generator) -> Design | None:
        """Like `decode`, but looks nearby if the point is invalid. None if that fails too."""
        design = self.decode(point)
        return self.decode(self._climb(point, rng, _REPAIR_STEPS)) if design is None else design

    def _prune(self, genome: Genome) -> Design | None:
        return self.family.valid_design(self.family.pruning_of(genome))

    @cached_property
    def activity(self) -> Activity:
        return Activity(self.genes, self.encoding)

    def _nudge(self, point: Point, movable: Any, rng: Generator, reach: float = 0.3) -> Point:
        axes = np.flatnonzero(movable & (self.encoding.levels != 1))
        chosen = np.zeros(self.dimensions, dtype=bool)
        chosen[rng.permutation(axes)[: rng.geometric(0.6)]] = True
        return self.encoding.perturb(point, chosen, reach * 10 ** rng.uniform(-1.5, 0), rng)

    def _climb(self, point: Point, rng: Generator, steps: int, free: Any = True) -> Point:
        """Walk towards validity, by how far the conditions are from holding."""
        violation, read = self._violation(point)
        for _ in range(steps):
            if violation == 0:
                break
            trial = self._nudge(point, read & free, rng, reach=0.5 * rng.random() ** 2)
            if (found := self._violation(trial))[0] <= violation:
                point, (violation, read) = trial, found
        return point

    def _violation(self, point: Point) -> tuple[float, Any]:
        """The summed violation, and the axes of the genes that the conditions read."""
        pruning, total = self.family.pruning_of(self.encoding.genome(point)), 0.0
        try:
            for condition, instance in pruning.conditions():
                total += condition.violation(Scope(instance))
        except InputError:
            if total == 0:  # otherwise an earlier condition guards against this very error
                raise
            total = math.nextafter(total, math.inf)
        read = np.zeros(self.dimensions, dtype=bool)
        for gene in pruning.active:
            read[self.encoding.axes[gene]] = True
        return total, read

    def unsatisfiable(self) -> InputError:
        culprits, verdict = self._counts.culprits(), "no design satisfies"
        if not culprits:
            culprits, verdict = self._most_broken(), "found no design that satisfies"
        others = "".join(f" together with '{each}' ({each.where})" for each in culprits[1:])
        cause = f"{verdict} the condition '{culprits[0]}'{others}"
        return InputError(f"{cause}; loosen it, or widen the domains", culprits[0].where)

    def _most_broken(self) -> list[Expression]:
        points = np.random.default_rng(0).random((200, self.dimensions))
        broken = Counter(self.family.pruning_of(self.encoding.genome(p)).broken() for p in points)
        return [condition for condition, _ in broken.most_common(3) if condition]
