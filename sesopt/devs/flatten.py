"""Walk a model hierarchy in xdevs' order of calls: coupled children first, then atomic ones."""

from collections.abc import Iterator
from typing import NamedTuple, cast

from xdevs.models import Atomic, Coupled

from sesopt.devs.protocols import AtomicLike, ComponentLike, CoupledLike
from sesopt.devs.run import path_of
from sesopt.errors import InputError


class Level:
    """A coupled model with the children that it had when the walk reached it.

    Attributes:
        model: The coupled model.
        nested: The levels of its coupled children.
        own: Its atomic children.
        start: The first rank among the atomic models in it, at any depth.
        own_ranks: The ranks of `own`, which are the last in it.
    """

    def __init__(self, model: CoupledLike) -> None:
        self.model = model
        self.nested: list[Level] = []
        self.own: list[AtomicLike] = []
        self.start, self.own_ranks = 0, range(0)


class Flat(NamedTuple):
    """A model's hierarchy as two lists.

    Attributes:
        atomics: The atomic models, in the order in which xdevs calls them. A model's index in
            this list is its *rank*.
        levels: The coupled models, each before its children.
    """

    atomics: list[AtomicLike]
    levels: list[Level]


def flatten(root: ComponentLike) -> Flat:
    """List the atomic and the coupled models in `root`, which is not changed."""
    levels: list[Level] = []
    return Flat(list(walk(root, levels)), levels)


def walk(root: ComponentLike, levels: list[Level]) -> Iterator[AtomicLike]:
    """Yield the atomic models by rank, and append the coupled models to `levels`.

    Like xdevs, it reads a coupled model's children only on reaching it, so an `initialize()` that
    the caller runs in between can still add to them.
    """
    if not isinstance(root, Coupled):
        yield cast(AtomicLike, root)
        return
    rank, atomic_classes = 0, set[type]()
    stack = [(Level(root), False)]  # not a recursion, since a hierarchy may be very deep
    while stack:
        level, is_open = stack.pop()
        if is_open:
            yield from level.own
            level.own_ranks = range(rank, rank + len(level.own))
            rank = level.own_ranks.stop
        else:
            level.start = rank
            _sort_children(level, atomic_classes)
            levels.append(level)
            stack.append((level, True))
            stack += [(inner, False) for inner in reversed(level.nested)]


def _sort_children(level: Level, atomic_classes: set[type]) -> None:
    """Fill `nested` and `own`. `atomic_classes` saves calls of the slow `isinstance`."""
    for child in level.model.components:
        if type(child) not in atomic_classes:
            if isinstance(child, Coupled):
                level.nested.append(Level(child))
                continue
            if not isinstance(child, Atomic):
                raise InputError(f"{path_of(child)} is not an xdevs Atomic or Coupled model")
            atomic_classes.add(type(child))
        level.own.append(cast(AtomicLike, child))
