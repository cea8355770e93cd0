"""Replanning a call that is under way.

The old schedule, or a log, gives the `Situation` at the moment of replanning. That and the
outages give the rest of the call, for which a search finds a schedule near the old one.
"""

from bilevel.replanning.api import replan
from bilevel.replanning.result import Replanned, Transfer

__all__ = ["Replanned", "Transfer", "replan"]
