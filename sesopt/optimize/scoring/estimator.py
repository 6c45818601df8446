"""Estimate each output of a design from its replications, by the method that suits it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sesopt.modelbase.replication.ranges import UNBOUNDED, Range
from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.modelbase.replication.sketches import Sketch
from sesopt.optimize.scoring import intervals
from sesopt.optimize.scoring.estimates import Estimate, Responses
from sesopt.optimize.scoring.intervals import Values
from sesopt.optimize.scoring.noise import Key, Noise, numbers_in
from sesopt.optimize.scoring.rare_events import FEWEST, upper_limit
from sesopt.optimize.scoring.responses import sketches_of

# After so many equal replications, it is 95% sure that 95% of all would be the same.
QUIET_ENOUGH = 59
_RESAMPLES = 400


@dataclass(frozen=True)
class Estimator:
    """The rules by which one study's outputs are estimated.

    Attributes:
        response: `mean`, `median` or `trimmed`.
        unit: The replications that make one independent observation: 2 if they are antithetic.
        ranges: The values that some outputs are declared to stay within.
        exact: The outputs that cannot vary between replications.
        noise: What other designs have shown.
    """

    response: str
    unit: int
    ranges: Mapping[str, Range]
    exact: Collection[str]
    noise: Noise

    def estimate(
        self, replications: Sequence[Replication], outputs: Outputs, lists: set[str], tail: float
    ) -> Responses:
        """Estimate the responses that are numbers, and the items of those named in `lists`."""
        wanted = {n: v for n, v in outputs.items() if n in lists or not isinstance(v, list)}
        columns = [dict(numbers_in({n: r.outputs.get(n) for n in wanted})) for r in replications]
        inputs = {}
        for key, value in numbers_in(wanted):
            values = np.array([column.get(key, math.nan) for column in columns], dtype=float)
            # No further replication could bring an infinite mean back.
            is_lost = math.isinf(value) and self.response == "mean"
            if key.name in self.exact or is_lost or not self._can_vary(values):
                continue
            bounds = self._range(key, [each[key] for each in columns if key in each])
            pooled = sketches_of(replications, key.name)
            if pooled:
                found = self._percentile(value, pooled[key.indexes[0] if key.indexes else 0], tail)
            else:
                found = self._response(key, value, values, bounds, tail)
            inputs[key] = found._replace(interval=found.interval and bounds.cut(found.interval))
        return Responses(outputs, inputs)

    def _range(self, key: Key, values: list[float]) -> Range:
        if all(isinstance(each, bool) for each in values):
            return Range(0, 1)
        bounds = self.ranges.get(key.name, UNBOUNDED)
        # A statistic may pass its bound by rounding, and an interval must hold its own values.
        return Range(min(bounds.least, *values), max(bounds.most, *values))

    def _can_vary(self, values: Values) -> bool:
        return self.noise.randomness != "none" or bool(np.nanmin(values) < np.nanmax(values))

    def _response(
        self, key: Key, value: float, values: Values, bounds: Range, tail: float
    ) -> Estimate:
        present = values[~np.isnan(values)]
        nothing = self._errors(np.zeros(len(values)))
        if len(present) < 2 * self.unit or not np.isfinite(present).all():
            return Estimate(value, None, nothing)
        if self.response == "median":
            interval = intervals.median_interval(present, len(present) // self.unit, tail)
            return Estimate(value, interval, self._median_errors(values))
        kept = values.copy()
        if self.response == "trimmed":
            kept[~np.isnan(values)] = intervals.winsorized(present)
        if np.nanmin(kept) == np.nanmax(kept):
            units = np.full(len(present) // self.unit, float(value))
            quiet = Estimate(value, (value, value), nothing, quiet=True)
            return self._with_room_for_events(key, quiet, units, bounds, tail)
        # An empty replication adds nothing, and the others weigh more for it.
        errors = self._errors(np.nan_to_num(kept - np.nanmean(kept)) * len(kept) / len(present))
        units = self._units(kept)
        if self.response == "trimmed":
            interval = intervals.trimmed_interval(value, units, len(present), tail)
            return Estimate(value, interval, errors / intervals.share_kept(len(present)))
        # A last replication without its antithetic twin is in the value, but in no unit.
        units = units + (value - units.mean()) * (len(values) != self.unit * len(units))
        found = Estimate(value, intervals.mean_interval(units, tail), errors)
        if len(units) >= FEWEST and len(set(units)) == 2 and 0 in units:
            found = found._replace(interval=intervals.two_valued_interval(units, tail))
        if np.ptp(units) == 0:  # mirrored pairs can cancel exactly
            return found
        return self._with_room_for_events(key, found, units, bounds, tail)

    def _units(self, values: Values) -> Values:
        """The independent observations: the values present, or the means of their pairs."""
        pairs = values[: len(values) - len(values) % self.unit].reshape(-1, self.unit)
        return np.nanmean(pairs[~np.isnan(pairs).all(axis=1)], axis=1)

    def _with_room_for_events(
        self, key: Key, found: Estimate, units: Values, bounds: Range, tail: float
    ) -> Estimate:
        """Widen an interval by the rule for rare events."""
        if found.interval is None:
            return found
        low, high = found.interval
        down, up = (self.noise.event_size(key, sign, units) for sign in (-1, 1))
        is_at_bound = found.value in bounds and math.isfinite(bounds.most - bounds.least)
        if found.quiet and is_at_bound and not (down or up):
            down, up = found.value - bounds.least, bounds.most - found.value
        if down:
            low = min(low, -upper_limit(-units, down, tail))
        if up:
            high = max(high, upper_limit(units, up, tail))
        return found._replace(interval=(low, high), one_event=max(down, up) / len(units))

    def _percentile(self, value: float, sketches: Sequence[Sketch], tail: float) -> Estimate:
        contributions = intervals.percentile_contributions(sketches, value)
        units = self._units(contributions)
        enough = len(units) >= intervals.replications_for(sketches[0].level)
        interval = intervals.mean_interval(units, tail) if enough else None
        if interval:
            interval = (value + interval[0], value + interval[1])
        return Estimate(value, interval, self._errors(contributions), not contributions.any())

    def _errors(self, deviations: Values) -> Values:
        """Turn each replication's deviation from the mean into an estimate's vector of errors."""
        units = self._units(deviations)
        if len(units) < 2:
            return np.zeros(1)
        if self.response == "median":  # in the same terms as a median's own
            return _centred(units[_resamples(len(units))].mean(axis=1))
        return units / math.sqrt(len(units) * (len(units) - 1))

    def _median_errors(self, values: Values) -> Values:
        """A median is no smooth function of the replications, so its errors are bootstrapped."""
        filled = np.where(np.isnan(values), np.nanmedian(values), values)
        pairs = filled[: len(values) - len(values) % self.unit].reshape(-1, self.unit)
        return _centred(np.median(pairs[_resamples(len(pairs))].reshape(_RESAMPLES, -1), axis=1))


def _resamples(units: int) -> np.ndarray:
    """The same bootstrap samples for all outputs and designs, so that their errors are paired."""
    return np.random.default_rng(0).integers(units, size=(_RESAMPLES, units))


def _centred(draws: Values) -> Values:
    return (draws - draws.mean()) / math.sqrt(len(draws) - 1)
