"""Optuna's and pymoo's searches as methods, so that they run with sesopt's memory and budget."""

import math
import warnings
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.methods.operators.population import first_population, unseen, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.scores import WORST, Score
from sesopt.optimize.space.encoding import Point, fill_inactive
from sesopt.ses.language.domains import Position
from sesopt.ses.pruning.design import Design
from sesopt.ses.tree.nodes import Gene

if TYPE_CHECKING:
    from optuna import Trial
    from pymoo.core.problem import Problem
    from pymoo.core.variable import Variable

_REPEATS_BEFORE_RANDOM = 5
_IDLE_GENERATIONS = 30
_LARGE = 1e30  # replaces an infinite cost or violation


def _need(package: str) -> ModuleType:
    """Import an optional package, or raise an `InputError` that says how to install it."""
    try:
        return import_module(package)
    except ImportError:
        cause = f"the method {package} needs the package {package}"
        raise InputError(f"{cause}: install it, or sesopt with the extra '{package}'") from None


class _Variables:
    """The axes as variables of Optuna or pymoo: categories, whole numbers or real numbers.

    A variable with `levels` of 0 is real, from 0 to 1. Any other takes the index of a cell.
    """

    def __init__(self, search: Search) -> None:
        encoding = search.space.encoding
        self.names = [f"x{axis}" for axis in range(encoding.size)]
        self.ordered = encoding.ordered
        # Permutations and logarithmic grids are searched as reals, which keeps their spacing.
        whole = encoding.even & ~encoding.in_permutation
        self.levels = np.where(whole, encoding.levels, 0).astype(np.int64).tolist()

    def unit(self, axis: int, value: float) -> float:
        """Convert a variable's value to the coordinate on its axis."""
        return (value + 0.5) / self.levels[axis] if self.levels[axis] else value

    def values(self, point: Point) -> dict[str, float]:
        """Convert a point to the variables' values, leaving out the axes that are NaN."""
        cells = zip(self.names, point.tolist(), self.levels, strict=True)
        return {name: min(int(u * n), n - 1) if n else u for name, u, n in cells if u == u}


def _told(search: Search, score: Score) -> tuple[list[float], float]:
    """The costs and the violation of a score, clipped to finite numbers."""
    costs = score.costs or [math.inf] * search.objectives
    return np.clip(costs, -_LARGE, _LARGE).tolist(), min(score.violation, _LARGE)


def optuna_tpe(
    search: Search,
    *,
    startup: Annotated[int, about("random trials before the estimator starts", ge=1)] = 10,
    multivariate: Annotated[bool, about("model the genes jointly")] = True,
) -> Proposals[None]:
    """Optuna's tree-structured Parzen estimator, asked only for active genes. An extra."""
    optuna, space, variables = _need("optuna"), search.space, _Variables(search)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # grouping is marked as experimental
        sampler = optuna.samplers.TPESampler(
            seed=int(search.rng.integers(2**31)),
            n_startup_trials=startup,
            multivariate=multivariate,
            group=multivariate,
        )
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * search.objectives)
    for given in search.start:
        study.enqueue_trial(variables.values(space.encode(given)))
    seen: set[Design] = set()
    repeats, fresh = 0, unseen(search, seen)
    while True:
        trial = study.ask()
        pruning = space.family.pruning(partial(_suggest, search, variables, trial))
        if (design := space.family.valid_design(pruning)) is None:
            asked = space.encoding.encode(tuple(map(pruning.asked.get, space.family.genes)))
            design = space.repair(fill_inactive(asked, search.rng), search.rng)
        [score] = [WORST] if design is None else (yield [design])
        costs, violation = _told(search, score)
        if violation:
            trial.set_constraint("violation", violation)
        study.tell(trial, costs)
        repeats = repeats + 1 if design is None or design in seen else 0
        if design is not None:
            seen.add(design)
        if (
            repeats >= _REPEATS_BEFORE_RANDOM
        ):  # repeats cost no budget, so they could go on for ever
            if (design := next(fresh, None)) is None:
                return
            study.enqueue_trial(variables.values(space.encode(design)))
            repeats = 0


def _suggest(search: Search, variables: _Variables, trial: "Trial", gene: Gene) -> Position:
    """Ask an Optuna trial for one gene. Pruning calls this only for the genes that it reads."""
    encoding, units = search.space.encoding, []
    for axis in range(encoding.size)[encoding.axes[gene]]:
        name, levels = variables.names[axis], variables.levels[axis]
        if not variables.ordered[axis]:
            value = trial.suggest_categorical(name, range(levels))
        else:
            value = (
                trial.suggest_int(name, 0, levels - 1)
                if levels
                else trial.suggest_float(name, 0, 1)
            )
        units.append(variables.unit(axis, value))
    return encoding.position(gene, units)


def pymoo_ga(
    search: Search,
    *,
    population: Annotated[
        int | None, about("the square root of the budget if unset", ge=2, le=100_000)
    ] = None,
) -> Proposals[None]:
    """pymoo's mixed-variable genetic algorithm, started from valid designs. An extra."""  # noqa: D403
    _need("pymoo")
    from pymoo.core.mixed import MixedVariableGA
    from pymoo.core.population import Population
    from pymoo.core.termination import NoTermination
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    variables = _Variables(search)
    population = population or int(np.clip(math.sqrt(search.budget), 4, 100))
    first = yield from first_population(search, population)
    if not variables.names:
        return
    algorithm = MixedVariableGA(
        pop_size=population,
        sampling=Population.new(X=[variables.values(member.point) for member in first]),
        **({"survival": RankAndCrowding()} if search.objectives > 1 else {}),
    )
    seed = int(search.rng.integers(2**31))
    algorithm.setup(_problem(search, variables), termination=NoTermination(), seed=seed)
    idle = 0  # generations without a new design; repairs can lead to known ones for ever
    while (
        idle < _IDLE_GENERATIONS and (offspring := algorithm.ask()) is not None and len(offspring)
    ):
        before = search.spent
        rows = [[each.X[name] for name in variables.names] for each in offspring]
        points = [np.array([variables.unit(*cell) for cell in enumerate(row)]) for row in rows]
        members = yield from visit(search, points)
        offspring.set("X", [variables.values(member.point) for member in members])  # as repaired
        costs, violations = zip(*(_told(search, member.score) for member in members), strict=True)
        offspring.set("F", np.array(costs), "G", np.array(violations)[:, None])
        algorithm.tell(infills=offspring)
        idle = 0 if search.spent > before else idle + 1


def _problem(search: Search, variables: _Variables) -> "Problem":
    """The pymoo problem. Its one constraint is the violation; it evaluates nothing itself."""
    from pymoo.core.problem import Problem
    from pymoo.core.variable import Choice, Integer, Real

    def kind(levels: int, ordered: bool) -> "Variable":
        if not ordered or levels == 1:
            return Choice(options=list(range(levels)))
        return Integer(bounds=(0, levels - 1)) if levels else Real(bounds=(0, 1))

    kinds = map(kind, variables.levels, variables.ordered)
    named = dict(zip(variables.names, kinds, strict=True))
    return Problem(vars=named, n_obj=search.objectives, n_ieq_constr=1)
