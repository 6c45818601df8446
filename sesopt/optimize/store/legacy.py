"""Take over the replications of store formats 1 and 2, which filed them by study and design.

A study's *fingerprint* there was one hash of its whole file, code and data. It is computed here as
it was then, for a study whose models are its own files.
"""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

from sesopt.errors import Location
from sesopt.modelbase.library.workspace import Workspace
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.store.database import Database
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design

OldRow = tuple[Design, int, str | None, str | None, str | None]


def old_replications(database: Database, experiment: Experiment) -> tuple[str | None, list[OldRow]]:
    """The study's fingerprint, and the rows under it, with the columns of `replication_columns`."""
    query = """SELECT designs.design, replication, outputs, failure, notes FROM studies
        JOIN designs ON study = studies.id JOIN old_replications AS old ON old.design = designs.id
        WHERE fingerprint = ?"""
    sql, family = database.view, experiment.family
    with database.errors():
        if experiment.base.given or not sql.execute("SELECT 1 FROM old_replications").fetchone():
            return None, []
        rows = sql.execute(query, (digest := _fingerprint(experiment),)).fetchall()

    def design_of(key: str) -> Design:
        chosen = family.positions(json.loads(key))
        return family.design_of(tuple(map(chosen.get, family.genes)))

    designs = {key: design_of(key) for key in {row[0] for row in rows}}
    return digest, [(designs[key], n, out, failed, notes) for key, n, out, failed, notes in rows]


def _fingerprint(experiment: Experiment) -> str:
    """Hash the SES, the outputs, the simulation's settings, and the code and data of the models."""
    ses, settings, base = experiment.ses, experiment.settings, experiment.base
    expressions = [*ses.expressions(), *experiment.outputs.values()]
    read = {name for expression in expressions for name in expression.reads["value"]}
    facts = {
        "ses": _written(
            [ses.root, dict(sorted(ses.entities.items())), ses.parameters, ses.conditions]
        ),
        "constants": _written(
            {name: ses.constants[name] for name in sorted(read & {*ses.constants})}
        ),
        "outputs": _written(experiment.outputs),
        "evaluate": experiment.evaluate,
        "simulation": [
            None if settings.until is None else float(settings.until),
            settings.seed,
            float(settings.warmup),
            settings.antithetic,
        ],
        "files": sorted(dict(_files(base.workspace)).items()),
        "objects": [],
        "blocks": None,  # the blocks have changed since, so a study that used them does not match
    }
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def _written(value: Any) -> Any:
    """Definitions as plain data, without their places in the file."""
    if isinstance(value, Expression):
        return ["=", value.text]
    if isinstance(value, Domain):
        return value.describe()
    if dataclasses.is_dataclass(value):
        names = (f.name for f in dataclasses.fields(value) if not f.name.endswith("where"))
        # Empty fields are left out, so that a field added to the format keeps old results valid.
        found = ((name, getattr(value, name)) for name in names if name not in ("order", "text"))
        return {name: _written(each) for name, each in found if each not in (None, [], {})}
    if isinstance(value, Mapping):
        return [[key, _written(item)] for key, item in value.items()]
    if isinstance(value, list | tuple) and not isinstance(value, Location):
        return [_written(item) for item in value]
    return value


def _files(workspace: Workspace) -> Iterator[tuple[str, str]]:
    for name, source in (workspace.sources | workspace.elsewhere | workspace.strays).items():
        yield name, hashlib.sha256(source.code).hexdigest()
    for path in workspace.data:
        with path.open("rb") as file:
            label = os.path.relpath(path, workspace.folder)
            yield label, hashlib.file_digest(file, "sha256").hexdigest()
