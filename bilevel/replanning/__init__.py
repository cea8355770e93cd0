"""Replanning a call that is under way. `api.replan` takes these steps in turn:

| step | module |
|---|---|
| Put the call and all its planned journeys together again, if it is a rest | `history` |
| Read the news | `news`, with `log` and `revision` |
| Cut the old schedule | `cutting` |
| Make the rest | `rest`, with `clusters` |
| Search once, at a price for each change | `search`, with `crane_limits` |
| Tell the result | `summary` |
"""

from bilevel.replanning.api import replan
from bilevel.replanning.result import Pace, Replanned, Transfer

__all__ = ["Pace", "Replanned", "Transfer", "replan"]
