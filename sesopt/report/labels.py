"""The names of genes, constants, outputs and objectives, in the words of a study's `labels`."""

from collections.abc import Mapping
from typing import Any

from sesopt.report.words import show, without_copies


class Labels:
    """A name without a label stands for itself."""

    def __init__(self, study: Mapping[str, Any]) -> None:
        self._labels: Mapping[str, Mapping[str, str]] = study.get("labels", {})

    def _entry(self, name: str) -> Mapping[str, str]:
        forms = name, without_copies(name), name.rpartition(".")[2]
        return next((self._labels[each] for each in forms if each in self._labels), {})

    def has(self, name: str) -> bool:
        """Whether a name has a label."""
        return "label" in self._entry(name)

    def title(self, name: str) -> str:
        """The label. One that several genes share is followed by the place of this one."""
        if not self.has(name):
            return name
        label, place = self._entry(name)["label"], name.rpartition(".")[0]
        return label if name in self._labels or not place else f"{label} of {place}"

    def unit(self, name: str) -> str:
        """The unit, or an empty string."""
        return self._entry(name).get("unit", "")

    def heading(self, name: str) -> str:
        """The title, with the unit in brackets."""
        return self.title(name) + f" ({self.unit(name)})" * bool(self.unit(name))

    def amount(self, name: str, value: object) -> str:
        """A value with its unit."""
        return f"{show(value)} {self.unit(name) * (value is not None)}".rstrip()

    def pairs(self, values: Mapping[str, object]) -> str:
        """Format values as "Seats = 3, Wait = 2 min"."""
        return ", ".join(f"{self.title(n)} = {self.amount(n, v)}" for n, v in values.items())


def overrides(study: Mapping[str, Any]) -> str:
    """Say which constants and genes were set for a run, if any."""
    values = study.get("changed", {}) | study.get("fixed", {})
    return f"Unlike in the study file, {Labels(study).pairs(values)}." * bool(values)
