"""Start, watch, stop and resume a search, and open the stored ones."""

from functools import partial
from typing import Any

from nicegui import ui

from sesopt import Evaluation
from sesopt.optimize.methods.registry import METHODS
from sesopt.report.words import counted, differences, pairs, show
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.stores import Course
from sesopt.ui.panels.widgets import Cell, box, button, follow, job_status, link, table, text

_NUMBERS = {"simulations": "Simulations", "budget": "Designs", "seed": "Seed"}
_MOST_RUNS = 200


class SearchPanel:
    """All that it shows of a search comes from the store, so a search in a shell appears too."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        follow("", self._draw_form, desk.on_job, desk.on_runs, state=self._form_state)
        follow("standing", self._draw_standing, desk.on_job, desk.on_runs)
        self._chart_place = box()
        self._chart: ui.plotly | None = None
        follow("leaders", self._draw_leaders, desk.on_job, desk.on_runs, state=self._course)
        follow("runs", self._draw_runs, desk.on_runs, state=self._rows_of_runs)

    def _is_running(self) -> bool:
        return "optimize" in self._desk.jobs and self._desk.jobs["optimize"].is_running

    def _form_state(self) -> object:
        desk = self._desk
        has_store = bool(desk.stores.runs.get(desk.store or ""))
        return desk.jobs.get("optimize"), self._is_running(), has_store, id(desk.limits)

    def _draw_form(self) -> None:
        desk = self._desk

        def change(name: str, event: Any) -> None:
            value = event.value
            desk.limits[name] = int(value) if isinstance(value, float) else value

        with box("line form"):
            method = desk.limits["method"] if desk.limits["method"] in METHODS else None
            ui.select(list(METHODS), label="Method", value=method, clearable=True).props(
                "dense outlined options-dense"
            ).on_value_change(partial(change, "method"))
            for name, title in _NUMBERS.items():
                ui.number(title, value=desk.limits[name], min=0, precision=0).props(
                    "dense outlined"
                ).on_value_change(partial(change, name))
            if not self._is_running():
                button("Start", partial(desk.run, "optimize"), "unelevated")
                if desk.stores.runs.get(desk.store or ""):
                    button("Resume", partial(desk.run, "optimize", resume=True))
        if job := desk.jobs.get("optimize"):
            job_status(job)
        else:
            text(
                "An empty field is as in the study. Resume reuses all that the store knows.", "note"
            )

    def _course(self) -> Course | None:
        """That of the latest search, unless the page has started a later one."""
        desk = self._desk
        is_new = len(desk.stores.runs.get(desk.store or "", ())) > desk.earlier_runs
        return desk.stores.course if is_new else None

    def _draw_standing(self) -> None:
        if (course := self._course()) is None:
            return
        result, best = course.result, course.result.best
        with box("line"):
            if result.stopped in ("unfinished", "interrupted"):
                doubt = "" if best.feasible else ", infeasible"
                scored = counted(result.designs, "design")
                text(
                    f"Best so far: {show(best.objective)} ({scored}{doubt}; not confirmed)", "best"
                )
            else:
                text("The search has ended.", "best")
            self._design_buttons(best, "outline")
            store = self._desk.store or ""
            link("Open its report", "runs", store, len(self._desk.stores.runs[store]), "html")
        if result.stopped not in ("unfinished", "interrupted"):
            text(course.summary, "listing summary")

    def _design_buttons(self, evaluation: Evaluation, look: str = "flat") -> None:
        with box("line"):
            button("Show", partial(self._desk.pick, dict(evaluation.design)), look)
            button("Pin", partial(self._desk.pin, dict(evaluation.design)), look)

    def _draw_chart(self, course: Course | None) -> None:
        if course is None:
            self._chart_place.clear()
            self._chart = None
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
        text("The leaders", "heading")
        text("These are the search's own scores. A lucky design may outscore the best.", "note")
        rows: list[list[Cell]] = [
            [
                show(each.objective) + " (infeasible)" * (not each.feasible),
                str(each.replications),
                pairs(each.design) if each is first else differences(each.design, first.design),
                partial(self._design_buttons, each),
            ]
            for each in course.leaders
        ]
        table(["Score", "Replications", "Design, or where it differs from the first", ""], rows)

    def _rows_of_runs(self) -> list[tuple[str, int, str, str, str]]:
        rows = [
            (store, number, each.settings["method"], show(each.best.objective), each.stopped)
            for store, runs in self._desk.stores.runs.items()
            for number, each in reversed(list(enumerate(runs, 1)))
        ]
        return sorted(rows, key=lambda row: row[0] != self._desk.store)[:_MOST_RUNS]

    def _draw_runs(self) -> None:
        def links(store: str, number: int) -> None:
            for title, suffix in (("Report", "html"), ("Workbook", "xlsx")):
                with box("line"):
                    link(title, "runs", store, number, suffix)
                    text(self._desk.stores.command(store, number, suffix), "command")

        if rows := self._rows_of_runs():
            text("Stored runs", "heading")
            table(
                ["Run", "Method", "Best", "Stopped", ""],
                [[f"{n} of {s}", *rest, partial(links, s, n)] for s, n, *rest in rows],
            )
