"""The scenarios of a what-if, as rows and as text."""

from collections.abc import Callable, Mapping
from typing import Any

from sesopt.optimize.scoring.scores import FAILS, HOLDS, SIGNS
from sesopt.report.labels import Labels, overrides
from sesopt.report.numbers import estimate, show, signed
from sesopt.report.words import columns, counted, first_rows

Data = Mapping[str, Any]

_MOST_LINES = 200
_SIDE_BY_SIDE = 2  # figures, each with its difference


def figures(scenario: Data) -> dict[str, Any]:
    """A scenario's objectives, and then its outputs."""
    return scenario["objectives"] | scenario["outputs"] | scenario["objectives"]


def intervals(scenario: Data) -> dict[str, Any]:
    """Their intervals."""
    return scenario["intervals"] | scenario["objective_intervals"]


def measures(data: Data) -> list[str]:
    """The objectives and outputs that are numbers."""
    found = (each for row in data["scenarios"] for each in figures(row).items())
    return list(dict.fromkeys(name for name, value in found if isinstance(value, int | float)))


def naming(scenario: Data) -> dict[str, Any]:
    """The columns that tell a scenario from the others."""
    return {"scenario": scenario["name"], **scenario["values"]}


def remark(scenario: Data, worded: Callable[[str], str] = str) -> str:
    """What speaks against a scenario. `worded` puts a constraint into words."""
    checks = [each for each in scenario["constraints"] if each["verdict"] != HOLDS]
    notes = [
        scenario["error"] and f"failed: {scenario['error']}",
        scenario["breaks"] and f"breaks {scenario['breaks']}",
        *(
            f"{'fails' if c['verdict'] == FAILS else 'may fail'} {worded(c['constraint'])}"
            for c in checks
        ),
        scenario["backlog"] and "overloaded",
    ]
    return "; ".join(filter(None, notes))


def is_ruled_out(scenario: Data) -> bool:
    """Whether it failed, or breaks a condition or a constraint."""
    fails = any(each["verdict"] == FAILS for each in scenario["constraints"])
    return bool(fails or scenario["error"] or scenario["breaks"])


def is_in_doubt(scenario: Data) -> bool:
    """Whether it is neither ruled out nor shown to keep the constraints."""
    holds = all(each["verdict"] == HOLDS for each in scenario["constraints"])
    return not (holds or is_ruled_out(scenario))


def best(study: Data, data: Data) -> Data | None:
    """The swept scenario with the best objective among those that keep the constraints."""
    if len(study["objectives"]) != 1:
        return None
    [aim] = study["objectives"]
    swept = (each for each in data["scenarios"] if each["values"])
    allowed = [each for each in swept if not (is_ruled_out(each) or is_in_doubt(each))]
    sign = SIGNS[aim["sense"]]
    return min(allowed, key=lambda each: sign * each["objectives"][aim["name"]], default=None)


def rows(data: Data, heading: Callable[[str], str] = str) -> list[dict[str, Any]]:
    """A flat row for each scenario. An output that is named like another column gets a prefix."""
    found = []
    for scenario in data["scenarios"]:
        row = {"scenario": None} | dict.fromkeys(data["sweep"]) | naming(scenario)
        for name, value in figures(scenario).items():
            gap = (scenario["differences"] or {}).get(name, {})
            own, paired = intervals(scenario).get(name), gap.get("interval")
            cells = [value, *(own or (None, None)), gap.get("value"), *(paired or (None, None))]
            column = f"output.{name}" if name in row or name == "remark" else heading(name)
            endings = ("", " low", " high", " difference", " difference low", " difference high")
            row |= {column + ending: cell for ending, cell in zip(endings, cells, strict=True)}
        found.append(row | {"remark": remark(scenario)})
    return found


def grids(study: Data, data: Data) -> list[list[list[str]]]:
    """The table in parts that are narrow enough for paper."""
    names = measures(data)
    parts = (
        names[start : start + _SIDE_BY_SIDE] for start in range(0, len(names) or 1, _SIDE_BY_SIDE)
    )
    return [grid(study, data, part) for part in parts]


def grid(study: Data, data: Data, names: list[str], is_whole: bool = True) -> list[list[str]]:
    """The table of some figures. Unless it `is_whole`, only any objectives get differences."""
    labels = Labels(study)
    several = len(data["designs"]) > 1
    compared = names if is_whole else [each["name"] for each in study["objectives"]] or names
    compared = compared if len(data["scenarios"]) > 1 else []
    has_remarks = any(map(remark, data["scenarios"]))
    table = [["design"] * (several or not data["sweep"]) + [*map(labels.heading, data["sweep"])]]
    table[0] += ["remark"] * has_remarks
    for name in names:
        table[0] += [labels.heading(name), *["difference (95%)"] * (name in compared)]
    for each in data["scenarios"]:
        row = [each["name"]] * (several or not data["sweep"])
        row += [show(each["values"].get(name, "as is")) for name in data["sweep"]]
        row += [remark(each, lambda text: f'"{labels.limit(text)}"')] * has_remarks
        for name in names:
            row.append(estimate(figures(each).get(name), intervals(each).get(name)))
            gap = (each["differences"] or {}).get(name)
            row += [signed(gap["value"], gap["interval"]) if gap else ""] * (name in compared)
        table.append(row)
    return table


def legend(study: Data, data: Data) -> list[tuple[str, str]]:
    """Each design's name with its genes and constants; after the first, only those that differ."""
    labels, lines = Labels(study), list[tuple[str, str]]()
    firsts = {each["name"]: each for each in reversed(data["scenarios"])}
    for name in data["designs"]:
        own = firsts[name]["constants"] | firsts[name]["design"]
        own = {n: value for n, value in own.items() if n not in firsts[name]["values"]}
        if not lines:
            first, text = own, labels.pairs(own) or "as in the study file"
        else:
            unset = {n: study["constants"][n] for n in first if n in study["constants"]}
            changed = {n: value for n, value in (unset | own).items() if first.get(n) != value}
            text = f"as {lines[0][0]}" + f", but {labels.pairs(changed)}" * bool(changed)
        lines.append((name, text))
    return lines


def method(study: Data, data: Data) -> str:
    """Say what the differences are from, and what they rest on."""
    first, each = data["designs"][0], counted(data["replications"], "replication")
    reference = f"{first} as it is" if len(data["designs"]) == 1 else first
    reference += " at the same values" * (len(data["designs"]) > 1 and bool(data["sweep"]))
    labels, words = Labels(study), {"minimize": "lower", "maximize": "higher"}
    aims = study["objectives"]
    better = (f" For {labels.title(o['name'])}, {words[o['sense']]} is better." for o in aims)
    reused = f" {data['reused']:,} came from the store." * bool(data["reused"])
    return (
        f"Each scenario ran the same {each}.{reused} "
        f"Differences are from {reference}.{''.join(better)}"
    )


def text(study: Data, data: Data) -> str:
    """Return what `sesopt whatif` prints."""
    table = first_rows(columns(grid(study, data, measures(data), is_whole=False), ""), _MOST_LINES)
    designs = [f"{name}: {values}." for name, values in legend(study, data)]
    return "\n".join([*table, "", *filter(None, [overrides(study)]), *designs, method(study, data)])
