"""Read YAML into plain data, and remember the line of every key and item."""

import re
import warnings
from collections.abc import Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.reader import Reader

from sesopt.decoding import read_text
from sesopt.errors import InputError, Location
from sesopt.files.syntax import MAX_DEPTH, QUOTES, syntax_error

MAX_BYTES = 1_000_000
MAX_VALUES = 500_000  # once aliases are expanded

Trail = tuple[Hashable, ...]  # the keys and indexes that lead from the top of a document to a value

_TAG = "tag:yaml.org,2002:"


class Document:
    """The plain data of a study, with the place that each value came from.

    Attributes:
        data: Whatever the file holds; `validate` checks its shape.
        file: The file's name in messages.
        places: The file and line of each value, as far as it came from a file.
        files: The files that it was read from.
        included: The entities that other files define, and that it need not use.
        included_models: The entries of `models` that come from those files.
        included_data: Those of `data`.
    """

    def __init__(
        self, data: Any, file: str, places: Mapping[Trail, Location] | None = None
    ) -> None:
        self.data = data
        self.file = file
        self.places = dict(places or {})
        self.files: list[Path] = []
        self.included: set[str] = set()
        self.included_models: dict[str, Location] = {}
        self.included_data: dict[str, Location] = {}

    def where(self, *trail: Hashable) -> Location:
        """Return the place of the value at `trail`, or of the nearest value that encloses it.

        Data that came from no file has no lines, so its place is the dotted trail.
        """
        for length in range(len(trail), -1, -1):
            if trail[:length] in self.places:
                return self.places[trail[:length]]
        return Location(".".join(map(str, [self.file, *trail])))

    def over(self, base: "Document") -> "Document":
        """Return this document with the top-level keys that it lacks inherited from `base`.

        `name` and `description` are not inherited. `objective` and `objectives` count as one key.
        """
        dropped = {"name", "description", *self.data}
        if dropped & {"objective", "objectives"}:
            dropped |= {"objective", "objectives"}
        inherited = {key: base.data[key] for key in base.data if key not in dropped}
        places = {t: place for t, place in base.places.items() if t and t[0] in inherited}
        data = {
            key: (inherited | self.data)[key]
            for key in base.data | self.data
            if key in inherited | self.data
        }
        merged = Document(data, self.file, {**places, **self.places})
        merged.files = self.files + base.files
        return merged


def read_document(
    path: Path, label: str, heirs: tuple[str, ...] = (), text: str | None = None
) -> Document:
    """Read a study file, and merge it over the file that it `extends`.

    Args:
        path: The file to read.
        label: Its name in messages.
        heirs: The files that extend it, in order to detect a cycle.
        text: What to read in place of the file's own text, such as an editor's.
    """
    document = parse_document(read_text(path, MAX_BYTES, label) if text is None else text, label)
    document.files = [path]
    name = document.data.get("extends") if isinstance(document.data, dict) else None
    if name is None:
        return document
    where, heirs = document.where("extends"), (*heirs, path.name)
    if not isinstance(name, str) or not _is_file_in(path.parent, name):
        raise InputError(f"'extends' must name a file in the same folder, not {name!r}", where)
    if name in heirs:
        raise InputError(f"the files extend each other: {' -> '.join([*heirs, name])}", where)
    base = read_document(path.parent / name, str(Path(label).with_name(name)), heirs)
    if not isinstance(base.data, dict):
        raise InputError(f"{name} is not a study", where)
    return document.over(base)


def _is_file_in(folder: Path, name: str) -> bool:
    with suppress(OSError):  # the name is too long for one
        return Path(name).name == name and (folder / name).is_file()
    return False


def parse_value(text: str, what: str) -> Any:
    """Parse a command-line value as a study file would. `what` names it in an error."""
    try:
        return parse_document(text, what).data if text.strip() else text
    except InputError as error:
        raise InputError(f"cannot read {what}: {error.cause}") from None


class _PlaceKeeper(Reader):
    """ruamel's reader of characters, which here remembers how far it got when it is reset."""

    def reset_reader(self) -> None:
        self.last_mark = self.get_mark() if getattr(self, "buffer", "") else None
        super().reset_reader()


def compose(text: str) -> tuple[Node | None, YAML]:
    """Give ruamel's nodes, whose marks are places in `text`, and the parser that made them."""
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = MAX_DEPTH
    yaml.Reader = _PlaceKeeper
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return yaml.compose(_with_plain_indents(text)), yaml
        except YAMLError:
            raise
        except Exception as error:  # ruamel leaves some mistakes to an assertion, or to chr()
            mark = yaml.reader.last_mark
            raise MarkedYAMLError(problem=str(error), problem_mark=mark) from None


def parse_document(text: str, file: str) -> Document:
    """Parse YAML text, or raise an InputError with the line of the mistake in `file`."""
    try:
        root, yaml = compose(text)
        reader = _Reader(file, yaml)
        reader.measure(root, 1)
        data = None if root is None else reader.read(root, ())
        places = {trail: Location(file, line) for trail, line in reader.lines.items()}
        return Document(data, file, {**places, (): Location(file)})
    except YAMLError as error:
        raise syntax_error(error, _with_plain_indents(text), file) from None


def _with_plain_indents(text: str) -> str:
    """Replace no-break spaces in pasted indentation, which YAML would read as letters.

    Tabs after a colon or a dash, before a comment or at the end of a line become spaces too: YAML
    allows them, but the parser does not.
    """
    text = re.sub(r"(?m)(?<=\S)[ \t]+(?=#|$)|(?<=[-:,])[ \t]+", lambda run: " " * len(run[0]), text)
    return re.sub(r"(?m)^[ \xa0]+|(?<=[:-])\xa0+|\xa0+$", lambda run: " " * len(run[0]), text)


class _Reader:
    """Converts ruamel's nodes to plain data, and notes in `lines` where each value starts."""

    def __init__(self, file: str, yaml: YAML) -> None:
        self._file, self._constructor = file, yaml.constructor
        self._extents: dict[int, tuple[int, int]] = {}
        self.lines: dict[Trail, int] = {}

    def _error(self, cause: str, node: Node) -> InputError:
        return InputError(cause, Location(self._file, node.start_mark.line + 1))

    def measure(self, node: Node | None, level: int) -> tuple[int, int]:
        """Return the number of values and levels that `node` has once its aliases are expanded.

        Nothing is expanded, so a small file that would fill the memory is refused in time.
        """
        if not isinstance(node, MappingNode | SequenceNode):
            return 1, 1
        if id(node) not in self._extents and level <= MAX_DEPTH:
            inside = node.value if isinstance(node, SequenceNode) else [v for _, v in node.value]
            extents = [self.measure(each, level + 1) for each in inside]
            deepest = max((depth for _, depth in extents), default=0)
            self._extents[id(node)] = 1 + sum(size for size, _ in extents), 1 + deepest
        size, depth = self._extents.get(id(node), (0, MAX_DEPTH))
        if level + depth > MAX_DEPTH + 1:
            raise self._error(
                f"aliases nest this deeper than the limit of {MAX_DEPTH} levels", node
            )
        if size > MAX_VALUES:
            raise self._error(f"aliases expand this past the limit of {MAX_VALUES:,} values", node)
        return size, depth

    def read(self, node: Node, trail: Trail) -> object:
        self.lines.setdefault(trail, node.start_mark.line + 1)
        if isinstance(node, ScalarNode):
            return self._scalar(node)
        if isinstance(node, MappingNode):
            return self._mapping(node, trail)
        if isinstance(node, SequenceNode) and node.flow_style:
            self._check_unsplit(node.value)
            self._check_commas_in_numbers(node.value)
        return [self.read(item, (*trail, place)) for place, item in enumerate(node.value)]

    def _scalar(self, node: ScalarNode) -> Hashable:
        kind = str(node.tag).removeprefix(_TAG)
        if kind in ("str", "timestamp", "value", "merge"):
            return self._text(node)
        if kind not in ("int", "float", "bool", "null"):
            raise self._error(
                f"the tag {node.tag} is not supported; quote text that starts with !", node
            )
        try:
            return getattr(self._constructor, f"construct_yaml_{kind}")(node)
        except (ValueError, LookupError):
            raise self._error(f"cannot read {node.value[:40]!r} as a {kind}", node) from None

    def _text(self, node: ScalarNode) -> str:
        """Join the two escapes that JSON writes for an emoji. Half a pair cannot be written out."""
        try:
            return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            cause = "a \\u escape here is half of a surrogate pair; write the character itself"
            raise self._error(cause, node) from None

    def _mapping(self, node: MappingNode, trail: Trail) -> dict[Hashable, object]:
        own: dict[Hashable, object] = {}
        merged: list[Node] = []
        if node.flow_style:
            self._check_unsplit([each for pair in node.value for each in pair])
            self._check_decimal_commas(node)
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise self._error(f"a key cannot be a list or a mapping. {QUOTES}", key_node)
            if key_node.tag == _TAG + "merge":
                merged += value_node.value if isinstance(value_node, SequenceNode) else [value_node]
                continue
            key = self._scalar(key_node)
            if key in own:
                first = self.lines[(*trail, key)]
                raise self._error(f"duplicate key {key!r}: it is on line {first} too", key_node)
            self.lines.setdefault((*trail, key), key_node.start_mark.line + 1)
            own[key] = self.read(value_node, (*trail, key))
        for source in merged:
            if not isinstance(source, MappingNode):
                raise self._error("<< takes a mapping, or a list of mappings", source)
            own = self._mapping(source, trail) | own
        return own

    def _check_unsplit(self, nodes: list[Node]) -> None:
        """Refuse `{x: =max(a, b)}`, which YAML reads as the two keys `x` and `b)`."""
        for node in nodes:
            unquoted = isinstance(node, ScalarNode) and not node.style
            if unquoted and node.value.count("(") > node.value.count(")"):
                raise self._error(f"{QUOTES}: {node.value}, ...", node)

    def _check_commas_in_numbers(self, items: list[Node]) -> None:
        """Refuse `[1,5, 2,5]` and `[1,000]`, in which commas may be a part of the numbers."""
        if not all(each.tag in (_TAG + "int", _TAG + "float") for each in items):
            return
        text = "".join(
            each.value + ("," if later.start_mark.index == each.end_mark.index + 1 else " ")
            for each, later in zip(items, [*items[1:], *items[:1]], strict=True)
        )
        numbers = text.split()
        joined = [each for each in numbers if "," in each]
        is_plausible = all(re.fullmatch(r"-?\d+(,\d+|(,\d{3})+(\.\d+)?)", each) for each in joined)
        if joined and is_plausible and (len(numbers) > 1 or re.search(r",0\d", text)):
            cause = f"{joined[0]} could be one number or several; write a number without commas"
            raise self._error(f"{cause}, and put a space after each comma of a list", items[0])

    def _check_decimal_commas(self, node: MappingNode) -> None:
        """Refuse `{mean: 2,5}`, which YAML reads as the two keys `mean` and `5`."""
        for (_, before), (key, value) in zip(node.value, node.value[1:], strict=False):
            if value.value == "" and key.tag == _TAG + "int" and isinstance(before, ScalarNode):
                written = f"{before.value},{key.value}"
                raise self._error(
                    f"write {written} with a decimal point, or put this in quotes", key
                )
