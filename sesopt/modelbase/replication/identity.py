"""What a design simulates, apart from code and data. Designs of one identity give equal outputs."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

from anytree import PreOrderIter

from sesopt.modelbase.library import failures
from sesopt.modelbase.library.objects import describe
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.provenance.digests import digest
from sesopt.provenance.installation import version_of
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.pruning.scope import ABSENT, Copies, own_value

_PLAIN = {type(None), bool, int, float, str}


class Identity(NamedTuple):
    """A hash of a generated model, its settings and its outputs, and the names that it calls.

    `calls` is None if the design cannot be pruned, so that they are not known.
    """

    digest: str
    calls: frozenset[str] | None


class Identities:
    """Gives the identity of a study's designs.

    `sees_tree` says whether the study's `evaluate` may read a design's pruned tree.
    """

    def __init__(self, experiment: Experiment, sees_tree: bool) -> None:
        self._experiment, self._sees_tree = experiment, sees_tree
        outputs, settings = experiment.outputs, experiment.settings
        reads = {
            how: sorted({name for each in outputs.values() for name in each.reads[how]})
            for how in ("value", "count", "total", "function")
        }
        evaluate = experiment.evaluate
        self._calls = {*reads.pop("function"), *([evaluate] if isinstance(evaluate, str) else [])}
        self._reads = reads
        self._words = {word for each in outputs.values() for word in re.findall(r"\w+", each.text)}
        members = {name for each in outputs.values() for name in each.members}
        self._read_by_path = sorted(members & experiment.family.tree.names)
        until = None if settings.until is None else float(settings.until)
        self._shared = digest(
            [(name, each.text) for name, each in outputs.items()],
            (evaluate, until, settings.seed, float(settings.warmup), settings.antithetic),
            (settings.time_unit, settings.start),
        )

    def varied(self, experiment: Experiment) -> "Identities":
        """Those of the same study with other constants."""
        return Identities(experiment, self._sees_tree)

    def of(self, design: Design) -> Identity:
        """The identity of one design."""
        try:
            with self._experiment.base.running():
                model, calls = self._model(design)
        except Exception as error:  # its replications will fail in the same way
            return Identity(digest(self._shared, dict(design), failures.summary(error)), None)
        return Identity(digest(self._shared, model), frozenset(self._calls | calls))

    def _model(self, design: Design) -> tuple[object, set[str]]:
        experiment = self._experiment
        if experiment.evaluate:
            tree = _exact(design.pes.to_dict()) if self._sees_tree else None
            values = design.by_long_names()
            genes = sorted(values.items()) if experiment.told else list(values.items())
            root = experiment.family.pruning_of(design.genome).root
            return (_exact(genes), tree, self._read_by_outputs(OutputScope(root, {}, {}))), set()
        nodes: list[PesNode] = list(PreOrderIter(design.pes))
        places: dict[Any, Any] = {node.instance: place for place, node in enumerate(nodes)}
        read = self._read_by_outputs(OutputScope(nodes[0].instance, places, {}))
        models = {node.model for node in nodes if node.model and not node.aspect}
        return ([self._component(node) for node in nodes], read), models

    def _component(self, node: PesNode) -> object:
        kinds = {node.entity, *node.kinds} - {node.instance.node.name}
        named: list[str | None] = [
            *sorted(self._words.intersection(kinds))
        ]  # an output may pick it so
        if node.aspect is None and not node.removed:
            return node.name, named, node.model, _exact(node.args), _exact(node.formula_values())
        named += [node.aspect] if node.has_other_aspects and self._may_read(node) else []
        return node.name, named, len(node.children), [link[:4] for link in node.couplings]

    def _may_read(self, node: PesNode) -> bool:
        """Whether an output names a component, and so may compare it with an aspect's name."""
        return not self._words.isdisjoint([node.instance.node.name, node.entity, *node.kinds])

    def _read_by_outputs(self, scope: OutputScope) -> list[object]:
        """The values of the tree that the outputs read, and the components that they pick."""
        readers: dict[str, Callable[[str], object]] = {
            how: getattr(scope, how) for how in self._reads
        }
        read = [_tried(readers[how], name) for how, names in self._reads.items() for name in names]
        for name in self._read_by_path:
            holders = scope.instance.walk(lambda node, name=name: name in node.names)  # type: ignore[misc]
            read += [_tried(partial(_own_or_none, each), name) for each in holders]
        return read


def _own_or_none(instance: Instance, name: str) -> object:
    value = own_value(instance, name)
    return None if value is ABSENT else value


def _tried(read: Callable[[str], object], name: str) -> object:
    try:
        return _exact(read(name))
    except Exception:  # it is another output, or it fails unless the expression skips it
        return None


def _exact(value: object) -> object:
    """A value whose `repr` tells it from any other, as that of a large array would not."""
    if _is_plain([value]):
        return value
    found = describe(value)
    # What cannot be described, such as a generator, must equal nothing else.
    return uuid4().hex if found.doubt else (found.parts, sorted(map(version_of, found.packages)))


def _is_plain(values: Iterable[Any]) -> bool:
    return all(
        type(each) in _PLAIN
        or (type(each) in (list, tuple, Copies) and _is_plain(each))
        or (type(each) is dict and _is_plain(each.items()))
        for each in values
    )
