"""A control for each active gene, and the buttons that act on the design."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

from nicegui import ui

from sesopt.optimize.scoring.scores import FAILS
from sesopt.report.words import counted
from sesopt.ui.backend.desk import Desk
from sesopt.ui.panels.controls import Entry, Gene, Options, control
from sesopt.ui.panels.widgets import box, button, follow, text


class Choices:
    """A gene keeps its control while others come and go, so that typing in it is not cut short."""

    def __init__(self, desk: Desk, show_tab: Callable[[str], object]) -> None:
        self._desk, self._show_tab = desk, show_tab
        self._rows: dict[str, ui.element] = {}
        self._controls: dict[str, Options | Entry] = {}
        with box("line"):
            button("Simulate", self._simulate, "unelevated")
            button("Pin", self._pin)
            button("Reset", desk.view.reset).props["title"] = (
                "Back to the baseline, or the defaults"
            )
        follow("verdict", self._draw_verdict, desk.view.on_change, desk.on_job)
        self._list = box("genes")
        self._update_rows()
        desk.view.on_change.subscribe(self._update_rows)

    async def _simulate(self) -> None:
        await self._desk.run("simulate")
        self._show_tab("Simulation")

    async def _pin(self) -> None:
        await self._desk.view.pin()
        self._show_tab("Pins")

    def _draw_verdict(self) -> None:
        view = self._desk.view
        preview = view.preview
        for name, cause in preview.refused.items():
            text(f"Cannot set {name}: {cause}", "error")
        breaks = preview.pruned and preview.pruned.breaks
        if breaks and view.is_baseline:
            text(
                f"This is the baseline. It runs, although it breaks the condition {breaks}",
                "warning",
            )
        elif breaks:
            text(f"This design breaks the condition {breaks}", "error")
        elif preview.error:
            text("The file has an error.", "error")
        elif preview.pruned and not preview.refused:
            self._draw_allowed()

    def _draw_allowed(self) -> None:
        """Conditions are known at once, but constraints only from a simulation."""
        verdict = "This is the baseline" if self._desk.view.is_baseline else "This design is valid"
        checks = self._desk.current_answer("simulate").get("constraints", ())
        if failed := [each["constraint"] for each in checks if each["verdict"] == FAILS]:
            text(f"{verdict}, but it fails {' and '.join(failed)}.", "error")
        else:
            text(f"{verdict}.", "fine")

    def _genes(self) -> list[tuple[Gene, str]]:
        """Each active gene with its title, which leaves out the place that heads its group."""
        family, pruned = self._desk.view.family, self._desk.view.pruned
        if not (family and pruned):
            return []
        titles = []
        for gene in pruned.genes:
            place, _, own = gene["name"].rpartition(".")
            heading = family.labels.heading(gene["name"]).replace(f" of {place}", "")
            titles.append((gene, heading.replace(gene["name"], own)))
        return titles

    def _wanted_rows(self) -> Iterator[tuple[str, Callable[[], ui.element]]]:
        """For each row, a key that changes if it must be drawn anew, and how to draw it."""
        genes = self._genes()
        places = list(dict.fromkeys(["", *(_place(each) for each in genes)]))
        for place, group in groupby(sorted(genes, key=lambda g: places.index(_place(g))), _place):
            if place:
                yield f"place {place}", partial(text, place, "place")
            for gene, title in group:
                key = repr((gene, title))
                yield key, partial(self._draw_gene, key, gene, title)
        if self._desk.view.pruned and (more := len(self._desk.view.pruned.design) - len(genes)):
            note = f"{counted(more, 'further gene')} can be set only by a command."
            yield note, partial(text, note, "note")

    def _draw_gene(self, key: str, gene: Gene, title: str) -> ui.element:
        with box("gene") as row:
            row.props["data-gene"] = gene["name"]
            text(title)
            self._controls[key] = control(self._desk.view, gene)
        return row

    def _update_rows(self) -> None:
        wanted = dict(self._wanted_rows())
        for key in self._rows.keys() - wanted.keys():
            self._rows.pop(key).delete()
            self._controls.pop(key, None)
        for position, (key, draw) in enumerate(wanted.items()):
            if key not in self._rows:
                with self._list:
                    self._rows[key] = draw()
            if self._list.default_slot.children[position] is not self._rows[key]:
                self._rows[key].move(target_index=position)
        for each in self._controls.values():
            each.show()


def _place(titled: tuple[Gene, str]) -> str:
    return str(titled[0]["name"].rpartition(".")[0])
