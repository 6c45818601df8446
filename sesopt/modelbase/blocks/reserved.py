"""Keep a user's block from taking the private names of the mechanism under it.

Such a name would break the block, and in other ways when it is compiled than when it is not.
"""

import dis
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import FunctionType

# Read as text, because a compiled class does not list its methods.
_BASES = (
    *("../../devs/native.py", "core/mechanism.py", "core/passing.py"),
    *("base.py", "instant.py", "custom.py"),
)


@cache
def _reserved() -> frozenset[str]:
    code = "".join((Path(__file__).parent / each).read_text("utf-8") for each in _BASES)
    return frozenset(re.findall(r"(?:self\.|def )(_[a-z]\w*)", code))


def check_names(block: type) -> None:
    """Raise a `TypeError` if a class defines such a name, or its methods assign to one."""
    methods = (each for each in vars(block).values() if isinstance(each, FunctionType))
    own = {*vars(block), *(name for each in methods for name in _assigned(each))}
    if taken := sorted(own & _reserved()):
        raise TypeError(f"Block itself uses the name {taken[0]}; rename it in {block.__name__}")


def _assigned(method: FunctionType) -> Iterator[str]:
    for load, store in pairwise(dis.get_instructions(method)):
        loaded = load.argval[-1:] if isinstance(load.argval, tuple) else (load.argval,)
        if store.opname == "STORE_ATTR" and loaded == method.__code__.co_varnames[:1]:
            yield store.argval
