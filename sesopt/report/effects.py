"""How the scores of a run vary with each gene."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.optimize.scoring.scores import SIGNS, as_numbers
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.numbers import show
from sesopt.ses.language.domains import is_number

MOST_GENES = 30
_MOST_LEVELS = 16  # beyond which numbers are put into ranges
_RANGES = 10
_INACTIVE = "(inactive)"


class Factor(NamedTuple):
    """A gene, an element of a vector or an item of a permutation, with its values in levels.

    Attributes:
        name: Its name in the study.
        title: Its name in the charts.
        labels: The text of each level: a value, a range of numbers, or "(inactive)".
        codes: For each design that did not fail, its level as an index into `labels`.
        importance: The share of the variance of the designs' ranks that it explains alone. A
            search's own choices confound it, so it only orders the charts.
    """

    name: str
    title: str
    labels: list[str]
    codes: NDArray[np.intp]
    importance: float


class Effects:
    """The effect of each gene on a run's first objective.

    Failed designs are left out. Best objectives are those of feasible designs, if there are any.

    Attributes:
        sign: 1 if the objective is minimized, and -1 if it is maximized.
        factors: Those that vary in the run, the most important first.
    """

    def __init__(self, result: ResultData) -> None:
        scored = [each for each in result.evaluations if each.error is None]
        any_feasible = any(each.feasible for each in scored)
        self.sign = SIGNS[result.study["objectives"][0]["sense"]]
        self._costs = np.array(
            [e.score.cost if e.feasible or not any_feasible else np.inf for e in scored]
        )
        _, places, ties = np.unique(
            as_numbers([e.score for e in scored]), return_inverse=True, return_counts=True
        )
        self._ranks = (np.cumsum(ties) - ties / 2)[places]
        self._labels = Labels(result.study)
        self._is_census = len(result.evaluations) == result.study["valid"]
        factors = [
            self._factor(name, values, listed)
            for gene in result.study["genes"]
            for name, values, listed in _columns(gene, [e.design.get(gene["name"]) for e in scored])
        ]
        self.factors = sorted(
            (f for f in factors if len(f.labels) > 1), key=lambda f: -f.importance
        )

    def _factor(self, name: str, values: Sequence[object], listed: Sequence[object]) -> Factor:
        labels, codes = _levels(values, listed)
        return Factor(
            name, self._labels.title(name), labels, codes, self._explained(codes, len(labels))
        )

    def _explained(self, codes: NDArray[np.intp], levels: int) -> float:
        """The share of the variance of the designs' ranks that lies between the levels.

        Unless every valid design was scored, it is reduced by what chance alone would explain
        (epsilon squared).
        """
        ranks = self._ranks - self._ranks.mean()
        total, size = float(ranks @ ranks), len(ranks)
        if total == 0 or (size <= levels and not self._is_census):
            return 0.0
        between = float((np.bincount(codes, ranks) ** 2 / np.maximum(np.bincount(codes), 1)).sum())
        by_chance = 1 if self._is_census else (size - 1) / (size - levels)
        return max(0.0, 1 - (1 - between / total) * by_chance)

    def best(self, factor: Factor) -> list[float | None]:
        """Return the best objective at each level of a factor; None where no design counts."""
        return self._best(factor).tolist()

    def best_of_pairs(self, rows: Factor, columns: Factor) -> list[list[float | None]]:
        """Like `best`, but return a table with a cell for each pair of two factors' levels."""
        return self._best(rows, columns).tolist()

    def _best(self, *factors: Factor) -> NDArray[np.object_]:
        costs = np.full([len(each.labels) for each in factors], np.inf)
        np.minimum.at(costs, tuple(each.codes for each in factors), self._costs)
        objectives = (self.sign * costs).astype(object)
        objectives[~np.isfinite(costs)] = None
        return objectives


def single_effects(result: ResultData) -> list[Mapping[str, Any]]:
    """The effects of the result's explanation; or else those that the search happened to try."""
    if result.explanation:
        return list(result.explanation["effects"])
    assert result.best is not None
    best, found = result.best.design, list[Mapping[str, Any]]()
    scored = [each for each in result.evaluations if each.error is None]
    own = next((each.objective for each in scored if each.design == best), None)
    for each in scored if own is not None else ():
        genes = [name for name, value in best.items() if each.design.get(name, value) != value]
        if len(genes) == 1 and each.design.keys() <= best.keys():
            gap = {"value": (each.objective or 0.0) - (own or 0.0), "interval": None}
            change = {"gene": genes[0], "value": each.design[genes[0]], "difference": gap}
            found.append(change | {"fails": not each.feasible, "error": None})
    return sorted(found, key=lambda each: abs(each["difference"]["value"]))[: 2 * MOST_GENES]


def _columns(
    gene: Mapping[str, Any], values: list[Any]
) -> list[tuple[str, Sequence[object], Sequence[object]]]:
    """Split a gene's values into scalar columns: each a name, values and any listed choices."""
    name, domain = gene["name"], gene["domain"]
    if isinstance(domain, list):
        return [(name, values, domain)]
    if items := domain.get("permutation"):
        places = ([order and order.index(item) + 1 for order in values] for item in items)
        return [(f"{name}: place of {i}", each, []) for i, each in zip(items, places, strict=True)]
    if domain.keys() & {"subset", "assign", "connect"}:
        return _relation_columns(name, domain, values)
    if "length" in domain:
        return [(f"{name}[{n}]", [v and v[n] for v in values], []) for n in range(domain["length"])]
    return [(name, values, [])]


def _relation_columns(
    name: str, domain: Mapping[str, Any], values: list[Any]
) -> list[tuple[str, Sequence[object], Sequence[object]]]:
    """A column for each item of an assignment or a subset, or for each possible connection."""
    if "assign" in domain:
        by_text = [value and {str(key): to for key, to in value.items()} for value in values]
        return [
            (f"{name}: {item}", [each and each[str(item)] for each in by_text], domain["to"])
            for item in domain["assign"]
        ]
    pairs = {f"{a} to {b}": [a, b] for a in domain.get("connect", ()) for b in domain["to"]}
    members = pairs or {show(item): item for item in domain["subset"]}
    return [
        (f"{name}: {title}", [_is_in(member, value) for value in values], ["yes", "no"])
        for title, member in members.items()
    ]


def _is_in(member: object, value: list[object] | None) -> str | None:
    if value is None:
        return None
    return "yes" if member in value else "no"


def _levels(
    values: Sequence[object], listed: Sequence[object]
) -> tuple[list[str], NDArray[np.intp]]:
    """Group values into levels, and return the levels' labels and each value's level."""
    if all(map(is_number, listed)):
        numbers = np.array(values, dtype=float)
        active = ~np.isnan(numbers)
        distinct = np.unique(numbers[active])
        if len(distinct) > _MOST_LEVELS:
            starts = distinct[np.linspace(0, len(distinct), _RANGES, endpoint=False).astype(int)]
            ends = [*distinct[np.searchsorted(distinct, starts[1:]) - 1], distinct[-1]]
            labels = [
                f"{_short(a, distinct)} to {_short(b, distinct)}"
                for a, b in zip(starts, ends, strict=True)
            ]
        else:
            starts, labels = distinct, [show(float(each)) for each in distinct]
        codes = np.where(active, np.searchsorted(starts, numbers, side="right") - 1, len(labels))
        return labels + [_INACTIVE] * (not active.all()), codes
    texts = [_INACTIVE if value is None else show(value) for value in values]
    met = set(texts)
    labels = [label for label in dict.fromkeys([*map(show, listed), _INACTIVE]) if label in met]
    places = {label: place for place, label in enumerate(labels)}
    return labels, np.array([places[text] for text in texts])


def _short(number: float, among: NDArray[np.float64]) -> str:
    whole = (among == among.round()).all()
    return f"{number:.0f}" if whole else f"{number:.3g}"
