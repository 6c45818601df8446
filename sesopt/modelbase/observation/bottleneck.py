"""Find where more capacity would help most, from the blocks' statistics and the ways of the jobs.

A resource's *load* is the work that it is offered over the work that it can do. Below 1 that is its
utilization, and the most utilized resource is the bottleneck (Hopp and Spearman). Of several with a
load of 1 or more, it is the one whose further output would not just wait at another of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

Statistics = Mapping[str, Mapping[str, float]]  # by a block's path, and then by name

ACTIVE = ("utilization", "setup_share", "down_share")
_USE = {"utilization", "occupancy"}  # a resource has one of these
_SATURATED = 0.97  # a load that cannot be told from 1 in a run of usual length
_FEW_JOBS = 5  # fewer than this, left at the end, say nothing
_GROWING = 1.1  # a line that grows ends above its average length


class Routes(NamedTuple):
    """How the blocks are linked. All names are paths.

    Attributes:
        onward: The blocks to which each block sends jobs.
        pools: The pools that each block needs.
        batch_sizes: The most jobs that a station serves at once, if it makes batches.
        queues: The blocks that are a `Queue`.
        seizes: Those that take units along.
        releases: Those that give them back.
    """

    onward: Mapping[str, Sequence[str]]
    pools: Mapping[str, Sequence[str]]
    batch_sizes: Mapping[str, int]
    queues: frozenset[str]
    seizes: frozenset[str]
    releases: frozenset[str]

    def after(self, path: str, ends: Iterable[str] = ()) -> list[str]:
        """The blocks that a job can reach from one, the nearest first, going past no `ends`."""
        stops = set(ends)
        reached = dict.fromkeys(self.onward.get(path, ()))
        waiting = list(reached)
        for each in waiting:
            new = [] if each in stops else [n for n in self.onward[each] if n not in reached]
            reached |= dict.fromkeys(new)
            waiting += new
        return list(reached)

    def in_flow_order(self) -> list[str]:
        """All blocks, each before those that it sends jobs to, unless they send jobs back."""
        fed = {target for targets in self.onward.values() for target in targets}
        sources = [path for path, targets in self.onward.items() if targets and path not in fed]
        finished: list[str] = []
        seen = set()
        stack = [(path, False) for path in sources]
        while stack:  # depth first; the reverse of the order of finishing is a topological order
            path, is_finished = stack.pop()
            if is_finished:
                finished.append(path)
            elif path not in seen:
                seen.add(path)
                stack += [(path, True), *((each, False) for each in self.onward[path])]
        return list(dict.fromkeys([*reversed(finished), *self.onward]))


class Loads:
    """The loads of a plant's stations, servers, conveyors and pools."""

    def __init__(self, statistics: Statistics, routes: Routes) -> None:
        self._statistics = statistics
        self._routes = routes
        self._borrowers = _inverted(routes.pools)
        self._senders = _inverted(routes.onward)
        resources = [path for path, each in statistics.items() if each.keys() & _USE]
        self._loads = {path: self._load(path) for path in resources}

    def ranked(self) -> dict[str, float]:
        """The load of each resource that is used, the bottleneck first."""
        loads = self._loads

        def rank(path: str) -> tuple[float, float]:
            return self._gain(path) if loads[path] >= _SATURATED else -1, round(loads[path], 9)

        return {path: loads[path] for path in sorted(loads, key=rank, reverse=True) if loads[path]}

    def overloaded(self) -> list[str]:
        """The lines that are offered more work than can be done, and that keep growing."""
        return [path for path in self._statistics if self._grows(path) and self._is_behind(path)]

    def unstaffed(self) -> list[str]:
        """The stations and pools that never had a unit on duty."""
        return list(filter(self._is_unstaffed, self._loads))

    def _is_unstaffed(self, path: str) -> bool:
        has_units = self._value(path, "mean_on_duty") or self._value(path, "mean_busy")
        return "utilization" in self._statistics[path] and not has_units

    def _value(self, path: str, name: str) -> float:
        value = self._statistics[path].get(name, 0.0)
        return value if value == value else 0.0

    def _grows(self, line: str) -> bool:
        usual = self._value(line, "mean_length")
        return self._value(line, "length") >= max(_FEW_JOBS, _GROWING * usual)

    def _is_behind(self, line: str) -> bool:
        if "arrived" not in self._statistics[line]:
            return False
        served_by = self._routes.onward[line] if line in self._routes.queues else [line]
        servers = list(filter(self._is_server, served_by))
        pools = self._routes.pools.get(line, ())
        shares = [1 - self._value(each, "idle_share") for each in servers]
        shares += map(self._active, pools)
        gone = sum(self._value(line, name) for name in ("lost", "reneged", "balked"))
        stayed = self._value(line, "arrived") - gone
        return max(shares, default=0) * stayed >= max(self._value(line, "count"), 1)

    def _is_server(self, path: str) -> bool:
        return "idle_share" in self._statistics[path]

    def _active(self, path: str) -> float:
        """One that has no unit on duty is fully used by any job that waits for it."""
        if "occupancy" in self._statistics[path]:
            return self._value(path, "occupancy") * (1 - self._value(path, "blocked_share"))
        if self._is_unstaffed(path):
            return float(any(self._value(each, "mean_wait") for each in self._lines_of(path)))
        return sum(self._value(path, name) for name in ACTIVE) * self._fill(path)

    def _fill(self, path: str) -> float:
        """How full a station's batches are. One that starts them half empty has room to spare."""
        room = self._routes.batch_sizes.get(path, 0) * self._value(path, "mean_busy")
        in_service = self._value(path, "mean_wip") - self._value(path, "mean_length")
        return min(1.0, in_service / room) if room else 1.0

    def _lines_of(self, path: str) -> list[str]:
        """The blocks in which jobs wait for a resource."""
        if path in self._borrowers:
            return self._borrowers[path]
        return sorted(self._routes.queues.intersection(self._senders.get(path, ()))) or [path]

    def _load(self, path: str) -> float:
        lines = self._lines_of(path)
        seizing = [each for each in lines if each in self._routes.seizes]
        if seizing and self._value(path, "mean_busy"):
            return self._active(path) * self._share_at_work(path, seizing)
        if self._value(path, "blocked_share") > 1 - _SATURATED:
            return self._active(path)  # what it leaves undone is due to a later station
        offered = sum(self._value(each, "arrived") for each in lines)
        done = sum(self._value(each, "count") for each in lines)
        return self._active(path) * max(1.0, offered / max(done, 1))

    def _share_at_work(self, pool: str, seizing: list[str]) -> float:
        """More cards or pallets do not help while those in use wait in lines with their jobs."""
        routes = self._routes
        held_in = {each for start in seizing for each in routes.after(start, routes.releases)}
        lines = [each for each in sorted(held_in) if "mean_wait" in self._statistics[each]]
        waiting = sum(self._value(each, "mean_length") for each in lines if each not in seizing)
        return max(0.0, 1 - waiting / self._value(pool, "mean_busy"))

    def _gain(self, path: str) -> float:
        """The jobs that it is offered, as far as they do not go on to an overloaded station."""
        lines = self._lines_of(path)
        full = [other for other, load in self._loads.items() if load > 1 / _SATURATED]
        absorbing = {each for other in full for each in self._lines_of(other)} - set(lines)
        reached = {each for line in lines for each in self._routes.after(line, absorbing)}
        absorbed = sum(self._value(each, "arrived") for each in reached & absorbing)
        done = sum(self._value(each, "count") for each in lines)
        offered = sum(self._value(each, "arrived") for each in lines)
        return round(offered * max(0.0, 1 - absorbed / max(done, 1)), 6)


def _inverted(links: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for source, targets in links.items():
        for target in dict.fromkeys(targets):
            found.setdefault(target, []).append(source)
    return found
