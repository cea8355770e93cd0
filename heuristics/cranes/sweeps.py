"""Annealing over plans in which the cranes sweep a ship one way, and perhaps back.

Only the assignment is free. A cluster's *station* on a crane is its bay less one pitch for each
crane behind. A crane can work at a station once every crane ahead has left the stations before
it, so one pass over the clusters times a sweep. With mixed speeds, or a precedence that runs
against the sweep, these times are estimates. The finished plan is timed under all the rules.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY, end_of_work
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
from heuristics.parameters import Sweeping
from instances.arrays.types import Flags, Ints
from instances.budget import Budget

STEPS_PER_MOVE = 20
"""The effort of making a move, in the steps of `cooling`. Timing it takes one for each cluster."""


@by_reference
class Sweep(NamedTuple):
    """A sweep to the right, mirrored if need be.

    Clusters are numbered in bay order, and within a bay by precedence. A *visit* is one crane on
    the way out or back; visits are numbered in the order in which they reach any bay.
    """

    work: Ints  # [cluster]
    bay: Ints  # [cluster]
    precedes: Flags  # [cluster, cluster]
    first_partner: Ints  # as in the tables, but only for pairs of clusters in different bays
    partners: Ints
    crane: Ints  # [visit] numbered from the rear of the crane range
    allowed: Flags  # [visit, cluster]
    key: Ints  # [visit, cluster] sorts the work into the plan's order
    station: Ints  # [visit, cluster] in seconds of travel
    earliest: Ints  # [visit, cluster]
    leaves: Ints  # [visit, cluster] from then on other ships are in the way of this work
    returns: Ints  # [visit, cluster] until then
    setup_time: int
    breaks: Ints  # [crane, break, start or end]
    early: Ints  # [crane] how long before the others it should finish
    handicap: Ints  # [crane] how much less work it has time for than the one with the most


@by_reference
class Shares(NamedTuple):
    """An assignment of clusters to visits."""

    visit: Ints  # [cluster]
    order: Ints  # the clusters, sorted by key
    load: Ints  # [crane] its work and its handicap
    share: Ints  # [crane] its number of clusters


@by_reference
class Times(NamedTuple):
    """The timing of an assignment, as `_time` fills it in."""

    start: Ints  # [cluster]
    end: Ints  # [cluster]
    station: Ints  # [cluster]
    previous: Ints  # [cluster] on its crane's way out
    last: Ints  # [crane] on its way out
    finish: Ints  # [crane] with its `early` added
    bay: Ints  # [crane] where it has worked last
    free: Ints  # [visit] the time, less travel, at which its crane leaves its station


def anneal_sweep(
    sweep: Sweep, visit: Ints, back: float, budget: Budget, random: Random, search: Sweeping
) -> tuple[int, Ints, Times]:
    """The sweep that ends soonest on a walk from these visits: its end, visits and times.

    `back` is the chance that a move puts a cluster on the way back.
    """
    current, trial, best = (_shares(sweep, visit) for _ in range(3))
    times, hot = _blank_times(sweep), search.heat * float(sweep.work.mean())
    for temperature, steps in cooling(budget, hot, search.fall):
        _anneal(sweep, current, trial, best, times, back, search, temperature, steps, random)
    end = _anneal(sweep, best, trial, best, times, back, search, hot, 0, random)
    return end, best.visit, times


def _shares(sweep: Sweep, visit: Ints) -> Shares:
    crane, count, size = sweep.crane[visit], len(visit), len(sweep.crane) // 2
    return Shares(
        visit.copy(),
        np.argsort(sweep.key[visit, np.arange(count)]),
        np.bincount(crane, sweep.work, size).astype(np.int64) + sweep.handicap,
        np.bincount(crane, minlength=size).astype(np.int64),
    )


def _blank_times(sweep: Sweep) -> Times:
    clusters, visits = len(sweep.work), len(sweep.crane)
    sizes = 4 * [clusters] + 3 * [visits // 2] + [visits]
    return Times(*(np.zeros(size, dtype=np.int64) for size in sizes))


@kernel
def _anneal(
    sweep: Sweep,
    current: Shares,
    trial: Shares,
    best: Shares,
    times: Times,
    back: float,
    search: Sweeping,
    temperature: float,
    steps: int,
    random: Random,
) -> int:
    """Walk on from `current`. Returns the record: the end of the sweep that is left in `best`."""
    record = _time(sweep, best, times, NEVER)
    _time(sweep, current, times, NEVER)
    value, overhead = _overrun(times, record), _least_overhead(current, times)
    while steps > 0:
        steps -= STEPS_PER_MOVE
        _adopt(current, trial)
        limit = value + tolerance(random, temperature)
        if not _change(sweep, trial, back, search, record - overhead + limit, random):
            continue
        steps -= len(sweep.work)
        _sort(sweep, trial)
        end = _time(sweep, trial, times, record + int(limit))
        if end <= record:
            record = end
            _adopt(trial, best)
        if end == NEVER or _overrun(times, record) > limit:
            continue
        value, overhead = _overrun(times, record), _least_overhead(trial, times)
        _adopt(trial, current)
    return record


@inlined
def _overrun(times: Times, record: int) -> int:
    """The seconds by which the cranes, taken together, miss beating the record.

    The search minimises this. Unlike the end of the sweep, it falls when any late crane gains.
    """
    total = 0
    for finish in times.finish:
        total += max(0, finish - record + 1)
    return total


@inlined
def _sort(sweep: Sweep, shares: Shares) -> None:
    """An insertion sort, as the order is nearly right."""
    visit, order, highest = shares.visit, shares.order, -NEVER
    for index in range(len(order)):
        cluster = order[index]
        key = sweep.key[visit[cluster], cluster]
        if key < highest:
            while index and sweep.key[visit[order[index - 1]], order[index - 1]] > key:
                order[index] = order[index - 1]
                index -= 1
            order[index] = cluster
        highest = max(highest, key)


@helper
def _time(sweep: Sweep, shares: Shares, times: Times, deadline: int) -> int:
    """When the sweep ends; NEVER if that is after the deadline."""
    size, end = len(times.last), 0
    for crane in range(size):
        times.finish[crane], times.last[crane] = 0, NOBODY
        times.free[crane] = times.free[size + crane] = -NEVER
    for cluster in shares.order:
        visit = shares.visit[cluster]
        crane, station = sweep.crane[visit], sweep.station[visit, cluster]
        start, travel, leader = sweep.earliest[visit, cluster], station, 0
        if visit < size:
            times.previous[cluster], times.last[crane] = times.last[crane], cluster
            times.station[cluster] = station
        else:
            start, travel, leader = max(start, _turned(times, crane, station)), -station, size
        for ahead in range(leader, visit):
            start = max(start, times.free[ahead] + travel)
        setup = sweep.setup_time * (times.bay[crane] != sweep.bay[cluster])
        start, times.bay[crane] = max(start, times.free[visit] + travel + setup), sweep.bay[cluster]
        for index in range(sweep.first_partner[cluster], sweep.first_partner[cluster + 1]):
            start = max(start, _after_partner(sweep, shares, times, cluster, sweep.partners[index]))
        breaks, work = sweep.breaks[crane], sweep.work[cluster]
        if start < sweep.returns[visit, cluster]:
            fits = end_of_work(breaks, start, work) <= sweep.leaves[visit, cluster]
            start = start if fits else sweep.returns[visit, cluster]
        times.start[cluster], times.end[cluster] = start, end_of_work(breaks, start, work)
        times.finish[crane] = times.end[cluster] + sweep.early[crane]
        times.free[visit] = times.end[cluster] - travel
        end = max(end, times.finish[crane])
        if end > deadline:
            return NEVER
    return end


@inlined
def _after_partner(sweep: Sweep, shares: Shares, times: Times, cluster: int, partner: int) -> int:
    """When a listed pair lets a cluster start. A predecessor that comes later is waited for."""
    visit, own = shares.visit[partner], shares.visit[cluster]
    if sweep.key[visit, partner] < sweep.key[own, cluster]:
        return times.end[partner]
    if not sweep.precedes[partner, cluster]:
        return 0
    begins = max(sweep.earliest[visit, partner], times.finish[sweep.crane[visit]])
    return begins + sweep.work[partner]


@inlined
def _turned(times: Times, crane: int, station: int) -> int:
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
    sweep: Sweep, shares: Shares, back: float, search: Sweeping, room: float, random: Random
) -> bool:
    """Hand a cluster to a neighbour, then more from the fullest crane, until the loads fit.

    A load fits if it is at most `room`. Loads are far quicker to judge than times, so long chains
    can be tried. Returns whether the move is worth timing.
    """
    load, size = shares.load, len(shares.load)
    giver = below(random, size)
    for _ in range(search.longest_chain):
        step = 1 if giver == 0 else -1 if giver == size - 1 else 2 * below(random, 2) - 1
        cluster = _near_border(sweep, shares, giver, step, search.reach, random)
        keeps = size == 1 or (back > 0 and uniform(random) < search.whim)
        taker = giver if keeps else giver + step
        visit = size + taker if uniform(random) < back else size - 1 - taker
        if cluster != NOBODY and sweep.allowed[visit, cluster]:
            _hand_over(sweep, shares, cluster, visit)
        for crane in range(size):
            giver = crane if load[crane] > load[giver] else giver
        if load[giver] <= room and cluster != NOBODY and uniform(random) > search.whim:
            return True
    return False


@inlined
def _near_border(
    sweep: Sweep, shares: Shares, crane: int, step: int, reach: float, random: Random
) -> int:
    """One of a crane's clusters, most likely near its border with the crane at `crane + step`."""
    border, width = 0, reach * (0.5 + len(shares.visit) / len(shares.load))
    for behind in range(crane + (step > 0)):
        border += shares.share[behind]
    for _ in range(8):  # about every second draw hits the right crane
        cluster = border + math.floor(width * uniform(random) * (2 * uniform(random) - 1))
        if 0 <= cluster < len(shares.visit) and sweep.crane[shares.visit[cluster]] == crane:
            return cluster
    return NOBODY


@inlined
def _hand_over(sweep: Sweep, shares: Shares, cluster: int, taker: int) -> None:
    """Give a cluster to a visit, with those in its bay that would else break a precedence."""
    visit = shares.visit
    step, moved, other = 1 if taker > visit[cluster] else -1, cluster, cluster
    while 0 <= other < len(visit) and sweep.bay[other] == sweep.bay[cluster]:
        first, then = min(moved, other), max(moved, other)
        out_of_order = sweep.precedes[first, then] and visit[first] > visit[then]
        if other == cluster or (out_of_order and sweep.allowed[taker, other]):
            for crane, sign in (sweep.crane[visit[other]], -1), (sweep.crane[taker], 1):
                shares.load[crane] += sign * sweep.work[other]
                shares.share[crane] += sign
            visit[other], moved = taker, other
        other += step


@inlined
def _adopt(source: Shares, target: Shares) -> None:
    copy(source.visit, target.visit)
    copy(source.order, target.order)
    copy(source.load, target.load)
    copy(source.share, target.share)


@inlined
def _least_overhead(shares: Shares, times: Times) -> int:
    """The least time that a working crane spends on anything but its load."""
    least = NEVER
    for crane, load in enumerate(shares.load):
        least = min(least, times.finish[crane] - load if shares.share[crane] else NEVER)
    return least
