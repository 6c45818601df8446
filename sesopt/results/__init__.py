"""What the public calls return."""

from sesopt.results.comparison import Comparison
from sesopt.results.search import Interrupted, Result
from sesopt.results.simulation import Simulation
from sesopt.results.store import Store, open
from sesopt.results.whatif import WhatIf

__all__ = ["Comparison", "Interrupted", "Result", "Simulation", "Store", "WhatIf", "open"]
