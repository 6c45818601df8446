"""The phases of an `auto` search: the first designs, a look at the noise, and the guided steps."""

import math
from itertools import islice
from typing import cast

import numpy as np

from sesopt.optimize.methods.auto.bayesian_search import BayesianSearch
from sesopt.optimize.methods.operators.population import unseen
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.simple import exhaustive
from sesopt.optimize.methods.state import SearchState
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.readings import Reading
from sesopt.optimize.scoring.scores import Score
from sesopt.ses.pruning.design import Design

_ENUMERATED = 0.2  # the share of a noisy search that may go into one look at every design
_FRONT_DESIGNS = 80  # the fewest that a noisy search for a front should be able to score
_FRONT_PRECISION = 50  # replications for a noise whose variance equals that between designs
_FEWEST_WITH_LIMITS = 3  # replications of a front's designs, if there are constraints
_MOST_ENUMERATED = 300  # designs, under noise
_PROBED = 3  # designs
_PROBES_APART = 8  # the factor by which a search without noise grows between two second runs


class Phases:
    """One run of `auto`, with its options."""

    def __init__(self, search: Search, batch: int, rivals: float) -> None:
        self._search, self._batch, self._rivals = search, batch, rivals
        self._seen = set(search.start)
        self._fresh = unseen(search, self._seen)
        self._scores: dict[Design, Score] = {}

    def first_designs(self) -> list[Design]:
        """The user's starting designs, and random ones."""
        search = self._search
        size = max(self._batch, int(np.clip(search.space.dimensions + 4, 8, 20)))
        return [*search.start, *islice(self._fresh, max(2, size - len(search.start)))]

    def follow(self, designs: list[Design], unit: int | None = None) -> Proposals[None]:
        """Search from these designs.

        With the replications of one observation as `unit`, it chooses each design's sample, and
        the designs must have been scored. Otherwise it takes every score as it is.
        """
        loop = BayesianSearch(self._search, self._seen, self._rivals, is_noisy=bool(unit))
        loop.learn(designs, [self._scores[each] for each in designs] if unit else (yield designs))
        while samples := loop.propose(self._batch):
            designs = list(samples)
            scores = yield [(each, n * unit) for each, n in samples.items()] if unit else designs
            loop.learn(designs, scores)

    def adapt(self, state: SearchState) -> Proposals[None]:
        """Score each design once while no noise is seen, and from then on as the noise demands."""
        designs, valid = self.first_designs(), self._search.space.valid
        covered = valid is not None and valid <= self._search.budget
        steps = self._listed(designs) if covered else self.follow(designs)
        yield from self._until_noisy(steps, state)
        if state.noisy:
            self._seen.intersection_update(self._scores)  # some were proposed but never scored
            yield from self._front(state) if self._search.objectives > 1 else self._noisy(state)

    def _listed(self, first: list[Design]) -> Proposals[None]:
        """Every design, in batches small enough to change course once noise shows."""
        yield first
        rest = (each for each in self._search.space if each not in self._scores)
        while batch := list(islice(rest, max(self._batch, len(self._scores) // 4))):
            self._seen.update(batch)
            yield batch

    def _until_noisy(self, steps: Proposals[None], state: SearchState) -> Proposals[None]:
        """Pass on the steps, and probe for noise at the start, now and then, and at the end."""
        # Where the simulations just cover the space, a second run would leave a design out.
        valid, designs = self._search.space.valid or math.inf, next(steps)
        probe_at = math.inf if valid <= state.limit < valid + _PROBED else 0
        while True:
            scores = yield designs
            self._scores |= zip(cast("list[Design]", designs), scores, strict=True)
            if state.spent >= probe_at:
                probe_at = _PROBES_APART * state.spent
                yield from self._probe(state, _PROBED)
            if state.noisy and any(each.costs for each in self._scores.values()):
                return
            try:
                designs = steps.send(scores)
            except StopIteration:
                yield from self._probe(state, 2 * _PROBED)
                return

    def _probe(self, state: SearchState, count: int) -> Proposals[None]:
        """Run designs again: only that shows a generator of the model's own, or of a program.

        A count or a flag often repeats by chance, so there are several, from the best to the worst.
        """
        if state.noisy:
            return
        ranked = [each for each in self._ranked() if self._scores[each].costs]
        once = [each for each in ranked if state.read(each).units == 1]
        count *= 1 + 2 * state.is_blind
        if once:
            places = np.linspace(0, len(once) - 1, count).astype(int)
            yield [(once[place], 2 * state.unit) for place in places]

    def _ranked(self) -> list[Design]:
        return sorted(self._scores, key=self._scores.__getitem__)

    def _measure(self, state: SearchState) -> Proposals[None]:
        """Run the better designs a second time, which shows how noisy their differences are."""
        count = int(np.clip(len(self._scores) // 2, 2, 10))
        yield [(each, 2 * state.unit) for each in self._ranked()[:count]]

    def _noisy(self, state: SearchState) -> Proposals[None]:
        valid, designs = self._search.space.valid, list(self._scores)
        room = min(_ENUMERATED * state.limit / state.unit, len(designs) + state.designs_left)
        if valid is not None and valid <= min(room, _MOST_ENUMERATED):
            designs += self._fresh
            # In a small space, none is judged by the first one or two replications alone.
            each = state.unit * int(np.clip(_ENUMERATED * state.limit / state.unit / valid, 1, 8))
            self._scores |= zip(designs, (yield [(d, each) for d in designs]), strict=True)
        yield from self._measure(state)
        if len(designs) > 1:
            yield from self.follow(designs, state.unit)

    def _front(self, state: SearchState) -> Proposals[None]:
        """All designs of a front matter alike, so all get one number of replications."""
        yield from self._measure(state)
        search, size = self._search, self._search.space.valid or math.inf
        needed = _units_for_a_front([state.read(each) for each in self._scores], state.constraints)
        affordable = state.limit / state.unit / min(_FRONT_DESIGNS, size)
        search.replications = state.unit * max(1, int(min(needed, affordable)))
        if size <= min(search.budget, state.limit / search.replications):
            yield from exhaustive(search)
        else:
            yield from self.follow(self._ranked()[: _FRONT_DESIGNS // 2])


def _units_for_a_front(readings: list[Reading], constraints: int) -> int:
    """The observations that make the noise small beside the differences between designs."""
    twice = [each for each in readings if each.units > 1 and np.isfinite(each.score.cost)]
    if len(twice) < 2:
        return _FEWEST_WITH_LIMITS
    noise = 2 * np.var([each.deviations[0] for each in twice], axis=0, ddof=1)
    signal = np.var([bounded(np.array(each.score.costs)) for each in twice], axis=0, ddof=1)
    ratio = (noise / np.maximum(noise, signal + 1e-300)).max()
    return max(math.ceil(_FRONT_PRECISION * ratio), _FEWEST_WITH_LIMITS if constraints else 1)
