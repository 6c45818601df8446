"""Write a study as the text of a study file."""

import io
import sys
from collections.abc import Mapping
from typing import Any

from ruamel.yaml import YAML

from sesopt.errors import InputError
from sesopt.files.document import Document, Trail
from sesopt.files.schema import FORMAT
from sesopt.modelbase.replication.experiment import Experiment


def as_yaml(document: Document, experiment: Experiment) -> str:
    """Return the text, with the constants as they were set, and without unused entities."""
    ses = experiment.ses
    given = experiment.base.given
    if ses.fixed:
        raise InputError(f"a study file cannot fix {next(iter(ses.fixed))}; write a condition")
    data = {"sesopt": FORMAT} | document.data | {"constants": ses.constants, "extends": None}
    entities = {n: e or {} for n, e in (data.get("entities") or {}).items() if n in ses.entities}
    for name, entity in entities.items():
        if entity.get("model") in given:
            entities[name] = entity | {"model": _qualified(given[entity["model"]], name)}
    data["entities"] = entities
    _refuse_functions(experiment)
    data = {key: value for key, value in data.items() if value not in (None, {})}
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.width = 100
    yaml.dump(_plain_data(data, (), document), text := io.StringIO())
    return text.getvalue()


def _qualified(model: Any, entity: str) -> str:
    """The name under which a study file can import a model."""
    module = getattr(model, "__module__", "")
    name = getattr(model, "__qualname__", "")
    if module == "__main__" or getattr(sys.modules.get(module), name, None) is not model:
        raise InputError(
            f"the model of {entity} is at the top of no module that can be imported, so no file "
            "can name it; move it into one"
        )
    return f"{module}:{name}"


def _refuse_functions(experiment: Experiment) -> None:
    given = experiment.base.given
    models = {entity.model for entity in experiment.ses.entities.values()}
    if name := min(given.keys() - models, default=None):
        raise InputError(
            f"the study holds the Python function {name}, which a study file cannot; write it as "
            "an expression, or move it into a file of 'models'"
        )


def _plain_data(value: Any, trail: Trail, document: Document) -> Any:
    """A copy that shares no part with another, for which the writer would make an alias."""
    if isinstance(value, Mapping):
        return {key: _plain_data(each, (*trail, key), document) for key, each in value.items()}
    if isinstance(value, list | range):
        return [_plain_data(each, (*trail, n), document) for n, each in enumerate(value)]
    if value is not None and type(value) not in (bool, int, float, str):
        cause = f"a study file cannot hold the {type(value).__name__} {value!r}"
        raise InputError(cause, document.where(*trail))
    return value
