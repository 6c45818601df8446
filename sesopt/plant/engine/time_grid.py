"""Arithmetic on times in which events that coincide on paper also coincide in floating point.

Blocks round each time to a grid of about twelve digits. Its points include decimal fractions, and
the fractions that come from converting seconds, minutes, hours, days and weeks into each other.
Between two points there is room for *late* moments, which come after all else at that instant.
"""

import math

LARGEST_ROUNDED = 5e10  # a later time is left as it is
MOST_POINTS = 1e13  # between 0 and a time; there are at least a tenth as many
_FINEST = 189e19  # points in a unit of time; 189 is 3 * 3 * 3 * 7
_USUAL = 189e7


def points_per_unit(time: float) -> float:
    """Return the fineness of the grid near a time, which is above 0."""
    scale = _USUAL
    while time * scale >= MOST_POINTS:
        scale /= 10
    while time * scale < MOST_POINTS / 10 and scale < _FINEST:
        scale *= 10
    return scale


def on_grid(time: float) -> float:
    """Round a time of 0 or more to the grid."""
    if not 0 < time < LARGEST_ROUNDED:
        return time
    scale = points_per_unit(time)
    return math.floor(time * scale + 0.5) / scale


def late(time: float) -> float:
    """Return a moment just after `time`, which `on_grid` takes for the same instant."""
    return time + time * 9e-16 + 1e-300
