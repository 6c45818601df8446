"""A control for each active gene, and the buttons that act on the design."""

import json
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from sesopt.errors import InputError
from sesopt.files.document import parse_value
from sesopt.report.words import counted, show
from sesopt.ui.backend.desk import Desk
from sesopt.ui.panels.widgets import box, button, follow, text

Gene = dict[str, Any]

_MOST_BUTTONS, _MOST_LETTERS = 5, 24  # beyond these, a list drops down


class Choices:
    """The controls are made anew only if the active genes change, so that one keeps the focus."""

    def __init__(self, desk: Desk, show_tab: Callable[[str], object]) -> None:
        self._desk, self._show_tab = desk, show_tab
        self._controls: list[_Control] = []
        with box("line"):
            button("Simulate", self._simulate, "unelevated")
            button("Pin", self._pin)
        follow("verdict", self._draw_verdict, desk.view.on_change)
        follow("genes", self._draw_genes, desk.view.on_change, state=self._genes)
        desk.view.on_change.subscribe(self._show_values)

    async def _simulate(self) -> None:
        await self._desk.run("simulate")
        self._show_tab("Simulation")

    async def _pin(self) -> None:
        await self._desk.pin()
        self._show_tab("Pins")

    def _draw_verdict(self) -> None:
        preview, family = self._desk.view.preview, self._desk.view.family
        for name, cause in preview.refused.items():
            text(f"Cannot set {name}: {cause}", "error")
        if preview.pruned and preview.pruned.breaks:
            text(f"This design breaks the condition {preview.pruned.breaks}", "error")
        elif preview.error:
            text("The file has an error.", "error")
        elif preview.pruned and family and not preview.refused:
            is_todays = preview.pruned.design == family.baseline
            text("This is the baseline." if is_todays else "This design is valid.", "fine")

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

    def _draw_genes(self) -> None:
        genes, self._controls = self._genes(), []
        places = list(dict.fromkeys(["", *(_place(each) for each in genes)]))
        for place, group in groupby(sorted(genes, key=lambda g: places.index(_place(g))), _place):
            if place:
                text(place, "place")
            for gene, title in group:
                with box("gene") as row:
                    row.props["data-gene"] = gene["name"]
                    text(title)
                    self._controls.append(_Control(self._desk, gene))
        if self._desk.view.pruned and (more := len(self._desk.view.pruned.design) - len(genes)):
            text(f"{counted(more, 'further gene')} can be set only by a command.", "note")

    def _show_values(self) -> None:
        for control in self._controls:
            control.show()


def _place(titled: tuple[Gene, str]) -> str:
    return str(titled[0]["name"].rpartition(".")[0])


class _Control:
    """Buttons or a list for a few values, a field for a number, and YAML for a vector."""

    def __init__(self, desk: Desk, gene: Gene) -> None:
        self._desk, self._name, self._options = desk, gene["name"], _options(gene["domain"])
        self._element = self._make(gene)
        self.show()
        self._element.on_value_change(self._changed)

    def _make(self, gene: Gene) -> ValueElement[Any]:
        domain, titles = gene["domain"], dict(enumerate(map(show, self._options)))
        if 0 < len(titles) <= _MOST_BUTTONS and len("".join(titles.values())) <= _MOST_LETTERS:
            return ui.toggle(titles).props("dense no-caps unelevated")
        if titles:
            return ui.select(titles).props("dense outlined options-dense")
        # Sorting unordered copies by half a number would move it away while it is typed. So their
        # fields wait for an hour; Enter, an arrow or leaving a field ends any such wait.
        pause = 3_600_000 if gene["unordered"] else 250
        field = ui.input().props(f"dense outlined debounce={pause}")
        field.props["title"] = gene["values"]
        if "min" in domain and "length" not in domain:
            step = domain.get("step", 1 if isinstance(domain["min"], int) else "any")
            field.props.update(type="number", min=domain["min"], max=domain["max"], step=step)
        return field

    def _read(self) -> object:
        written = self._element.value
        if self._options:
            return None if written is None else self._options[written]
        with suppress(InputError):
            return parse_value(str(written), self._name)
        return written

    def _is_current(self) -> bool:
        picked, own = self._desk.view.value_of(self._name), self._read()
        return own == picked and isinstance(own, bool) == isinstance(picked, bool)

    def show(self) -> None:
        """Show the view's value, but leave it as it was typed."""
        value, options = self._desk.view.value_of(self._name), list(map(repr, self._options))
        if options:
            self._element.value = options.index(repr(value)) if repr(value) in options else None
        elif not self._is_current():
            self._element.value = json.dumps(value, ensure_ascii=False)

    async def _changed(self) -> None:
        if self._element.value is not None and not self._is_current():
            await self._desk.view.pick({self._name: self._read()})


def _options(domain: Any) -> list[object]:
    """A list's values, or those of a short range of whole numbers."""
    if isinstance(domain, list):
        return domain
    is_whole = set(domain) == {"min", "max"} and isinstance(domain["min"], int)
    is_short = is_whole and domain["max"] - domain["min"] < _MOST_BUTTONS
    return list(range(domain["min"], domain["max"] + 1)) if is_short else []
