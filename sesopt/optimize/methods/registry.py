"""The registry of the built-in methods, and the wrapper through which any method is started."""

import inspect
from collections.abc import Generator, Mapping
from importlib import import_module
from typing import NamedTuple, TypedDict

from sesopt.errors import InputError, unknown
from sesopt.optimize.methods.options import check_options, options_of
from sesopt.optimize.methods.protocol import MethodFunction, Proposals, Search


class BuiltIn(NamedTuple):
    """A built-in method.

    Attributes:
        path: Its `module:function` in this package. The module is imported only when the method is
            asked for, which lets the staged methods import this registry.
        several_objectives: Whether it takes a study with more than one objective.
        chooses_replications: Whether it does so under a limit on simulations or on time.
        enumerates: Whether it is meant to score every design, and so has no limit by default.
    """

    path: str
    several_objectives: bool = False
    chooses_replications: bool = False
    enumerates: bool = False


METHODS = {
    "auto": BuiltIn("auto.method:auto", several_objectives=True, chooses_replications=True),
    "exhaustive": BuiltIn("simple:exhaustive", several_objectives=True, enumerates=True),
    "random": BuiltIn("simple:random", several_objectives=True),
    "ga": BuiltIn("evolutionary.ga:ga"),
    "nsga2": BuiltIn("evolutionary.nsga2:nsga2", several_objectives=True),
    "steady-state": BuiltIn("evolutionary.steady_state:steady_state"),
    "pso": BuiltIn("evolutionary.pso:pso"),
    "annealing": BuiltIn("local.annealing:annealing"),
    "es": BuiltIn("evolutionary.es:es"),
    "pattern": BuiltIn("local.pattern:pattern"),
    "cma-es": BuiltIn("evolutionary.cma_es:cma_es"),
    "two-phase": BuiltIn("staged.two_phase:two_phase"),
    "multistage": BuiltIn("staged.multistage:multistage"),
    "optuna": BuiltIn("peers:optuna_tpe", several_objectives=True),
    "pymoo": BuiltIn("peers:pymoo_ga", several_objectives=True),
}
DEFAULT_METHOD = "auto"
FOR_SEVERAL_OBJECTIVES = [name for name, each in METHODS.items() if each.several_objectives]
_USERS_OWN = BuiltIn("", several_objectives=True)


def traits_of(method: str | MethodFunction | None) -> BuiltIn:
    """What a method can do, without importing it."""
    return METHODS.get(method, _USERS_OWN) if isinstance(method, str) else _USERS_OWN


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
        if search.objectives > 1 and not traits_of(self.name).several_objectives:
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
    module, _, function = METHODS[method].path.partition(":")
    return Method(method, getattr(import_module(f"{__package__}.{module}"), function))
