"""Turn a study in Python into the data of a study file, and the objects that this data names.

A function becomes the text of its call: `lambda tills, staff: ...` is `condition(tills, staff)`.
"""

import inspect
import keyword
import os
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from sesopt.errors import InputError, Location
from sesopt.files.document import Document, Trail
from sesopt.files.python.calls import Call
from sesopt.files.python.vocabulary import Entity
from sesopt.files.schema import LIST_KEYS
from sesopt.modelbase.library.base import BLOCKS
from sesopt.ses.language.domains import plain
from sesopt.ses.language.functions import FUNCTIONS
from sesopt.ses.tree.definitions import NONE

Given = dict[str, Callable[..., object]]

_RESERVED = {*BLOCKS, *FUNCTIONS, "count", "total", "evaluate", *keyword.kwlist}


def document_of(
    written: Mapping[str, object], models: Mapping[str, Callable[..., object]], call: Call | None
) -> tuple[Document, Given]:
    """Return the study's document, and `models` with the classes and functions that it holds."""
    translator = _Translator(dict(models))
    translator.document.places = call.places() if call else {}
    translator.translate(plain(written))
    return translator.document, translator.given


class _Translator:
    """Changes only what a file cannot hold. Any mistake is left for the reader to explain."""

    def __init__(self, given: Given) -> None:
        self.given = given
        self.document = Document({}, "study")
        self._entities: dict[Any, Any] = {}
        self._objects: dict[str, Entity] = {}  # those that have been translated, by name

    def translate(self, study: dict[str, Any]) -> None:
        self.document.data = study
        if isinstance(study.get("entities"), dict):
            for name, entity in study["entities"].items():
                self._entities[name] = self._entity(entity, ("entities", name))
        elif isinstance(listed := study.get("entities"), list):
            if not all(isinstance(each, Entity) for each in listed):
                return
            self._each(study, "entities", (), self._name)
        self._change(study, "root", (), self._name)
        self._each(study, "parameters", (), _domain)
        self._each(study, "conditions", (), self._test)
        self._each(study, "outputs", (), self._formula)
        self._each(study, "objective", (), self._formula)
        self._each(study, "objectives", (), self._objective)
        self._each(study, "constraints", (), self._constraint)
        for key in ("include", "models", "data"):
            self._each(study, key, (), _path)
        if self._entities:
            study["entities"] = self._entities

    def _change(self, owner: Any, key: str, trail: Trail, how: Callable[[Any, Trail], Any]) -> None:
        if isinstance(owner, dict) and owner.get(key) is not None:
            owner[key] = how(owner[key], (*trail, key))

    def _each(self, owner: Any, key: str, trail: Trail, how: Callable[[Any, Trail], Any]) -> None:
        """Change each item under a key, or the one that stands in place of a list."""
        self._change(owner, key, trail, lambda written, at: _mapped(written, at, how))

    def _name(self, entity: Any, _: Trail) -> Any:
        """Translate an `Entity` if it is new, and return its name."""
        if not isinstance(entity, Entity):
            return entity
        name = entity.name
        if not isinstance(name, str):
            raise InputError(f"an entity's name comes first, and not {name!r}", entity.call.place)
        if name not in self._entities:
            self._objects[name] = entity
            self._entities[name] = {}  # so that it comes before those below it
            trail = "entities", name
            self.document.places |= {(*trail, *t): at for t, at in entity.call.places().items()}
            keys = plain(entity.keys)
            self._each(keys, "variables", trail, self._computed)
            self._entities[name] = self._entity(keys, trail)
        elif self._objects.get(name) is not entity:
            first = self.document.where("entities", name)
            cause = f"another entity is called {name}, at {first}; use one object, or rename this"
            raise InputError(cause, entity.call.place)
        return name

    def _entity(self, entity: Any, trail: Trail) -> Any:
        self._change(entity, "model", trail, self._model)
        self._each(entity, "parameters", trail, _domain)
        self._each(entity, "aspects", trail, self._decomposition)
        self._each(entity, "multi_aspects", trail, self._decomposition)
        self._each(entity, "specializations", trail, self._specialization)
        return self._decomposition(entity, trail)

    def _decomposition(self, written: Any, trail: Trail) -> Any:
        self._each(written, "parts", trail, lambda part, at: _mapped(part, at, self._name))
        self._each(written, "couplings", trail, self._computed)
        self._each(written, "conditions", trail, self._test)
        self._change(written, "when", trail, self._test)
        self._change(written, "of", trail, self._name)
        self._change(written, "count", trail, self._computed)
        self._change(written, "count", trail, _domain)
        return written

    def _specialization(self, written: Any, trail: Trail) -> Any:
        def name(alternative: Any) -> Any:
            return NONE if alternative is None else self._name(alternative, trail)

        if isinstance(written, dict):
            return {name(key): self._test(rule, trail) for key, rule in written.items()}
        return list(map(name, written)) if isinstance(written, list) else written

    def _model(self, model: Any, _: Trail) -> Any:
        if not callable(model):
            return model
        block = next((name for name, each in BLOCKS.items() if each is model), None)
        return block if block and block not in self.given else self._register(model, "Model")

    def _objective(self, written: Any, trail: Trail) -> Any:
        return _mapped(written, trail, self._formula)

    def _constraint(self, written: Any, trail: Trail) -> Any:
        if callable(written):
            raise InputError(
                "a verdict needs to see how far a constraint is from its limit, so write it as "
                "text, such as 'wait <= 2'; a function can compute the output that it reads",
                self.document.where(*trail),
            )
        return written

    def _test(self, written: Any, trail: Trail) -> Any:
        return self._call(written, trail, "condition") if callable(written) else written

    def _formula(self, written: Any, trail: Trail) -> Any:
        return self._call(written, trail, str(trail[-1])) if callable(written) else written

    def _computed(self, written: Any, trail: Trail) -> Any:
        return f"={self._call(written, trail, 'computed')}" if callable(written) else written

    def _call(self, function: Callable[..., object], trail: Trail, usual_name: str) -> str:
        """The text that calls a function with the values that its parameters are named after."""
        code = getattr(function, "__code__", None)
        if code and not self.document.where(*trail).line:
            self.document.places[trail] = Location(code.co_filename, code.co_firstlineno)
        arguments = []
        for each in inspect.signature(function).parameters.values():
            if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                cause = f"name each value that the function reads as a parameter, and not {each}"
                raise InputError(cause, self.document.where(*trail))
            if each.default is each.empty:
                is_keyword = each.kind is each.KEYWORD_ONLY
                arguments.append(f"{each.name}={each.name}" if is_keyword else each.name)
        return f"{self._register(function, usual_name)}({', '.join(arguments)})"

    def _register(self, thing: Callable[..., object], usual_name: str) -> str:
        """Add a class or a function to the model base, and return its name there."""
        if known := [name for name, each in self.given.items() if each is thing]:
            return known[0]
        own = getattr(thing, "__name__", "")
        stem = next((n for n in (own, usual_name) if n.isidentifier() and n[0] != "_"), "function")
        names = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
        name = next(each for each in names if each not in self.given and each not in _RESERVED)
        self.given[name] = thing
        return name


def _mapped(written: Any, trail: Trail, how: Callable[[Any, Trail], Any]) -> Any:
    if isinstance(written, dict):
        return {key: how(each, (*trail, key)) for key, each in written.items()}
    if isinstance(written, list):
        return [how(each, (*trail, place)) for place, each in enumerate(written)]
    return how(written, trail)


def _domain(written: Any, _: Trail) -> Any:
    if isinstance(written, dict):
        lists = {key: written[key] for key in LIST_KEYS if isinstance(written.get(key), range)}
        return written | {key: list(each) for key, each in lists.items()}
    if not isinstance(written, range):
        return written
    if not written or written.step < 0:
        return list(written)
    ends = {"min": written[0], "max": written[-1]}
    return ends if written.step == 1 else ends | {"step": written.step}


def _path(written: Any, _: Trail) -> Any:
    return os.fspath(written) if isinstance(written, os.PathLike) else written
