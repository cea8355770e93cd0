"""A crane plan: what the outer layer hands to the inner one, and what its cranes cost."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.compiled import inlined
from instances.arrays.tables import Floats, Ints, QuayTables, Tables

IDLE = -1


class Plan(NamedTuple):
    """The order of work that an outer chromosome decodes to. Its cranes are in the timetable.

    A cluster is linked to each earlier one that must end before it starts: by a precedence, an
    exclusion, a conflict on the rail, or as the one before it on its crane.
    """

    home: Floats  # [crane] its starting position, as a bay
    stand: Floats  # [crane] its position while the plan is decoded
    last: Ints  # [crane] its last cluster, or IDLE
    unhindered: Ints  # [crane] when it would finish if it never waited
    opens: Ints  # [cluster] its earliest start, links aside
    following: Ints  # [cluster] the next one on its crane
    first: Ints  # [crane] its first cluster
    links_from: Ints  # [cluster] its links are links_from[c] : links_to[c]
    links_to: Ints
    earlier: Ints  # [link] the cluster to wait for
    gap: Ints  # [link] and the seconds after its end


def blank_plan(tables: Tables) -> Plan:
    """Arrays of the right sizes, for the outer layer to fill."""
    vessel, clusters = tables.instance.vessel, len(tables.quay.bay)
    x = np.array([crane.position for crane in tables.instance.cranes], dtype=np.float64)
    home = 1 + (x - vessel.position) / vessel.bay_length
    sizes = 2 * [len(x)] + 2 * [clusters] + [len(x)] + 2 * [clusters] + 2 * [clusters**2 // 2]
    return Plan(home, home.copy(), *(np.zeros(size, dtype=np.int64) for size in sizes))


@inlined
def linked_start(plan: Plan, cluster: int, end: Ints) -> int:
    """When a cluster can start, given the ends of those it is linked to."""
    start = plan.opens[cluster]
    for link in range(plan.links_from[cluster], plan.links_to[cluster]):
        start = max(start, end[plan.earlier[link]] + plan.gap[link])
    return start


@inlined
def finishing_cost(quay: QuayTables, plan: Plan, end: Ints) -> tuple[int, int]:
    """The port time, and its cost together with that of crane wait and imbalance."""
    earliest, latest, wait = 2**62, 0, 0
    for crane in range(len(plan.last)):
        if plan.last[crane] != IDLE:
            finish = end[plan.last[crane]]
            earliest, latest = min(earliest, finish), max(latest, finish)
            wait += finish - plan.unhindered[crane]
    port_time, prices = latest - quay.arrival, quay.prices
    delays = prices.crane_wait * wait + prices.imbalance * (latest - earliest)
    return port_time, prices.port_time * port_time + delays
