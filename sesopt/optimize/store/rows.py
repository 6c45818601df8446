"""Evaluations and records as the JSON that a store holds, and back."""

import json
from typing import Any

from sesopt.optimize.scoring.scores import SIGNS, Evaluation, RunnerUp, Score
from sesopt.optimize.store.database import Database, to_json
from sesopt.optimize.store.record import ResultData


def score_row(evaluation: Evaluation) -> str:
    """What the search knew of a design; the design itself has a column of its own."""
    row = {"outputs": evaluation.outputs, "replications": evaluation.replications}
    if evaluation.error is not None:
        return to_json(row | {"error": evaluation.error, "details": evaluation.details})
    return to_json(row | {"objectives": evaluation.objectives, "violation": evaluation.violation})


def outcome_row(record: ResultData) -> str:
    """The JSON of a result, without the table and the settings, which are stored apart."""
    lists = {name: getattr(record, name) for name in ("front", "runners_up", "optima")}
    plain = {name: getattr(record, name) for name in ("pes", "simulations", "confirmed", "stopped")}
    return to_json(
        {"best": record.best and record.best.to_dict(), "started": record.started, **plain}
        | {name: [each.to_dict() for each in found] for name, found in lists.items()}
    )


def read_records(database: Database) -> dict[int, ResultData]:
    """Every run, without its evaluations."""
    query = "SELECT id, description, settings, outcome FROM runs ORDER BY id"
    with database.errors():
        rows = database.connection.execute(query).fetchall()
        return {run: _record(*map(json.loads, texts)) for run, *texts in rows}


def _record(study: dict[str, Any], settings: dict[str, Any], outcome: dict[str, Any]) -> ResultData:
    record = ResultData(study, settings, **outcome)
    record.best = outcome["best"] and _evaluation(outcome["best"], study)
    record.front = [_evaluation(each, study) for each in outcome["front"]]
    record.optima = [_evaluation(each, study) for each in outcome["optima"]]
    record.runners_up = [_evaluation(each, study, RunnerUp) for each in outcome["runners_up"]]
    return record


def read_evaluations(database: Database, run: int, study: dict[str, Any]) -> list[Evaluation]:
    """The table of one run, with each design's genes in the study's order."""
    query = """SELECT designs.design, evaluation FROM scores JOIN designs ON scores.design = id
        WHERE run = ? ORDER BY position"""
    genes = [gene["name"] for gene in study["genes"]]
    evaluations = []
    with database.errors():
        for design, row in database.connection.execute(query, (run,)).fetchall():
            values = json.loads(design)
            in_order = {name: values[name] for name in genes if name in values}
            evaluations.append(_evaluation({"design": in_order, **json.loads(row)}, study))
    return evaluations


def _evaluation(row: dict[str, Any], study: dict[str, Any], kind: Any = Evaluation) -> Any:
    evaluation = kind(**{name: value for name, value in row.items() if name != "feasible"})
    for name in ("interval", "behind_interval"):
        if row.get(name):
            setattr(evaluation, name, tuple(row[name]))
    evaluation.intervals = {name: tuple(ends) for name, ends in evaluation.intervals.items()}
    if values := evaluation.objectives:
        costs = tuple(SIGNS[each["sense"]] * values[each["name"]] for each in study["objectives"])
        evaluation.objective = next(iter(values.values()))
        evaluation.score = Score(evaluation.violation, costs[0], costs)
    return evaluation
