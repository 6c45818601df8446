"""The model base: from a pruned tree to a running model. The ready-made blocks are public."""

from sesopt.modelbase.blocks.batches import Batch, Unbatch
from sesopt.modelbase.blocks.flow import Delay, Sink, Source
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.pool import Pool
from sesopt.modelbase.blocks.queue import Queue
from sesopt.modelbase.blocks.router import Router
from sesopt.modelbase.blocks.server import Server

__all__ = [
    "Batch",
    "Delay",
    "Job",
    "Pool",
    "Queue",
    "Router",
    "Server",
    "Sink",
    "Source",
    "Unbatch",
]
