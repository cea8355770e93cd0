"""A surcharge on a crane's work steers a search, and is no part of the cost."""

import time

import numpy as np

from bilevel.search.annealer import CraneAnnealer
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Settings
from instances import example, measure


def annealing_alone(run):
    PROGRAMS["greedy"](run)
    return [CraneAnnealer(run).lane()]


def test_a_crane_only_search_improves_though_every_plan_pays_a_surcharge():
    call = example("crane-only")
    surcharge = np.full((len(call.cranes), len(call.clusters)), 10**6)
    settings = Settings("hybrid", 0.2, by_work=True, surcharge=surcharge)
    first, annealed = (
        execute(call, program, settings, began=time.monotonic())
        for program in (PROGRAMS["greedy"], annealing_alone)
    )
    assert annealed.measures.cost < first.measures.cost
    assert annealed.measures == measure(call, annealed.schedule)
