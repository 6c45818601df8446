"""The layout of the two pages: a study's, and the gallery."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.listing import list_folder
from sesopt.ui.panels.choices import Choices
from sesopt.ui.panels.editor import Editor
from sesopt.ui.panels.family import family_panel
from sesopt.ui.panels.gallery import Gallery
from sesopt.ui.panels.pins import pins_panel
from sesopt.ui.panels.search import SearchPanel
from sesopt.ui.panels.simulation import simulation_panel
from sesopt.ui.panels.widgets import box, follow, text


def _style() -> None:
    ui.colors(primary="#1f5fa8", negative="#b3261e")
    ui.add_css(Path(__file__).with_suffix(".css"))


def study_page(desk: Desk) -> None:
    """The choices on the left, the file on the right, and between them what follows from both."""
    _style()
    ui.page_title(f"{desk.path.name}: sesopt")
    with box("top"):
        ui.link("All studies", "/studies").classes("link")
        follow("heading-line", partial(_heading, desk), desk.view.on_change)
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


async def gallery_page(folder: Folder, open_study: Callable[[Path], None]) -> None:
    """Offer the studies of a folder to open, and the bundled ones to copy into it."""
    _style()
    own = await asyncio.to_thread(list_folder, folder)
    with box("gallery"):
        Gallery(folder, own, open_study)
