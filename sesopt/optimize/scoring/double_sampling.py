"""Estimate a design that has run on only the first of another design's replications.

Those first replications were lucky or unlucky for both, and the other design's larger sample shows
by how much. The regression estimator of double sampling (Cochran, Sampling Techniques) takes that
out. The plain difference of the two designs' figures is then as precise as a paired one.
"""

import math

import numpy as np

from sesopt.optimize.scoring.estimates import Estimate, Responses
from sesopt.optimize.scoring.intervals import Values

_STEEPEST = 2  # slope
_FEWEST_TO_FIT = 4  # observations; with fewer, the slope is 1, as in a paired difference


def regressed(own: Responses, first: Responses, whole: Responses) -> Responses:
    """Correct `own` by the other design's responses on the `first` replications and on all."""
    length = max((len(e.errors) for each in (own, whole) for e in each.inputs.values()), default=1)
    inputs = {
        key: _regressed(each, first.inputs.get(key), whole.inputs.get(key), length)
        for key, each in own.inputs.items()
    }
    return Responses(own.with_values({key: each.value for key, each in inputs.items()}), inputs)


def _regressed(
    own: Estimate, first: Estimate | None, whole: Estimate | None, length: int
) -> Estimate:
    if not (own.error and first and first.error and whole and math.isfinite(whole.value)):
        return own._replace(errors=_padded(own.errors, length))
    count = len(own.errors)
    slope, inflation = 1.0, 1.0
    if count >= _FEWEST_TO_FIT:
        slope = float(np.clip(own.errors @ first.errors / first.error**2, 0, _STEEPEST))
        inflation = math.sqrt((count - 1) / (count - 3))  # for the error of the fitted slope
    residuals = inflation * (own.errors - slope * first.errors)
    value = own.value + slope * (whole.value - first.value)
    # Its own interval still holds, and keeps the value within the output's range.
    value = float(np.clip(value, *own.interval)) if own.interval else value
    return own._replace(value=value, errors=_padded(residuals, length) + slope * whole.errors)


def _padded(errors: Values, length: int) -> Values:
    return np.pad(errors, (0, length - len(errors)))
