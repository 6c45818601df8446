"""Check an expression's syntax, and compile it into a function of a scope.

`speed * count(Till)` becomes, in effect,
`lambda scope: times(scope.value("speed"), scope.count("Till"))`.
"""

import ast
import copy
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from sesopt.ses.language.allowance import element, timed
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.functions import FUNCTIONS, divide, power, remainder, times

_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Slice, ast.Call, ast.keyword),
    *(ast.List, ast.Tuple, ast.Set, ast.Dict, ast.ListComp, ast.GeneratorExp, ast.comprehension),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow),
    *(ast.UAdd, ast.USub, ast.Not, ast.boolop, ast.cmpop, ast.expr_context),
)
_GUARDS = {ast.Pow: "__power", ast.Mult: "__times", ast.Div: "__divide", ast.Mod: "__remainder"}
_COMPARISONS = {
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
    "Eq": operator.eq,
}


def call(function: str, *arguments: ast.expr) -> ast.Call:
    """Build the call of a function, or of a method if `function` has a dot in it."""
    owner, dot, method = function.rpartition(".")
    name = ast.Name(owner or function, ast.Load())
    return ast.Call(ast.Attribute(name, method, ast.Load()) if dot else name, list(arguments), [])


class Rewriter(ast.NodeTransformer):
    """Rewrites a syntax tree so that every free name is looked up in the scope.

    The names are collected in `reads`. Syntax outside the expression language raises a SyntaxError.
    """

    def __init__(self, text: str) -> None:
        # Python's parser normalizes names (the micro sign becomes mu); restore their spelling.
        words = re.findall(r"[\w\u0300-\u036f]+", text)
        self._spelling = {unicodedata.normalize("NFKC", word): word for word in words}
        self.reads: dict[str, set[str]] = {
            k: set() for k in ("value", "function", "count", "total")
        }
        self._bound: set[str] = set()

    def visit(self, node: ast.AST) -> Any:
        """Rewrite `node`, after checking that the language allows its type."""
        if isinstance(node, ast.BitXor):
            raise SyntaxError("write ** for a power, not ^")
        if isinstance(node, ast.BitAnd | ast.BitOr):
            raise SyntaxError("write 'and' and 'or', not & and |")
        if not isinstance(node, _ALLOWED):
            raise SyntaxError(f"{type(node).__name__} is not allowed in an expression")
        return super().visit(node)

    def _read(self, how: str, name: str) -> ast.Call:
        name = self._spelling.get(name, name)
        self.reads[how].add(name)
        return call(f"__scope.{how}", ast.Constant(name))

    def visit_Name(self, node: ast.Name) -> ast.expr:
        """Look a name up in the scope, unless a comprehension binds it."""
        return node if _allowed(node.id) in self._bound else self._read("value", node.id)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        """Read a public attribute through the scope, and refuse a private one."""
        if node.attr.startswith("_"):
            raise SyntaxError(f"{node.attr} is not a public attribute")
        owner = self.visit(node.value)
        _mark_as_owner(owner)
        return call("__scope.attribute", owner, ast.Constant(node.attr))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """Send `count`, `total` and the functions that are not built in to the scope."""
        if not isinstance(node.func, ast.Name):
            raise SyntaxError("only plain functions can be called: write sqrt(x), not math.sqrt(x)")
        name = _allowed(node.func.id)
        if name in ("count", "total"):
            return self._read(name, _only_name(name, node))
        if name not in FUNCTIONS:
            node.func = self._read("function", name)
        node.args = [self.visit(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        """Replace `**`, `*` and `%` by functions that limit their result, and `/` by `divide`."""
        self.generic_visit(node)
        guard = _GUARDS.get(type(node.op))
        return call(guard, node.left, node.right) if guard else node

    def visit_ListComp(self, node: ast.ListComp | ast.GeneratorExp) -> ast.expr:
        """Rewrite a comprehension, whose loop variables are not looked up in the scope."""
        outer = set(self._bound)
        for loop in node.generators:
            loop.iter = self.visit(loop.iter)
            self._bound |= {n.id for n in ast.walk(loop.target) if isinstance(n, ast.Name)}
            loop.target = self.visit(loop.target)
            loop.ifs = [self.visit(test) for test in loop.ifs]
        element = self.visit(node.elt)
        self._bound = outer
        # Always a list: a generator's public `gi_frame` would expose the interpreter's frames.
        return ast.ListComp(element, node.generators)

    visit_GeneratorExp = visit_ListComp


def _mark_as_owner(node: ast.expr) -> None:
    """Before a dot, a name may stand for a place in the tree, and not for its value."""
    match node:
        case ast.Subscript(inner):
            _mark_as_owner(inner)
        case ast.Call(ast.Attribute(ast.Name("__scope"), "value" | "attribute") as method):
            method.attr = "owner" if method.attr == "value" else "part"


def _allowed(name: str) -> str:
    if name.startswith("__"):
        raise SyntaxError(f"the name {name} is not allowed")
    return name


def _only_name(function: str, call: ast.Call) -> str:
    match call.args:
        case [ast.Name(name)] | [ast.Constant(str(name))] if not call.keywords:
            return name
    raise SyntaxError(f"{function}() takes one name, such as {function}(Machine)")


def scaled_attribute(written: ast.expr) -> str | None:
    """Return the attribute that an expression reads, if it is at most multiplied or divided."""

    def is_factor(side: ast.expr) -> bool:
        return not any(isinstance(node, ast.Attribute) for node in ast.walk(side))

    match written:
        case ast.Attribute(_, name):
            return name
        case ast.BinOp(left, ast.Mult() | ast.Div(), right) if is_factor(right):
            return scaled_attribute(left)
        case ast.BinOp(left, ast.Mult(), right) if is_factor(left):
            return scaled_attribute(right)
    return None


def as_violation(test: ast.expr) -> ast.expr:
    """Turn a rewritten test into an expression for how far it is from holding: 0 if it does.

    A comparison gives the gap between its sides. `and` and `all` add their parts up, `or` takes the
    smallest, and any other test that fails gives 1.
    """
    match test:
        case ast.BoolOp(op, values):
            parts = ast.List([as_violation(value) for value in values], ast.Load())
            return call("sum" if isinstance(op, ast.And) else "min", parts)
        case ast.Call(ast.Name("all"), [ast.ListComp(element, loops)]):
            return call("sum", ast.ListComp(as_violation(element), loops))
        case ast.Compare(left, ops, rights) if all(type(op).__name__ in _COMPARISONS for op in ops):
            links = zip([left, *rights], ops, rights, strict=False)
            gaps = [call("__gap", a, ast.Constant(type(op).__name__), b) for a, op, b in links]
            return call("sum", ast.List(list(gaps), ast.Load()))
    return ast.IfExp(test, ast.Constant(0.0), ast.Constant(1.0))


def _gap(left: Any, comparison: str, right: Any) -> float:
    if _COMPARISONS[comparison](left, right):
        return 0.0
    if not (is_number(left) and is_number(right)):
        return 1.0
    gap = abs(left - right)
    return math.inf if math.isnan(gap) else max(float(gap), 1e-12)  # above 0 even for `1 < 1`


class _Metered(ast.NodeTransformer):
    """Makes comprehensions draw on the evaluation's allowance."""

    def visit_ListComp(self, node: ast.ListComp) -> ast.expr:
        self.generic_visit(node)
        for loop in node.generators:
            loop.iter = call("__timed", loop.iter)
        return ast.ListComp(call("__element", node.elt), node.generators)


_HELPERS = {
    f"__{each.__name__.lstrip('_')}": each
    for each in (power, times, divide, remainder, _gap, element, timed)
}


def as_function(body: ast.expr, helpers: Mapping[str, object] = {}) -> Callable[[object], Any]:
    """Compile a rewritten expression into a function of the scope, without Python's builtins."""
    parameters = ast.arguments([], [ast.arg("__scope")], None, [], [], None, [])
    if any(isinstance(node, ast.ListComp) for node in ast.walk(body)):
        body = _Metered().visit(copy.deepcopy(body))
    tree = ast.fix_missing_locations(ast.Expression(ast.Lambda(parameters, body)))
    namespace = {"__builtins__": {}, **FUNCTIONS, **_HELPERS, **helpers}
    return eval(compile(tree, "<expression>", "eval"), namespace)
