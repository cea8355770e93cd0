"""How long clusters take beside each other: learnt from the dispatcher, and far quicker than it.

The clusters being worked load the yard cranes and the fleet. The share of its time that a quay
crane then waits is taken to be linear in a few symptoms of those loads.
"""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import State, cluster_opens
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import helper, inlined, kernel
from instances.arrays.tables import Flags, Floats, Ints, QuayTables, Tables
from instances.arrays.timetable import Timetable
from instances.arrays.workloads import seconds_of_work

SYMPTOMS = 7
QUEUEING = 0.8
"""The load from which boxes queue for a yard crane."""
SLOWEST = 0.05
MEMORY = 40
"""The latest plans that are learnt from."""
RIDGE = 1e-4
DOUBT = 8
"""After this many plans, half of a cluster's own unexplained waiting is believed."""


class Forecast(NamedTuple):
    """A load is the share of a machine's time that a cluster needs when its crane never waits."""

    yard_load: Floats  # [cluster, block]
    fleet_load: Floats  # [cluster]
    is_load: Flags  # [cluster]
    weights: Floats  # [cluster, symptom]
    durations: Ints  # [cluster] the result; the rest is scratch
    busy: Floats  # [block]
    symptoms: Floats  # [crane, symptom]
    pace: Floats  # [crane]
    left: Floats  # [crane] of its cluster's work
    working: Ints  # [crane] its cluster, or NOBODY
    upcoming: Ints  # [crane] its next cluster
    opens: Ints  # [crane] when that can start


def blank_forecast(clusters: int = 0, blocks: int = 0, cranes: int = 0) -> Forecast:
    return Forecast(
        np.zeros((clusters, blocks)),
        np.zeros(clusters),
        np.zeros(clusters, dtype=np.bool_),
        np.zeros((clusters, SYMPTOMS)),
        np.zeros(clusters, dtype=np.int64),
        np.zeros(blocks),
        np.zeros((cranes, SYMPTOMS)),
        *np.zeros((2, cranes)),
        *np.zeros((3, cranes), dtype=np.int64),
    )


class Forecaster:
    """Learns from the times of dispatched plans. Safe to use from several threads."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self._loads = seconds_of_work(tables.lifts) / tables.quay.work
        self._lessons: deque[tuple[Floats, Ints]] = deque(maxlen=MEMORY)

    def learn(self, times: Timetable) -> None:
        """Remember what each cluster was exposed to, and how long it waited."""
        forecast, exposure = self._untaught(), np.zeros((len(times.start), SYMPTOMS))
        for begin, end in pairwise(np.unique([times.start, times.end])):
            working = np.flatnonzero((times.start <= begin) & (begin < times.end))
            forecast.working[:] = NOBODY
            forecast.working[times.crane[working]] = working
            _gauge(forecast)
            exposure[working] += (end - begin) * forecast.symptoms[times.crane[working]]
        self._lessons.append((exposure, times.end - times.start - self.tables.quay.work))

    def forecast(self) -> Forecast:
        """Least squares for discharges and for loads, then a constant for each cluster."""
        forecast = self._untaught()
        exposure, waits = map(np.array, zip(*self._lessons.copy(), strict=True))
        for kind in np.unique(forecast.is_load):
            chosen = forecast.is_load == kind
            rows = exposure[:, chosen].reshape(-1, SYMPTOMS)
            square = rows.T @ rows
            square += RIDGE * square[0, 0] * np.eye(SYMPTOMS)
            forecast.weights[chosen] = np.linalg.solve(square, rows.T @ waits[:, chosen].ravel())
        unexplained = (waits - (exposure * forecast.weights).sum(axis=2)).sum(axis=0)
        belief = len(waits) / (len(waits) + DOUBT)
        forecast.weights[:, 0] += belief * unexplained / exposure[:, :, 0].sum(axis=0)
        return forecast

    def _untaught(self) -> Forecast:
        quay, boxes = self.tables.quay, self.tables.boxes
        forecast = blank_forecast(len(quay.bay), len(boxes.racks), len(quay.crane_ready))
        forecast.yard_load[:], forecast.fleet_load[:] = self._loads[:-1].T, self._loads[-1]
        forecast.is_load[:] = boxes.is_load[boxes.first_box[:-1]]
        return forecast


@kernel
def _gauge(forecast: Forecast) -> None:
    """The symptoms that each working crane meets."""
    busy, fleet, one_way, overload = forecast.busy, 0.0, 0.0, 0.0
    for block in range(len(busy)):
        busy[block] = 0.0
    for cluster in forecast.working:
        if cluster != NOBODY:
            fleet += forecast.fleet_load[cluster]
            one_way += forecast.fleet_load[cluster] * (2 * forecast.is_load[cluster] - 1)
            for block in range(len(busy)):
                busy[block] += forecast.yard_load[cluster, block]
    for load in busy:
        overload += max(0.0, load - 1)
    for crane, cluster in enumerate(forecast.working):
        if cluster == NOBODY:
            continue
        total, crowding, queues, worst = 0.0, 0.0, 0.0, 1.0
        for block, load in enumerate(busy):
            own = forecast.yard_load[cluster, block]
            total += own
            crowding += own * load**2
            queues += own * max(0.0, load - QUEUEING)
            worst = max(worst, load * (own > 0))
        own_blocks = crowding / total, queues / total, 1 - 1 / worst
        for index, value in enumerate((1.0, *own_blocks, overload, fleet**2, abs(one_way))):
            forecast.symptoms[crane, index] = value


@helper
def foresee(quay: QuayTables, plan: Plan, state: State, forecast: Forecast) -> None:
    """Fill in the durations of a timed plan, going from each start or end to the next."""
    for cluster in plan.order:
        state.cluster_end[cluster] = 0
    for crane, cluster in enumerate(plan.first):
        forecast.working[crane], forecast.upcoming[crane] = NOBODY, cluster
        forecast.opens[crane] = NEVER
    now = 0
    while now < NEVER:
        then = min(_start_clusters(quay, plan, state, forecast, now), _set_paces(forecast, now))
        for crane, cluster in enumerate(forecast.working):
            forecast.left[crane] -= forecast.pace[crane] * (then - now)
            if cluster != NOBODY and forecast.left[crane] < 1:
                state.cluster_end[cluster] = then
                forecast.durations[cluster] = then - forecast.opens[crane]
                forecast.working[crane], forecast.opens[crane] = NOBODY, NEVER
        now = then


@inlined
def _start_clusters(
    quay: QuayTables, plan: Plan, state: State, forecast: Forecast, now: int
) -> int:
    """Start those that are due. Returns when the next one is."""
    soonest = NEVER
    for crane, cluster in enumerate(forecast.upcoming):
        if cluster == NOBODY or forecast.working[crane] != NOBODY:
            continue
        if forecast.opens[crane] == NEVER:
            forecast.opens[crane] = cluster_opens(quay, plan, state, cluster)
        if forecast.opens[crane] <= now:
            forecast.working[crane], forecast.upcoming[crane] = cluster, plan.following[cluster]
            forecast.left[crane] = quay.work[cluster]
        else:
            soonest = min(soonest, forecast.opens[crane])
    return soonest


@inlined
def _set_paces(forecast: Forecast, now: int) -> int:
    """Returns when the first cluster would end at them."""
    _gauge(forecast)
    soonest = NEVER
    for crane, cluster in enumerate(forecast.working):
        if cluster != NOBODY:
            waiting = 0.0
            for index in range(SYMPTOMS):
                waiting += forecast.weights[cluster, index] * forecast.symptoms[crane, index]
            forecast.pace[crane] = min(1.0, max(SLOWEST, 1 - waiting))
            soonest = min(soonest, now + int(forecast.left[crane] / forecast.pace[crane] + 0.5))
    return soonest
