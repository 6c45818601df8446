"""The pieces that panels share. A study's text enters the page only through `text`."""

from collections.abc import Callable, Iterable
from inspect import isawaitable
from typing import Any
from urllib.parse import quote

from nicegui import Event, ui

from sesopt.errors import SesoptError
from sesopt.ui.backend.desk import Desk, Verb
from sesopt.ui.backend.jobs import Job

Cell = str | Callable[[], object]  # a text, or a function that draws something else


def box(classes: str = "", tag: str = "div") -> ui.element:
    """An element to put others into."""
    return ui.element(tag).classes(classes)


def text(content: str, classes: str = "") -> ui.label:
    """Plain text, which the browser never reads as markup."""
    return ui.label(content).classes(classes)


def follow(
    classes: str,
    draw: Callable[[], object],
    *events: Event[Any],
    state: Callable[[], object] | None = None,
) -> None:
    """Draw now, and again after any of the events. With a `state`, only if that has changed."""
    place, drawn = box(classes), state and state()

    def redraw() -> None:
        nonlocal drawn
        before, drawn = drawn, state and state()
        if state is None or drawn != before:
            with place.clear():
                draw()

    with place:
        draw()
    for event in events:
        event.subscribe(redraw)


def reporting(action: Callable[[], object]) -> Callable[[], Any]:
    """Make a handler that does `action`, and tells the user of an error."""
    client = ui.context.client  # the element that was clicked may be gone by then

    async def handle() -> None:
        try:
            if isawaitable(outcome := action()):
                await outcome
        except SesoptError as error:
            with client:
                ui.notify(str(error), type="negative", multi_line=True, timeout=8000)

    return handle


def button(title: str, action: Callable[[], object], look: str = "outline") -> ui.button:
    """A button. `look` is Quasar's: `unelevated` for a panel's main one, `flat` in a table."""
    return ui.button(title, on_click=reporting(action)).props(f"no-caps dense {look}")


def table(heading: Iterable[Cell], rows: Iterable[Iterable[Cell]]) -> None:
    """A table that scrolls sideways if it must."""
    with box("scroll"), box(tag="table"):
        for number, row in enumerate([heading, *rows]):
            with box(tag="tr"):
                for cell in row:
                    with box(tag="td" if number else "th"):
                        _ = text(cell) if isinstance(cell, str) else cell()


def link(desk: Desk, title: str, *parts: object) -> None:
    """A link that opens one of a desk's routes in a new tab."""
    with box("link", "a") as anchor:
        anchor.props.update(href=_address(desk, *parts), target="_blank")
        text(title)


def _address(desk: Desk, *parts: object) -> str:
    """The address of one of a desk's routes, with the token in it."""
    root = ui.context.client.request.scope["root_path"]
    steps = ("studies", desk.number, *parts)
    return "/".join([root, *(quote(str(each), safe="") for each in steps)])


def job_state(desk: Desk, verb: Verb) -> object:
    """A state for `follow`, which changes when a job of the command starts or ends."""
    return desk.jobs.get(verb), desk.is_running(verb)


def job_status(desk: Desk, job: Job) -> None:
    """A job's command, with a button to stop it, or else with its error and its warnings."""
    text(job.command, "command")
    if job.is_running:
        with box("line"):
            ui.spinner()
            doing = text(job.doing)
            ui.timer(0.5, lambda: doing.set_text(job.doing))
            button("Stop", job.stop)
    if job.answer.get("interrupted"):
        text("It was stopped.", "warning")
    if error := job.answer.get("error"):
        text(error, "error")
        if error not in job.log:
            text(job.log, "listing")
    for each in job.answer.get("warnings", ()):
        if each not in desk.warnings:  # those stand beneath the editor
            text(each, "warning")


def warn_if_outdated(desk: Desk, verb: Verb) -> None:
    """Say so whenever the latest job of a command is not of the study as it is now."""

    def draw() -> None:
        if desk.is_outdated(verb):
            text("Something has changed since this ran. Run it again to see the effect.", "warning")

    events = desk.on_text, desk.view.on_change, desk.on_job
    follow("outdated", draw, *events, state=lambda: desk.is_outdated(verb))


def job_result(desk: Desk, verb: Verb, summary: Callable[[Job], object]) -> None:
    """The latest job of a command: its status, a summary of its answer, and its page."""

    def draw() -> None:
        if (job := desk.jobs.get(verb)) is None:
            return
        job_status(desk, job)
        if job.has_succeeded:
            summary(job)
            if job.page:
                link(desk, "Open in a tab of its own", "pages", job.page.name)
                frame = box("page", "iframe")
                frame.props.update(src=_address(desk, "pages", job.page.name), title="The report")

    warn_if_outdated(desk, verb)
    follow("result", draw, desk.on_job, state=lambda: job_state(desk, verb))
