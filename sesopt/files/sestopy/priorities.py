"""Which decomposition an entity keeps when a specialization brings another.

In a study the specialization's always replaces the earlier one. In SESToPy the higher priority
wins. So where an earlier one can win, the specialization lists it too, and rules choose.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sesopt.files.sestopy.nodes import Node


class Candidate(NamedTuple):
    node: Node
    priority: float | str  # a number, or an expression
    guards: tuple[str, ...] = ()  # the tests that must hold for it to be there at all
    certain: bool = True  # whether its entity is always merged in when later ones are


def contest(
    earlier: Sequence[Candidate], own: Sequence[Candidate]
) -> list[tuple[Candidate, str | None]]:
    """The decompositions that a layer must list, each with its rule. [] if the earlier stand."""
    if all(_never_beats(old, new) for old in earlier for new in own):
        everyone = list(own)
    elif all(old.certain for old in earlier) and all(
        _fixed(old, new) and not _never_beats(old, new) for old in earlier for new in own
    ):
        return []
    else:
        everyone = [*earlier, *own]
    rules = {each: _rule(each, everyone, own) for each in everyone}
    winners = [(each, rule) for each, rule in rules.items() if rule != "False"]
    if len(winners) == 1 or all(rule == "True" for _, rule in winners):
        return [(each, None) for each, _ in winners]  # the only one, or a free choice
    return list(winners)


def _fixed(*candidates: Candidate) -> bool:
    return not any(isinstance(each.priority, str) for each in candidates)


def _never_beats(old: Candidate, new: Candidate) -> bool:
    return _fixed(old, new) and float(old.priority) <= float(new.priority)


def _rule(one: Candidate, everyone: list[Candidate], own: Sequence[Candidate]) -> str:
    tests = list(one.guards)
    for other in everyone:
        siblings = other.node.parent is one.node.parent
        if other is one or (
            siblings and (one.guards or one.priority == other.priority) and everyone == list(own)
        ):
            continue
        if siblings and one.guards != other.guards:
            continue  # their own rules tell them apart
        sign = ">=" if everyone.index(one) > everyone.index(other) else ">"  # the later wins a tie
        ways = (
            [f"not ({' and '.join(f'({guard})' for guard in other.guards)})"]
            if other.guards
            else []
        )
        if not _fixed(one, other):
            ways.append(f"({one.priority}) {sign} ({other.priority})")
        elif float(one.priority) > float(other.priority) or (
            sign == ">=" and one.priority == other.priority
        ):
            continue
        if not ways:
            return "False"
        tests.append(" or ".join(ways))
    return tests[0] if len(tests) == 1 else " and ".join(f"({test})" for test in tests) or "True"
