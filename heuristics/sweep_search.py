"""Annealing over plans in which the cranes sweep the vessel one way.

Only the assignment is free, and its timing is a flow shop: a crane can work at a station,
bay − crane · pitch, once every crane ahead of it has left the stations before. A crane may also
work clusters against the direction, on its way to the start or back from the end.

The timing ignores mixed speeds and pairs in different bays; the finished plan is timed in full.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.annealing import cooling, tolerance
from heuristics.compiled import Random, below, copy, helper, inlined, kernel, uniform
from heuristics.greedy import even_sweep, in_key_order, precedence_ranks
from heuristics.plans import NEVER, NOBODY, Plan
from instances.budget import Budget
from instances.tables import Flags, Ints, QuayTables

HOT, COLD = 0.12, 0.015
"""Temperatures, in mean cluster durations. With turns, the search starts twice as hot."""
TURNING = 0.35
"""Of the hand-overs, those to a pass against the direction."""
TURN_PRICE = 0.15
"""In temperatures, for each cluster in such a pass. Fewer of them make the timing faster."""
LONGEST_CHAIN = 8
MAIN = 1
"""Of the passes 0, 1 and 2, the one in the sweep's direction."""


class Sweep(NamedTuple):
    """A sweep to the right, mirrored if need be.

    Clusters are numbered in bay order, and within a bay by precedence. A *visit* is one crane on
    one of the three passes; visits are numbered in the order in which they reach any bay.
    """

    work: Ints  # [cluster]
    bay: Ints  # [cluster]
    precedes: Flags  # [cluster, cluster]
    crane: Ints  # [visit] numbered from the rear of the gang
    key: Ints  # [visit, cluster] sorts the work into the plan's order
    station: Ints  # [visit, cluster] in seconds of travel
    earliest: Ints  # [visit, cluster]


class Shares(NamedTuple):
    visit: Ints  # [cluster]
    order: Ints  # the clusters, sorted by key
    load: Ints  # [crane] its work
    share: Ints  # [crane] its number of clusters
    end: Ints  # [cluster]
    free: Ints  # [place in a pass] the time, less travel, at which its crane leaves its station
    finish: Ints  # [crane]


def anneal_sweep(
    quay: QuayTables, gang: int, way: int, budget: Budget, random: Random, *, turns: bool = False
) -> Plan:
    """The sweep that ends soonest, to the right if `way` is 1 and to the left if it is −1."""
    clusters = np.lexsort((precedence_ranks(quay), way * quay.bay))
    cranes = np.arange(gang, gang + quay.gang_size)[::way]
    count, size = len(clusters), len(cranes)
    sweep = _tabulate(quay, clusters, cranes, way)
    even = 2 * size - 1 - abs(even_sweep(quay, gang, way).crane[clusters] - cranes[0])
    current, trial, best = (_shares(sweep, even) for _ in range(3))
    scale = float(quay.work.mean())
    for temperature, steps in cooling(budget, HOT * (1 + turns) * scale, COLD * scale):
        _anneal(sweep, current, trial, best, turns * TURNING, temperature, steps, random)
    back = np.argsort(clusters)
    keys = sweep.key[best.visit, np.arange(count)]
    return in_key_order(quay, gang, cranes[sweep.crane[best.visit]][back], keys[back])


def _shares(sweep: Sweep, visit: Ints) -> Shares:
    crane, size = sweep.crane[visit], len(sweep.crane) // 3
    return Shares(
        visit=visit.copy(),
        order=np.argsort(sweep.key[visit, np.arange(len(visit))]),
        load=np.bincount(crane, sweep.work, size).astype(np.int64),
        share=np.bincount(crane, minlength=size),
        end=np.zeros_like(visit),
        free=np.zeros(size, dtype=np.int64),
        finish=np.zeros(size, dtype=np.int64),
    )


def _tabulate(quay: QuayTables, clusters: Ints, cranes: Ints, way: int) -> Sweep:
    count, size = len(clusters), len(cranes)
    crane = np.concatenate([np.arange(size), np.arange(size)[::-1], np.arange(size)])
    bay, passing = way * quay.bay[clusters], np.arange(3).repeat(size)[:, None]
    station, span = bay - crane[:, None] * quay.pitch, int(np.ptp(bay))
    along = np.where(passing == MAIN, 1, -1) * (station * size + crane[:, None])
    opening = quay.opening[cranes.min()]
    return Sweep(
        work=quay.work[clusters],
        bay=bay,
        precedes=np.ascontiguousarray(quay.precedes[np.ix_(clusters, clusters)]),
        crane=crane,
        key=(passing * 2**32 + along) * count + np.arange(count),
        station=station * quay.clearance[cranes, cranes, span].max() // max(span, 1),
        earliest=np.maximum(quay.earliest[np.ix_(cranes[crane], clusters)], opening, order="C"),
    )


@kernel
def _anneal(
    sweep: Sweep,
    current: Shares,
    trial: Shares,
    best: Shares,
    turning: float,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    record, _ = _time(sweep, best, NEVER)
    _, turned = _time(sweep, current, NEVER)
    value = _overrun(current, record) + TURN_PRICE * temperature * turned
    overhead = _least_overhead(current)
    while steps > 0:
        steps -= 25
        _adopt(current, trial)
        limit = value + tolerance(random, temperature)
        if not _change(sweep, trial, turning, record - overhead + limit, random):
            continue
        _sort(sweep, trial)
        end, turned = _time(sweep, trial, record + int(limit))
        steps -= len(sweep.work) * (8 + turned) // 8
        if end < record:
            record = end
            _adopt(trial, best)
        worth = _overrun(trial, record) + TURN_PRICE * temperature * turned
        if end != NEVER and worth <= limit:
            value, overhead = worth, _least_overhead(trial)
            _adopt(trial, current)


@inlined
def _overrun(shares: Shares, record: int) -> int:
    """What keeps a sweep from beating the record. Unlike its end, this sees every late crane."""
    total = 0
    for finish in shares.finish:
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
def _time(sweep: Sweep, shares: Shares, deadline: int) -> tuple[int, int]:
    """When the sweep ends, or NEVER if after the deadline; and how many clusters are turns."""
    size, order, free = len(shares.free), shares.order, shares.free
    end = turned = passed = 0
    passing = NOBODY
    for crane in range(size):
        shares.finish[crane] = 0
    for index, cluster in enumerate(order):
        visit = shares.visit[cluster]
        if visit >= (passing + 1) * size:
            passing, passed = visit // size, index
            for place in range(size):
                free[place] = -NEVER
        crane, station = sweep.crane[visit], sweep.station[visit, cluster]
        start = sweep.earliest[visit, cluster]
        for earlier in order[:passed]:  # of the passes before
            other = shares.visit[earlier]
            gap = station - sweep.station[other, earlier]
            meets = (sweep.crane[other] == crane) | (gap * (sweep.crane[other] - crane) > 0)
            start = max(start, meets * (shares.end[earlier] + abs(gap)))
        place, travel = visit - passing * size, station if passing == MAIN else -station
        for ahead in range(place + 1):
            start = max(start, free[ahead] + travel)
        shares.end[cluster] = shares.finish[crane] = start + sweep.work[cluster]
        free[place] = shares.end[cluster] - travel
        end, turned = max(end, shares.end[cluster]), turned + (passing != MAIN)
        if end > deadline:
            return NEVER, turned
    return end, turned


@inlined
def _change(sweep: Sweep, shares: Shares, turning: float, room: float, random: Random) -> bool:
    """Hand a cluster to a neighbour, then more from the fullest crane, until the loads fit.

    Loads are far quicker to judge than times, so long chains can be tried.
    """
    load, size = shares.load, len(shares.load)
    giver = below(random, size)
    for _ in range(LONGEST_CHAIN):
        step = 1 if giver == 0 else -1 if giver == size - 1 else 2 * below(random, 2) - 1
        cluster = _near_border(sweep, shares, giver, step, random)
        taker = giver if size == 1 or uniform(random) < turning / 2 else giver + step
        visit = 2 * size - 1 - taker
        if uniform(random) < turning:
            visit = taker + 2 * size * below(random, 2)
        if cluster != NOBODY:
            _hand_over(sweep, shares, cluster, visit)
        for crane in range(size):
            giver = crane if load[crane] > load[giver] else giver
        if load[giver] <= room and cluster != NOBODY and uniform(random) < 0.8:
            return True
    return False


@inlined
def _near_border(sweep: Sweep, shares: Shares, crane: int, step: int, random: Random) -> int:
    """One of a crane's clusters, most likely near the side of that neighbour."""
    border, reach = 0, 1 + 2 * len(shares.visit) // len(shares.load)
    for behind in range(crane + (step > 0)):
        border += shares.share[behind]
    for _ in range(8):
        cluster = border + math.floor(
            reach * (uniform(random) - 0.5) * (0.3 + 1.2 * uniform(random))
        )
        if 0 <= cluster < len(shares.visit) and sweep.crane[shares.visit[cluster]] == crane:
            return cluster
    return NOBODY


@inlined
def _hand_over(sweep: Sweep, shares: Shares, cluster: int, taker: int) -> None:
    """What must precede or follow the cluster in its bay goes along, if it would not otherwise."""
    visit = shares.visit
    step, moved, other = 1 if taker > visit[cluster] else -1, cluster, cluster
    while 0 <= other < len(visit) and sweep.bay[other] == sweep.bay[cluster]:
        first, then = min(moved, other), max(moved, other)
        if other == cluster or (sweep.precedes[first, then] and visit[first] > visit[then]):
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
def _least_overhead(shares: Shares) -> int:
    """The least time that a working crane spends on anything but its load."""
    least = NEVER
    for crane, load in enumerate(shares.load):
        least = min(least, shares.finish[crane] - load if load else NEVER)
    return least
