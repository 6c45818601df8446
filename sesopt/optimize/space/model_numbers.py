"""The numbers that a design gives its model, such as the work that an assignment gives a station.

They cost no simulation, and say far more about a relation's effect than its single pairs do.
"""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.space.encoding import Encoding, Floats, Point
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.expressions import evaluate, expressions_in
from sesopt.ses.pruning.design import Genome
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.scope import own_value

_SAMPLES = 30  # random designs, from which the numbers that vary and their scales are found
_MOST = 60  # numbers

Key = tuple[Hashable, ...]  # a component's path, and the way to a number in its args or variables


class ModelNumbers:
    """The computed arguments and variables that vary, in a space that has relations.

    Attributes:
        count: How many there are.
    """

    def __init__(self, family: Family, encoding: Encoding) -> None:
        self._family = family
        self._encoding = encoding
        self._of_genome = lru_cache(maxsize=8192)(self._computed)
        rng = np.random.default_rng(0)
        points = [encoding.random_point(rng) for _ in range(_SAMPLES if encoding.relations else 0)]
        samples = [self._computed(encoding.genome(point)) for point in points]
        keys = dict.fromkeys(key for each in samples for key in each)
        columns = {key: [each[key] for each in samples if key in each] for key in keys}
        self._keys = [key for key, values in columns.items() if np.ptp(values) > 0][:_MOST]
        self._means = np.array([np.mean(columns[key]) for key in self._keys])
        self._deviations = np.array([np.std(columns[key]) for key in self._keys])
        self.count = len(self._keys)

    def __call__(self, points: Point) -> Floats:
        """Return a row of standardized numbers for each point. One that a design lacks is 0."""
        rows = np.full((len(points), self.count), np.nan)
        for row, point in zip(rows, points, strict=True) if self.count else ():
            numbers = self._of_genome(self._encoding.genome(point))
            row[:] = [numbers.get(key, np.nan) for key in self._keys]
        return np.nan_to_num((rows - self._means) / self._deviations)

    def _computed(self, genome: Genome) -> dict[Key, float]:
        numbers: dict[Key, float] = {}
        with suppress(InputError):  # the design may be one that a condition excludes
            for instance in self._family.pruning_of(genome).root.walk():
                entities = [layer.entity for layer in instance.layers]
                args = {name: each for entity in entities for name, each in entity.args.items()}
                computed = {name: each for name, each in args.items() if any(expressions_in(each))}
                names = [name for entity in entities for name in entity.variables]
                variables = {name: own_value(instance, name) for name in names}
                values = [evaluate(computed, instance.scope()), variables]
                numbers.update(_numbers_in(values, (instance.path,)))
        return numbers


def _numbers_in(value: object, key: Key) -> Iterator[tuple[Key, float]]:
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers_in(item, (*key, step))
    elif is_number(value) and abs(value) < 1e100:
        yield key, float(value)
