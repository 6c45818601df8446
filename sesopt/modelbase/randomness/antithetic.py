"""A numpy Generator for antithetic pairs of replications.

numpy's own samplers use rejection, so mirroring their random bits would not mirror their values.
These sample by inverting the distribution function, at u in one replication and at 1 - u in its
partner. Other distributions use an independent stream: they stay correct, but reduce no variance.
"""

from collections.abc import Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

Size = SupportsIndex | Sequence[SupportsIndex] | None


class Mirrored(np.random.Generator):
    """The generator of one replication of an antithetic pair.

    The methods take numpy's arguments. As in numpy, the result is a scalar or an array, depending
    on `size` and on the shapes of the parameters.

    Args:
        own: This replication's independent bits, for the draws that are not mirrored.
        shared: The source of u, seeded alike in both replications.
        flipped: Whether this is the replication that uses 1 - u.
    """

    def __init__(self, own: np.random.BitGenerator, shared: np.random.Generator, flipped: bool):
        super().__init__(own)
        self._shared, self._flipped = shared, flipped

    def _u(self, size: Size, *parameters: ArrayLike) -> Any:
        """Draw u or 1 - u, from the midpoints of 2**52 equal cells, so it is never 0 or 1."""
        shape = (
            size if size is not None else np.broadcast_shapes(*map(np.shape, parameters)) or None
        )
        u = (self._shared.integers(2**52, size=shape) + 0.5) / 2**52
        return 1 - u if self._flipped else u

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        """Return child generators, each of which mirrors the partner's child of the same index."""
        pairs = zip(
            self.bit_generator.spawn(n_children), self._shared.spawn(n_children), strict=True
        )
        return [Mirrored(own, shared, self._flipped) for own, shared in pairs]

    def random(self, size: Size = None, dtype: Any = np.float64, out: Any = None) -> Any:
        """Draw from the uniform distribution on (0, 1). With `out`, the draw is not mirrored."""
        return super().random(size, dtype, out) if out is not None else dtype(self._u(size))

    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored values between `low` and `high`."""
        return low + np.subtract(high, low) * self._u(size, low, high)

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Size = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        """Draw integers, which are mirrored if the range has at most 2**40 values."""
        low, high = (0, low) if high is None else (low, high)
        span = np.subtract(high, low, dtype=float) + endpoint
        if np.any(span > 2**40) or np.any(span <= 0):
            return super().integers(low, high, size, dtype, endpoint)
        return (low + np.floor(span * self._u(size, low, high)).astype(np.int64)).astype(dtype)

    def standard_exponential(self, size: Size = None, *_: object, **__: object) -> Any:
        """Draw mirrored exponential values of mean 1. numpy's further arguments are ignored."""
        return self.exponential(1.0, size)

    def exponential(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored exponential values of mean `scale`."""
        return -np.log(self._u(size, scale)) * scale

    def standard_normal(self, size: Size = None, *_: object, **__: object) -> Any:
        """Draw mirrored standard normal values. numpy's further arguments are ignored."""
        return self.normal(0.0, 1.0, size)

    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw normal values, mirrored about `loc`."""
        return loc + special.ndtri(self._u(size, loc, scale)) * scale

    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored lognormal values. `mean` and `sigma` are those of the logarithm."""
        return np.exp(self.normal(mean, sigma, size))

    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored gamma values."""
        return special.gammaincinv(shape, self._u(size, shape, scale)) * scale

    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None) -> Any:
        """Draw mirrored beta values."""
        return special.betaincinv(a, b, self._u(size, a, b))

    def weibull(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw mirrored Weibull values of shape `a` and scale 1."""
        return (-np.log(self._u(size, a))) ** np.divide(1, a)

    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None
    ) -> Any:
        """Draw mirrored triangular values."""
        u, width = self._u(size, left, mode, right), np.subtract(right, left)
        rising = left + np.sqrt(u * width * np.subtract(mode, left))
        falling = right - np.sqrt((1 - u) * width * np.subtract(right, mode))
        return np.where(rising <= mode, rising, falling)[()]
