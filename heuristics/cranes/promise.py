"""The promise of a partial plan: when the call is expected to end if the plan is completed well.

It starts from the time at which the cranes would finish if they shared the rest evenly. To that
it adds the time that they are likely to lose, in each other's way or waiting for the same machines.
It is an estimate and no bound.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY
from heuristics.cranes.trials import shares_left
from heuristics.drafts import Draft, slowness
from heuristics.kernels.compiled import by_reference, inlined
from heuristics.parameters import Promise
from instances.arrays.lifts import load_shares, seconds_of_work
from instances.arrays.tables import Tables
from instances.arrays.types import Floats, Ints


@by_reference
class Prospect(NamedTuple):
    """What a search expects of the clusters. A column is one of the bays that have work."""

    weights: Promise
    durations: Ints  # [cluster]
    # [cluster, machine] the seconds by which it needs each yard crane more than the average does.
    # The last machine is the fleet, whose seconds count up for loads and down for discharges.
    demand: Ints
    rivalry: Floats  # [cluster, cluster] how far they need the same machines
    column: Ints  # [cluster]
    window_end: Ints  # [column] the first column that another crane could work at the same time
    mean_duration: float
    horizon: int  # about when the call will end
    share_left: Floats  # [lift] of its cluster's work


@by_reference
class Backlog(NamedTuple):
    """The clusters that a partial plan has not placed."""

    before: Ints  # [column] the sum of their durations in earlier columns; at the end, in all
    demand: Ints  # [machine]


@by_reference
class Crew(NamedTuple):
    """What each crane is doing in a partial plan.

    Its times are put off by all the breaks that the crane has still to take before the horizon.
    So the promise need not think of breaks.
    """

    cluster: Ints  # [crane] NOBODY if it has none
    since: Ints  # [crane] when what is left of that cluster begins
    free: Ints  # [crane] when it can take another; NEVER if it takes no more
    column_free: Ints  # [column] room for when a crane is next free to work there


def new_prospect(tables: Tables, model: Draft, weights: Promise) -> Prospect:
    """Clusters are expected to be slowed by their boxes about as much as in the model."""
    quay = tables.quay
    demand = seconds_of_work(tables.lifts).T
    demand[:, :-1] -= np.outer(quay.work, demand[:, :-1].sum(axis=0) / quay.work.sum())
    demand[:, -1] *= weights.fleet * (2 * load_shares(tables.lifts) - 1)
    rates = demand / quay.work[:, None]
    durations = ((1 + weights.caution) * slowness(tables, model)[0] * quay.work).astype(np.int64)
    bays, column = np.unique(quay.bay, return_inverse=True)
    return Prospect(
        weights,
        durations,
        demand.astype(np.int64, order="C"),
        rates @ rates.T,
        column,
        window_end=np.searchsorted(bays, bays + quay.pitch),
        mean_duration=float(durations.mean()),
        horizon=int(model.times.end.max()),
        share_left=shares_left(tables),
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
    overrun = max(0, max(latest, _busiest_window(prospect, crew, backlog)) - even)
    later = 0.0
    for seconds in backlog.demand:
        later += float(seconds) ** 2
    # The less there is left, the less chance there is to make up for an uneven demand.
    later /= work / cranes + prospect.mean_duration
    lost = weights.rivalry * _rivalry(prospect, crew) + weights.later_rivalry * later
    return even + weights.overrun * overrun + lost / cranes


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
def _busiest_window(prospect: Prospect, crew: Crew, backlog: Backlog) -> int:
    """Of the runs of bays that admit one crane at a time, when the last can end."""
    now, latest = NEVER, 0
    for free in crew.free:
        now = min(now, free)
    for column in range(len(crew.column_free)):
        crew.column_free[column] = now
    for crane, cluster in enumerate(crew.cluster):
        if cluster != NOBODY:
            column = prospect.column[cluster]
            crew.column_free[column] = max(crew.column_free[column], crew.free[crane])
    for first, stop in enumerate(prospect.window_end):
        work = backlog.before[stop] - backlog.before[first]
        for column in range(first, stop if work else first):
            latest = max(latest, crew.column_free[column] + work)
    return latest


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
