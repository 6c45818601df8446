"""What a search method sees, and how it talks."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design

T = TypeVar("T")

# A method yields designs, or (design, replications) pairs, and is sent a score for each.
Proposals = Generator[list[Any], list[Score], T]


@dataclass
class Search:
    """The one argument of a method."""

    space: Space
    rng: np.random.Generator  # the only source of randomness, or a run cannot be resumed
    budget: int  # distinct designs
    spent: int = 0
    start: list[Design] = field(default_factory=list)  # the user's own; scored already
    replications: int = 1  # the study's
    objectives: int = 1
    optima: list[Design] = field(default_factory=list)  # a method may list distinct optima here
