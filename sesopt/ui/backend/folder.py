"""The study's folder, outside which the page serves and writes nothing."""

from itertools import count
from pathlib import Path

from sesopt.errors import InputError, RunError

_OUTPUTS = "sesopt-output"


class Folder:
    """Gives paths in the folder `root`, and refuses a link that leads out of it."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def holds(self, path: Path) -> bool:
        """Whether a path really lies in it."""
        return (self.root / path).resolve().is_relative_to(self.root)

    def inside(self, name: str | Path) -> Path:
        """The whole path of a name in it."""
        if not self.holds(Path(name)):
            raise InputError(f"{name} leads out of the study's folder, so the page does not use it")
        return self.root / name

    def output(self, name: str) -> Path:
        """Make room for a page or a workbook, and give its path from the root."""
        self.inside(path := self.planned(name))
        try:
            (self.root / _OUTPUTS).mkdir(exist_ok=True)
        except OSError as error:
            raise RunError(f"cannot make {self.root / _OUTPUTS}: {error.strerror}") from None
        return path

    @staticmethod
    def planned(name: str) -> Path:
        """The path that `output` would give."""
        return Path(_OUTPUTS, name)

    def unused(self, stem: str, suffix: str = "") -> Path:
        """A path with this name, or with a number after it, at which there is nothing yet."""
        paths = (self.root / f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
        return next(each for each in paths if not (each.exists() or each.is_symlink()))
