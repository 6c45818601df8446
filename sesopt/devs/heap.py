"""Containers that keep their storage, and that compiled code uses without calling Python."""

from typing import Any

INFINITY = float("inf")


class Entry:
    """Something that waits in a heap: a model's next event, or a job in a line."""

    key: float  # the least comes first; for an event it is the time
    label: Any  # decides among equal keys, unless it is None; such as a priority given as text
    turn: int  # decides among the rest
    place: int  # its index in the heap, or -1 while it is in none

    def __init__(self) -> None:
        self.key = 0.0
        self.label = None
        self.turn = 0
        self.place = -1


def _wins_tie(one: Entry, other: Entry) -> bool:
    """Whether `one` leaves a heap before `other`, whose key is the same."""
    if one.label is not None and one.label != other.label:
        return bool(one.label < other.label)
    return one.turn < other.turn


class Heap:
    """A binary heap of entries."""

    entries: list[Any]  # the first `size` are in use, and `entries[0]` is the least
    size: int

    def __init__(self) -> None:
        self.entries = [None]
        self.size = 0

    def all(self) -> list[Any]:
        """The entries, in no order."""
        return self.entries[: self.size]

    def push(self, entry: Entry) -> None:
        """Add an entry that is in no heap."""
        place = self.size
        self.size = place + 1
        if not place:
            self.entries[0] = entry
            entry.place = 0
            return
        if place == len(self.entries):
            self.entries.append(None)
        self._rise(entry, place)

    def pop(self) -> Any:
        """Take the least entry out. There must be one."""
        first: Entry = self.entries[0]
        first.place = -1
        self.size -= 1
        if self.size:
            self._sink(self.entries[self.size], 0)
        return first

    def remove(self, entry: Entry) -> None:
        """Take an entry out, if it is in."""
        place = entry.place
        if place < 0:
            return
        entry.place = -1
        self.size -= 1
        if place < self.size:
            last: Entry = self.entries[self.size]
            self._sink(last, place)
            self._rise(last, last.place)

    def move(self, entry: Entry) -> None:
        """Put an entry where its key now belongs, whether it is in or not."""
        if entry.place < 0:
            self.push(entry)
        else:
            self._sink(entry, entry.place)
            self._rise(entry, entry.place)

    def _rise(self, entry: Entry, place: int) -> None:
        """Put an entry at `place`, or as far above as it belongs."""
        entries = self.entries
        key = entry.key
        while place:
            parent: Entry = entries[(place - 1) >> 1]
            if key > parent.key or (key == parent.key and not _wins_tie(entry, parent)):
                break
            entries[place] = parent
            parent.place = place
            place = (place - 1) >> 1
        entries[place] = entry
        entry.place = place

    def _sink(self, item: Any, place: int) -> None:
        """Put an entry at `place`, or as far below as it belongs."""
        entry: Entry = item
        entries = self.entries
        key = entry.key
        below = 2 * place + 1
        while below < self.size:
            child: Entry = entries[below]
            if below + 1 < self.size:
                other: Entry = entries[below + 1]
                if other.key < child.key or (other.key == child.key and _wins_tie(other, child)):
                    child = other
                    below += 1
            if child.key > key or (child.key == key and not _wins_tie(child, entry)):
                break
            entries[place] = child
            child.place = place
            place = below
            below = 2 * place + 1
        entries[place] = entry
        entry.place = place


class Stack:
    """A list that keeps its memory when it is emptied, by setting `size` to 0."""

    items: list[Any]  # the first `size` are in use
    size: int

    def __init__(self) -> None:
        self.items = []
        self.size = 0

    def add(self, item: object) -> None:
        """Put an item on top."""
        if self.size == len(self.items):
            self.items.append(item)
        elif self.items[self.size] is not item:
            self.items[self.size] = item
        self.size += 1

    def take(self) -> Any:
        """Take the top item off. There must be one."""
        self.size -= 1
        return self.items[self.size]

    def all(self) -> list[Any]:
        """The items, in the order added."""
        return self.items[: self.size]


class Fifo:
    """A queue, as a ring in a list."""

    items: list[Any]  # its length is a power of 2
    start: int  # the index of the first item
    size: int

    def __init__(self) -> None:
        self.items = [None]
        self.start = 0
        self.size = 0

    def add(self, item: object) -> None:
        """Put an item at the end."""
        if self.size == len(self.items):
            self.items = self.all() + [None] * self.size
            self.start = 0
        self.items[(self.start + self.size) & (len(self.items) - 1)] = item
        self.size += 1

    def first(self) -> Any:
        """The first item. There must be one."""
        return self.items[self.start]

    def take(self) -> Any:
        """Take the first item out. There must be one."""
        item = self.items[self.start]
        self.items[self.start] = None
        self.start = (self.start + 1) & (len(self.items) - 1)
        self.size -= 1
        return item

    def remove(self, item: object) -> None:
        """Take an item out, wherever it is."""
        for _ in range(self.size):
            other = self.take()
            if other is not item:
                self.add(other)

    def all(self) -> list[Any]:
        """The items, in their order."""
        return (self.items[self.start :] + self.items[: self.start])[: self.size]
