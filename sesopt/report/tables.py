"""A run's designs as rows."""

from typing import Any

from sesopt.optimize.store.record import ResultData


def design_rows(record: ResultData) -> list[dict[str, Any]]:
    """Genes, outputs, objectives, and then how the design fared. An inactive gene is None."""
    study, evaluations = record.study, record.evaluations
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
    return [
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


def _free(name: str, prefix: str, taken: set[str]) -> str:
    while name in taken:
        name = f"{prefix}.{name}"
    taken.add(name)
    return name


def frame(rows: list[dict[str, Any]]) -> Any:
    import pandas as pd

    return pd.DataFrame(rows)
