"""The shape of a study file, for validation and for editors' completion.

The docstrings of the sections go into the JSON Schema, where users read them in their editors.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from sesopt.devs.run import MAX_EVENTS

FORMAT = 1


def _as_text(value: object) -> object:
    return repr(value) if isinstance(value, bool | int | float) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _as_parts(value: object) -> object:
    if not isinstance(value, str | list | dict):
        raise ValueError("it should be a list of entities, or a mapping from names to entities")
    return _as_list(value)


def _not_a_truth(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _shaped(*shapes: Mapping[str, object]) -> WithJsonSchema:
    """List the forms that a value can take, for the JSON Schema alone.

    The readers check such a value themselves, as pydantic would report one error for each form.
    """
    return WithJsonSchema({"anyOf": list(shapes)})


_TEXT, _LIST, _MAPPING = {"type": "string"}, {"type": "array"}, {"type": "object"}
LIST_KEYS = ("values", "permutation", "subset", "assign", "connect", "to")  # of a domain
_BOUNDS = ("size", "per_source", "per_target")
_RANGE = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        **{key: {"type": ["number", "string"]} for key in ("min", "max", "step", "sum")},
        "log": {"type": "boolean"},
        "length": {"type": ["integer", "string"]},
        "default": {},
        **{key: {"type": ["array", "string"]} for key in LIST_KEYS},
        **{key: {"type": ["integer", "object", "string"]} for key in _BOUNDS},
    },
}

Expr = Annotated[str, BeforeValidator(_as_text), _shaped(_TEXT, {"type": ["number", "boolean"]})]
Exprs = Annotated[list[Expr], BeforeValidator(_as_list), _shaped(_LIST, _TEXT)]
Texts = Annotated[list[str], BeforeValidator(_as_list), _shaped(_LIST, _TEXT)]
Parts = list[Any] | dict[Any, Any]
WrittenDomain = Annotated[object, _shaped(_LIST, _RANGE, _TEXT)]
Whole = Annotated[int, BeforeValidator(_not_a_truth)]
Number = Annotated[float, BeforeValidator(_not_a_truth)]


def _doc(description: str, default: object = None, **bounds: Any) -> Any:
    """Return an optional field with a description for users' editors."""
    return Field(default, description=description, **bounds)


class Section(BaseModel):
    """A mapping in a study file. Unknown keys are refused, and an empty key counts as unset."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_unset(cls, value: object) -> object:
        if isinstance(value, dict):
            return {k: v for k, v in value.items() if v is not None or k not in cls.model_fields}
        return {} if value is None else value


class Decomposition(Section):
    """The keys that entities, aspects and multi-aspects have in common."""

    parts: Annotated[Parts, BeforeValidator(_as_parts), _shaped(_LIST, _MAPPING, _TEXT)] = _doc(
        "The entities that it consists of, or {name: entity}", []
    )
    couplings: Texts = _doc("From.port -> To.port, or =function(...)", [])
    variables: dict[str, object] = _doc("Attached variables; =... is an expression", {})
    conditions: Exprs = _doc("Tests that a design must pass before it is built", [])


class Aspect(Decomposition):
    """One way to decompose an entity into coupled parts. A design keeps one for each entity."""

    when: Expr | None = _doc("The rule that selects this aspect")


class MultiAspect(Aspect):
    """A decomposition into a number of copies of one entity, with any further parts."""

    of: str = Field(description="The entity that is copied")
    count: Annotated[object, _shaped({"type": "integer"}, _TEXT, _LIST, _RANGE)] = Field(
        description="A number, a domain or =expression"
    )
    copies: Literal["same", "distinct", "unordered"] = _doc("How the copies decide", "same")


class Entity(Decomposition):
    """A component of the system: a model, or a decomposition into other entities."""

    model: str | None = _doc("A block, or a class or factory of the model base")
    args: dict[str, object] = _doc("The model's arguments; =... is an expression", {})
    aspects: dict[str, Aspect] = _doc("Alternative decompositions", {})
    multi_aspects: dict[str, MultiAspect] = _doc("Decompositions into copies", {})
    specializations: dict[str, Annotated[object, _shaped(_LIST, _MAPPING)]] = _doc(
        "Each is a list of entities, or maps entities to rules", {}
    )
    parameters: dict[str, WrittenDomain] = _doc("Genes that exist only where this entity does", {})


class Simulation(Section):
    """How each design is simulated: for how long, how often, and with which random numbers."""

    until: Number | None = _doc("Events before this time are executed", ge=0)
    replications: Whole = _doc("Runs of each design", 1, ge=1, le=1_000_000)
    seed: Whole = _doc("The seed of the models' random numbers", 1, ge=0)
    warmup: Number = _doc("Blocks collect statistics from this time", 0, ge=0)
    response: Literal["mean", "median", "trimmed"] = _doc("How replications are combined", "mean")
    antithetic: bool = _doc("Run replications as mirrored pairs", False)
    timeout: Number | None = _doc("Seconds after which a replication has failed", gt=0)
    max_events: Whole = _doc("Transitions after which a replication has failed", MAX_EVENTS, ge=1)
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks"] | None = _doc(
        "The unit into which durations and timestamps in files are converted"
    )
    start: str | None = _doc("The timestamp, or the time of day, that is time 0")


class Objective(Section):
    """An expression to optimize. Give either `minimize` or `maximize`."""

    minimize: Expr | None = None
    maximize: Expr | None = None


class Search(Section):
    """Defaults for the search. Flags and keyword arguments override them."""

    method: str | None = _doc("See `sesopt methods`")
    options: dict[str, object] = _doc("The method's own options", {})
    budget: Whole | None = _doc("Distinct designs to score", ge=1)
    simulations: Whole | None = _doc("Replications in all, with confirmation", ge=1)
    seed: Whole | None = _doc("The seed of the search", ge=0)
    start: list[dict[str, object]] | None = _doc("Designs to start from")
    target: Number | None = _doc("Stop at this objective")
    stall: Whole | None = _doc("Stop after this many designs without a better one", ge=1)
    time_limit: Number | None = _doc("Stop after this many seconds", ge=0)
    confirm: Whole | None = _doc("The most extra replications to confirm the winner", ge=0)


class OutputRange(Section):
    """The values that an output can never leave."""

    min: Number | None = None
    max: Number | None = None


class Label(Section):
    """How reports and workbooks name a gene, a constant, an output or an objective."""

    label: Expr | None = _doc("Its name in words")
    unit: Expr | None = _doc("What its numbers count")

    @model_validator(mode="before")
    @classmethod
    def _text_is_a_label(cls, value: object) -> object:
        return {"label": value} if isinstance(value, str) else value


class StudyFile(Section):
    """A study: a family of models, how to simulate them, and what to optimize."""

    sesopt: Literal[1, "1"] = _doc("The version of the format", FORMAT)
    name: Expr | None = _doc("The study's name; by default the file's")
    description: str = _doc("What the study is about", "")
    extends: str | None = _doc("A study beside this one, whose other keys this one takes over")
    include: Texts = _doc("Files whose entities, constants and models this study uses", [])
    models: Texts = _doc("Python files beside this one, or importable modules", [])
    data: Texts = _doc("Files that the models read", [])
    root: str | None = _doc("The entity at the top of the tree")
    constants: dict[str, object] = _doc("Named values for expressions", {})
    parameters: dict[str, WrittenDomain] = _doc("Genes that every design has", {})
    conditions: Exprs = _doc("Tests that a design must pass before it is built", [])
    entities: dict[str, Entity] = _doc("Each entity, once, by name", {})
    evaluate: Annotated[object, _shaped(_TEXT, _MAPPING)] = _doc(
        "In place of simulation: a function, {command: [...]} or {told: [outputs]}"
    )
    simulation: Simulation = Field(default_factory=Simulation)
    outputs: dict[str, Expr] = _doc("What to read from each replication", {})
    ranges: dict[str, OutputRange] = _doc("For an output, {min, max} that it never leaves", {})
    objective: Objective | None = _doc("{minimize: ...} or {maximize: ...}")
    objectives: dict[str, Objective] = _doc("Several objectives, by name", {})
    constraints: Exprs = _doc("Tests on the outputs", [])
    search: Search = Field(default_factory=Search)
    baseline: dict[str, object] | None = _doc("Today's design, to compare the winner with")
    alternatives: Texts | None = _doc("The genes whose values to compare, each at its best")
    assumptions: dict[str, list[object]] = _doc(
        "Other values of constants, to try the winner on", {}
    )
    labels: dict[str, Annotated[Label, _shaped(_TEXT, _MAPPING)]] = _doc(
        "For each name, a label or {label: ..., unit: ...}", {}
    )


def json_schema() -> dict[str, object]:
    """Return the JSON Schema that `sesopt new` writes beside a study."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **StudyFile.model_json_schema(),
    }
