"""The text that describes a study or a result, for both the terminal and the report."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.words import (
    columns,
    counted,
    first_rows,
    simulate_command,
)
from sesopt.ses.tree.outline import outline_lines

STOPS = {
    "budget": "the budget was spent",
    "simulations": "the search had used its share of the limit",
    "finished": "the method had finished",
    "converged": "the method proposed nothing new",
    "exhausted": "every valid design was scored",
    "target": "the target was reached",
    "stall": "the best design had stopped improving",
    "time limit": "the time limit was reached",
    "interrupted": "it was interrupted",
    "unfinished": "it was killed or failed, or is still running",
}


def reproduction(result: ResultData, evaluation: Evaluation) -> str:
    """Return the command that runs the replications of an evaluation again, or the failed one."""
    numbers = {
        "replications": evaluation.replications,
        "first_replication": evaluation.first_replication,
    }
    if evaluation.failed_replication is not None:
        numbers = {"replications": 1, "first_replication": evaluation.failed_replication}
    changed = result.study.get("changed", {})
    usual = {"replications": result.study["simulation"]["replications"], "first_replication": 0}
    given = {name: number for name, number in numbers.items() if number != usual[name]}
    return simulate_command(result.study["source"], evaluation.design | changed, **given)


def caveat(study: Mapping[str, Any], evaluation: Evaluation) -> str:
    """Say so if a design is the baseline, and breaks a condition."""
    applies = study["baseline_breaks"] and evaluation.design == study["baseline"]
    return f"This is the baseline, which breaks the condition {study['baseline_breaks']}." * bool(
        applies
    )


def direction(result: ResultData, place: int = 0) -> str:
    """Return "lower is better" or "higher is better", for an objective."""
    is_minimized = result.study["objectives"][place]["sense"] == "minimize"
    return "lower is better" if is_minimized else "higher is better"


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


def effort(result: ResultData) -> str:
    """Say how many designs and simulations the search took, and why it stopped."""
    valid, scored = result.study["valid"], len(result.evaluations)
    share = f"all {scored:,}" if scored == valid else f"{scored:,}"
    among = f" of {counted(valid, 'valid design')}" if valid and scored != valid else " designs"
    reused = f" It reused {result.reused:,} from the store." * bool(result.reused)
    return (
        f"{result.settings['method']} scored {share}{among}, and ran "
        f"{counted(result.simulations, 'simulation')}.{reused} "
        f"It stopped because {STOPS[result.stopped]}."
    ) + f" Confirmation tried {counted(result.added, 'more design')}." * bool(result.added)


def failures(result: ResultData) -> list[tuple[str, int, Evaluation]]:
    """Group the failed designs by their error, the most frequent first.

    Errors that differ only in numbers form one group. Each is given as the text of its first
    error, its count, and its first design.
    """
    groups: Counter[str] = Counter()
    first: dict[str, Evaluation] = {}
    for each in result.evaluations:
        if each.error is not None:
            kind = re.sub(r"(?<![\w:])\d[\d.e+-]*", "#", each.error)
            groups[kind] += 1
            first.setdefault(kind, each)
    return [(first[kind].error or "", count, first[kind]) for kind, count in groups.most_common()]


def distinct_points(front: Sequence[Evaluation]) -> list[Evaluation]:
    """Keep only the first design for each distinct score of a front."""
    return list({each.score: each for each in reversed(front)}.values())[::-1]
