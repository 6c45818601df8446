"""Line up the unordered copies of two designs, whose numbers mean nothing."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

Values = Mapping[str, object]


def renumbered(old: Values, new: Values, unordered: Collection[str]) -> Values:
    """Give each copy in `old` the number of its like in `new`, so that only true changes differ.

    `unordered` names the entities whose copies have no order.
    """
    groups = {
        gene[: found.end()]
        for gene in new
        for found in re.finditer(r"([^.\[]+)\[", gene)
        if found[1] in unordered
    }
    for group in sorted(groups, key=lambda each: each.count("[")):  # the outer ones first
        own = _copies(old, group)
        numbers = _matched(own, _copies(new, group))
        old = {gene: value for gene, value in old.items() if not gene.startswith(group)} | {
            f"{group}{numbers[n]}]{rest}": value for n in own for rest, value in own[n].items()
        }
    return old


def _copies(design: Values, group: str) -> dict[int, dict[str, object]]:
    copies: dict[int, dict[str, object]] = defaultdict(dict)
    for gene in (gene for gene in design if gene.startswith(group)):
        number, _, rest = gene.removeprefix(group).partition("]")
        copies[int(number)][rest] = design[gene]
    return copies


def _matched(old: Mapping[int, Values], new: Mapping[int, Values]) -> dict[int, int]:
    """A new number for each old one. The pairs that differ least are made first."""

    def distance(pair: tuple[int, int]) -> tuple[bool, int]:
        one, other = old[pair[0]], new.get(pair[1], {})
        return not other, sum(one.get(gene) != other.get(gene) for gene in {*one, *other})

    numbers: dict[int, int] = {}
    taken = set()
    pairs = ((own, other) for own in old for other in sorted({*old, *new}))
    for own, other in sorted(pairs, key=distance):
        if own not in numbers and other not in taken:
            numbers[own] = other
            taken.add(other)
    return numbers
