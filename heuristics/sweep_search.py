"""Annealing over plans in which every crane moves one way.

Only the assignment is free, and its timing is a flow shop: a crane can work at a shifted position,
bay − crane · pitch, once every crane ahead of it has left the positions before. That takes no
account of mixed speeds or of pairs in different bays; the finished plan is timed with every rule.
"""

from typing import NamedTuple

import numpy as np

from heuristics.annealing import cooling, tolerance
from heuristics.compiled import Random, below, copy, helper, inlined, kernel, uniform
from heuristics.greedy import even_sweep, precedence_ranks, swept
from heuristics.plans import NEVER, Plan
from instances.budget import Budget
from instances.tables import Flags, Ints, QuayTables

HOT, COLD = 0.12, 0.015
"""Temperatures, in mean cluster durations."""


class Sweep(NamedTuple):
    """A sweep to the right, mirrored if need be: clusters are numbered in bay order, and within a
    bay by precedence; cranes are numbered from the rear of the gang."""

    work: Ints  # [cluster]
    bay: Ints  # [cluster]
    precedes: Flags  # [cluster, cluster]
    key: Ints  # [crane, cluster] sorts by shifted position, then crane, then cluster
    travel: Ints  # [crane, cluster] the shifted position in seconds
    earliest: Ints  # [crane, cluster] less `travel`


class Shares(NamedTuple):
    crane: Ints  # [cluster]
    order: Ints  # the clusters, sorted by key
    free: Ints  # [crane] the time, less travel, at which it leaves its position
    finish: Ints  # [crane]


def anneal_sweep(quay: QuayTables, gang: int, way: int, budget: Budget, random: Random) -> Plan:
    """The sweep that ends soonest, to the right if `way` is 1 and to the left if it is −1."""
    clusters = np.lexsort((precedence_ranks(quay), way * quay.bay))
    cranes = np.arange(gang, gang + quay.gang_size)[::way]
    count, size = len(clusters), len(cranes)
    bay, rear = way * quay.bay[clusters], np.arange(size)[:, None]
    shifted = bay - rear * quay.pitch
    span = int(np.ptp(bay))
    travel = shifted * quay.clearance[cranes, cranes, span].max() // max(span, 1)
    earliest = np.maximum(quay.earliest[np.ix_(cranes, clusters)], quay.opening[gang])
    sweep = Sweep(
        work=quay.work[clusters],
        bay=bay,
        precedes=np.ascontiguousarray(quay.precedes[np.ix_(clusters, clusters)]),
        key=(shifted * size + rear) * count + np.arange(count),
        travel=travel,
        earliest=np.ascontiguousarray(earliest - travel),
    )
    crane = even_sweep(quay, gang, way).crane
    current, trial, best = (
        Shares(abs(crane[clusters] - cranes[0]), np.arange(count), *np.zeros((2, size), np.int64))
        for _ in range(3)
    )
    scale = float(quay.work.mean())
    for temperature, steps in cooling(budget, HOT * scale, COLD * scale):
        _anneal(sweep, current, trial, best, temperature, steps, random)
    crane[clusters] = cranes[best.crane]
    return swept(quay, gang, crane, way)


@kernel
def _anneal(
    sweep: Sweep,
    current: Shares,
    trial: Shares,
    best: Shares,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    record = _time(sweep, best, NEVER)
    _time(sweep, current, NEVER)
    value = _overrun(current, record)
    for _ in range(1 + 2 * steps // len(sweep.work)):
        copy(current.crane, trial.crane)
        if not _change(sweep, trial.crane, len(trial.free), random):
            continue
        copy(current.order, trial.order)
        limit = value + tolerance(random, temperature)
        end = _time(sweep, trial, record + int(limit))
        if end < record:
            record = end
            copy(trial.crane, best.crane)
        elif end == NEVER or _overrun(trial, record) > limit:
            continue
        value = _overrun(trial, record)
        copy(trial.crane, current.crane)
        copy(trial.order, current.order)


@inlined
def _overrun(shares: Shares, record: int) -> int:
    """What keeps a sweep from beating the record. Unlike its end, this sees every late crane."""
    total = 0
    for finish in shares.finish:
        total += max(0, finish - record + 1)
    return total


@helper
def _time(sweep: Sweep, shares: Shares, deadline: int) -> int:
    """When the sweep ends; NEVER if that is after the deadline."""
    crane, order = shares.crane, shares.order
    highest = -NEVER
    for index in range(len(order)):  # an insertion sort, as the order is nearly right
        cluster = order[index]
        key = sweep.key[crane[cluster], cluster]
        if key < highest:
            while index and sweep.key[crane[order[index - 1]], order[index - 1]] > key:
                order[index] = order[index - 1]
                index -= 1
            order[index] = cluster
        highest = max(highest, key)
    for worker in range(len(shares.free)):
        shares.free[worker], shares.finish[worker] = -NEVER, 0
    end = 0
    for cluster in order:
        worker = crane[cluster]
        start = sweep.earliest[worker, cluster]
        for ahead in range(worker, len(shares.free)):
            start = max(start, shares.free[ahead])
        shares.free[worker] = start + sweep.work[cluster]
        shares.finish[worker] = shares.free[worker] + sweep.travel[worker, cluster]
        end = max(end, shares.finish[worker])
        if end > deadline:
            return NEVER
    return end


@inlined
def _change(sweep: Sweep, crane: Ints, cranes: int, random: Random) -> bool:
    """Hand a few clusters to neighbouring cranes, in a chain that tends to keep the balance."""
    count = len(crane)
    cluster, step = below(random, count), 2 * below(random, 2) - 1
    while True:
        taker = crane[cluster] + step
        if not 0 <= taker < cranes:
            return False
        _hand_over(sweep, crane, cluster, taker)
        if uniform(random) < 0.3:
            return True
        if uniform(random) < 0.7:
            step = -step
        for _ in range(4 * cranes):
            cluster = below(random, count)
            if crane[cluster] == taker:
                break
        else:
            return True


@inlined
def _hand_over(sweep: Sweep, crane: Ints, cluster: int, taker: int) -> None:
    """A cluster that precedes another in its bay cannot be on a crane behind, so it goes along."""
    step = 1 if taker < crane[cluster] else -1
    crane[cluster], moved, other = taker, cluster, cluster + step
    while 0 <= other < len(crane) and sweep.bay[other] == sweep.bay[cluster]:
        first, then = min(moved, other), max(moved, other)
        if sweep.precedes[first, then] and crane[first] < crane[then]:
            crane[other], moved = taker, other
        other += step
