"""Random numbers that are a function of a 64-bit *stream key*, and not of the order of drawing.

A key is made from the seed, a job and a place, so a job gets the same numbers in every design. The
numbers of one key are those of the generator SplitMix64 (Steele, Lea and Flood, 2014) with the key
as its seed. A key's lowest bit mirrors them, for antithetic replications.
"""

import math

Bits = int  # 64 of them; compiled, it is an unsigned integer

_ALL = 0xFFFFFFFFFFFFFFFF
_GOLDEN = 0x9E3779B97F4A7C15
_FIRST = 0xBF58476D1CE4E5B9
_SECOND = 0x94D049BB133111EB
_PI = 3.141592653589793


def mix(bits: Bits, index: Bits) -> Bits:
    """Return 64 bits that look independent of those for any other arguments."""
    bits = (bits + (index + 1) * _GOLDEN) & _ALL
    bits = ((bits ^ (bits >> 30)) * _FIRST) & _ALL
    bits = ((bits ^ (bits >> 27)) * _SECOND) & _ALL
    return bits ^ (bits >> 31)


def stream_key(bits: Bits, index: Bits, is_mirrored: bool) -> Bits:
    """Make a stream key from `mix`."""
    return (mix(bits, index) >> 1 << 1) | is_mirrored


def uniform(stream: Bits, index: Bits) -> float:
    """Return a stream's number at `index`, which is above 0 and below 1."""
    whole: int = mix(stream | 1, index) >> 12
    share = (whole + 0.5) / 4503599627370496.0
    return 1 - share if stream & 1 else share


def normal(stream: Bits, index: Bits) -> float:
    """Return a standard normal value from two numbers (Box and Muller). Mirroring negates it."""
    radius = math.sqrt(-2 * math.log(uniform(stream | 1, index + 1)))
    return -math.cos(_PI * uniform(stream, index)) * radius
