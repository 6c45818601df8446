"""Random streams, keyed by the seed, the replication and a component's path.

The design is not part of the key. So a component draws the same numbers in every design that has
it, which is the technique of common random numbers.
"""

import hashlib
import random
from functools import lru_cache
from typing import Any

import numpy as np


@lru_cache(maxsize=4096)
def key_of(path: str) -> int:
    """Hash a path to 64 bits. Unlike `hash`, this gives the same in every process."""
    return int.from_bytes(hashlib.blake2b(path.encode(), digest_size=8).digest())


class Streams:
    """The random number generators of one replication.

    With `antithetic`, the replications form pairs (0 and 1, 2 and 3...) with mirrored draws.
    """

    def __init__(self, seed: int, replication: int, antithetic: bool = False) -> None:
        self._seed, self.replication, self._antithetic = seed, replication, antithetic
        self._handed_out: list[tuple[np.random.PCG64, object]] = []  # each with its first state
        self._first_draws: tuple[float, float] | None = None
        self._is_shared = False

    def _bits(self, path: str, replication: int) -> np.random.PCG64:
        sequence = np.random.SeedSequence(self._seed, spawn_key=(replication, key_of(path)))
        bits = np.random.PCG64(sequence)
        self._handed_out.append((bits, _state_of(bits)))
        return bits

    def generator(self, path: str) -> np.random.Generator:
        """Return a new generator for the component at `path`, at the start of its stream."""
        own = self._bits(path, self.replication)
        if not self._antithetic:
            return np.random.Generator(own)
        from sesopt.modelbase.randomness.antithetic import Mirrored

        shared = self._bits(f"{path}/pair", self.replication // 2)
        return Mirrored(own, np.random.default_rng(shared), flipped=self.replication % 2 == 1)

    def has_made(self, generator: np.random.Generator) -> bool:
        """Whether a generator is one of these streams, or was spawned from one."""
        sequence: Any = generator.bit_generator.seed_seq
        is_ours = getattr(sequence, "entropy", None) == self._seed
        return bool(
            is_ours and sequence.spawn_key[:1] == (self.replication,) and sequence.spawn_key[1:]
        )

    def shared_seed(self) -> tuple[int, bool]:
        """Return the seed of all blocks, and whether they are to mirror their numbers."""
        self._is_shared = True
        pair, second = divmod(self.replication, 2 if self._antithetic else 1)
        return key_of(f"{self._seed}/{pair}/blocks"), bool(second)

    def plain_seed(self) -> int:
        """Return a positive 31-bit seed for outside generators, such as another simulator's."""
        return key_of(f"{self._seed}/{self.replication}") % (2**31 - 1) + 1

    def seed_globals(self) -> None:
        """Seed `random` and `numpy.random`, for models that do not use their `rng`."""
        _seed_globals(seed := self.plain_seed())
        self._first_draws = _global_draws()  # ten times quicker than keeping their states
        _seed_globals(seed)

    def were_used(self) -> bool:
        """Whether anything has drawn or spawned from these streams, or used the global ones.

        Ask only once, at the end, since this draws from the global ones.
        """
        moved = any(_state_of(bits) != first for bits, first in self._handed_out)
        moved |= self._first_draws is not None and self._first_draws != _global_draws()
        return self._is_shared or moved


def _state_of(bits: np.random.PCG64) -> object:
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


def _seed_globals(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def _global_draws() -> tuple[float, float]:
    return random.random(), np.random.random()
