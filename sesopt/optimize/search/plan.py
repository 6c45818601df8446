"""How to search: the settings of one run, checked."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sesopt.errors import InputError
from sesopt.optimize.arguments import check_number
from sesopt.optimize.methods.protocol import MethodFunction
from sesopt.optimize.methods.registry import DEFAULT_METHOD, Method, find_method, traits_of
from sesopt.ses.language.domains import plain

DEFAULT_BUDGET = 300
MOST_TO_CONFIRM = 4_000_000  # a quarter of them are in memory at once
UNLIMITED = sys.maxsize


@dataclass(frozen=True)
class Plan:
    """The method, the budget and the stop criteria of a search. None means "not given"."""

    method: str | MethodFunction | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    budget: int | None = None
    seed: int | None = None
    start: Sequence[Mapping[str, object]] | None = None
    target: float | None = None
    stall: int | None = None
    time_limit: float | None = None
    confirm: int | None = None
    simulations: int | None = None

    def __post_init__(self) -> None:
        wholes = {"budget": 1, "seed": 0, "stall": 1, "confirm": 0, "simulations": 1}
        for name, least in wholes.items():
            check_number(name, getattr(self, name), least)
        if (self.confirm or 0) > MOST_TO_CONFIRM:
            raise InputError(f"confirm is past the limit of {MOST_TO_CONFIRM:,} replications")
        check_number("target", self.target, -float("inf"), whole=False)
        check_number("time_limit", self.time_limit, 0, whole=False)

    def over(self, defaults: "Plan") -> "Plan":
        """Complete this plan from the study file's, and then from the defaults.

        The file's options apply only to the file's own method. A method that enumerates takes the
        file's limits only if the file names that method too. A budget or a limit on
        simulations replaces both of the file's, and the latter also the default budget.
        """
        given = {name: value for name, value in vars(self).items() if value is not None}
        merged = {**vars(defaults), **given}
        if self.budget or self.simulations:
            merged |= {"budget": self.budget, "simulations": self.simulations}
        merged["method"] = method = merged["method"] or DEFAULT_METHOD
        same = method == (defaults.method or DEFAULT_METHOD)
        merged["options"] = {**(defaults.options if same else {}), **self.options}
        if traits_of(method).enumerates:
            merged["budget"] = self.budget or (same and defaults.budget) or UNLIMITED
            merged["simulations"] = self.simulations or (defaults.simulations if same else None)
        if total := merged["simulations"]:
            merged["simulations"], merged["budget"] = int(total), merged["budget"] or UNLIMITED
            if (merged["confirm"] or 0) >= total:
                raise InputError(
                    f"confirm ({merged['confirm']}) is part of simulations ({total}), and leaves "
                    "none for the search; lower it, or leave it out"
                )
        merged["budget"] = int(merged["budget"] or DEFAULT_BUDGET)
        merged["seed"] = 1 if merged["seed"] is None else int(merged["seed"])
        start = merged["start"] or []
        merged["start"] = [start] if isinstance(start, Mapping) else list(start)
        return Plan(**merged)

    @property
    def is_adaptive(self) -> bool:
        """Whether the method chooses the number of replications, in place of the study."""
        has_limit = bool(self.simulations) or self.time_limit is not None
        return has_limit and traits_of(self.method).chooses_replications

    def resolve(self) -> Method:
        """Look up the method."""
        return find_method(self.method or DEFAULT_METHOD)

    def describe(self) -> dict[str, Any]:
        """The plan as plain data, for the result."""
        budget = None if self.budget == UNLIMITED else self.budget
        return plain({**vars(self), "method": self.resolve().name, "budget": budget})
