"""The two-level loop behind `solve`, with the command line, reports and studies."""

from bilevel.api import METHODS, solve
from bilevel.crane_plans import write_crane_plan
from bilevel.replanning import Replanned, replan
from bilevel.result import Progress, Result
from bilevel.simulation import Simulation, simulate

__all__ = [
    "METHODS",
    "Progress",
    "Replanned",
    "Result",
    "Simulation",
    "replan",
    "simulate",
    "solve",
    "write_crane_plan",
]
