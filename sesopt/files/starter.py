"""Write a small study to start from."""

from pathlib import Path

from sesopt.errors import InputError, Location
from sesopt.files.output import as_json, write_text
from sesopt.files.schema import json_schema


def write_starter(folder: Path, force: bool) -> tuple[Path, Path]:
    """Write an example study and its JSON Schema into `folder`, and return their paths.

    The folder is created if need be. An existing study is overwritten only with `force`.
    """
    study, schema = folder / "study.yaml", folder / "study.schema.json"
    if study.exists() and not force:
        cause = "this file exists; name another folder, or pass --force to overwrite it"
        raise InputError(cause, Location(str(study)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder: {error.strerror}", Location(str(folder))
        ) from None
    write_text(study, Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"), force=True)
    write_text(schema, as_json(json_schema()) + "\n", force=True)
    return study, schema
