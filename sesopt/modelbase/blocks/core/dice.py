"""Random numbers that are a function of a 64-bit *ticket*, and not of the order of drawing.

A ticket is made from the seed, a job and a place, so a job gets the same numbers in every design.
The numbers of one ticket are those of the generator SplitMix64 (Steele, Lea and Flood, 2014) with
the ticket as its seed. A ticket's lowest bit mirrors them, for antithetic replications.
"""

import math

_ALL = 0xFFFFFFFFFFFFFFFF
_GOLDEN = 0x9E3779B97F4A7C15
_FIRST, _SECOND = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_PI = 3.141592653589793


def mix(bits: int, index: int) -> int:
    """Return 64 bits that look independent of those for any other arguments."""
    bits = (bits + (index + 1) * _GOLDEN) & _ALL
    bits = ((bits ^ (bits >> 30)) * _FIRST) & _ALL
    bits = ((bits ^ (bits >> 27)) * _SECOND) & _ALL
    return bits ^ (bits >> 31)


def ticket_of(bits: int, index: int, mirrored: bool) -> int:
    """Make a ticket from `mix`."""
    return (mix(bits, index) >> 1 << 1) | mirrored


def uniform(ticket: int, index: int) -> float:
    """Return a ticket's number at `index`, which is above 0 and below 1."""
    share = ((mix(ticket | 1, index) >> 12) + 0.5) / 4503599627370496.0
    return 1 - share if ticket & 1 else share


def normal(ticket: int, index: int) -> float:
    """Return a standard normal value from two numbers (Box and Muller). Mirroring negates it."""
    return -math.cos(_PI * uniform(ticket, index)) * math.sqrt(
        -2 * math.log(uniform(ticket | 1, index + 1))
    )
