"""Read the domain of a parameter or of a count, and explain what is wrong with it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from sesopt.errors import InputError, Location, unknown
from sesopt.ses.language.allocations import Allocation
from sesopt.ses.language.bounded_matrices import Bounds
from sesopt.ses.language.domains import (
    Choice,
    Domain,
    Permutation,
    RealRange,
    Steps,
    Vector,
    is_number,
    plain,
)
from sesopt.ses.language.expressions import evaluate, read_attribute
from sesopt.ses.language.functions import CONSTANTS
from sesopt.ses.language.relations import Assignment, Connections, Relation, Subset

MAX_LENGTH = 1000  # of a vector, a permutation or the position of a relation
MAX_SHARES, MAX_PARTS = 100, 10**9  # the length of a vector with a sum, and that sum in steps
_KEYS = {
    "values": ("values", "default"),
    "permutation": ("permutation", "default"),
    "subset": ("subset", "size", "default"),
    "assign": ("assign", "to", "per_target", "default"),
    "connect": ("connect", "to", "per_source", "per_target", "default"),
    "min": ("min", "max", "step", "log", "length", "sum", "default"),
}


@dataclass
class ComputedDomain:
    """A domain as it is written, with expressions that read the study's constants."""

    name: str
    written: object
    where: Location

    def domain(self, constants: Mapping[str, object]) -> Domain:
        """Build it for these values of the constants."""
        return read_domain(self.name, evaluate(self.written, _Constants(constants)), self.where)


class _Constants:
    """The scope of an expression in a domain."""

    def __init__(self, constants: Mapping[str, object]) -> None:
        self._values = {**CONSTANTS, **constants}
        self._own = constants

    def value(self, name: str) -> object:
        if name not in self._values:
            raise InputError(
                f"{unknown('constant', name, self._own)}. A domain reads only constants; "
                "to tie two genes together, write a condition"
            )
        return self._values[name]

    def attribute(self, owner: object, name: str) -> object:
        return read_attribute(owner, name)

    def function(self, name: str) -> Callable[..., object]:
        raise InputError(f"a domain can call only the built-in functions, and not {name}()")

    def count(self, entity: str) -> NoReturn:
        raise InputError("a domain reads only constants, and not the tree")

    total = count
    owner = value
    part = attribute


def read_count(name: str, count: object, where: Location | None) -> int | Domain:
    """Return a number of copies, or its domain, if all its values are whole and not negative."""
    if isinstance(count, Choice) and all(map(_is_count, count.values)):
        return count
    if isinstance(count, Steps) and _is_count(count.value(0)):
        return count
    if isinstance(count, int) and _is_count(count):
        return count
    raise InputError(f"the count of {name!r} must be whole numbers, 0 or more", where)


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def read_domain(name: str, written: object, where: Location) -> Domain:
    """Build the domain of the gene `name` from a list or a mapping, or raise an InputError."""
    try:
        return _domain({"values": written} if isinstance(written, list | range) else written)
    except ValueError as error:
        raise InputError(f"the domain of {name!r}: {error}", where) from None


def _domain(written: object) -> Domain:
    if not isinstance(written, dict):
        raise ValueError(
            f"{written!r} is neither a list nor {{min: ..., max: ...}}; "
            "a fixed value belongs under 'constants'"
        )
    form = next((key for key in _KEYS if key in written), "min")
    for key in written:
        if key not in _KEYS[form]:
            raise ValueError(unknown("key", key, [*_KEYS[form], *(_KEYS if form == "min" else ())]))
    domain: Domain
    if form == "min":
        domain = _allocation(written) if "sum" in written else _range(written)
    elif form in ("subset", "assign", "connect"):
        domain = _relation(form, written)
    else:
        items = _items(written[form])
        domain = Choice(items) if form == "values" else Permutation(_short(items))
    if "default" in written:
        default = written["default"]
        if isinstance(domain, Vector) and is_number(default):
            default = [default] * domain.length
        try:
            domain.default = domain.position(default)
        except ValueError as error:
            raise ValueError(f"its default is wrong: {error}") from None
    return domain


def _items(items: object) -> list[object]:
    """Return `items` if it is a non-empty list without duplicates or NaN."""
    if isinstance(items, dict | range):
        items = list(items)
    if items and not isinstance(items, list):
        hint = f"; for a constant, write ={items}" if isinstance(items, str) else ""
        raise ValueError(f"its items must be a list, and not {items!r}{hint}")
    if not isinstance(items, list) or not items:
        raise ValueError("it is empty; list at least one value")
    items = plain(items)
    seen: set[object] = set()
    for item in items:
        key = item if is_number(item) else repr(item)
        if key in seen or item != item:
            raise ValueError(f"it lists {item!r} twice" if item == item else "it lists NaN")
        seen.add(key)
    return items


def _short(items: list[object]) -> list[object]:
    if len(items) > MAX_LENGTH:
        raise ValueError(f"it is longer than the limit of {MAX_LENGTH} items")
    return items


def _relation(form: str, written: dict[str, Any]) -> Relation:
    sources = _short(_items(written[form]))
    if form == "subset":
        return Subset(sources, _bounds(written, "size", len(sources)))
    if "to" not in written:
        raise ValueError(f"{form!r} needs 'to', the list of the targets")
    targets = _short(_items(written["to"]))
    per_target = _bounds(written, "per_target", len(sources))
    if form == "assign":
        are_keys = all(isinstance(each, str) or is_number(each) for each in sources)
        if not are_keys or len(set(map(str, sources))) < len(sources):
            raise ValueError("the items to assign must be distinct names or numbers")
        return Assignment(sources, targets, per_target)
    per_source = _bounds(written, "per_source", len(targets))
    if per_source.most > 1 and len(sources) * len(targets) > MAX_LENGTH:
        raise ValueError(f"it has more than the limit of {MAX_LENGTH} possible pairs")
    return Connections(sources, targets, per_source, per_target)


def _bounds(written: dict[str, Any], key: str, most: int) -> Bounds:
    """Read a number or `{min, max}`. Without it, anything from 0 to `most` will do."""
    given = written.get(key, {})
    ends = given if isinstance(given, dict) else {"min": given, "max": given}
    if ends.keys() - {"min", "max"} or not all(map(_is_count, ends.values())):
        raise ValueError(f"{key!r} is a whole number or {{min: ..., max: ...}}, and not {given!r}")
    bounds = Bounds(ends.get("min", 0), ends.get("max", most))
    if bounds.least > min(most, bounds.most):
        raise ValueError(
            f"{key!r} asks for {bounds.least}, but can be at most {min(most, bounds.most)}"
        )
    return bounds


def _range(written: dict[str, Any]) -> Domain:
    """Build a grid, a real range or a vector from a mapping with `min` and `max`."""
    for key in ("min", "max", *(["step"] if "step" in written else [])):
        if key not in written:
            raise ValueError(f"it is empty without {key!r}; write {{min: ..., max: ...}} or a list")
        if not is_number(written[key]) or not abs(written[key]) < 1e300:
            hint = f"; for a constant, write ={written[key]}" if type(written[key]) is str else ""
            raise ValueError(f"{key!r} must be a finite number, not {written[key]!r}{hint}")
    low, high, step = written["min"], written["max"], written.get("step")
    log, length = written.get("log", False), written.get("length")
    if low > high:
        raise ValueError(f"min ({low}) is above max ({high})")
    if step is not None and not (step > 0 and math.isfinite((high - low) / step)):
        raise ValueError(f"'step' must be above 0, not {step}")
    if not isinstance(log, bool) or (log and low <= 0):
        raise ValueError("'log' is true or false, and a logarithmic range needs a min above 0")
    element: Steps | RealRange = RealRange(low, high, log)
    if step is not None or (isinstance(low, int) and isinstance(high, int)):
        element = Steps(low, high, step or 1, log)
    if length is None:
        return element
    if type(length) is not int or not 1 <= length <= MAX_LENGTH:
        raise ValueError(f"'length' must be a whole number from 1 to the limit of {MAX_LENGTH}")
    return Vector(element, length)


def _allocation(written: dict[str, Any]) -> Allocation:
    """Build a vector with a `sum`. Its `min` is 0 by default, and its `max` all that is left."""
    total, length, low = written["sum"], written.get("length"), written.get("min", 0)
    for key, value in {"sum": total, "min": low}.items():
        if not is_number(value) or not abs(value) < 1e300:
            raise ValueError(f"{key!r} must be a finite number, not {value!r}")
    if type(length) is not int or not 1 <= length <= MAX_SHARES:
        raise ValueError(f"'sum' needs a 'length', from 1 to the limit of {MAX_SHARES}")
    if written.get("log"):
        raise ValueError("a vector with a 'sum' cannot be logarithmic")
    left = total - (length - 1) * low
    left = left if isinstance(left, int) else float(f"{left:.14g}")
    vector = _range({"min": low, "max": max(low, left)} | written)
    assert isinstance(vector, Vector)
    element = vector.element
    # Values that the sum rules out would only stretch the axes along which a method searches.
    high = max(low, min(element.high, left))
    if isinstance(element, RealRange):
        return Allocation(RealRange(low, high), length, total)
    if (total - length * low) / element.step > MAX_PARTS:
        raise ValueError(
            f"its 'sum' is past the limit of {MAX_PARTS:,} steps; give a larger 'step'"
        )
    high = element.high if high == element.high else type(element.high + high)(high)
    return Allocation(Steps(low, high, element.step), length, total)
