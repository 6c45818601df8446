"""Compare named designs, at each point of a sweep over one or two genes or constants."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from typing import Any

from sesopt.errors import InputError, unknown, warn
from sesopt.optimize.questions.bench import Bench, Scenario
from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.space.completion import warn_of_unsuited
from sesopt.optimize.space.values import Values, split
from sesopt.ses.language.domains import plain, unfixed, united
from sesopt.ses.language.expressions import expressions_in
from sesopt.ses.pruning.family import Family

MOST_SCENARIOS = 2500
_MOST_VALUES = 50  # of a gene that is swept without values
_USUAL = 30  # replications

Sweep = Mapping[str, Iterable[object] | None]


def swept_values(
    family: Family, sweep: Sweep, designs: Iterable[Values]
) -> dict[str, list[object]]:
    """Check a sweep. A gene that has None takes all its values, unless constants change those."""
    if not isinstance(sweep, Mapping) or len(sweep) > 2:
        raise InputError("a sweep gives the values of one or two genes or constants")
    domains = {
        name: united([unfixed(gene.domain) for gene in genes])
        for name, genes in family.by_name.items()
    }
    found = {}
    for name, values in sweep.items():
        if name not in domains and name not in family.ses.constants:
            raise InputError(unknown("gene or constant", name, [*domains, *family.ses.constants]))
        if values is None and name in domains and _may_vary(family, name, [sweep, *designs]):
            raise InputError(f"the values of {name} depend on a constant that is set; list them")
        if values is None and (domain := domains.get(name)) and domain.stops <= _MOST_VALUES:
            values = [domain.value(domain.nth(n)) for n in range(domain.stops)]
        if isinstance(values, Iterable) and not isinstance(values, str | Mapping):
            found[name] = plain(list(islice(values, MOST_SCENARIOS + 1)))
        if not found.get(name):
            raise InputError(f"list the values of {name} to try, as in {name}=1,2,5 or {name}=0:10")
    return found


def _may_vary(family: Family, name: str, changes: Sequence[Values]) -> bool:
    """Whether a gene's domain reads a constant that some scenario changes."""
    changed = {each for values in changes for each in values}
    owners = family.ses.entities.values()
    written: list[Any] = [
        *family.ses.parameters,
        *(d for e in owners for d in (*e.parameters, *e.aspects)),
    ]
    domains = [d.computed for d in written if d.computed and d.name == name.rpartition(".")[2]]
    return any(changed & each.reads["value"] for d in domains for each in expressions_in(d.written))


class WhatIfs:
    """The scenarios of one call. A design's values override `start`, and the sweep's its own."""

    def __init__(
        self,
        bench: Bench,
        start: Values,
        designs: Mapping[str, Values],
        sweep: Mapping[str, list[object]],
    ) -> None:
        if len(designs) * math.prod(map(len, sweep.values())) > MOST_SCENARIOS:
            raise InputError(f"this is past the limit of {MOST_SCENARIOS:,} scenarios; sweep less")
        self._bench, self._designs, self._sweep = bench, designs, sweep
        points = [dict(zip(sweep, each, strict=True)) for each in product(*sweep.values())]
        points = [{}, *points] if sweep and len(designs) == 1 else points
        self._cases = [(name, point) for point in points for name in designs]
        self._scenarios = [
            bench.scenario({**start, **designs[name], **at}) for name, at in self._cases
        ]

    def run(self, replications: int | None, usual: int) -> dict[str, Any]:
        """Simulate them all. Unless `replications` is given, a random study gets at least 30."""
        bench, scenarios, width = self._bench, self._scenarios, len(self._designs)
        self._warn_of_idle_values()
        found = bench.run(scenarios, count := replications or usual)
        if replications is None and bench.randomness == "random" and count < _USUAL:
            found = bench.run(scenarios, count := _USUAL)
        rows = []
        for place, (name, point) in enumerate(self._cases):
            reference = place - place % width if width > 1 else 0
            row = self._row(scenarios[place], found[place], found[reference], place == reference)
            constants = split(bench.family, {**self._designs[name], **point})[0]
            rows.append({"name": name, "values": point, "constants": constants, **row})
        return {
            "designs": list(self._designs),
            "sweep": self._sweep,
            "replications": count,
            "randomness": bench.randomness,
            "simulations": bench.simulations,
            "reused": bench.reused,
            "scenarios": rows,
        }

    def _row(
        self, scenario: Scenario, own: Assessment, reference: Assessment, is_reference: bool
    ) -> dict[str, Any]:
        differences = None if is_reference else self._bench.differences(own, reference)
        return own.evaluation.to_dict() | {"breaks": scenario.breaks, "differences": differences}

    def _warn_of_idle_values(self) -> None:
        for name in self._sweep if len(self._designs) > 1 else ():
            if len({repr(each.get(name)) for each in self._designs.values()}) > 1:
                warn(f"the designs differ in {name}, but the sweep replaces their values")
        family = self._bench.family
        for (name, point), scenario in zip(self._cases, self._scenarios, strict=True):
            constants, own = split(family, {**self._designs[name], **point})
            if not constants:
                warn_of_unsuited(family, own, scenario.design)
        genes = family.by_name.keys()
        active = {n for each in self._scenarios for n in each.design | each.design.by_long_names()}
        given: Sequence[str] = [*self._sweep, *(n for each in self._designs.values() for n in each)]
        for name in dict.fromkeys(name for name in given if name in genes - active):
            warn(f"{name} is inactive in every scenario, so its values change nothing")
