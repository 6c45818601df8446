"""Translate SESToPy's expressions, and collect its functions for the file beside the study."""

import ast
import builtins
import re
from collections.abc import Callable, Mapping
from typing import Any

from sesopt.errors import InputError
from sesopt.files.sestopy.nodes import SesFile
from sesopt.ses.language.domains import plain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.language.functions import CONSTANTS, FUNCTIONS

# SESToPy's special names, such as PARENT and PATH, each with a function that gives its translation.
Specials = Mapping[str, Callable[[], str]]

NOT_LITERAL = object()
_TAKEN = {*FUNCTIONS, "count", "total"}

_ADAPTER = '''
def sestopy_couplings(rows, names):
    """SESToPy's coupling rows as a study's couplings. `names` maps its entities' names to ours."""

    def end(entity, port):
        stem, _, number = entity.rpartition("_")
        if entity not in names and stem in names and number.isdigit():
            return f"{names[stem]}[{number}].{port_name(port)}"
        return f"{names.get(entity, entity)}.{port_name(port)}"

    def port_name(port):
        return "_".join(str(port).partition("/")[0].split())

    return [f"{end(*row[:2])} -> {end(*row[2:4])}" for row in rows]
'''


def literal(text: str) -> Any:
    """Return the value of a Python literal as plain data, or NOT_LITERAL. No code is run."""
    try:
        value = ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return NOT_LITERAL
    value = plain(sorted(value, key=repr) if isinstance(value, set) else value)
    return value if _is_data(value) else NOT_LITERAL


def _is_data(value: object) -> bool:
    if isinstance(value, list | dict):
        return all(map(_is_data, [*value, *value.values()] if isinstance(value, dict) else value))
    return value is None or isinstance(value, int | float | str)


class Code:
    """Translates expressions, and collects the Python source that the converted study needs.

    That source is the file's own functions, and a helper function for each expression that the
    study's expression language cannot hold. `variables` has the names of the SES variables.
    """

    def __init__(self, file: SesFile) -> None:
        self._file = file
        self.variables = {name for name, *_ in file.variables}
        self._functions: dict[str, str] = {}  # the name in the file -> the name in the study
        self._pieces: list[str] = []
        self._helpers = 0
        for name, source, *_ in file.functions:
            self._add_function(name, source.replace("\r\n", "\n").strip("\n"))

    def _add_function(self, name: str, source: str) -> None:
        try:
            statements = ast.parse(source).body
        except (SyntaxError, ValueError) as error:
            self._file.warn(
                f"the function {name} is not valid Python ({error}), and is commented out"
            )
            self._pieces.append("\n".join(f"# {line}" for line in source.splitlines()))
            return
        self._pieces.append(source)
        for defined in (each.name for each in statements if isinstance(each, ast.FunctionDef)):
            hidden = defined in _TAKEN or defined.startswith("_")
            self._functions[defined] = f"own_{defined}" if hidden else defined
            if hidden:
                self._pieces.append(f"own_{defined} = {defined}")

    def translate(
        self, text: str, what: str, fate: str, specials: Specials | None = None
    ) -> str | None:
        """Translate an expression into the study's language, or warn and return None.

        Args:
            text: The Python expression.
            what: What it is, for the warning: "the condition".
            fate: What happens if it cannot be translated, for the warning: "it is left out".
            specials: The special names that it may use.
        """
        specials = specials or {}
        try:
            tree = ast.parse(text.strip(), mode="eval")
        except (SyntaxError, ValueError, RecursionError):
            self._file.warn(f"{what} {text!r} is not a Python expression, so {fate}")
            return None
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        bound = {node.id for node in names if isinstance(node.ctx, ast.Store)}
        bound |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
        free = list(dict.fromkeys(node.id for node in names if node.id not in bound))
        inputs = [name for name in free if name in self.variables or name in specials]
        known = {*inputs, *self._functions, *FUNCTIONS, *dir(builtins), "math", "pi", "inf"}
        if missing := [name for name in free if name not in known]:
            self._file.warn(
                f"{what} {text!r} names {', '.join(missing)}, which is not defined, so {fate}"
            )
            return None
        given = {name: name if name in self.variables else specials[name]() for name in inputs}
        renames = {
            name: new
            for name, new in (self._functions | given).items()
            if name in free and name != new
        }
        translated = ast.unparse(_Substitute(renames).visit(tree)) if renames else text.strip()
        if self._is_ours(translated, free, inputs):
            return translated
        self._helpers += 1
        helper = f"expression_{self._helpers}"
        self._pieces.append(
            f"def {helper}({', '.join(inputs)}):\n    return ({text.strip()}\n    )"
        )
        return f"{helper}({', '.join(given.values())})"

    def _is_ours(self, translated: str, free: list[str], inputs: list[str]) -> bool:
        """Whether the study's expression language can evaluate `translated` without a helper."""
        try:
            reads = Expression(translated).reads
        except InputError:
            return False
        foreign = (reads["value"] & set(free)) - {*inputs, *CONSTANTS}
        return not foreign and reads["function"] <= {*self._functions.values()}

    def couplings(self, call: str, names: Mapping[str, str]) -> str:
        """Return an expression that converts the rows that `call` gives into couplings."""
        if _ADAPTER.strip() not in self._pieces:
            self._pieces.append(_ADAPTER.strip())
        return f"=sestopy_couplings({call}, {dict(names)!r})"

    def module(self) -> str:
        """Return the source of the functions file, or "" if the study needs none."""
        body = "\n\n\n".join(self._pieces)
        imports = "import math\n\n\n" if re.search(r"\bmath\.", body) else "\n"
        return (
            f'"""The functions of an SES converted from SESToPy."""\n\n{imports}{body}\n'
            if body
            else ""
        )


class _Substitute(ast.NodeTransformer):
    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.parse(self._texts[node.id], mode="eval").body if node.id in self._texts else node
