"""Say whether the best design keeps its lead when the study's assumptions move."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import SIGNS
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.labels import Labels
from sesopt.report.words import rounded, show, signed

Data = Mapping[str, Any]

_SLIGHT = 0.01  # of the objective; a rival that cannot be further ahead changes no decision


class Row(NamedTuple):
    """One assumption, as text. `keeps` is None if the replications cannot tell."""

    assumption: str
    objective: str
    over_baseline: str
    over_rival: str
    rival: str
    verdict: str
    keeps: bool | None
    beats_baseline: bool | None


def rows(result: ResultData) -> list[Row]:
    """One row for each value of each assumption."""
    return [_row(result, each) for each in (result.explanation or {}).get("assumptions", ())]


def _row(result: ResultData, case: Data) -> Row:
    assert result.best is not None
    labels, best = Labels(result.study), result.best.design
    sign = SIGNS[result.study["objectives"][0]["sense"]]

    def lead(rival: Data | None) -> dict[str, Any] | None:
        if not rival or not (gap := rival["difference"]):
            return None
        ends = gap["interval"] and sorted(sign * end for end in gap["interval"])
        return {"value": sign * gap["value"], "interval": ends}

    allowed = [r for r in case["rivals"] if r["difference"] and not (r["fails"] or r["breaks"])]
    closest = min(allowed, key=lambda each: sign * each["difference"]["value"], default=None)
    todays = next((each for each in case["rivals"] if each["is_baseline"]), None)
    changes = {n: v for n, v in closest["design"].items() if best.get(n) != v} if closest else {}
    rival = "the baseline" if closest and closest is todays else labels.pairs(changes)
    return Row(
        labels.pairs(case["constants"]),
        show(rounded(case["objective"])),
        signed(lead(todays)),
        signed(lead(closest)),
        rival,
        *_verdict(case, closest, lead(closest)),
        _ends(gain)[0] > 0 if (gain := lead(todays)) else None,
    )


def _ends(lead: Data) -> list[float]:
    return lead["interval"] or [lead["value"]] * 2


def _verdict(case: Data, rival: Data | None, lead: Data | None) -> tuple[str, bool | None]:
    if case["error"]:
        return f"it fails: {case['error']}", False
    if broken := [*filter(None, [case["breaks"]]), *case["fails"]]:
        return f"it breaks {broken[0]}", False
    low, high = _ends(lead) if lead else (1, 1)
    slight = _SLIGHT * abs(case["objective"])
    if rival and high < 0 and low < -slight:
        if rival["holds"]:
            return "it loses its lead", False
        return "a rival leads, which may break a constraint", None
    if not case["holds"]:
        return "it may break a constraint", None
    if low < -slight:
        return "too close to tell", None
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
        "It stays the one to choose under each assumption.": not (lost or unsure),
        f"It is no longer the one to choose with {lost}.": lost,
        f"Its lead is in doubt with {unsure}.": unsure,
    }
    text = " ".join(part for part, applies in parts.items() if applies)
    return re.sub("^It(s?) ", lambda it: "The best design" + "'s" * bool(it[1]) + " ", text)
