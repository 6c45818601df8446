"""Replications, evaluations and results as the JSON that a store holds, and back."""

import json
from collections.abc import Sequence
from typing import Any, cast

from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.modelbase.replication.sketches import Sketch
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import (
    SIGNS,
    Alternative,
    ConstraintCheck,
    Evaluation,
    Failure,
    RunnerUp,
    Score,
)
from sesopt.optimize.store.batches import to_json
from sesopt.optimize.store.database import Database
from sesopt.optimize.store.result_data import ResultData

_PLAIN = (
    "started",
    "pes",
    "simulations",
    "reused",
    "inputs",
    "confirmed",
    "gains",
    "added",
    "randomness",
    "stopped",
    "estimates",
    "explanation",
    "filed",
)
_LISTS = dict.fromkeys(("front", "optima", "too_close", "dropped"), Evaluation) | {
    "runners_up": RunnerUp,
    "alternatives": Alternative,
}
_NO_FIELDS = ("feasible", "model")
_FRESH_IN_FORMAT_1 = 1_000_000_000


def score_row(evaluation: Evaluation, model: str | None) -> str:
    """What the search knew of a design; the design itself has a column of its own."""
    row = {"outputs": evaluation.outputs, "replications": evaluation.replications, "model": model}
    if evaluation.error is not None:
        return to_json(
            row
            | {
                name: getattr(evaluation, name)
                for name in ("error", "details", "failed_replication")
            }
        )
    return to_json(row | {"objectives": evaluation.objectives, "violation": evaluation.violation})


def replication_columns(outcome: Outcome) -> tuple[str | None, str | None, str | None]:
    """The JSON of a replication's outputs, of its failure, and of the notes on its outputs."""
    if isinstance(outcome, Failure):
        return None, to_json(outcome[:3]), None
    notes = {name: value for name, value in outcome._asdict().items() if value or value is False}
    notes.pop("outputs", None)
    return to_json(outcome.outputs), None, to_json(notes) if notes else None


def read_outcomes(rows: Sequence[tuple[str | None, str | None, str | None]]) -> list[Outcome]:
    """The inverse of `replication_columns`. One parse for all is several times faster than many."""
    parsed = json.loads(f"[{','.join(column or 'null' for row in rows for column in row)}]")
    triples = zip(parsed[::3], parsed[1::3], parsed[2::3], strict=True)
    return [
        Failure(*failure) if failure else _replication(outputs, notes or {})
        for outputs, failure, notes in triples
    ]


def _replication(outputs: Outputs, notes: dict[str, Any]) -> Replication:
    for sketches in notes.get("sketches", {}).values():
        sketches[:] = [Sketch(*each) for each in sketches]
    return Replication(outputs, **notes)


def result_row(result: ResultData) -> str:
    """The JSON of a result, without the table and the settings, which are stored apart."""
    return to_json(
        {"best": result.best and result.best.to_dict()}
        | {"baseline": result.baseline and result.baseline.to_dict()}
        | {name: getattr(result, name) for name in _PLAIN}
        | {name: [each.to_dict() for each in getattr(result, name)] for name in _LISTS}
    )


def read_results(database: Database) -> dict[int, ResultData]:
    """Every run, without its evaluations."""
    query = "SELECT id, description, settings, outcome FROM runs ORDER BY id"
    with database.errors():
        rows = database.view.execute(query).fetchall()
        return {run: _result(*map(json.loads, texts)) for run, *texts in rows}


def _result(study: dict[str, Any], settings: dict[str, Any], row: dict[str, Any]) -> ResultData:
    result = ResultData(study, settings, **row)
    if row["best"]:
        # Format 1 did not record this, since it was always the same.
        first = {"first_replication": _FRESH_IN_FORMAT_1 if row["confirmed"] else 0}
        result.best = _evaluation(first | row["best"], study)
    if row.get("baseline"):
        result.baseline = cast(RunnerUp, _evaluation(row["baseline"], study, RunnerUp))
    for name, kind in _LISTS.items():
        setattr(result, name, [_evaluation(each, study, kind) for each in row.get(name, ())])
    return result


def read_evaluations(database: Database, run: int, study: dict[str, Any]) -> list[Evaluation]:
    """The table of one run, with each design's genes in the study's order."""
    query = """SELECT designs.design, evaluation FROM scores JOIN designs ON scores.design = id
        WHERE run = ? ORDER BY position"""
    genes = [gene["name"] for gene in study["genes"]]
    evaluations = []
    with database.errors():
        for design, row in database.view.execute(query, (run,)).fetchall():
            values = json.loads(design)
            in_order = {name: values[name] for name in genes if name in values}
            evaluations.append(_evaluation({"design": in_order, **json.loads(row)}, study))
    return evaluations


def _restore_keys(design: dict[str, Any], study: dict[str, Any]) -> None:
    """Give each assignment back the keys that JSON has made text."""
    for gene in study["genes"]:
        name = gene["name"]
        if isinstance(design.get(name), dict) and isinstance(gene["domain"], dict):
            design[name] = {item: design[name][str(item)] for item in gene["domain"]["assign"]}


def _evaluation(
    row: dict[str, Any], study: dict[str, Any], kind: type[Evaluation] = Evaluation
) -> Evaluation:
    _restore_keys(row["design"], study)
    evaluation = kind(**_with_tuples({name: row[name] for name in row if name not in _NO_FIELDS}))
    evaluation.unproven = evaluation.feasible and not row.get("feasible", True)
    evaluation.constraints = [
        ConstraintCheck(**_with_tuples(c)) for c in row.get("constraints", ())
    ]
    if values := evaluation.objectives:
        costs = tuple(SIGNS[each["sense"]] * values[each["name"]] for each in study["objectives"])
        evaluation.objective = next(iter(values.values()))
        evaluation.score = Score(evaluation.violation, costs[0], costs)
    return evaluation


def _with_tuples(row: dict[str, Any]) -> dict[str, Any]:
    """Turn the intervals, which JSON holds as lists, back into tuples."""
    for name, value in row.items():
        if name.endswith("interval") and value:
            row[name] = tuple(value)
        elif name.endswith("intervals"):
            row[name] = {key: tuple(ends) for key, ends in value.items()}
    return row
