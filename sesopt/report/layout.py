"""Lay out blocks in columns, with the flow to the right, and route the wires between them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

from sesopt.report.svg import tag

Pair = tuple[str, str]  # the names of the blocks at the two ends of a wire
Lane = tuple[Pair, int]  # the place where a wire passes through a column
Item = str | Lane  # what a column holds: a block, by its name, or a lane

INPUTS, OUTPUTS = " in", " out"  # blocks for the first and the last column; no name has a space
WIRE = "#5b6875"
_LANE, _GAP = 16, 38


class Layout:
    """Places blocks of the given `widths`, each in a `row` of that height.

    Attributes:
        span: The left and the right edge of each item.
        y: The height of its middle.
        routes: For each pair of blocks with a wire, the left one first, the items along it.
    """

    def __init__(self, widths: Mapping[str, float], wires: Iterable[Pair], row: int) -> None:
        self._widths, self._wires, self._row = widths, list(wires), row
        self._arrange(self._forward())

    def _forward(self) -> list[Pair]:
        """The wires that close no cycle with earlier ones. Couplings are mostly in flow order."""
        reaches: dict[str, set[str]] = {name: {name} for name in self._widths}
        forward = []
        for source, target in self._wires:
            if source not in reaches[target]:
                forward.append((source, target))
                for each in (each for each in reaches.values() if source in each):
                    each |= reaches[target]
        return forward

    def _arrange(self, forward: list[Pair]) -> None:
        """Put each block in a column to the right of its sources, and route the wires."""
        column = dict.fromkeys(self._widths, int(INPUTS in self._widths)) | {INPUTS: 0}
        for _ in self._widths:
            for source, target in forward:
                column[target] = max(column[target], column[source] + 1)
        column[OUTPUTS] = 1 + max(column[name] for name in self._widths if name != OUTPUTS)
        columns: dict[int, list[Item]] = defaultdict(list)
        for name in self._widths:
            columns[column[name]].append(name)
        # A wire that passes columns gets a lane of its own in each.
        self.routes: dict[Pair, list[Item]] = {}
        rightwards = ((a, b) if column[a] <= column[b] else (b, a) for a, b in self._wires)
        for pair in dict.fromkeys(rightwards):
            lanes = [(pair, place) for place in range(column[pair[0]] + 1, column[pair[1]])]
            for lane in lanes:
                columns[lane[1]].append(lane)
            self.routes[pair] = [pair[0], *lanes, pair[1]]
        self._position([columns[place] for place in sorted(columns)])

    def _position(self, columns: list[list[Item]]) -> None:
        """Order each column by the mean height of its items' neighbours, and set coordinates."""
        neighbours = defaultdict(list)
        for one, other in (step for route in self.routes.values() for step in pairwise(route)):
            neighbours[one].append(other)
            neighbours[other].append(one)
        self.y: dict[Item, float] = {}
        self.height = max(sum(map(self._room, items)) for items in columns)
        for items in [*columns, *columns[::-1], *columns]:  # each goes near its neighbours' mean
            near = {
                i: [self.y[n] for n in neighbours[i] if n in self.y] or [self.height / 2]
                for i in items
            }
            means = {item: sum(heights) / len(heights) for item, heights in near.items()}
            items.sort(key=means.__getitem__)
            y = (self.height - sum(map(self._room, items))) / 2
            for item in items:
                self.y[item], y = y + self._room(item) / 2, y + self._room(item)
        self.span: dict[Item, tuple[float, float]] = {}
        x = 0.0
        for items in columns:
            width = max((self._widths[i] for i in items if isinstance(i, str)), default=16)
            self.span |= dict.fromkeys(items, (x, x + width))
            x += width + _GAP
        self.width = x - _GAP

    def _room(self, item: Item) -> int:
        return self._row if isinstance(item, str) else _LANE

    def wire(self, pair: Pair, onward: bool, back: bool, **attributes: object) -> str:
        """Draw one line from left to right, with an arrow for each direction that is used."""
        route = self.routes[pair]
        # Shift each end a little towards where the wire goes, so that a block's wires fan out.
        points: list[list[float]] = [[*self.span[item], self.y[item]] for item in route]
        for end, other in ((0, 1), (-1, -2)):
            points[end][2] += max(-8.0, min(8.0, (self.y[route[other]] - self.y[route[end]]) / 5))
        path = f"M{points[0][1]:.0f} {points[0][2]:.0f}"
        for (_, start, y0), (x, far, y) in pairwise(points):
            middle = (start + x) / 2
            path += f" C{middle:.0f} {y0:.0f} {middle:.0f} {y:.0f} {x:.0f} {y:.0f}"
            path += f" H{far:.0f}" if [x, far, y] != points[-1] else ""
        heads = [(points[-1][0], points[-1][2], -7)] * onward + [(*points[0][1:], 7)] * back
        arrows = (
            tag("path", d=f"M{x:.0f} {y:.0f} l{dx} -3.5 v7 z", fill=WIRE) for x, y, dx in heads
        )
        line = tag("path", "", d=path, fill="none", stroke=WIRE, stroke_width=1.1, **attributes)
        return line + "".join(arrows)
