"""Export a pruned tree (PES) as XML or Graphviz DOT, and an SES as DOT."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any
from xml.etree import ElementTree

from sesopt.ses.language.couplings import split_link
from sesopt.ses.tree.outline import Outline

_LINES = {"aspect": 1, "specialization": 2, "multi-aspect": 3}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def pes_xml(pes: Mapping[str, Any]) -> str:
    """Return the data of `PesNode.to_dict` as an XML document, with values written as JSON."""
    root = ElementTree.Element("pes", version="1")
    _add_entity(root, pes)
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _NOT_IN_XML.sub("\ufffd", text) + "\n"


def _add_entity(parent: ElementTree.Element, node: Mapping[str, Any]) -> None:
    attributes = {key: node[key] for key in ("name", "entity", "model", "aspect") if node[key]}
    element = ElementTree.SubElement(parent, "entity", attributes)
    if node["removed"]:
        element.set("removed", "true")
    for kind in node["kinds"]:
        ElementTree.SubElement(element, "specialization", name=kind)
    for key in ("parameters", "variables", "args"):
        for name, value in node[key].items():
            written = json.dumps(value, ensure_ascii=False, default=str)
            ElementTree.SubElement(element, key.removesuffix("s"), name=name, value=written)
    for child in node["children"]:
        _add_entity(element, child)
    for coupling in node["couplings"]:
        ends = zip(("from", "from_port", "to", "to_port"), split_link(coupling), strict=True)
        ElementTree.SubElement(element, "coupling", dict(ends))


def _label(*lines: str) -> str:
    """Return a quoted DOT string with one line for each non-empty argument."""
    escaped = (re.sub(r'(["\\])', r"\\\1", line).replace("&", "&amp;") for line in lines if line)
    return '"' + "\\n".join(" ".join(line.split()) for line in escaped) + '"'


def _graph(name: str, statements: Iterator[str]) -> str:
    head = 'node [shape=box, style=rounded, fontname="Helvetica"]; edge [fontname="Helvetica"]'
    return (
        "\n  ".join([f"digraph {_label(name)} {{", "nodesep=0.6; ranksep=0.9", head, *statements])
        + "\n}\n"
    )


def ses_dot(tree: Outline) -> str:
    """Draw an SES in DOT, with 1, 2 or 3 lines to an aspect, specialization or multi-aspect."""
    numbers = count()

    def statements(node: Outline, own: str) -> Iterator[str]:
        shape = "" if node["kind"] == "entity" else ", shape=plaintext"
        yield f"{own} [label={_label(node['name'], node['note'])}{shape}]"
        for child in node["children"]:
            below, lines = (
                f"n{next(numbers)}",
                ":invis:".join(["black"] * _LINES.get(child["kind"], 1)),
            )
            yield f'{own} -> {below} [dir=none, color="{lines}"]'
            yield from statements(child, below)

    return _graph(tree["name"], statements(tree, "root"))


def pes_dot(pes: Mapping[str, Any]) -> str:
    """Draw the data of `PesNode.to_dict` in DOT: the tree solid, and the couplings dashed."""
    numbers = count()

    def statements(node: Mapping[str, Any], own: str) -> Iterator[str]:
        yield f"{own} [label={_label(node['name'], ', '.join(node['kinds']), node['model'] or '')}]"
        ids = {"self": own} | {child["name"]: f"n{next(numbers)}" for child in node["children"]}
        for child in node["children"]:
            yield f"{own} -> {ids[child['name']]} [dir=none]"
            yield from statements(child, ids[child["name"]])
        for source, out_port, target, in_port in map(split_link, node["couplings"]):
            style = (
                "style=dashed, color=steelblue, fontcolor=steelblue, fontsize=9, constraint=false"
            )
            ports = _label(f"{out_port} > {in_port}")
            yield f"{ids[source]} -> {ids[target]} [xlabel={ports}, {style}]"

    return _graph(pes["name"], statements(pes, "root"))
