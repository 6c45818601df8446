"""The study file in an editor, with its errors."""

import re

from nicegui import ui

from sesopt.report.words import counted
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.jobs import Job
from sesopt.ui.panels.widgets import box, button, follow, job_result, reporting, text

_MOST_WARNINGS = 5


class Editor:
    """Marks the line of an error from the preview, or from `check`."""

    def __init__(self, desk: Desk) -> None:
        self._desk, draft = desk, desk.draft
        with box("line"):
            text(desk.path.name, "name")
            follow("note state", self._draw_state, desk.on_text, state=lambda: draft.is_saved)
            button("Save", desk.save)
            button("Check", lambda: desk.run("check"))
        follow("", self._draw_conflict, desk.on_text, state=self._conflict)
        self._editor = ui.codemirror(
            draft.text,
            language="YAML",
            indent="  ",
            line_wrapping=True,
            theme="githubLight",
            on_change=lambda change: desk.edit(change.value),
            keymap={"Mod-s": reporting(desk.save)},
        )
        with box("findings"):
            follow("", self._draw_findings, desk.view.on_change, desk.on_job)
            job_result(desk, "check", _draw_check)
        desk.on_text.subscribe(lambda: self._editor.set_value(draft.text))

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
        desk, marks = self._desk, dict[int, str]()
        found = [(each, "warning") for each in desk.view.preview.warnings[:_MOST_WARNINGS]]
        found += [(desk.view.preview.error, "error")] * bool(desk.view.preview.error)
        for message, kind in reversed(found):
            shown = text(message, kind)
            if line := self._line_of(message):
                marks.setdefault(line, kind)
                shown.on("click", lambda line=line: self._editor.reveal_line(line))
        check = desk.jobs.get("check")
        is_current = not desk.is_outdated("check")
        if check and is_current and (line := self._line_of(check.answer.get("error") or "")):
            marks[line] = "error"
        self._editor.decorations = [
            {"kind": "line", "line": line, "class": f"{kind}-line"} for line, kind in marks.items()
        ]

    def _line_of(self, message: str) -> int | None:
        """An error at the very end of the text may be given the line after it."""
        place = re.match(rf"(?:\./)?{re.escape(self._desk.path.name)}:(\d+): ", message)
        return place and min(int(place[1]), self._desk.draft.text.count("\n") + 1)


def _draw_check(job: Job) -> None:
    built = job.answer["built"]
    text(
        "No error was found" + f" in building {counted(built, 'design')}" * bool(built) + ".",
        "fine",
    )
