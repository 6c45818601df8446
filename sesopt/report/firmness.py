"""Say whether the best design keeps its lead when the study's assumptions move."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import SIGNS
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.numbers import approximate, negated, signed, with_span
from sesopt.report.words import pairs

Data = Mapping[str, Any]

_TODAYS = "today's design"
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
    against_baseline: str = ""  # what must be said of it, unless the winner is clearly ahead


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
        *_verdict(case, allowed, labels),
        "; ".join(approximate(each) for each in case["objectives"].values()),
        _leads_text(todays, signs),
        _leads_text(closest, signs),
        _TODAYS if closest and closest is todays else labels.pairs(changes),
        _against_baseline(case, todays, signs, labels) if todays and len(signs) == 1 else "",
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
    return "; ".join(signed(*_as_lead(gap, signs[name])) for name, gap in gaps)


def _as_lead(gap: Data, sign: float) -> tuple[float, Any]:
    return (
        (gap["value"], gap["interval"]) if sign > 0 else (-gap["value"], negated(gap["interval"]))
    )


def _against_baseline(case: Data, todays: Data, signs: Mapping[str, float], labels: Labels) -> str:
    lead = _lead(case, todays, signs)
    if lead.low > 0 or todays["fails"] or todays["breaks"]:
        return ""
    if lead.high >= 0:
        return "it is not clearly ahead of today's design"
    [(name, sign)] = signs.items()
    loss = with_span(*_as_lead(todays["differences"][name], -sign))
    return f"it loses {labels.with_unit(loss, labels.unit(name))} to today's design"


def _is_lost(lead: _Lead) -> bool:
    return lead.high < 0 and lead.value < -_SLIGHT


def _verdict(
    case: Data, rivals: list[tuple[_Lead, Data]], labels: Labels
) -> tuple[str, bool | None]:
    if case["error"]:
        return f"it fails: {case['error']}", False
    if broken := [*filter(None, [case["breaks"]]), *case["fails"]]:
        return f'it breaks "{labels.limit(broken[0])}"', False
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
            f"a rival leads, perhaps by {_SLIGHT:.0%}"
            if is_behind
            else "its lead is too close to tell",
            None,
        )
    return "it keeps its lead" if low >= 0 else f"no rival leads by {_SLIGHT:.0%}", True


def doubts(found: list[Row]) -> list[str]:
    """A sentence with its reasons, for each assumption under which the best design is in doubt."""
    sentences = []
    for row in found:
        verdict = "" if row.keeps else row.verdict
        if row.rival and "lead" in verdict:
            verdict += f" (to {row.rival})" if row.keeps is False else f" ({row.rival})"
        if row.against_baseline and row.rival == _TODAYS and "lead" in verdict:
            verdict = ""
        if reasons := " and ".join(filter(None, [verdict, row.against_baseline])):
            sentences.append(f"With {row.assumption}, {reasons}.")
    return sentences
