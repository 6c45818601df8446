"""Estimates of outputs with their errors, and of any function of them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sesopt.modelbase.replication.replication import Outputs
from sesopt.optimize.scoring.intervals import Values
from sesopt.optimize.scoring.noise import Key
from sesopt.optimize.scoring.scores import Interval

# Shares of the way to each end of an interval. A function need not have its extremes at the ends.
_STEPS = (0.05, 0.12, 0.25, 0.5, 0.75, 1.0)
_MOST_CORNERS, _FEW_INPUTS = 256, 4

Numbers = Callable[[Outputs], Sequence[float]]


class Estimate(NamedTuple):
    """A number that is estimated from replications.

    Attributes:
        value: The estimate.
        interval: Its confidence interval, or None if the replications allow none.
        errors: A vector as long as the standard error. The angle between two such vectors gives
            the correlation of their estimates, if these come from the same replications.
        quiet: Whether it did not vary in these replications, although it could have.
        one_event: How far one more rare event would move it; 0 if none is known.
    """

    value: float
    interval: Interval | None
    errors: Values
    quiet: bool = False
    one_event: float = 0.0

    @property
    def error(self) -> float:
        """The standard error."""
        return float(np.linalg.norm(self.errors))

    @property
    def is_exact(self) -> bool:
        """Whether it is the same in every replication that there could be."""
        return self.interval == (self.value, self.value) and not self.quiet


class Responses:
    """A design's responses, of which the numbers in `inputs` are uncertain."""

    def __init__(self, outputs: Outputs, inputs: Mapping[Key, Estimate]) -> None:
        self.outputs, self.inputs = outputs, inputs

    def reading(self, names: set[str]) -> "Responses":
        """The same responses, for a function that reads only the outputs with these names."""
        return Responses(self.outputs, {k: v for k, v in self.inputs.items() if k.name in names})

    def propagate(self, function: Numbers) -> list[Estimate]:
        """Estimate each of the numbers that `function` computes from the outputs.

        Each input is moved through its interval while the others stay, and the resulting changes
        are added with the inputs' correlations. That is the method of variance estimates recovery
        (Zou and Donner, Statistics in Medicine 27, 2008). It keeps what each input's interval
        knows about skewness, rare events and limits.
        """
        centre = np.array(function(self.outputs), dtype=float)
        effects = [self._effect(function, centre, key) for key in self.inputs]
        found = [
            self._combined(float(value), [each[:, place] for each in effects])
            for place, value in enumerate(centre)
        ]
        return [self._in_range(each, function, centre, n) for n, each in enumerate(found)]

    def _in_range(self, found: Estimate, function: Numbers, centre: Values, place: int) -> Estimate:
        """Combined changes can overshoot 0, where no corner of the inputs' intervals does."""
        if found.interval is None or not 1 < len(self.inputs) <= _FEW_INPUTS:
            return found
        low, high = found.interval
        if not low < 0 <= found.value:
            return found
        reached = np.array([_try(function, each, centre)[place] for each in self.corners()])
        return found._replace(interval=(0.0, high)) if reached.min() >= 0 else found

    @np.errstate(invalid="ignore")  # an infinite number has no change
    def _effect(self, function: Numbers, centre: Values, key: Key) -> Values:
        """Rows for the largest fall, the largest rise and the slope that one input causes."""
        value, interval, *_ = own = self.inputs[key]
        # An input without a range is still moved, to learn whether the function depends on it.
        low, high = interval if interval and interval[0] < interval[1] else _around(own)
        moved = [value + step * (end - value) for end in (low, high) for step in _STEPS]
        changes = (
            np.array([_try(function, self.with_values({key: x}), centre) for x in moved]) - centre
        )
        # An interval that only rounding has opened is too narrow for a first step.
        slope = (changes[len(_STEPS)] - changes[0]) / (moved[len(_STEPS)] - moved[0] or math.inf)
        return np.array(
            [np.maximum(-changes.min(axis=0), 0), np.maximum(changes.max(axis=0), 0), slope]
        )

    def _combined(self, value: float, effects: Sequence[Values]) -> Estimate:
        # Without an interval, there is no telling where an input would start to have an effect.
        unbounded = [not key.indexes and not each.interval for key, each in self.inputs.items()]
        matter = [place for place, effect in enumerate(effects) if effect.any() or unbounded[place]]
        if not matter:
            return Estimate(value, (value, value), np.zeros(1))
        inputs = [list(self.inputs.values())[place] for place in matter]
        falls, rises, slopes = np.array([effects[place] for place in matter]).T
        errors = np.nan_to_num(slopes) @ np.array([each.errors for each in inputs])
        quiet = any(each.quiet for each in inputs)
        ranged = np.array(
            [not each.interval or each.interval[0] < each.interval[1] for each in inputs]
        )
        signs = np.where(slopes < 0, -1, 1)
        correlations = self._correlations[np.ix_(matter, matter)]
        down, up = (
            _combined_move(np.where(ranged, signs * each, 0), correlations)
            for each in (falls, rises)
        )
        known = all(each.interval for each in inputs) and math.isfinite(value + down + up)
        interval = (value - down, value + up) if known else None
        one_event = np.abs(np.nan_to_num(slopes)) * [each.one_event for each in inputs]
        return Estimate(value, interval, errors, quiet, float(one_event.max()))

    @cached_property
    def _correlations(self) -> Values:
        directions = np.array([each.errors / (each.error or 1) for each in self.inputs.values()])
        correlations = directions @ directions.T
        np.fill_diagonal(correlations, 1)
        return correlations

    def corners(self) -> Iterator[Outputs]:
        """The outputs at the corners of the box of their intervals, which they must all have."""
        ends = {key: each.interval for key, each in self.inputs.items() if each.interval}
        count, rng = 2 ** len(ends), np.random.default_rng(0)
        for corner in range(min(count, _MOST_CORNERS)):
            sides = [corner >> place & 1 for place in range(len(ends))]
            if count > _MOST_CORNERS:
                sides = (
                    [corner] * len(ends) if corner < 2 else list(rng.integers(2, size=len(ends)))
                )
            yield self.with_values(
                {key: ends[key][side] for key, side in zip(ends, sides, strict=True)}
            )

    def shifted(self) -> Outputs:
        """The outputs with every uncertain number changed, each by another amount."""
        changes = enumerate(self.inputs.items(), 2)
        return self.with_values(
            {key: each.value + (1 + abs(each.value)) / n for n, (key, each) in changes}
        )

    def with_values(self, values: Mapping[Key, float]) -> Outputs:
        """The outputs with some of their numbers replaced."""
        outputs = dict(self.outputs)
        for (name, indexes), value in values.items():
            outputs[name] = _replaced(outputs[name], indexes, value)
        return outputs


def _replaced(output: object, indexes: tuple[int, ...], value: float) -> object:
    if not isinstance(output, list):
        return value
    place = indexes[0]
    return [*output[:place], _replaced(output[place], indexes[1:], value), *output[place + 1 :]]


def _combined_move(moves: Values, correlations: Values) -> float:
    """How far a function moves if all inputs move as much together as their correlations allow."""
    if not np.isfinite(moves).all():
        return math.nan
    return math.sqrt(max(0.0, float(moves @ correlations @ moves)))


def _around(estimate: Estimate) -> Interval:
    reach = estimate.error or 1e-3 * (abs(estimate.value) or 1)
    return estimate.value - reach, estimate.value + reach


def _try(function: Numbers, outputs: Outputs, like: Values) -> Values:
    """The function's numbers, or NaNs where it is undefined, as a logarithm is below 0."""
    try:
        return np.array(function(outputs), dtype=float).reshape(like.shape)
    except (ValueError, TypeError):
        return np.full(like.shape, math.nan)
