"""Find the best structure and parameters of a discrete-event system.

`load` reads a study, and `define` makes one in Python. Its methods check, simulate and optimize it.
`open` reads the results that earlier searches have stored.

Examples:
    >>> import sesopt
    >>> sesopt.load("eggs").simulate({"eggs": 84}).objective
    21.0
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sesopt import compiled as compiled  # first, so that it decides how the rest is imported
from sesopt.errors import (
    InputError,
    RunError,
    SesoptError,
    SimulationError,
    StudyWarning,
)
from sesopt.version import __version__ as __version__

__all__ = [
    "Comparison",
    "Design",
    "Entity",
    "Evaluation",
    "InputError",
    "Interrupted",
    "PesNode",
    "Proposals",
    "Result",
    "RunError",
    "Score",
    "Search",
    "SesoptError",
    "Session",
    "Simulation",
    "SimulationError",
    "Space",
    "Study",
    "StudyWarning",
    "Trial",
    "WhatIf",
    "define",
    "load",
    "open",
]

if TYPE_CHECKING:
    from sesopt.files.python.vocabulary import Entity
    from sesopt.optimize.methods.protocol import Proposals, Search
    from sesopt.optimize.scoring.scores import Evaluation, Score
    from sesopt.optimize.space.space import Space
    from sesopt.results import Comparison, Interrupted, Result, Simulation, WhatIf, open
    from sesopt.ses.pruning.design import Design
    from sesopt.ses.pruning.pes import PesNode
    from sesopt.session import Session, Trial
    from sesopt.study import Study, define, load
else:
    # These are imported on first use, so that `sesopt --help` and worker processes start quickly.
    _HOMES = {
        "load": "study",
        "define": "study",
        "Entity": "files.python.vocabulary",
        "Study": "study",
        "Session": "session",
        "Trial": "session",
        "open": "results",
        "Result": "results",
        "Comparison": "results",
        "Simulation": "results",
        "WhatIf": "results",
        "Interrupted": "results",
        "Evaluation": "optimize.scoring.scores",
        "Score": "optimize.scoring.scores",
        "Space": "optimize.space.space",
        "Design": "ses.pruning.design",
        "PesNode": "ses.pruning.pes",
        "Search": "optimize.methods.protocol",
        "Proposals": "optimize.methods.protocol",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sesopt' has no attribute {name!r}")
        return getattr(import_module(f"sesopt.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
