"""A fast kernel for xdevs models, with xdevs' own coordinator as the reference engine."""

from sesopt.devs.dynamic import Executive
from sesopt.devs.engines import simulate
from sesopt.devs.run import Clock, Run
from sesopt.devs.trace import Trace

__all__ = ["Clock", "Executive", "Run", "Trace", "simulate"]
