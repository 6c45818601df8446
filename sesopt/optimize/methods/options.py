"""A method's options are keyword parameters: `n: Annotated[int, about("...", ge=2)] = 20`."""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import Field, TypeAdapter, ValidationError

from sesopt.errors import InputError, unknown


def about(description: str, **bounds: Any) -> Any:
    return Field(description=description, **bounds)


class Option(NamedTuple):
    name: str
    default: Any
    description: str
    choices: tuple[str, ...]
    adapter: TypeAdapter[Any] | None

    def check(self, method: str, value: Any) -> Any:
        if self.adapter is None:
            return value
        if isinstance(self.default, tuple) and isinstance(value, str):
            value = value.split(",")
        try:
            if isinstance(value, bool) and type(self.default) in (int, float):
                raise ValueError("it must be a number")
            return self.adapter.validate_python(value)
        except ValueError as error:
            cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
        if self.choices:
            cause = unknown("value", value, self.choices, list_all=True)
        cause = cause.replace("Input should", "it should")
        raise InputError(f"bad option {self.name}={value} of {method}: {cause}")


@lru_cache(maxsize=64)
def options_of(function: Callable[..., Any]) -> dict[str, Option]:
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return {
        p.name: _option(p) for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }


def _option(parameter: inspect.Parameter) -> Option:
    written = parameter.annotation
    if not hasattr(written, "__metadata__"):  # a user's own method need not annotate
        return Option(parameter.name, parameter.default, "", (), None)
    kind, field = get_args(written)[:2]
    choices = get_args(kind) if get_origin(kind) is Literal else ()
    description = getattr(field, "description", "")
    return Option(parameter.name, parameter.default, description, choices, TypeAdapter(written))


def check_options(
    name: str, function: Callable[..., Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    known, checked = options_of(function), {}
    for key, value in given.items():
        option = known.get(key) or known.get(str(key).replace("-", "_"))
        if option is None:
            cause = unknown("option", key, known, list_all=True) if known else "it has no options"
            raise InputError(f"for the method {name}: {cause}")
        checked[option.name] = option.check(name, value)
    return checked
