"""A numpy Generator for antithetic pairs of replications.

numpy's own samplers use rejection, so mirroring their random bits would not mirror their values.
These sample by inverting the distribution function, at u in one replication and at 1 - u in its
partner. Other distributions use an independent stream: they stay correct, but reduce no variance.

Each call is first made on a plain generator. So numpy alone decides which arguments are valid, and
the type and the shape of the result. Only the numbers in that result are then replaced.
"""

from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import special

Size = SupportsIndex | Sequence[SupportsIndex] | None
Floats = NDArray[np.float64]

_PLAIN: Any = np.random.default_rng(0)  # none of its numbers reaches a model
_MOST_MIRRORED = 2**40  # integers in a range; with more, the 2**52 values of u would favour some
_BELOW_ONE = np.nextafter(np.float32(1), np.float32(0))


class Mirrored(np.random.Generator):
    """The generator of one replication of an antithetic pair, with numpy's methods and arguments.

    Args:
        own: This replication's independent bits, for the draws that are not mirrored.
        shared: The source of u, seeded alike in both replications.
        flipped: Whether this is the replication that uses 1 - u.
    """

    def __init__(self, own: np.random.BitGenerator, shared: np.random.Generator, flipped: bool):
        super().__init__(own)
        self._shared, self._flipped = shared, flipped

    def __reduce__(self) -> tuple[Any, ...]:
        # numpy's own method would give a plain generator, which mirrors nothing.
        return Mirrored, (self.bit_generator, self._shared, self._flipped)

    def _u(self, result: ArrayLike) -> Any:
        """Draw u or 1 - u for each number in `result`.

        They are the midpoints of 2**52 equal cells, so never 0 or 1.
        """
        u = (self._shared.integers(2**52, size=np.shape(result) or None) + 0.5) / 2**52
        return 1 - u if self._flipped else u

    def _mirror(
        self, method: str, quantile: Callable[..., Any], size: Size, *parameters: ArrayLike
    ) -> Any:
        """Answer a call of numpy's `method` with the values of `quantile(u, *parameters)`."""
        result = getattr(_PLAIN, method)(*parameters, size)
        with np.errstate(all="ignore"):  # numpy's samplers overflow without a warning
            values = quantile(self._u(result), *(np.asarray(p, float) for p in parameters))
        undefined = np.isnan(values)
        if undefined.any():  # at a limit that has no quantile function, such as a shape of 0
            values = np.where(undefined, getattr(super(), method)(*parameters, size), values)
        return _filled(result, values)

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        """Return child generators, each of which mirrors the partner's child of the same index."""
        pairs = zip(
            self.bit_generator.spawn(n_children), self._shared.spawn(n_children), strict=True
        )
        return [Mirrored(own, shared, self._flipped) for own, shared in pairs]

    def random(self, size: Size = None, dtype: DTypeLike = np.float64, out: Any = None) -> Any:
        """Draw mirrored values from the uniform distribution on (0, 1)."""
        result = _PLAIN.random(size, dtype, out)
        u = np.asarray(self._u(result), dtype)
        return _filled(result, np.minimum(u, _BELOW_ONE) if u.dtype == np.float32 else u)

    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = np.float64, method: str = "zig", out: Any = None
    ) -> Any:
        """Draw mirrored exponential values of mean 1. They are the same for every `method`."""
        result = _PLAIN.standard_exponential(size, dtype, method, out)
        return _filled(result, np.asarray(-np.log(self._u(result)), dtype))

    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = np.float64, out: Any = None
    ) -> Any:
        """Draw mirrored standard normal values."""
        result = _PLAIN.standard_normal(size, dtype, out)
        return _filled(result, np.asarray(special.ndtri(self._u(result)), dtype))

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Size = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        """Draw integers, which are mirrored if the range has at most 2**40 values."""
        result = _PLAIN.integers(low, high, size, dtype, endpoint)
        if not np.size(result):  # numpy has not looked at the bounds
            return result
        first, stop = (0, _exact(low)) if high is None else (_exact(low), _exact(high))
        span = np.asarray(stop - first + bool(endpoint), float)
        if not ((span > 0) & (span <= _MOST_MIRRORED)).all():
            return super().integers(low, high, size, dtype, endpoint)
        # A sum modulo 2**64 is exact for every dtype, signed or not.
        offsets = np.asarray(span * self._u(result)).astype(np.uint64)
        values = np.add(np.asarray(first % 2**64, np.uint64), offsets)
        return _filled(result, values.astype(dtype))

    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored values between `low` and `high`."""
        return self._mirror("uniform", lambda u, a, b: a + (b - a) * u, size, low, high)

    def exponential(self, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored exponential values of mean `scale`."""
        return self._mirror("exponential", lambda u, mean: -np.log(u) * mean, size, scale)

    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw normal values, mirrored about `loc`."""
        return self._mirror("normal", _normal, size, loc, scale)

    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored lognormal values. `mean` and `sigma` are those of the logarithm."""
        return self._mirror("lognormal", lambda *given: np.exp(_normal(*given)), size, mean, sigma)

    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None) -> Any:
        """Draw mirrored gamma values."""
        return self._mirror(
            "gamma", lambda u, k, unit: special.gammaincinv(k, u) * unit, size, shape, scale
        )

    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None) -> Any:
        """Draw mirrored beta values."""
        return self._mirror("beta", lambda u, a, b: special.betaincinv(a, b, u), size, a, b)

    def weibull(self, a: ArrayLike, size: Size = None) -> Any:
        """Draw mirrored Weibull values of shape `a` and scale 1."""
        return self._mirror("weibull", _weibull, size, a)

    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None
    ) -> Any:
        """Draw mirrored triangular values."""
        return self._mirror("triangular", _triangular, size, left, mode, right)


def _filled(result: Any, values: Any) -> Any:
    """Return numpy's `result`, an array or a scalar, with `values` in place of its numbers."""
    if isinstance(result, np.ndarray):
        result[...] = values
        return result
    return type(result)(np.asarray(values).item())


def _exact(bound: Any) -> Any:
    """Return a bound as one or an array of Python's integers, which cannot overflow."""
    return np.frompyfunc(int, 1, 1)(np.asarray(bound, object))


def _normal(u: Floats, loc: Floats, scale: Floats) -> Floats:
    return loc + special.ndtri(u) * scale


def _weibull(u: Floats, shape: Floats) -> Floats:
    return np.where(shape == 0, 0.0, (-np.log(u)) ** (1 / shape))  # numpy's value for 0


def _triangular(u: Floats, left: Floats, mode: Floats, right: Floats) -> Floats:
    width = right - left
    rising = left + np.sqrt(u * width * (mode - left))
    falling = right - np.sqrt((1 - u) * width * (right - mode))
    return np.where(u * width <= mode - left, rising, falling)
