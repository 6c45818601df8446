"""Translate SESToPy's priorities between decompositions into rules.

An entity and its chosen specializations may each bring a decomposition. In a study the last one
always wins; in SESToPy, the one of highest priority. So where an earlier one can win, the converted
specialization lists it beside its own, and `when` rules choose between them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sesopt.files.sestopy.nodes import EditorNode


class Candidate(NamedTuple):
    """A decomposition that competes to be the one that an entity keeps."""

    node: EditorNode
    priority: float | str  # a number, or an expression
    guards: tuple[str, ...] = ()  # the tests that must hold for it to compete at all
    certain: bool = True  # whether its entity is always merged in when later ones are


def contest(
    earlier: Sequence[Candidate], own: Sequence[Candidate]
) -> list[tuple[Candidate, str | None]]:
    """Decide which decompositions an entity or an alternative must list.

    Args:
        earlier: Those of the entities that it merges with, which it would override in a study.
        own: Its own.

    Returns:
        Each decomposition to list, with its rule or None; [] if an earlier one always wins.
    """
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
    """Whether all the priorities are numbers, and none an expression."""
    return not any(isinstance(each.priority, str) for each in candidates)


def _never_beats(old: Candidate, new: Candidate) -> bool:
    return _fixed(old, new) and float(old.priority) <= float(new.priority)


def _rule(one: Candidate, everyone: list[Candidate], own: Sequence[Candidate]) -> str:
    """Return the rule for `one`: its guards hold, and each rival is either absent or beaten."""
    tests = list(one.guards)
    for other in everyone:
        if other is one or not _are_rivals(one, other, alone=everyone == list(own)):
            continue
        beats = _beats(one, other, wins_ties=everyone.index(one) > everyone.index(other))
        absent = f"not ({_all(other.guards)})" if other.guards else "False"
        if beats == absent == "False":
            return "False"
        if beats != "True":
            tests.append(" or ".join(test for test in (absent, beats) if test != "False"))
    return _all(tests)


def _are_rivals(one: Candidate, other: Candidate, alone: bool) -> bool:
    """Whether priority has to decide between two candidates.

    It does not between siblings with different rules, nor between siblings of equal priority that
    compete `alone`, without earlier candidates: a gene chooses among those.
    """
    if one.node.parent is not other.node.parent:
        return True
    return one.guards == other.guards and not (alone and one.priority == other.priority)


def _beats(one: Candidate, other: Candidate, wins_ties: bool) -> str:
    """Return the test that `one` has the higher priority: `True`, `False` or an expression."""
    if not _fixed(one, other):
        return f"({one.priority}) {'>=' if wins_ties else '>'} ({other.priority})"
    lead = float(one.priority) - float(other.priority)
    return str(lead > 0 or (wins_ties and lead == 0))


def _all(tests: Sequence[str]) -> str:
    return tests[0] if len(tests) == 1 else " and ".join(f"({test})" for test in tests) or "True"
