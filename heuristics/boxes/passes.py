"""Improving the boxes of a draft by passes of annealing."""

import math

from heuristics.boxes.search import one_pass
from heuristics.drafts import Draft
from heuristics.kernels.compiled import Random
from heuristics.parameters import TUNED, BoxSearch
from instances.arrays.tables import Tables
from instances.budget import Budget


def improve_boxes(
    tables: Tables, draft: Draft, budget: Budget, random: Random, search: BoxSearch = TUNED.boxes
) -> Draft:
    """The cheapest of a draft and of what some passes make of it. The crane plan stays."""
    count = len(tables.lifts.block)
    passes = math.ceil(budget.left / (search.seconds_per_lift * count))
    for left in range(passes if count > search.whole_up_to else 1, 0, -1):
        if budget.over:
            break
        result = one_pass(tables, draft, budget.part(budget.left / left), random, search)
        if result.cost < draft.cost:
            draft = result
        elif search.fall > 2:  # the draft is good, so the next pass starts cooler
            search = search._replace(heat=search.heat / 2, fall=search.fall / 2)
    return draft
