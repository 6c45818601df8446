"""Record what running code reads, through Python's audit events.

The events and their arguments are those of the table in Python's manual, "Audit events".
"""

import os
import re
import sys
import threading
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from sesopt.provenance.facts import FILE, FOLDER, NETWORK, UNSEEN, Facts, label_of, observe
from sesopt.provenance.installation import is_installed

_STARTS = ("subprocess.Popen", "os.system", "os.exec", "os.fork", "os.spawn", "os.posix_spawn")
_FLAGS = dict.fromkeys((*_STARTS, "os.startfile", "ctypes.dlopen"), UNSEEN)
_FLAGS |= dict.fromkeys(("socket.connect", "socket.sendto"), NETWORK)
_KINDS = {"open": FILE, "sqlite3.connect": FILE, "os.listdir": FOLDER, "os.scandir": FOLDER}
_EVENTS = frozenset([*_FLAGS, *_KINDS, "os.rename", "os.mkdir"])
_DEVICES = ("/dev/", "/proc/", "/sys/")
_HOUSEKEEPERS = ("traceback.py", "warnings.py", "inspect.py", "tempfile.py", "metadata/__init__.py")

_recordings: list["Recording"] = []


class Recording:
    """While it is entered, it collects in `facts` what this thread and new threads read.

    A file is hashed as it is opened. One that the code has written itself does not count, nor do
    installed files.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self.facts = folder, Facts()
        self._made: set[Path] = set()
        self._deaf_to: set[int | None] = set()  # threads

    def __enter__(self) -> Self:
        _listen()
        self._deaf_to = {each.ident for each in threading.enumerate()} - {threading.get_ident()}
        _recordings.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _recordings.remove(self)

    def add(self, path: Path) -> None:
        """Count a file as read."""
        self.hear("open", (path, "r", os.O_RDONLY))

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Take in one audit event."""
        if (thread := threading.get_ident()) in self._deaf_to:
            return
        self._deaf_to.add(thread)  # hashing a file opens it too
        try:
            if event in _FLAGS:
                self._note(_FLAGS[event], None)
                for file in _named_in(arguments) if event in _STARTS else ():
                    self._touch("open", file, (file, "r", os.O_RDONLY))
            elif path := _path_in(event, arguments):
                self._touch(event, path, arguments)
        finally:
            self._deaf_to.discard(thread)

    def _touch(self, event: str, path: Path, arguments: tuple[Any, ...]) -> None:
        flags = arguments[2] if event == "open" else 0
        if event in ("os.rename", "os.mkdir") or flags & (os.O_TRUNC | os.O_EXCL):
            if event != "os.mkdir" or not path.exists():
                self._made.add(path)
        elif not flags & os.O_WRONLY and self._made.isdisjoint([path, *path.parents]):
            is_special = _KINDS[event] == FILE and path.exists() and not path.is_file()
            if not is_special and not is_installed(path):
                self._note(_KINDS[event], path)
                if event == "sqlite3.connect":  # recent changes may be in its write-ahead log
                    self._note(FILE, path.with_name(f"{path.name}-wal"))

    def _note(self, kind: str, path: Path | None) -> None:
        key = f"{kind}:{label_of(path, self._folder)}" if path else kind
        if key not in self.facts and not _is_housekeeping(sys._getframe()):  # noqa: SLF001
            self.facts[key] = observe(kind, path) if path else ""


def is_recording() -> bool:
    """Whether a study's code is running."""
    return bool(_recordings)


def is_users_import() -> bool:
    """Whether the import that is under way was asked for by a user's code, and not a library's."""
    frame: FrameType | None = sys._getframe(1)  # noqa: SLF001
    while frame and "importlib" not in frame.f_code.co_filename:
        frame = frame.f_back
    while frame and "importlib" in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None and not is_installed(frame.f_code.co_filename)


def note_file(path: Path) -> None:
    """Count a file as read by the running code, although its content comes from a cache."""
    for recording in _recordings[-1:]:
        recording.add(path)


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and _recordings:
        _recordings[-1].hear(event, arguments)


def _path_in(event: str, arguments: tuple[Any, ...]) -> Path | None:
    """The absolute path that an event is about, unless it is a descriptor or a device."""
    named = arguments[event == "os.rename"]
    if isinstance(named, int):
        return None
    name = os.fsdecode("." if named is None else named)
    if event == "sqlite3.connect" and name.startswith("file:"):
        name = unquote(urlsplit(name).path)
    if name in ("", ":memory:") or "\0" in name or name.startswith(_DEVICES):
        return None
    before, up, after = name.rpartition(os.pardir + os.sep)
    if up and os.path.realpath(before + up) != os.path.abspath(before + up):  # up from a link
        name = os.path.join(os.path.realpath(before + up), after)
    return Path(os.path.abspath(name))


def _named_in(arguments: tuple[Any, ...]) -> list[Path]:
    """The existing files that the command line of a new process names, but does not print to."""
    lines = [each if isinstance(each, list | tuple) else [each] for each in arguments[:2]]
    words = [os.fsdecode(w) for line in lines for w in line if isinstance(w, str | bytes | Path)]
    unprinted = [re.sub(r">\s*\S+", "", word) for word in words]
    pieces = [piece for word in unprinted for piece in re.split(r"""[\s=,;|&<()"']+""", word)]
    return [Path(os.path.abspath(each)) for each in (*words, *pieces) if os.path.isfile(each)]


def _is_housekeeping(frame: FrameType | None) -> bool:
    """Whether Python or a library reads for its own ends: to import, or to show a traceback.

    That is so if such a frame lies between the event and the nearest frame of the user's code.
    """
    while frame and is_installed(file := frame.f_code.co_filename):
        if frame.f_code.co_name == "_find_and_load" or file.replace("\\", "/").endswith(
            _HOUSEKEEPERS
        ):
            return True
        frame = frame.f_back
    return False
