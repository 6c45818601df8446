"""Find the part of a study's source that a design can run, so that edits elsewhere cost nothing.

A top-level statement is *inert* if it only defines names. It matters to a design only if one of
those names can be reached from the design's models. Names are matched by spelling alone, across
all modules, which may keep too much but never too little.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from sesopt.modelbase.library.sources import ModuleSource
from sesopt.provenance.digests import digest, parse

# With these, code can reach a definition without spelling its name.
_REFLECTION = frozenset(
    """globals locals vars eval exec getattr getmembers attrgetter methodcaller modules
    __dict__ __subclasses__ __init_subclass__ __set_name__ __getattr__ __import__
    import_module runpy spec_from_file_location pickle
    query read_pickle load Unpickler cloudpickle dill joblib""".split()
)
# Calls and decorators that change nothing else. The first kind also gives what cannot change.
_CONSTANT = frozenset(
    """Path resolve absolute with_name joinpath dirname abspath join float int str tuple
    frozenset range len sum min max round log sqrt exp namedtuple TypeVar auto field
    dataclass property setter staticmethod classmethod abstractmethod total_ordering""".split()
)
_HARMLESS = _CONSTANT | {
    "cache",
    "lru_cache",
    "cached_property",
    "getLogger",
    "dict",
    "list",
    "set",
    "array",
}
_CONTAINERS = ast.List | ast.Dict | ast.Set | ast.ListComp | ast.DictComp | ast.SetComp


@dataclass
class Extract:
    """Some code, as much as is needed to tell whether it has changed and what it may depend on.

    Attributes:
        parts: Hashes of what it does.
        words: The names that it uses.
        texts: The starts of its strings, among which are the names of any environment variables.
        packages: The top-level modules that it imports.
        doubt: Why a change to it might go unnoticed, if it might.
    """

    parts: list[str] = field(default_factory=list)
    words: set[str] = field(default_factory=set)
    texts: set[str] = field(default_factory=set)
    packages: set[str] = field(default_factory=set)
    doubt: str = ""

    def add(self, other: "Extract") -> None:
        """Take in more code."""
        self.parts += other.parts
        self.words |= other.words
        self.texts |= other.texts
        self.packages |= other.packages
        self.doubt = self.doubt or other.doubt


class Code:
    """The top-level statements of a study's modules.

    Attributes:
        keeps_state: Whether it may keep anything, such as a file's content, between replications.
    """

    def __init__(self, sources: Mapping[str, ModuleSource]) -> None:
        self._statements: list[Extract] = []
        self._defining: dict[str, list[int]] = defaultdict(list)
        self._always: list[int] = []
        self.keeps_state = False
        for module, source in sorted(sources.items()):
            self._add(module, source.code)

    def _add(self, module: str, code: bytes) -> None:
        if (tree := parse(code)) is None:
            self._always.append(len(self._statements))
            self._statements.append(Extract([digest(module, code)]))
            return
        statements = [part for each in tree.body if not _is_main(each) for part in _split(each)]
        used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        for statement in statements:
            names, is_inert = set(_defined_by(statement)), _is_inert(statement)
            # An import whose name the module never uses is there for its effect, or for others.
            is_idle = isinstance(statement, ast.Import | ast.ImportFrom) and not names & used
            if is_idle or not is_inert:
                self._always.append(len(self._statements))
            for name in names:
                self._defining[name].append(len(self._statements))
            self._statements.append(_extract(module, statement))
            self.keeps_state |= not is_inert or _keeps_state(statement)

    def reached_from(self, names: Iterable[str] | None) -> Extract:
        """The code that can run once the things with these names are called. None means all."""
        waiting = [
            *self._always,
            *(p for name in names or () for p in self._defining.get(name, ())),
        ]
        kept: set[int] = set()
        while waiting:
            if (place := waiting.pop()) not in kept:
                kept.add(place)
                words = self._statements[place].words
                waiting += [p for word in words for p in self._defining.get(word, ())]
        is_all = names is None or any(self._statements[p].words & _REFLECTION for p in kept)
        found = Extract()
        for place in range(len(self._statements)) if is_all else sorted(kept):
            found.add(self._statements[place])
        return found


def _is_main(statement: ast.stmt) -> bool:
    is_plain_if = isinstance(statement, ast.If) and not statement.orelse
    return is_plain_if and ast.unparse(statement).startswith("if __name__ == '__main__':")


def _split(statement: ast.stmt) -> list[ast.stmt]:
    """Make one import of each name, so that one more name changes nothing for the others."""
    if isinstance(statement, ast.Import):
        return [ast.Import([each]) for each in statement.names]
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [n], statement.level) for n in statement.names]
    return [statement]


def _defined_by(statement: ast.stmt) -> Iterator[str]:
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            yield name
        case ast.Import(names) | ast.ImportFrom(_, names):
            yield from (each.asname or each.name.partition(".")[0] for each in names)
        case _:
            names_in = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            yield from (each.id for each in names_in if isinstance(each.ctx, ast.Store))


def _run_at_import(statement: ast.AST) -> Iterator[ast.AST]:
    """Yield the nodes of a statement, except those in the body of a function."""
    yield statement
    skipped = statement.body if isinstance(statement, ast.FunctionDef) else []
    for child in ast.iter_child_nodes(statement):
        if child not in skipped:
            yield from _run_at_import(child)


def _called_at_import(statement: ast.stmt) -> Iterator[str]:
    for node in _run_at_import(statement):
        called = [node.func] if isinstance(node, ast.Call) else getattr(node, "decorator_list", ())
        for each in (each for each in called if not isinstance(each, ast.Call)):
            yield getattr(each, "id", None) or getattr(each, "attr", "")


def _is_inert(statement: ast.stmt) -> bool:
    definitions = ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom | ast.Pass
    for node in _run_at_import(statement):
        is_action = isinstance(node, ast.stmt) and not isinstance(
            node, definitions | ast.Assign | ast.AnnAssign
        )
        if is_action or _stores_into(node) or (isinstance(node, ast.ClassDef) and node.keywords):
            return False
    return set(_called_at_import(statement)) <= _HARMLESS


def _stores_into(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store)


def _keeps_state(statement: ast.stmt) -> bool:
    """Whether it makes something that can change and outlives a model, or stores into such."""
    if any(isinstance(node, _CONTAINERS) for node in _run_at_import(statement)):
        return True
    for node in ast.walk(statement):
        on_others = isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
        is_setter = isinstance(node, ast.Name) and node.id in ("setattr", "globals", "vars")
        if isinstance(node, ast.Global) or is_setter or (on_others and _stores_into(node)):
            return True
    return not set(_called_at_import(statement)) <= _CONSTANT


def _extract(module: str, statement: ast.stmt) -> Extract:
    found = Extract([digest(module, ast.unparse(statement))])
    on_self: set[ast.AST] = set()  # `getattr(self, name)` reaches only the class and its bases
    for node in ast.walk(statement):
        match node:
            case ast.Call(ast.Name("getattr" | "vars") as function, [ast.Name("self"), *_]):
                on_self.add(function)
            case ast.Name(word) | ast.Attribute(_, word) if node not in on_self:
                found.words.add(word)
            case ast.Constant(str(text)):
                found.texts.add(text[:200])
            case ast.Import(names):
                found.packages |= {each.name.partition(".")[0] for each in names}
                found.words |= {each.name.partition(".")[0] for each in names} & _REFLECTION
            case ast.ImportFrom(source, names, level):
                found.packages |= set() if level else {(source or "").partition(".")[0]}
                found.words |= {each.name for each in names} | found.packages & _REFLECTION
    return found
