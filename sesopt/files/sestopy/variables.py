"""Convert SES variables: to parameters if a condition lists their range, or else to constants."""

import ast
from collections.abc import Sequence

from sesopt.files.sestopy.code import NOT_LITERAL, Code, literal
from sesopt.files.sestopy.nodes import SesFile


def convert_variables(file: SesFile, code: Code) -> dict[str, object]:
    """Return the study's `constants`, `parameters` and remaining `conditions`."""
    ranges: dict[str, Sequence[object]] = {}
    conditions = []
    for text in (part for row in file.conditions for part in _conjuncts(row[0])):
        name, domain = _listed_range(text)
        if domain and name in code.variables and name not in ranges:
            ranges[name] = domain
        elif translated := code.translate(text, "the condition", "it is left out"):
            conditions.append(translated)
    constants, parameters = {}, {}
    for name, text, comment, *_ in file.variables:
        if (value := literal(text)) is NOT_LITERAL:
            file.warn(f"the variable {name} = {text} is no plain Python value, and is kept as text")
            value = text
        if comment:
            file.remarks.append(f"{name}: {comment}")
        if name in ranges:
            parameters[name] = _with_default(ranges[name], name, value, file)
        else:
            constants[name] = value
    return {"constants": constants, "parameters": parameters, "conditions": conditions}


def _conjuncts(text: str) -> list[str]:
    """Split `a and b` into its parts if one of them lists a range; else keep it whole."""
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return [text] if text.strip() else []
    if not (isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)):
        return [text]
    parts = [ast.unparse(each) for each in tree.values]
    return parts if any(_listed_range(part)[1] for part in parts) else [text]


def _listed_range(text: str) -> tuple[str, Sequence[object] | None]:
    """Parse `name in [...]` or `name in range(...)`. Anything else gives None as values."""
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return "", None
    match tree:
        case ast.Compare(ast.Name(name), [ast.In()], [ast.Call(ast.Name("range"), bounds)]):
            numbers = [literal(ast.unparse(each)) for each in bounds]
            if (
                0 < len(numbers) < 4
                and all(type(each) is int for each in numbers)
                and numbers[2:] != [0]
            ):
                return name, range(*numbers)
        case ast.Compare(ast.Name(name), [ast.In()], [listed]):
            if isinstance(values := literal(ast.unparse(listed)), list):
                return name, [
                    each for place, each in enumerate(values) if each not in values[:place]
                ]
    return "", None


def _with_default(values: Sequence[object], name: str, value: object, file: SesFile) -> object:
    """Return the domain of `values` as a study writes it, with `value` as the default."""
    if value not in values:
        file.warn(
            f"the variable {name} is {value!r}, outside its range; its default is {values[0]!r}"
        )
        value = values[0]
    if isinstance(values, range):
        low, high = sorted((values[0], values[-1]))
        return {"min": low, "max": high, "step": abs(values.step), "default": value}
    return values if value == values[0] else {"values": values, "default": value}
