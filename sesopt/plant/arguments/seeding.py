"""Give each node the keys of its random numbers."""

import hashlib
import secrets
from functools import lru_cache

from sesopt.plant.engine.node import Node


@lru_cache(maxsize=4096)
def key_of_name(name: str) -> int:
    """Hash a name to 64 bits, in the same way in every process and every release."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())


def note_random(node: Node) -> None:
    """Learn that a node draws random numbers, and so needs a seed."""
    if node.own_seed is None:
        node.own_seed = secrets.randbits(63) if node.rng is None else int(node.rng.integers(2**63))
        if node.has_started:
            seed(node)


def seed(node: Node) -> None:
    """Take the study's seed, which all its blocks share, unless given a generator apart."""
    bits = node.own_seed or 0
    streams = getattr(node.interface.clock, "streams", None)
    if node.own_seed is not None and streams and (node.rng is None or streams.has_made(node.rng)):
        bits, node.is_mirrored = streams.shared_seed()
    node.place_key = key_of_name(node.place_name) ^ bits
