"""Read a model's couplings, and turn those between blocks into direct links between their nodes."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any

from sesopt.devs.dynamic import Executive
from sesopt.devs.flatten import flatten
from sesopt.devs.lifecycle import AgendaMember
from sesopt.devs.run import path_of
from sesopt.errors import InputError, unknown
from sesopt.plant.arguments.formulas import Formula
from sesopt.plant.arguments.needs import Need, Options
from sesopt.plant.arguments.seeding import key_of_name
from sesopt.plant.engine.choice import PresentState
from sesopt.plant.engine.node import SENDERS, Door, Node, Outlet
from sesopt.plant.engine.passing import ReadingNode
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.engine.scripted import ScriptedNode
from sesopt.plant.engine.station import StationNode
from sesopt.plant.engine.stock import StockNode
from sesopt.plant.network.blocking import Blocking
from sesopt.plant.network.pools import group_pools
from sesopt.plant.network.reading import link_formula
from sesopt.plant.network.routes import End, ends_of

_OF_XDEVS = ("lambdaf", "deltint", "deltext", "deltcon", "ta")


class WiringError(InputError):
    """A block cannot work as it is coupled. The builder gives the error the block's place."""

    def __init__(self, cause: str, block: Any = None) -> None:
        super().__init__(cause)
        self.block = block


class Topology:
    """The routes among a model's blocks. Making it links their nodes, also for a second time.

    Attributes:
        nodes: Those of the blocks, in the order of their paths, with numbers compared as numbers.
        nodes_by_rank: The same, in the order in which engines call the blocks.
        paths: The path of each node's block.
        has_others: Whether there are other atomic models too.
        is_dynamic: Whether the couplings may change during the run.
        rounds_times: Whether the blocks round their times to the grid.
        borrowers: The pools that each node needs.
        copied: The output ports whose jobs go to several nodes, with those nodes.
        blocking: Which nodes hold their jobs back.
    """

    def __init__(self, root: Any) -> None:
        atomics: list[Any] = flatten(root).atomics
        self._node_of = {id(each): each._sesopt_node for each in atomics if _is_block(each)}
        self.nodes_by_rank: list[Node] = list(self._node_of.values())
        self.paths = {node: path_of(node.block) for node in self.nodes_by_rank}
        self.nodes = sorted(self.paths, key=lambda node: _naturally(self.paths[node]))
        self._model_count = len(atomics)
        self.has_others = len(atomics) > len(self.nodes)
        self.is_dynamic = self.has_others and any(isinstance(m, Executive) for m in atomics)
        self.borrowers: dict[Node, list[PoolNode]] = {}
        self.copied: dict[Any, list[Node]] = {}
        self.blocking = Blocking(self.nodes, self.targets)
        self._doors = {door.port: door for node in self.nodes for door in node.doors}
        self._customized = {node for node in self.nodes if _is_customized(node.block)}
        self._targets: dict[Any, list[End]] = {}
        self._sources: dict[Any, list[End]] = defaultdict(list)
        self._by_name: dict[str, list[Node]] = defaultdict(list)
        self._readings: list[tuple[Node, Node]] = []
        self._ties: list[tuple[Node, Node]] = []
        for model in atomics:
            for port in model.out_ports:
                self._trace(port, model.parent)
        for port in root.in_ports if root not in atomics else ():
            self._trace(port, root)
        self.rounds_times = self._may_round()
        self._link()

    @staticmethod
    def plant_in(root: Any) -> Any:
        """The plant that some blocks of a model are in already, if any are."""
        blocks = (each for each in flatten(root).atomics if _is_block(each))
        nodes = (each._sesopt_node for each in blocks)  # type: ignore[attr-defined]
        return next((node.plant for node in nodes if node.plant and node.exited_at is None), None)

    def describes(self, root: Any) -> bool:
        """Whether a model still has these blocks, and their messages still go where they did."""
        atomics: list[Any] = flatten(root).atomics
        ports = [(port, model.parent) for model in atomics for port in model.out_ports]
        ports += [(port, root) for port in root.in_ports]
        routes = {(port, end.port) for port, inside in ports for end in ends_of(port, inside)}
        known = {(port, end.port) for port, ends in self._targets.items() for end in ends}
        customized = {node for node in self.nodes if _is_customized(node.block)}
        has_same_models = {*self._node_of} <= {*map(id, atomics)} and len(
            atomics
        ) == self._model_count
        return has_same_models and routes == known and customized == self._customized

    def _link(self) -> None:
        self._name_nodes()
        for door in self._doors.values():
            door.copies = False
        for port, ends in self._targets.items():
            if len(ends) > 1:
                self._note_copies(port, ends)
        for node in self.nodes:
            for outlet in node.outlets:
                self._aim(node, outlet)
        for node in self.nodes:
            for formula in node.values.formulas:
                self.link_formula(node, formula)
        ready_made = [node for node in self.nodes if not isinstance(node, ScriptedNode)]
        for node in ready_made:
            self._connect(node, node.block._connect)
        for node in ready_made:
            self._connect(node, node.block._finish_connecting)
        self.blocking.decide()
        group_pools(self.borrowers)
        self._number_places()

    def _connect(self, node: Node, connect: Callable[["Topology"], None]) -> None:
        try:
            connect(self)
        except WiringError:
            if not node.has_started:  # an executive may well leave a block loose for a while
                raise

    def _trace(self, port: Any, inside: Any) -> None:
        if ends := ends_of(port, inside):
            self._targets[port] = ends
            for end in ends:
                self._sources[end.port].append(End(port, end.is_flow, end.is_plain))

    def _name_nodes(self) -> None:
        seen: dict[str, int] = defaultdict(int)
        for order, node in enumerate(self.nodes):
            path = self.paths[node]  # blocks that are made in Python may have the same one
            node.turn = order
            node.identity = node.identity or key_of_name(path + "'" * seen[path])
            seen[path] += 1
            for name in {node.block.name, node.block.name.partition("[")[0]}:
                self._by_name[name].append(node)

    def _number_places(self) -> None:
        """Give each place its own counter of four bits among a job's visits."""
        counters = {node.place_name: node.visit_counter for node in self.nodes if node.has_started}
        unused = max(counters.values(), default=-4) + 4
        for node in self.nodes:
            node.place_name = node.place_name or node.block.name.partition("[")[0]
            node.visit_counter = counters.setdefault(node.place_name, unused)
            unused += 4 if node.visit_counter == unused else 0

    def _may_round(self) -> bool:
        """Where blocks get jobs from other models, and no flow is used, they add times as those do.

        Otherwise a block's event and another model's would no longer coincide.
        """
        if not self.has_others or any(e.is_flow for each in self._targets.values() for e in each):
            return True
        return all(self.node_at(end) for port in self._doors for end in self.sources(port))

    def _note_copies(self, port: Any, ends: list[End]) -> None:
        """Have nodes copy a job that others get too. A queue's servers get one each."""
        doors = self._doors_at(ends)
        is_queue = isinstance(self._node_of.get(id(port.parent)), QueueNode)
        may_address = is_queue and port.name.startswith("out")
        others = [
            each for each in doors if not (may_address and isinstance(each.node, StationNode))
        ]
        if len(others) + (len(others) < len(doors)) > 1:
            self.copied[port] = [door.node for door in doors]
            for door in doors:
                door.copies = True

    def _doors_at(self, ends: list[End]) -> list[Door]:
        return [self._doors[end.port] for end in ends if end.port in self._doors]

    def _aim(self, node: Node, outlet: Outlet) -> None:
        ends = self.targets(outlet.port)
        outlet.is_exit = not ends
        outlet.holds = False
        outlet.doors = doors = self._doors_at(ends)
        outlet.door = min(doors, key=_preference) if len(doors) > 1 else next(iter(doors), None)
        outlet.order = (outlet.door.number if outlet.door else 0) * SENDERS + node.turn
        outlet.uses_port = node.block.parent is None or len(doors) < len(ends)
        if self._customized or not all(end.is_plain for end in ends):
            involved = {node, *(door.node for door in doors)}
            is_plain = all(end.is_plain for end in ends) and not involved & self._customized
            outlet.uses_port |= bool(ends) and not is_plain

    # What blocks ask for.

    def targets(self, port: Any) -> list[End]:
        """Where the messages of an output port go."""
        return self._targets.get(port, [])

    def sources(self, port: Any) -> list[End]:
        """Where those of an input port come from."""
        return self._sources.get(port, [])

    def node_at(self, end: End) -> Any:
        """The node at the end of a route, or None if that is another model."""
        return self._node_of.get(id(end.model))

    def tie(self, node: Node, other: Node) -> None:
        """Note that one node calls or reads another, so that they must share an agenda."""
        self._ties.append((node, other))

    def names_of(self, node: Node) -> set[str]:
        """The names of a node's block and of the models around it, also without a copy's number."""
        names = self.paths[node].split(".")
        return {*names, *(name.partition("[")[0] for name in names)}

    def named(self, name: str) -> list[Any]:
        """The nodes with this name, which may leave out a copy's number, or start with a path."""
        found = self._by_name.get(name.rpartition(".")[2], [])
        if "." not in name:
            return found
        pattern = re.compile(r"(.*\.)?" + r"(\[\d+\])?\.".join(map(re.escape, name.split("."))))
        return [each for each in found if pattern.match(self.paths[each])]

    def pool(self, node: Node, name: str) -> PoolNode:
        """The pool that a node means by a name: the one nearest to it in the tree."""
        block = node.block
        pools = [each for each in self.named(name) if isinstance(each, PoolNode)]
        nearest, _ = _nearest_paths(self.paths[node], [self.paths[each] for each in pools])
        near = [each for each in pools if self.paths[each] in nearest]
        if len(near) > 1:
            paths = " or ".join(self.paths[each].partition(".")[2] for each in near[:2])
            raise WiringError(f"{block.name} needs {name}, which could be {paths}", block)
        if not near:
            known = [each.block.name for each in self.nodes if isinstance(each, PoolNode)]
            raise WiringError(f"{block.name} needs an {unknown('pool', name, known)}", block)
        return near[0]

    def options(
        self, node: Node, always: Need, by_phase: Mapping[int, Need] | None = None
    ) -> Options:
        """Link a node to the pools that it needs, and return what makes its requests."""
        for need in (always, *(by_phase or {}).values()):
            self.borrow_all(node, need)
        return Options(partial(self.pool, node), always, by_phase)

    def borrow_all(self, node: Node, need: Need) -> None:
        """Note that a node may need the pools of one argument."""
        for name in need.names:
            self.borrow(node, self.pool(node, name))
        for other in self.nodes if need.is_open else ():
            if isinstance(other, PoolNode):
                self.borrow(node, other)

    def borrow(self, node: Node, pool: PoolNode) -> None:
        """Note that a node needs a pool."""
        self.borrowers.setdefault(node, []).append(pool)
        self.tie(node, pool)

    def link_formula(self, node: Node, formula: Formula) -> None:
        """Give a node's formula the blocks that it reads."""
        formula.possible_attributes = set(filter(self.may_be_attribute, formula.names))
        try:
            read = list(link_formula(formula, partial(self._read_by, node)))
        except InputError as error:
            raise WiringError(error.cause, node.block) from None
        self._readings += [(node, other) for other in read]
        if read and isinstance(node, ReadingNode):
            node.is_limited = node.is_one_by_one = True
        for name, _ in formula.members_read():
            if name in formula.job_attributes() and not self.may_be_attribute(name):
                cause = unknown("block", name, self._by_name)
                raise WiringError(
                    f"the formula '{formula.expression}' reads an {cause}", node.block
                )

    def _read_by(self, node: Node, name: str) -> PresentState | list[PresentState] | None:
        """The block or coupled model that a formula means by a name, or a list of its copies."""
        if node in self.named(name):
            return PresentState([node])
        members = self._members_by_path(name)
        near, shared = _nearest_paths(self.paths[node], list(members))
        states = [PresentState(members[path]) for path in near]
        is_one = len(near) == 1 and "[" not in near[0].removeprefix(shared)
        return states[0] if is_one else states or None

    def _members_by_path(self, name: str) -> dict[str, list[Node]]:
        """The nodes that each model of this name consists of. Pools hold no jobs of their own."""
        if blocks := self.named(name):
            return {self.paths[each]: [each] for each in blocks}
        pattern = re.compile(rf"(.*\.)?{re.escape(name)}(\[\d+\])?(?=\.)")
        members: dict[str, list[Node]] = defaultdict(list)
        for node in self.nodes:
            if (match := pattern.match(self.paths[node])) and not isinstance(node, PoolNode):
                members[match[0]].append(node)
        return members

    @cached_property
    def _attributes(self) -> set[str] | None:
        """The attributes that jobs can have, or None if that cannot be told."""
        if self.has_others or any(isinstance(node, ScriptedNode) for node in self.nodes):
            return None
        return {"got", "quantity", *(n for node in self.nodes for n in getattr(node, "names", ()))}

    def may_be_attribute(self, name: str) -> bool:
        """Whether any job can have an attribute."""
        return self._attributes is None or name in self._attributes

    def tied_to(self, node: Node) -> list[Node]:
        """The nodes that a node calls or is called by, other than by sending jobs."""
        return [
            one if other is node else other for one, other in self._ties if node in (one, other)
        ]

    def pushing_into(self, node: Node) -> list[Any]:
        """The blocks whose jobs a node will lose when it is full, with no port to take them."""
        return self._pushing(node, {node}) if node.lost and node.lost.is_exit else []

    def _pushing(self, node: Node, seen: set[Node]) -> list[Any]:
        """The senders that cannot hold a job back, also behind blocks that take no time."""
        found = []
        for end in self.sources(node.doors[0].port):
            sender = self.node_at(end)
            if sender is None or isinstance(sender, QueueNode) or sender in seen:
                continue
            if any(outlet.port is end.port and not outlet.holds for outlet in sender.outlets):
                found.append(end.model)
            elif sender.is_instant and not sender.keeps_jobs:
                found += self._pushing(sender, seen | {sender})
        return found

    @cached_property
    def _stocks_by_supply_port(self) -> dict[Any, Node]:
        return {node.supply.port: node for node in self.nodes if isinstance(node, StockNode)}

    def stocks_supplied_by(self, outlet: Outlet, sender: Node) -> list[Node]:
        """The stocks whose `supply` a job can reach from an outlet, but not by way of another."""
        supplies = self._stocks_by_supply_port
        reached = self.reached_from([outlet.port], sender, supplies) if supplies else ()
        return [stock for port, stock in supplies.items() if port in reached]

    def reached_from(
        self, ports: list[Any], avoiding: Node | None = None, last: Container[Any] = ()
    ) -> set[Any]:
        """The input ports that a job can reach from some outputs, through any other models.

        It does not go on through the node `avoiding`, nor from the ports in `last`.
        """
        reached: set[Any] = set()
        passed = {id(avoiding and avoiding.block)}
        waiting = list(ports)
        while waiting:
            for end in self.targets(waiting.pop()):
                reached.add(end.port)
                if id(end.model) not in passed and end.port not in last:
                    passed.add(id(end.model))
                    node = self.node_at(end)
                    waiting += [o.port for o in node.outlets] if node else end.model.out_ports
        return reached

    def downstream(self, node: Node) -> Iterator[Node]:
        """A node, and those that a job can reach from it."""
        reached = self.reached_from([outlet.port for outlet in node.outlets])
        found = {node, *(self._doors[port].node for port in reached if port in self._doors)}
        return (each for each in self.nodes if each in found)

    def types_of(self, node: Node) -> list[Any] | None:
        """The types that a node gives to jobs, or None if they are unknown."""
        return None if isinstance(node, ScriptedNode) else node.block._types

    # For the agendas.

    def edges(self) -> dict[Node, tuple[bool, int]]:
        """The nodes that use their ports, each with its rank as a host."""
        direct = {o.port for node in self.nodes for o in node.outlets if not o.uses_port}
        direct |= {
            node.block.output["ready"]
            for node in self.nodes
            if isinstance(node, StationNode) and node.ready_port is None
        }
        found = (node for node in self.nodes if self._uses_ports(node, direct))
        return {node: (node not in self._customized, node.turn) for node in found}

    def _uses_ports(self, node: Node, direct: set[Any]) -> bool:
        inputs = [*(door.port for door in node.doors), *node.interface.signal_ports]
        return (
            node in self._customized
            or any(outlet.uses_port for outlet in node.outlets)
            or getattr(node, "ready_port", None) is not None
            or any(end.port not in direct for port in inputs for end in self.sources(port))
        )

    def groups(self) -> list[list[Node]]:
        """The nodes that call each other, directly or not, each group in the order of ranks."""
        neighbours: dict[Node, list[Node]] = defaultdict(list)
        for one, other in self._all_ties():
            neighbours[one].append(other)
            neighbours[other].append(one)
        group_of: dict[Node, list[Node]] = {}
        for node in self.nodes_by_rank:
            waiting = [] if node in group_of else [node]
            group: list[Node] = []
            while waiting:
                if (member := waiting.pop()) not in group_of:
                    group_of[member] = group
                    waiting += neighbours[member]
            group_of[node].append(node)
        return list({id(group): group for group in group_of.values()}.values())

    def _all_ties(self) -> Iterator[tuple[Node, Node]]:
        yield from self._ties
        yield from self._readings
        sharers: dict[object, Node] = {}  # of the agendas that are running
        for node in self.nodes:
            if node.has_started:
                yield node, sharers.setdefault(node.agenda, node)
            if node.lends_to_jobs:  # whatever such a job reaches may end it
                yield from ((node, later) for later in self.downstream(node))
            for outlet in node.outlets:
                if outlet.holds or not outlet.uses_port:
                    yield from ((node, door.node) for door in outlet.doors)


def _nearest_paths(path: str, others: list[str]) -> tuple[list[str], str]:
    """Those of some paths that are nearest to one in the tree, and the part that they share."""
    while others and (path := path.rpartition(".")[0]):
        if near := [each for each in others if f"{each}.".startswith(f"{path}.")]:
            return near, path
    return [], ""


def _preference(door: Door) -> tuple[bool, int]:
    """Of several receivers, the first goes on with the job itself."""
    return door.node.ends_jobs, door.node.turn


def _is_block(model: object) -> bool:
    return AgendaMember in type(model).__mro__  # isinstance() is slow on an ABC


def _is_customized(block: Any) -> bool:
    """Whether a user's code sees its transitions, and so must find its jobs in its ports."""
    kind: Any = type(block)
    return _overrides_xdevs(kind) or not vars(block).keys().isdisjoint(_OF_XDEVS)


@lru_cache(maxsize=256)
def _overrides_xdevs(kind: type) -> bool:
    homes = (getattr(kind, name).__module__ for name in _OF_XDEVS)
    return not all(home.startswith(("sesopt.plant.", "xdevs.")) for home in homes)


@lru_cache(maxsize=4096)
def _naturally(path: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path)
