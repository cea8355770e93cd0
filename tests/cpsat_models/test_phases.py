"""The phase bound: it knows the rail, and holds however little time it has."""

import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import assume, given

from cpsat_models.bounds import phases
from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.phases import least_cost_by_groups
from cpsat_models.bounds.quick import ONLY_PORT_TIME, SHARED_CRANES, lower_bounds
from cpsat_models.bounds.small_lp import cheapest_cover
from cpsat_models.cranes.cost import cost_of_ends
from instances import measure, parse_instance
from instances.arrays.tables import tabulate
from instances.budget import Budget
from tests.brute_force import least_cost_and_port_time
from tests.cpsat_models.test_bounds import good_schedule
from tests.strategies import SEEDS, calls, seeded


def by_phases(tables, effort=math.inf, last=0):
    """The bounds on port time and on the cost of the ships' ends."""
    priced = [tables.quay._replace(prices=ONLY_PORT_TIME), tables.quay]
    return least_cost_by_groups(priced, ShipsAlone(tables), last, Budget(effort, by_work=True))


def day(cranes, ships, turnaround=0):
    """Each ship has a berth, and `work` in bays that are far apart. All travel takes a second."""
    vessels, clusters = [], []
    for number, ship in enumerate(ships):
        ship, name = dict(ship), f"S{number}"
        first, work = 1 + 20 * ship.pop("berth"), ship.pop("work")
        vessels.append({"id": name, "bays": [first, first + 15], "berthing": 1} | ship)
        clusters += [
            {"id": f"{name}-{n}", "vessel": name, "bay": first + 3 * n, "duration": seconds}
            for n, seconds in enumerate(work)
        ]
    cranes = [{"id": f"QC{n}", "position": 50 * n, "speed": 1000} for n in range(cranes)]
    quay = {"cranes": cranes, "turnaround": turnaround}
    return parse_instance({"quay": quay, "vessels": vessels, "clusters": clusters})


def test_a_ship_cannot_have_the_crane_that_is_free_beyond_its_range():
    """The middle ship must share a crane with its first neighbour, or else with its second."""
    pair = {"work": [100, 100], "max_cranes": 2}
    middle = {"berth": 1, "work": [2000], "max_cranes": 1}
    instance = day(3, [pair | {"berth": 0}, middle, pair | {"berth": 2, "berthing": 1000}])
    bounds = lower_bounds(tabulate(instance))
    assert (bounds.port_time, bounds.binding) == (100 + 2000 + 100 + 100, SHARED_CRANES)


def small_day(seed):
    """Three ships with seconds of work, and cranes with breaks and shifts of their own."""
    rng = random.Random(seed)
    cranes = rng.randint(2, 4)
    ships = [
        {"berth": rng.randrange(3), "berthing": berthing, "due": berthing + rng.randint(1, 9)}
        | {"work": rng.choices([1, 2, 3], k=3), "max_cranes": rng.randint(1, cranes)}
        | {"priority": rng.randint(1, 3)}
        for berthing in rng.sample(range(1, 8), 3)
    ]
    instance = day(cranes, ships, turnaround=rng.choice([0, 2]))
    tables = tabulate(instance)
    breaks = np.sort([rng.sample(range(1, 12), 2) for _ in range(cranes)])[:, None]
    start, end = np.sort(rng.sample(range(1, 12), 2))[:, None]
    gangs = np.array([rng.randint(0, cranes)])
    choices = tables.choices._replace(shift_start=start, shift_end=end, gangs=gangs)
    return tables._replace(quay=tables.quay._replace(breaks=breaks), choices=choices)


def cheapest_ends_second_by_second(tables, horizon):
    """Try all ends and crane ranges, and give the cranes to the ships in every possible way."""
    quay, alone, cranes = tables.quay, ShipsAlone(tables), range(len(tables.quay.crane_ready))
    ends = np.array(list(product(*(range(end, horizon) for end in alone.soonest))))
    turnaround = np.where(quay.ships.turnaround < 0, -horizon, quay.ships.turnaround)
    starts = np.maximum(alone.starts, (ends[:, :, None] + turnaround).max(axis=1))
    bays = [quay.bay[ship.clusters[0]] for ship in alone.ships]
    seconds, sets = np.arange(horizon), np.arange(8)
    there = ((starts[..., None] <= seconds) & (seconds < ends[..., None])).swapaxes(1, 2) @ [
        1,
        2,
        4,
    ]
    work = (sets[:, None] & [1, 2, 4] > 0) @ np.bincount(quay.ship, quay.work)
    resting = (quay.breaks[:, :, 0] <= seconds) & (seconds < quay.breaks[:, :, 1])
    in_shift = (tables.choices.shift_start <= seconds) & (seconds < tables.choices.shift_end)
    gangs = np.where(in_shift, tables.choices.gangs, len(cranes))
    possible = np.zeros(len(ends), dtype=bool)
    for ranges in product(*(ship.crane_ranges for ship in alone.ships)):
        at_once = np.zeros((horizon, 8), dtype=int)
        for ships in product(*([None, *(s for s in range(3) if k in ranges[s])] for k in cranes)):
            busy = {k: ship for k, ship in enumerate(ships) if ship is not None}
            crossing = any(bays[a] > bays[b] for a, b in pairwise(busy.values()))
            if not crossing and all(ships.count(ship) <= 3 for ship in range(3)):
                worked = sum({1 << ship for ship in busy.values()})
                fits = ~resting[list(busy)].any(axis=0) & (len(busy) <= gangs)
                at_once = np.maximum(at_once, len(busy) * np.outer(fits, sets & worked == worked))
        have = at_once[seconds[:, None], there[..., None] & sets].sum(axis=1)
        possible |= (have >= work).all(axis=1)
    for ship, each in enumerate(alone.ships):
        possible &= (
            ends[:, ship] >= np.array([*map(each.end_from, range(horizon + 2))])[starts[:, ship]]
        )
    return min((cost_of_ends(quay, row) for row in ends[possible].tolist()), default=None)


@seeded(12)
@given(SEEDS)
def test_the_search_finds_no_more_than_trying_every_end_does(seed):
    tables = small_day(seed)
    horizon = int(ShipsAlone(tables).soonest.max()) + 7
    assume(least := cheapest_ends_second_by_second(tables, horizon))
    assert 0.8 * least <= by_phases(tables)[1] <= least


@seeded(15)
@given(calls(max_clusters=4, max_cranes=3, crane_only=True, using=("vessels", "prices")))
def test_it_does_not_exceed_brute_force(instance):
    cost, port_time = least_cost_and_port_time(instance)
    bounds = lower_bounds(tabulate(instance))
    assert bounds.port_time <= port_time and bounds.cost <= cost


def busy_day(seed, ships):
    rng, cranes = random.Random(seed), 3 + seed % 4
    return day(
        cranes,
        [
            {"berth": rng.randrange(4), "berthing": berthing, "due": berthing + 300}
            | {"work": [100] * rng.randint(2, 5), "max_cranes": rng.randint(1, 3)}
            | {"priority": rng.randint(1, 2)}
            for berthing in rng.sample(range(1, 60 * ships), ships)
        ],
        turnaround=20,
    )


@pytest.mark.parametrize("seed", range(6))
def test_it_holds_for_a_good_schedule_with_any_budget_and_any_groups(seed, monkeypatch):
    tables = tabulate(busy_day(seed, ships=5))
    measures, alone = measure(tables.instance, good_schedule(tables)), ShipsAlone(tables)
    whole = by_phases(tables)
    assert whole[0] <= measures.port_time and whole[1] <= measures.cost
    found = [by_phases(tables, effort) for effort in (0, 0.0002, 0.005)]
    monkeypatch.setattr(phases, "MOST_SHIPS", 3)
    for _, cost in *found, by_phases(tables):
        assert alone.least_cost(tables.quay, 0) <= cost <= whole[1]


def test_some_ship_ends_as_late_as_the_yard_demands():
    tables = tabulate(
        day(2, [{"berth": 0, "work": [50], "priority": 2}, {"berth": 1, "work": [9]}])
    )
    assert by_phases(tables, last=501)[0] == 2 * 50 + 500


def test_a_small_linear_program_is_solved_or_found_to_have_no_solution():
    prices, rows, needs = np.array([2, 3]), np.array([[1.0, 2], [3, 1]]), np.array([8, 9])
    bound, solution = cheapest_cover(prices, rows, needs, np.array([9, 9]))
    assert bound == 13 and solution == pytest.approx([2, 3])
    assert cheapest_cover(prices, rows, needs, np.array([9, 1]))[0] == 15
    assert cheapest_cover(prices, rows, needs, np.array([1, 1]))[0] > 10**12
