"""Plans from shares of work and from orders of clusters, with no search."""

import heapq
from collections.abc import Sequence

import numpy as np

from heuristics.cranes.allotments import Allotment, cranes_of, equal_shares
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.plans import Plan, new_plan
from instances.arrays.tables import QuayTables
from instances.arrays.types import NO_CONFLICT, Ints


def even_sweeps(quay: QuayTables) -> list[Plan]:
    """The even sweeps of a ship that is alone, for each crane range and way, the cheapest first."""
    plans = [
        even_sweep(quay, crane_range, way)
        for crane_range in quay.crane_ranges.tolist()
        for way in (1, -1)
    ]
    return sorted(plans, key=lambda plan: crane_cost(quay, plan))


def even_sweep(quay: QuayTables, crane_range: int, way: int) -> Plan:
    """Equal shares in bay order, worked to the right if `way` is 1 and to the left if it is −1."""
    crane = even_shares(quay, equal_shares(quay, crane_range), 0, way, precedence_ranks(quay))
    ahead = way * ((quay.bay - crane * quay.pitch) * len(quay.crane_ready) + crane)
    return in_key_order(quay, crane_range, crane, ahead)


def even_shares(quay: QuayTables, allotment: Allotment, ship: int, way: int, ranks: Ints) -> Ints:
    """The crane of each of a ship's clusters. `ranks` are the `precedence_ranks`."""
    own, cranes = np.flatnonzero(quay.ship == ship), cranes_of(quay, allotment, ship)
    # Where a bay is shared, the crane ahead gets there first and so takes its first clusters.
    along = np.lexsort((-way * ranks[own], quay.bay[own]))
    work, borders = quay.work[own[along]], np.cumsum(allotment.share[ship, cranes])
    middle = np.empty(len(own))
    middle[along] = (np.cumsum(work) - work / 2) * borders[-1] // work.sum()
    return _within_reach(quay, cranes, own, cranes[np.searchsorted(borders, middle, "right")])


def in_key_order(quay: QuayTables, crane_range: int, crane: Ints, keys: Ints) -> Plan:
    """The plan that takes clusters by rising key, as far as the precedences let it.

    Where it is cheaper, cranes in conflict go first come, first served instead.
    """
    order = _respecting_precedences(quay, keys.tolist())
    plans = (new_plan(quay, crane_range, order, crane, eager) for eager in (False, True))
    return min(plans, key=lambda plan: crane_cost(quay, plan))


def _within_reach(quay: QuayTables, cranes: Ints, clusters: Ints, wanted: Ints) -> Ints:
    """For each cluster, the nearest of these cranes to the wanted one that may work it."""
    allowed = quay.allowed[np.ix_(cranes, clusters)]
    return cranes[np.where(allowed, np.abs(cranes[:, None] - wanted), len(cranes)).argmin(axis=0)]


def precedence_ranks(quay: QuayTables) -> Ints:
    """Each cluster's place in an order that respects the precedences."""
    return np.argsort(_respecting_precedences(quay, range(len(quay.bay))))


def _respecting_precedences(quay: QuayTables, keys: Sequence[int]) -> Ints:
    """The clusters by rising key, each held back until all that must precede it are out."""
    precedes = quay.precedes | (quay.ships.turnaround != NO_CONFLICT)[quay.ship][:, quay.ship]
    blockers, has_successors = precedes.sum(axis=0), precedes.any(axis=1).tolist()
    free = sorted((keys[cluster], cluster) for cluster in np.flatnonzero(blockers == 0).tolist())
    order = []
    while free:
        order.append(heapq.heappop(free)[1])
        if has_successors[order[-1]]:
            successors = precedes[order[-1]].nonzero()[0]
            blockers[successors] -= 1
            for successor in successors[blockers[successors] == 0].tolist():
                heapq.heappush(free, (keys[successor], successor))
    return np.array(order, dtype=np.int64)
