"""Random streams. Each is keyed by seed, replication and path, so designs share random numbers."""

import hashlib
import random
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=4096)
def _key(path: str) -> int:
    return int.from_bytes(hashlib.blake2b(path.encode(), digest_size=8).digest())


class Streams:
    """The random numbers of one replication. With `antithetic`, 1 mirrors 0, 3 mirrors 2..."""

    def __init__(self, seed: int, replication: int, antithetic: bool = False) -> None:
        self._seed, self.replication, self._antithetic = seed, replication, antithetic

    def _sequence(self, path: str, replication: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self._seed, spawn_key=(replication, _key(path)))

    def generator(self, path: str) -> np.random.Generator:
        own = np.random.PCG64(self._sequence(path, self.replication))
        if not self._antithetic:
            return np.random.Generator(own)
        from sesopt.modelbase.randomness.antithetic import Mirrored

        shared = self._sequence(f"{path}/pair", self.replication // 2)
        return Mirrored(own, np.random.default_rng(shared), flipped=self.replication % 2 == 1)

    def plain_seed(self) -> int:
        """A seed for generators that are not ours. It fits a signed 32-bit integer."""
        return _key(f"{self._seed}/{self.replication}") % (2**31 - 1) + 1

    def seed_globals(self) -> None:
        seed = self.plain_seed()
        random.seed(seed)
        np.random.seed(seed)
