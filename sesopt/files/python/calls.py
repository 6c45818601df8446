"""Find the lines on which a user's code has written the arguments of a call."""

import ast
import linecache
import sys
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import islice
from types import CodeType
from typing import NamedTuple

from sesopt.errors import Location
from sesopt.files.document import Trail


class Call(NamedTuple):
    """A call in a user's code."""

    code: CodeType
    offset: int  # of its instruction, in bytes
    line: int

    @classmethod
    def of_caller(cls) -> "Call":
        """The call of the function that asks."""
        frame = sys._getframe(2)  # noqa: SLF001 - it is documented, despite its name
        return cls(frame.f_code, frame.f_lasti, frame.f_lineno)

    @property
    def place(self) -> Location:
        """Where it begins."""
        return Location(self.code.co_filename, self.line)

    def places(self) -> dict[Trail, Location]:
        """The place of each keyword, and of all that is written out in it, if there is a source."""
        file = self.code.co_filename
        # Each instruction has two bytes.
        span = next(islice(self.code.co_positions(), self.offset // 2, None))
        written = _calls("".join(linecache.getlines(file))).get(span)
        lines = _lines_in(written, ()) if written else ()
        return {(): self.place} | {trail: Location(file, line) for trail, line in lines}


@lru_cache(maxsize=8)
def _calls(source: str) -> dict[tuple[int | None, ...], ast.Call]:
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):  # the file has been edited since
        return {}
    calls = (each for each in nodes if isinstance(each, ast.Call))
    return {(c.lineno, c.end_lineno, c.col_offset, c.end_col_offset): c for c in calls}


def _lines_in(node: ast.AST, trail: Trail) -> Iterator[tuple[Trail, int]]:
    for key, line, value in _items(node):
        yield (*trail, key), line
        yield from _lines_in(value, (*trail, key))


def _items(node: ast.AST) -> Iterator[tuple[Hashable, int, ast.expr]]:
    """The key, the line and the value of each keyword of a call, or each item of a literal."""
    if isinstance(node, ast.Call):
        yield from ((each.arg, each.lineno, each.value) for each in node.keywords)
    elif isinstance(node, ast.Dict):
        pairs = zip(node.keys, node.values, strict=True)
        yield from ((k.value, k.lineno, v) for k, v in pairs if isinstance(k, ast.Constant))
    elif isinstance(node, ast.List | ast.Tuple):
        yield from ((place, each.lineno, each) for place, each in enumerate(node.elts))
