"""Turn times and attribute values, as a study file writes them, into functions that draw."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from sesopt.errors import InputError, SimulationError, unknown
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.samples import read_samples
from sesopt.ses.language.domains import is_number

# As a study writes it: {"exponential": {"mean": 2}}, {"attribute": "work"}, or
# {"by": "size", "small": 3, ...}, whose further keys are values of the attribute, of any type.
Distribution = Mapping[Any, object]
Time = float | Distribution

Value = TypeVar("Value")
Draw = Callable[[Job], Value]  # gives the next value for a job; most draws ignore the job
Rng = np.random.Generator
Fill = Callable[[Rng, int], NDArray[np.generic]]  # draws up to n values in one cheap call

# For each generator, the streams that samplers without randomness have passed over. The key is the
# generator's lock, since numpy's classes cannot be referenced weakly.
_PASSED_OVER: WeakKeyDictionary[object, int] = WeakKeyDictionary()


@dataclass
class _Certain:
    """A sampler whose parameters leave it only one value, such as a normal one with an sd of 0."""

    fill: Fill

    def __call__(self, rng: Rng, n: int) -> NDArray[np.generic]:
        return self.fill(rng, n)


def _certain_if(certain: bool, fill: Fill) -> Fill:
    return _Certain(fill) if certain else fill


def _need(holds: bool, what: str) -> None:
    """Raise an `InputError` that says what a distribution needs, unless `holds`."""
    if not holds:
        raise InputError(f"it needs {what}")


def _exponential(mean: float | None = None, rate: float | None = None) -> Fill:
    _need((mean is None) != (rate is None), "either 'mean' or 'rate'")
    _need((mean or rate or 0) > 0, "a mean or rate above 0")
    return lambda rng, n: rng.exponential(mean or 1 / (rate or 1), n)


def _uniform(min: float, max: float) -> Fill:
    _need(0 <= min <= max, "0 <= min <= max")
    return _certain_if(min == max, lambda rng, n: rng.uniform(min, max, n))


def _triangular(min: float, mode: float, max: float) -> Fill:
    _need(0 <= min <= mode <= max and min < max, "0 <= min <= mode <= max, and min < max")
    return lambda rng, n: rng.triangular(min, mode, max, n)


def _normal(mean: float, sd: float) -> Fill:
    """Truncate the normal distribution at 0, by dropping the negative draws."""
    _need(mean >= 0 and sd >= 0, "a mean and an sd of 0 or more")
    return _certain_if(sd == 0, lambda rng, n: (values := rng.normal(mean, sd, n))[values >= 0])


def _lognormal(mean: float, sd: float) -> Fill:
    """Take the mean and the sd of the values themselves, not of their logarithms."""
    _need(mean > 0 and sd >= 0, "a mean above 0 and an sd of 0 or more")
    variance = math.log1p((sd / mean) ** 2)
    mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
    return _certain_if(sd == 0, lambda rng, n: rng.lognormal(mu, sigma, n))


def _gamma(mean: float, sd: float) -> Fill:
    _need(mean > 0 and sd > 0, "a mean and an sd above 0")
    return lambda rng, n: rng.gamma((mean / sd) ** 2, sd**2 / mean, n)


def _erlang(mean: float, k: int) -> Fill:
    _need(k >= 1 and k == int(k), "a whole k of 1 or more")
    return _gamma(mean, mean / math.sqrt(k))


def _weibull(shape: float, scale: float) -> Fill:
    _need(shape > 0 and scale > 0, "a shape and a scale above 0")
    return lambda rng, n: scale * rng.weibull(shape, n)


def _samples(file: str, column: str | int = 1, decimal: str | None = None) -> Fill:
    values = read_samples(str(file), column, decimal)
    all_equal = values[0] == values[-1] and np.ptp(values) == 0
    return _certain_if(all_equal, lambda rng, n: values[rng.integers(len(values), size=n)])


def weighted(weights: list[Value] | Mapping[Value, float]) -> Fill:
    """Make a sampler of a mapping's keys by their weights, or of a list's items evenly."""
    _need(isinstance(weights, list | Mapping) and len(weights) > 0, "values, or values to weights")
    shares = list(weights.values()) if isinstance(weights, Mapping) else [1] * len(weights)
    fair = all(is_number(share) and 0 <= share < math.inf for share in shares) and sum(shares) > 0
    _need(fair, "weights of 0 or more, not all 0")
    values, edges = np.fromiter(weights, object), np.cumsum(shares) / sum(shares)
    possible = (repr(value) for value, share in zip(weights, shares, strict=True) if share)
    first = next(possible)
    return _certain_if(
        all(other == first for other in possible),
        lambda rng, n: values[np.searchsorted(edges[:-1], rng.random(n), side="right")],
    )


_KINDS: dict[str, Callable[..., Fill]] = {
    "exponential": _exponential,
    "uniform": _uniform,
    "triangular": _triangular,
    "normal": _normal,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "erlang": _erlang,
    "weibull": _weibull,
    "samples": _samples,
    "choice": weighted,
}


@lru_cache
def _parameters(kind: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(_KINDS[kind]).parameters


def _fill(kind: str, given: Any) -> Fill:
    """Check the parameters `given` for a distribution of `_KINDS`, and make its sampler."""
    if kind == "choice":
        return weighted(given)
    known = _parameters(kind)
    _need(isinstance(given, Mapping), "a mapping such as {" + next(iter(known)) + ": ...}")
    for name, value in given.items():
        if name not in known:
            raise InputError(unknown("parameter", name, known, list_all=True))
        finite = is_number(value) and math.isfinite(value)
        _need(kind == "samples" or finite, f"a number for {name!r}, not {value!r}")
    for name, parameter in known.items():
        _need(name in given or parameter.default is not parameter.empty, repr(name))
    return _KINDS[kind](**given)


def stream(fill: Fill, rng: Rng | None) -> Draw[Any]:
    """Make a draw that hands out a sampler's values one by one, sampling them in growing blocks.

    It uses a generator of its own, spawned from `rng`. So drawing more often from one of a model's
    distributions does not change the values of another.
    """
    own = _own_generator(fill, rng or np.random.default_rng())

    def blocks() -> Iterator[list[object]]:
        for doubling in itertools.count():
            yield fill(own, 64 << min(doubling, 5)).tolist()

    # next() takes the job as its default, which an endless iterator never needs.
    return partial(next, itertools.chain.from_iterable(blocks()))


def _own_generator(fill: Fill, rng: Rng) -> Rng:
    """Spawn a sampler's generator, but only if the sampler is random: a spawn marks a noisy model.

    One that is not random still uses up its turn. So the later ones get the same numbers in a
    design with an sd of 0 as in any other.
    """
    key = rng.bit_generator.lock
    passed = _PASSED_OVER.pop(key, 0)
    if isinstance(fill, _Certain):
        _PASSED_OVER[key] = passed + 1
        return np.random.default_rng(0)
    return rng.spawn(passed + 1)[-1]


def value_draw(argument: str, written: object, rng: Rng | None) -> Draw[Any]:
    """Make the draw for a constant of any type, or for a `Distribution`.

    A mistake raises an `InputError` that names `argument`.
    """
    if not isinstance(written, Mapping):
        return partial(next, itertools.repeat(written))
    if "by" in written:
        return _by_attribute(argument, written, rng, value_draw)
    if len(written) != 1:
        raise InputError(f"{argument!r} must name one distribution: {{exponential: {{mean: 2}}}}")
    [(kind, given)] = written.items()
    if kind == "attribute":
        return lambda job: job[given]
    if kind not in _KINDS:
        raise InputError(f"in {argument!r}: {unknown('distribution', kind, _KINDS, list_all=True)}")
    try:
        return stream(_fill(kind, given), rng)
    except InputError as error:
        raise InputError(f"the {kind} distribution of {argument!r}: {error}") from None


def time_draw(argument: str, written: Time, rng: Rng | None) -> Draw[float]:
    """Make the draw for a time. Whichever way it is given, it must be a number of 0 or more."""
    if isinstance(written, Mapping) and "by" in written:
        return _by_attribute(argument, written, rng, time_draw)
    if isinstance(written, Mapping) and list(written) == ["attribute"]:
        return partial(_attribute_time, argument, written["attribute"])
    choices = written.get("choice") if isinstance(written, Mapping) else [written]
    for time in choices if isinstance(choices, list | Mapping) else ():
        if not is_number(time) or not time >= 0:
            hint = "; write {exponential: {mean: 2}}, or =... for an expression"
            cause = f"{argument!r} must be a distribution or a number, 0 or more, not {time!r}"
            raise InputError(cause + hint * isinstance(time, str))
    return value_draw(argument, written, rng)


def _attribute_time(argument: str, attribute: Any, job: Job) -> float:
    """Read a time from a job, which can be checked only now."""
    time = job[attribute]
    try:
        if time >= 0:
            return time
    except TypeError:
        pass
    cause = f"{argument!r} must be a number, 0 or more"
    raise SimulationError(f"{cause}, but the {attribute} of {job} is {time!r}")


def _by_attribute(
    argument: str,
    written: Distribution,
    rng: Rng | None,
    draw_for: Callable[[str, Any, Rng | None], Draw[Value]],
) -> Draw[Value]:
    """Make the draw for `{by: name, ...}`, which has one entry for each value of an attribute."""
    attribute = cast(str, written["by"])
    draws = {key: draw_for(argument, each, rng) for key, each in written.items() if key != "by"}

    def draw(job: Job) -> Value:
        if job[attribute] not in draws:
            raise SimulationError(f"{argument!r} lists nothing for {attribute} {job[attribute]!r}")
        return draws[job[attribute]](job)

    return draw
