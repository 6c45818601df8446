"""Decide how many replications make a design's intervals narrow enough."""

import math
from contextlib import suppress

from sesopt.errors import InputError, warn
from sesopt.optimize.scoring.noise import Noise
from sesopt.optimize.scoring.scores import Evaluation

_FEWEST = 20  # with fewer, a run would often stop because its variance looked small by chance
_USUAL_MOST = 10_000
_TO_GIVE_UP = 200  # replications, after which a need far past the limit is believed


class Precision:
    """The wish that no interval reaches further from its estimate than a share of it.

    An estimate of exactly 0 has no such share, and is left out.
    """

    def __init__(self, written: float | str, most: int | None, unit: int) -> None:
        self._share, self._most, self._unit = _share(written), most or _USUAL_MOST, unit
        self.first_size = min(_FEWEST, self._most)

    def next_size(self, evaluation: Evaluation, noise: Noise) -> int | None:
        """The number of replications to go on to, or None to stop. Stopping short warns."""
        size, needs = evaluation.replications, self._needs(evaluation)
        if noise.randomness == "none" or not needs:
            return None
        in_reach = [n for n in needs.values() if size < _TO_GIVE_UP or n < 2 * self._most]
        if size < self._most and in_reach:
            wanted = min(max(1.1 * max(in_reach), 1.2 * size), 4 * size)
            return min(math.ceil(wanted / self._unit) * self._unit, self._most)
        missed = ", ".join(f"{name} (about {float(f'{n:.2g}'):,.0f})" for name, n in needs.items())
        warn(
            f"a precision of {100 * self._share:g}% takes more replications than {size:,} "
            f"for {missed}; ask for less, or raise the limit with --replications"
        )
        return None

    def _needs(self, evaluation: Evaluation) -> dict[str, float]:
        """About how many replications each estimate needs that is not yet precise."""
        values = evaluation.outputs | evaluation.objectives
        intervals, size = (
            evaluation.intervals | evaluation.objective_intervals,
            evaluation.replications,
        )
        needs = {}
        for name, value in values.items():
            if isinstance(value, int | float) and math.isfinite(value) and value:
                ends = intervals.get(name)
                reach = max(abs(end - value) for end in ends) if ends else math.inf
                if (excess := reach / (self._share * abs(value))) > 1:
                    needs[name] = size * (excess**2 if math.isfinite(excess) else 3)
        return needs


def _share(written: float | str) -> float:
    text = str(written).strip()
    with suppress(ValueError):
        if 0 < (share := float(text.removesuffix("%")) / (100 if "%" in text else 1)) < 1:
            return share
    raise InputError(f"the precision is a share of each estimate, such as 2% or 0.02, not {text}")
