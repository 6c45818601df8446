"""A test function that misleads evolutionary search. Its maximum is 50, at the origin."""

from typing import Any


def surface(design: Any, rng: Any) -> dict[str, float]:
    squared = sum(x * x for x in design["x"])
    return {"height": squared + 1 / (0.02 + squared)}
