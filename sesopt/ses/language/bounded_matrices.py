"""Count and number the matrices of zeros and ones whose row and column sums lie within bounds.

This is the dynamic programme of Miller and Harrison (2013), "Exact sampling and counting for
fixed-margin matrices", with ranges in place of fixed margins. It fills the rows in turn. Columns
with the same sum so far are interchangeable, so a *state* only says how many have each sum.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

MOST_STEPS = 300_000  # between states; more would take seconds

State = tuple[int, ...]  # for each sum from 0, the number of columns that have it


class Bounds(NamedTuple):
    """A range of whole numbers, with both ends."""

    least: int
    most: int

    def at_most(self, limit: int) -> "Bounds":
        """The same, with an upper end no higher than `limit`."""
        return Bounds(self.least, min(self.most, limit))

    def describe(self) -> int | dict[str, int]:
        """As a study file would write it."""
        return self.least if self.least == self.most else {"min": self.least, "max": self.most}

    def __str__(self) -> str:
        return str(self.least) if self.least >= self.most else f"{self.least} to {self.most}"


class _Step(NamedTuple):
    """The rows that have their ones in so many columns of each sum."""

    taken: tuple[int, ...]
    rows: int  # the number of such rows
    state: State  # after one of them


class BoundedMatrices:
    """The matrices of one shape. `count` is their number."""

    def __init__(self, rows: int, columns: int, row_sum: Bounds, column_sum: Bounds) -> None:
        self._is_transposed = _states(rows, row_sum, columns) < _states(columns, column_sum, rows)
        if self._is_transposed:
            rows, columns = columns, rows
            row_sum, column_sum = column_sum, row_sum
        self._columns = columns
        self._row_sum = row_sum
        self._is_capped = column_sum.most < rows
        self._top = _highest_sum(column_sum, rows)
        self._steps: dict[State, list[_Step]] = {}
        self._work = 0
        self._start: State = (columns, *[0] * self._top)
        # For each row, the number of ways to complete the matrix from each state before it.
        self._completions: list[dict[State, int]] = []
        self.count = 0
        fewest = max(rows * row_sum.least, columns * column_sum.least)
        if fewest <= min(rows * row_sum.most, columns * column_sum.most):
            self._count(rows, column_sum.least)

    def _count(self, rows: int, least: int) -> None:
        reached = [{self._start}]
        for _ in range(rows):
            reached.append({step.state for each in reached[-1] for step in self._steps_from(each)})
        ways = {state: int(not any(state[:least])) for state in reached.pop()}
        self._completions = [ways]
        for states in reversed(reached):
            ways = {
                state: sum(step.rows * ways[step.state] for step in self._steps[state])
                for state in states
            }
            self._completions.insert(0, ways)
        self.count = ways[self._start]

    def _steps_from(self, state: State) -> list[_Step]:
        if state not in self._steps:
            self._steps[state] = []
            for taken in self._ways_to_take(state):
                self._spend(1)
                self._steps[state].append(self._step(state, taken))
        self._spend(len(self._steps[state]) / 5)
        return self._steps[state]

    def _spend(self, work: float) -> None:
        self._work += math.ceil(work)
        if self._work > MOST_STEPS:
            raise ValueError("these bounds are too costly to count; make one of them a condition")

    def _ways_to_take(self, state: State) -> Iterator[tuple[int, ...]]:
        """How many columns of each sum a row can take, the fewest in all first."""
        available = (*state[:-1], 0) if self._is_capped else state
        for total in range(self._row_sum.least, min(self._row_sum.most, sum(available)) + 1):
            yield from _splits(total, available)

    def _step(self, state: State, taken: tuple[int, ...]) -> _Step:
        after = list(state)
        for level, count in enumerate(taken[:-1]):  # the top level stands for all higher ones too
            after[level] -= count
            after[level + 1] += count
        return _Step(taken, math.prod(map(math.comb, state, taken)), tuple(after))

    def nth(self, n: int) -> list[tuple[int, int]]:
        """Return the row and the column of each one in the `n`-th matrix."""
        ones = []
        sums = [0] * self._columns
        state = self._start
        for row, ways in enumerate(self._completions[1:]):
            for step in self._steps[state]:
                if n < step.rows * ways[step.state]:
                    break
                n -= step.rows * ways[step.state]
            choice, n = divmod(n, ways[step.state])
            for column in _chosen_columns(sums, step.taken, choice):
                sums[column] = min(sums[column] + 1, self._top)
                ones.append((column, row) if self._is_transposed else (row, column))
            state = step.state
        return ones


def _highest_sum(bounds: Bounds, rows: int) -> int:
    """The highest sum of a column that a state must tell from the others."""
    return bounds.most if bounds.most < rows else min(bounds.least, rows)


def _states(columns: int, column_sum: Bounds, rows: int) -> int:
    return math.comb(columns + _highest_sum(column_sum, rows), columns)


def _splits(total: int, limits: State) -> Iterator[tuple[int, ...]]:
    """The ways to write `total` as a sum of numbers up to their `limits`."""
    places = [place for place, limit in enumerate(limits) if limit]
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        parts = waiting.pop()
        if len(parts) == len(places):
            by_place = dict(zip(places, parts, strict=True))
            yield tuple(by_place.get(place, 0) for place in range(len(limits)))
            continue
        left = total - sum(parts)
        own, *later = (limits[place] for place in places[len(parts) :])
        waiting += [(*parts, part) for part in range(max(0, left - sum(later)), min(own, left) + 1)]


def _chosen_columns(sums: list[int], taken: tuple[int, ...], choice: int) -> list[int]:
    """The columns of the `choice`-th row among those that take so many of each sum."""
    chosen = []
    for level, count in enumerate(taken):
        columns = [column for column, own in enumerate(sums) if own == level] if count else []
        choice, own_choice = divmod(choice, math.comb(len(columns), count))
        chosen += _nth_combination(columns, count, own_choice)
    return chosen


def _nth_combination(items: list[int], count: int, n: int) -> list[int]:
    chosen: list[int] = []
    for place, item in enumerate(items):
        if len(chosen) == count:
            break
        with_item = math.comb(len(items) - place - 1, count - len(chosen) - 1)
        if n < with_item:
            chosen.append(item)
        else:
            n -= with_item
    return chosen
