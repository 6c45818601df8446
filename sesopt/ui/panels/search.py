"""Start, watch, stop and resume a search, and open the stored ones."""

from functools import partial

from nicegui import ui

from sesopt import Evaluation, Result
from sesopt.optimize.methods.registry import METHODS
from sesopt.report.answer.description import answer_of
from sesopt.report.labels import Labels
from sesopt.report.numbers import show
from sesopt.report.words import command_line, counted, pairs
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.stores import Course, is_open
from sesopt.ui.inputs.text_field import TextField
from sesopt.ui.panels.widgets import (
    Cell,
    box,
    button,
    follow,
    job_state,
    job_status,
    link,
    table,
    text,
    warn_if_outdated,
)

_NUMBERS = {"simulations": "Simulations", "budget": "Designs", "seed": "Seed"}
_MOST_RUNS = 200


class SearchPanel:
    """All that it shows of a search comes from the store, so a search in a shell appears too."""

    def __init__(self, desk: Desk) -> None:
        self._desk, events = desk, (desk.on_job, desk.on_runs)
        job = partial(job_state, desk, "optimize")
        with box("line form"):
            self._draw_fields()
            follow("line", self._draw_start, desk.on_job, state=job)
        with box("line spread"):
            text("An empty field is as in the study.", "note")
            self._draw_reuse()
        follow("line resume", self._draw_resume, *events, state=self._resume_flags)
        follow("", self._draw_status, desk.on_job, state=job)
        warn_if_outdated(desk, "optimize")
        follow("standing", self._draw_standing, *events)
        self._chart_place = box()
        self._chart: ui.plotly | None = None
        follow("leaders", self._draw_leaders, *events, state=self._course)
        follow("runs", self._draw_runs, desk.on_runs, state=self._rows_of_runs)

    def _draw_fields(self) -> None:
        limits = self._desk.limits
        method = ui.select(list(METHODS), label="Method", clearable=True)
        method.props("dense outlined options-dense")
        fields = {name: self._number_field(name, title) for name, title in _NUMBERS.items()}

        def show_values() -> None:
            method.value = limits.values["method"] or None
            for name, field in fields.items():
                field.offer(limits.values[name])

        show_values()
        limits.on_change.subscribe(show_values)
        method.on_value_change(lambda change: limits.set("method", change.value or ""))

    def _number_field(self, name: str, title: str) -> TextField:
        limits = self._desk.limits
        field = TextField(limits.values[name], lambda edit: limits.set(name, edit.after))
        field.props.update(label=title, inputmode="numeric", pause=0)
        return field

    def _draw_reuse(self) -> None:
        limits = self._desk.limits
        reuse = ui.checkbox("Start reuses stored replications", value=limits.reuses)
        reuse.props("dense size=xs").classes("note")
        reuse.on_value_change(lambda change: limits.set_reuse(bool(change.value)))
        limits.on_change.subscribe(lambda: reuse.set_value(limits.reuses))

    def _draw_start(self) -> None:
        if not self._desk.is_running("optimize"):
            button("Start", partial(self._desk.run, "optimize"), "unelevated")

    def _resume_flags(self) -> list[str]:
        return [] if self._desk.is_running("optimize") else self._desk.resume_flags

    def _draw_resume(self) -> None:
        if flags := self._resume_flags():
            button("Resume", self._desk.resume)
            text(f"Repeats the latest search as it was: {command_line(flags)}", "note")

    def _draw_status(self) -> None:
        if job := self._desk.jobs.get("optimize"):
            job_status(self._desk, job)

    def _course(self) -> Course | None:
        """That of the latest search, unless the page is running a later one."""
        desk = self._desk
        is_awaited = desk.is_running("optimize") and desk.stored_runs < desk.own_run
        return None if is_awaited else desk.stores.course

    def _draw_standing(self) -> None:
        if (course := self._course()) is None:
            return
        result, store = course.result, self._desk.store
        if self._desk.stored_runs != self._desk.own_run:
            text(f"This is the latest run in {store}. The study may have changed since.", "warning")
        with box("line"):
            if course.is_open:
                scored = counted(result.designs, "design")
                text(f"Best so far: {_score(course.best)} ({scored}; not confirmed)", "best")
            else:
                text("The search has ended.", "best")
            self._design_buttons(course.best, "outline")
            link(self._desk, "Open its report", "runs", store, self._desk.stored_runs, "html")
        if not course.is_open:
            text(course.summary, "listing summary")

    def _design_buttons(self, evaluation: Evaluation, look: str = "flat") -> None:
        with box("line"):
            button("Show", partial(self._desk.view.pick, dict(evaluation.design)), look)
            button("Pin", partial(self._desk.view.pin, dict(evaluation.design)), look)

    def _draw_chart(self, course: Course | None) -> None:
        # A chart is folded away, since plotly fails if one is removed while it loads.
        self._chart_place.classes(replace="" if course else "folded")
        if course is None:
            return
        layout = course.chart["layout"] | {"height": 230}
        figure = course.chart | {"layout": layout, "config": {"displayModeBar": False}}
        if self._chart:
            self._chart.update_figure(figure)  # a new one would flicker
        else:
            with self._chart_place:
                self._chart = ui.plotly(figure).classes("chart")

    def _draw_leaders(self) -> None:
        course = self._course()
        self._draw_chart(course)
        if course is None or not course.leaders:
            return
        first = course.leaders[0]
        labels = course.labels
        winner = None if course.is_open else course.result.best
        text("The leaders", "heading")
        caution = "" if course.is_open else " The winner has its final figures."
        text(f"These are the search's own scores, which flatter the leaders.{caution}", "note")
        rows: list[list[Cell]] = [
            [
                _winners_score(course.result) if each is winner else _score(each),
                str(each.replications),
                labels.differences(each.design, {} if each is first else first.design),
                partial(self._design_buttons, each),
            ]
            for each in course.leaders
        ]
        table(["Score", "Replications", "Design, or where it differs from the first", ""], rows)

    def _rows_of_runs(self) -> list[tuple[str, int, str, str, str]]:
        rows = [
            (store, number, each.settings["method"], _winners_score(each), each.stopped)
            for store, runs in self._desk.stores.runs.items()
            for number, each in reversed(list(enumerate(runs, 1)))
        ]
        return sorted(rows, key=lambda row: row[0] != self._desk.store)[:_MOST_RUNS]

    def _draw_runs(self) -> None:
        def links(store: str, number: int) -> None:
            for title, suffix in (("Report", "html"), ("Workbook", "xlsx")):
                with box("line"):
                    link(self._desk, title, "runs", store, number, suffix)
                    text(self._desk.stores.command(store, number, suffix), "command")

        if rows := self._rows_of_runs():
            text("Stored runs", "heading")
            table(
                ["Run", "Method", "Winner", "Stopped", ""],
                [[f"{n} of {s}", *rest, partial(links, s, n)] for s, n, *rest in rows],
            )


def _winners_score(result: Result) -> str:
    if is_open(result):
        return "-"
    objectives = [each for each in answer_of(result._partial).figures if each.sign]  # noqa: SLF001
    score = ", ".join(Labels.with_unit(each.text, each.unit) for each in objectives)
    return score + ("" if result.best.feasible else ", infeasible")


def _score(evaluation: Evaluation) -> str:
    several = len(evaluation.objectives) > 1
    score = pairs(evaluation.objectives) if several else show(evaluation.objective)
    return score + ", infeasible" * (not evaluation.feasible)
