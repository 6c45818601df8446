"""The named distributions: their parameters, and the draws that they give."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import Any

from sesopt.data.columns import read_numbers
from sesopt.errors import InputError, unknown
from sesopt.plant.engine import draws
from sesopt.plant.engine.draws import Constant, Draw
from sesopt.ses.language.domains import is_number

BOUNDS = ("min", "max", "shift")  # any distribution takes them
_LARGEST_POISSON = 10_000_000
_MOST_STAGES = 8  # an Erlang distribution with more is drawn as a gamma distribution


def _need(holds: bool, what: str) -> None:
    """Raise an `InputError` that says what a distribution needs, unless `holds`."""
    if not holds:
        raise InputError(f"it needs {what}")


def _exponential(salt: int, mean: float | None = None, rate: float | None = None) -> Draw:
    _need((mean is None) != (rate is None), "either 'mean' or 'rate'")
    _need((mean or rate or 0) > 0, "a mean or rate above 0")
    return draws.Erlang(salt, mean or 1 / (rate or 1), 1)


def _uniform(salt: int, min: float, max: float) -> Draw:
    _need(min <= max, "min <= max")
    return draws.Uniform(salt, min, max) if min < max else Constant(float(min))


def _triangular(salt: int, min: float, mode: float, max: float) -> Draw:
    _need(min <= mode <= max and min < max, "min <= mode <= max, and min < max")
    return draws.Triangular(salt, min, mode, max)


def _normal(salt: int, mean: float, sd: float, min: float = 0) -> Draw:
    _need(mean >= min and sd >= 0, f"a mean of {min:g} or more, and an sd of 0 or more")
    return draws.Normal(salt, mean, sd, min) if sd else Constant(float(mean))


def _lognormal(salt: int, mean: float, sd: float) -> Draw:
    """Take the mean and the sd of the values themselves, not of their logarithms."""
    _need(mean > 0 and sd >= 0, "a mean above 0 and an sd of 0 or more")
    variance = math.log1p((sd / mean) ** 2)
    mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
    return draws.Lognormal(salt, mu, sigma) if sd else Constant(float(mean))


def _gamma(salt: int, mean: float, sd: float) -> Draw:
    _need(mean > 0 and sd > 0, "a mean and an sd above 0")
    return draws.Gamma(salt, (mean / sd) ** 2, sd**2 / mean)


def _erlang(salt: int, mean: float, k: int) -> Draw:
    _need(k >= 1 and k == int(k), "a whole k of 1 or more")
    _need(mean > 0, "a mean above 0")
    return draws.Erlang(salt, mean, int(k)) if k <= _MOST_STAGES else draws.Gamma(salt, k, mean / k)


def _weibull(salt: int, shape: float, scale: float) -> Draw:
    _need(shape > 0 and scale > 0, "a shape and a scale above 0")
    return draws.Weibull(salt, shape, scale)


def _beta(salt: int, alpha: float, beta: float, min: float = 0, max: float = 1) -> Draw:
    _need(alpha > 0 and beta > 0 and min < max, "an alpha and a beta above 0, and min < max")
    return draws.Beta(salt, alpha, beta, min, max)


def _poisson(salt: int, mean: float) -> Draw:
    _need(0 <= mean <= _LARGEST_POISSON, f"a mean from 0 to {_LARGEST_POISSON:,}")
    if not mean:
        return Constant(0)
    reach = 9 * math.sqrt(mean) + 40
    counts = range(max(0, math.ceil(mean - reach)), math.ceil(mean + reach))
    logarithms = (count * math.log(mean) - mean - math.lgamma(count + 1) for count in counts)
    *edges, total = accumulate(map(math.exp, logarithms))
    return draws.Poisson(salt, counts.start, [edge / total for edge in edges])


def _samples(salt: int, column: Mapping[str, Any]) -> Draw:
    _need(isinstance(column, Mapping), "a mapping such as {file: times.csv, column: minutes}")
    values = read_numbers(column, ordered=True)
    return draws.Choice(salt, values, None) if values[0] < values[-1] else Constant(values[0])


def choice(salt: int, weights: Any) -> Draw:
    """Draw a mapping's keys by their weights, or a list's items evenly."""
    _need(isinstance(weights, list | Mapping) and len(weights) > 0, "values, or values to weights")
    shares = list(weights.values()) if isinstance(weights, Mapping) else [1] * len(weights)
    fair = all(is_number(share) and 0 <= share < math.inf for share in shares) and sum(shares) > 0
    _need(fair, "weights of 0 or more, not all 0")
    possible = [value for value, share in zip(weights, shares, strict=True) if share]
    if len(set(map(repr, possible))) == 1:
        return Constant(possible[0])
    *edges, total = accumulate(share for share in shares if share)
    return draws.Choice(salt, possible, [edge / total for edge in edges])


_WITH_NUMBERS: dict[str, Callable[..., Draw]] = {
    each.__name__[1:]: each
    for each in (
        _exponential,
        _uniform,
        _triangular,
        _normal,
        _lognormal,
        _gamma,
        _erlang,
        _weibull,
        _beta,
        _poisson,
    )
}
_OTHERS = {"samples": _samples, "choice": choice}
KINDS = (*_WITH_NUMBERS, *_OTHERS)


@lru_cache
def _parameters(kind: str) -> dict[str, bool]:
    """Each parameter's name, and whether it must be given."""
    _, *parameters = inspect.signature(_WITH_NUMBERS[kind]).parameters.values()
    return {each.name: each.default is each.empty for each in parameters}


def check_parameters(kind: str, given: Any) -> list[str]:
    """Check the names of a distribution's parameters, and list those that are not constants."""
    if kind in _OTHERS:
        return []
    known = _parameters(kind)
    _need(isinstance(given, Mapping), "a mapping such as {" + next(iter(known)) + ": ...}")
    for name in given:
        if name not in known and name not in BOUNDS:
            raise InputError(unknown("parameter", name, [*known, *BOUNDS], list_all=True))
    for name, is_required in known.items():
        _need(name in given or not is_required, repr(name))
    return [name for name, value in given.items() if isinstance(value, Mapping)]


def distribution(kind: str, salt: int, given: Any, is_time: bool) -> Draw:
    """Make the draw of one of `KINDS`. One that can give only one value is a `Constant`."""
    if kind in _OTHERS:
        return _OTHERS[kind](salt, given)
    for name, value in given.items():
        is_open = name in ("min", "max") and kind not in ("uniform", "triangular", "beta")
        is_usable = is_number(value) and (math.isfinite(value) or (is_open and math.isinf(value)))
        _need(is_usable, f"a number for {name!r}, not {value!r}")
    _need(not is_time or given.get("min", 0) >= 0, "a min of 0 or more, since it is a time")
    own = {name: value for name, value in given.items() if name in _parameters(kind)}
    bounds = {name: value for name, value in given.items() if name not in own}
    if kind == "normal":
        own, bounds = _with_normal_cut(own, bounds, is_time)
    return bounded(_WITH_NUMBERS[kind](salt, **own), bounds)


def _with_normal_cut(own: Any, bounds: Any, is_time: bool) -> tuple[Any, Any]:
    """Decide below which value a normal distribution is drawn again. By default it is 0."""
    if "min" not in own:
        has_both_signs = not is_time and own["mean"] + bounds.get("shift", 0) <= 0
        own = own | {"min": -math.inf if has_both_signs else 0}
        if "shift" not in bounds:
            return own, bounds
    if "shift" in bounds or own["mean"] < own["min"]:
        return own | {"min": -math.inf}, bounds | {"min": own["min"]}
    return own, bounds


def bounded(draw: Draw, bounds: Mapping[str, Any]) -> Draw:
    """Add `shift` to a draw, and have it drawn again while that lies outside `min` and `max`."""
    if not bounds:
        return draw
    for name, value in bounds.items():
        _need(is_number(value) and not math.isnan(value), f"a number for {name!r}, not {value!r}")
    low, high = bounds.get("min", -math.inf), bounds.get("max", math.inf)
    _need(low <= high, "min <= max")
    return draws.Bounded(draw, bounds.get("shift", 0), low, high)
