"""The two-level loop behind `solve`, with the command line, reports and studies."""

from bilevel.api import METHODS, solve
from bilevel.result import Progress, Result
from bilevel.simulation import Simulation, simulate

__all__ = ["METHODS", "Progress", "Result", "Simulation", "simulate", "solve"]
