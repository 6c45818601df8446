"""Turn the validated file into the definitions of an SES."""

import keyword
import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from typing import Any

from sesopt.errors import InputError, Location, unknown, warn
from sesopt.files import schema
from sesopt.files.document import Document, Trail
from sesopt.ses.language.couplings import SELF, Coupling
from sesopt.ses.language.domain_reader import ComputedDomain, read_count, read_domain
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression, expressions_in
from sesopt.ses.pruning.pes import FORMULA_KEYS
from sesopt.ses.tree.definitions import NONE, Aspect, Entity, Parameter, Ses, Specialization


class SesReader:
    """Builds an `Ses` from a validated study, and checks what the schema cannot.

    A *trail* is the keys and indexes that lead to a value in the document. Errors use it to find
    the value's line.
    """

    def __init__(self, document: Document, study: schema.StudyFile) -> None:
        self._document, self._study, self._where = document, study, document.where
        self._order = {trail: place for place, trail in enumerate(self._parameter_trails())}
        self._value_names = {*study.constants, *(trail[-1] for trail in self._order)}

    def _parameter_trails(self) -> Iterator[Trail]:
        """Yield the trail of every parameter in file order, which is the order of their genes."""
        for key in self._document.data:
            if key == "parameters":
                yield from ((key, name) for name in self._study.parameters)
            for owner, entity in self._study.entities.items() if key == "entities" else ():
                yield from ((key, owner, "parameters", name) for name in entity.parameters)

    def read(self) -> Ses:
        """Return the SES. Entities that are not below the root are dropped, with a warning."""
        study = self._study
        for name in study.constants:
            self._check_name(name, ("constants", name))
            if name in study.parameters:
                cause = f"{name!r} is both a constant and a parameter"
                raise InputError(cause, self._where("parameters", name))
        entities = {name: self._entity(name, each) for name, each in study.entities.items()}
        parameters = self._parameters(study.parameters, ())
        conditions = self.expressions(study.conditions, ("conditions",))
        if study.root is None and not entities:
            root, entities = "Study", {"Study": Entity("Study")}
        elif study.root is None:
            raise InputError(
                "the study needs a 'root': the entity at the top", self._where("entities")
            )
        else:
            root = self._known(study.root, ("root",))
        ses = Ses(root, entities, study.constants, parameters, conditions)
        _drop_unused(ses, self._document.included)
        return ses

    def expressions(self, texts: list[str], trail: Trail) -> list[Expression]:
        """Compile each text of the list at `trail`."""
        return [self.expression(text, (*trail, place)) for place, text in enumerate(texts)]

    def expression(self, text: object, trail: Trail) -> Expression:
        """Compile the text at `trail`, which may start with `=`."""
        return Expression(str(text).strip().removeprefix("="), self._where(*trail))

    def _check_name(self, name: str, trail: Trail) -> None:
        if not name or any(mark in name for mark in ".[]=") or name.split() != [name]:
            cause = f"{name!r} cannot be a name: use letters, digits and _"
            raise InputError(cause, self._where(*trail))
        if keyword.iskeyword(name) and trail[0] in ("constants", "parameters"):
            cause = f"{name!r} is a Python keyword, so no expression can read it; try {name}_"
            warn(cause, self._where(*trail))

    def _check_entity_name(self, name: str, trail: Trail) -> None:
        self._check_name(name, trail)
        if name in (SELF, NONE):
            raise InputError(f"{name!r} is a reserved word; rename the entity", self._where(*trail))

    def _known(self, name: object, trail: Trail) -> str:
        """Return `name` if the study defines such an entity, or raise an InputError."""
        if not isinstance(name, str) or name not in self._study.entities:
            cause = unknown("entity", name, self._study.entities)
            hint = (
                "" if "?" in cause else f"; define it under 'entities', if only as '{name}: {{}}'"
            )
            raise InputError(cause + hint, self._where(*trail))
        return name

    def _entity(self, name: str, written: schema.Entity) -> Entity:
        trail = ("entities", name)
        self._check_entity_name(name, trail)
        entity = Entity(
            name,
            written.model,
            self._values(written.args, (*trail, "args")),
            self._aspects(name, written),
            [
                self._specialization(key, each, trail)
                for key, each in written.specializations.items()
            ],
            self._parameters(written.parameters, trail),
            self._values(written.variables, (*trail, "variables")),
            self.expressions(written.conditions, (*trail, "conditions")),
            self._where(*trail),
            self._where(*trail, "model"),
            {key: self._where(*trail, "args", key) for key in written.args},
        )
        _check_entity(entity)
        return entity

    def _values(self, values: Mapping[str, object], trail: Trail) -> dict[str, object]:
        return {key: self._value(item, (*trail, key)) for key, item in values.items()}

    def _value(self, value: object, trail: Trail) -> object:
        """Compile each text that starts with `=`, at any depth of lists and mappings."""
        if isinstance(value, dict):
            return self._values(value, trail)
        if isinstance(value, list):
            return [self._value(item, (*trail, place)) for place, item in enumerate(value)]
        if isinstance(value, str) and value.startswith("="):
            return self.expression(value, trail)
        if (
            isinstance(value, str)
            and value in self._value_names
            and FORMULA_KEYS.isdisjoint(trail[3:])
        ):
            cause = f"{value!r} is plain text here; for the value of {value} write ={value}"
            warn(cause, self._where(*trail))
        return value

    def _parameters(self, written: Mapping[str, object], owner: Trail) -> list[Parameter]:
        parameters = []
        for name, domain in written.items():
            trail = (*owner, "parameters", name)
            self._check_name(name, trail)
            read, computed = self._domain(name, domain, trail)
            order = self._order[trail]
            parameters.append(Parameter(name, read, order, self._where(*trail), computed))
        return parameters

    def _domain(
        self, name: str, written: object, trail: Trail
    ) -> tuple[Domain, ComputedDomain | None]:
        """Read a domain, and return too how to compute it again if it reads constants."""
        compiled = self._with_expressions(written, trail, is_listed=False)
        if not any(expressions_in(compiled)):
            return read_domain(name, written, self._where(*trail)), None
        computed = ComputedDomain(name, compiled, self._where(*trail))
        return computed.domain(self._study.constants), computed

    def _with_expressions(self, written: object, trail: Trail, is_listed: bool) -> object:
        """Compile the expressions in a domain. A listed value such as `==` stays text."""
        if isinstance(written, dict):
            return {
                key: self._with_expressions(each, (*trail, key), is_listed or key == "default")
                for key, each in written.items()
            }
        if isinstance(written, list):
            return [self._with_expressions(e, (*trail, n), True) for n, e in enumerate(written)]
        if not (isinstance(written, str) and written.startswith("=")):
            return written
        names_a_constant = not self._study.constants.keys().isdisjoint(re.findall(r"\w+", written))
        if names_a_constant or not is_listed:
            return self.expression(written, trail)
        if re.match(r"=\s*[\w(]", written):
            warn(f"{written!r} is plain text here, since it names no constant", self._where(*trail))
        return written

    def _aspects(self, name: str, written: schema.Entity) -> list[Aspect]:
        """Return the aspects and multi-aspects in file order, or the one that `parts` gives."""
        trail = ("entities", name)
        named = [
            self._aspect(aspect, each, (*trail, key, aspect))
            for key in self._document.data["entities"][name] or ()
            if key in ("aspects", "multi_aspects")
            for aspect, each in getattr(written, key).items()
        ]
        if not (written.parts or written.couplings):
            return named
        key = "parts" if written.parts else "couplings"
        if named:
            cause = (
                f"{key!r} is short for a single aspect, and {name} has others; move it into them"
            )
            raise InputError(cause, self._where(*trail, key))
        short = schema.Aspect(parts=written.parts, couplings=written.couplings)
        return [self._aspect("parts", short, trail)]

    def _aspect(self, name: str, written: schema.Aspect, trail: Trail) -> Aspect:
        aspect = Aspect(name, where=self._where(*trail))
        for part, entity, at in _named_parts(written.parts, (*trail, "parts")):
            self._known(entity, at)
            aspect.parts.append(part)
            if part != entity:
                self._check_entity_name(part, at)
                aspect.aliases[part] = entity
        if isinstance(written, schema.MultiAspect):
            self._check_name(name, trail)
            aspect.of, aspect.copies = self._known(written.of, (*trail, "of")), written.copies
            self._read_count(aspect, written.count, (*trail, "count"))
        if twice := _repeated(aspect.members):
            cause = f"{twice} is a part twice; name each, as in {{Left: {twice}, Right: {twice}}}"
            raise InputError(cause, self._where(*trail, "parts"))
        aspect.couplings = [
            coupling
            for place, text in enumerate(written.couplings)
            for coupling in self._couplings(text, aspect, (*trail, "couplings", place))
        ]
        aspect.variables = self._values(written.variables, (*trail, "variables"))
        aspect.conditions = self.expressions(written.conditions, (*trail, "conditions"))
        if written.when is not None:
            aspect.when = self.expression(written.when, (*trail, "when"))
        return aspect

    def _read_count(self, aspect: Aspect, written: object, trail: Trail) -> None:
        where = self._where(*trail)
        if isinstance(written, str):
            if not written.startswith("="):
                raise InputError(f"for an expression as the count, write ={written}", where)
            aspect.count = self.expression(written, trail)
            return
        if isinstance(written, list | dict):
            written, aspect.computed = self._domain(aspect.name, written, trail)
        aspect.count = read_count(aspect.name, written, where)

    def _couplings(
        self, text: str, aspect: Aspect, trail: Trail
    ) -> Iterator[Coupling | Expression]:
        if text.startswith("="):
            yield self.expression(text, trail)
            return
        # The parts of the entity's other aspects may be named, so that aspects can share a list.
        owner = self._study.entities[str(trail[1])]
        others = [*owner.aspects.values(), *owner.multi_aspects.values()]
        known = {name for each in others for name, _, _ in _named_parts(each.parts, ())}
        known |= {each.of for each in owner.multi_aspects.values()}
        for coupling in Coupling.parse(text, self._where(*trail)):
            coupling.check(aspect.parts, aspect.of, known)
            if aspect.copies == "unordered" and coupling.is_chain:
                cause = f"'{text}' chains copies that have no order; use 'copies: distinct'"
                raise InputError(cause, coupling.where)
            yield coupling

    def _specialization(self, name: str, written: object, owner: Trail) -> Specialization:
        trail = (*owner, "specializations", name)
        self._check_name(name, trail)
        where, ruled = self._where(*trail), isinstance(written, dict)
        if not isinstance(written, list | dict) or not written:
            cause = "it must list entities, or map entities to rules"
            raise InputError(f"the specialization {name!r} is empty: {cause}", where)
        names = [
            NONE if each in (NONE, None) else self._known(each, (*trail, each if ruled else place))
            for place, each in enumerate(written)
        ]
        if twice := _repeated(names):
            raise InputError(f"the specialization {name!r} lists {twice} twice", where)
        texts = written if isinstance(written, dict) else {}
        rules = [self.expression(text, (*trail, key)) for key, text in texts.items()]
        return Specialization(name, names, rules, where)


def _named_parts(written: schema.Parts, trail: Trail) -> Iterator[tuple[str, Any, Trail]]:
    """Yield the name, the entity and the trail of each part."""
    if isinstance(written, dict):
        for name, entity in written.items():
            yield str(name), name if entity is None else entity, (*trail, name)
        return
    for place, part in enumerate(written):
        if isinstance(part, dict):
            yield from _named_parts(part, (*trail, place))
        else:
            yield part, part, (*trail, place)


def _repeated(names: list[str]) -> str | None:
    return next((name for name, uses in Counter(names).items() if uses > 1), None)


def _check_entity(entity: Entity) -> None:
    aspects, name = entity.aspects, entity.name
    if entity.model and aspects:
        raise InputError(f"{name} has both a model and parts; keep one", entity.model_where)
    for aspect in aspects:
        if aspect.when is None and any(each.when for each in aspects):
            cause = f"give every aspect of {name} a 'when', or none; {aspect.name!r} has none"
            raise InputError(cause, aspect.where)
    decisions = [each.name for each in entity.specializations]
    decisions += [each.name for each in aspects if each.of]
    values = [*decisions, *(each.name for each in entity.parameters), *entity.variables]
    if twice := _repeated(values) or _repeated([aspect.name for aspect in aspects]):
        raise InputError(f"{name} defines the name {twice!r} twice; rename one", entity.where)


def _drop_unused(ses: Ses, included: Container[str]) -> None:
    used, waiting = {ses.root}, [ses.root]
    while waiting:
        below = {name for name, _ in ses.entities[waiting.pop()].successors()} - used
        used |= below
        waiting += below
    for name in [name for name in ses.entities if name not in used]:
        place: Location | None = ses.entities.pop(name).where
        if name not in included:
            warn(f"the entity {name} is not below the root {ses.root}, so it is not used", place)
