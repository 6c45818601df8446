"""The block that sends each job one of several ways."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.modelbase.blocks.arguments import one_of, port_number
from sesopt.modelbase.blocks.base import BlockBase, Rng
from sesopt.modelbase.blocks.core import words
from sesopt.modelbase.blocks.core.draws import Computed
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.core.passing import Delaying
from sesopt.modelbase.blocks.core.routing import Routing, Way
from sesopt.modelbase.blocks.formulas import Formula
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.statistics import Counts

_TWICE = "To lead two outputs to one target, name their ports"


class Router(Routing, Counts, BlockBase):
    """A block that sends each job, without delay, to one of its numbered outputs.

    A job for which the rule picks an output that does not exist ends the run with a
    `SimulationError`.

    Ports:
        - `in` (input): the jobs.
        - `out1`, `out2`... (outputs): made on demand by `get_out_port`. Flows get them in the order
          written.
        - `room1`, `room2`... (inputs): made on demand by `get_in_port`. A queue's `room` that is
          coupled to `room1` gives the load of `out1`, in place of the block that follows it.

    Args:
        name: The component's name. The default is the name of the class.
        rule: How the output is chosen. `"round_robin"` takes each in turn, and `"random"` draws
            one. `"shortest_queue"` takes the one with the fewest jobs, those in service included,
            and `"least_load"` the fewest for each server; among equals, the lowest number.
            `"attribute"` reads it from the job. `"route"` takes the job's next stop, and after the
            last stop the last output. `"condition"` takes the first whose condition holds, or else
            the next after those. The default follows from the other arguments, or is the first.
        weights: For `"random"`, the weights of `out1`, `out2` and so on. The default is equal ones.
        attribute: For `"attribute"`, the job attribute that has the output's number, or the name of
            its target. For `"route"`, the one that has a list of those; the default is `"route"`.
        routes: The output for each value of the attribute, where that is not the value itself.
        conditions: For `"condition"`, a formula for each output. It can read the job's attributes,
            `now`, `age`, and the jobs behind each output as `load1`, `load2`...
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `rule` is unknown, or an argument does not go with it.

    Examples:
        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Router, Sink, Source
        >>> source, router, left, right = Source(interval=1, limit=5), Router(), Sink(), Sink()
        >>> fork = Coupled("fork")
        >>> for block in (source, router, left, right):
        ...     fork.add_component(block)
        >>> fork.add_coupling(source.output["out"], router.input["in"])
        >>> fork.add_coupling(router.get_out_port("out1"), left.input["in"])
        >>> fork.add_coupling(router.get_out_port("out2"), right.input["in"])
        >>> run = simulate(fork)
        >>> router.counts
        [3, 2]
    """

    RULES = words.RULES
    _numbers_outputs = _is_instant = True

    def __init__(
        self,
        name: str | None = None,
        *,
        rule: str | None = None,
        weights: list[float] | list[int] | None = None,
        attribute: str | None = None,
        routes: Mapping[Any, int | str] | None = None,
        conditions: list[Any] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        BlockBase.__init__(self, name, clock, warmup, rng)
        implied = "random" if weights else "condition" if conditions else attribute and "attribute"
        rule = one_of("rule", rule or implied or "round_robin", self.RULES)
        attribute = attribute or ("route" if rule == "route" else None)
        if (rule in ("attribute", "route")) != (attribute is not None) or (
            routes and not attribute
        ):
            raise InputError("'attribute' and 'routes' go with 'rule: attribute', which needs one")
        if weights is not None and (rule != "random" or not isinstance(weights, list)):
            raise InputError(
                "'weights' is a list with a number for each output, for 'rule: random'"
            )
        if (rule == "condition") != isinstance(conditions, list):
            raise InputError("'conditions' is a list of formulas, for 'rule: condition'")
        self._open_routing(self.RULES.index(rule), attribute, routes or {})
        self._inlet("in")
        self._weights, self._rooms = weights, dict[int, Any]()
        written = (
            each if isinstance(each, Mapping) else {"formula": each} for each in conditions or ()
        )
        self._conditions = [Formula(each, self._known) for each in written]
        for number in range(1, len(weights or ()) + 1):
            self.get_out_port(f"out{number}")

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and (number := port_number(name, "out")):
            self._named[number] = Way(number, self._outlet(name))
            self._ways = sorted([*self._ways, self._named[number]], key=lambda way: way.number)
        return self.output.get(name)

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `room2` makes the port."""
        if name not in self.input and (number := port_number(name, "room")):
            self._rooms[number] = self._port(name, inward=True)
        return self.input.get(name)

    def _connect(self, survey: Survey) -> None:
        if self._rule == words.RANDOM and self._ways:
            self._choice = self._values.value("weights", {"choice": self._shares()})
        if self._conditions:
            self._choice = Computed(self._first_that_holds)
            if len(self._ways) != (needed := len(self._conditions) + 1):
                cause = f"{self.name} needs {needed} outputs: one for each condition, and one more"
                raise WiringError(f"{cause}; it has {len(self._ways)}. {_TWICE}", self)
        self._name_ways(survey)
        read = {name for each in self._conditions for name in each.expression.reads["value"]}
        self._watched = {}
        for way in self._ways:
            if (
                self._rule in (words.SHORTEST_QUEUE, words.LEAST_LOAD)
                or f"load{way.number}" in read
            ):
                survey.watch(self, block := self._loaded(way, survey))
                self._watched.setdefault(block, []).append(way)
        self._is_limited = bool(self._watched)

    def _shares(self) -> dict[int, float]:
        if self._weights and len(self._weights) < self._ways[-1].number:
            raise WiringError(f"{self.name} has more outputs than 'weights'", self)
        return {
            way.number: self._weights[way.number - 1] if self._weights else 1 for way in self._ways
        }

    def _name_ways(self, survey: Survey) -> None:
        """Let a way be called by the name of its target, or of a model around that alone."""
        names: list[tuple[str, Way]] = []
        for way in self._ways if self._attribute else ():
            model = next((end.model for end in survey.targets(way.outlet.port)), None)
            while model is not None and model.parent is not None:
                names.append((model.name, way))
                model = model.parent
        uses = Counter(name for name, _ in names)
        self._named |= {name: way for name, way in names if uses[name] == 1}

    def _loaded(self, way: Way, survey: Survey) -> Any:
        """The block whose load counts for a way."""
        named = survey.sources(self._rooms.get(way.number))
        block, passed = named[0].model if named else way.outlet.target, {self}
        while block and block not in passed and block._is_instant and len(block._outlets) == 1:
            passed.add(block)
            block = block._outlets[0].target
        if not isinstance(block, Line | Delaying):
            cause = f"{self.name} compares loads, but no queue or station follows out{way.number}"
            raise WiringError(f"{cause}; couple one's 'room' to {self.name}.room{way.number}", self)
        return block

    def _known(self) -> dict[str, Any]:
        loads = {f"load{way.number}": way.jobs for ways in self._watched.values() for way in ways}
        return {"now": self._now, **loads}

    def _first_that_holds(self, job: Job, ticket: int) -> int:
        holding = (n for n, each in enumerate(self._conditions, 1) if each(job, ticket))
        return next(holding, len(self._conditions) + 1)

    def _doubts(self, survey: Survey) -> Iterable[str]:
        for way in self._ways:
            if way.outlet.is_exit and self._weights and self._weights[way.number - 1]:
                lost = self._weights[way.number - 1] / sum(self._weights)
                yield (
                    f"{self.name} sends {lost:.0%} of its jobs to out{way.number}, which is not "
                    f"coupled, so they vanish; lead it to a Sink. {_TWICE}"
                )

    @property
    def counts(self) -> list[int]:
        """The number of jobs sent to each output from the warm-up on, in the order of numbers."""
        return [way.count for way in self._ways]
