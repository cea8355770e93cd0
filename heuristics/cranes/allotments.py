"""Allotments: which cranes work which ship, decided before any cluster is given to a crane.

Work is taken to be a fluid here, which any number of cranes can share. The ships choose in turn.
Each has the cranes of its range whenever the earlier choosers do not need them, and shares its work
out so that they finish together. A crane may be told to leave early, for a ship that chooses later.
Annealing finds the turns, the crane ranges and the leaving times. In a call with shifts it also
finds the roster, since a ship's best cranes depend on which are manned, and the other way round.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from heuristics.cranes.cost import dearest_second, ship_cost
from heuristics.cranes.plans import NEVER, end_of_work, on_the_rail, seconds_between
from heuristics.kernels.compiled import by_reference, copy, helper, in_one_buffer, inlined, kernel
from heuristics.kernels.randomness import Random, below, cooling, tolerance, uniform
from heuristics.parameters import TUNED, AllotmentSearch
from heuristics.rosters.gangs import no_roster
from heuristics.rosters.trials import (
    TrialRoster,
    change_roster,
    count_gangs,
    forget_work,
    new_trial_roster,
    note_work,
    pass_gang,
    whole_roster,
    with_trial_breaks,
    write_breaks,
)
from instances.arrays.tables import QuayTables, Tables, ship_crane_ranges
from instances.arrays.types import NO_CONFLICT, Flags, Ints
from instances.budget import Budget

AWAY = 2**30
"""The `early` of a crane that does not work a ship at all."""

# Of five equally likely moves, two change the roster, and every other time the allotment too.
PASS_GANG, CHANGE_ROSTER, ALLOTMENT_ONLY = range(3)


@by_reference
class Allotment(NamedTuple):
    """Each ship's cranes. `order`, `first_crane` and `early` are chosen, and the rest follows."""

    buffer: Ints  # holds all the other arrays but the roster
    order: Ints  # the ships, in the order in which they choose
    first_crane: Ints  # [ship] it may use `max_cranes` cranes from this one on
    end: Ints  # [ship]
    early: Ints  # [ship, crane] how long before the ship's end the crane leaves
    share: Ints  # [ship, crane] its seconds of work
    start: Ints  # [ship, crane] when it begins there
    roster: Flags  # [crane, shift] filled in once the allotment is chosen


@by_reference
class _Demand(NamedTuple):
    """What each ship asks of the cranes."""

    work: Ints  # [ship] with the travel from bay to bay
    longest: Ints  # [ship] the most work in bays so close that they admit one crane
    can_serve: Flags  # [ship, crane] whether the range from that crane on reaches all its clusters
    earliest: Ints  # [ship, crane]
    tied: Ints  # [ship, first crane, last crane] the work that no crane outside these may do
    mean_bay: Ints  # [ship, place in its crane range] where such a crane works on average
    mean_work: Ints  # [ship] that of a cluster
    lost: Ints  # [ship] the seconds lost by a crane that leaves, as it must do so between clusters
    # Scratch space for the ship whose turn it is. A crane can work it from `opens`, but is away
    # from when it `leaves` until it `returns`.
    opens: Ints  # [crane]
    leaves: Ints  # [crane]
    returns: Ints  # [crane]


def equal_shares(quay: QuayTables, first: int) -> Allotment:
    """The allotment of a ship that is alone, in a call that needs no roster."""
    allotment = _blank(quay)
    allotment.first_crane[0] = first
    allotment.share[0, first : first + quay.range_size] = 1
    return allotment


def anneal_allotment(
    tables: Tables,
    may_return: bool,
    budget: Budget,
    random: Random,
    search: AllotmentSearch = TUNED.allotments,
) -> Allotment:
    """The best allotment that annealing finds.

    It starts with the ships in the order of berthing, each with its nearest cranes. With
    `may_return`, a crane may interrupt its work on one ship for another.
    """
    quay = tables.quay
    demand, nearest = _demand(quay), _blank(quay)
    demand.lost[:] = demand.lost if may_return else AWAY
    nearest.order[:] = np.argsort(quay.ships.berthing, kind="stable")
    for ship, can_serve in enumerate(demand.can_serve):
        crane_ranges, size = np.flatnonzero(can_serve), quay.ships.max_cranes[ship]
        travel = quay.first_leg[crane_ranges + size // 2][:, quay.ship == ship].sum(axis=1)
        nearest.first_crane[ship] = crane_ranges[travel.argmin()]
    middles = nearest.first_crane + (quay.ships.max_cranes - 1) / 2
    middle = np.average(middles, weights=demand.work)
    roster, arrays = new_trial_roster(tables, middle, nearest[1:-1])
    trial, quay = Allotment._make([*arrays, nearest.roster]), with_trial_breaks(quay, roster)
    current, best = trial.buffer.copy(), trial.buffer.copy()
    hot = search.heat * dearest_second(quay) * float((demand.work / quay.ships.max_cranes).mean())
    # The first call takes no steps. It works out the shares, even if there is no time for more.
    for temperature, steps in chain([(hot, 0)], cooling(budget, hot, search.fall)):
        _anneal(quay, demand, trial, roster, current, best, temperature, steps, random)
    return trial._replace(roster=whole_roster(tables, roster))


def _blank(quay: QuayTables) -> Allotment:
    by_crane = np.zeros((len(quay.ships.due), len(quay.crane_ready)), dtype=np.int64)
    arrays = in_one_buffer(*3 * [by_crane.sum(axis=1)], *3 * [by_crane])
    return Allotment._make([*arrays, no_roster(quay)])


def _demand(quay: QuayTables) -> _Demand:
    shape = len(quay.ships.due), len(quay.crane_ready)
    work, longest = np.zeros((2, shape[0]), dtype=np.int64)
    can_serve = np.zeros(shape, np.bool_)
    earliest, mean_bay = np.zeros((2, *shape), np.int64)
    for ship, size in enumerate(quay.ships.max_cranes):
        own = quay.ship == ship
        by_bay = np.bincount(quay.bay[own], quay.work[own])
        travel = quay.clearance[0, 0, np.diff(np.flatnonzero(by_bay))].sum()
        work[ship] = by_bay.sum() + travel
        longest[ship] = np.convolve(by_bay, np.ones(quay.pitch)).max()
        can_serve[ship, ship_crane_ranges(quay, ship)] = True
        earliest[ship] = quay.earliest[:, own].min(axis=1)
        middles = (np.arange(size) + 0.5) * by_bay.sum() / size
        mean_bay[ship, :size] = np.searchsorted(np.cumsum(by_bay), middles)
    tied = np.zeros((*shape, shape[1]), dtype=np.int64)
    reach = quay.allowed.argmax(axis=0), shape[1] - 1 - quay.allowed[::-1].argmax(axis=0)
    np.add.at(tied, (quay.ship, *reach), quay.work)
    tied = tied[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=2)
    mean, scratch = work // np.bincount(quay.ship), np.zeros((3, shape[1]), dtype=np.int64)
    return _Demand(work, longest, can_serve, earliest, tied, mean_bay, mean, mean.copy(), *scratch)


@kernel
def _anneal(
    quay: QuayTables,
    demand: _Demand,
    trial: Allotment,
    roster: TrialRoster,
    current: Ints,
    best: Ints,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    """Walk on from `current`. That and `best` are copies of the buffer of the trial and its roster.

    Leaves the cheapest allotment both in `best` and in the trial.
    """
    least = _evaluate_copy(quay, demand, trial, roster, best)
    value = _evaluate_copy(quay, demand, trial, roster, current)
    while steps > 0:
        steps -= len(trial.order) * (20 + 2 * len(trial.order) + 2 * len(roster.gangs))
        copy(current, trial.buffer)
        move = below(random, 5) if len(roster.gangs) else ALLOTMENT_ONLY
        if move == PASS_GANG:
            taker, giver = pass_gang(roster, random)
            _close_ranks(demand, trial, taker, giver, quay.ships.max_cranes, random)
        elif move == CHANGE_ROSTER:
            change_roster(roster, trial.end, random)
        if move >= ALLOTMENT_ONLY or below(random, 2):
            _change(quay, demand, trial, random)
        cost = _evaluate_allotment(quay, demand, trial, roster)
        if cost <= value + tolerance(random, temperature):
            copy(trial.buffer, current)
            value = cost
        if cost < least:
            copy(trial.buffer, best)
            least = cost
    copy(best, trial.buffer)


@inlined
def _evaluate_copy(
    quay: QuayTables, demand: _Demand, trial: Allotment, roster: TrialRoster, buffer: Ints
) -> int:
    """Work out all that follows from the choices in a copy of the buffer. Returns the cost."""
    copy(buffer, trial.buffer)
    for crane in range(len(roster.manned)):
        write_breaks(roster, crane)
    cost = _evaluate_allotment(quay, demand, trial, roster)
    copy(trial.buffer, buffer)
    return cost


@inlined
def _change(quay: QuayTables, demand: _Demand, allotment: Allotment, random: Random) -> None:
    """Change a ship's turn, its range or when one of its cranes leaves, and perhaps another's."""
    order, early = allotment.order, allotment.early
    while True:
        turn, move = below(random, len(order)), below(random, 5)
        ship = order[turn]
        size = quay.ships.max_cranes[ship]
        crane = allotment.first_crane[ship] + below(random, size)
        if move == 0:
            for later in range(turn + 1, turn + 1 + below(random, len(order) - turn)):
                if quay.ships.turnaround[ship, order[later]] != NO_CONFLICT:
                    break
                order[later - 1], order[later] = order[later], ship
        elif move == 1:
            first = allotment.first_crane[ship] + below(random, 5) - 2
            if 0 <= first < early.shape[1] and demand.can_serve[ship, first]:
                allotment.first_crane[ship] = first
        elif move == 2:
            early[ship, crane] = 0 if early[ship, crane] else AWAY
        else:
            stay = allotment.end[ship] - demand.earliest[ship, crane]
            step = int(stay * (2 * uniform(random) - 1) ** 3)
            early[ship, crane] = min(AWAY, max(0, min(early[ship, crane], stay) + step))
        if below(random, 2):
            return


@inlined
def _close_ranks(
    demand: _Demand, allotment: Allotment, taker: int, giver: int, sizes: Ints, random: Random
) -> None:
    """Move the ships between two cranes on by one, towards the crane that has got the gang.

    Each then has as many manned cranes as before. Without this, no gang could pass several ships.
    """
    step, cranes = 1 if taker > giver else -1, allotment.early.shape[1]
    for ship, first in enumerate(allotment.first_crane):
        own = first + below(random, sizes[ship])
        is_between = 0 <= step * (own - giver) < step * (taker - giver)
        if is_between and 0 <= first + step < cranes and demand.can_serve[ship, first + step]:
            allotment.first_crane[ship] += step
        for crane in range(taker, giver, -step):
            allotment.early[ship, crane] = allotment.early[ship, crane - step]


@helper
def _evaluate_allotment(
    quay: QuayTables, demand: _Demand, allotment: Allotment, roster: TrialRoster
) -> int:
    """Work out each ship's shares and end, in its turn. Returns the cost."""
    cost = 0
    forget_work(roster)
    for turn, ship in enumerate(allotment.order):
        first, work = allotment.first_crane[ship], demand.work[ship]
        cranes = range(first, first + quay.ships.max_cranes[ship])
        too_soon = end = NEVER
        for crane in cranes:
            start = allotment.start[ship, crane] = _note_free_time(
                quay, demand, allotment, turn, crane
            )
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
        delay = _out_of_reach(quay, demand, allotment, ship)
        delay += demand.mean_work[ship] * _idle_between(allotment.share[ship, first : cranes.stop])
        cost += ship_cost(quay, ship, min(end + delay, AWAY))
        for crane in cranes:
            share, start = allotment.share[ship, crane], allotment.start[ship, crane]
            if share:
                waited = note_work(roster, crane, start, end - allotment.early[ship, crane])
                cost += quay.prices.bay_visits + quay.prices.crane_wait * waited
    return cost + quay.prices.gang_shifts * count_gangs(roster)


@inlined
def _note_free_time(
    quay: QuayTables, demand: _Demand, allotment: Allotment, turn: int, crane: int
) -> int:
    """Note when a crane is free for the ship whose turn it is. Returns when it first is."""
    ship, leaves, returns = allotment.order[turn], NEVER, 0
    opens = demand.earliest[ship, crane]
    bay = demand.mean_bay[ship, crane - allotment.first_crane[ship]]
    for other in allotment.order[:turn]:
        end, first = allotment.end[other], allotment.first_crane[other]
        if quay.ships.turnaround[other, ship] != NO_CONFLICT:
            opens = max(opens, end + quay.ships.turnaround[other, ship])
        for place in range(quay.ships.max_cranes[other] * (end + quay.longest_clearance > opens)):
            gap = on_the_rail(quay, first + place, demand.mean_bay[other, place], crane, bay)
            back = end - allotment.early[other, first + place] + gap
            if gap != NO_CONFLICT and allotment.share[other, first + place] and back > opens:
                leaves = min(leaves, allotment.start[other, first + place] - gap)
                returns = max(returns, back)
    leaves = leaves - demand.lost[ship] if returns > opens else 0
    demand.opens[crane], demand.leaves[crane] = opens, leaves
    demand.returns[crane] = max(opens, returns)
    return opens if leaves > opens else max(opens, returns)


@helper
def _share_out(quay: QuayTables, demand: _Demand, allotment: Allotment, ship: int, end: int) -> int:
    """Give each crane of a ship all that it can do if the ship is to end then. Returns the sum."""
    total, first = 0, allotment.first_crane[ship]
    for crane in range(first, first + quay.ships.max_cranes[ship]):
        breaks, done = quay.breaks[crane], end - allotment.early[ship, crane]
        before = seconds_between(breaks, demand.opens[crane], min(done, demand.leaves[crane]))
        share = max(0, before) + max(0, seconds_between(breaks, demand.returns[crane], done))
        allotment.share[ship, crane] = share
        total += share
    return total


@inlined
def _out_of_reach(quay: QuayTables, demand: _Demand, allotment: Allotment, ship: int) -> int:
    """The most by which some neighbours' shares fall short of the work that is tied to them."""
    first, short = allotment.first_crane[ship], 0
    last = first + quay.ships.max_cranes[ship] - 1
    for left in range(first, last + 1):
        tied, shares = demand.tied[ship, left if left > first else 0], 0
        for right in range(left, last + 1):
            shares += allotment.share[ship, right]
            short = max(short, tied[right if right < last else len(tied) - 1] - shares)
    return short


@inlined
def _idle_between(shares: Ints) -> int:
    """The cranes with no share that stand between others. They keep those further apart."""
    between, idle, has_begun = 0, 0, False
    for share in shares:
        if share:
            between, has_begun = idle, True
        else:
            idle += has_begun
    return between


def cranes_of(quay: QuayTables, allotment: Allotment, ship: int) -> Ints:
    """The run of cranes that has a share of a ship, or all its range if they cannot reach all."""
    in_range = allotment.first_crane[ship] + np.arange(quay.ships.max_cranes[ship])
    working = np.flatnonzero(allotment.share[ship, in_range])
    cranes = in_range[working[0] : working[-1] + 1]
    return cranes if quay.allowed[cranes][:, quay.ship == ship].any(axis=0).all() else in_range
