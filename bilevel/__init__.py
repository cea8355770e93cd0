"""The two-level loop behind `solve`, with the command line, reports and studies."""

from bilevel.api import METHODS, solve
from bilevel.result import Progress, Result

__all__ = ["METHODS", "Progress", "Result", "solve"]
