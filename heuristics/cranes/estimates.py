"""When a ship's work is expected to end if a partial plan is completed well.

The beam search ranks its branches by this estimate, which is no bound. It starts from the time at
which the cranes would finish if they shared the rest evenly. To that it adds the time that they are
likely to lose, in each other's way or waiting for the same machines.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY
from heuristics.drafts import Draft, slowness
from heuristics.kernels.compiled import by_reference, inlined
from heuristics.parameters import EstimateWeights
from instances.arrays.lifts import load_shares, seconds_of_work
from instances.arrays.types import Floats, Ints


@by_reference
class BeamEstimates(NamedTuple):
    """What a beam search expects of the clusters. A column is one of the bays that have work."""

    weights: EstimateWeights
    durations: Ints  # [cluster]
    # [cluster, machine] the seconds by which it needs each yard crane more than the average does.
    # The last machine is the fleet, whose seconds count up for loads and down for discharges.
    demand: Ints
    contention: Floats  # [cluster, cluster] how far they need the same machines
    column: Ints  # [cluster]
    window_end: Ints  # [column] the first column that another crane could work at the same time
    mean_duration: float
    horizon: int  # about when the call will end


@by_reference
class Backlog(NamedTuple):
    """The clusters that a partial plan has not placed."""

    before: Ints  # [column] the sum of their durations in earlier columns; at the end, in all
    demand: Ints  # [machine]


@by_reference
class CraneStates(NamedTuple):
    """What each crane is doing in a partial plan.

    Its times are delayed by all the breaks that the crane has still to take before the horizon, so
    that the estimate need not think of breaks.
    """

    cluster: Ints  # [crane] NOBODY if it has none
    since: Ints  # [crane] when what is left of that cluster begins
    free: Ints  # [crane] when it can take another; NEVER if it takes no more
    column_free: Ints  # [column] scratch space: when a crane is next free to work there


def new_estimates(reference: Draft, weights: EstimateWeights) -> BeamEstimates:
    """Clusters are expected to be slowed by their boxes about as much as in the reference."""
    quay, lifts = reference.tables.quay, reference.tables.lifts
    demand = seconds_of_work(lifts).T
    demand[:, :-1] -= np.outer(quay.work, demand[:, :-1].sum(axis=0) / quay.work.sum())
    demand[:, -1] *= weights.fleet * (2 * load_shares(lifts) - 1)
    rates = demand / quay.work[:, None]
    durations = ((1 + weights.duration_margin) * slowness(reference)[0] * quay.work).astype(
        np.int64
    )
    bays, column = np.unique(quay.bay, return_inverse=True)
    return BeamEstimates(
        weights,
        durations,
        demand.astype(np.int64, order="C"),
        rates @ rates.T,
        column,
        window_end=np.searchsorted(bays, bays + quay.pitch),
        mean_duration=float(durations.mean()),
        horizon=int(reference.times.end.max()),
    )


def full_backlog(estimates: BeamEstimates) -> Backlog:
    by_column = np.bincount(estimates.column, estimates.durations).astype(np.int64)
    return Backlog(np.append(0, np.cumsum(by_column)), estimates.demand.sum(axis=0))


def new_crane_states(cranes: int, estimates: BeamEstimates) -> CraneStates:
    sizes = cranes, cranes, cranes, len(estimates.window_end)
    return CraneStates(*(np.zeros(size, dtype=np.int64) for size in sizes))


@inlined
def count_in_backlog(estimates: BeamEstimates, backlog: Backlog, cluster: int, sign: int) -> None:
    """Take a cluster out of the backlog if `sign` is −1, and put it back if it is 1."""
    for column in range(estimates.column[cluster] + 1, len(backlog.before)):
        backlog.before[column] += sign * estimates.durations[cluster]
    for machine in range(len(backlog.demand)):
        backlog.demand[machine] += sign * estimates.demand[cluster, machine]


@inlined
def estimated_end(
    estimates: BeamEstimates, cranes: CraneStates, backlog: Backlog, latest: int
) -> float:
    """The expected end of the call, given the `latest` end of the clusters that are placed."""
    work, weights = backlog.before[len(backlog.before) - 1], estimates.weights
    if not work:
        return latest
    even, sharers = _even_finish(cranes, work)
    overrun = max(0, max(latest, _busiest_window(estimates, cranes, backlog)) - even)
    later = 0.0
    for seconds in backlog.demand:
        later += float(seconds) ** 2
    # The less there is left, the less chance there is to make up for an uneven demand.
    later /= work / sharers + estimates.mean_duration
    lost = weights.contention * _contention(estimates, cranes) + weights.later_contention * later
    return even + weights.overrun * overrun + lost / sharers


@inlined
def _even_finish(cranes: CraneStates, work: int) -> tuple[float, int]:
    """When the work ends if all cranes that are free by then share it, and how many those are."""
    even = NEVER - 1.0e6
    while True:
        total, sharers = float(work), 0
        for free in cranes.free:
            if free <= even:
                total, sharers = total + free, sharers + 1
        if total / sharers >= even:
            return even, sharers
        even = total / sharers


@inlined
def _busiest_window(estimates: BeamEstimates, cranes: CraneStates, backlog: Backlog) -> int:
    """The latest end of any window of bays, which are so close that they admit one crane."""
    now, latest = NEVER, 0
    for free in cranes.free:
        now = min(now, free)
    for column in range(len(cranes.column_free)):
        cranes.column_free[column] = now
    for crane, cluster in enumerate(cranes.cluster):
        if cluster != NOBODY:
            column = estimates.column[cluster]
            cranes.column_free[column] = max(cranes.column_free[column], cranes.free[crane])
    for first, stop in enumerate(estimates.window_end):
        work = backlog.before[stop] - backlog.before[first]
        for column in range(first, stop if work else first):
            latest = max(latest, cranes.column_free[column] + work)
    return latest


@inlined
def _contention(estimates: BeamEstimates, cranes: CraneStates) -> float:
    """How far the clusters being worked need the same machines, times their overlap in seconds."""
    total = 0.0
    for crane, cluster in enumerate(cranes.cluster):
        for other in range(crane if cluster != NOBODY else 0):
            if cranes.cluster[other] != NOBODY:
                until = min(cranes.free[crane], cranes.free[other])
                overlap = max(0, until - max(cranes.since[crane], cranes.since[other]))
                total += estimates.contention[cluster, cranes.cluster[other]] * overlap
    return total
