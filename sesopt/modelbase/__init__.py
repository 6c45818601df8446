"""Ready-made blocks for queueing and production models, and the `Job` that flows through them.

The blocks are plain xdevs atomic models. A study finds them by name, and supplies their `name`,
`rng`, `clock` and `warmup`. Read their statistics after the run. A mean, a percentile or a longest
time is NaN if there was no observation, and so is a rate or a share if no time was observed.

A *time* argument is a number of 0 or more, or a mapping as in a study file:

- a distribution, such as `{"exponential": {"mean": 2}}`. The others are `uniform`, `triangular`,
  `normal`, `lognormal`, `gamma`, `erlang`, `weibull`, `beta`, `poisson`, `choice` and `samples`;
- an attribute of the job: `{"attribute": "work"}`;
- a time for each value of an attribute: `{"by": "size", "small": 3, "large": 5}`;
- a formula of the job's attributes, `{"formula": "2 * size"}`, or a schedule.

A *schedule* is `{"every": 60, "values": [...]}` or `{"at": [0, 480], "values": [...]}`. With
`"repeat": True` it goes round.

The subpackages, which turn a pruned tree into a model and run it, are internal.
"""

from sesopt.plant.blocks.batches import Batch, Unbatch
from sesopt.plant.blocks.custom import Block
from sesopt.plant.blocks.flow import Assign, Checkpoint, Delay, Sink
from sesopt.plant.blocks.holding import Hold, Release, Seize
from sesopt.plant.blocks.parts import Assemble, Join, Split
from sesopt.plant.blocks.pool import Pool
from sesopt.plant.blocks.queue import Queue
from sesopt.plant.blocks.router import Router
from sesopt.plant.blocks.source import Source
from sesopt.plant.blocks.stations import Server, Station
from sesopt.plant.blocks.stock import Stock
from sesopt.plant.blocks.transport import Conveyor, Fleet, Move
from sesopt.plant.engine.job import Job

__all__ = [
    "Assemble",
    "Assign",
    "Batch",
    "Block",
    "Checkpoint",
    "Conveyor",
    "Delay",
    "Fleet",
    "Hold",
    "Job",
    "Join",
    "Move",
    "Pool",
    "Queue",
    "Release",
    "Router",
    "Seize",
    "Server",
    "Sink",
    "Source",
    "Split",
    "Station",
    "Stock",
    "Unbatch",
]
