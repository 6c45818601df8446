"""The sheets of a workbook: headings in the study's labels, and then one row for each thing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import Drawn, ResultData
from sesopt.report import scenarios, summary, tables
from sesopt.report.answer.description import Answer, answer_of
from sesopt.report.answer.figures import Figure, Limit, figures_of, limits_of
from sesopt.report.comparable import role_of, with_final_figures
from sesopt.report.labels import Labels
from sesopt.report.numbers import negated

Sheet = list[list[object]]
Data = Mapping[str, Any]

_SUMMARY: list[object] = ["Kind", "Name", "Value", "95% from", "95% to", "Unit"]
_NO_INTERVAL = (None, None)


class _Row(NamedTuple):
    """A row of the sheet `summary`."""

    kind: str
    name: str | None
    value: object
    low: float | None = None
    high: float | None = None
    unit: str = ""
    baseline: object = None


def of_rows(rows: Sequence[Data], study: Data | None = None) -> Sheet:
    """Make a sheet with a column for each key of the rows."""
    names, labels = list(dict.fromkeys(name for row in rows for name in row)), Labels(study or {})
    return [[*map(labels.heading, names)], *([*map(row.get, names)] for row in rows)]


def of_result(result: ResultData) -> dict[str, Sheet]:
    """The answer, the designs that were scored, and their replications. `design` joins them."""
    study = result.study
    answer = answer_of(result)
    genes = [gene["name"] for gene in study["genes"]]
    numbers: dict[str, int] = {}

    def numbered(rows: list[dict[str, Any]]) -> Sheet:
        keys = (repr([row[gene] for gene in genes]) for row in rows)
        column = ["design", *(numbers.setdefault(key, len(numbers) + 1) for key in keys)]
        return [[number, *row] for number, row in zip(column, of_rows(rows, study), strict=True)]

    def with_roles(evaluations: list[Evaluation]) -> Sheet:
        made = dict(
            zip((repr(e.design) for e in result.evaluations), result.estimates, strict=False)
        )
        estimates = [made.get(repr(each.design)) for each in evaluations] if made else []
        listed = replace(result, evaluations=evaluations, estimates=estimates)
        roles = ["role", *(role_of(each, result) or None for each in evaluations)]
        sheet = numbered(tables.design_rows(listed))
        return [[row[0], role, *row[1:]] for role, row in zip(roles, sheet, strict=True)]

    return {
        "summary": _summary(result, answer),
        "designs": with_roles(with_final_figures(result.evaluations, result)),
        **({"front": with_roles(result.front)} if result.front else {}),
        "replications": numbered(tables.replication_rows(result.drawn, genes)),
    }


def _summary(result: ResultData, answer: Answer) -> Sheet:
    rows = [_note(each) for each in answer.headline]
    for choice in answer.choices:
        rows.append(
            _Row("gene", choice.title, choice.value, unit=choice.unit, baseline=choice.baseline)
        )
    rows += _figure_rows(result.study, answer.figures, answer.limits)
    for each in answer.figures:
        if each.sign and each.baseline and each.baseline.difference is not None:
            ends = negated(each.baseline.interval) if each.sign > 0 else each.baseline.interval
            gain = -each.sign * each.baseline.difference
            low, high = ends or _NO_INTERVAL
            rows.append(_Row("gain", each.title, gain, low, high, each.unit))
    rows += [_Row("structure", each.choice, each.standing) for each in answer.structures]
    notes = [answer.structures_note, *answer.caveats, answer.basis, summary.effort(result)]
    rows += map(_note, filter(None, notes))
    return _sheet(rows, answer.is_compared)


def _note(text: str) -> _Row:
    return _Row("note", None, text)


def _sheet(rows: list[_Row], is_compared: bool) -> Sheet:
    headings = [*_SUMMARY, "Baseline"] if is_compared else _SUMMARY
    return [headings, *([None if c == "" else c for c in row[: len(headings)]] for row in rows)]


def _figure_rows(study: Data, figures: list[Figure], limits: list[Limit]) -> list[_Row]:
    labels = Labels(study)
    rows = [
        _Row("constant", labels.title(name), value, unit=labels.unit(name), baseline=value)
        for name, value in study.get("changed", {}).items()
    ]
    for each in figures:
        kind = "objective" if each.sign else "output"
        low, high = each.interval or _NO_INTERVAL
        todays = each.baseline.value if each.baseline else None
        rows.append(_Row(kind, each.title, each.value, low, high, each.unit, todays))
    return rows + [_Row("constraint", e.text, e.check.verdict, baseline=e.baseline) for e in limits]


def of_simulation(
    study: Data, evaluation: Evaluation, rows: Sequence[Data], components: Mapping[str, Data]
) -> dict[str, Sheet]:
    """The estimates, each replication's values, and each block's statistics if there are any."""
    labels = Labels(study)
    figures = figures_of(study, evaluation)
    design = evaluation.design.items()
    lines = [_Row("gene", labels.title(n), value, unit=labels.unit(n)) for n, value in design]
    lines += _figure_rows(study, figures, limits_of(study, evaluation, figures))
    sheets = {
        "summary": _sheet(lines, is_compared=False),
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
