"""The sheets of a workbook: headings in the study's labels, and then one row for each thing."""

from collections.abc import Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import Drawn, ResultData
from sesopt.report import gain, scenarios, summary, tables, trust
from sesopt.report.labels import Labels

Sheet = list[list[object]]
Data = Mapping[str, Any]

_SUMMARY: list[object] = ["Kind", "Name", "Value", "95% from", "95% to", "Unit"]
_NO_INTERVAL = (None, None)


def of_rows(rows: Sequence[Data], study: Data | None = None) -> Sheet:
    """Make a sheet with a column for each key of the rows."""
    names, labels = list(dict.fromkeys(name for row in rows for name in row)), Labels(study or {})
    return [[*map(labels.heading, names)], *([*map(row.get, names)] for row in rows)]


def of_result(result: ResultData) -> dict[str, Sheet]:
    """The answer, the designs that were scored, and their replications. `design` joins the two."""
    study, best, todays = result.study, result.best, result.baseline
    assert best is not None
    notes = [*gain.sentences(result), summary.effort(result), trust.certainty(result)]
    lines = [[*_SUMMARY, "Baseline"] if todays else _SUMMARY]
    for kind, name, *cells in _figures(study, best, todays):
        lines.append([kind, name, *cells[: len(lines[0]) - 2]])
    for name, each in gain.gains(result).items():
        ends, labels = each["interval"] or _NO_INTERVAL, Labels(study)
        lines.append(["gain", labels.title(name), each["value"], *ends, labels.unit(name), None])
    for note in filter(None, [f"{study['name']}: {trust.headline(result)}", *notes]):
        lines.append(["note", None, note, *[None] * (len(lines[0]) - 3)])
    genes = [gene["name"] for gene in study["genes"]]
    numbers: dict[str, int] = {}

    def numbered(rows: list[dict[str, Any]]) -> Sheet:
        keys = (repr([row[gene] for gene in genes]) for row in rows)
        column = ["design", *(numbers.setdefault(key, len(numbers) + 1) for key in keys)]
        return [[number, *row] for number, row in zip(column, of_rows(rows, study), strict=True)]

    return {
        "summary": lines,
        "designs": numbered(tables.design_rows(result)),
        "replications": numbered(tables.replication_rows(result.drawn, genes)),
    }


def _figures(study: Data, own: Evaluation, other: Evaluation | None = None) -> Sheet:
    labels, other = Labels(study), other or Evaluation({})
    kinds: list[tuple[str, Data, Data, Data]] = [
        ("gene", dict.fromkeys([*own.design, *other.design]) | own.design, {}, other.design),
        ("constant", study.get("changed", {}), {}, study.get("changed", {})),
        ("objective", own.objectives, summary.objective_intervals(own), other.objectives),
        ("output", own.outputs, own.intervals, other.outputs),
    ]
    lines: Sheet = [
        [
            kind,
            labels.title(n),
            v,
            *(ends.get(n) or _NO_INTERVAL),
            labels.unit(n) or None,
            old.get(n),
        ]
        for kind, values, ends, old in kinds
        for n, v in values.items()
    ]
    verdicts = {each.constraint: each.verdict for each in other.constraints}
    for each in own.constraints:
        lines.append(
            [
                "constraint",
                each.constraint,
                each.verdict,
                *[None] * 3,
                verdicts.get(each.constraint),
            ]
        )
    return lines


def of_simulation(
    study: Data, evaluation: Evaluation, rows: Sequence[Data], components: Mapping[str, Data]
) -> dict[str, Sheet]:
    """The estimates, each replication's values, and each block's statistics if there are any."""
    sheets = {
        "summary": [_SUMMARY, *(line[:-1] for line in _figures(study, evaluation))],
        "replications": of_rows(rows, study),
    }
    blocks = [{"component": path, **statistics} for path, statistics in components.items()]
    return sheets | ({"components": of_rows(blocks)} if blocks else {})


def of_whatif(study: Data, data: Data, drawn: Sequence[Drawn]) -> dict[str, Sheet]:
    """The scenarios' figures, their genes, and their replications."""
    rows = data["scenarios"]
    cases = [scenarios.naming(each) for each in rows]
    named = [each._replace(design=case) for each, case in zip(drawn, cases, strict=True)]
    designs = [
        case | row["constants"] | row["design"] | case
        for case, row in zip(cases, rows, strict=True)
    ]
    return {
        "summary": of_rows(scenarios.rows(data, Labels(study).heading), study),
        "designs": of_rows(designs, study),
        "replications": of_rows(
            tables.replication_rows(named, ["scenario", *data["sweep"]]), study
        ),
    }
