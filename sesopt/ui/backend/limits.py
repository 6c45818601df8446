"""The fields of the search's form, and the flags that they stand for."""

from nicegui import Event

from sesopt.errors import InputError


class Limits:
    """`values` has each field's text by its flag's name; an empty one is left to the study."""

    def __init__(self) -> None:
        self.values = dict.fromkeys(("method", "simulations", "budget", "seed"), "")
        self.reuses = False
        self.on_change = Event[[]]()

    def set(self, name: str, text: str) -> None:
        """Take a field's new text."""
        self.values[name] = text
        self.on_change.emit()

    def set_reuse(self, wanted: bool) -> None:
        """Say whether a new search takes the replications that the store has."""
        self.reuses = wanted
        self.on_change.emit()

    def flags(self) -> list[str]:
        """The words of the command, or else an error about a field."""
        words = []
        for name, text in self.values.items():
            if not (value := text.strip()):
                continue
            if name != "method" and not value.isdecimal():
                raise InputError(f"--{name} takes a whole number, not {value!r}")
            words += [f"--{name}", value]
        return words + ["--resume"] * self.reuses
