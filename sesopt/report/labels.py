"""The names of genes, constants, outputs and objectives, in the words of a study's `labels`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sesopt.report.numbers import show
from sesopt.report.words import differing, without_copies

_COMPARISON = re.compile(r"\s*(\w+)\s*([<>]=?)([^<>=]+)")
_BOUNDS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}
_PLURAL = re.compile(r"^(\w+(?:ss|x|ch|sh))es\b|^(\w{2,}[^\Wsui])s\b")


class Labels:
    """A name without a label stands for itself."""

    def __init__(self, study: Mapping[str, Any]) -> None:
        self._labels: Mapping[str, Mapping[str, str]] = study.get("labels", {})
        # An objective that is just an output or a gene goes by that one's name and label.
        self._same_as = {
            each["name"]: name
            for each in study.get("objectives", ())
            if (name := str(each["expression"]).strip()).isidentifier()
        }

    def _entry(self, name: str) -> Mapping[str, str]:
        forms = name, without_copies(name), name.rpartition(".")[2], self._same_as.get(name, name)
        return next((self._labels[each] for each in forms if each in self._labels), {})

    def has(self, name: str) -> bool:
        """Whether a name has a label."""
        return "label" in self._entry(name)

    def title(self, name: str) -> str:
        """The label. One that several genes share is followed by the place of this one."""
        if not self.has(name):
            return self._same_as.get(name, name) if name == "objective" else name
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
        return self.with_unit(show(value), "" if value is None else self.unit(name))

    @staticmethod
    def with_unit(text: str, unit: str) -> str:
        """A formatted number with a unit, which for exactly 1 is in the singular."""
        if text == "1":
            unit = _PLURAL.sub(lambda word: word[1] or word[2], unit)
        return f"{text} {unit}".rstrip()

    def limit(self, constraint: str, bound: float | None = None) -> str:
        """A constraint such as `wait <= 9` in words. `bound` is the value of its right side."""
        match = _COMPARISON.fullmatch(constraint)
        if match and bound is None:
            with suppress(ValueError):
                bound = float(match[3])
        if match is None or bound is None:
            return constraint
        return f"{self.title(match[1])} {_BOUNDS[match[2]]} {self.amount(match[1], bound)}"

    def differences(self, design: Mapping[str, object], best: Mapping[str, object]) -> str:
        """The genes in which a design differs from the best, as `pairs`."""
        return self.pairs(differing(design, best))

    def pairs(self, values: Mapping[str, object]) -> str:
        """Format values as "Seats = 3, Wait = 2 min"."""
        return ", ".join(f"{self.title(n)} = {self.amount(n, v)}" for n, v in values.items())


def overrides(study: Mapping[str, Any]) -> str:
    """Say which constants and genes were set for a run, if any."""
    values = study.get("changed", {}) | study.get("fixed", {})
    return f"Unlike in the study file, {Labels(study).pairs(values)}." * bool(values)
