"""The formatting of counts, designs, commands and text tables."""

import json
import math
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence

from sesopt.report.numbers import show

_MOST_ROWS = 25


def counted(number: int | None, noun: str) -> str:
    """Format a count with its noun, as in "1,200 designs". None means too many to count."""
    if number is None:
        return f"too many {noun}s to count"
    if number >= 10**15:
        return f"about 10^{math.log10(number):.0f} {noun}s"
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int) -> str:
    """Join items as "a, b and c", or as "a, b and 5 more" if there are over `most`."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def pairs(values: Mapping[str, object]) -> str:
    """Format values as "a=1, b=2"."""
    return ", ".join(f"{name}={show(value)}" for name, value in values.items())


def differing(design: Mapping[str, object], best: Mapping[str, object]) -> dict[str, object]:
    """The genes of `design` that `best` lacks, or has with another value."""
    changed = {name: value for name, value in design.items() if best.get(name) != value}
    return {name: _apart_from(value, best.get(name)) for name, value in changed.items()}


def change(old: object, new: object) -> str:
    """Format a gene's change as "2 → 3". Of a relation, only the pairs that change are shown."""
    if isinstance(old, list) and isinstance(new, list) and _are_pairs(old + new):
        old, new = [each for each in old if each not in new], [e for e in new if e not in old]
    return f"{show(_apart_from(old, new))} → {show(_apart_from(new, old))}"


def _are_pairs(items: list[object]) -> bool:
    return all(isinstance(each, list) and len(each) == 2 for each in items)


def _apart_from(value: object, other: object) -> object:
    """Of an assignment, only the items that another one assigns otherwise."""
    if not (isinstance(value, dict) and isinstance(other, dict) and len(value) == len(other)):
        return value
    by_text = {str(key): each for key, each in other.items()}  # as a store gives the keys back
    return {key: each for key, each in value.items() if by_text.get(str(key)) != each}


def without_copies(gene: str) -> str:
    """Remove the copies' numbers from a name: `Till[2].kind` becomes `Till.kind`."""
    return re.sub(r"\[\d+\]", "", gene)


def simulate_command(source: str | None, design: Mapping[str, object], **numbers: int) -> str:
    """Return the shell command that simulates `design`, with `numbers` as its flags.

    A study without a `source` has no file to name, so it gets a line of Python instead.
    """
    if source is None:
        keywords = "".join(f", {name}={number}" for name, number in numbers.items())
        return f"study.simulate({dict(design)!r}{keywords})"
    words = ["sesopt", "simulate", source, *set_flags(design)]
    for name, number in numbers.items():
        words += [f"--{name.replace('_', '-')}", str(number)]
    return command_line(words)


def set_flags(values: Mapping[str, object], flag: str = "--set") -> list[str]:
    """Return the words that set these values in a command."""
    words = []
    for name, value in values.items():
        bare = (
            isinstance(value, str)
            and value.isidentifier()
            and value.lower() not in ("null", "true", "false")
        )
        written = value if bare else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        words += [flag, f"{name}={written}"]
    return words


def command_line(words: Iterable[str], windows: bool = os.name == "nt") -> str:
    """Return a command as this system's shell reads it. Windows' cmd knows only double quotes."""
    return " ".join(map(_double_quoted, words)) if windows else shlex.join(words)


def _double_quoted(word: str) -> str:
    if re.fullmatch(r"[\w.:=/\\+-]+", word):
        return word
    # Backslashes count double before a quote, and so before the closing one.
    escaped = re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + '\\"' * len(found[2]), word)
    return f'"{escaped}"'


def pick(values: Mapping[str, object], names: Iterable[str]) -> list[object]:
    """Return the value for each name, or None where there is none. The templates use it."""
    return [values.get(name) for name in names]


def columns(rows: Iterable[Sequence[object]], indent: str = "  ") -> list[str]:
    """Format rows of equal length as lines of left-aligned columns."""
    cells = [[cell if isinstance(cell, str) else show(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells]


def first_rows(lines: list[str], most: int = _MOST_ROWS) -> list[str]:
    """Keep `most` lines and say how many more there are, unless that would hide only one."""
    return lines if len(lines) <= most + 1 else [*lines[:most], f"  and {len(lines) - most} more"]
