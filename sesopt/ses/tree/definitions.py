"""An SES as its author wrote it: every entity once, by name."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sesopt.errors import Location
from sesopt.ses.language.couplings import Coupling
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression, expressions_in

NONE = "none"  # the alternative that removes an entity


@dataclass(eq=False)
class Parameter:
    name: str
    domain: Domain
    order: int  # its place among all the parameters of the file
    where: Location | None = None


@dataclass(eq=False)
class Aspect:
    """A decomposition. With `of`, it is a multi-aspect."""

    name: str
    parts: list[str] = field(default_factory=list)
    couplings: list[Coupling | Expression] = field(default_factory=list)
    variables: dict[str, Any] = field(default_factory=dict)
    conditions: list[Expression] = field(default_factory=list)
    when: Expression | None = None
    of: str | None = None
    count: int | Domain | Expression = 0
    copies: str = "same"
    where: Location | None = None

    @property
    def members(self) -> list[str]:
        return [*self.parts, self.of] if self.of else self.parts


@dataclass(eq=False)
class Specialization:
    name: str
    alternatives: list[str]
    rules: list[Expression] = field(default_factory=list)  # one for each alternative, or none
    where: Location | None = None


@dataclass(eq=False)
class Entity:
    name: str
    model: str | None = None
    args: dict[str, Any] = field(default_factory=dict)
    aspects: list[Aspect] = field(default_factory=list)
    specializations: list[Specialization] = field(default_factory=list)
    parameters: list[Parameter] = field(default_factory=list)
    variables: dict[str, Any] = field(default_factory=dict)
    conditions: list[Expression] = field(default_factory=list)
    where: Location | None = None
    model_where: Location | None = None
    arg_where: dict[str, Location] = field(default_factory=dict)

    def expressions(self) -> Iterator[Expression]:
        yield from expressions_in([self.args, self.variables, self.conditions])
        for each in self.aspects:
            written = [each.couplings, each.variables, each.conditions, each.when, each.count]
            yield from expressions_in(written)
        for specialization in self.specializations:
            yield from specialization.rules

    def successors(self) -> Iterator[tuple[str, Location | None]]:
        """The entities right below this one, each with the place that names it."""
        for aspect in self.aspects:
            yield from ((name, aspect.where) for name in aspect.members)
        for each in self.specializations:
            yield from ((name, each.where) for name in each.alternatives if name != NONE)


@dataclass(eq=False)
class Ses:
    root: str
    entities: dict[str, Entity]
    constants: dict[str, Any] = field(default_factory=dict)
    parameters: list[Parameter] = field(default_factory=list)
    conditions: list[Expression] = field(default_factory=list)

    def expressions(self) -> Iterator[Expression]:
        yield from self.conditions
        for entity in self.entities.values():
            yield from entity.expressions()
