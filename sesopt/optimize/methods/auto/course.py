"""The phases of an `auto` search: the first designs, a look at the noise, and the guided steps."""

import math
from itertools import islice

import numpy as np

from sesopt.optimize.methods.auto.guide import Guide
from sesopt.optimize.methods.auto.noisy_guide import NoisyGuide
from sesopt.optimize.methods.ledger import Ledger
from sesopt.optimize.methods.operators.population import unseen
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.simple import exhaustive
from sesopt.optimize.scoring.scores import Score
from sesopt.ses.pruning.design import Design

_ENUMERATED = 0.2  # the share of a noisy search that may go into one look at every design
_FRONT_DESIGNS = 80  # the fewest that a noisy search for a front should be able to score
_FRONT_PRECISION = 50  # replications for a noise whose variance equals that between designs
_MOST_ENUMERATED, _LISTED_AT_ONCE = 300, 50


class Course:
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

    def follow(self, designs: list[Design]) -> Proposals[None]:
        """Search from these designs, and take every score as it is."""
        guide = Guide(self._search, self._seen, self._rivals)
        while designs:
            guide.learn(designs, (yield designs))
            designs = guide.propose(self._batch)
            designs += islice(self._fresh, self._batch - len(designs))

    def adapt(self, ledger: Ledger) -> Proposals[None]:
        """Score each design once while no noise is seen, and from then on as the noise demands."""
        designs, valid = self.first_designs(), self._search.space.valid
        covered = valid is not None and valid <= self._search.budget
        steps = self._listed(designs) if covered else self.follow(designs)
        yield from self._until_noisy(steps, ledger)
        if ledger.noisy:
            self._seen.intersection_update(self._scores)  # some were proposed but never scored
            yield from self._front(ledger) if self._search.objectives > 1 else self._noisy(ledger)

    def _listed(self, first: list[Design]) -> Proposals[None]:
        yield first
        rest = (each for each in self._search.space if each not in self._scores)
        while batch := list(
            islice(rest, max(self._batch, min(_LISTED_AT_ONCE, len(self._scores) // 4)))
        ):
            self._seen.update(batch)
            yield batch

    def _until_noisy(self, steps: Proposals[None], ledger: Ledger) -> Proposals[None]:
        """Pass on the steps. A model's own generator shows only in a second run, so try a few."""
        designs, next_probe = next(steps), 0
        while True:
            scores = yield designs
            self._scores |= dict(zip(designs, scores, strict=True))  # type: ignore[arg-type]
            is_last_chance = self._search.space.valid == self._search.budget
            if not ledger.noisy and ledger.spent >= next_probe and not is_last_chance:
                next_probe = 8 * ledger.spent
                yield [(min(self._scores, key=self._scores.__getitem__), 2 * ledger.unit)]
            if ledger.noisy and any(each.costs for each in self._scores.values()):
                return
            try:
                designs = steps.send(scores)
            except StopIteration:
                return

    def _measure(self, ledger: Ledger) -> Proposals[None]:
        """Run the better designs a second time, which shows how noisy their differences are."""
        ranked = sorted(self._scores, key=self._scores.__getitem__)
        yield [(each, 2 * ledger.unit) for each in ranked[: min(10, max(2, len(ranked) // 2))]]

    def _noisy(self, ledger: Ledger) -> Proposals[None]:
        valid, designs = self._search.space.valid, list(self._scores)
        room = min(_ENUMERATED * ledger.limit / ledger.unit, len(designs) + ledger.designs_left)
        if valid is not None and valid <= min(room, _MOST_ENUMERATED):
            designs += self._fresh
            self._scores |= zip(designs, (yield designs), strict=True)
        yield from self._measure(ledger)
        guide = NoisyGuide(self._search, ledger, self._seen, self._rivals)
        while len(self._scores) > 1:
            guide.learn(designs)
            if not (samples := guide.propose(self._batch)):
                return
            designs = list(samples)
            yield [(design, units * ledger.unit) for design, units in samples.items()]

    def _front(self, ledger: Ledger) -> Proposals[None]:
        """All designs of a front matter alike, so all get one number of replications."""
        yield from self._measure(ledger)
        search, readings = self._search, [ledger.read(each) for each in self._scores]
        twice = [each for each in readings if each.score.costs and each.units > 1]
        units = 1.0
        if len(twice) > 1:
            noise = 2 * np.var([each.deviations[0] for each in twice], axis=0, ddof=1)
            signal = np.var([each.score.costs for each in twice], axis=0, ddof=1)
            ratio = np.nan_to_num(noise / np.maximum(signal, 1e-300)).max()
            units = max(_FRONT_PRECISION * ratio, 3 if ledger.constraints else 1)
        designs = min(_FRONT_DESIGNS, search.space.valid or math.inf)
        most = min(ledger.limit / ledger.unit / designs, _FRONT_PRECISION)
        search.replications = ledger.unit * max(1, int(min(math.ceil(units), most)))
        if (search.space.valid or math.inf) <= min(
            search.budget, ledger.limit / search.replications
        ):
            yield from exhaustive(search)
        else:
            yield from self.follow(
                sorted(self._scores, key=self._scores.__getitem__)[: _FRONT_DESIGNS // 2]
            )
