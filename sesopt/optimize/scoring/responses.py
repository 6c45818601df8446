"""Combine the outputs of a design's replications into one value each, its response."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.modelbase.replication.sketches import Sketch, pooled_quantile

TRIM = 0.2  # the share cut from each end; it is one replication of five


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def _trimmed(values: Sequence[float]) -> float:
    cut = int(TRIM * len(values))
    return _mean(sorted(values)[cut : len(values) - cut])


RESPONSES: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": _mean,
    "median": statistics.median,
    "trimmed": _trimmed,
}


def is_empty(value: object) -> bool:
    """Whether a replication had nothing to average for an output, and gave NaN or None."""
    return value is None or value != value


def respond(replications: Sequence[Replication], response: str) -> Outputs:
    """The response of each output, over the replications in which it is not empty.

    Percentiles are pooled, and lists are combined item by item. Of text, and of lists that differ
    in length, the first counts.
    """
    if len(replications) == 1:
        return dict(replications[0].outputs)
    responses: Outputs = {}
    for name in dict.fromkeys(name for each in replications for name in each.outputs):
        values = [each.outputs.get(name) for each in replications]
        if items := sketches_of(replications, name):
            pooled = [_pooled(each) for each in items]
            responses[name] = pooled if isinstance(values[0], list) else pooled[0]
        else:
            responses[name] = _combine(values, RESPONSES[response])
    return responses


def sketches_of(replications: Sequence[Replication], name: str) -> list[Sequence[Sketch]]:
    """For each item of an output that is a percentile, its sketch in each replication."""
    return list(zip(*(each.sketches.get(name, ()) for each in replications), strict=False))


def _pooled(sketches: Sequence[Sketch]) -> float:
    if not any(each.total for each in sketches):
        return math.nan
    return pooled_quantile(sketches, [sketches[0].level])[0]


def _combine(values: list[Any], response: Callable[[Sequence[float]], float]) -> object:
    present = [each for each in values if not is_empty(each)]
    if not present:
        return values[0]
    first = present[0]
    if present.count(first) == len(present) or not can_combine(present):
        return first  # which also spares a constant the rounding of a mean
    if isinstance(first, list):
        return [_combine(list(items), response) for items in zip(*present, strict=True)]
    return response(present)


def can_combine(values: Sequence[object]) -> bool:
    """Whether the values that are not empty are equal, or numbers, or lists of one length."""
    present = [each for each in values if not is_empty(each)]
    if all(isinstance(each, int | float) or each == present[0] for each in present):
        return len({isinstance(each, int | float) for each in present}) < 2
    lists = [each for each in present if isinstance(each, list)]
    alike = len(lists) == len(present) and len(set(map(len, lists))) == 1
    return alike and all(map(can_combine, zip(*lists, strict=True)))


def count_empty(replications: Sequence[Replication], responses: Outputs) -> dict[str, int]:
    """For each output that is NaN in some replications, or None in only some, how many."""
    counts: Counter[str] = Counter()
    for name, response in responses.items():
        for each in replications if response is not None else ():
            value = each.outputs.get(name)
            counts[name] += any(x != x for x in value) if type(value) is list else is_empty(value)
    return dict(+counts)


def typical_backlog(replications: Sequence[Replication]) -> dict[str, float]:
    """The blocks that fell behind in most replications, with the mean number of jobs then left."""
    left: dict[str, list[int]] = {}
    for each in replications:
        for path, jobs in each.backlog.items():
            left.setdefault(path, []).append(jobs)
    return {path: _mean(jobs) for path, jobs in left.items() if 2 * len(jobs) > len(replications)}
