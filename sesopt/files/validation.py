"""Check a document against the schema, and say what is wrong in the user's terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sesopt.errors import InputError, Location, unknown
from sesopt.files.document import Document
from sesopt.files.schema import FORMAT, Section, StudyFile

_SHAPES = {
    "dict_type": "a mapping (name: value)",
    "model_type": "a mapping (name: value)",
    "list_type": "a list",
    "string_type": "text",
}


def validate(document: Document) -> StudyFile:
    """Return the document as a `StudyFile`, or raise an InputError about one of its mistakes."""
    data = document.data
    if not isinstance(data, dict) or not data:
        cause = (
            "this is not a study: it should be a mapping with keys such as 'root' and 'entities'"
        )
        raise InputError(cause, document.where())
    version = data.get("sesopt", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cause = f"this file has format {version}, newer than this sesopt's {FORMAT}; upgrade sesopt"
        raise InputError(cause, document.where("sesopt"))
    try:
        return StudyFile.model_validate(data)
    except ValidationError as failure:
        # Report an unknown key first: a misspelt key also makes the right one missing.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
        trail = [part for part in error["loc"] if part != "[key]"]
        raise InputError(_explain(error, trail), document.where(*trail)) from None


def _explain(error: ErrorDetails, trail: list[int | str]) -> str:
    """Reword one of pydantic's errors, which is about the value at `trail`."""
    kind, value = error["type"], error["input"]
    place = ".".join(str(part) for part in trail if not isinstance(part, int))
    inside = ".".join(map(str, trail[:-1])) or "the study"
    if kind in ("extra_forbidden", "invalid_key"):
        return f"in {inside}: {unknown('key', trail[-1], _section_at(trail[:-1]).model_fields)}"
    if kind == "missing":
        return f"{inside} needs the key {trail[-1]!r}"
    if error["loc"][-1] == "[key]":
        return f"in {inside}: the name {value!r} must be text; put it in quotes"
    if kind == "literal_error":
        choices = get_args(_section_at(trail[:-1]).model_fields[str(trail[-1])].annotation)
        return f"in {place}: {unknown('value', value, choices, list_all=True)}"
    shown = repr(value) if len(repr(value)) < 60 else f"a {type(value).__name__}"
    if kind in _SHAPES:
        hint = "; put this in quotes" if kind == "string_type" and value is not None else ""
        if trail[0] in ("objective", "objectives") and kind == "model_type":
            hint = f"; write {{minimize: {value}}} or {{maximize: ...}}"
        return f"{place} must be {_SHAPES[kind]}, not {shown}{hint}"
    cause = error["msg"].replace("Input should", "it should").removeprefix("Value error, ")
    return f"{place} is {shown}, but {cause.partition(', unable')[0]}"


def _section_at(trail: list[int | str]) -> type[Section]:
    """Return the class of the section that `trail` leads to."""
    section: type[Section] = StudyFile
    parts = iter(trail)
    for key in parts:
        annotation = section.model_fields[str(key)].annotation
        section = next(_sections_in(annotation))
        if getattr(annotation, "__origin__", None) is dict:
            next(parts, None)  # the user's own name for an entity or an aspect
    return section


def _sections_in(annotation: object) -> Iterator[type[Section]]:
    for each in (annotation, *get_args(annotation)):
        if isinstance(each, type) and issubclass(each, Section):
            yield each


@contextmanager
def at(where: Location) -> Iterator[None]:
    """Give the place `where` to any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, where) from None
