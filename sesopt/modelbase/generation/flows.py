"""Turn flows into couplings: choose their ports, and add what a queue needs to hear."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from sesopt.errors import InputError
from sesopt.plant.blocks.base import BlockBase
from sesopt.plant.blocks.parts import Assemble, Split
from sesopt.plant.blocks.pool import PoolBlock
from sesopt.plant.blocks.queue import Queue
from sesopt.plant.blocks.router import Router
from sesopt.plant.blocks.stock import Stock
from sesopt.plant.network.routes import connect
from sesopt.ses.language.couplings import Link

_LONGEST_ROUTE = 300


class Unnamed(NamedTuple):
    """The end of a flow at a leaf, whose port is still to be chosen."""

    parent: Any
    inward: bool


class Route(NamedTuple):
    """A way to a leaf or out of the root, with the links along it."""

    target: Any
    links: tuple[Link, ...]


Onward = Mapping[Any, Sequence[tuple[Any, Link]]]  # from each port or `Unnamed`, the next ones


def make_flows(
    onward: Onward, ends: Sequence[tuple[Any, Link]], inner: set[Any]
) -> Iterator[tuple[Any, Any, Link]]:
    """Couple the routes that have a flow in them, and yield the two ports and a link of each.

    `ends` has the target of each link, in the order written. `inner` holds the generated
    coupled models below the root, through which routes lead on.
    """
    routes = {
        start: _distinct(start, filter(_has_flow, _routes(start, onward, inner, ())))
        for start in onward
        if start.parent not in inner
    }
    named = {*onward, *(port for port, _ in ends)}
    inputs = _numbered_inputs(ends, named)
    for start, found in routes.items():
        for source, route in zip(_outputs(start, found, named), found, strict=True):
            target, link = route.target, route.links[-1]
            if isinstance(target, Unnamed):
                key = target, _sender(link)
                target = inputs[key] if key in inputs else _only(target, link)
            connect(source, target, is_flow=True)
            if isinstance(source.parent, Queue) and source.name.startswith("out"):
                _couple_ready(source, target, link)
            yield source, target, link


def _routes(port: Any, onward: Onward, inner: set[Any], links: tuple[Link, ...]) -> Iterator[Route]:
    for target, link in onward.get(port, ()):
        if len(links) > _LONGEST_ROUTE:
            raise InputError(
                f"in '{link}': this flow goes round without meeting a model", link.where
            )
        if target.parent in inner:
            yield from _routes(target, onward, inner, (*links, link))
        else:
            yield Route(target, (*links, link))


def _has_flow(route: Route) -> bool:
    return any(link.is_flow for link in route.links)


def _distinct(start: Any, routes: Iterator[Route]) -> list[Route]:
    """Two routes to one target are one, unless they are two ways of a router or a split."""
    if isinstance(start, Unnamed) and isinstance(start.parent, Router | Split):
        return list(routes)
    return list({route.target: route for route in routes}.values())


def _outputs(start: Any, routes: list[Route], named: set[Any]) -> list[Any]:
    """The port from which each route leaves."""
    model = start.parent
    may_fork = isinstance(model, Stock) and len(routes) > 1  # to the stocks that it supplies
    if isinstance(start, Unnamed) and (may_fork or isinstance(model, Queue | Router | Split)):
        free = (n for n in count(1) if model.output.get(f"out{n}") not in named)
        return [model.get_out_port(f"out{next(free)}") for _ in routes]
    if len(routes) > 1:
        link, names = routes[1].links[0], " and ".join(r.target.parent.name for r in routes[:2])
        cause = f"{model.name} would give each job to both {names}"
        fix = "put a Router between them, or a Split if a part is to go each way"
        raise InputError(f"in '{link}': {cause}; {fix}", link.where)
    return [_only(start, r.links[0]) if isinstance(start, Unnamed) else start for r in routes]


def _numbered_inputs(
    ends: Sequence[tuple[Any, Link]], named: set[Any]
) -> dict[tuple[Unnamed, str], Any]:
    """Give each sender to an `Assemble` a port, in the order written."""
    ports: dict[tuple[Unnamed, str], Any] = {}
    for end, link in ends:
        is_numbered = isinstance(end, Unnamed) and isinstance(end.parent, Assemble)
        if is_numbered and (end, _sender(link)) not in ports:
            free = next(n for n in count(1) if end.parent.input.get(f"in{n}") not in named)
            ports[end, _sender(link)] = port = end.parent.get_in_port(f"in{free}")
            named.add(port)
    return ports


def _sender(link: Link) -> str:
    return f"{link.source.partition('[')[0]}.{link.out_port}"


def _only(end: Unnamed, link: Link) -> Any:
    """A block's `in` or `out`, or another model's only input or output."""
    model, side = end.parent, "input" if end.inward else "output"
    ports = model.input if end.inward else model.output
    names = [name for name in ports if name != "ready"]
    if isinstance(model, BlockBase):
        names = [name for name in names if name == ("in" if end.inward else "out")]
    if len(names) == 1:
        return ports[names[0]]
    cause = f"{model.name} has no {side} for a flow"
    if names:
        cause = f"{model.name} has the {side}s {', '.join(names)}"
        cause += f"; name one, as in {model.name}.{names[0]}"
    elif isinstance(model, PoolBlock):
        cause += f"; a block uses a pool with 'needs: {model.name}'"
    raise InputError(f"in '{link}': {cause}", link.where)


def _couple_ready(out: Any, target: Any, link: Link) -> None:
    queue, server = out.parent, target.parent
    if "ready" not in server.output:
        cause = f"{queue.name} hands jobs only to what asks for them on a port 'ready'"
        fix = f"lead it to a Server or a Station, and not to {server.name}"
        if isinstance(server, BlockBase):
            fix = f"for jobs to wait before {server.name}, use a Station with 'time: 0' instead"
        raise InputError(f"in '{link}': {cause}; {fix}", link.where)
    connect(server.output["ready"], queue.get_in_port(out.name.replace("out", "ready")), True)
