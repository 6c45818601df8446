"""The study file in an editor, with its errors."""

import re
from functools import partial

from nicegui import ui

from sesopt.report.words import counted
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.jobs import Job
from sesopt.ui.inputs.typed import Edit
from sesopt.ui.inputs.yaml_editor import Finding, Kind, YamlEditor
from sesopt.ui.panels.widgets import box, button, follow, job_result, reporting, text


class Editor:
    """Marks the line of each error and warning from the preview, or from `check`."""

    def __init__(self, desk: Desk) -> None:
        self._desk, draft = desk, desk.draft
        with box("line"):
            text(desk.path.name, "name")
            follow("note state", self._draw_state, desk.on_text, state=lambda: draft.is_saved)
            button("Save", desk.save)
            button("Check", lambda: desk.run("check"))
        follow("", self._draw_conflict, desk.on_text, state=self._conflict)
        self._editor = YamlEditor(draft.text, self._take).classes("editor")
        self._editor.on("save", reporting(desk.save))
        with box("findings"):
            follow("", self._draw_findings, desk.view.on_change, desk.on_job)
            job_result(desk, "check", _draw_check)
        desk.on_text.subscribe(lambda: self._editor.offer(draft.text))

    def _take(self, edit: Edit) -> None:
        if copy := self._desk.edit(edit.before, edit.after):
            ui.notify(
                f"The same place was changed elsewhere as you typed. That text is in {copy.name}.",
                type="warning",
                timeout=0,
                close_button=True,
            )

    def _draw_state(self) -> None:
        text("saved" if self._desk.draft.is_saved else "not saved")

    def _conflict(self) -> tuple[bool, bool]:
        return self._desk.draft.is_in_conflict, self._desk.draft.is_removed

    def _draw_conflict(self) -> None:
        async def end_it() -> None:
            kept = await self._desk.end_conflict()
            with self._editor:
                ui.notify(f"Your text is in {kept.name}.")

        if not self._desk.draft.is_in_conflict:
            return
        with box("warning conflict"):
            if self._desk.draft.is_removed:
                text("The file was removed elsewhere.")
                button("Write it again", end_it)
            else:
                text("The file was changed elsewhere, and will not be overwritten.")
                button("Keep my text in a copy, and load the file", end_it)

    def _draw_findings(self) -> None:
        desk = self._desk
        found = [self._finding("warning", each) for each in desk.warnings]
        if error := desk.view.preview.error:
            found.insert(0, self._finding("error", error))
        for each in found:
            shown = text(each.message, each.kind)
            if each.line:
                shown.classes("placed").on("click", partial(self._editor.reveal, each.line))
        # The text of check's error stands beneath its command.
        if failure := desk.current_answer("check").get("error"):
            found.append(self._finding("error", failure))
        self._editor.mark_lines(found)

    def _finding(self, kind: Kind, message: str) -> Finding:
        place = re.match(rf"(?:\./)?{re.escape(self._desk.path.name)}:(\d+): ", message)
        return Finding(kind, message, int(place[1]) if place else None)


def _draw_check(job: Job) -> None:
    verdict = "No error was found"
    if built := job.answer["built"]:
        verdict += f" in building {counted(built, 'design')}"
    if warnings := job.answer.get("warnings"):
        text(f"{verdict}, but {counted(len(warnings), 'warning')}.", "warning")
    else:
        text(f"{verdict}.", "fine")
