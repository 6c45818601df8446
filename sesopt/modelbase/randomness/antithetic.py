"""A numpy Generator for antithetic pairs of replications.

numpy's own samplers reject and retry, so mirroring their bits mirrors nothing. These draw by
inversion, from u in one replication and 1 - u in its partner. Distributions that are not
overridden here come from an independent stream: still right, but without the gain.
"""

from typing import Any

import numpy as np
from scipy import special


class Mirrored(np.random.Generator):
    def __init__(self, own: np.random.BitGenerator, shared: np.random.Generator, flipped: bool):
        super().__init__(own)
        self._shared, self._flipped = shared, flipped

    def _u(self, size: Any, *parameters: Any) -> Any:
        """Uniform on (0, 1): the middles of 2**52 cells, so that neither u nor 1 - u is 0."""
        shape = (
            size if size is not None else np.broadcast_shapes(*map(np.shape, parameters)) or None
        )
        u = (self._shared.integers(2**52, size=shape) + 0.5) / 2**52
        return 1 - u if self._flipped else u

    def spawn(self, n_children: int) -> list[Any]:
        pairs = zip(
            self.bit_generator.spawn(n_children), self._shared.spawn(n_children), strict=True
        )
        return [Mirrored(own, shared, self._flipped) for own, shared in pairs]

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        return super().random(size, dtype, out) if out is not None else dtype(self._u(size))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * self._u(size, low, high)

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: Any = False,
    ) -> Any:
        low, high = (0, low) if high is None else (low, high)
        span = np.subtract(high, low, dtype=float) + endpoint
        if np.any(span > 2**40) or np.any(span <= 0):
            return super().integers(low, high, size, dtype, endpoint)
        return (low + np.floor(span * self._u(size, low, high)).astype(np.int64)).astype(dtype)

    def standard_exponential(self, size: Any = None, *_: Any, **__: Any) -> Any:
        return self.exponential(1.0, size)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return -np.log(self._u(size, scale)) * scale

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        return self.normal(0.0, 1.0, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + special.ndtri(self._u(size, loc, scale)) * scale

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return special.gammaincinv(shape, self._u(size, shape, scale)) * scale

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        return special.betaincinv(a, b, self._u(size, a, b))

    def weibull(self, a: Any, size: Any = None) -> Any:
        return (-np.log(self._u(size, a))) ** np.divide(1, a)

    def triangular(self, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        u, width = self._u(size, left, mode, right), np.subtract(right, left)
        rising = left + np.sqrt(u * width * np.subtract(mode, left))
        falling = right - np.sqrt((1 - u) * width * np.subtract(right, mode))
        return np.where(rising <= mode, rising, falling)[()]
