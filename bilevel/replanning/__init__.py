"""Replanning a call that is under way. `api` and `steps` take these steps in turn:

| step | module |
|---|---|
| Put the call and all its planned journeys together again, if it is a rest | `history` |
| Read the news | `news`, with `log`, `revision` and `versions` |
| Cut the old schedule | `cutting`, with `settling` |
| Make the rest | `rest`, with `clusters` |
| Search once, at a price for each change | `search`, with `old_plan` and `crane_limits` |
| Tell the result | `summary` |
"""

from bilevel.replanning.api import replan
from bilevel.replanning.result import Pace, Replanned, Transfer

__all__ = ["Pace", "Replanned", "Transfer", "replan"]
