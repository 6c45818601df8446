"""The layout of the two pages: a study's, and the gallery."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from sesopt import cases
from sesopt.files.starter import write_starter
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.gallery import copy_case, descriptions
from sesopt.ui.panels.choices import Choices
from sesopt.ui.panels.editor import Editor
from sesopt.ui.panels.family import family_panel
from sesopt.ui.panels.pins import pins_panel
from sesopt.ui.panels.search import SearchPanel
from sesopt.ui.panels.simulation import simulation_panel
from sesopt.ui.panels.widgets import box, button, follow, text


def _style() -> None:
    ui.colors(primary="#1f5fa8", negative="#b3261e")
    ui.add_css(Path(__file__).with_suffix(".css"))


def study_page(desk: Desk) -> None:
    """The choices on the left, the file on the right, and between them what follows from both."""
    _style()
    ui.page_title(f"{desk.path.name}: sesopt")
    follow("top", partial(_heading, desk), desk.view.on_change)
    with box("columns"):
        left = box("choices")
        with ui.splitter(value=36, reverse=True, limits=(0, 80)) as splitter:
            with splitter.before, box("middle"):
                show = _tabs(desk)
            with splitter.after, box("file"):
                Editor(desk)
        with left:
            Choices(desk, show)


def _heading(desk: Desk) -> None:
    text(desk.view.family.name if desk.view.family else desk.path.stem, "name")
    text(desk.view.family.sizes if desk.view.family else "", "sizes")
    text(f"Commands run in {desk.path.parent}", "note folder")


def _tabs(desk: Desk) -> Callable[[str], object]:
    """Hidden panels keep their place and size, so that a replay and a chart stay as they are."""
    makers: dict[str, Callable[[Desk], object]] = {
        "Family": family_panel,
        "Simulation": simulation_panel,
        "Pins": pins_panel,
        "Search": SearchPanel,
    }
    with ui.tabs().props("dense no-caps align=left active-color=primary") as tabs:
        for name in makers:
            ui.tab(name)
    with box("panels"):
        panels = {name: box(f"panel {name.lower()}") for name in makers}
    for name, panel in panels.items():
        with panel:
            makers[name](desk)

    def show() -> None:
        for name, panel in panels.items():
            panel.props["inert"] = name != tabs.value

    tabs.on_value_change(show)
    tabs.set_value("Search" if desk.is_running("optimize") else "Family")
    return tabs.set_value


def gallery_page(folder: Path, open_study: Callable[[Path], None]) -> None:
    """Offer the studies of a folder to open, and the bundled ones to copy into it."""
    _style()
    own = sorted(filter(Folder(folder).holds, [*folder.glob("*.y*ml"), *folder.glob("*.json")]))
    bundled = descriptions(list(cases.files().values()))

    def card(name: str, description: str, verb: str, make: Callable[[], Path]) -> None:
        with box("card"):
            text(name, "name")
            text(description)
            button(verb, lambda: open_study(make()))

    with box("gallery"):
        text("sesopt", "name")
        text(f"Choose a study. A copy gets a folder of its own in {folder}.")
        text("Your own", "heading")
        with box("cards"):
            for path, description in descriptions(own).items():
                card(path.name, description, "Open", partial(Path, path))
            start = partial(write_starter, Folder(folder).unused("study"), False)
            card("A new study", "A small one to start from", "Create", lambda: start()[0])
        for title, is_example in (("Cases", False), ("Textbook examples", True)):
            text(title, "heading")
            with box("cards"):
                for path, description in bundled.items():
                    if (path.parent.name == "textbook") == is_example:
                        card(path.stem, description, "Copy", partial(copy_case, path, folder))
