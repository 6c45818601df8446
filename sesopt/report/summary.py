"""The text that describes a study or a result, for both the terminal and the report."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Evaluation, Interval
from sesopt.optimize.search.confirm import ESTIMATE
from sesopt.optimize.store.record import ResultData
from sesopt.report.words import (
    columns,
    counted,
    differences,
    first_rows,
    pairs,
    show,
    show_interval,
    simulate_command,
)
from sesopt.ses.tree.outline import outline_lines

STOPS = {
    "budget": "the budget was spent",
    "finished": "the method had finished",
    "converged": "the method proposed nothing new",
    "exhausted": "every valid design was scored",
    "target": "the target was reached",
    "stall": "the best design had stopped improving",
    "time limit": "the time limit was reached",
    "interrupted": "it was interrupted",
    "unfinished": "it was killed or failed, or is still running",
}


def reproduction(record: ResultData) -> str:
    """Return the command that simulates the best design again, on the same replications."""
    assert record.best is not None
    numbers = {"replications": record.best.replications, "first_replication": ESTIMATE}
    if not record.confirmed:
        usual = record.best.replications == record.study["simulation"]["replications"]
        numbers = {} if usual else {"replications": record.best.replications}
    return simulate_command(record.study["source"], record.best.design, **numbers)


def direction(record: ResultData) -> str:
    """Return "lower is better" or "higher is better", for the first objective."""
    return (
        f"{'lower' if record.study['objectives'][0]['sense'] == 'minimize' else 'higher'} is better"
    )


def sizes(study: Mapping[str, Any]) -> str:
    """List the counts of structures, designs and valid designs that a study's description has."""
    listed = [counted(study["structures"], "structure")] if "structures" in study else []
    listed.append(
        counted(study["designs"], "design")
        if study["designs"]
        else "infinitely many designs"
        if _has_reals(study)
        else counted(None, "design")
    )
    return ", ".join(
        listed
        if study["valid"] is None
        else [*listed, f"{counted(study['valid'], 'valid design')}"]
    )


def _has_reals(study: Mapping[str, Any]) -> bool:
    return any("(real)" in gene["values"] for gene in study["genes"])


def check_text(checked: Mapping[str, Any]) -> str:
    """Return what `sesopt check` prints, from the data that `Study.check` returns."""
    genes = [(g["name"], g["kind"], g["values"]) for g in checked["genes"]]
    wiring = f" Built {counted(checked['built'], 'design')} to check the wiring." * bool(
        checked["built"]
    )
    return "\n".join(
        [
            *first_rows(list(outline_lines(checked["tree"])), 300),
            "",
            counted(len(genes), "gene"),
            *first_rows(columns(genes), 200),
            "",
            f"{checked['name']} has {sizes(checked)}.{wiring}",
        ]
    )


def evaluation_text(evaluation: Evaluation, heading: str = "Design") -> str:
    """Return a design's values, outputs and objectives as text, with their intervals."""

    def block(
        title: str, values: Mapping[str, object], intervals: Mapping[str, Interval | None]
    ) -> list[str]:
        notes = {
            n: f"(95%: {show_interval(i)})" for n, i in intervals.items() if i and i[0] != i[1]
        }
        rows = [(name, value, notes.get(name, "")) for name, value in values.items()]
        return [title, *columns(rows)] if rows else []

    first = next(iter(evaluation.objectives), "")
    lines = [
        *block(heading, evaluation.design, {}),
        *block(
            f"Outputs ({counted(evaluation.replications, 'replication')})",
            evaluation.outputs,
            evaluation.intervals,
        ),
    ]
    if len(evaluation.objectives) == 1:
        interval = evaluation.interval
        spread = (
            f"  (95%: {show_interval(interval)})" if interval and interval[0] != interval[1] else ""
        )
        lines.append(f"Objective  {show(evaluation.objective)}{spread}")
    else:
        lines += block("Objectives", evaluation.objectives, {first: evaluation.interval})
    if evaluation.violation:
        lines.append(f"This design breaks the constraints, by {show(evaluation.violation)} in all.")
    return "\n".join(lines) or "The study has no genes and no outputs."


def headline(record: ResultData) -> str:
    """Return the heading for the best design. It warns of an infeasible or unfinished run."""
    if not any(each.feasible for each in record.evaluations):
        return "No feasible design was found. The nearest"
    if record.front:
        return "Best compromise"
    return (
        "Best design so far" if record.stopped in ("interrupted", "unfinished") else "Best design"
    )


def effort(record: ResultData) -> str:
    """Say how many designs and simulations the search took, and why it stopped."""
    valid, scored = record.study["valid"], len(record.evaluations)
    share = f"all {scored:,}" if scored == valid else f"{scored:,}"
    among = f" of {counted(valid, 'valid design')}" if valid and scored != valid else " designs"
    return (
        f"{record.settings['method']} scored {share}{among}, and ran "
        f"{counted(record.simulations, 'simulation')}. It stopped because {STOPS[record.stopped]}."
    )


def certainty(record: ResultData) -> str:
    """Say how far the best design's figures can be trusted, given how they were estimated."""
    best = record.best
    if best is None:
        return ""
    if record.confirmed:
        doubt = "" if best.feasible else " On these it is not feasible, so allow a margin."
        return (
            f"The figures come from {counted(best.replications, 'fresh replication')}, so the "
            f"search's luck does not bias them.{doubt}"
        )
    if best.replications == 1:
        return (
            "Each design ran once, so there is no interval. If the model is random, "
            "set simulation.replications, or confirm the winner with --confirm 400."
        )
    if best.interval and best.interval[0] == best.interval[1]:
        return "All its replications gave the same objective."
    return "The winner was not confirmed: as the best of many noisy scores, it looks too good."


def ties(record: ResultData) -> str:
    """Say how many runners-up cannot be told apart from the best design."""
    tied = sum(each.tied for each in record.runners_up)
    if not tied:
        return "It clearly beat the other leading designs."
    return f"{counted(tied, 'other design')} cannot be told from it."


def failures(record: ResultData) -> list[tuple[str, int, Evaluation]]:
    """Group the failed designs by their error, the most frequent first.

    Errors that differ only in numbers form one group. Each is given as the text of its first
    error, its count, and its first design.
    """
    groups: Counter[str] = Counter()
    first: dict[str, Evaluation] = {}
    for each in record.evaluations:
        if each.error is not None:
            kind = re.sub(r"(?<![\w:])\d[\d.e+-]*", "#", each.error)
            groups[kind] += 1
            first.setdefault(kind, each)
    return [(first[kind].error or "", count, first[kind]) for kind, count in groups.most_common()]


def result_text(record: ResultData) -> str:
    """Return what `sesopt optimize` prints. The record must have a best design."""
    best = record.best
    assert best is not None
    lines = [effort(record), "", evaluation_text(best, headline(record)), certainty(record)]
    if record.runners_up:
        tied = [
            (each.objective, differences(each.design, best.design))
            for each in record.runners_up
            if each.tied
        ]
        lines += ["", ties(record), *columns(tied)]
    if record.front:
        rows = [
            (*each.objectives.values(), pairs(each.design))
            for each in distinct_points(record.front)
        ]
        lines += [
            "",
            f"Pareto front: {counted(len(rows), 'point')}, {counted(len(record.front), 'design')}",
        ]
        lines += first_rows(columns([(*best.objectives, "design"), *rows]))
    if record.optima:
        rows = [(each.objective, pairs(each.design)) for each in record.optima]
        lines += ["", "Distinct optima", *first_rows(columns(rows))]
    for error, count, example in failures(record)[:5]:
        again = simulate_command(record.study["source"], example.design)
        lines += [
            "",
            f"{counted(count, 'design')} failed: {error}",
            f"  reproduce one with: {again}",
        ]
    return "\n".join(lines)


def distinct_points(front: Sequence[Evaluation]) -> list[Evaluation]:
    """Keep only the first design for each distinct score of a front."""
    return list({each.score: each for each in reversed(front)}.values())[::-1]
