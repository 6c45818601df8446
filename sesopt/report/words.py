"""The formatting of numbers, designs, commands and text tables."""

import json
import math
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Interval

_MOST_ROWS = 25


def show(value: object) -> str:
    """Format a value for reading: a float mostly to six significant digits, and None as "-"."""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {show(item)}' for key, item in value.items())}}}"
    return "-" if value is None else str(value)


def show_interval(interval: Interval | None) -> str:
    """Format an interval as "low to high", with decimals for three digits of its width."""
    if interval is None:
        return ""
    low, high = interval
    if math.isclose(low, high):
        return "does not vary"
    if not 1e-9 < high - low < math.inf:
        return f"{show(low)} to {show(high)}"
    decimals = max(0, 2 - math.floor(math.log10(high - low)))
    return f"{low:.{decimals}f} to {high:.{decimals}f}"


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


def differences(design: Mapping[str, object], best: Mapping[str, object]) -> str:
    """Format the genes of `design` that `best` lacks, or has with another value."""
    changed = {name: value for name, value in design.items() if best.get(name) != value}
    return pairs({name: _apart_from(value, best.get(name)) for name, value in changed.items()})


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


def rounded(value: Any, interval: Interval | None = None) -> Any:
    """Round a float as its interval is shown, or else to three digits or a whole number."""
    if isinstance(value, list):
        return [rounded(each) for each in value]
    if not isinstance(value, float) or not math.isfinite(value) or value == 0:
        return value
    width = interval[1] - interval[0] if interval else 0
    scale = width if 1e-9 < width < math.inf else abs(value)
    return round(value, max(0, 2 - math.floor(math.log10(scale))))


def scaled(difference: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """Multiply a paired difference, as to turn it round."""
    ends = difference["interval"] and sorted(factor * end for end in difference["interval"])
    return {"value": factor * difference["value"], "interval": ends}


def signed(difference: Mapping[str, Any] | None) -> str:
    """Format a paired difference as "+1.5 (0.9 to 2.1)"."""
    if difference is None:
        return ""
    value, interval = difference["value"], difference["interval"]
    if not interval or math.isclose(*interval):
        return f"{'+' * (value > 0)}{show(value + 0)}"
    return f"{'+' * (value > 0)}{show(rounded(value, interval) + 0)} ({show_interval(interval)})"
