"""The studies to start from, and their copies."""

import shutil
from pathlib import Path

from sesopt import cases
from sesopt.errors import InputError, RunError, unknown
from sesopt.files.document import read_document
from sesopt.ui.backend.folder import Folder


def copy_case(case: Path, into: Path) -> Path:
    """Copy a bundled study with its models, and any study that it extends, to a new folder."""
    folder = Folder(into).unused(case.stem)
    studies = {place.file for place in read_document(case, case.name).places.values()}
    try:
        folder.mkdir()
        for file in [*(case.with_name(each) for each in studies), *case.parent.glob("*.py")]:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise RunError(f"cannot copy the study to {folder}: {error.strerror}") from None
    return folder / case.name


def own_copy(study: str) -> Path:
    """The path of a study, or for a bundled case that of the user's copy, which it may make."""
    path, bundled = Path(study).expanduser(), cases.files()
    if path.is_file():
        return path
    if study not in bundled:
        nearby = [*map(str, path.parent.glob("*.y*ml")), *bundled]
        raise InputError(f"{unknown('study', study, nearby)}: there is no such file or case")
    earlier = path / bundled[study].name
    return earlier if earlier.is_file() else copy_case(bundled[study], Path.cwd())
