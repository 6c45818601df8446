"""Read a model's couplings, tell each block about its neighbours, and add what runs backwards."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from sesopt.devs.dynamic import Executive
from sesopt.devs.flatten import flatten
from sesopt.devs.run import path_of
from sesopt.errors import InputError, unknown
from sesopt.modelbase.blocks.core.dispatch import Dispatch
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Outlet
from sesopt.modelbase.blocks.core.service import Service
from sesopt.modelbase.blocks.plant.routes import End, connect, ends_of
from sesopt.modelbase.randomness.streams import key_of

Block = Any  # a `BlockBase`, which in turn uses this module


class WiringError(InputError):
    """A block cannot work as it is coupled. The builder gives the error the block's place."""

    def __init__(self, cause: str, block: Block = None) -> None:
        super().__init__(cause)
        self.block = block


class Survey:
    """The routes among a model's blocks. Making it connects them, and doing so again is harmless.

    Attributes:
        blocks: The blocks, in the order of their paths, with numbers compared as numbers.
        has_others: Whether there are other atomic models too.
        is_dynamic: Whether the couplings may change during the run.
        borrowers: The pools that each block needs.
        copied: The output ports whose jobs go to several blocks, with those blocks.
    """

    def __init__(self, root: Any) -> None:
        atomics = flatten(root).atomics
        self.paths = {each: path_of(each) for each in atomics if isinstance(each, Mechanism)}
        self.blocks: list[Block] = sorted(self.paths, key=lambda b: _naturally(self.paths[b]))
        self.has_others = len(atomics) > len(self.blocks)
        self.is_dynamic = self.has_others and any(isinstance(m, Executive) for m in atomics)
        self.copied: dict[Any, list[Block]] = {}
        self._targets: dict[Any, list[End]] = {}
        self._sources: dict[Any, list[End]] = defaultdict(list)
        self._by_name: dict[str, list[Block]] = defaultdict(list)
        self.borrowers: dict[Block, list[Block]] = {}
        self._held_for: set[Outlet] = set()
        for model in atomics if self.blocks else ():
            for port in model.out_ports:
                self._trace(port, model.parent)
        for port in root.in_ports if root not in atomics else ():
            self._trace(port, root)
        self._name_blocks()
        self._choose_rounding()
        for port, ends in self._targets.items():
            self._note_copies(port, ends)
        for block in self.blocks:
            self._aim_outlets(block)
        for block in self.blocks:
            block._connect(self)
        self._hold_back()
        self._number_places()

    def _number_places(self) -> None:
        """Give each place its own counter among a job's visits."""
        lanes = {block._place_name: block._lane for block in self.blocks if block._has_started}
        for block in self.blocks:
            block._place_name = block._place_name or block.name.partition("[")[0]
            if block._place_name not in lanes:
                lanes[block._place_name] = max(lanes.values(), default=-4) + 4
            block._lane = lanes[block._place_name]

    def _trace(self, port: Any, inside: Any) -> None:
        if ends := list(ends_of(port, inside)):
            self._targets[port] = ends
            for end in ends:
                self._sources[end.port].append(End(port, end.is_flow))

    def targets(self, port: Any) -> list[End]:
        """Where the messages of an output port go."""
        return self._targets.get(port, [])

    def sources(self, port: Any) -> list[End]:
        """Where those of an input port come from."""
        return self._sources.get(port, [])

    def _name_blocks(self) -> None:
        seen: dict[str, int] = defaultdict(int)
        for order, block in enumerate(self.blocks):
            path = self.paths[block]  # blocks that are made in Python may have the same one
            block._order, block._identity = order, key_of(path + "'" * seen[path])
            seen[path] += 1
            for name in {block.name, block.name.partition("[")[0]}:
                self._by_name[name].append(block)

    def _choose_rounding(self) -> None:
        """Where blocks get jobs from other models, and no flow is used, they add times as those do.

        Otherwise a block's event and another model's would no longer coincide.
        """
        if self.has_others and not any(e.is_flow for each in self._targets.values() for e in each):
            doors = (door for block in self.blocks for door in block._doors)
            if any(e.model not in self.paths for door in doors for e in self.sources(door.port)):
                for block in self.blocks:
                    block._rounds = False

    def _note_copies(self, port: Any, ends: list[End]) -> None:
        """Have blocks copy a job that others get too. A queue's servers get one each."""
        if len(ends) < 2:
            return
        doors = [(e.model, d) for e in ends for d in _doors(e.model) if d.port is e.port]
        takers = [each for each in doors if isinstance(each[0], Service)]
        is_queue = isinstance(port.parent, Dispatch) and port.name.startswith("out")
        others = [each for each in doors if not (is_queue and each in takers)]
        if len(others) + (len(others) < len(doors)) > 1:
            self.copied[port] = [block for block, _ in doors]
            for _, door in doors:
                door.copies = True

    def _aim_outlets(self, block: Block) -> None:
        for outlet in block._outlets:
            ends = self.targets(outlet.port)
            targets = [end.model for end in ends if _doors(end.model)]
            outlet.order, outlet.is_exit = block._order, not ends and not self.is_dynamic
            outlet.target = min(targets, key=lambda b: (b._ends_jobs, b._order), default=None)

    # What blocks ask for.

    def link(self, sender: Block, receiver: Block) -> None:
        """Give `sender` a port of its own for notices to `receiver`."""
        if receiver not in sender._links:
            name = f"to {receiver.name}"
            while name in sender.output:
                name += "'"
            sender._links[receiver] = outlet = sender._any_outlet(name)
            connect(outlet.port, receiver._notice_port())

    def watch(self, watcher: Block, block: Block) -> None:
        """Have `block` report its load to `watcher`."""
        if watcher not in block._watchers:
            block._watchers.append(watcher)
            self.link(block, watcher)

    def named(self, name: str) -> list[Block]:
        """The blocks with this name, which may leave out a copy's number, or start with a path."""
        pattern = re.compile(r"(.*\.)?" + r"(\[\d+\])?\.".join(map(re.escape, name.split("."))))
        found = self._by_name.get(name.rpartition(".")[2], [])
        return [each for each in found if pattern.match(self.paths[each])]

    def pools(self, block: Block, units: Mapping[str, int]) -> dict[Block, int]:
        """Find the pools that a block names: of each name, the one nearest to it in the tree."""
        found: dict[Block, int] = defaultdict(int)
        for name, count in units.items():
            found[self._nearest_pool(block, name)] += count
        self.borrowers.setdefault(block, []).extend(found)
        return dict(found)

    def _nearest_pool(self, block: Block, name: str) -> Block:
        pools = [each for each in self.named(name) if hasattr(each, "_keeper")]
        path = self.paths[block]
        while pools and (path := path.rpartition(".")[0]):
            near = [each for each in pools if self.paths[each].startswith(f"{path}.")]
            if len(near) == 1:
                return near[0]
            if near:
                paths = " or ".join(self.paths[each].partition(".")[2] for each in near[:2])
                raise WiringError(f"{block.name} needs {name}, which could be {paths}", block)
        known = [each.name for each in self.blocks if hasattr(each, "_keeper")]
        raise WiringError(f"{block.name} needs an {unknown('pool', name, known)}", block)

    def downstream(self, block: Block) -> Iterator[Block]:
        """The blocks that a job can reach from this one, through any other models."""
        seen, waiting = {block}, [block]
        while waiting:
            model = waiting.pop()
            ports = [o.port for o in model._outlets] if model in self.paths else model.out_ports
            for onward in (end.model for port in ports for end in self.targets(port)):
                if onward not in seen:
                    seen.add(onward)
                    waiting.append(onward)
        return (each for each in self.blocks if each in seen)

    def hold_for(self, block: Block, full: Block | None) -> bool:
        """Let `block` keep its jobs while `full` has no room, though they are coupled by hand.

        With None, it does so for whatever follows. Returns whether its jobs can get there at once.
        """
        return self._mark_holds(block, full, set())

    def _mark_holds(self, block: Block, full: Block | None, seen: set[Block]) -> bool:
        leads_there = False
        for outlet in filter(block._can_hold, block._outlets):
            ends = self.targets(outlet.port)
            if any(end.model is full for end in ends):
                outlet.target = full
            if (target := outlet.target) is None or target in seen:
                continue
            is_there = target is full or (full is None and target._may_be_full)
            if is_there or (target._is_instant and self._mark_holds(target, full, seen | {target})):
                self._held_for.add(outlet)
                leads_there = True
        return leads_there

    def pushes(self, sender: Block, receiver: Block) -> bool:
        """Whether a block sends jobs to another unasked, and without waiting for room."""
        if sender not in self.paths or isinstance(sender, Dispatch):
            return False
        return any(each.target is receiver and not each.holds for each in sender._outlets)

    # Blocking.

    def _hold_back(self) -> None:
        """Let blocks wait for the full blocks that their flows lead to, directly or at once."""
        flows = defaultdict(list)
        for block in self.blocks:
            for outlet in filter(block._can_hold, block._outlets):
                if outlet in self._held_for:
                    self._hold(block, outlet)
                elif any(e.is_flow and e.model is outlet.target for e in self.targets(outlet.port)):
                    flows[outlet.target].append((block, outlet))
        refusing = [each for each in self.blocks if self._refuses(each)]
        while refusing:
            for block, outlet in flows.pop(refusing.pop(), ()):
                self._hold(block, outlet)
                if block._is_instant:
                    refusing.append(block)

    def _refuses(self, block: Block) -> bool:
        if block._may_be_full and not self.targets(block._lost.port):
            return True
        return block._is_instant and any(outlet.holds for outlet in block._outlets)

    def _hold(self, block: Block, outlet: Outlet) -> None:
        outlet.holds = True
        self.link(outlet.target, block)


def _doors(model: Any) -> list[Any]:
    return model._doors if isinstance(model, Mechanism) else []


@lru_cache(maxsize=4096)
def _naturally(path: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path)
