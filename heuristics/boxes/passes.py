"""Improving the boxes of a draft: the cheapest routes and passes of annealing, in turn."""

import math
from operator import attrgetter

from heuristics.boxes.routes import rerouted
from heuristics.boxes.search import one_pass
from heuristics.drafts import Draft
from heuristics.kernels.compiled import Random
from heuristics.parameters import BOX_SEARCH, REROUTING
from instances.arrays.tables import Tables
from instances.budget import Budget

_cost = attrgetter("cost")


def improve_boxes(tables: Tables, draft: Draft, budget: Budget, random: Random) -> Draft:
    """The cheapest of a draft and of what some passes make of it. The crane plan stays."""
    count, hot = len(tables.lifts.block), BOX_SEARCH.hot
    if count <= BOX_SEARCH.whole_up_to:
        return one_pass(tables, draft, budget, random, hot)
    # Rerouting gains most for its time, so it comes first, and again after each long pass.
    draft = min(rerouted(tables, draft, budget), draft, key=_cost)
    for_routes = REROUTING.effort_per_lift * count
    for left in range(math.ceil(budget.left / (BOX_SEARCH.seconds_per_lift * count)), 0, -1):
        if budget.over:
            break
        effort = budget.left / left
        again = for_routes <= REROUTING.largest_share * effort
        result = one_pass(tables, draft, budget.part(effort - again * for_routes), random, hot)
        if again:
            result = min(rerouted(tables, result, budget), result, key=_cost)
        if result.cost < draft.cost:
            draft = result
        else:
            hot = max(BOX_SEARCH.cooler * hot, BOX_SEARCH.cold)
    return draft
