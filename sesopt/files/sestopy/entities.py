"""Turn SESToPy's nodes into a study's entities."""

import keyword
import re
from collections.abc import Iterator
from typing import Any

from sesopt.files.sestopy.code import NOT_LITERAL, Code, Specials, literal
from sesopt.files.sestopy.nodes import ASPECT, ENTITY, MULTI, SPEC, EditorNode, SesFile
from sesopt.files.sestopy.priorities import Candidate, contest
from sesopt.ses.language.couplings import SELF, copy_name
from sesopt.ses.language.domains import is_number
from sesopt.ses.tree.definitions import NONE


class Entities:
    """Converts SESToPy's nodes, and collects the `entities` section of the study."""

    def __init__(self, file: SesFile, code: Code) -> None:
        self._file, self._code = file, code
        self._written: dict[str, dict[str, object]] = {}
        self._order: list[str] = []
        self._names: dict[EditorNode, str] = {}
        self._numbered: set[EditorNode] = set()  # copies whose number an expression reads
        self._port_types: set[str] = set()

    def top_down(self) -> dict[str, dict[str, object]]:
        """Return the converted entities by name, parents first, and note any port types lost."""
        if others := sorted(self._port_types - {"SPR", ""}):
            self._file.warn(
                f"the port types {', '.join(others)} are not kept: models type their ports"
            )
        elif self._port_types:
            self._file.remarks.append("Ports have no type here (SPR): models type their own ports.")
        return {name: self._written[name] for name in self._order if name}

    def add(
        self, node: EditorNode, earlier: list[Candidate] | None = None, guards: tuple[str, ...] = ()
    ) -> str:
        """Convert an entity and all below it, and return its name in the study.

        Args:
            node: The entity's node.
            earlier: For an alternative, the decompositions met so far in the entity that it merges
                into. Its own are appended.
            guards: For an alternative, the tests that hold when it is chosen.
        """
        if node in self._names:
            return self._names[node]
        place, earlier = len(self._order), [] if earlier is None else earlier
        self._order.append("")
        own = [self._candidate(each) for each in node.below(ASPECT, MULTI)]
        entity = self._attributes(node, decomposed=bool(own or any(c.certain for c in earlier)))
        entity |= self._decompositions(contest(earlier, own)) if own else {}
        self._warn_of_ties(earlier, own)
        mine = len(earlier)
        earlier += own
        forks = {
            self._decision(each): self._specialization(each, earlier) for each in node.below(SPEC)
        }
        # For later specializations, these candidates exist only if this entity was chosen.
        earlier[mine:] = [
            c._replace(guards=(*guards, *c.guards), certain=not guards and c.certain)
            for c in earlier[mine:]
        ]
        entity["specializations"] = {name: each for name, each in forks.items() if each}
        if node in self._numbered:
            entity["variables"] = {_number_of(node): "=index"}
        self._names[node] = name = self._register(node, {k: v for k, v in entity.items() if v})
        if name not in self._order:
            self._order[place] = name
        return name

    def _register(self, node: EditorNode, entity: dict[str, Any]) -> str:
        """Store an entity and return its name. Nodes share one only if alike and not siblings."""
        siblings = (
            {self._names.get(each) for each in node.parent.children} if node.parent else set()
        )
        # An entity with several aspects is a decision, and would hide a variable of its name.
        decides = len({**entity.get("aspects", {}), **entity.get("multi_aspects", {})}) > 1
        taken = {SELF, NONE, *siblings, *(self._code.variables if decides else ())}
        name = next(
            n
            for n in _spellings(node.name)
            if n not in taken and self._written.get(n, entity) == entity
        )
        if name != node.name:
            self._file.remarks.append(f"The node {node.name} (number {node.uid}) is called {name}.")
        self._written[name] = entity
        return name

    def _decision(self, node: EditorNode) -> str:
        """Return the study's name for an aspect, a multi-aspect or a specialization."""
        if node not in self._names:
            siblings = (
                {self._names.get(each) for each in node.parent.children} if node.parent else set()
            )
            taken = {*self._code.variables, *siblings, "index", node.parent and node.parent.name}
            self._names[node] = next(name for name in _spellings(node.name) if name not in taken)
        return self._names[node]

    def _specials(self, node: EditorNode) -> Specials:
        """Return the translations of PATH, CHILDREN, PARENT and NUMREP at `node`."""
        entity = next(each for each in node.upwards() if each.kind == ENTITY)
        copies = [n for n in node.upwards() if n.parent and n.parent.kind == MULTI][::-1]
        multi = next((each for each in node.upwards() if each.kind == MULTI), None)

        def path() -> str:
            self._numbered.update(copies)
            return "{" + ", ".join(f"{'_' + n.name!r}: str({_number_of(n)})" for n in copies) + "}"

        def children() -> str:
            if node.kind != MULTI or not node.children:
                return repr([child.name for child in node.children])
            stem = node.children[0].name + "_"
            return f"[{stem!r} + str(copy + 1) for copy in range({self._decision(node)})]"

        specials = {"PATH": path, "CHILDREN": children, "PARENT": lambda: repr(entity.name)}
        return specials | {"NUMREP": lambda: self._decision(multi) if multi else "1"}

    def _value(self, node: EditorNode, text: str, what: str, fate: str) -> object:
        """Return a literal, or an expression with its `=`, or NOT_LITERAL after a warning."""
        value = literal(text)
        looks_like_more = re.search(r"""['"]=""", repr(value)) or value in list(
            self._code.variables
        )
        if value is not NOT_LITERAL and not looks_like_more:
            return value
        translated = self._code.translate(
            text, f"{what} of {node.name},", fate, self._specials(node)
        )
        return NOT_LITERAL if translated is None else f"={translated}"

    def _attributes(self, node: EditorNode, decomposed: bool) -> dict[str, object]:
        """Convert attributes to `args`, and a leaf's `mb` attribute to its `model`."""
        args: dict[str, object] = {}
        entity: dict[str, object] = {"model": None, "args": args}
        for name, text, _, comment, *_ in node.attributes:
            if name == f"_{node.name}" and node.parent and node.parent.kind == MULTI:
                self._numbered.add(node)
                continue
            value = self._value(node, text, f"the attribute {name}", "it is kept as text")
            if name == "mb" and isinstance(value, str) and value[:1] != "=" and not decomposed:
                entity["model"] = value
                continue
            if name == "mb":
                self._file.warn(
                    f"mb of {node.name} is kept as an argument: a model is a fixed name, on a leaf"
                )
            args[name] = f"={text!r}" if value is NOT_LITERAL else value
            if comment:
                self._file.remarks.append(f"{node.name}.{name}: {comment}")
        return entity

    def _rule(self, node: EditorNode, subject: EditorNode, rows: list[list[str]]) -> str | None:
        """Return the translated rule for `subject` among `rows`, if it has one.

        Rows are matched by name before number: a subtree pasted in the editor keeps the numbers of
        its original.
        """
        named = [row for row in rows if row[0] == subject.name]
        numbered = [row for row in named or rows if row[1] == subject.uid]
        text = next((row[2] for row in numbered or named if row[2].strip()), None)
        what, fate = f"the rule for {subject.name},", "the choice is a gene"
        return text and self._code.translate(text, what, fate, self._specials(node))

    def _specialization(
        self, node: EditorNode, earlier: list[Candidate]
    ) -> list[str] | dict[str, str | None]:
        """Return the alternatives: mapped to their rules if all have one, or else listed."""
        before, names = list(earlier), []
        for child in node.children:
            seen = list(before)
            chosen = f"{self._decision(node)} == {_PLACEHOLDER!r}"
            names.append(NONE if child.name == "NONE" else self.add(child, seen, (chosen,)))
            earlier += [
                c._replace(guards=(c.guards[0].replace(_PLACEHOLDER, names[-1]), *c.guards[1:]))
                for c in seen[len(before) :]
            ]
        rules = [self._rule(node, child, node.specialization_rules) for child in node.children]
        if not names:
            self._file.warn(f"the specialization {node.name} has no alternatives, and is left out")
        elif not all(rules) and any(rules):
            self._file.warn(
                f"not every alternative of {node.name} has a rule, so the choice is a gene"
            )
        if not all(rules):
            return list(dict.fromkeys(names))
        ruled: dict[str, str | None] = {}
        for name, rule in zip(names, rules, strict=True):
            ruled[name] = f"({ruled[name]}) or ({rule})" if name in ruled else rule
        return ruled

    def _candidate(self, node: EditorNode) -> Candidate:
        priority = self._value(node, node.priority or "1", "the priority", "it counts as 1")
        if not is_number(priority):
            priority = priority[1:] if isinstance(priority, str) and priority[:1] == "=" else 1
        siblings = node.parent.below(ASPECT, MULTI) if node.parent else []
        rules = {each: self._rule(each, each, each.aspect_rules) for each in siblings}
        if rules[node] and len(siblings) == 1:
            self._file.warn(f"the rule of {node.name} is left out: it is the only decomposition")
        elif rules[node] and not all(rules.values()):
            self._file.warn(f"the rule of {node.name} is left out: a sibling has none")
        rule = rules[node] if len(siblings) > 1 and all(rules.values()) else None
        return Candidate(node, priority, (rule,) if rule else ())

    def _warn_of_ties(self, earlier: list[Candidate], own: list[Candidate]) -> None:
        for old, new in (
            (old, new) for old in earlier for new in own if old.priority == new.priority
        ):
            self._file.warn(
                f"{old.node.name} and {new.node.name} have one priority; the second wins"
            )

    def _decompositions(self, winners: list[tuple[Candidate, str | None]]) -> dict[str, Any]:
        """Return an entity's keys for `winners`, in the short form if one aspect is all."""
        written: dict[str, Any] = {"aspects": {}, "multi_aspects": {}}
        for candidate, rule in winners:
            node, name = candidate.node, self._decision(candidate.node)
            members = [self.add(child) for child in node.children]
            aspect: dict[str, object] = {"when": rule, "parts": members}
            if node.kind == MULTI and members:
                count = self._value(
                    node, node.replications or "1", "the number of copies", "it is 1"
                )
                count = 1 if count is NOT_LITERAL else int(count) if is_number(count) else count
                aspect = {
                    "when": rule,
                    "of": members[0],
                    "count": count,
                    "copies": "distinct",
                    "parts": members[1:],
                }
            aspect["couplings"] = list(self._couplings(node))
            name = next(
                n for n in _spellings(name) if not any(n in each for each in written.values())
            )
            kept = {key: value for key, value in aspect.items() if value not in (None, [])}
            written["multi_aspects" if "of" in kept else "aspects"][name] = kept
        [only, *others] = [*written["aspects"].values(), *written["multi_aspects"].values()] or [{}]
        return only if not others and only.get("parts") and "of" not in only else written

    def _couplings(self, node: EditorNode) -> Iterator[str]:
        names = {each.name: SELF for each in _merged_with(node.parent)}
        for child in node.children:
            names |= {
                each.name: self._names[child]
                for each in _alternatives(child)
                if each.name not in names
            }
        names |= {child.name: self._names[child] for child in reversed(node.children)}
        for source, source_uid, out_port, sink, sink_uid, in_port, call, *_ in node.couplings:
            if call.strip():
                what, fate = f"the couplings of {node.name},", "they are left out"
                if translated := self._code.translate(call, what, fate, self._specials(node)):
                    yield self._code.couplings(translated, names)
                continue
            ends = (
                self._end(node, names, source, source_uid, out_port),
                self._end(node, names, sink, sink_uid, in_port),
            )
            if all(ends):
                yield " -> ".join(ends)
            elif source or sink:
                self._file.warn(
                    f"the coupling {source} -> {sink} fits no parts of {node.name}, and is left out"
                )

    def _end(self, node: EditorNode, names: dict[str, str], name: str, uid: str, port: str) -> str:
        """Return one end of a coupling as `Entity.port`, or "" if it fits no part."""
        exact = {(n.uid, n.name): self._names[n] for n in node.children}
        exact |= {(node.parent.uid, node.parent.name): SELF} if node.parent else {}
        entity = exact.get((uid, name)) or names.get(name)
        stem, _, number = name.rpartition("_")
        if not entity and node.kind == MULTI and stem in names and number.isdecimal():
            entity = copy_name(names[stem], int(number))
        port, _, kind = port.partition("/")
        self._port_types.add(kind.strip())
        return f"{entity}.{'_'.join(port.split())}" if entity and port.strip() else ""


_PLACEHOLDER = "<this alternative>"  # stands in a guard until the alternative has its name


def _spellings(name: str) -> Iterator[str]:
    """Yield identifiers to try for `name`: itself made valid, then with `_v2`, `_v3`..."""
    base = re.sub(r"\W", "_", name) or "unnamed"
    base = base if base.isidentifier() and not keyword.iskeyword(base) else f"n_{base}"
    yield base
    yield from (f"{base}_v{number}" for number in range(2, 1_000_000))


def _number_of(copy: EditorNode) -> str:
    """Return the name of the variable that holds a copy's number."""
    return "_" + next(_spellings(copy.name)).lstrip("_")


def _merged_with(entity: EditorNode | None) -> Iterator[EditorNode]:
    """Yield `entity`, and each entity above that it merges into as an alternative."""
    while entity:
        yield entity
        entity = entity.parent.parent if entity.parent and entity.parent.kind == SPEC else None


def _alternatives(entity: EditorNode) -> Iterator[EditorNode]:
    """Yield the alternatives of the entity's specializations, and theirs in turn."""
    for child in (child for fork in entity.below(SPEC) for child in fork.children):
        yield child
        yield from _alternatives(child)
