"""The text that describes a study or a result, for both the terminal and the report."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Evaluation, Interval
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import alternatives, gain, trust
from sesopt.report.labels import Labels, overrides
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

_MOST_FAILURES = 5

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


def direction(result: ResultData) -> str:
    """Return "lower is better" or "higher is better", for the first objective."""
    return (
        f"{'lower' if result.study['objectives'][0]['sense'] == 'minimize' else 'higher'} is better"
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


def evaluation_text(evaluation: Evaluation, labels: Labels, heading: str = "Design") -> str:
    """Return a design's values, outputs, objectives and constraints as text, with intervals."""
    notes = trust.notes(evaluation)
    outputs = [
        (labels.heading(name), value, _ranged(evaluation.intervals.get(name)), notes.get(name, ""))
        for name, value in evaluation.outputs.items()
    ]
    lines = [
        *_titled(heading, [(n, labels.amount(n, v)) for n, v in evaluation.design.items()]),
        *_titled(f"Outputs ({counted(evaluation.replications, 'replication')})", outputs),
        *_objective_lines(evaluation, labels),
        *_titled(
            "Constraints",
            [
                (each.constraint, each.estimate, _ranged(each.interval), trust.verdict(each))
                for each in evaluation.constraints
            ],
        ),
    ]
    if evaluation.violation and not evaluation.constraints:  # as in an unfinished or an old run
        lines.append(f"This design breaks the constraints, by {show(evaluation.violation)} in all.")
    lines += filter(None, [trust.imbalance(evaluation)])
    return "\n".join(lines) or "The study has no genes and no outputs."


def _titled(title: str, rows: Sequence[Sequence[object]]) -> list[str]:
    return [title, *columns(rows)] if rows else []


def _ranged(interval: Interval | None) -> str:
    return f"(95%: {show_interval(interval)})" if interval and not math.isclose(*interval) else ""


def objective_intervals(evaluation: Evaluation) -> dict[str, Interval | None]:
    """The interval of each objective. A store of format 1 has only that of the first."""
    first = dict.fromkeys(list(evaluation.objectives)[:1], evaluation.interval)
    return dict.fromkeys(evaluation.objectives) | first | evaluation.objective_intervals


def _objective_lines(evaluation: Evaluation, labels: Labels) -> list[str]:
    intervals = objective_intervals(evaluation)
    rows = [
        (labels.title(name), labels.amount(name, value), _ranged(intervals[name]))
        for name, value in evaluation.objectives.items()
    ]
    return (
        columns([("Objective", *rows[0][1:])], "")
        if len(rows) == 1
        else _titled("Objectives", rows)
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


def result_text(result: ResultData) -> str:
    """Return what `sesopt optimize` prints. The result must have a best design."""
    best = result.best
    assert best is not None
    optima = [(each.objective, pairs(each.design)) for each in result.optima]
    paragraphs = [
        list(filter(None, [overrides(result.study)])),
        gain.lines(result),
        [effort(result)],
        [
            evaluation_text(best, Labels(result.study), trust.headline(result)),
            trust.certainty(result),
        ],
        alternatives.lines(result),
        _tie_lines(result, best),
        _front_lines(result, best),
        _titled(
            "Designs that may be better, but were too close to a constraint to tell",
            [
                (differences(e.design, best.design), *e.objectives.values(), trust.close_call(e))
                for e in result.too_close
            ],
        ),
        first_rows(_titled("Distinct optima (the search's scores)", optima)),
        *(
            [
                f"The leading design {pairs(each.design)} failed in confirmation: {each.error}",
                f"  reproduce it with: {reproduction(result, each)}",
            ]
            for each in result.dropped[:_MOST_FAILURES]
        ),
        [f"And {len(result.dropped) - _MOST_FAILURES} more did."]
        * (len(result.dropped) > _MOST_FAILURES),
        *(
            [
                f"{counted(count, 'design')} failed: {error}",
                f"  reproduce one with: {reproduction(result, example)}",
            ]
            for error, count, example in failures(result)[:_MOST_FAILURES]
        ),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _tie_lines(result: ResultData, best: Evaluation) -> list[str]:
    tied = [
        (
            differences(each.design, best.design),
            f"behind by {each.behind:.3g}" + " (so perhaps ahead)" * (each.behind < 0),
            _ranged(each.behind_interval),
        )
        for each in result.runners_up
        if each.tied
    ]
    return [trust.ties(result), *columns(tied)] if result.runners_up else []


def _front_lines(result: ResultData, best: Evaluation) -> list[str]:
    if not result.front:
        return []
    rows = [
        (
            *(
                f"{show(value)} {_ranged(each.objective_intervals.get(name))}".strip()
                for name, value in each.objectives.items()
            ),
            pairs(each.design),
        )
        for each in distinct_points(result.front)
    ]
    title = f"Pareto front: {counted(len(rows), 'point')}, {counted(len(result.front), 'design')}"
    return [
        title,
        *first_rows(columns([(*best.objectives, "design"), *rows])),
        *filter(None, [trust.front_note(result)]),
    ]


def distinct_points(front: Sequence[Evaluation]) -> list[Evaluation]:
    """Keep only the first design for each distinct score of a front."""
    return list({each.score: each for each in reversed(front)}.values())[::-1]
