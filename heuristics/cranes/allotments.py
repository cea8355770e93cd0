"""Which cranes work which ship, decided before any cluster is given to a crane.

Work is taken to be a fluid here. The ships choose in turn: each has the cranes of its crane range
before and after the earlier choosers need them, and shares its work out so that they finish
together. A crane may be told to leave early, for a ship that chooses later. Annealing finds the
turns, the crane ranges and the leaving times.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.cost import dearest_second, ship_cost
from heuristics.cranes.plans import NEVER, end_of_work, on_the_rail, seconds_between
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import (
    Random,
    below,
    by_reference,
    copy,
    helper,
    inlined,
    kernel,
    uniform,
)
from heuristics.parameters import TUNED, Allotting
from instances.arrays.tables import QuayTables, ship_crane_ranges
from instances.arrays.types import NO_CONFLICT, Flags, Ints
from instances.budget import Budget

AWAY = 2**30
"""The `early` of a crane that does not work a ship at all."""


@by_reference
class Allotment(NamedTuple):
    """The first three fields are the choices. All the arrays are views of `whole`."""

    order: Ints  # the ships, in the order in which they choose
    crane_range: Ints  # [ship] the first of its `max_cranes`
    early: Ints  # [ship, crane] how long before the ship's end the crane leaves
    share: Ints  # [ship, crane] its seconds of work
    start: Ints  # [ship, crane] when it begins there
    end: Ints  # [ship]
    whole: Ints


@by_reference
class _Demand(NamedTuple):
    """What each ship asks of the cranes."""

    work: Ints  # [ship] with the travel from bay to bay
    longest: Ints  # [ship] the most work in bays so close that they admit one crane
    serves: Flags  # [ship, crane_range] whether that crane range has a crane for all its clusters
    earliest: Ints  # [ship, crane]
    stand: Ints  # [ship, place in its crane_range] the bay at which such a crane works on average
    lost: Ints  # [ship] by a crane that interrupts its work, as it must do so between clusters
    # Room for the ship in hand. A crane can work it from `opens`, but is away from `leaves` until
    # it `returns`.
    opens: Ints  # [crane]
    leaves: Ints  # [crane]
    returns: Ints  # [crane]


def equal_shares(quay: QuayTables, crane_range: int) -> Allotment:
    """The allotment of a ship that is alone."""
    allotment = _blank(quay)
    allotment.crane_range[0] = crane_range
    allotment.share[0, crane_range : crane_range + quay.range_size] = 1
    return allotment


def allot(
    quay: QuayTables,
    may_return: bool,
    budget: Budget,
    random: Random,
    search: Allotting = TUNED.allotting,
) -> Allotment:
    """The best allotment of several ships that is met.

    With `may_return`, a crane may interrupt its work on one ship for another.
    """
    demand, (current, trial, best) = _demand(quay), (_blank(quay) for _ in range(3))
    demand.lost[:] = demand.lost if may_return else AWAY
    current.order[:] = np.argsort(quay.ships.berthing, kind="stable")
    for ship, serves in enumerate(demand.serves):
        crane_ranges, size = np.flatnonzero(serves), quay.ships.max_cranes[ship]
        travel = quay.first_leg[crane_ranges + size // 2][:, quay.ship == ship].sum(axis=1)
        current.crane_range[ship] = crane_ranges[travel.argmin()]
    best.whole[:] = current.whole
    hot = search.heat * dearest_second(quay) * float((demand.work / quay.ships.max_cranes).mean())
    for temperature, steps in [(hot, 0)] if budget.over else cooling(budget, hot, search.fall):
        _anneal(quay, demand, current, trial, best, temperature, steps, random)
    return best


def _blank(quay: QuayTables) -> Allotment:
    ships, cranes = len(quay.ships.due), len(quay.crane_ready)
    whole = np.zeros(ships * (3 + 3 * cranes), dtype=np.int64)
    order, crane_range, end = whole[: 3 * ships].reshape(3, ships)
    early, share, start = whole[3 * ships :].reshape(3, ships, cranes)
    return Allotment(order, crane_range, early, share, start, end, whole)


def _demand(quay: QuayTables) -> _Demand:
    shape = len(quay.ships.due), len(quay.crane_ready)
    work, longest = np.zeros((2, shape[0]), dtype=np.int64)
    serves, (earliest, stand) = np.zeros(shape, np.bool_), np.zeros((2, *shape), np.int64)
    for ship, size in enumerate(quay.ships.max_cranes):
        own = quay.ship == ship
        by_bay = np.bincount(quay.bay[own], quay.work[own])
        travel = quay.clearance[0, 0, np.diff(np.flatnonzero(by_bay))].sum()
        work[ship] = by_bay.sum() + travel
        longest[ship] = np.convolve(by_bay, np.ones(quay.pitch)).max()
        serves[ship, ship_crane_ranges(quay, ship)] = True
        earliest[ship] = quay.earliest[:, own].min(axis=1)
        middles = (np.arange(size) + 0.5) * by_bay.sum() / size
        stand[ship, :size] = np.searchsorted(np.cumsum(by_bay), middles)
    lost, room = work // np.bincount(quay.ship), np.zeros((3, shape[1]), dtype=np.int64)
    return _Demand(work, longest, serves, earliest, stand, lost, *room)


@kernel
def _anneal(
    quay: QuayTables,
    demand: _Demand,
    current: Allotment,
    trial: Allotment,
    best: Allotment,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    """Walk on from `current`, and leave the cheapest allotment in `best`."""
    least, value = _pour(quay, demand, best), _pour(quay, demand, current)
    while steps > 0:
        steps -= len(trial.order) * (20 + 2 * len(trial.order))
        copy(current.whole, trial.whole)
        _change(quay, demand, trial, random)
        cost = _pour(quay, demand, trial)
        if cost <= value + tolerance(random, temperature):
            copy(trial.whole, current.whole)
            value = cost
        if cost < least:
            copy(trial.whole, best.whole)
            least = cost


@inlined
def _change(quay: QuayTables, demand: _Demand, allotment: Allotment, random: Random) -> None:
    """Change a ship's turn, its range or when one of its cranes leaves, and perhaps another's."""
    order, early = allotment.order, allotment.early
    while True:
        turn, move = below(random, len(order)), below(random, 5)
        ship = order[turn]
        size = quay.ships.max_cranes[ship]
        crane = allotment.crane_range[ship] + below(random, size)
        if move == 0:
            for later in range(turn + 1, turn + 1 + below(random, len(order) - turn)):
                if quay.ships.turnaround[ship, order[later]] != NO_CONFLICT:
                    break
                order[later - 1], order[later] = order[later], ship
        elif move == 1:
            crane_range = allotment.crane_range[ship] + below(random, 5) - 2
            if 0 <= crane_range < early.shape[1] and demand.serves[ship, crane_range]:
                allotment.crane_range[ship] = crane_range
        elif move == 2:
            early[ship, crane] = 0 if early[ship, crane] else AWAY
        else:
            stay = allotment.end[ship] - demand.earliest[ship, crane]
            step = int(stay * (2 * uniform(random) - 1) ** 3)
            early[ship, crane] = min(AWAY, max(0, min(early[ship, crane], stay) + step))
        if below(random, 2):
            return


@helper
def _pour(quay: QuayTables, demand: _Demand, allotment: Allotment) -> int:
    """Work out each ship's shares and end, in its turn. Returns the cost."""
    cost = 0
    for turn, ship in enumerate(allotment.order):
        crane_range, work = allotment.crane_range[ship], demand.work[ship]
        cranes = range(crane_range, crane_range + quay.ships.max_cranes[ship])
        too_soon = end = NEVER
        for crane in cranes:
            start = allotment.start[ship, crane] = _find_time(quay, demand, allotment, turn, crane)
            breaks, early = quay.breaks[crane], allotment.early[ship, crane]
            too_soon = min(too_soon, end_of_work(breaks, start, demand.longest[ship]) + early - 1)
            end = min(end, end_of_work(breaks, demand.returns[crane], work) + early)
        # Halve the range of the ship's end until it is known to a thousandth of its work.
        while end - too_soon > 1 + work // 1000:
            middle = (too_soon + end) // 2
            if _share_out(quay, demand, allotment, ship, middle) >= work:
                end = middle
            else:
                too_soon = middle
        _share_out(quay, demand, allotment, ship, end)
        allotment.end[ship] = end
        cost += ship_cost(quay, ship, min(end, AWAY))
        for crane in cranes:
            cost += quay.prices.bay_visits * (allotment.share[ship, crane] > 0)
    return cost


@inlined
def _find_time(
    quay: QuayTables, demand: _Demand, allotment: Allotment, turn: int, crane: int
) -> int:
    """Note when a crane is free for the ship whose turn it is. Returns when it first is."""
    ship, leaves, returns = allotment.order[turn], NEVER, 0
    opens, bay = (
        demand.earliest[ship, crane],
        demand.stand[ship, crane - allotment.crane_range[ship]],
    )
    for other in allotment.order[:turn]:
        end, crane_range = allotment.end[other], allotment.crane_range[other]
        if quay.ships.turnaround[other, ship] != NO_CONFLICT:
            opens = max(opens, end + quay.ships.turnaround[other, ship])
        for place in range(quay.ships.max_cranes[other] * (end + quay.longest_clearance > opens)):
            gap = on_the_rail(quay, crane_range + place, demand.stand[other, place], crane, bay)
            back = end - allotment.early[other, crane_range + place] + gap
            if gap != NO_CONFLICT and allotment.share[other, crane_range + place] and back > opens:
                leaves = min(leaves, allotment.start[other, crane_range + place] - gap)
                returns = max(returns, back)
    leaves = leaves - demand.lost[ship] if returns > opens else 0
    demand.opens[crane], demand.leaves[crane] = opens, leaves
    demand.returns[crane] = max(opens, returns)
    return opens if leaves > opens else max(opens, returns)


@helper
def _share_out(quay: QuayTables, demand: _Demand, allotment: Allotment, ship: int, end: int) -> int:
    """Give each crane of a ship all that it can do if the ship is to end then. Returns the sum."""
    total, crane_range = 0, allotment.crane_range[ship]
    for crane in range(crane_range, crane_range + quay.ships.max_cranes[ship]):
        breaks, done = quay.breaks[crane], end - allotment.early[ship, crane]
        before = seconds_between(breaks, demand.opens[crane], min(done, demand.leaves[crane]))
        share = max(0, before) + max(0, seconds_between(breaks, demand.returns[crane], done))
        allotment.share[ship, crane] = share
        total += share
    return total


def cranes_of(quay: QuayTables, allotment: Allotment, ship: int) -> Ints:
    """The run of cranes that has a share of a ship, or all its range if they cannot reach all."""
    crane_range = allotment.crane_range[ship] + np.arange(quay.ships.max_cranes[ship])
    working = np.flatnonzero(allotment.share[ship, crane_range])
    cranes = crane_range[working[0] : working[-1] + 1]
    return cranes if quay.allowed[cranes][:, quay.ship == ship].any(axis=0).all() else crane_range
