"""The inputs of the surrogates."""

import numpy as np

from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.space import Space

_MOST_COLUMNS = 32  # of one unordered axis; more values than that share columns
_NUMBER_SCALE = 3  # the model's standardized numbers count for more than single pairs do


class Features:
    """The map from canonical points to the surrogate's inputs, which have Euclidean distances.

    An ordered axis has one column, and a second that flags inactivity if its gene can be
    inactive. An unordered axis is one-hot encoded. An inactive gene always has the same features,
    so it adds nothing to the distance between two designs that both lack it. The last columns
    hold the `ModelNumbers`, if there are any.

    Attributes:
        axes: The number of axes, with one more for each of the model's numbers.
        axis: For each column, the axis that it comes from.
        ordered: The number of the first columns, which hold the values of the ordered axes.
    """

    def __init__(self, space: Space) -> None:
        encoding = space.encoding
        conditional = space.activity.conditional
        self._numbers = space.model_numbers
        self.axes = encoding.size + self._numbers.count
        self._ordered = np.flatnonzero(encoding.ordered)
        self._flagged = np.flatnonzero(encoding.ordered & conditional)
        unordered = np.flatnonzero(~encoding.ordered)
        widths = np.minimum(encoding.levels[unordered], _MOST_COLUMNS).astype(int)
        self._hot = np.repeat(unordered, widths)
        self._value = np.array([value for width in widths for value in range(width)])
        self._levels = encoding.levels[self._hot]
        self.ordered = len(self._ordered)
        self.axis = np.concatenate(
            [self._ordered, self._flagged, self._hot, np.arange(encoding.size, self.axes)]
        )

    def __call__(self, points: Point) -> Floats:
        """Return one row of features for each row of `points`."""
        values = np.nan_to_num(points[:, self._ordered] - 0.5)
        flags = 0.3 * np.isnan(points[:, self._flagged])
        hot = np.floor(points[:, self._hot] * self._levels) % _MOST_COLUMNS == self._value
        return np.hstack([values, flags, 0.5 * hot, _NUMBER_SCALE * self._numbers(points)])
