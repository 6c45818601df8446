"""Couplings as a study file writes them, and the links that they give in one design.

A *coupling* is a pattern, such as `Till[i].out -> Till[i+1].in`. Once the number of copies is
known it expands to *links*, each from one port of one component to one port of another.
A *flow*, such as `Door -> Till`, leaves out one port or both; such a port's name is empty.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sesopt.errors import InputError, Location, unknown

SELF = "self"  # in a coupling, the entity that is being decomposed

_END = re.compile(
    r"""(?P<entity>[^\s.\[\]]+)
        (?:\[\s*(?:(?P<number>-?\d+)|i\s*(?P<offset>[+-]\s*\d+)?)\s*\](?P<indexed>))?
        (?:\.(?P<port>\S+))?""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"\{i([+-]\d+)?\}")


def copy_name(entity: str, number: int) -> str:
    """Return the component name of a copy, such as `Till[2]`. Copies count from 1."""
    return f"{entity}[{number}]"


class Link(NamedTuple):
    """A connection between two ports in a pruned tree.

    `str(link)` gives the form `Till[2].out -> Exit.in`.

    Attributes:
        source: The name of the sending component, or `self` for the entity that holds the link.
        out_port: The port of `source` on which messages leave. In a flow it may be empty.
        target: The name of the receiving component, or `self`.
        in_port: The port of `target` on which messages arrive, likewise.
        where: The place in the study of the coupling that gave this link.
    """

    source: str
    out_port: str
    target: str
    in_port: str
    where: Location | None

    def __str__(self) -> str:
        source, target = f"{self.source}.{self.out_port}", f"{self.target}.{self.in_port}"
        return f"{source.removesuffix('.')} -> {target.removesuffix('.')}"

    @property
    def is_flow(self) -> bool:
        """Whether it leaves a port to the generator."""
        return not (self.out_port and self.in_port)


def split_link(text: str) -> tuple[str, str, str, str]:
    """Split `str(link)` into the source, its port, the target and its port."""
    (source, _, out_port), (target, _, in_port) = (end.partition(".") for end in text.split(" -> "))
    return source, out_port, target, in_port


@dataclass(frozen=True)
class End:
    """One side of a coupling.

    Attributes:
        entity: The entity's name, or `self`.
        port: The port's name, which may hold `{i}` or `{i+1}`.
        number: The fixed copy: 2 in `Till[2]`. A negative number counts from the last copy.
        offset: The distance from `i`: 1 in `Till[i+1]`, and 0 in `Till[i]`.
    """

    entity: str
    port: str
    number: int | None = None
    offset: int | None = None

    @property
    def indexed(self) -> bool:
        """Whether the entity is followed by a subscript, as in `Till[2]` or `Till[i]`."""
        return self.number is not None or self.offset is not None

    @property
    def repeats(self) -> bool:
        """Whether the subscript or the port uses `i`, so that it differs from copy to copy."""
        return self.offset is not None or "{" in self.port

    def port_at(self, i: int) -> str:
        """Return the port's name with `{i}`, `{i+1}` and the like filled in."""
        return _NUMBER.sub(lambda found: str(i + int(found[1] or 0)), self.port)

    def can_name(self, port: str) -> bool:
        """Whether some value of `i` gives this end the port `port`."""
        fixed = _NUMBER.split(self.port)[::2]
        return re.fullmatch(r"\d+".join(map(re.escape, fixed)), port) is not None

    def components(self, of: str | None, count: int, i: int) -> list[str]:
        """Return the components that this end names, where the entity `of` has `count` copies.

        Without a subscript it names every copy. The caller checks that the components exist.
        """
        if self.entity != of:
            return [self.entity]
        if self.offset is not None:
            return [copy_name(of, i + self.offset)]
        if self.number is not None:
            return [copy_name(of, self.number if self.number > 0 else count + 1 + self.number)]
        return [copy_name(of, number) for number in range(1, count + 1)]


@dataclass(frozen=True, eq=False)
class Coupling:
    """A parsed coupling, with its `text` and its place in the file for error messages."""

    source: End
    target: End
    text: str
    where: Location | None

    @classmethod
    def parse(cls, text: object, where: Location | None) -> list["Coupling"]:
        """Parse `From.port -> To.port` or `A -> B -> C`, into one coupling for each arrow.

        Bad syntax raises an InputError. Names are left to `check`.
        """
        sides = [_END.fullmatch(side.strip()) for side in str(text).split("->")]
        ends = [_end(side, where) for side in sides if side]
        if len(sides) < 2 or len(ends) < len(sides):
            cause = f"write the coupling '{text}' as 'A -> B -> C' or 'From.port -> To.port'"
            raise InputError(cause, where)
        for end in ends[1:-1]:
            if end.port or end.entity == SELF:
                cause = f"in '{text}': a port or 'self' can only stand at an end; make it two flows"
                raise InputError(cause, where)
        return [cls(source, target, str(text), where) for source, target in pairwise(ends)]

    @property
    def is_chain(self) -> bool:
        """Whether it joins one numbered copy to another, which makes their order matter."""
        source, target = self.source, self.target
        same_copy = (source.number, source.offset) == (target.number, target.offset)
        return source.indexed and target.indexed and not same_copy

    def check(self, parts: Sequence[str], of: str | None, known: Collection[str] = ()) -> None:
        """Raise an InputError if an end does not fit the aspect that holds the coupling.

        Args:
            parts: The aspect's parts.
            of: The entity that it copies, if it is a multi-aspect.
            known: Further names to accept: the members of the entity's other aspects.
        """
        members = [SELF, *parts, *([of] if of else [])]
        for end in (self.source, self.target):
            if end.entity not in members and end.entity not in known:
                cause = unknown("part", end.entity, members)
            elif end.indexed and end.entity != of and end.entity in members:
                cause = f"{end.entity} has no copies here, so it takes no [number]"
            elif end.repeats and of is None:
                cause = "'i' numbers the copies of a multi-aspect, and there are none here"
            else:
                continue
            raise InputError(f"in '{self.text}': {cause}", self.where)

    def links(self, of: str | None, count: int, present: Collection[str]) -> Iterator[Link]:
        """Yield the links between the `present` components, where `of` has `count` copies.

        A link to an absent component is dropped. `Till.out -> Till.in` joins no copy to itself.
        """
        source, target = self.source, self.target
        to_all = source.entity == target.entity == of and not (source.indexed and target.indexed)
        for i in self._numbers(count):
            for sender in source.components(of, count, i):
                for receiver in target.components(of, count, i):
                    both_exist = sender in present and receiver in present
                    if both_exist and not (to_all and sender == receiver):
                        yield Link(
                            sender, source.port_at(i), receiver, target.port_at(i), self.where
                        )

    def _numbers(self, count: int) -> range:
        """Return the values of `i` at which both ends name a copy from 1 to `count`."""
        if not (self.source.repeats or self.target.repeats):
            return range(1, 2)
        offsets = [end.offset for end in (self.source, self.target) if end.offset is not None]
        return range(1 - min(offsets, default=0), count + 1 - max(offsets, default=0))


def _end(found: re.Match[str], where: Location | None) -> End:
    entity, port = found["entity"], found["port"] or ""
    if re.search("[{}]", _NUMBER.sub("", port)):
        raise InputError(f"in the port '{port}', only {{i}} or {{i+1}} can stand in braces", where)
    if "[i]" in port:
        raise InputError(f"in the port '{port}', write {{i}} and not [i]", where)
    if found["indexed"] is None:
        return End(entity, port)
    if found["number"] is None:
        return End(entity, port, offset=int((found["offset"] or "0").replace(" ", "")))
    if int(found["number"]) == 0:
        raise InputError(f"copies count from 1: write {entity}[1] for the first", where)
    return End(entity, port, number=int(found["number"]))
