"""Flatten a hierarchy once, keeping the two orders that xdevs' coordinator has.

In each coupled model xdevs calls the coupled children before the atomic ones. A bag holds the
siblings' values in that order, and then the values that come from outside.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xdevs.models import Coupled


class Flat(NamedTuple):
    atomics: list[Any]  # in the order of calls; a model's place here is its rank
    senders: dict[Any, Sequence[Any]]  # for a port, the atomics' ports that feed it, in bag order


def flatten(root: Any) -> Flat:
    atomics, levels = _in_call_order(root)
    senders: dict[Any, Any] = {}
    for coupled, nested, own in reversed(levels):  # outputs travel up...
        ic, eoc = coupled.ic, coupled.eoc
        for child in nested:
            for port in child.out_ports:
                if port in senders:
                    _feed(senders, senders[port], (*ic.get(port, ()), *eoc.get(port, ())))
        for child in own:
            for port in child.out_ports:
                if port in ic:
                    _feed(senders, (port,), ic[port])
                if port in eoc:
                    _feed(senders, (port,), eoc[port])
    for coupled, _, _ in levels:  # ...and inputs down
        for port in coupled.in_ports:
            if port in senders and port in coupled.eic:
                _feed(senders, senders[port], coupled.eic[port])
    return Flat(atomics, senders)


def _feed(senders: dict[Any, Any], origins: Sequence[Any], targets: Any) -> None:
    """Targets share one tuple of origins, until one of them gets more and needs its own list."""
    shared = tuple(origins)
    for target in targets:
        known = senders.get(target)
        if known is None:
            senders[target] = shared
        elif type(known) is list:
            known += shared
        else:
            senders[target] = [*known, *shared]


def _in_call_order(root: Any) -> tuple[list[Any], list[tuple[Any, list[Any], list[Any]]]]:
    """The atomics, and each coupled model (parents first) with its coupled and atomic children."""
    if not isinstance(root, Coupled):
        return [root], []
    atomics: list[Any] = []
    levels = []
    is_coupled: dict[type, bool] = {}  # isinstance() is slow on abstract classes
    stack: list[Any] = [root]
    while stack:
        item = stack.pop()
        if type(item) is list:
            atomics += item
            continue
        nested: list[Any] = []
        own: list[Any] = []
        for child in item.components:
            if type(child) not in is_coupled:
                is_coupled[type(child)] = isinstance(child, Coupled)
            (nested if is_coupled[type(child)] else own).append(child)
        levels.append((item, nested, own))
        stack += [own, *reversed(nested)]
    return atomics, levels
