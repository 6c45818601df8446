"""The contestants of a comparison: each method with each combination of its options."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from sesopt.errors import InputError, unknown
from sesopt.optimize.methods.options import options_of
from sesopt.optimize.methods.registry import Method, find_method

MOST_VARIANTS = 1000


class Variant(NamedTuple):
    label: str
    method: str | Callable[..., Any]
    options: dict[str, Any]
    varied: dict[str, Any]  # those of the options that come from the grid


def variants(
    methods: Sequence[Any], options: Mapping[str, Any], grid: Mapping[str, Sequence[Any]]
) -> list[Variant]:
    """An option goes to every method that has it, or to one if it is written `ga.elites`."""
    found = {given: find_method(given) for given in methods}
    if not found:
        raise InputError("name at least one method to compare")
    for key in [*options, *grid]:
        if not any(_own(method, {key: None}) for method in found.values()):
            known = [name for each in found.values() for name in options_of(each.function)]
            raise InputError(unknown("option", key, known, list_all=True))
    for key, values in grid.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"the grid needs a list of values for {key}, not {values!r}")
    listed: dict[str, Variant] = {}
    for given, method in found.items():
        axes = _own(method, grid)
        for values in product(*axes.values()):
            varied = dict(zip(axes, values, strict=True))
            label = " ".join([method.name, *(f"{key}={value}" for key, value in varied.items())])
            label += "'" * sum(each.rstrip("'") == label for each in listed)
            listed[label] = Variant(
                label, given, method.check(_own(method, options) | varied), varied
            )
            if len(listed) > MOST_VARIANTS:
                raise InputError(f"the grid has more than the limit of {MOST_VARIANTS} variants")
    return list(listed.values())


def _own(method: Method, written: Mapping[str, Any]) -> dict[str, Any]:
    names = {key.removeprefix(f"{method.name}.").replace("-", "_"): key for key in written}
    return {
        name: written[key] for name, key in names.items() if name in options_of(method.function)
    }
