"""The methods by name."""

import inspect
from collections.abc import Callable, Generator, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from sesopt.errors import InputError, unknown
from sesopt.optimize.methods.options import check_options, options_of
from sesopt.optimize.methods.protocol import Proposals, Search

# Each is `module:function` in this package. A name is looked up late, so methods can name others.
METHODS = {
    "auto": "auto.method:auto",
    "exhaustive": "simple:exhaustive",
    "random": "simple:random",
    "ga": "evolutionary.ga:ga",
    "nsga2": "evolutionary.nsga2:nsga2",
    "steady-state": "evolutionary.steady_state:steady_state",
    "pso": "evolutionary.pso:pso",
    "annealing": "local.annealing:annealing",
    "es": "evolutionary.es:es",
    "pattern": "local.pattern:pattern",
    "cma-es": "evolutionary.cma_es:cma_es",
    "two-phase": "staged.two_phase:two_phase",
    "multistage": "staged.multistage:multistage",
    "optuna": "peers:optuna_tpe",
    "pymoo": "peers:pymoo_ga",
}
FOR_SEVERAL_OBJECTIVES = ("auto", "exhaustive", "random", "nsga2", "optuna", "pymoo")


class Method(NamedTuple):
    name: str
    function: Callable[..., Proposals[Any]]

    def check(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return check_options(self.name, self.function, options)

    def start(self, search: Search, options: Mapping[str, Any]) -> Proposals[Any]:
        if search.objectives > 1 and self.name in METHODS.keys() - FOR_SEVERAL_OBJECTIVES:
            raise InputError(
                f"{self.name} needs one objective, and this study has {search.objectives}; "
                f"choose from: {', '.join(FOR_SEVERAL_OBJECTIVES)}"
            )
        steps = self.function(search, **self.check(options))
        if not isinstance(steps, Generator):
            raise InputError(f"the method {self.name} must be a generator that yields designs")
        return steps

    def describe(self) -> dict[str, Any]:
        options = [
            {key: getattr(option, key) for key in ("name", "default", "description", "choices")}
            for option in options_of(self.function).values()
        ]
        summary = " ".join((inspect.getdoc(self.function) or "").partition("\n\n")[0].split())
        return {"name": self.name, "description": summary, "options": options}


def find_method(method: str | Callable[..., Any]) -> Method:
    if callable(method):
        return Method(getattr(method, "__name__", "own method"), method)
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS, list_all=True))
    module, _, function = METHODS[method].partition(":")
    return Method(method, getattr(import_module(f"{__package__}.{module}"), function))
