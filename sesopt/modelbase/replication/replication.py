"""What one replication gives: its outputs, and what is needed to interpret them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sesopt.modelbase.observation.observer import Observation
from sesopt.modelbase.replication.sketches import Sketch

# One replication's outputs by name: numbers, text, None or lists. Only the study knows which.
Outputs = dict[str, Any]


class Replication(NamedTuple):
    """The outcome of a replication that did not fail.

    Attributes:
        outputs: The value of each output.
        drew: Whether the models drew random numbers, or None if that could not be seen.
        sketches: For each output that is a block's percentile, the observations behind it. An
            output that lists the percentiles of several copies has one sketch for each.
        from_percentiles: The other outputs that were computed from a percentile.
        backlog: The jobs left at the end in each block that did not keep up, by its path.
        doubts: Warnings about the wiring of the blocks.
        reads: The facts about the files that it read, on their way to the store.
        seen: What its blocks did, if that was asked for. It is never stored.
    """

    outputs: Outputs
    drew: bool | None = None
    sketches: Mapping[str, Sequence[Sketch]] = {}
    from_percentiles: Sequence[str] = ()
    backlog: Mapping[str, int] = {}
    reads: Mapping[str, str] = {}
    doubts: Sequence[str] = ()
    seen: Observation | None = None
