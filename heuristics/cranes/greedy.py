"""A valid schedule at once: the vessel cut into equal shares of work, swept one way."""

import heapq
from collections.abc import Sequence

import numpy as np

from heuristics.cranes.cost import crane_cost
from heuristics.cranes.plans import Plan, clone, new_plan, time_plan
from heuristics.drafts import dispatched, schedule_of
from instances import Schedule
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints


def greedy(tables: Tables) -> Schedule:
    """The most promising even sweep, dispatched."""
    return schedule_of(tables, dispatched(tables, even_sweeps(tables.quay)[0]))


def even_sweeps(quay: QuayTables) -> list[Plan]:
    """The even sweeps of every gang in either direction, the cheapest first."""
    plans = [even_sweep(quay, gang, way) for gang in quay.gangs.tolist() for way in (1, -1)]
    return sorted(plans, key=lambda plan: crane_cost(quay, plan))


def even_sweep(quay: QuayTables, gang: int, way: int) -> Plan:
    """Equal shares in bay order, worked to the right if `way` is 1 and to the left if it is −1."""
    # Where a bay is shared, the crane ahead gets there first and so takes its first clusters.
    along = np.lexsort((-way * precedence_ranks(quay), quay.bay))
    middle = np.cumsum(quay.work[along]) - quay.work[along] / 2
    crane = np.empty_like(quay.bay)
    crane[along] = gang + middle * quay.gang_size // quay.work.sum()
    crane = _within_reach(quay, gang, crane)
    ahead = way * ((quay.bay - crane * quay.pitch) * len(quay.crane_ready) + crane)
    return in_key_order(quay, gang, crane, ahead)


def in_key_order(quay: QuayTables, gang: int, crane: Ints, keys: Ints) -> Plan:
    """The plan that takes clusters by rising key, as far as the precedences let it.

    Where it is cheaper, cranes in conflict go first come, first served instead.
    """
    crane = _within_reach(quay, gang, crane)
    strict = new_plan(quay, gang, _respecting_precedences(quay, keys.tolist()), crane)
    eager = clone(quay, strict)
    time_plan(quay, eager, quay.work, True)
    return min(strict, clone(quay, eager), key=lambda plan: crane_cost(quay, plan))


def _within_reach(quay: QuayTables, gang: int, crane: Ints) -> Ints:
    """For each cluster, the nearest crane of the gang to the given one that may work it."""
    cranes = np.arange(gang, gang + quay.gang_size)
    distance = np.where(quay.allowed[cranes], np.abs(cranes[:, None] - crane), quay.gang_size)
    return cranes[distance.argmin(axis=0)]


def precedence_ranks(quay: QuayTables) -> Ints:
    """Each cluster's place in an order that respects the precedences."""
    return np.argsort(_respecting_precedences(quay, range(len(quay.bay))))


def _respecting_precedences(quay: QuayTables, keys: Sequence[int]) -> Ints:
    """The clusters by rising key, each held back until its predecessors are out."""
    blockers = quay.precedes.sum(axis=0).tolist()
    free = sorted((keys[cluster], cluster) for cluster, count in enumerate(blockers) if not count)
    order = []
    while free:
        order.append(heapq.heappop(free)[1])
        for successor in quay.precedes[order[-1]].nonzero()[0].tolist():
            blockers[successor] -= 1
            if not blockers[successor]:
                heapq.heappush(free, (keys[successor], successor))
    return np.array(order, dtype=np.int64)
