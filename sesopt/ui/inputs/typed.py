"""The server's half of a text that belongs to the browser. `typed.js` is the other half."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from nicegui import events, ui


class Edit(NamedTuple):
    """What the browser showed before some keystrokes, and what it shows after them."""

    before: str
    after: str


class Typed(ui.element, dependencies=["typed.js"]):
    """The server can only offer a text, which the browser declines if it has newer keystrokes.

    Those then arrive as an edit, so a declined offer needs no answer of its own.

    Attributes:
        shown: The text that was last typed or offered.
    """

    def __init__(self, initial: str, on_edit: Callable[[Edit], Awaitable[object] | None]) -> None:
        super().__init__()
        self.props["initial"] = initial
        self.shown = initial
        self._typed = initial
        self._edits = 0
        self._on_edit = on_edit
        self.on("edit", self._receive)

    def offer(self, text: str) -> None:
        """Show another text, unless the user has typed what the server has not yet seen."""
        if text != self.shown:
            self.shown = text
            self.run_method("consider", text, self._edits)

    async def _receive(self, event: events.GenericEventArguments) -> None:
        if event.args["edits"] <= self._edits:
            return  # it was sent again after a lost connection
        taken = event.args["taken"]
        edit = Edit(self._typed if taken is None else taken, event.args["text"])
        self._edits = event.args["edits"]
        self.shown = self._typed = edit.after
        if outcome := self._on_edit(edit):
            await outcome
