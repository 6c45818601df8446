"""Show an exception from a user's code with the user's frames only."""

import traceback
from pathlib import Path

from sesopt.errors import Location, SesoptError
from sesopt.provenance.installation import PACKAGE


def _user_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """Return the traceback without the frames of sesopt (but for its cases), xdevs and imports."""

    def is_ours(file: str) -> bool:
        ours = Path(file).is_relative_to(PACKAGE) and not Path(file).is_relative_to(
            PACKAGE / "cases"
        )
        plumbing = ("<frozen", "<expression>", "sesopt/_built", "sesopt\\_built")
        return ours or file.startswith(plumbing) or Path(file).parent.name in ("importlib", "xdevs")

    return [f for f in traceback.extract_tb(error.__traceback__) if not is_ours(f.filename)]


def summary(error: BaseException) -> str:
    """Describe an exception in one line, without its notes and its traceback.

    Designs that fail alike thus get the same text, by which their failures can be grouped.
    """
    text = str(error) if isinstance(error, SesoptError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split()).rstrip(":")


def details(error: BaseException) -> str:
    """Return an exception's notes, such as the component and the time, and the user's frames."""
    lines = list(getattr(error, "__notes__", ()))
    frames = _user_frames(error.__cause__ or error if isinstance(error, SesoptError) else error)
    if frames:
        lines += ["Traceback (most recent call last):", "".join(traceback.format_list(frames))]
    return "\n".join(lines).rstrip()


def place_of(error: BaseException) -> Location | None:
    """Return the line of a syntax error, or else that of the outermost user's frame, if any."""
    if isinstance(error, SyntaxError) and error.filename:
        return Location(error.filename, error.lineno)
    frames = _user_frames(error)
    return Location(frames[0].filename, frames[0].lineno) if frames else None
