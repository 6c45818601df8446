"""The function of the default method. `guide.py` holds its search, and `course.py` its phases."""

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
    ledger = search.ledger if search.ledger and search.ledger.adaptive else None
    if ledger is None and search.space.valid is not None and search.space.valid <= search.budget:
        yield from exhaustive(search)
        return
    from sesopt.optimize.methods.auto.course import Course  # imported late: scipy is slow to load

    course = Course(search, batch, rivals)
    yield from course.adapt(ledger) if ledger else course.follow(course.first_designs())
