"""The function of the default method. `bayesian_search.py` holds its loop."""

from typing import Annotated

from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.simple import exhaustive


def auto(
    search: Search,
    *,
    batch: Annotated[
        int, about("designs proposed at once; at least the workers", ge=1, le=1000)
    ] = 2,
    rivals: Annotated[
        float, about("the share of the designs that tunes rival structures", ge=0, le=0.6)
    ] = 0.5,
) -> Proposals[None]:
    """Enumerates if the budget covers the space, and otherwise searches with a surrogate."""
    state = search.state if search.state and search.state.adaptive else None
    if state is None and search.space.valid is not None and search.space.valid <= search.budget:
        yield from exhaustive(search)
        return
    from sesopt.optimize.methods.auto.phases import Phases  # imported late: scipy is slow to load

    phases = Phases(search, batch, rivals)
    yield from phases.adapt(state) if state else phases.follow(phases.first_designs())
