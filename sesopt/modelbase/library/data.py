"""The files that a study names as its data."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sesopt.errors import InputError, Location, unknown
from sesopt.provenance.marks import is_ours
from sesopt.provenance.patterns import files_of


@dataclass(frozen=True)
class Data:
    """What a study file says of the files that it needs. Each entry comes with its place.

    Attributes:
        listed: The entries of `data`, or None if the study has no such key.
        named: The files that blocks' arguments name.
        command: The words of the `evaluate` command, if there is one.
        study: The study file, and those that it extends or includes. They are no data.
    """

    listed: Mapping[str, Location | None] | None = None
    named: Mapping[str, Location | None] = field(default_factory=dict)
    command: Sequence[str] = ()
    study: Sequence[Path] = ()

    def files(self, folder: Path) -> list[Path]:
        """All these files. An entry that stands for nothing raises an `InputError`."""
        found = list(self.command_files(folder))
        for entry, where in {**self.named, **(self.listed or {})}.items():
            if not (matches := list(files_of(folder, entry))):
                existing(folder, entry, where)
            found += matches
        return list(dict.fromkeys(found))

    def command_files(self, folder: Path) -> Iterator[Path]:
        """The files that the command names: also in `--config=c.txt`, `-m x` and a shell's line."""
        words = [piece for word in self.command for piece in (word, *_pieces(word))]
        for before, word in zip(["", *words], words, strict=False):
            module = word.replace(".", "/")
            names = [f"{module}.py", f"{module}/__main__.py"] if before == "-m" else [word]
            for path in (Path(os.path.normpath(folder / name)) for name in names):
                is_near = not os.path.isabs(word) or path.is_relative_to(folder)
                if is_near and before != ">" and os.path.isfile(path) and not is_ours(path):
                    yield path


def _pieces(word: str) -> list[str]:
    pieces = re.findall(r"""[^\s=,;|&<>()"']+|>""", word)
    return [] if pieces == [word] else pieces


def existing(folder: Path, entry: str, where: Location | None) -> Path:
    """Return the path of an entry, or raise an `InputError` that suggests a similar file."""
    path = Path(os.path.normpath(folder / entry.replace("\\", "/")))
    if not path.exists():
        beside = [each.name for each in path.parent.glob("*" + path.suffix)]
        raise InputError(f"{unknown('file', entry, beside)}; looked for {path}", where)
    return path
