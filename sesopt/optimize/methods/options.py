"""The options of a method, read from the parameters of its function.

An option is declared as `n: Annotated[int, about("members", ge=2)] = 20`. One without `Annotated`
takes any value.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple, TypedDict, Unpack, get_args, get_origin

from pydantic import Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from sesopt.errors import InputError, unknown


class _Bounds(TypedDict, total=False):
    gt: float
    ge: float
    lt: float
    le: float
    min_length: int


def about(description: str, **bounds: Unpack[_Bounds]) -> FieldInfo:
    """Return the annotation that gives an option its line in `sesopt methods`, and its bounds."""
    return Field(description=description, **bounds)


class Option(NamedTuple):
    """One option of a method.

    Attributes:
        name: The name of the parameter.
        default: Its default, or `inspect.Parameter.empty`.
        description: The text given to `about`.
        choices: The allowed values if its type is a `Literal`, and otherwise empty.
        adapter: Validates a value; None if the parameter is not `Annotated`.
    """

    name: str
    default: object
    description: str
    choices: tuple[str, ...]
    adapter: TypeAdapter[object] | None

    def check(self, method: str, value: object) -> object:
        """Return `value` converted to the option's type. For a tuple, a text is split at commas.

        Raises:
            InputError: If the value does not fit. The message names the option and `method`.
        """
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
def options_of(function: Callable[..., object]) -> dict[str, Option]:
    """Return the named parameters after the first. The result is cached, so do not change it."""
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
    name: str, function: Callable[..., object], given: Mapping[str, object]
) -> dict[str, object]:
    """Return the `given` options of the method `name`, converted to their types.

    A hyphen in an option's name stands for an underscore. Defaults are not filled in.

    Raises:
        InputError: If an option is unknown, or its value does not fit.
    """
    known, checked = options_of(function), {}
    for key, value in given.items():
        option = known.get(key) or known.get(str(key).replace("-", "_"))
        if option is None:
            cause = unknown("option", key, known, list_all=True) if known else "it has no options"
            raise InputError(f"for the method {name}: {cause}")
        checked[option.name] = option.check(name, value)
    return checked
