"""A run's designs as rows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sesopt.optimize.scoring.scores import SIGNS, Failure
from sesopt.optimize.store.result_data import Drawn, ResultData

if TYPE_CHECKING:
    from pandas import DataFrame


def design_rows(result: ResultData) -> list[dict[str, object]]:
    """Return a row for each design, in the order scored. An inactive gene is None.

    The columns are the genes, the outputs, the objectives, `feasible` and `violation` if the study
    has constraints, `replications`, `error`, and `estimate` if the method made any. A name that is
    taken gets a prefix.
    """
    study, evaluations = result.study, result.evaluations
    genes = [gene["name"] for gene in study["genes"]]
    objectives = [each["name"] for each in study["objectives"]]
    verdicts = [
        *(["feasible", "violation"] if study["constraints"] else []),
        "replications",
        "error",
    ]
    outputs = list(dict.fromkeys(name for each in evaluations for name in each.outputs))
    taken = set(genes)
    columns = [
        _free(name, prefix, taken)
        for prefix, names in (("objective", objectives), ("result", verdicts), ("output", outputs))
        for name in names
    ]
    first_output = len(objectives) + len(verdicts)
    header = [*genes, *columns[first_output:], *columns[:first_output]]
    rows = [
        dict(
            zip(
                header,
                [
                    *map(each.design.get, genes),
                    *map(each.outputs.get, outputs),
                    *map(each.objectives.get, objectives),
                    *(getattr(each, name) for name in verdicts),
                ],
                strict=True,
            )
        )
        for each in evaluations
    ]
    if result.estimates:
        name, sign = _free("estimate", "result", taken), SIGNS[study["objectives"][0]["sense"]]
        for row, estimate in zip(rows, result.estimates, strict=True):
            row[name] = estimate and sign * estimate[1]
    return rows


def _free(name: str, prefix: str, taken: set[str]) -> str:
    """Put `prefix` before `name` until it is not in `taken`, and add it there."""
    while name in taken:
        name = f"{prefix}.{name}"
    taken.add(name)
    return name


def frame(rows: list[dict[str, object]]) -> "DataFrame":
    """Return rows as a DataFrame. It imports pandas only now, as that is slow."""
    import pandas as pd

    return pd.DataFrame(rows)


def replication_rows(drawn: Sequence[Drawn], genes: Sequence[str]) -> list[dict[str, Any]]:
    """Return a row for each replication: the genes, its number, its outputs and any error."""
    runs = [(d.design, n, each) for d in drawn for n, each in enumerate(d.outcomes, d.first)]
    taken = set(genes)
    number, error = (_free(name, "result", taken) for name in ("replication", "error"))
    names = dict.fromkeys(name for *_, each in runs for name in getattr(each, "outputs", ()))
    outputs = {name: _free(name, "output", taken) for name in names}
    has_failures = any(isinstance(each, Failure) for *_, each in runs)
    return [
        {gene: design.get(gene) for gene in genes}
        | {number: n}
        | {column: getattr(each, "outputs", {}).get(name) for name, column in outputs.items()}
        | ({error: getattr(each, "error", None)} if has_failures else {})
        for design, n, each in runs
    ]
