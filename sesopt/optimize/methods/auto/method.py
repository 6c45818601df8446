"""The function of the default method. `guide.py` holds its search."""

from itertools import islice
from typing import Annotated

import numpy as np

from sesopt.optimize.methods.operators.population import unseen
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.simple import exhaustive


def auto(
    search: Search,
    *,
    batch: Annotated[
        int, about("designs proposed at once; at least the workers", ge=1, le=1000)
    ] = 2,
) -> Proposals[None]:
    """Enumerates if the budget covers the space, and otherwise searches with a surrogate."""
    space = search.space
    if space.valid is not None and space.valid <= search.budget:
        yield from exhaustive(search)
        return
    from sesopt.optimize.methods.auto.guide import Guide  # imported late, as scipy is slow to load

    seen = set(search.start)
    fresh, guide = unseen(search, seen), Guide(search, seen)
    first = max(batch, int(np.clip(space.dimensions + 4, 8, 20)))
    designs = [*search.start, *islice(fresh, max(2, first - len(search.start)))]
    while designs:
        guide.learn(designs, (yield designs))
        designs = guide.propose(batch)
        designs += islice(fresh, batch - len(designs))
