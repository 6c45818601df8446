"""Fit a pinned design to a study that may have been edited since."""

from dataclasses import dataclass, field
from typing import Any

from sesopt.errors import InputError
from sesopt.optimize.space.completion import as_given
from sesopt.study import Study


@dataclass
class Pin:
    """A pinned design as the study reads it now.

    Attributes:
        dropped: The pinned genes that the design no longer has.
        added: The genes that it has gained, with the baseline's values or else their defaults.
        error: Why the study refuses it, if it does.
    """

    design: dict[str, Any]
    dropped: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    error: str = ""


def fitted(pinned: dict[str, Any], study: Study) -> Pin:
    """Complete the values as `whatif` would."""
    genes = study.space.family.by_name
    kept = {name: value for name, value in pinned.items() if name in genes}
    try:
        design = dict(as_given(study.space.family, {**(study.baseline or {}), **kept}))
    except InputError as error:
        return Pin(kept, error=error.cause)
    dropped = [name for name in pinned if name not in design]
    return Pin(design, dropped, [name for name in design if name not in pinned])
