"""Convert a file of the SESToPy editor into a study. Its functions are copied, and never run."""

import io
import re
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sesopt.errors import InputError, Location, warn
from sesopt.files.document import parse_document
from sesopt.files.entities import SesReader
from sesopt.files.output import check_target, write_text
from sesopt.files.sestopy.code import Code
from sesopt.files.sestopy.entities import Entities
from sesopt.files.sestopy.nodes import SesFile, read_file
from sesopt.files.sestopy.variables import convert_variables
from sesopt.files.validation import validate
from sesopt.ses.pruning.family import Family

_SHORT = 70  # characters up to which a list or a mapping goes on one line


def import_file(source: Path, target: Path, force: bool) -> dict[str, Path]:
    """Convert the SESToPy file `source`, and write the study to `target`.

    What cannot be converted gives a warning, and a comment at the head of the study.

    Returns:
        The paths written: `study`, and `functions` if the study needs a Python file beside it.

    Raises:
        InputError: The source is malformed, or a file would be overwritten without `force`.
    """
    file = read_file(source)
    code = Code(file)
    values = convert_variables(file, code)
    entities = Entities(file, code)
    root = entities.add(file.root)
    stem = re.sub(r"\W", "_", target.stem)
    files = {"study": target}
    if python := code.module():
        files["functions"] = target.with_name(f"{stem}_functions.py")
    study = {
        "sesopt": 1,
        "name": source.stem,
        "description": file.comment,
        "models": [files["functions"].name] if python else [],
        "root": root,
        **values,
        "entities": entities.top_down(),
    }
    text = _header(file, source) + _as_yaml({key: value for key, value in study.items() if value})
    for path in files.values():
        if check_target(path, force=True).exists() and (not force or path.samefile(source)):
            cause = "this file exists; name another with -o, or pass --force to overwrite it"
            raise InputError(cause, Location(str(path)))
    _warn_unless_readable(text, target)
    for what, content in {"functions": python, "study": text}.items():
        if content:
            write_text(files[what], content, force=True)
    return files


def _header(file: SesFile, source: Path) -> str:
    lines = [
        f"Converted from {source.name}. To simulate it, add 'models', 'outputs' and 'objective'."
    ]
    lines += file.remarks
    return "".join(f"# {' '.join(line.split())}\n" for line in lines)


def _as_yaml(study: dict[str, object]) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 1000
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(_styled(study, ""), text)
    return text.getvalue()


def _styled(value: object, key: str) -> object:
    """Mark short lists and mappings to be written on one line. `key` is the one above `value`."""
    if not isinstance(value, list | dict):
        return value
    styled: CommentedSeq | CommentedMap
    if isinstance(value, list):
        styled = CommentedSeq(_styled(item, "item") for item in value)
    else:
        styled = CommentedMap((name, _styled(item, name)) for name, item in value.items())
    in_lines = key in ("", "entities", "parameters", "constants", "couplings", "conditions")
    if not in_lines and len(repr(value)) < _SHORT and not re.search(r"->|==|\(", repr(value)):
        styled.fa.set_flow_style()
    return styled


def _warn_unless_readable(text: str, target: Path) -> None:
    try:
        document = parse_document(text, str(target))
        # A stand-in for every function, so that the check runs none of the file's own code.
        Family(SesReader(document, validate(document)).read(), lambda _: print)
    except InputError as error:
        warn(f"the converted study needs an edit before it loads: {error}")
