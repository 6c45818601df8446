"""Two containers that keep their storage: a heap from which any entry can be taken, and a pile."""

from typing import Any

INFINITY = float("inf")


class Entry:
    """Something that waits in a heap: a model's next event, a timer, or a job in a line.

    Attributes:
        key: The least comes first. For a timer it is the time.
        label: A key that is no number, such as a priority given as text.
        turn: Decides among equal keys.
        place: Its index in the heap, or -1 while it is in none.
    """

    def __init__(self) -> None:
        self.key, self.turn, self.place = 0.0, 0, -1
        self.label: Any = None


def precedes(one: Entry, other: Entry) -> bool:
    """Whether `one` leaves a heap before `other`."""
    if one.key != other.key:
        return one.key < other.key
    if one.label is not None and one.label != other.label:
        return bool(one.label < other.label)
    return one.turn < other.turn


class Heap:
    """Entries in the order of `precedes`. The first is `entries[0]`."""

    def __init__(self) -> None:
        self.entries: list[Any] = []
        self.size = 0

    def all(self) -> list[Any]:
        """The entries, in no order."""
        return self.entries[: self.size]

    def push(self, entry: Entry) -> None:
        """Add an entry that is in no heap."""
        if self.size == len(self.entries):
            self.entries.append(None)
        self.size += 1
        self._rise(entry, self.size - 1)

    def remove(self, entry: Entry) -> None:
        """Take an entry out, if it is in."""
        place = entry.place
        if place < 0:
            return
        entry.place = -1
        self.size -= 1
        last = self.entries[self.size]
        self.entries[self.size] = None
        if last is not entry:
            self._rise(last, self._sink(last, place))

    def move(self, entry: Entry) -> None:
        """Put an entry where its key now belongs, whether it is in or not."""
        if entry.place < 0:
            self.push(entry)
        else:
            self._rise(entry, self._sink(entry, entry.place))

    def _rise(self, entry: Entry, place: int) -> None:
        """Put an entry at `place`, or as far above as it belongs."""
        while place:
            parent = self.entries[(place - 1) >> 1]
            if not precedes(entry, parent):
                break
            self.entries[place] = parent
            parent.place = place
            place = (place - 1) >> 1
        if self.entries[place] is not entry:
            self.entries[place] = entry
        entry.place = place

    def _sink(self, entry: Entry, place: int) -> int:
        """Move the gap at `place` down to where `entry` belongs, and return that place."""
        below = 2 * place + 1
        while below < self.size:
            child = self.entries[below]
            if below + 1 < self.size:
                sibling = self.entries[below + 1]
                if precedes(sibling, child):
                    child = sibling
                    below += 1
            if not precedes(child, entry):
                break
            self.entries[place] = child
            child.place = place
            place = below
            below = 2 * place + 1
        return place


class Pile:
    """The first `size` of `items`. A list would allocate memory each time it is filled anew."""

    def __init__(self) -> None:
        self.items: list[Any] = []
        self.size = 0

    def add(self, item: object) -> None:
        """Put an item on top."""
        if self.size == len(self.items):
            self.items.append(item)
        elif self.items[self.size] is not item:
            self.items[self.size] = item
        self.size += 1

    def all(self) -> list[Any]:
        """The items, in the order added."""
        return self.items[: self.size]
