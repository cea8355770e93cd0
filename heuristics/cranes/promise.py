"""The promise of a partial plan: when the call is expected to end if the plan is completed well.

It starts from the time at which the cranes would finish if they shared the rest evenly. To that
it adds the time that they are likely to lose, in each other's way or waiting for the same machines.
It is an estimate and no bound.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY
from heuristics.kernels.compiled import inlined
from heuristics.parameters import Promise
from instances.arrays.tables import Tables
from instances.arrays.types import Floats, Ints
from instances.arrays.workloads import load_shares, seconds_of_work


class Prospect(NamedTuple):
    """What a search expects of the clusters. A column is one of the bays that have work."""

    weights: Promise
    durations: Ints  # [cluster]
    # [cluster, machine] the seconds by which it needs each yard crane more than the call's average
    # does. The last machine is the fleet, whose seconds count up for loads and down for discharges.
    demand: Ints
    rivalry: Floats  # [cluster, cluster] how far they need the same machines
    column: Ints  # [cluster]
    window_end: Ints  # [column] the first column that another crane could work at the same time
    mean_duration: float


class Backlog(NamedTuple):
    """The clusters that a partial plan has not placed."""

    before: Ints  # [column] the sum of their durations in earlier columns; at the end, in all
    demand: Ints  # [machine]


class Crew(NamedTuple):
    """What each crane is doing in a partial plan."""

    cluster: Ints  # [crane] NOBODY if it has none
    since: Ints  # [crane] when what is left of that cluster begins
    free: Ints  # [crane] when it can take another; NEVER if it takes no more
    column_free: Ints  # [column] room for when a crane is next free to work there


def new_prospect(tables: Tables, durations: Floats, weights: Promise) -> Prospect:
    """A cluster that needs few machines much is expected to take longer than its `durations`."""
    quay = tables.quay
    demand = seconds_of_work(tables.lifts).T
    demand[:, :-1] -= np.outer(quay.work, demand[:, :-1].sum(axis=0) / quay.work.sum())
    demand[:, -1] *= weights.fleet * (2 * load_shares(tables.lifts) - 1)
    rates = demand / quay.work[:, None]
    rivalry = rates @ rates.T
    excess = rivalry.diagonal() - np.average(rivalry.diagonal(), weights=quay.work)
    durations = (1 + weights.caution) * durations + weights.own_rivalry * excess * quay.work
    durations = np.maximum(durations, quay.work)
    bays, column = np.unique(quay.bay, return_inverse=True)
    return Prospect(
        weights,
        durations.astype(np.int64),
        demand.astype(np.int64, order="C"),
        rivalry,
        column,
        window_end=np.searchsorted(bays, bays + quay.pitch),
        mean_duration=float(durations.mean()),
    )


def whole_backlog(prospect: Prospect) -> Backlog:
    by_column = np.bincount(prospect.column, prospect.durations).astype(np.int64)
    return Backlog(np.append(0, np.cumsum(by_column)), prospect.demand.sum(axis=0))


def new_crew(cranes: int, prospect: Prospect) -> Crew:
    sizes = cranes, cranes, cranes, len(prospect.window_end)
    return Crew(*(np.zeros(size, dtype=np.int64) for size in sizes))


@inlined
def count_in_backlog(prospect: Prospect, backlog: Backlog, cluster: int, sign: int) -> None:
    """Take a cluster out of the backlog if `sign` is −1, and put it back if it is 1."""
    for column in range(prospect.column[cluster] + 1, len(backlog.before)):
        backlog.before[column] += sign * prospect.durations[cluster]
    for machine in range(len(backlog.demand)):
        backlog.demand[machine] += sign * prospect.demand[cluster, machine]


@inlined
def promise(prospect: Prospect, crew: Crew, backlog: Backlog, latest: int) -> float:
    """The expected end of the call, given the `latest` end of the clusters that are placed."""
    work, weights = backlog.before[len(backlog.before) - 1], prospect.weights
    if not work:
        return latest
    even, cranes = _even_finish(crew, work)
    # The less there is left, the less chance there is to make up for an awkward backlog.
    span = work / cranes + weights.shortest_span * prospect.mean_duration
    busiest_window, tightness = _bay_windows(prospect, crew, backlog, even)
    uneven_demand = 0.0
    for seconds in backlog.demand:
        uneven_demand += float(seconds) ** 2
    awkwardness = (
        weights.tight_windows * tightness
        + weights.displacement * _displacement(prospect, crew, backlog, even)
        + weights.later_rivalry * uneven_demand
    )
    lost = weights.rivalry * _rivalry(prospect, crew) + awkwardness / span
    return even + weights.overrun * max(0, max(latest, busiest_window) - even) + lost / cranes


@inlined
def _even_finish(crew: Crew, work: int) -> tuple[float, int]:
    """When the work ends if all cranes that are free by then share it, and how many those are."""
    even = NEVER - 1.0e6
    while True:
        total, cranes = float(work), 0
        for free in crew.free:
            if free <= even:
                total, cranes = total + free, cranes + 1
        if total / cranes >= even:
            return even, cranes
        even = total / cranes


@inlined
def _bay_windows(
    prospect: Prospect, crew: Crew, backlog: Backlog, even: float
) -> tuple[int, float]:
    """Bays that admit one crane at a time: when the last ends, and how tight they are in all."""
    now = NEVER
    for free in crew.free:
        now = min(now, free)
    for column in range(len(crew.column_free)):
        crew.column_free[column] = now
    for crane, cluster in enumerate(crew.cluster):
        if cluster != NOBODY:
            column = prospect.column[cluster]
            crew.column_free[column] = max(crew.column_free[column], crew.free[crane])
    comfortable = even - prospect.weights.window_slack * (even - now)
    latest, tightness = 0, 0.0
    for first, stop in enumerate(prospect.window_end):
        work, begins = backlog.before[stop] - backlog.before[first], now
        if work:
            for column in range(first, stop):
                begins = max(begins, crew.column_free[column])
            latest = max(latest, begins + work)
            tightness += max(0.0, begins + work - comfortable) ** 2
    return latest, tightness


@inlined
def _displacement(prospect: Prospect, crew: Crew, backlog: Backlog, even: float) -> float:
    """How far the cranes are from their shares of the backlog, as squared seconds of work."""
    total = shares_before = 0.0
    for crane, cluster in enumerate(crew.cluster):
        share = max(0.0, even - crew.free[crane])
        if cluster != NOBODY:
            column = prospect.column[cluster]
            place = (backlog.before[column] + backlog.before[column + 1]) / 2
            off_centre = abs(place - shares_before - share / 2)
            total += max(0.0, off_centre - prospect.weights.leeway * share) ** 2
        shares_before += share
    return total


@inlined
def _rivalry(prospect: Prospect, crew: Crew) -> float:
    """The rivalry of the clusters being worked, times the seconds for which they still overlap."""
    total = 0.0
    for crane, cluster in enumerate(crew.cluster):
        for other in range(crane if cluster != NOBODY else 0):
            if crew.cluster[other] != NOBODY:
                until = min(crew.free[crane], crew.free[other])
                overlap = max(0, until - max(crew.since[crane], crew.since[other]))
                total += prospect.rivalry[cluster, crew.cluster[other]] * overlap
    return total
