"""The registry of the built-in methods, and the wrapper through which any method is started."""

import inspect
from collections.abc import Generator, Mapping
from importlib import import_module
from typing import NamedTuple, TypedDict

from sesopt.errors import InputError, unknown
from sesopt.optimize.methods.options import check_options, options_of
from sesopt.optimize.methods.protocol import MethodFunction, Proposals, Search

# Each is `module:function` in this package. A module is imported only when its method is asked
# for, which lets the staged methods import this registry.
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


class OptionDescription(TypedDict):
    """An option, as `sesopt methods --json` prints it."""

    name: str
    default: object
    description: str
    choices: tuple[str, ...]


class MethodDescription(TypedDict):
    """A method, as `sesopt methods --json` prints it."""

    name: str
    description: str
    options: list[OptionDescription]


class Method(NamedTuple):
    """A method's function, built in or a user's own, with the name that messages use for it."""

    name: str
    function: MethodFunction

    def check(self, options: Mapping[str, object]) -> dict[str, object]:
        """Return `options` converted to their types, or raise `InputError` for a wrong one."""
        return check_options(self.name, self.function, options)

    def start(self, search: Search, options: Mapping[str, object]) -> Proposals[object]:
        """Check the options, and return the method's generator, which has not run yet.

        Raises:
            InputError: If an option is wrong, the function returns no generator, or the study has
                several objectives and this is a built-in method for one.
        """
        if search.objectives > 1 and self.name in METHODS.keys() - FOR_SEVERAL_OBJECTIVES:
            raise InputError(
                f"{self.name} needs one objective, and this study has {search.objectives}; "
                f"choose from: {', '.join(FOR_SEVERAL_OBJECTIVES)}"
            )
        steps = self.function(search, **self.check(options))
        if not isinstance(steps, Generator):
            raise InputError(f"the method {self.name} must be a generator that yields designs")
        return steps

    def describe(self) -> MethodDescription:
        """Return the name, the options and, as the description, the docstring's first paragraph."""
        options = [
            OptionDescription(
                name=option.name,
                default=option.default,
                description=option.description,
                choices=option.choices,
            )
            for option in options_of(self.function).values()
        ]
        summary = " ".join((inspect.getdoc(self.function) or "").partition("\n\n")[0].split())
        return {"name": self.name, "description": summary, "options": options}


def find_method(method: str | MethodFunction) -> Method:
    """Look up a built-in method by its name, or wrap a user's own function.

    Raises:
        InputError: If no method has that name.
    """
    if callable(method):
        return Method(getattr(method, "__name__", "own method"), method)
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS, list_all=True))
    module, _, function = METHODS[method].partition(":")
    return Method(method, getattr(import_module(f"{__package__}.{module}"), function))
