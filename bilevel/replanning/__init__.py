"""Replanning a call that is under way.

`steps` has the outline. The old schedule and the `News` give the `Situation` at the moment of
replanning. That gives the rest of the call, for which a search finds a schedule near the old one.
"""

from bilevel.replanning.api import replan
from bilevel.replanning.result import Pace, Replanned, Transfer

__all__ = ["Pace", "Replanned", "Transfer", "replan"]
