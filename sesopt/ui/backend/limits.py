"""The fields of the search's form, and the flags that they stand for."""

from collections.abc import Mapping

from nicegui import Event

from sesopt.optimize.methods.registry import METHODS


class Limits:
    """`values` has each field by its flag's name; None leaves one to the study."""

    def __init__(self) -> None:
        self.values: dict[str, object] = dict.fromkeys(("method", "simulations", "budget", "seed"))
        self.on_change = Event[[]]()

    def set(self, name: str, value: object) -> None:
        """Take a field's new value."""
        self.values[name] = int(value) if isinstance(value, float) else value
        self.on_change.emit()

    def flags(self, stopped: Mapping[str, object]) -> list[str]:
        """An empty field takes its value from the settings of the `stopped` search, if any."""
        given = {name: each for name, each in self.values.items() if each is not None}
        earlier = {name: stopped.get(name) for name in self.values}
        if earlier["method"] not in METHODS:
            earlier["method"] = None  # the study's own, which has no flag
        if given.keys() & {"simulations", "budget"}:  # either replaces both, as in a command
            earlier |= {"simulations": None, "budget": None}
        flags = {f"--{name}": each for name, each in (earlier | given).items() if each is not None}
        return [word for flag, each in flags.items() for word in (flag, str(each))]
