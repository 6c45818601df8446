"""The argument `record`."""

from collections.abc import Mapping
from typing import Any

from sesopt.errors import InputError
from sesopt.plant.arguments.rules import as_form
from sesopt.plant.arguments.values import Values
from sesopt.plant.engine.passing import Recorder


def read_recorder(block: Any, values: Values, written: Any) -> Recorder | None:
    """Read `record`, whose names must differ from those of the block's own statistics."""
    if written is None:
        return None
    if not isinstance(written, Mapping):
        raise InputError("write 'record' as {tardiness: \"max(0, now - due)\"}")
    for name in written:
        if not str(name).isidentifier() or name[0] == "_" or hasattr(block, name):
            raise InputError(f"in 'record', {name!r} cannot be the name of a value; choose another")
    recorder = Recorder()
    recorder.names = list(written)
    recorder.formulas = [values.value(name, as_form(each)) for name, each in written.items()]
    recorder.start(values.node)
    return recorder
