"""Sweep annealing: the search over plans in which all cranes move one way, and perhaps back.

Each crane's order then follows from the bays, so only the assignment of clusters is free. A
cluster's *station* on a crane is its bay less the bays that the cranes behind take up. A crane can
work at a station once every crane ahead has left the stations before it, so one pass over the
clusters times a sweep. With mixed speeds, or a precedence that runs against the sweep, these times
are estimates. The finished plan is timed under all the rules.

Sweeps are compared by their ends. A bay that is visited twice, a hatch that is left open, or work
that a replanning gives to another crane counts as a *fine*: as many seconds on every crane's finish
as would cost the same.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY, end_of_work
from heuristics.kernels.compiled import by_reference, copy, helper, in_one_buffer, inlined, kernel
from heuristics.kernels.randomness import Random, below, cooling, tolerance, uniform
from heuristics.parameters import SweepSearch
from instances.arrays.types import Flags, Ints
from instances.budget import Budget

STEPS_PER_MOVE = 20
"""The effort of making a move, in the steps of `cooling`. Timing it takes one for each cluster."""


@by_reference
class SweepTable(NamedTuple):
    """One ship's clusters and cranes, mirrored if need be so that the sweep runs to the right.

    Clusters are numbered in bay order, and within a bay by precedence. A *lap* is one crane's way
    out, or its way back. Laps are numbered in the order in which they reach any bay.
    """

    work: Ints  # [cluster]
    bay: Ints  # [cluster]
    covers_left: Ints  # [cluster]
    bays: int  # how many have work
    visit_fine: int
    hatch_fine: int
    change_fine: Ints  # [lap, cluster]
    likely_saving: int  # the fines that one move may be expected to save
    precedes: Flags  # [cluster, cluster]
    first_partner: Ints  # as in the tables, but only for pairs of clusters in different bays
    partners: Ints
    crane: Ints  # [lap] numbered from the rear of the crane range
    allowed: Flags  # [lap, cluster]
    key: Ints  # [lap, cluster] sorts the work into the plan's order
    station: Ints  # [lap, cluster] in seconds of travel
    earliest: Ints  # [lap, cluster]
    leaves: Ints  # [lap, cluster] from then on other ships are in the way of this work
    returns: Ints  # [lap, cluster] until then
    setup_time: int
    breaks: Ints  # [crane, break, start or end]
    early: Ints  # [crane] how long before the others it should finish
    handicap: Ints  # [crane] how much less work it has time for than the one with the most


@by_reference
class Assignment(NamedTuple):
    """An assignment of clusters to laps."""

    buffer: Ints  # holds all the other arrays
    lap: Ints  # [cluster]
    order: Ints  # the clusters, sorted by key
    load: Ints  # [crane] its work and its handicap
    size: Ints  # [crane] its number of clusters


@by_reference
class SweepTimes(NamedTuple):
    """The timing of an assignment, as `_time` fills it in."""

    start: Ints  # [cluster]
    end: Ints  # [cluster]
    station: Ints  # [cluster]
    previous: Ints  # [cluster] on its crane's way out
    last: Ints  # [crane] on its way out
    finish: Ints  # [crane] with its `early` and the fines added
    bay: Ints  # [crane] where it has worked last
    covers: Ints  # [crane] how many more it has taken off there than put on
    free: Ints  # [lap] the time, less travel, at which its crane leaves its station
    fines: Ints  # [0]


def anneal_sweep(
    sweep: SweepTable, lap: Ints, back: float, budget: Budget, random: Random, search: SweepSearch
) -> tuple[int, Ints, SweepTimes]:
    """The best sweep that annealing finds from these laps: its end, its laps and its times.

    `back` is the chance that a move puts a cluster on the way back.
    """
    current, trial, best = (_assignment(sweep, lap) for _ in range(3))
    times, hot = _blank_times(sweep), search.heat * float(sweep.work.mean())
    for temperature, steps in cooling(budget, hot, search.fall):
        _anneal(sweep, current, trial, best, times, back, search, temperature, steps, random)
    end = _anneal(sweep, best, trial, best, times, back, search, hot, 0, random)
    return end, best.lap, times


def _assignment(sweep: SweepTable, lap: Ints) -> Assignment:
    crane, size = sweep.crane[lap], len(sweep.crane) // 2
    order = np.argsort(sweep.key[lap, np.arange(len(lap))])
    load = np.bincount(crane, sweep.work, size).astype(np.int64) + sweep.handicap
    return Assignment._make(in_one_buffer(lap, order, load, np.bincount(crane, minlength=size)))


def _blank_times(sweep: SweepTable) -> SweepTimes:
    clusters, laps = len(sweep.work), len(sweep.crane)
    sizes = 4 * [clusters] + 4 * [laps // 2] + [laps, 1]
    return SweepTimes(*(np.zeros(size, dtype=np.int64) for size in sizes))


@kernel
def _anneal(
    sweep: SweepTable,
    current: Assignment,
    trial: Assignment,
    best: Assignment,
    times: SweepTimes,
    back: float,
    search: SweepSearch,
    temperature: float,
    steps: int,
    random: Random,
) -> int:
    """Walk on from `current`. Leaves the best sweep in `best`, and returns its end."""
    best_end = _time(sweep, best, times, NEVER)
    _time(sweep, current, times, NEVER)
    value, overhead = _overrun(times, best_end), _least_overhead(sweep, current, times)
    while steps > 0:
        steps -= STEPS_PER_MOVE
        copy(current.buffer, trial.buffer)
        limit = value + tolerance(random, temperature)
        if not _change(sweep, trial, back, search, best_end - overhead + limit, random):
            continue
        steps -= len(sweep.work)
        _sort(sweep, trial)
        end = _time(sweep, trial, times, best_end + int(limit))
        if end <= best_end:
            best_end = end
            copy(trial.buffer, best.buffer)
        if end == NEVER or _overrun(times, best_end) > limit:
            continue
        value, overhead = _overrun(times, best_end), _least_overhead(sweep, trial, times)
        copy(trial.buffer, current.buffer)
    return best_end


@inlined
def _overrun(times: SweepTimes, best_end: int) -> int:
    """The seconds by which the cranes, taken together, miss beating the best end so far.

    The search minimises this. Unlike the makespan, it falls when any late crane gains.
    """
    total = 0
    for finish in times.finish:
        total += max(0, finish - best_end + 1)
    return total


@inlined
def _sort(sweep: SweepTable, assignment: Assignment) -> None:
    """An insertion sort, as the order is nearly right."""
    lap, order, highest = assignment.lap, assignment.order, -NEVER
    for index in range(len(order)):
        cluster = order[index]
        key = sweep.key[lap[cluster], cluster]
        if key < highest:
            while index and sweep.key[lap[order[index - 1]], order[index - 1]] > key:
                order[index] = order[index - 1]
                index -= 1
            order[index] = cluster
        highest = max(highest, key)


@helper
def _time(sweep: SweepTable, assignment: Assignment, times: SweepTimes, deadline: int) -> int:
    """When the sweep ends, with its fines; NEVER if that is after the deadline."""
    size, end, fines = len(times.last), 0, -sweep.visit_fine * sweep.bays
    for crane in range(size):
        times.finish[crane], times.last[crane] = 0, NOBODY
        times.bay[crane], times.covers[crane] = NEVER, 0
        times.free[crane] = times.free[size + crane] = -NEVER
    for cluster in assignment.order:
        lap = assignment.lap[cluster]
        crane, station = sweep.crane[lap], sweep.station[lap, cluster]
        start, travel, leader = sweep.earliest[lap, cluster], station, 0
        if lap < size:
            times.previous[cluster], times.last[crane] = times.last[crane], cluster
            times.station[cluster] = station
        else:
            start, travel, leader = max(start, _turned(times, crane, station)), -station, size
        for ahead in range(leader, lap):
            start = max(start, times.free[ahead] + travel)
        moves = times.bay[crane] != sweep.bay[cluster]
        start = max(start, times.free[lap] + travel + moves * sweep.setup_time)
        fines += moves * (sweep.visit_fine + sweep.hatch_fine * (times.covers[crane] > 0))
        fines += sweep.change_fine[lap, cluster]
        times.covers[crane] = (not moves) * times.covers[crane] + sweep.covers_left[cluster]
        times.bay[crane] = sweep.bay[cluster]
        for index in range(sweep.first_partner[cluster], sweep.first_partner[cluster + 1]):
            start = max(
                start, _after_partner(sweep, assignment, times, cluster, sweep.partners[index])
            )
        breaks, work = sweep.breaks[crane], sweep.work[cluster]
        if start < sweep.returns[lap, cluster]:
            fits = end_of_work(breaks, start, work) <= sweep.leaves[lap, cluster]
            start = start if fits else sweep.returns[lap, cluster]
        times.start[cluster], times.end[cluster] = start, end_of_work(breaks, start, work)
        times.finish[crane] = times.end[cluster] + sweep.early[crane]
        times.free[lap] = times.end[cluster] - travel
        end = max(end, times.finish[crane])
        if end > deadline:
            return NEVER
    for covers in times.covers:
        fines += sweep.hatch_fine * (covers > 0)
    for crane in range(size):
        times.finish[crane] += fines
    times.fines[0] = fines
    return end + fines if end + fines <= deadline else NEVER


@inlined
def _after_partner(
    sweep: SweepTable, assignment: Assignment, times: SweepTimes, cluster: int, partner: int
) -> int:
    """When a precedence or an exclusion with `partner` lets a cluster start."""
    lap, own = assignment.lap[partner], assignment.lap[cluster]
    if sweep.key[lap, partner] < sweep.key[own, cluster]:
        return times.end[partner]
    if not sweep.precedes[partner, cluster]:
        return 0
    # The predecessor comes later in the sweep, so its end can only be estimated.
    begins = max(sweep.earliest[lap, partner], times.finish[sweep.crane[lap]])
    return begins + sweep.work[partner]


@inlined
def _turned(times: SweepTimes, crane: int, station: int) -> int:
    """When the work on the way out lets a crane be at a station on its way back."""
    time = 0
    for other, cluster in enumerate(times.last):
        while other > crane and cluster != NOBODY and times.station[cluster] >= station:
            cluster = times.previous[cluster]
        if cluster != NOBODY and (other >= crane or times.station[cluster] > station):
            time = max(time, times.end[cluster] + abs(station - times.station[cluster]))
    return time


@inlined
def _change(
    sweep: SweepTable,
    assignment: Assignment,
    back: float,
    search: SweepSearch,
    max_load: float,
    random: Random,
) -> bool:
    """Hand a cluster to a neighbour, then more from the fullest crane, until the loads fit.

    A load fits if it is at most `max_load`. Loads are far quicker to judge than times, so long
    chains can be tried. Returns whether the move is worth timing.
    """
    load, size = assignment.load, len(assignment.load)
    giver = below(random, size)
    for _ in range(search.longest_chain):
        step = 1 if giver == 0 else -1 if giver == size - 1 else 2 * below(random, 2) - 1
        cluster = _near_border(sweep, assignment, giver, step, search.reach, random)
        keeps = size == 1 or (back > 0 and uniform(random) < search.noise)
        taker = giver if keeps else giver + step
        lap = size + taker if uniform(random) < back else size - 1 - taker
        if cluster != NOBODY and sweep.allowed[lap, cluster]:
            _hand_over(sweep, assignment, cluster, lap)
        for crane in range(size):
            giver = crane if load[crane] > load[giver] else giver
        if load[giver] <= max_load and cluster != NOBODY and uniform(random) > search.noise:
            return True
    return False


@inlined
def _near_border(
    sweep: SweepTable, assignment: Assignment, crane: int, step: int, reach: float, random: Random
) -> int:
    """One of a crane's clusters, most likely near its border with the crane at `crane + step`."""
    border, width = 0, reach * (0.5 + len(assignment.lap) / len(assignment.load))
    for behind in range(crane + (step > 0)):
        border += assignment.size[behind]
    for _ in range(8):  # about every second draw hits the right crane
        cluster = border + math.floor(width * uniform(random) * (2 * uniform(random) - 1))
        if 0 <= cluster < len(assignment.lap) and sweep.crane[assignment.lap[cluster]] == crane:
            return cluster
    return NOBODY


@inlined
def _hand_over(sweep: SweepTable, assignment: Assignment, cluster: int, taker: int) -> None:
    """Give a cluster to a lap, with those in its bay that would else break a precedence."""
    lap = assignment.lap
    step, moved, other = 1 if taker > lap[cluster] else -1, cluster, cluster
    while 0 <= other < len(lap) and sweep.bay[other] == sweep.bay[cluster]:
        first, then = min(moved, other), max(moved, other)
        out_of_order = sweep.precedes[first, then] and lap[first] > lap[then]
        if other == cluster or (out_of_order and sweep.allowed[taker, other]):
            for crane, sign in (sweep.crane[lap[other]], -1), (sweep.crane[taker], 1):
                assignment.load[crane] += sign * sweep.work[other]
                assignment.size[crane] += sign
            lap[other], moved = taker, other
        other += step


@inlined
def _least_overhead(sweep: SweepTable, assignment: Assignment, times: SweepTimes) -> int:
    """The least time that a working crane spends beyond its load, if a move saves one fine."""
    least = NEVER
    for crane, load in enumerate(assignment.load):
        least = min(least, times.finish[crane] - load if assignment.size[crane] else NEVER)
    return least - min(times.fines[0], sweep.likely_saving)
