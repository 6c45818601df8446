"""The ways in which a block gets a value for a job: constants, distributions and attributes."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.counter_rng import Bits, normal, stream_key, uniform
from sesopt.plant.engine.job import Job, attribute_of

_MOST_CACHED = 256
_MOST_ATTEMPTS = 100_000
_FAR_INDEX = 1_000_000  # beyond the numbers that a draw takes from its own stream
_FEW_OPTIONS = 6  # so many are quicker to go through than to bisect
_LARGEST_EXPONENT = 709.78


def _exp(exponent: float) -> float:
    """`math.exp`, which here overflows to infinity in Python as it does in C."""
    return INFINITY if exponent > _LARGEST_EXPONENT else math.exp(exponent)


class Draw:
    """Gives a value for a job and a stream key. A subclass defines `value`, `number` or both."""

    salt: Bits  # even bits from the argument's name, so that arguments draw independently

    def __init__(self, salt: Bits) -> None:
        self.salt = salt

    def value(self, job: Job, stream: Bits) -> Any:
        """Return the value, of any type."""
        return self.number(job, stream)

    def number(self, job: Job, stream: Bits) -> float:
        """Return the value, which is known to be a number."""
        return float(self.value(job, stream))

    def __call__(self, job: Job, stream: Bits) -> Any:
        """Return `value`."""
        return self.value(job, stream)


class Constant(Draw):
    """Always the same."""

    constant: Any

    def __init__(self, constant: object) -> None:
        self.constant = constant

    def value(self, job: Job, stream: Bits) -> Any:
        return self.constant

    def number(self, job: Job, stream: Bits) -> float:
        return float(self.constant)


class Erlang(Draw):
    """The sum of a few exponential stages. With one, it is the exponential distribution."""

    scale: float  # the mean of a stage
    stages: int

    def __init__(self, salt: Bits, mean: float, stages: int) -> None:
        self.salt = salt
        self.scale = mean / stages
        self.stages = stages

    def number(self, job: Job, stream: Bits) -> float:
        return self.scale * _sum_of_stages(stream ^ self.salt, self.stages)


def _sum_of_stages(stream: Bits, stages: int) -> float:
    """The sum of so many standard exponential values."""
    product = 1 - uniform(stream, 0)
    for stage in range(1, stages):
        product *= 1 - uniform(stream, stage)
    return -math.log(product)


class Uniform(Draw):
    """Evenly between two bounds."""

    low: float
    width: float

    def __init__(self, salt: Bits, low: float, high: float) -> None:
        self.salt = salt
        self.low = low
        self.width = high - low

    def number(self, job: Job, stream: Bits) -> float:
        return self.low + self.width * uniform(stream ^ self.salt, 0)


class Triangular(Draw):
    """Between two bounds, and most often near the mode."""

    low: float
    mode: float
    high: float

    def __init__(self, salt: Bits, low: float, mode: float, high: float) -> None:
        self.salt = salt
        self.low = low
        self.mode = mode
        self.high = high

    def number(self, job: Job, stream: Bits) -> float:
        share, width = uniform(stream ^ self.salt, 0), self.high - self.low
        if share * width <= self.mode - self.low:
            return self.low + math.sqrt(share * width * (self.mode - self.low))
        return self.high - math.sqrt((1 - share) * width * (self.high - self.mode))


class Normal(Draw):
    """A normal value, drawn again while it is below `low`."""

    mean: float
    sd: float
    low: float
    on_redraw: Callable[[], None] | None  # is called whenever that happens

    def __init__(self, salt: Bits, mean: float, sd: float, low: float) -> None:
        self.salt = salt
        self.mean = mean
        self.sd = sd
        self.low = low
        self.on_redraw = None

    def number(self, job: Job, stream: Bits) -> float:
        index: int = 0
        while True:
            drawn = self.mean + self.sd * normal(stream ^ self.salt, index)
            if drawn >= self.low:
                return drawn
            index += 2
            if self.on_redraw is not None:
                self.on_redraw()


class Lognormal(Draw):
    """The exponential function of a normal value."""

    mu: float  # the mean of the logarithm
    sigma: float  # and its standard deviation

    def __init__(self, salt: Bits, mu: float, sigma: float) -> None:
        self.salt = salt
        self.mu = mu
        self.sigma = sigma

    def number(self, job: Job, stream: Bits) -> float:
        return _exp(self.mu + self.sigma * normal(stream ^ self.salt, 0))


class Gamma(Draw):
    """The gamma distribution, by the method of Marsaglia and Tsang (2000)."""

    shape: float
    scale: float

    def __init__(self, salt: Bits, shape: float, scale: float) -> None:
        self.salt = salt
        self.shape = shape
        self.scale = scale

    def number(self, job: Job, stream: Bits) -> float:
        return _gamma_value(stream ^ self.salt, self.shape, self.scale)


def _gamma_value(stream: Bits, shape: float, scale: float) -> float:
    centre = shape - 1.0 / 3.0
    if shape < 1:
        centre += 1
        scale *= _exp(math.log(uniform(stream, 0)) / shape)
    index: int = 1
    while True:
        z = normal(stream, index)
        root = 1 + z / math.sqrt(9 * centre)
        cube = root * root * root
        chance = uniform(stream | 1, index + 2)
        if cube > 0 and (
            chance < 1 - 0.0331 * z * z * z * z
            or math.log(chance) < z * z / 2 + centre * (1 - cube + math.log(cube))
        ):
            return scale * centre * cube
        index += 3


def _substream(stream: Bits, index: Bits) -> Bits:
    """Further numbers, which are mirrored if those of the stream are."""
    return stream_key(stream | 1, index + _FAR_INDEX, (stream & 1) == 1)


class Beta(Draw):
    """The beta distribution between two bounds, from two gamma values."""

    alpha: float
    beta: float
    low: float
    width: float

    def __init__(self, salt: Bits, alpha: float, beta: float, low: float, high: float) -> None:
        self.salt = salt
        self.alpha = alpha
        self.beta = beta
        self.low = low
        self.width = high - low

    def number(self, job: Job, stream: Bits) -> float:
        stream ^= self.salt
        first = _gamma_value(stream, self.alpha, 1.0)
        total = first + _gamma_value(_substream(stream, 0), self.beta, 1.0)
        if not total:  # both are too small for a float, so nearly all values lie at the bounds
            is_high = uniform(_substream(stream, 1), 0) * (self.alpha + self.beta) < self.alpha
            return self.low + (self.width if is_high else 0.0)
        return self.low + self.width * first / total


class Poisson(Draw):
    """The Poisson distribution, by inversion of a table that covers all but 1e-17 of it."""

    first: int  # the least value in the table
    cumulative: list[float]

    def __init__(self, salt: Bits, first: int, cumulative: list[float]) -> None:
        self.salt = salt
        self.first = first
        self.cumulative = cumulative

    def value(self, job: Job, stream: Bits) -> Any:
        return self.first + bisect_right(self.cumulative, uniform(stream ^ self.salt, 0))


class Bounded(Draw):
    """Another draw plus a shift, drawn again while that lies outside two bounds."""

    draw: Draw
    shift: Any  # whole values stay whole
    low: float
    high: float

    def __init__(self, draw: Draw, shift: Any, low: float, high: float) -> None:
        self.draw = draw
        self.shift = shift
        self.low = low
        self.high = high

    def value(self, job: Job, stream: Bits) -> Any:
        for attempt in range(_MOST_ATTEMPTS):
            drawn = self.draw.value(job, _substream(stream, attempt + 1) if attempt else stream)
            if self.low <= drawn + self.shift <= self.high:
                return drawn + self.shift
        raise SimulationError(
            f"none of {_MOST_ATTEMPTS:,} draws lay between the 'min' {self.low:g} and the 'max' "
            f"{self.high:g}; widen them, or choose a distribution that fits between them"
        )


class Weibull(Draw):
    """The Weibull distribution."""

    shape: float
    scale: float

    def __init__(self, salt: Bits, shape: float, scale: float) -> None:
        self.salt = salt
        self.shape = shape
        self.scale = scale

    def number(self, job: Job, stream: Bits) -> float:
        return self.scale * _exp(
            math.log(-math.log(1 - uniform(stream ^ self.salt, 0))) / self.shape
        )


class Choice(Draw):
    """One of `options`: evenly, or by the cumulative shares in `edges`, which lack the last."""

    options: Sequence[Any]
    edges: list[float] | None

    def __init__(self, salt: Bits, options: Sequence[Any], edges: list[float] | None) -> None:
        self.salt = salt
        self.options = options
        self.edges = edges

    def value(self, job: Job, stream: Bits) -> Any:
        share = uniform(stream ^ self.salt, 0)
        if self.edges is None:
            return self.options[int(share * len(self.options))]
        if len(self.edges) > _FEW_OPTIONS:
            return self.options[bisect_right(self.edges, share)]
        index: int = 0
        edge: float
        for edge in self.edges:
            index += share >= edge
        return self.options[index]


class Attribute(Draw):
    """An attribute of the job."""

    name: str

    def __init__(self, name: str) -> None:
        self.name = name

    def value(self, job: Job, stream: Bits) -> Any:
        return attribute_of(job, self.name)


class AtStep(Attribute):
    """The item of a list attribute for the stop of its route at which the job is."""

    def value(self, job: Job, stream: Bits) -> Any:
        items = attribute_of(job, self.name)
        if isinstance(items, list) and 0 < job._step <= len(items):
            return items[job._step - 1]
        raise SimulationError(
            f"the {self.name} of {job} lists nothing for stop {job._step} of its route; it needs "
            "a list with an item for each stop, and a Router with 'rule: route' before the block"
        )


class ByAttribute(Draw):
    """Another draw for each value of an attribute."""

    argument: str
    name: str
    draws: dict[Any, Draw]

    def __init__(self, argument: str, name: str, draws: dict[Any, Draw]) -> None:
        self.argument = argument
        self.name = name
        self.draws = draws

    def value(self, job: Job, stream: Bits) -> Any:
        case = attribute_of(job, self.name)
        draw: Draw = self.draws.get(case)  # type: ignore[assignment]
        if draw is None:
            raise SimulationError(f"{self.argument!r} lists nothing for {self.name} {case!r}")
        return draw.value(job, stream)


class Varying(Draw):
    """A distribution whose parameters depend on the job. `make` turns their values into a draw."""

    parameters: list[Draw]
    make: Callable[..., Draw]
    made: dict[Any, Draw]  # by the values of the parameters

    def __init__(self, parameters: list[Draw], make: Callable[..., Draw]) -> None:
        self.parameters = parameters
        self.make = make
        self.made = {}

    def number(self, job: Job, stream: Bits) -> float:
        first: Draw = self.parameters[0]
        key = first.value(job, stream)
        if len(self.parameters) > 1:
            key = tuple([parameter(job, stream) for parameter in self.parameters])
        draw: Draw = self.made.get(key)  # type: ignore[assignment]
        if draw is None:
            if len(self.made) >= _MOST_CACHED:
                self.made.clear()
            draw = self.make(job, *(key if len(self.parameters) > 1 else [key]))
            self.made[key] = draw
        return draw.number(job, stream)


class VaryingErlang(Varying):
    """An Erlang distribution of which only the mean depends on the job: the commonest such case."""

    stages: int

    def number(self, job: Job, stream: Bits) -> float:
        parameter: Draw = self.parameters[0]
        mean = parameter.number(job, stream)
        if not 0 < mean < INFINITY:
            return Varying.number(self, job, stream)  # which raises the error
        return mean / self.stages * _sum_of_stages(stream ^ self.salt, self.stages)


class Computed(Draw):
    """The result of a function of the job and the stream key."""

    function: Callable[[Job, int], Any]

    def __init__(self, function: Callable[[Job, int], Any]) -> None:
        self.function = function

    def value(self, job: Job, stream: Bits) -> Any:
        return self.function(job, stream)


class Checked(Draw):
    """A time or an amount that can be checked only once it is drawn. `origin` names its source."""

    argument: str
    origin: str
    draw: Draw

    def __init__(self, argument: str, origin: str, draw: Draw) -> None:
        self.argument = argument
        self.origin = origin
        self.draw = draw

    def value(self, job: Job, stream: Bits) -> Any:
        drawn = self.draw.value(job, stream)
        if type(drawn) is float or type(drawn) is int:
            plain: float = drawn
            if plain >= 0:
                return drawn
        try:
            if drawn >= 0 and drawn is not True and drawn is not False:
                return drawn
        except (TypeError, ValueError):
            pass
        raise SimulationError(
            f"{self.argument!r} must be a number, 0 or more, "
            f"but the {self.origin} of {job} is {drawn!r}"
        )
