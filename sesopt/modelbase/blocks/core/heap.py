"""A binary heap whose entries know their place, so that any of them can be taken out."""

from typing import Any


class Entry:
    """Something that waits in a heap: a timer on an agenda, or a job in a line.

    Attributes:
        rank: The least comes first. For a timer it is the time.
        label: A rank that is no number, such as a priority given as text.
        turn: Decides among equal ranks.
        place: Its index in the heap, or -1 while it is in none.
    """

    def __init__(self) -> None:
        self.rank, self.turn, self.place = 0.0, 0, -1
        self.label: Any = None


def precedes(one: Entry, other: Entry) -> bool:
    """Whether `one` leaves a heap before `other`."""
    if one.rank != other.rank:
        return one.rank < other.rank
    if one.label is not None and one.label != other.label:
        return bool(one.label < other.label)
    return one.turn < other.turn


class Heap:
    """Entries in the order of `precedes`. The first is `entries[0]`."""

    def __init__(self) -> None:
        self.entries: list[Any] = []
        self.size = 0

    def push(self, entry: Entry) -> None:
        """Add an entry that is in no heap."""
        self.entries.append(entry)
        self.size += 1
        self._rise(entry, self.size - 1)

    def remove(self, entry: Entry) -> None:
        """Take an entry out, if it is in."""
        place = entry.place
        if place < 0:
            return
        entry.place = -1
        self.size -= 1
        last = self.entries.pop()
        if last is not entry:
            self._rise(last, self._sink(last, place))

    def _rise(self, entry: Entry, place: int) -> None:
        """Put an entry at `place`, or as far above as it belongs."""
        while place:
            parent = self.entries[(place - 1) >> 1]
            if not precedes(entry, parent):
                break
            self.entries[place] = parent
            parent.place = place
            place = (place - 1) >> 1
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
