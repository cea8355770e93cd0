"""Choosing a roster with the allotment, and mending it by the real times."""

import numpy as np
import pytest
from msgspec.structs import replace

from heuristics.cranes.allotments import anneal_allotment
from heuristics.cranes.construction import even_sweeps, greedy_draft
from heuristics.drafts import dispatched, schedule_of, staffed
from heuristics.kernels.randomness import random_stream
from heuristics.rosters.gangs import with_spare_gangs
from instances import Shift, check, example, measure
from instances.arrays.choices import roster_of, with_roster
from instances.arrays.tables import tabulate
from instances.budget import Budget
from tests.bilevel.test_crews import SHIFT, ship
from tests.strategies import random_call


def roster(*rows):
    return np.array([[mark == "x" for mark in row] for row in rows])


def allotted(call):
    return anneal_allotment(tabulate(call), False, Budget(0.01, by_work=True), random_stream(0))


@pytest.mark.parametrize("seed", range(30))
def test_any_roster_is_mended_into_a_valid_schedule_at_its_true_cost(seed):
    call = random_call(seed, using=("zones", "crews"))
    tables = tabulate(call)
    shape = len(call.cranes), len(call.quay.shifts)
    given = np.random.default_rng(seed).random(shape) < 0.6
    plan = greedy_draft(tables).plan
    draft = staffed(tables, given, plan)
    assert check(call, schedule_of(draft)) == []
    assert draft.cost == measure(call, schedule_of(draft)).cost
    if all(given.sum(axis=0) <= tables.choices.gangs):
        assert draft.cost <= dispatched(with_roster(tables, given), plan).cost


def test_greedy_gains_on_a_small_call_by_planning_as_if_gangs_were_free(monkeypatch):
    every = [tabulate(random_call(seed, using=("crews",))) for seed in range(20)]
    costs = np.array([greedy_draft(tables).cost for tables in every])
    monkeypatch.setattr("heuristics.cranes.construction.FLUID_FROM", 0)
    without = np.array([greedy_draft(tables).cost for tables in every])
    assert (costs <= without).all() and (costs < 0.95 * without).any()


def test_a_crane_that_overruns_its_shift_gets_the_next():
    tables = tabulate(ship(3 * [2], cranes=2, price=9000, vessel={"berthing": 300}))
    draft = staffed(tables, roster("x.x", "x.x"), even_sweeps(tables.quay)[0])
    assert SHIFT < draft.times.end.max() < SHIFT + 600
    assert (roster_of(tables, draft.times) == roster("xx.", "xx.")).all()


def test_free_gangs_stay_with_their_cranes_and_later_go_round():
    working = roster("x....", "xx...", ".....")
    free, priced = (tabulate(ship(5 * [2], price=price)) for price in (0, 1))
    assert (with_spare_gangs(free, working) == roster("xxx.x", "xxxx.", "...xx")).all()
    assert (with_spare_gangs(priced, working) == roster("x.x.x", "xxxx.", "...xx")).all()


def test_the_allotment_mans_the_cranes_that_alone_reach_the_outer_bays():
    call = ship(4 * [2], cranes=4)
    first, *middle, last = call.clusters
    clusters = replace(first, cranes=("QC0",)), *middle, replace(last, cranes=("QC3",))
    allotment = allotted(replace(call, clusters=clusters))
    assert allotment.share[0, [0, 3]].min() >= 1000
    assert allotment.end[0] < SHIFT + 100


@pytest.mark.parametrize("seed", range(8))
def test_the_allotment_gives_two_gangs_to_neighbours(seed):
    """The crane between two others would keep them out of bays that are close together."""
    day, budget = example("day"), Budget(0.01, by_work=True)
    for each, due in zip(day.ships, (12_000, 13_500), strict=True):
        day = day.with_ship(each, due=due, max_cranes=3)
    day = replace(day, quay=replace(day.quay, shifts=(Shift(start=0, end=86_400, gangs=2),)))
    manned = anneal_allotment(tabulate(day), False, budget, random_stream(seed)).roster[:, 0]
    assert np.diff(np.flatnonzero(manned)).tolist() == [1]


def test_the_allotment_counts_breaks_and_the_time_outside_shifts():
    """Three cranes do 3,000 s of work before the shift, and one the rest, but for its break."""
    call = ship([])
    cranes = tuple(replace(crane, breaks=((2000, 2500),)) for crane in call.cranes)
    quay = replace(call.quay, cranes=cranes, shifts=(Shift(start=1000, end=9000, gangs=1),))
    allotment = allotted(replace(call, quay=quay))
    assert allotment.roster.sum() == 1
    assert allotment.end[0] == pytest.approx(4500, abs=60)
