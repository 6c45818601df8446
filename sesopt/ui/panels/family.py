"""The SES with the design's choices, the model's diagram, and the pruned tree."""

from nicegui import events, ui

from sesopt.report.words import command_line, set_flags
from sesopt.ui.backend.desk import Desk
from sesopt.ui.panels.widgets import box, follow, text

_CLICK = """(event) => {
  const button = event.target.closest("[data-button]");
  if (button) emit(Number(button.dataset.button));
}"""


def family_panel(desk: Desk) -> None:
    """Draw it, and follow the previews."""

    async def choose(click: events.GenericEventArguments) -> None:
        if desk.view.family and click.args in range(len(desk.view.family.buttons)):
            await desk.view.pick(desk.view.family.buttons[click.args])

    with box().on("click", choose, js_handler=_CLICK):
        follow("", lambda: _draw(desk), desk.view.on_change)


def _draw(desk: Desk) -> None:
    preview, pruned = desk.view.preview, desk.view.pruned
    if preview.needs_code:
        text(
            "The study's expressions call its own functions. Press Check to run them.",
            "warning",
        )
    if pruned is None:
        if not (preview.error or preview.needs_code):
            ui.spinner(size="lg")
        return
    with box("" if preview.pruned and not preview.refused else "faded"):
        if pruned.tree:
            text("The family", "heading")
            legend = "This design keeps what is blue. " * bool(pruned.text)
            text(f"{legend}Click an alternative to choose it in all copies.", "note")
            _picture(pruned.tree, "ses")
        if pruned.model:
            text("The model", "heading")
            _picture(pruned.model, "model")
        if pruned.text or not preview.needs_code:
            text("The pruned tree", "heading")
            text(pruned.text or "This design cannot be pruned.", "listing pes")
        text(command_line(["sesopt", "prune", desk.source, *set_flags(pruned.design)]), "command")


def _picture(svg: str, classes: str) -> None:
    ui.html(svg, sanitize=False).classes(f"picture {classes}")  # the report has escaped its text
