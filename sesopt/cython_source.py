"""Turn annotated Python modules into one module for Cython. Only a build uses this.

The annotations are the only statement of the C types:

| Written | Compiled |
| --- | --- |
| A class, unless it is decorated or has a base from elsewhere | An extension type |
| A bare annotation in its body | A field |
| A method, or a function | A C function; Python can call it unless private or in `_C_ONLY` |
| A special method, a property, or one with a closure or optional arguments | A Python function |
| A type in `C_TYPES`, or a compiled class, which may be optional | That type |
| Any other type | A Python object |
| `name: Class = value` in a function | A cast, which is not checked |

`setup.py` runs this file by its path, so it imports nothing of ours.
"""

import ast
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter

C_TYPES = {
    "float": "cython.double",
    "int": "cython.Py_ssize_t",
    "bool": "cython.bint",
    "list": "list",
    "dict": "dict",
    "Bits": "cython.ulonglong",
    "EightCounts": "cython.Py_ssize_t[8]",
    "EightTimes": "cython.double[8]",
    "Doubles": "cython.double[::1]",
}
# What a C function returns to signal an error, and whether that can also be a result.
_ON_ERROR = {
    "cython.double": "-1, check=True",
    "cython.Py_ssize_t": "-1, check=True",
    "cython.ulonglong": "0, check=True",
    "cython.bint": "-1, check=False",
    "cython.int": "-1, check=False",
}
_HEADER = "import cython\nfrom cython.cimports.libc import math\n"
_CLOSURES = (ast.Lambda, ast.GeneratorExp, ast.Yield, ast.YieldFrom)
# Python never calls these hooks, which spares each call the check for an override in Python.
_C_ONLY = {"act", "arrive", "occur", "take", "has_room", "proceed", "departed", "free_servers"}
_C_ONLY |= {"send", "send_now", "send_after", "next_waiter", "recycle", "on_grant"}
_C_ONLY |= {"number", "value"}
_SHORT = 12  # statements; a function with no more is inlined
_RECYCLED = {"Job": 256}  # the classes whose freed memory is kept for new instances, and how much


def translate(sources: Mapping[str, str]) -> str:
    """Return the text of the joined module, for sources by module name."""
    statements = _joined({name: ast.parse(text) for name, text in sources.items()})
    _check_names(statements)
    translator = _Translator(statements)
    declared = [new for each in statements for new in translator.declare(each)]
    module = _Constants(translator.constants).visit(ast.Module(declared, []))
    return _HEADER + ast.unparse(ast.fix_missing_locations(module)) + "\n"


def _joined(modules: Mapping[str, ast.Module]) -> list[ast.stmt]:
    """The statements of all modules, each module after those that it imports."""
    needs = {
        name: [home for each in module.body if (home := getattr(each, "module", "")) in modules]
        for name, module in modules.items()
    }
    order = TopologicalSorter(needs).static_order()
    statements = (statement for name in order for statement in modules[name].body)
    return [
        each
        for each in statements
        if getattr(each, "module", "") not in modules and ast.unparse(each) != "import math"
    ]


def _check_names(statements: list[ast.stmt]) -> None:
    names = Counter(name for each in statements for name in _names_defined(each))
    if twice := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"two compiled modules define {twice[0]}, and they share one namespace")


def _names_defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return [statement.name]
    names = (each for each in ast.walk(statement) if isinstance(each, ast.Name))
    return [each.id for each in names if isinstance(each.ctx, ast.Store)]


class _Translator:
    """Replaces the annotations of each statement with Cython's declarations."""

    def __init__(self, statements: list[ast.stmt]) -> None:
        self._classes: dict[str, ast.ClassDef] = {}
        for kind in (each for each in statements if isinstance(each, ast.ClassDef)):
            if not kind.decorator_list and self._classes.keys() >= _bases(kind):
                self._classes[kind.name] = kind
        self._items = self._item_types()
        self.constants: dict[str, float] = {}  # those that are written out wherever they are used

    def _type(self, annotation: ast.expr | None) -> str:
        text = ast.unparse(annotation).strip("'") if annotation else ""
        required = text.removesuffix(" | None")
        name = required.partition("[")[0]
        if name in self._classes or name in ("list", "dict"):
            return name
        return C_TYPES.get(text, "object")

    def _item_types(self) -> dict[str, str]:
        """The class of the items of each list field, where all lists of that name agree."""
        found: dict[str, set[str]] = {}
        for field in (field for kind in self._classes.values() for field in _fields(kind)):
            if listed := re.fullmatch(
                r"list\['?(\w+)'?\]( \| None)?", ast.unparse(field.annotation)
            ):
                found.setdefault(ast.unparse(field.target), set()).add(listed[1])
        agreed = {name: items.pop() for name, items in found.items() if len(items) == 1}
        return {name: item for name, item in agreed.items() if item in self._classes}

    def declare(self, statement: ast.stmt) -> Iterator[ast.stmt]:
        """Yield the statement, after any declarations that it needs."""
        if isinstance(statement, ast.ClassDef) and statement.name in self._classes:
            self._declare_class(statement)
        elif isinstance(statement, ast.FunctionDef):
            self._declare_function(statement, None)
        elif isinstance(statement, ast.Assign):
            yield from self._declare_constants(statement)
        yield statement

    def _declare_constants(self, statement: ast.Assign) -> Iterator[ast.stmt]:
        values: dict[str, object] = {}
        try:
            exec(ast.unparse(statement), dict(self.constants), values)
        except NameError:  # it is no plain number
            return
        for name, value in values.items():
            if type(value) is int and value >= 2**31:  # C would take the literal for an object
                yield _statement(f"cython.declare({name}=cython.ulonglong)")
            elif type(value) is float and math.isinf(value):
                yield _statement(f"cython.declare({name}=cython.double)")
            elif type(value) is int or type(value) is float:
                self.constants[name] = value

    def _declare_class(self, kind: ast.ClassDef) -> None:
        _decorate(kind, "cython.cclass")
        if kind.name in _RECYCLED:
            _decorate(kind, f"cython.freelist({_RECYCLED[kind.name]})")
        elif not self._subclasses(kind):
            _decorate(kind, "cython.final")
        for field in _fields(kind):
            c_type = self._type(field.annotation)
            visibility = "private" if "::" in c_type else "public"
            declaration = f"cython.declare({c_type}, visibility='{visibility}')"
            name = ast.unparse(field.target)
            kind.body[kind.body.index(field)] = _statement(f"{name} = {declaration}")
        for method in _methods(kind):
            self._declare_function(method, kind)

    def _subclasses(self, kind: ast.ClassDef) -> list[ast.ClassDef]:
        direct = [each for each in self._classes.values() if kind.name in _bases(each)]
        return [*direct, *(below for each in direct for below in self._subclasses(each))]

    def _declare_function(self, function: ast.FunctionDef, owner: ast.ClassDef | None) -> None:
        if not _can_be_c_function(function):
            _Body({}, returns_status=False).visit(function)
            return
        returns_nothing = function.returns is not None and ast.unparse(function.returns) == "None"
        result = "cython.int" if returns_nothing else self._type(function.returns)
        variables = self._variables(function)
        casts = {name: kind for name, kind in variables.items() if kind in self._classes}
        _Body(casts, returns_status=returns_nothing).visit(function)
        is_c_only = function.name.startswith("_") or function.name in _C_ONLY
        _decorate(function, "cython.cfunc" if is_c_only else "cython.ccall")
        is_final = owner is None or not (self._subclasses(owner) or owner.name in _RECYCLED)
        if is_c_only and owner and not self._is_overridden(function, owner):
            _decorate(function, "cython.final")
            is_final = True
        if is_final and sum(isinstance(each, ast.stmt) for each in ast.walk(function)) <= _SHORT:
            _decorate(function, "cython.inline")
        _decorate(function, f"cython.returns({result})")
        if result in _ON_ERROR:
            _decorate(function, f"cython.exceptval({_ON_ERROR[result]})")
        if variables:
            listed = ", ".join(f"{name}={kind}" for name, kind in variables.items())
            _decorate(function, f"cython.locals({listed})")

    def _is_overridden(self, method: ast.FunctionDef, owner: ast.ClassDef) -> bool:
        below = (each for kind in self._subclasses(owner) for each in _methods(kind))
        return any(each.name == method.name for each in below)

    def _variables(self, function: ast.FunctionDef) -> dict[str, str]:
        """The types of the variables that are annotated, or that run through a list field."""
        found = {}
        for node in ast.walk(function):
            if isinstance(node, ast.arg) and node.annotation:
                found[node.arg] = self._type(node.annotation)
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                found[node.target.id] = self._type(node.annotation)
            elif isinstance(node, ast.For) and (
                item := self._items.get(getattr(node.iter, "attr", ""))
            ):
                found[ast.unparse(node.target)] = item
        return found


def _bases(kind: ast.ClassDef) -> set[str]:
    return set(map(ast.unparse, kind.bases))


def _fields(kind: ast.ClassDef) -> list[ast.AnnAssign]:
    return [each for each in kind.body if isinstance(each, ast.AnnAssign) and each.value is None]


def _methods(kind: ast.ClassDef) -> list[ast.FunctionDef]:
    return [each for each in kind.body if isinstance(each, ast.FunctionDef)]


def _can_be_c_function(function: ast.FunctionDef) -> bool:
    arguments = function.args
    is_flexible = arguments.defaults or arguments.vararg or arguments.kwarg or arguments.kwonlyargs
    has_closure = any(isinstance(each, _CLOSURES) for each in ast.walk(function))
    is_special = function.name.startswith("__") or function.decorator_list
    return not (is_flexible or has_closure or is_special)


def _statement(text: str) -> ast.stmt:
    return ast.parse(text).body[0]


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _decorate(definition: ast.ClassDef | ast.FunctionDef, decorator: str) -> None:
    definition.decorator_list.insert(0, _expression(decorator))  # Cython reads them inside out


class _Body(ast.NodeTransformer):
    """Rewrites a function. One that returns nothing returns 0, since -1 then signals an error."""

    def __init__(self, casts: Mapping[str, str], returns_status: bool) -> None:
        self._casts = casts
        self._returns_status = returns_status

    def visit_FunctionDef(self, function: ast.FunctionDef) -> ast.AST:
        function.returns = None
        return self.generic_visit(function)

    def visit_arg(self, argument: ast.arg) -> ast.arg:
        return ast.arg(argument.arg)

    def visit_Return(self, statement: ast.Return) -> ast.Return:
        return ast.Return(ast.Constant(0)) if self._returns_status else statement

    def visit_AnnAssign(self, statement: ast.AnnAssign) -> ast.stmt:
        value = statement.value
        if value is None:
            return ast.Pass()
        if kind := self._casts.get(ast.unparse(statement.target)):
            value = _expression(f"cython.cast({kind}, {ast.unparse(value)})")
        return ast.Assign([statement.target], value)


class _Constants(ast.NodeTransformer):
    """Writes out the numbers that module constants stand for, so that C can fold them."""

    def __init__(self, constants: Mapping[str, float]) -> None:
        self._constants = constants

    def visit_Name(self, name: ast.Name) -> ast.expr:
        if isinstance(name.ctx, ast.Load) and name.id in self._constants:
            return ast.Constant(self._constants[name.id])
        return name
