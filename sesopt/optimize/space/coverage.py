"""The model check of `sesopt check`: it builds designs that together use every alternative."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from sesopt.errors import InputError, warn
from sesopt.modelbase.library import failures
from sesopt.modelbase.library.base import BLOCKS
from sesopt.modelbase.replication.checks import check_blocks
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.reachability import Reachability
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design, spell
from sesopt.ses.tree.exclusions import exclusions
from sesopt.ses.tree.nodes import Gene

_RANDOM_DESIGNS = 60  # to find mistakes that show only when two alternatives are combined
_RULE_TRIALS = 5000
_MOST_COMPONENTS = 100_000  # once so many are built, no more random designs are tried


def check_models(experiment: Experiment, space: Space, has_question: bool) -> int:
    """Build designs that cover the alternatives and the rules' outcomes, then some random ones.

    If the study has no models to build, the covering designs are only pruned.

    Args:
        experiment: Builds the models.
        space: The study's designs.
        has_question: Whether the study has outputs or objectives, and so is meant to be simulated.

    Returns:
        The number of designs that it tried to build.

    Raises:
        InputError: If a design is wired wrongly, or a model fails in one of the covering designs.
            A model that fails only in a random design causes a warning.
    """
    buildable = not experiment.evaluate and _has_models(experiment, has_question)
    aimed = dict.fromkeys([space.design(), *_each_choice(space), *_each_rule(space)])
    if not buildable:
        for design in aimed:
            _ = design.pes  # pruning evaluates the arguments and the couplings
        return 0
    reachability = Reachability()
    size = sum(_build(experiment, design, reachability, strict=True) for design in aimed)
    rng, built = np.random.default_rng(0), set(aimed)
    for design in [space.sample(rng) for _ in range(_RANDOM_DESIGNS)]:
        if design not in built and size <= _MOST_COMPONENTS:
            built.add(design)
            size += _build(experiment, design, reachability, strict=False)
    reachability.warn()
    return len(built)


def _has_models(experiment: Experiment, has_question: bool) -> bool:
    """Whether there are models to build. If there should be and are none, it warns."""
    base = experiment.base
    named = [entity for entity in experiment.ses.entities.values() if entity.model]
    own = any(":" in (each.model or "") or each.model in BLOCKS for each in named)
    imported = named and all("/" in (each.model or "") for each in named)
    if named and (own or not base.is_empty) and (has_question or not imported):
        for entity in named:
            base.find(entity.model or "", entity.model_where)
        return True
    if has_question or named:
        warn("the study has no model base, so its models, ports and arguments are not checked")
    return False


def _build(experiment: Experiment, design: Design, reachability: Reachability, strict: bool) -> int:
    """Build one design, and return its number of components.

    An exception in a model becomes an `InputError` if `strict`, and otherwise a warning.
    """
    builder = experiment.builder()
    try:
        experiment.build(design, builder)
    except InputError as error:
        raise InputError(f"{error.cause}\nin the design {spell(design)}", error.where) from None
    except Exception as error:
        cause = (
            f"{failures.summary(error)}\nin the design {spell(design)}\n{failures.details(error)}"
        )
        if strict:
            raise InputError(cause, builder.making) from None
        warn(f"some designs will fail: {failures.summary(error)}", builder.making)
        return 0
    check_blocks(experiment, builder)
    reachability.note(builder)
    return len(builder.components)


def _each_choice(space: Space) -> Iterator[Design]:
    """Yield a valid design for each alternative, and for the first two counts and the last."""
    for gene in space.family.genes:
        in_later_copy = gene.node and any((getattr(n, "slot", 0) or 0) > 2 for n in gene.node.path)
        if gene.kind == "parameter" or in_later_copy:
            continue
        every = _positions(gene)
        for position in {*every[:2], every[-1]} if gene.kind == "multi-aspect" else every:
            if (design := space.complete(_way_to(gene) | {gene: position})) is not None:
                yield design


def _positions(decision: Gene) -> list[Any]:
    return [decision.domain.nth(n) for n in range(decision.domain.stops)]


def _way_to(gene: Gene) -> dict[Gene, int]:
    """Choose positions that keep `gene` active, for the decisions that can make it inactive."""
    remaining: dict[Gene, list[int]] = {}
    for exclusion in exclusions(gene):
        for decision, flags in reversed(exclusion.items()):  # avoiding one of them is enough
            before = remaining.get(decision) or _positions(decision)
            if left := [position for position in before if not flags[position]]:
                remaining[decision] = left
                break
    return {decision: left[0] for decision, left in remaining.items()}


def _each_rule(space: Space) -> Iterator[Design]:
    """Yield a valid design for each outcome of a rule that the first prunings show."""
    family, met = space.family, set[tuple[object, ...]]()
    for pruning in islice(family.every_pruning(), _RULE_TRIALS if family.tree.has_rules else 0):
        if pruning.broken() is None:
            outcomes = {
                (
                    *(layer.entity for layer in each.layers),
                    each.aspect and each.aspect.aspect,
                    len(each.members()),
                )
                for each in pruning.root.walk(lambda node: node.has_rules)
            }
            if not outcomes <= met:
                met |= outcomes
                yield family.design(family.pruning_of(tuple(map(pruning.active.get, family.genes))))
