"""An SES as its author wrote it: every entity once, by name.

Stored results are filed under a hash of these classes' field names and values, so renaming a field
retires them. A field whose name ends in `where` is a place in the study file, and is not hashed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from sesopt.errors import Location
from sesopt.ses.language.couplings import Coupling
from sesopt.ses.language.domain_reader import ComputedDomain, read_count
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression, expressions_in

NONE = "none"  # the alternative that removes an entity


@dataclass(eq=False)
class Parameter:
    """A named value that a design takes from a domain."""

    name: str
    domain: Domain
    order: int  # its place among all the parameters of the file
    where: Location | None = None
    computed: ComputedDomain | None = None  # what gives `domain`, if that reads constants

    def with_constants(self, constants: Mapping[str, object]) -> "Parameter":
        """The same, with the domain that these constants give."""
        return replace(self, domain=self.computed.domain(constants)) if self.computed else self


@dataclass(eq=False)
class Aspect:
    """A decomposition of an entity into parts. With `of` it is a multi-aspect, and adds copies.

    Attributes:
        name: Its key in the file, or `parts` for the short form.
        parts: The names of the components that appear once each.
        couplings: Couplings, and expressions that give lists of them.
        variables: Attached values, which may hold expressions.
        conditions: Tests that a design with this aspect must pass.
        when: The rule that selects it among the entity's aspects, if rules decide.
        of: The entity that is copied.
        count: The number of copies. A domain makes it a gene.
        copies: `same` if the copies share their genes, else `distinct` or `unordered`.
        where: Its place in the file.
        aliases: The entity of each part that has a name of its own.
        computed: What gives the domain of `count`, if that reads constants.
    """

    name: str
    parts: list[str] = field(default_factory=list)
    couplings: list[Coupling | Expression] = field(default_factory=list)
    variables: dict[str, object] = field(default_factory=dict)
    conditions: list[Expression] = field(default_factory=list)
    when: Expression | None = None
    of: str | None = None
    count: int | Domain | Expression = 0
    copies: str = "same"
    where: Location | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    computed: ComputedDomain | None = None

    @property
    def members(self) -> list[str]:
        """The names of the parts, and then that of the copied entity."""
        return [*self.parts, self.of] if self.of else self.parts

    def entity_of(self, member: str) -> str:
        """The name of a member's entity."""
        return self.aliases.get(member, member)

    def with_constants(self, constants: Mapping[str, object]) -> "Aspect":
        """The same, with the domain that these constants give to its count."""
        if self.computed is None:
            return self
        domain = self.computed.domain(constants)
        return replace(self, count=read_count(self.name, domain, self.computed.where))


@dataclass(eq=False)
class Specialization:
    """A choice of one entity to merge into its owner. `rules` decide it, or else a gene."""

    name: str
    alternatives: list[str]
    rules: list[Expression] = field(default_factory=list)  # one for each alternative, or none
    where: Location | None = None


@dataclass(eq=False)
class Entity:
    """An entity, with the keys of the study file as its fields.

    `aspects` holds the multi-aspects too. Values in `args` and `variables` may hold expressions.
    """

    name: str
    model: str | None = None
    args: dict[str, object] = field(default_factory=dict)
    aspects: list[Aspect] = field(default_factory=list)
    specializations: list[Specialization] = field(default_factory=list)
    parameters: list[Parameter] = field(default_factory=list)
    variables: dict[str, object] = field(default_factory=dict)
    conditions: list[Expression] = field(default_factory=list)
    where: Location | None = None
    model_where: Location | None = None
    arg_where: dict[str, Location] = field(default_factory=dict)

    def expressions(self) -> Iterator[Expression]:
        """Yield every expression on this entity, its aspects and its specializations."""
        yield from expressions_in([self.args, self.variables, self.conditions])
        for each in self.aspects:
            written = [each.couplings, each.variables, each.conditions, each.when, each.count]
            yield from expressions_in(written)
        for specialization in self.specializations:
            yield from specialization.rules

    def successors(self) -> Iterator[tuple[str, Location | None]]:
        """Yield the names of the entities right below, each with the place that names it."""
        for aspect in self.aspects:
            yield from ((aspect.entity_of(name), aspect.where) for name in aspect.members)
        for each in self.specializations:
            yield from ((name, each.where) for name in each.alternatives if name != NONE)


@dataclass(eq=False)
class Ses:
    """A whole SES: the entities, and the constants, parameters and conditions of the top level.

    `fixed` has the value of each gene that a search may not change, by name.
    """

    root: str
    entities: dict[str, Entity]
    constants: dict[str, object] = field(default_factory=dict)
    parameters: list[Parameter] = field(default_factory=list)
    conditions: list[Expression] = field(default_factory=list)
    fixed: dict[str, object] = field(default_factory=dict)

    def expressions(self) -> Iterator[Expression]:
        """Yield the top-level conditions, and then the expressions of every entity."""
        yield from self.conditions
        for entity in self.entities.values():
            yield from entity.expressions()

    def varied(self, constants: Mapping[str, object], fixed: Mapping[str, object]) -> "Ses":
        """The same with other values of some constants, and with more genes fixed."""
        constants = {**self.constants, **constants}
        entities = {
            name: replace(
                entity,
                parameters=[each.with_constants(constants) for each in entity.parameters],
                aspects=[each.with_constants(constants) for each in entity.aspects],
            )
            for name, entity in self.entities.items()
        }
        parameters = [each.with_constants(constants) for each in self.parameters]
        fixed = {**self.fixed, **fixed}
        return Ses(self.root, entities, constants, parameters, self.conditions, fixed)
