"""An answer as text for a terminal, on one screen."""

import math
import textwrap
from collections.abc import Sequence

from sesopt.optimize.store.result_data import ResultData
from sesopt.report import numbers, summary, trust
from sesopt.report.answer.description import Answer, answer_of
from sesopt.report.answer.figures import Figure, Limit
from sesopt.report.labels import Labels, overrides
from sesopt.report.words import columns, counted

WIDTH, HEIGHT = 100, 40  # characters and lines
_FEWEST_LINES = 4  # of a paragraph that is cut
_MOST_LISTED = 8  # genes, each on a line of its own
_MOST_FAILURES = 3

Lines = list[str]


def answer_text(result: ResultData) -> str:
    """Return what `sesopt optimize` prints. The result must have a best design."""
    answer = answer_of(result)
    labels = Labels(result.study)
    caveats = [f"  - {each}" for each in answer.caveats]
    headline = list(filter(None, [overrides(result.study), *answer.headline]))
    tables = [
        _choice_lines(answer),
        [*_figure_lines(answer.figures), *_limit_lines(answer.limits)],
        _front_lines(answer, labels),
        _structure_lines(answer),
        _titled("Distinct optima, with the search's scores", _optimum_rows(result, labels)),
    ]
    ending = [
        ["What could overturn it", *caveats] if caveats else [],
        _failure_lines(result),
        list(filter(None, [answer.basis, trust.front_note(result), summary.effort(result)])),
    ]
    room = HEIGHT - sum(_height(each) + 1 for each in (headline, *ending) if each)
    paragraphs = [headline, *_shortened(tables, room), *ending]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _height(lines: Lines) -> int:
    """Sentences are left for the terminal to wrap."""
    return sum(math.ceil(len(each) / WIDTH) or 1 for each in lines)


def _shortened(tables: list[Lines], room: int) -> list[Lines]:
    """Cut the longest tables until all fit."""
    most = max(map(len, tables))
    while most > _FEWEST_LINES and sum(_height(each[:most]) + 1 for each in tables if each) > room:
        most -= 1
    rest = "  and {} more lines, which --report and --json have"
    return [
        each if len(each) <= most else [*each[: most - 1], rest.format(len(each) - most + 1)]
        for each in tables
    ]


def _table(rows: Sequence[Sequence[object]]) -> Lines:
    """The first row has the table's title and the columns' headings. Empty columns are left out."""
    kept = [place for place in range(len(rows[0])) if any(row[place] != "" for row in rows[1:])]
    indented = [rows[0], *([f"  {row[0]}", *row[1:]] for row in rows[1:])]
    return columns(([row[place] for place in kept] for row in indented), "") if rows[1:] else []


def _titled(title: str, rows: Sequence[Sequence[object]]) -> Lines:
    return [title, *map(_cut, columns(rows))] if rows else []


def _cut(line: str) -> str:
    return line if len(line) <= WIDTH else f"{line[: WIDTH - 3]}..."


def _choice_lines(answer: Answer) -> Lines:
    changed = [each for each in answer.choices if each.changes]
    others = [each for each in answer.choices if not each.changes]
    if not answer.is_compared and len(others) <= _MOST_LISTED:
        return [answer.status, *columns((each.heading, each.value) for each in others)]
    rows = [(each.heading, each.baseline, each.value) for each in changed]
    # Spaces that do not break keep each gene on one line.
    pairs = (f"{e.title} = {Labels.with_unit(numbers.show(e.value), e.unit)}" for e in others)
    packed = ", ".join(each.replace(" ", "\0") for each in pairs)
    packed = f"As today: {packed}" if changed and others else packed
    lines = [
        "  " + each.replace("\0", " ")
        for each in textwrap.wrap(packed, WIDTH - 2, break_on_hyphens=False)
    ]
    return [*(_table([(answer.status, "today", "best"), *rows]) or [answer.status]), *lines]


def _figure_lines(figures: Sequence[Figure]) -> Lines:
    """A table of figures, with the baseline's if there is one."""
    is_compared = any(each.baseline for each in figures)
    value = "best" if is_compared else "value"
    headings = "Results", "today", value, "95% interval", "change (95%)", ""
    rows = [(e.heading, e.baseline_text, e.text, e.span, e.change, e.note) for e in figures]
    return _table([headings, *rows])


def _limit_lines(limits: Sequence[Limit]) -> Lines:
    """The verdict on each constraint, with its estimate unless that is among the figures."""
    rows = [(e.text, "" if e.figure else e.estimate, trust.verdict(e.check)) for e in limits]
    return _table([("Limits", "", ""), *rows])


def _front_lines(answer: Answer, labels: Labels) -> Lines:
    if not answer.front:
        return []
    headings = [each.heading for each in answer.front[0].objectives]
    compromise = next((each.design for each in answer.front if each.is_compromise), {})
    rows = [
        (
            *(each.with_span for each in point.objectives),
            "the compromise"
            if point.is_compromise
            else labels.differences(point.design, compromise),
        )
        for point in answer.front
    ]
    title = f"Pareto front: {counted(len(rows), 'point')}"
    return _titled(title, [(*headings, "where it differs"), *rows])


def _structure_lines(answer: Answer) -> Lines:
    lines = _titled("The best of each structure", answer.structures)
    return [*lines, f"  {answer.structures_note}"] if answer.structures_note else lines


def _optimum_rows(result: ResultData, labels: Labels) -> list[tuple[object, str]]:
    return [(each.objective, labels.pairs(each.design)) for each in result.optima]


def _failure_lines(result: ResultData) -> Lines:
    """Commands stay on one line each, so that they can be copied."""
    labels = Labels(result.study)
    found = [
        (
            f"The leading design {labels.pairs(each.design)} failed in confirmation: {each.error}",
            each,
        )
        for each in result.dropped
    ]
    for error, count, example in summary.failures(result):
        found.append((f"{counted(count, 'design')} failed: {error}", example))
    lines = []
    for text, example in found[:_MOST_FAILURES]:
        lines += [text, f"  reproduce it with: {summary.reproduction(result, example)}"]
    if more := len(found[_MOST_FAILURES:]):
        lines.append(f"And {counted(more, 'more failure')}, which --report lists.")
    return lines


def evaluation_text(figures: list[Figure], limits: list[Limit], replications: int) -> str:
    """The figures and the verdicts of one simulated design."""

    def table(title: str, listed: list[Figure]) -> Lines:
        rows = [(e.heading, e.text, f"(95%: {e.span})" if e.span else "", e.note) for e in listed]
        return [title, *columns(rows)] if rows else []

    outputs = [each for each in figures if not each.sign]
    objectives = [each for each in figures if each.sign]
    count = f"({counted(replications, 'replication')})"
    title = "Objectives" if len(objectives) > 1 else "Objective"
    lines = table(f"Outputs {count}", outputs)
    lines += table(title if outputs else f"{title} {count}", objectives)
    return "\n".join([*lines, *_limit_lines(limits)])
