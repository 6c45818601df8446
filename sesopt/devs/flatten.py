"""Flatten a model hierarchy, keeping xdevs' order of calls and its order of messages.

In each coupled model, xdevs calls the coupled children before the atomic ones. An input port's bag
holds the siblings' messages in that order, and then those from outside the coupled model.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from xdevs.models import Coupled

from sesopt.devs.protocols import AtomicLike, ComponentLike, CoupledLike, PortLike

Senders = dict[PortLike, Sequence[PortLike]]
_Level = tuple[CoupledLike, list[CoupledLike], list[AtomicLike]]  # a model and its children


class Flat(NamedTuple):
    """A model without its hierarchy.

    Attributes:
        atomics: The atomic models, in the order in which xdevs calls them. A model's index in
            this list is its *rank*.
        senders: For each port that can get messages, the atomic models' output ports that feed
            it, in the order in which their messages appear in its bag.
    """

    atomics: list[AtomicLike]
    senders: Senders


def flatten(root: ComponentLike) -> Flat:
    """Resolve all couplings to routes between atomic models. `root` is not changed."""
    atomics, levels = _in_call_order(root)
    senders: Senders = {}
    for coupled, nested, own in reversed(levels):  # outputs travel up...
        ic, eoc = coupled.ic, coupled.eoc
        for child in nested:
            for port in child.out_ports:
                if port in senders:
                    _feed(senders, senders[port], (*ic.get(port, ()), *eoc.get(port, ())))
        for atomic in own:
            for port in atomic.out_ports:
                if port in ic:
                    _feed(senders, (port,), ic[port])
                if port in eoc:
                    _feed(senders, (port,), eoc[port])
    for coupled, _, _ in levels:  # ...and inputs down
        for port in coupled.in_ports:
            if port in senders and port in coupled.eic:
                _feed(senders, senders[port], coupled.eic[port])
    return Flat(atomics, senders)


def _feed(senders: Senders, origins: Sequence[PortLike], targets: Iterable[PortLike]) -> None:
    """Append `origins` to the senders of each target.

    To save copies, the targets share one tuple. A target gets its own list when it is fed again.
    """
    shared = tuple(origins)
    for target in targets:
        known = senders.get(target)
        if known is None:
            senders[target] = shared
        elif type(known) is list:
            known += shared
        else:
            senders[target] = [*known, *shared]


def _in_call_order(root: ComponentLike) -> tuple[list[AtomicLike], list[_Level]]:
    """Return the atomic models by rank, and the coupled models' levels, parents first."""
    if not isinstance(root, Coupled):
        return [cast(AtomicLike, root)], []
    atomics: list[AtomicLike] = []
    levels: list[_Level] = []
    is_coupled: dict[type, bool] = {}  # isinstance() is slow on abstract classes
    stack: list[Any] = [root]  # coupled models to open, and lists of atomics to emit
    while stack:
        item = stack.pop()
        if type(item) is list:
            atomics += item
            continue
        nested: list[CoupledLike] = []
        own: list[AtomicLike] = []
        for child in item.components:
            if type(child) not in is_coupled:
                is_coupled[type(child)] = isinstance(child, Coupled)
            (nested if is_coupled[type(child)] else own).append(child)
        levels.append((item, nested, own))
        stack += [own, *reversed(nested)]
    return atomics, levels
