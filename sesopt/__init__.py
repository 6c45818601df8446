"""Find the best structure and parameters of a discrete-event system."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Imported on first use, so that `sesopt --help` and worker processes start quickly.
_HOMES = {
    "load": "study",
    "Study": "study",
    "open": "results",
    "Result": "results",
    "Comparison": "results",
    "SesoptError": "errors",
    "InputError": "errors",
    "RunError": "errors",
    "SimulationError": "errors",
    "Interrupted": "errors",
    "StudyWarning": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sesopt' has no attribute {name!r}")
    return getattr(import_module(f"sesopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
