"""The user's own studies to open, and the bundled ones to copy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from sesopt import cases
from sesopt.files.starter import write_starter
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.gallery import copy_case
from sesopt.ui.backend.listing import MOST_FILES, Entry, Listing, entry_of
from sesopt.ui.panels.widgets import box, button, text

_MOST_OTHERS = 100


class Gallery:
    """A card for each study."""

    def __init__(self, folder: Folder, own: Listing, open_study: Callable[[Path], None]) -> None:
        self._folder = folder
        self._open = open_study
        text("sesopt", "name")
        text(f"Choose a study. A new one or a copy gets a folder of its own in {folder.root}.")
        self._draw_own(own)
        self._draw_others(own.others)
        bundled = list(filter(None, map(entry_of, cases.files().values())))
        examples = [each for each in bundled if each.path.parent.name == "textbook"]
        self._draw_bundled("Cases", [each for each in bundled if each not in examples])
        self._draw_bundled("Textbook examples", examples)

    def _name_of(self, path: Path) -> str:
        return path.relative_to(self._folder.root).as_posix()

    def _draw_own(self, own: Listing) -> None:
        text("Your own", "heading")
        with box("cards own"):
            with _card("A new study", "A small one to start from"):
                button("Create", self._create)
            for each in own.studies:
                with _card(self._name_of(each.path), each.description):
                    if each.error:
                        text(each.error, "error")
                    button("Open", partial(self._open, each.path))
        if not own.is_whole:
            hint = "Start sesopt ui in a smaller folder, or name the study."
            text(f"Only the nearest {MOST_FILES:,} files were looked at. {hint}", "warning")

    def _draw_others(self, paths: list[Path]) -> None:
        if not paths:
            return
        with box("line others"):
            text("Other YAML files:", "note")
            for path in paths[:_MOST_OTHERS]:
                button(self._name_of(path), partial(self._open, path), "flat")
            if len(paths) > _MOST_OTHERS:
                text(f"and {len(paths) - _MOST_OTHERS} older ones", "note")

    def _draw_bundled(self, title: str, entries: list[Entry]) -> None:
        text(title, "heading")
        with box("cards"):
            for each in entries:
                with _card(each.path.stem, each.description):
                    button("Copy", partial(self._copy, each.path))

    def _create(self) -> None:
        study, _ = write_starter(self._folder.unused("study"), force=False)
        self._open(study)

    def _copy(self, case: Path) -> None:
        self._open(copy_case(case, self._folder.root))


def _card(name: str, description: str) -> ui.element:
    with box("card") as card:
        text(name, "name")
        text(description)
    return card
