"""Write a design into a study's text as its baseline, and keep every comment."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from sesopt.errors import InputError, Location
from sesopt.files.document import compose, parse_document

Line = tuple[list[str], str]  # of the old baseline: the genes that it names, and its comment


def with_baseline(text: str, design: Mapping[str, object], file: str) -> str:
    """Return a study's text with `design` as its baseline."""
    data, (root, _) = parse_document(text, file).data, compose(text)
    if not (isinstance(root, MappingNode) and root.value):
        raise InputError("this is no study yet", Location(file))
    first = root.value[0][0].start_mark
    old = next((pair for pair in root.value if pair[0].value == "baseline"), None)
    start = old[0].start_mark.index if old else first.index
    end = _end_of(*old) if old else start
    if old and not root.flow_style:
        end += len(text[end:].partition("\n")[0])  # with the comment on its last line
    lines = _lines(text, old[0], old[1], end) if old else [([], "")]
    if root.flow_style:
        entry = "".join(f"{comment}\n" for _, comment in lines if comment)
        entry += f'"baseline": {json.dumps(design, ensure_ascii=False)}' + ", " * (not old)
    else:
        entry = f"\n{' ' * first.column}  ".join(_block(design, lines))
    if old or root.flow_style:
        changed = text[:start] + entry + text[end:]
    else:
        changed = f"{text.rstrip()}\n{' ' * first.column}{entry}\n"
    with suppress(InputError):
        if parse_document(changed, file).data == data | {"baseline": design}:
            return changed
    raise InputError(f"cannot add this by itself; write it into the file:\n{entry}", Location(file))


def _block(design: Mapping[str, object], old: list[Line]) -> list[str]:
    """The new lines. A gene keeps its place and its comment, and new genes come last."""
    left = {name: f"{_yaml(name)}: {_yaml(value)}" for name, value in design.items()}
    written = []
    for number, (names, comment) in enumerate(old):
        own = [] if number else ["baseline:" if design else "baseline: {}"]
        own += [left.pop(name) for name in names if name in left]
        written += [own[0] + comment, *own[1:]] if own else [comment.lstrip()] * bool(comment)
    return [*written, *left.values()]


def _lines(text: str, key: Node, value: Node, end: int) -> list[Line]:
    letters = list(text)
    for scalar in _scalars(value):  # a # in one of them starts no comment
        span = slice(scalar.start_mark.index, scalar.end_mark.index)
        letters[span] = text[span].replace("#", "_")
    names = [name for name, _ in value.value] if isinstance(value, MappingNode) else []
    written = "".join(letters[key.start_mark.index : end]).split("\n")
    return [
        (
            [name.value for name in names if name.start_mark.line == number],
            "".join(re.findall(r"\s*#.*", line)),
        )
        for number, line in enumerate(written, key.start_mark.line)
    ]


def _children(node: Node) -> list[Node]:
    is_mapping = isinstance(node, MappingNode)
    return [each for pair in node.value for each in pair] if is_mapping else node.value


def _scalars(node: Node) -> Iterator[Node]:
    if isinstance(node, ScalarNode):
        yield node
    else:
        for child in _children(node):
            yield from _scalars(child)


def _end_of(*nodes: Node) -> int:
    """Where their text ends. The marks of a block or a blank lie after the comments that follow."""
    *before, last = nodes
    if isinstance(last, ScalarNode):
        return int(last.end_mark.index) if last.value or last.style else _end_of(*before)
    is_bracketed = getattr(last, "flow_style", False)
    return int(last.end_mark.index) if is_bracketed else _end_of(*before, *_children(last))


def _yaml(value: object) -> str:
    is_word = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w.\[\]]*", value)
    if is_word and str(value).lower() not in ("null", "true", "false"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
