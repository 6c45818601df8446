"""The ways in which a block gets a value for a job: constants, distributions and attributes."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import normal, uniform
from sesopt.modelbase.blocks.core.job import Job, attribute_of

_MOST_CACHED = 256


class Draw:
    """Gives a value for a job and a ticket. A subclass defines `value`, `number` or both.

    Attributes:
        salt: Even bits from the argument's name, so that arguments draw independently.
    """

    def __init__(self, salt: int) -> None:
        self.salt = salt

    def value(self, job: Job, ticket: int) -> Any:
        """Return the value, of any type."""
        return self.number(job, ticket)

    def number(self, job: Job, ticket: int) -> float:
        """Return the value, which is known to be a number."""
        return float(self.value(job, ticket))

    def __call__(self, job: Job, ticket: int) -> Any:
        """Return `value`."""
        return self.value(job, ticket)


class Constant(Draw):
    """Always the same."""

    def __init__(self, constant: object) -> None:
        self.constant = constant

    def value(self, job: Job, ticket: int) -> Any:
        return self.constant


class Erlang(Draw):
    """The sum of a few exponential stages. With one, it is the exponential distribution."""

    def __init__(self, salt: int, mean: float, stages: int) -> None:
        self.salt, self.scale, self.stages = salt, mean / stages, stages

    def number(self, job: Job, ticket: int) -> float:
        product = 1.0
        for stage in range(self.stages):
            product *= 1 - uniform(ticket ^ self.salt, stage)
        return -self.scale * math.log(product)


class Uniform(Draw):
    """Evenly between two bounds."""

    def __init__(self, salt: int, low: float, high: float) -> None:
        self.salt, self.low, self.width = salt, low, high - low

    def number(self, job: Job, ticket: int) -> float:
        return self.low + self.width * uniform(ticket ^ self.salt, 0)


class Triangular(Draw):
    """Between two bounds, and most often near the mode."""

    def __init__(self, salt: int, low: float, mode: float, high: float) -> None:
        self.salt, self.low, self.mode, self.high = salt, low, mode, high

    def number(self, job: Job, ticket: int) -> float:
        share, width = uniform(ticket ^ self.salt, 0), self.high - self.low
        if share * width <= self.mode - self.low:
            return self.low + math.sqrt(share * width * (self.mode - self.low))
        return self.high - math.sqrt((1 - share) * width * (self.high - self.mode))


class Normal(Draw):
    """A normal value, drawn again while it is negative."""

    def __init__(self, salt: int, mean: float, sd: float) -> None:
        self.salt, self.mean, self.sd = salt, mean, sd

    def number(self, job: Job, ticket: int) -> float:
        drawn, index = -1.0, 0
        while drawn < 0:
            drawn = self.mean + self.sd * normal(ticket ^ self.salt, index)
            index += 2
        return drawn


class Lognormal(Normal):
    """`mean` and `sd` are those of the logarithm."""

    def number(self, job: Job, ticket: int) -> float:
        return math.exp(self.mean + self.sd * normal(ticket ^ self.salt, 0))


class Gamma(Draw):
    """The gamma distribution, by the method of Marsaglia and Tsang (2000)."""

    def __init__(self, salt: int, shape: float, scale: float) -> None:
        self.salt, self.shape, self.scale = salt, shape, scale

    def number(self, job: Job, ticket: int) -> float:
        ticket ^= self.salt
        centre, factor, index = self.shape - 1.0 / 3.0, self.scale, 1
        if self.shape < 1:
            centre += 1
            factor *= math.exp(math.log(uniform(ticket, 0)) / self.shape)
        while True:
            z = normal(ticket, index)
            root = 1 + z / math.sqrt(9 * centre)
            cube, chance = root * root * root, uniform(ticket | 1, index + 2)
            if cube > 0 and (
                chance < 1 - 0.0331 * z * z * z * z
                or math.log(chance) < z * z / 2 + centre * (1 - cube + math.log(cube))
            ):
                return factor * centre * cube
            index += 3


class Weibull(Draw):
    """The Weibull distribution."""

    def __init__(self, salt: int, shape: float, scale: float) -> None:
        self.salt, self.shape, self.scale = salt, shape, scale

    def number(self, job: Job, ticket: int) -> float:
        return self.scale * math.exp(
            math.log(-math.log(1 - uniform(ticket ^ self.salt, 0))) / self.shape
        )


class Choice(Draw):
    """One of `options`: evenly, or by the cumulative shares in `edges`, which lack the last."""

    def __init__(self, salt: int, options: Sequence[Any], edges: list[float] | None) -> None:
        self.salt, self.options, self.edges = salt, options, edges

    def value(self, job: Job, ticket: int) -> Any:
        share = uniform(ticket ^ self.salt, 0)
        if self.edges is None:
            return self.options[int(share * len(self.options))]
        return self.options[bisect_right(self.edges, share)]


class Attribute(Draw):
    """An attribute of the job."""

    def __init__(self, name: str) -> None:
        self.name = name

    def value(self, job: Job, ticket: int) -> Any:
        return attribute_of(job, self.name)


class AtStep(Attribute):
    """The item of a list attribute for the stop of its route at which the job is."""

    def value(self, job: Job, ticket: int) -> Any:
        items = attribute_of(job, self.name)
        if isinstance(items, list) and 0 < job._step <= len(items):
            return items[job._step - 1]
        raise SimulationError(
            f"the {self.name} of {job} lists nothing for stop {job._step} of its route; it needs "
            "a list with an item for each stop, and a Router with 'rule: route' before the block"
        )


class ByAttribute(Draw):
    """Another draw for each value of an attribute."""

    def __init__(self, argument: str, name: str, draws: dict[Any, Draw]) -> None:
        self.argument, self.name, self.draws = argument, name, draws

    def value(self, job: Job, ticket: int) -> Any:
        case = attribute_of(job, self.name)
        draw = self.draws.get(case)
        if draw is None:
            raise SimulationError(f"{self.argument!r} lists nothing for {self.name} {case!r}")
        return draw.value(job, ticket)


class Varying(Draw):
    """A distribution whose parameters depend on the job. `make` turns their values into a draw."""

    def __init__(self, parameters: list[Draw], make: Callable[..., Draw]) -> None:
        self.parameters, self.make = parameters, make
        self.made: dict[Any, Draw] = {}

    def number(self, job: Job, ticket: int) -> float:
        parameter = self.parameters[0]
        key = parameter.value(job, ticket)
        if len(self.parameters) > 1:
            key = tuple([parameter.value(job, ticket) for parameter in self.parameters])
        draw = self.made.get(key)
        if draw is None:
            if len(self.made) >= _MOST_CACHED:
                self.made.clear()
            draw = self.made[key] = self.make(job, *(key if len(self.parameters) > 1 else [key]))
        return draw.number(job, ticket)


class Computed(Draw):
    """The result of a function of the job and the ticket."""

    def __init__(self, function: Callable[[Job, int], Any]) -> None:
        self.function = function

    def value(self, job: Job, ticket: int) -> Any:
        return self.function(job, ticket)


class Checked(Draw):
    """A time or an amount that can be checked only once it is drawn. `origin` names its source."""

    def __init__(self, argument: str, origin: str, draw: Draw) -> None:
        self.argument, self.origin, self.draw = argument, origin, draw

    def value(self, job: Job, ticket: int) -> Any:
        drawn = self.draw.value(job, ticket)
        try:
            if drawn >= 0 and drawn is not True and drawn is not False:
                return drawn
        except (TypeError, ValueError):
            pass
        raise SimulationError(
            f"{self.argument!r} must be a number, 0 or more, "
            f"but the {self.origin} of {job} is {drawn!r}"
        )
