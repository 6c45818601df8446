"""Read what a study says for its readers: today's design, its assumptions and its labels."""

import re
from typing import NamedTuple

from sesopt.errors import InputError, unknown, warn
from sesopt.files import schema
from sesopt.files.document import Document
from sesopt.files.validation import at
from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.search.alternatives import MOST_BRANCHES
from sesopt.optimize.space.completion import as_given, warn_of_unsuited
from sesopt.optimize.space.values import split
from sesopt.ses.pruning.family import Family

_MOST_ASSUMED = 50


class Briefing(NamedTuple):
    """The keys `baseline`, `assumptions`, `labels` and `alternatives`, checked."""

    baseline: dict[str, object] | None
    assumptions: dict[str, list[object]]
    labels: dict[str, dict[str, str]]
    alternatives: list[str] | None


def read_briefing(study: schema.StudyFile, document: Document, goal: Goal) -> Briefing:
    """Check each name and value against the study's genes, constants and outputs."""
    family = goal.experiment.family
    if study.baseline is not None:
        _check_baseline(study.baseline, document, family)
    for name, values in study.assumptions.items():
        with at(document.where("assumptions", name)):
            if not all(split(family, {name: value})[0] for value in values):
                raise InputError(unknown("constant", name, family.ses.constants))
    if sum(map(len, study.assumptions.values())) > _MOST_ASSUMED:
        cause = f"there are more than {_MOST_ASSUMED} assumptions; sweep with `sesopt whatif`"
        raise InputError(cause, document.where("assumptions"))
    known = _names(goal)
    for name in () if goal.experiment.evaluate else study.labels:
        if name not in known:
            raise InputError(unknown("name", name, known), document.where("labels", name))
    labels = {name: each.model_dump(exclude_none=True) for name, each in study.labels.items()}
    for name, namesakes in family.by_name.items():
        own = [labels[gene.long_name] for gene in namesakes if gene.long_name in labels]
        if len(own) == len(namesakes) and all(each == own[0] for each in own):
            labels.setdefault(name, own[0])
    with at(document.where("alternatives")):
        _check_alternatives(study.alternatives or [], goal)
    return Briefing(study.baseline, study.assumptions, labels, study.alternatives)


def _check_alternatives(names: list[str], goal: Goal) -> None:
    genes = goal.experiment.family.by_name
    if names and len(goal.objectives) != 1:
        raise InputError("'alternatives' are compared by one objective")
    for name in names:
        if name not in genes:
            raise InputError(unknown("gene", name, genes))
        if any(gene.unordered or gene.domain.stops > MOST_BRANCHES for gene in genes[name]):
            raise InputError(f"{name} has over {MOST_BRANCHES} values, or lies in unordered copies")


def _check_baseline(values: dict[str, object], document: Document, family: Family) -> None:
    for name, value in values.items():
        with at(document.where("baseline", name)):
            if split(family, {name: value})[0]:
                raise InputError(f"{name} is a constant; a baseline gives genes their values")
            family.positions({name: value})
    with at(where := document.where("baseline")):
        design = as_given(family, values)
    warn_of_unsuited(family, values, design)
    given = {_plain_name(name) for name in values}
    for gene in design.active_genes:
        names = gene.name, gene.long_name
        is_given = any(n in values or (gene.unordered and _plain_name(n) in given) for n in names)
        if not is_given and gene.domain.default is None:
            warn(f"the baseline lacks {gene.name}, and takes {design[gene.name]} for it", where)


def _plain_name(gene: str) -> str:
    return re.sub(r"\[\d+\]", "", gene)


def _names(goal: Goal) -> dict[str, None]:
    """All that can be labelled. A gene of copies also goes by its shorter names."""
    experiment = goal.experiment
    genes = list(experiment.family.by_name)
    shorter = [name for gene in genes for name in (_plain_name(gene), gene.rpartition(".")[2])]
    objectives = [each.name for each in goal.objectives]
    return dict.fromkeys(
        [*genes, *shorter, *experiment.ses.constants, *experiment.outputs, *objectives]
    )
