"""The control of one gene: buttons or a list for a few values, and else a field."""

import json
from contextlib import suppress
from typing import Any

from nicegui import ui

from sesopt.errors import InputError
from sesopt.files.document import parse_value
from sesopt.report.numbers import show
from sesopt.ui.backend.view import View
from sesopt.ui.inputs.text_field import TextField
from sesopt.ui.inputs.typed import Edit

Gene = dict[str, Any]

_MOST_BUTTONS = 5  # beyond these, or
_MOST_LETTERS = 24  # beyond these in all, a list drops down
_PAUSE = 250  # milliseconds after a key


class Options:
    """One of a few values."""

    def __init__(self, view: View, name: str, values: list[object]) -> None:
        self._view = view
        self._name = name
        self._values = values
        titles = dict(enumerate(map(show, values)))
        self._element: ui.toggle | ui.select
        if len(titles) <= _MOST_BUTTONS and len("".join(titles.values())) <= _MOST_LETTERS:
            self._element = ui.toggle(titles).props("dense no-caps unelevated")
        else:
            self._element = ui.select(titles).props("dense outlined options-dense")
        self.show()
        self._element.on_value_change(self._changed)

    def _position(self) -> int | None:
        """That of the view's value. As text, True differs from 1."""
        picked = repr(self._view.value_of(self._name))
        return next((n for n, each in enumerate(self._values) if repr(each) == picked), None)

    def show(self) -> None:
        """Show the view's value."""
        self._element.value = self._position()

    async def _changed(self) -> None:
        position = self._element.value
        if position is not None and position != self._position():
            await self._view.pick({self._name: self._values[position]})


class Entry:
    """A number, or YAML for a vector."""

    def __init__(self, view: View, gene: Gene) -> None:
        self._view = view
        self._name = gene["name"]
        self._field = TextField(self._written(), self._changed)
        self._field.props["title"] = gene["values"]
        # Sorting unordered copies by half a number would move it away while it is typed.
        if not gene["unordered"]:
            self._field.props["pause"] = _PAUSE
        domain = gene["domain"]
        if "min" in domain and "length" not in domain:
            step = domain.get("step", 1 if isinstance(domain["min"], int) else "any")
            self._field.props.update(type="number", min=domain["min"], max=domain["max"], step=step)

    def _written(self) -> str:
        return json.dumps(self._view.value_of(self._name), ensure_ascii=False)

    def _read(self) -> object:
        with suppress(InputError):
            return parse_value(self._field.shown, self._name)
        return self._field.shown

    def _is_current(self) -> bool:
        picked = self._view.value_of(self._name)
        own = self._read()
        return own == picked and isinstance(own, bool) == isinstance(picked, bool)

    def show(self) -> None:
        """Show the view's value, but leave it as it was typed."""
        if not self._is_current():
            self._field.offer(self._written())

    async def _changed(self, _: Edit) -> None:
        if not self._is_current():
            await self._view.pick({self._name: self._read()})


def control(view: View, gene: Gene) -> Options | Entry:
    """Draw the control that suits a gene's domain."""
    values = _few_values(gene["domain"])
    return Options(view, gene["name"], values) if values else Entry(view, gene)


def _few_values(domain: Any) -> list[object]:
    """A list's values, or those of a short range of whole numbers."""
    if isinstance(domain, list):
        return domain
    is_whole = set(domain) == {"min", "max"} and isinstance(domain["min"], int)
    is_short = is_whole and domain["max"] - domain["min"] < _MOST_BUTTONS
    return list(range(domain["min"], domain["max"] + 1)) if is_short else []
