"""Account for every job."""

from collections.abc import Iterable
from typing import NamedTuple

from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.job import weight_of
from sesopt.modelbase.blocks.plant.survey import Block


class Account(NamedTuple):
    """What became of the jobs in some blocks, from time 0. `made` is the sum of the others.

    A batch counts as its members.

    Attributes:
        made: Those that were made or copied there, or came from elsewhere.
        left: Those that reached a sink, or went on elsewhere.
        lost: Those that found a block full, and went nowhere.
        gave_up: Likewise, those that reneged or balked.
        merged: Those that became a part of another.
        inside: Those that are still there.
    """

    made: int
    left: int
    lost: int
    gave_up: int
    merged: int
    inside: int


def _held(block: Block) -> int:
    """Count the jobs in a block one by one."""
    at_doors = (job for door in block._doors for job in (*door.held, *door.loose))
    leaving = (parcel.job for parcel in block._parcels.all())
    return sum(map(weight_of, (*block._jobs(), *at_doors, *leaving)))


def _absorbed(block: Block) -> int:
    return block._received if block._ends_jobs else 0


def _unborn(block: Block) -> int:
    """The job that a saturated source offers, which is not made until it is let in."""
    return block._out.weight - block._made if getattr(block, "_is_saturated", False) else 0


def check_books(block: Block) -> None:
    """Raise a `SimulationError` unless all the jobs that a block got are accounted for."""
    got = block._received + block._made + _unborn(block)
    gone = sum(outlet.weight for outlet in block._outlets) + block._merged + _absorbed(block)
    if got != gone + (held := _held(block)):
        raise SimulationError(
            f"{block.name} has had {got} jobs, but {gone} have left it and it holds {held}. "
            "Has a model changed the members of a batch after sending it?"
        )


def account_of(blocks: Iterable[Block]) -> Account:
    """Add up the books of some blocks."""
    members = set(blocks)
    fates = dict.fromkeys(("passed", "left", "lost", "gave_up"), 0)
    for outlet in (outlet for block in members for outlet in block._outlets):
        fate = {"lost": "lost", "reneged": "gave_up", "balked": "gave_up"}.get(outlet.port.name)
        onward = "passed" if outlet.target in members else "left"
        fates[fate if fate and outlet.is_exit else onward] += outlet.weight
    unborn = sum(map(_unborn, members))
    return Account(
        sum(block._made + block._received for block in members) - fates["passed"],
        fates["left"] + sum(map(_absorbed, members)),
        fates["lost"],
        fates["gave_up"],
        sum(block._merged for block in members),
        sum(map(_held, members)) - unborn,
    )
