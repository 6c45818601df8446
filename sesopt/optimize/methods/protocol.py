"""The interface between a search method and the driver that runs it.

A method is a generator function. It yields lists of designs, and is sent a list with the score
of each. It never simulates anything itself, so its course does not depend on the number of
workers, and a run is resumed by replaying it against the stored scores.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Concatenate, TypeAlias, TypeVar

import numpy as np

from sesopt.optimize.methods.state import SearchState
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design

T = TypeVar("T")

Proposal: TypeAlias = Mapping[str, object] | tuple[Mapping[str, object], int]
"""A design to score, or a pair of a design and the number of replications to score it on.

The design is one from the space, or a mapping from genes' names to values, which is completed
as by `Space.design`. Values that break a condition get the worst score, without a simulation. An
unknown name, or a value outside its domain, raises `InputError`.
"""

Proposals: TypeAlias = Generator[Sequence[Proposal], list[Score], T]
"""A running method, or a part of one: it yields proposals, is sent their scores, and returns `T`.

A whole method returns nothing, so it is annotated `Proposals[None]`.
"""


@dataclass
class Search:
    """The first argument of a search method: the design space and the state of the run.

    sesopt makes one for each run. The method yields lists of designs, and is sent their scores in
    the same order; a smaller score is a better one. sesopt closes the generator when the budget is
    spent or another stop criterion is met, so the method may loop for ever. The method's other
    parameters are its options, and are passed by keyword. Annotate it as
    `def method(search: sesopt.Search) -> sesopt.Proposals[None]`.

    `state` is for sesopt's own methods, and not promised to users.

    Attributes:
        space: The designs to search among.
        rng: The random generator, seeded with the seed of the search. Draw from nothing else, or
            the run cannot be repeated or resumed.
        budget: The largest number of distinct designs that the run may score. Proposing a design
            again costs none of it, and nor does an invalid design. Under a limit on simulations,
            it is at most the designs that this pays for, and falls once noise is seen.
        spent: The number of distinct designs scored so far. It is up to date after each `yield`.
        start: The user's starting designs. sesopt scores them just before the method's first
            list; yield them to learn their scores.
        replications: The study's number of replications. A design is scored on that many, unless
            it is yielded as a pair `(design, n)`.
        objectives: The study's number of objectives.
        optima: Empty at first. A method that finds several distinct optima may list them here,
            and the result then reports them as its `optima`.

    Examples:
        A hill climber with one option:

        >>> import sesopt
        >>> def hill_climb(search, *, width=4):
        ...     best = search.space.sample(search.rng)
        ...     [best_score] = yield [best]
        ...     while True:
        ...         tried = [search.space.neighbour(best, search.rng) for _ in range(width)]
        ...         scores = yield tried
        ...         if min(scores) < best_score:
        ...             best_score, best = min(scores), tried[scores.index(min(scores))]
        >>> result = sesopt.load("eggs").optimize(hill_climb, budget=10, options={"width": 3})
        >>> result.designs, result.stopped
        (10, 'budget')
    """

    space: Space
    rng: np.random.Generator
    budget: int
    spent: int = 0
    start: list[Design] = field(default_factory=list)
    replications: int = 1
    objectives: int = 1
    optima: list[Design] = field(default_factory=list)
    state: SearchState | None = field(default=None, repr=False)


MethodFunction: TypeAlias = Callable[Concatenate[Search, ...], Proposals[object]]
"""A search method: a generator function of a `Search` and of any options, passed by keyword."""
