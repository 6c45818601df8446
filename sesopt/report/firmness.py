"""Say whether the best design keeps its lead when the study's assumptions move."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import SIGNS
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.words import pairs, rounded, scaled, show, signed

Data = Mapping[str, Any]

_SLIGHT = 0.01  # of the objective; a rival that cannot be further ahead changes no decision
_TINY = 1e-100  # stands in for an objective of 0, beside which no lead is slight


class Row(NamedTuple):
    """One assumption, as text. `keeps` is None if the replications cannot tell."""

    assumption: str
    verdict: str
    keeps: bool | None
    objective: str = ""
    over_baseline: str = ""
    over_rival: str = ""
    rival: str = ""
    beats_baseline: bool | None = None


class _Lead(NamedTuple):
    """How far the winner is ahead of a rival, as a share of its own objective."""

    value: float
    low: float
    high: float


def rows(result: ResultData) -> list[Row]:
    """One row for each value of each assumption."""
    return [_row(result, each) for each in (result.explanation or {}).get("assumptions", ())]


def refusals(result: ResultData) -> list[str]:
    """Name each assumption that could not be simulated."""
    cases = (result.explanation or {}).get("assumptions", ())
    return [
        f"the assumption {pairs(each['constants'])} cannot be simulated: {each['refused']}"
        for each in cases
        if "refused" in each
    ]


def _row(result: ResultData, case: Data) -> Row:
    assert result.best is not None
    labels, best = Labels(result.study), result.best.design
    assumption = labels.pairs(case["constants"])
    if "refused" in case:
        return Row(assumption, f"it cannot be simulated: {case['refused']}", None)
    signs = {each["name"]: SIGNS[each["sense"]] for each in result.study["objectives"]}
    compared = [each for each in case["rivals"] if each["differences"]]
    allowed = [(_lead(case, r, signs), r) for r in compared if not (r["fails"] or r["breaks"])]
    allowed.sort(key=lambda pair: (not (_is_lost(pair[0]) and pair[1]["holds"]), pair[0]))
    closest = allowed[0][1] if allowed else None
    todays = next((each for each in compared if each["is_baseline"]), None)
    changes = {n: v for n, v in closest["design"].items() if best.get(n) != v} if closest else {}
    return Row(
        assumption,
        *_verdict(case, allowed),
        "; ".join(show(rounded(each)) for each in case["objectives"].values()),
        _leads_text(todays, signs),
        _leads_text(closest, signs),
        "the baseline" if closest and closest is todays else labels.pairs(changes),
        _lead(case, todays, signs).low > 0 if todays and len(signs) == 1 else None,
    )


def _lead(case: Data, rival: Data, signs: Mapping[str, float]) -> _Lead:
    """The lead in the objective that favours the winner most, among those that differ."""
    leads = []
    for name, gap in rival["differences"].items():
        scale = signs[name] / (abs(case["objectives"][name]) or _TINY)
        ends = sorted(scale * end for end in gap["interval"] or [gap["value"]] * 2)
        leads.append(_Lead(scale * gap["value"], *ends))
    return max(filter(any, leads), default=_Lead(0, 0, 0))


def _leads_text(rival: Data | None, signs: Mapping[str, float]) -> str:
    gaps = rival["differences"].items() if rival else ()
    return "; ".join(signed(scaled(gap, signs[name])) for name, gap in gaps)


def _is_lost(lead: _Lead) -> bool:
    return lead.high < 0 and lead.value < -_SLIGHT


def _verdict(case: Data, rivals: list[tuple[_Lead, Data]]) -> tuple[str, bool | None]:
    if case["error"]:
        return f"it fails: {case['error']}", False
    if broken := [*filter(None, [case["breaks"]]), *case["fails"]]:
        return f"it breaks {broken[0]}", False
    if ahead := [rival for lead, rival in rivals if _is_lost(lead)]:
        if any(each["holds"] for each in ahead):
            return "it loses its lead", False
        return "a rival leads, which may break a constraint", None
    if not case["holds"]:
        return "it may break a constraint", None
    low = min((lead.low for lead, _ in rivals), default=0)
    if low < -_SLIGHT:
        is_behind = any(lead.high < 0 for lead, _ in rivals)
        return (
            f"a rival leads, perhaps by {_SLIGHT:.0%}" if is_behind else "too close to tell",
            None,
        )
    return "it keeps its lead" if low >= 0 else f"no rival leads by {_SLIGHT:.0%}", True


def sentence(found: list[Row]) -> str:
    """Sum the rows up: first against the baseline, and then against all rivals."""

    def among(field: str, value: bool | None) -> str:
        return "; or ".join(each.assumption for each in found if getattr(each, field) is value)

    behind, lost, unsure = (
        among("beats_baseline", False),
        among("keeps", False),
        among("keeps", None),
    )
    parts = {
        "The best design is ahead of the baseline under every assumption that was tried.": all(
            each.beats_baseline for each in found
        ),
        f"The best design is not clearly ahead of the baseline with {behind}.": behind,
        "It holds its own against the nearby designs under each assumption.": not (lost or unsure),
        f"It is no longer the one to choose with {lost}.": lost,
        f"Its lead is in doubt with {unsure}.": unsure,
    }
    text = " ".join(part for part, applies in parts.items() if applies)
    return re.sub("^It(s?) ", lambda it: "The best design" + "'s" * bool(it[1]) + " ", text)
