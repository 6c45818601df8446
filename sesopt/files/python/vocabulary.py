"""The types of a study in Python. Each has the keys of the same place in a study file."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Required, TypedDict, Unpack

from sesopt.files.python.calls import Call

# An expression, or a function whose parameters are named after the values that it reads.
Formula = str | Callable[..., object]
Items = Sequence[Any] | Mapping[Any, Any] | str  # a list, the keys of a mapping, or "=expression"
Paths = Sequence[str | os.PathLike[str]]


class Bounds(TypedDict, total=False):
    """The fewest and the most pairs that an item can be in."""

    min: int | str
    max: int | str


class DomainKeys(TypedDict, total=False):
    """A domain that is no plain list or `range`."""

    values: Items
    min: float | str
    max: float | str
    step: float | str
    log: bool
    length: int | str
    sum: float | str
    permutation: Items
    subset: Items
    assign: Items
    connect: Items
    to: Items
    size: int | str | Bounds
    per_source: int | str | Bounds
    per_target: int | str | Bounds
    default: Any


Domain = Sequence[Any] | DomainKeys


class _Decomposition(TypedDict, total=False):
    parts: "Sequence[Entity | str | Mapping[str, Entity | str]] | Mapping[str, Entity | str]"
    couplings: Sequence[Formula] | Formula
    variables: Mapping[str, Any]
    conditions: Sequence[Formula] | Formula


class Aspect(_Decomposition, total=False):
    """One way to decompose an entity."""

    when: Formula


class MultiAspect(Aspect, total=False):
    """A decomposition into copies of one entity."""

    of: "Required[Entity | str]"
    count: Required[int | Domain | Formula]
    copies: Literal["same", "distinct", "unordered"]


class EntityKeys(_Decomposition, total=False):
    """The keys of an entity, but for its model."""

    args: Mapping[str, Any]
    aspects: Mapping[str, Aspect]
    multi_aspects: Mapping[str, MultiAspect]
    specializations: "Mapping[str, Sequence[Entity | str | None] | Mapping[Any, Formula]]"
    parameters: Mapping[str, Domain]


class Entity:
    """An entity of a study that is written in Python. Use one object wherever it is to appear.

    Args:
        name: Its name in couplings, expressions and genes.
        model: A class or a factory, or the name of one or of a block.
        **keys: The other keys of an entity in a study file. Where that names another entity, give
            the `Entity`; the alternative `none` is None.

    Examples:
        >>> import sesopt
        >>> from sesopt.modelbase import Station
        >>> fast = sesopt.Entity("Fast", args={"time": 1})
        >>> slow = sesopt.Entity("Slow", args={"time": 2})
        >>> mill = sesopt.Entity("Mill", Station, specializations={"kind": [fast, slow]})
        >>> shop = sesopt.Entity("Shop", parts={"Left": mill, "Right": mill})
        >>> [gene.name for gene in sesopt.define(shop).space.genes]
        ['Left.kind', 'Right.kind']
    """

    def __init__(
        self,
        name: str,
        model: str | Callable[..., object] | None = None,
        **keys: Unpack[EntityKeys],
    ) -> None:
        self.name = name
        self.keys: dict[str, Any] = dict(keys) if model is None else {"model": model, **keys}
        self.call = Call.of_caller()

    def __repr__(self) -> str:
        return f"Entity({self.name!r})"


class SimulationKeys(TypedDict, total=False):
    """How each design is simulated."""

    until: float
    replications: int
    seed: int
    warmup: float
    response: Literal["mean", "median", "trimmed"]
    antithetic: bool
    timeout: float
    max_events: int
    time_unit: Literal["seconds", "minutes", "hours", "days", "weeks"]
    start: str


class SearchKeys(TypedDict, total=False):
    """Defaults for the search."""

    method: str
    options: Mapping[str, Any]
    budget: int
    simulations: int
    seed: int
    start: Sequence[Mapping[str, Any]]
    target: float
    stall: int
    time_limit: float
    confirm: int


class Objective(TypedDict, total=False):
    """What to optimize. Give one of the two."""

    minimize: Formula
    maximize: Formula


class StudyKeys(TypedDict, total=False):
    """The top-level keys of a study, but for its root."""

    name: str
    description: str
    include: Paths
    models: Paths
    data: Paths
    constants: Mapping[str, Any]
    parameters: Mapping[str, Domain]
    conditions: Sequence[Formula] | Formula
    entities: Sequence[Entity]
    evaluate: Formula | Mapping[str, Sequence[str]]
    simulation: SimulationKeys
    outputs: Mapping[str, Formula]
    ranges: Mapping[str, Mapping[str, float]]
    objective: Objective
    objectives: Mapping[str, Objective]
    constraints: Sequence[str]
    search: SearchKeys
    baseline: Mapping[str, Any]
    alternatives: Sequence[str]
    assumptions: Mapping[str, Sequence[Any]]
    labels: Mapping[str, str | Mapping[str, str]]
