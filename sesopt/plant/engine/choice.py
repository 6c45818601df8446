"""The ranked choice among waiting jobs, and what a formula knows besides the job."""

from typing import Any

from sesopt.errors import SimulationError
from sesopt.plant.engine.counter_rng import Bits
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, attribute_of, attribute_or
from sesopt.plant.engine.node import Node
from sesopt.ses.language.expressions import read_attribute
from sesopt.ses.language.functions import times


class Pick:
    """A rule that ranks jobs, the lowest first, and may rule some out."""

    node: Node  # whose rule it is
    rank: Draw | None
    where: Draw | None
    reads_taker: bool  # whether it reads `previous` or `distance`, and so differs among takers

    def __init__(
        self, node: Node, rank: Draw | None, where: Draw | None, reads_taker: bool
    ) -> None:
        self.node = node
        self.rank = rank
        self.where = where
        self.reads_taker = reads_taker

    def allows(self, job: Job, stream: Bits) -> bool:
        """Whether the job may be taken."""
        return self.where is None or bool(self.where.value(job, stream))

    def rank_of(self, job: Job, stream: Bits) -> Any:
        """Its rank now."""
        rank = 0 if self.rank is None else self.rank.value(job, stream)
        if type(rank) is float and rank != rank:
            raise SimulationError(f"'pick' of {self.node.block.name} gives NaN for {job}")
        return rank

    def is_lower(self, rank: Any, other: Any) -> bool:
        """Whether one rank goes before another."""
        try:
            return bool(rank < other)
        except TypeError:
            name = self.node.block.name
            raise SimulationError(
                f"'pick' of {name} cannot compare {rank!r} with {other!r}"
            ) from None


class Ranks(Draw):
    """Several values, of which the later ones break ties."""

    draws: list[Draw]

    def __init__(self, draws: list[Draw]) -> None:
        self.draws = draws

    def value(self, job: Job, stream: Bits) -> Any:
        ranks: list[Any] = []
        for each in self.draws:
            draw: Draw = each
            ranks.append(draw.value(job, stream))
        return ranks


class FormulaDraw(Draw):
    """The value of a formula, which `arguments/formulas.py` has made a function of."""

    node: Node
    formula: Any  # the `Formula`, which has the function once the plant is linked
    function: Any  # of the job, its attributes, the time, the node and the stream key
    is_condition: bool  # whether the node must learn when the passing of time will change it

    def __init__(self, node: Node, formula: Any) -> None:
        self.node = node
        self.formula = formula
        self.function = None
        self.is_condition = False

    def value(self, job: Job, stream: Bits) -> Any:
        if self.function is None:
            self.function = self.formula.function()
        attributes = _NO_ATTRIBUTES if job._attributes is None else job._attributes
        try:
            if self.is_condition:
                return self.formula.value_from_now(self.function, job, attributes, stream)
            return self.function(job, attributes, self.node.agenda.now, self.node, stream)
        except SimulationError:
            raise
        except Exception as error:
            raise self.formula.failure(job, error) from None

    def __reduce__(self) -> Any:
        return FormulaDraw, (None, None), (self.node, self.formula, self.is_condition)

    def __setstate__(self, state: Any) -> None:
        self.node, self.formula, self.is_condition = state


_NO_ATTRIBUTES: Any = {}
_ABSENT = object()


class PresentState:
    """A block as a formula reads it, or the sum of the blocks in a coupled model."""

    nodes: list[Node]
    holders: dict[str, Any]  # for each part of the state that is read, the nodes that have it

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = nodes
        self.holders = {}

    def read(self, name: str) -> Any:
        """One part of the state."""
        total: Any = 0
        holders: list[Any] = self.holders.get(name, self.nodes)
        for each in holders:
            node: Node = each
            total += node.read_state(name)
        return total


def member_of(owner: Any, name: str) -> Any:
    """`owner.name` in a formula: a block's state, a job's attribute, or a mapping's item."""
    if isinstance(owner, Job):
        job: Job = owner
        value = attribute_or(job, name, _ABSENT)
        if value is not _ABSENT:
            return value
        return getattr(job, name) if name in ("number", "born") else attribute_of(job, name)
    if type(owner) is PresentState:
        state: PresentState = owner
        return state.read(name)
    if isinstance(owner, list):
        return [member_of(each, name) for each in owner]
    return read_attribute(owner, name)


def product_of(one: Any, other: Any) -> Any:
    """`*` in a formula. Only what is no float can grow too large."""
    return one * other if type(one) is float or type(other) is float else times(one, other)


def larger_of(one: Any, other: Any) -> Any:
    """`max` of two, which is NaN if either is."""
    return other if other > one or other != other else one


def smaller_of(one: Any, other: Any) -> Any:
    """`min`, likewise."""
    return other if other < one or other != other else one
