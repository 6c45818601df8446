"""The contestants of a comparison: each method with each combination of its options."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

from sesopt.errors import InputError, unknown
from sesopt.optimize.methods.options import options_of
from sesopt.optimize.methods.protocol import MethodFunction
from sesopt.optimize.methods.registry import Method, find_method

T = TypeVar("T")

MOST_VARIANTS = 1000


class Variant(NamedTuple):
    """A method with one setting of its options, under a label that no other variant has."""

    label: str
    method: str | MethodFunction
    options: dict[str, object]
    varied: dict[str, object]  # those of the options that come from the grid


def variants(
    methods: Sequence[str | MethodFunction],
    options: Mapping[str, object],
    grid: Mapping[str, Sequence[object]],
) -> list[Variant]:
    """Combine each method with each combination of its options in `grid`.

    An option goes to every method that has it, or to one if it is written `ga.elites`.
    """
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


def _own(method: Method, written: Mapping[str, T]) -> dict[str, T]:
    names = {key.removeprefix(f"{method.name}.").replace("-", "_"): key for key in written}
    return {
        name: written[key] for name, key in names.items() if name in options_of(method.function)
    }
