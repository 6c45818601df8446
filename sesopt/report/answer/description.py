"""Describe the answer of a search. Every page draws its figures and its sentences from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import firmness, numbers, trust
from sesopt.report.answer.figures import Figure, Limit, close_call, figures_of, limits_of
from sesopt.report.answer.headline import headline
from sesopt.report.answer.structures import Structure, structures_note, structures_of
from sesopt.report.copies import renumbered
from sesopt.report.labels import Labels
from sesopt.report.words import counted


class Choice(NamedTuple):
    """A gene's value in the winner, and in the baseline if there is one. Inactive is None."""

    name: str
    title: str
    unit: str
    value: Any
    baseline: Any
    changes: bool

    @property
    def heading(self) -> str:
        """The title with the unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Point(NamedTuple):
    """A design of a Pareto front."""

    objectives: list[Figure]
    design: Mapping[str, Any]
    is_compromise: bool


@dataclass(frozen=True)
class Answer:
    """What a search has found, in the order in which a reader wants it.

    Attributes:
        headline: The news, as sentences.
        status: The heading of the winner, which warns of an infeasible or unconfirmed one.
        is_doubtful: Whether the winner must not be taken as it stands.
        is_compared: Whether there is a baseline, with another design than the winner.
        basis: Where the figures come from.
        front: The distinct points of the Pareto front.
        caveats: What could overturn the answer, as sentences.
    """

    headline: list[str]
    status: str
    is_doubtful: bool
    is_compared: bool
    choices: list[Choice]
    figures: list[Figure]
    limits: list[Limit]
    basis: str
    structures: list[Structure]
    structures_note: str
    front: list[Point]
    caveats: list[str]


def answer_of(result: ResultData) -> Answer:
    """Describe a result, which must have a best design."""
    best = result.best
    assert best is not None
    todays = result.baseline
    compared = todays if todays and todays.design != best.design else None
    differences = result.gains["differences"] if result.gains else {}
    figures = figures_of(result.study, best, compared, differences)
    limits = limits_of(result.study, best, figures, compared)
    front = _front(result, figures)
    return Answer(
        headline=headline(result, figures, limits, [each.objectives for each in front]),
        status=trust.status(result),
        is_doubtful=not best.feasible or bool(best.backlog),
        is_compared=compared is not None,
        choices=_choices(result.study, best, compared),
        figures=figures,
        limits=limits,
        basis=trust.certainty(result),
        structures=structures_of(result, figures[0]),
        structures_note=structures_note(result),
        front=front,
        caveats=list(filter(None, _caveats(result, best))),
    )


def _choices(study: Mapping[str, Any], best: Evaluation, todays: Evaluation | None) -> list[Choice]:
    labels = Labels(study)
    new = best.design
    old = renumbered(todays.design, new, study["unordered"]) if todays else {}
    names = dict.fromkeys([*(gene["name"] for gene in study["genes"]), *new])
    return [
        Choice(
            name,
            labels.title(name),
            labels.unit(name),
            new.get(name),
            old.get(name),
            changes=todays is not None and old.get(name) != new.get(name),
        )
        for name in names
        if name in new or name in old
    ]


def _front(result: ResultData, winners: list[Figure]) -> list[Point]:
    """One design for each distinct score. The compromise has the winner's own figures."""
    assert result.best is not None
    points: dict[object, Point] = {}
    for each in result.front:
        is_compromise = each.design == result.best.design
        figures = winners if is_compromise else figures_of(result.study, each)
        if is_compromise or each.score not in points:
            points[each.score] = Point([f for f in figures if f.sign], each.design, is_compromise)
    return list(points.values())


def _caveats(result: ResultData, best: Evaluation) -> list[str]:
    labels = Labels(result.study)
    unit = labels.unit(result.study["objectives"][0]["name"])
    tied = [each for each in result.runners_up if each.tied]
    found = [trust.imbalance(best), *firmness.doubts(firmness.rows(result))]
    if tied:
        closest = min(tied, key=lambda each: each.behind)
        gap = labels.with_unit(numbers.estimate(closest.behind, closest.behind_interval), unit)
        if span := numbers.span(closest.behind_interval):
            gap += f" (95%: {span})"
        found.append(
            f"{counted(len(tied), 'other design')} cannot be told from it. The closest has "
            f"{labels.differences(closest.design, best.design)}, and is behind by {gap}."
        )
    if result.too_close:
        nearest = result.too_close[0]
        found.append(
            f"{counted(len(result.too_close), 'design')} may be better, but came too close to a "
            f"limit to tell. The first has {labels.differences(nearest.design, best.design)}. "
            f"It may break {close_call(result.study, nearest)}."
        )
    return found
