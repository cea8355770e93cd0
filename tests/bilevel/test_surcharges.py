"""Surcharges steer a search, and are no part of the cost."""

import time

import numpy as np
import pytest

from bilevel.search.annealer import CraneAnnealer
from bilevel.search.execution import execute
from bilevel.search.methods import PROGRAMS
from bilevel.search.run import Settings, surcharge_of
from heuristics.cranes.construction import greedy_draft
from heuristics.drafts import schedule_of
from instances import example, measure
from instances.arrays.tables import tabulate
from tests.strategies import random_call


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


@pytest.mark.parametrize("seed", range(8))
def test_the_searches_and_the_run_count_the_same_surcharges(seed):
    call, draws = random_call(seed, using=("zones", "crews", "prices")), np.random.default_rng(seed)
    tables = tabulate(call)
    cranes, clusters = tables.quay.allowed.shape
    settings = Settings(
        "greedy",
        1,
        surcharge=draws.integers(1, 99, (cranes, clusters)),
        surcharge_after=draws.integers(1, 99, (clusters + 1, clusters)),
        block_surcharge=draws.integers(1, 99, tables.choices.open_blocks.shape),
        paid_gangs=draws.integers(0, tables.choices.gangs + 1),
        in_hand=0.9,
    )
    draft = greedy_draft(priced := settings.priced(tables))
    schedule = schedule_of(draft)
    assert draft.cost - measure(call, schedule).cost == surcharge_of(priced, schedule) > 0
