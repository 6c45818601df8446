"""Read a whole study: its SES, its model base, its question and its defaults for the search."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sesopt.errors import InputError, Location, unknown, warn
from sesopt.files import schema
from sesopt.files.briefing import Briefing, read_briefing
from sesopt.files.document import Document, Trail
from sesopt.files.entities import SesReader
from sesopt.files.includes import check_included_models, with_includes
from sesopt.files.validation import at, validate
from sesopt.modelbase.library.base import ModelBase
from sesopt.modelbase.library.data import Data
from sesopt.modelbase.library.objects import describe
from sesopt.modelbase.library.workspace import Workspace
from sesopt.modelbase.replication.experiment import Evaluate, Experiment, Settings
from sesopt.modelbase.replication.ranges import UNBOUNDED, Range
from sesopt.optimize.methods.registry import DEFAULT_METHOD
from sesopt.optimize.scoring.goal import Goal, Objective
from sesopt.optimize.search.plan import Plan
from sesopt.ses.pruning.slips import warn_of_slips


class Contents(NamedTuple):
    """What a study file defines. `goal` leads to the experiment, and so to the SES and models."""

    name: str
    description: str
    goal: Goal
    plan: Plan
    briefing: Briefing
    document: Document


def read_study(
    document: Document,
    folder: Path,
    name: str,
    given: Mapping[str, Callable[..., object]],
    base: type[ModelBase] = ModelBase,
) -> Contents:
    """Validate a document, and build the objects that it defines.

    Args:
        document: The study's data.
        folder: The folder to which its paths are relative.
        name: The name to use if the study has none.
        given: Models and functions passed as Python objects, by name.
        base: The kind of model base to make.

    Raises:
        InputError: The study has a mistake; the error gives its place.
    """
    document = with_includes(document, folder)
    study, where = validate(document), document.where
    name, given = study.name or name, dict(given)
    if study.extends and not document.files:
        raise InputError("'extends' works only in a file", where("extends"))
    if not (study.entities or study.parameters or study.evaluate):
        raise InputError(
            "the study is empty: it needs 'root' and 'entities', or 'evaluate'", where()
        )
    reader = SesReader(document, study)
    ses = reader.read()
    evaluate = _evaluate(study.evaluate, given, where("evaluate"))
    entries = {entry: where("models", place) for place, entry in enumerate(study.models)}
    named = [evaluate, *(entity.model for entity in ses.entities.values())]
    modules = [each.rpartition(":")[0] for each in named if isinstance(each, str) and ":" in each]
    workspace = Workspace(folder, entries, _data(document, study, evaluate), modules)
    experiment = Experiment(
        ses,
        base(workspace, entries, given),
        _settings(study.simulation, document),
        {key: reader.expression(text, ("outputs", key)) for key, text in study.outputs.items()},
        evaluate,
        where("evaluate"),
        _ranges(study, document),
    )
    objectives = [_objective(reader, *each) for each in _written_objectives(study, document)]
    goal = Goal(experiment, objectives, reader.expressions(study.constraints, ("constraints",)))
    plan = _plan(study.search, document, experiment)
    expressions = [*ses.expressions(), *experiment.outputs.values()]
    called = [name for each in expressions for name in sorted(each.reads["function"])]
    used = [each for each in named if isinstance(each, str)] + called
    check_included_models(document, experiment.base, used)
    _warn_of_long_names(experiment, where("evaluate"))
    briefing = read_briefing(study, document, goal)
    questions = [*(each.expression for each in objectives), *goal.constraints]
    warn_of_slips(experiment.family, experiment.outputs, questions, bool(evaluate))
    return Contents(name, study.description, goal, plan, briefing, document)


def _evaluate(
    written: object, given: dict[str, Callable[..., object]], where: Location
) -> Evaluate | None:
    """Return `evaluate` in the form of an experiment's. A callable is added to `given`."""
    if callable(written):
        given["evaluate"] = written
        return "evaluate"
    if written is None or isinstance(written, str):
        return written
    [(key, words)] = (
        written.items() if isinstance(written, dict) and len(written) == 1 else [("", 0)]
    )
    if key not in ("command", "told") or not isinstance(words, list) or not words:
        raise InputError(
            "'evaluate' is a function's name, {command: [program, argument, ...]} or "
            "{told: [output, ...]}; a command is a list, since no shell reads it",
            where,
        )
    words = [str(word) for word in words]
    return words if key == "command" else {key: words}


def _data(document: Document, study: schema.StudyFile, evaluate: Evaluate | None) -> Data:
    """Collect what the study says of the files that it needs."""
    listed = {entry: document.where("data", place) for place, entry in enumerate(study.data)}
    named = {file: document.where(*trail) for file, trail in _sample_files(document.data, ())}
    return Data(
        listed if "data" in document.data else None,
        document.included_data | named,
        evaluate if isinstance(evaluate, list) else (),
        [each.resolve() for each in document.files],
    )


def _sample_files(value: object, trail: Trail) -> Iterator[tuple[str, Trail]]:
    """Yield the file of each column that a block reads in `value`, with its trail."""
    file = value.get("file") if isinstance(value, dict) else None
    if isinstance(file, str) and trail[-1:] in (("samples",), ("values",), ("at",)):
        is_table = trail[-1] == "samples" or re.search(r"\.(csv|tsv|txt|xls.?|ods)$", file, re.I)
        if is_table and not file.startswith("="):
            yield file, (*trail, "file")
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _sample_files(item, (*trail, key))


def _warn_of_long_names(experiment: Experiment, where: Location) -> None:
    """A design answers to a gene's long name, but a copy of it has only the short one."""
    renamed = [gene for gene in experiment.family.genes if gene.long_name != gene.name]
    if not (renamed and isinstance(experiment.evaluate, str)):
        return
    base = experiment.base
    texts = [each.code.decode(errors="replace") for each in base.workspace.sources.values()]
    texts += describe(base.given).texts
    if gene := next((g for g in renamed if any(g.long_name in text for text in texts)), None):
        warn(
            f"your code names {gene.long_name}, whose key in a design is {gene.name!r}. Looking it "
            "up works, but a copy of the design or a loop over it has only the short name",
            where,
        )


def _ranges(study: schema.StudyFile, document: Document) -> dict[str, Range]:
    found = {}
    for name, written in study.ranges.items():
        where = document.where("ranges", name)
        if name not in study.outputs and not study.evaluate:
            raise InputError(unknown("output", name, study.outputs), where)
        least = UNBOUNDED.least if written.min is None else written.min
        most = UNBOUNDED.most if written.max is None else written.max
        if not least < most:
            raise InputError(f"the range of {name} needs a 'min' below its 'max'", where)
        found[name] = Range(least, most)
    return found


def _settings(written: schema.Simulation, document: Document) -> Settings:
    if written.antithetic and written.replications % 2:
        cause = f"antithetic pairs need an even number of replications, not {written.replications}"
        raise InputError(cause, document.where("simulation", "antithetic"))
    if written.warmup and written.until is not None and written.warmup >= written.until:
        cause = f"the warm-up ({written.warmup:g}) must end before 'until' ({written.until:g})"
        raise InputError(cause, document.where("simulation", "warmup"))
    return Settings(**dict(written))


def _written_objectives(
    study: schema.StudyFile, document: Document
) -> list[tuple[schema.Objective, Trail, Location]]:
    if study.objective and study.objectives:
        raise InputError("give 'objective' or 'objectives', not both", document.where("objectives"))
    found: dict[Trail, schema.Objective] = {
        ("objectives", name): each for name, each in study.objectives.items()
    }
    if study.objective:
        found[("objective",)] = study.objective
    return [(each, trail, document.where(*trail)) for trail, each in found.items()]


def _objective(
    reader: SesReader, written: schema.Objective, trail: Trail, where: Location
) -> Objective:
    senses = {sense: text for sense, text in written if text is not None}
    if len(senses) != 1:
        raise InputError("an objective has either 'minimize' or 'maximize'", where)
    [(sense, text)] = senses.items()
    return Objective(str(trail[-1]), sense, reader.expression(text, (*trail, sense)))


def _plan(written: schema.Search, document: Document, experiment: Experiment) -> Plan:
    """Build the search's defaults, and check the method, its options and the start designs."""
    plan = Plan(**dict(written))
    if written.method not in (None, DEFAULT_METHOD) or written.options:
        with at(document.where("search", "method")):
            method = plan.resolve()
        for key, value in written.options.items():
            with at(document.where("search", "options", key)):
                method.check({key: value})
    for place, design in enumerate(written.start or ()):
        with at(document.where("search", "start", place)):
            experiment.family.positions(design)
    return plan
