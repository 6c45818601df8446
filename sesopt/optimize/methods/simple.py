"""Exhaustive and random search, the two methods that ignore the scores."""

from collections.abc import Iterator
from itertools import islice

from sesopt.errors import InputError
from sesopt.optimize.methods.operators.population import unseen
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.room import memory_for, usable_memory
from sesopt.ses.pruning.design import Design

MOST_DESIGNS = 10_000_000
_BATCH = 2000


def exhaustive(search: Search) -> Proposals[None]:
    """Every valid design, in order."""
    space = search.space
    if real := [gene.name for gene in space.genes if gene.domain.size is None]:
        raise InputError(
            f"exhaustive search needs a finite space, but {real[0]} is real; "
            "give it a 'step', or choose another method"
        )
    if (size := min(space.valid or space.designs or 0, search.budget)) > MOST_DESIGNS:
        raise InputError(
            f"this study has {size:,} designs, past the limit of {MOST_DESIGNS:,} for exhaustive "
            "search; choose another method"
        )
    need = memory_for(int(size), search.replications)
    if size > _BATCH and need > (usable := usable_memory() or need):
        raise InputError(
            f"exhaustive search would need about {need / 1e9:.1f} GB to remember {size:,} designs, "
            f"and {usable / 1e9:.1f} GB can be had here; choose another method"
        )
    if space.valid == 0:
        raise space.unsatisfiable()
    yield from _in_batches(search, iter(space))


def random(search: Search) -> Proposals[None]:
    """Random valid designs, none twice (Monte Carlo search)."""
    yield from _in_batches(search, unseen(search, set(search.start)))


def _in_batches(search: Search, designs: Iterator[Design]) -> Proposals[None]:
    while batch := list(islice(designs, max(1, min(_BATCH, search.budget - search.spent)))):
        yield batch
