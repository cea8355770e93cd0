"""How long clusters take beside each other: learnt from the dispatcher, and far quicker than it.

The clusters being worked use the yard cranes and the fleet. The share of its time that a quay
crane then waits is taken to be linear in a few symptoms of that demand, with one set of weights
for discharges and one for loads. A mixed cluster blends the two.
"""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY, Plan, cluster_opens
from heuristics.kernels.compiled import helper, inlined, kernel
from heuristics.parameters import FORECASTING
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Floats, Ints
from instances.arrays.workloads import seconds_of_work

# The symptoms that a working crane meets.
ALWAYS, CROWDING, QUEUES, WORST_BLOCK, YARD_OVERLOAD, FLEET_DEMAND, ONE_WAY, SYMPTOMS = range(8)


class Demand(NamedTuple):
    """The share of each machine's time that a cluster needs if its crane never waits."""

    yard: Floats  # [cluster, block]
    fleet: Floats  # [cluster]
    load_share: Floats  # [cluster] the share of its lifts that are loads


class Moment(NamedTuple):
    """A moment of the call, as the forecast plays it through."""

    working: Ints  # [crane] its cluster, or NOBODY
    yard_demand: Floats  # [block] of all the clusters being worked
    symptoms: Floats  # [crane, symptom]
    pace: Floats  # [crane] the share of its time that it does not wait
    left: Floats  # [crane] of its cluster's work
    upcoming: Ints  # [crane] its next cluster
    opens: Ints  # [crane] when its cluster started, or the next one can
    ends: Ints  # [cluster] 0 until it has ended


class Forecast(NamedTuple):
    demand: Demand
    weights: Floats  # [cluster, symptom]
    moment: Moment


def blank_forecast(clusters: int = 0, blocks: int = 0, cranes: int = 0) -> Forecast:
    """A forecast of no demand. One for no clusters tells the plan search to use none."""
    by_crane = np.zeros((3, cranes), dtype=np.int64)
    moment = Moment(
        working=by_crane[0],
        yard_demand=np.zeros(blocks),
        symptoms=np.zeros((cranes, SYMPTOMS)),
        pace=np.zeros(cranes),
        left=np.zeros(cranes),
        upcoming=by_crane[1],
        opens=by_crane[2],
        ends=np.zeros(clusters, dtype=np.int64),
    )
    demand = Demand(np.zeros((clusters, blocks)), np.zeros(clusters), np.zeros(clusters))
    return Forecast(demand, np.zeros((clusters, SYMPTOMS)), moment)


class Forecaster:
    """Learns from the times of dispatched plans. Safe to use from several threads."""

    def __init__(self, tables: Tables) -> None:
        quay, lifts = tables.quay, tables.lifts
        shares = seconds_of_work(lifts) / quay.work
        load_share = np.bincount(lifts.cluster, lifts.is_load) / np.diff(lifts.first_lift)
        self._work, self._sizes = quay.work, (len(quay.bay), len(lifts.racks), len(quay.allowed))
        self._demand = Demand(shares[:-1].T.copy(), shares[-1], load_share)
        self._lessons: deque[tuple[Floats, Ints]] = deque(maxlen=FORECASTING.memory)

    def learn(self, times: Timetable) -> None:
        """Remember which symptoms each cluster was exposed to, and how long it waited."""
        moment = blank_forecast(*self._sizes).moment
        exposure = np.zeros((len(times.start), SYMPTOMS))
        for begin, end in pairwise(np.unique([times.start, times.end])):
            working = np.flatnonzero((times.start <= begin) & (begin < times.end))
            moment.working[:] = NOBODY
            moment.working[times.crane[working]] = working
            _find_symptoms(self._demand, moment)
            exposure[working] += (end - begin) * moment.symptoms[times.crane[working]]
        self._lessons.append((exposure, times.end - times.start - self._work))

    def forecast(self) -> Forecast:
        """Fit the weights by least squares, and then a constant of its own for each cluster."""
        exposure, waits = map(np.array, zip(*self._lessons.copy(), strict=True))
        loads = self._demand.load_share[:, None]
        rows = np.concatenate([exposure * (1 - loads), exposure * loads], axis=2)
        rows = rows.reshape(-1, 2 * SYMPTOMS)
        square = rows.T @ rows
        square += FORECASTING.ridge * square.diagonal().max() * np.eye(2 * SYMPTOMS)
        of_discharges, of_loads = np.split(np.linalg.solve(square, rows.T @ waits.ravel()), 2)
        weights = (1 - loads) * of_discharges + loads * of_loads
        unexplained = (waits - (exposure * weights).sum(axis=2)).sum(axis=0)
        belief = len(waits) / (len(waits) + FORECASTING.doubt)
        weights[:, ALWAYS] += belief * unexplained / exposure[:, :, ALWAYS].sum(axis=0)
        return Forecast(self._demand, weights, blank_forecast(*self._sizes).moment)


@kernel
def _find_symptoms(demand: Demand, moment: Moment) -> None:
    """Work out the symptoms that each working crane meets."""
    fleet, one_way = _add_up_demand(demand, moment)
    overload = 0.0
    for total in moment.yard_demand:
        overload += max(0.0, total - 1)
    for crane, cluster in enumerate(moment.working):
        if cluster != NOBODY:
            symptoms = moment.symptoms[crane]
            _own_blocks(demand.yard[cluster], moment.yard_demand, symptoms)
            symptoms[ALWAYS], symptoms[YARD_OVERLOAD] = 1.0, overload
            symptoms[FLEET_DEMAND], symptoms[ONE_WAY] = fleet**2, one_way


@inlined
def _add_up_demand(demand: Demand, moment: Moment) -> tuple[float, float]:
    """Fill in the yard's demand. Returns the fleet's, and how much of that has no return load."""
    for block in range(len(moment.yard_demand)):
        moment.yard_demand[block] = 0.0
    fleet = balance = 0.0
    for cluster in moment.working:
        if cluster != NOBODY:
            fleet += demand.fleet[cluster]
            balance += demand.fleet[cluster] * (2 * demand.load_share[cluster] - 1)
            for block in range(len(moment.yard_demand)):
                moment.yard_demand[block] += demand.yard[cluster, block]
    return fleet, abs(balance)


@inlined
def _own_blocks(own: Floats, total: Floats, symptoms: Floats) -> None:
    """The symptoms at a cluster's blocks, each block weighted by the cluster's demand on it."""
    weight, crowding, queues, worst = 1e-9, 0.0, 0.0, 1.0  # staged loads have no demand at all
    for block in range(len(total)):
        weight += own[block]
        crowding += own[block] * total[block] ** 2
        queues += own[block] * max(0.0, total[block] - FORECASTING.queueing_load)
        worst = max(worst, total[block] * (own[block] > 0))
    symptoms[CROWDING], symptoms[QUEUES] = crowding / weight, queues / weight
    symptoms[WORST_BLOCK] = 1 - 1 / worst


@helper
def foresee(quay: QuayTables, plan: Plan, forecast: Forecast, durations: Ints) -> None:
    """Fill in the durations under a plan, going from each start or end to the next."""
    moment = forecast.moment
    for cluster in plan.order:
        moment.ends[cluster] = 0
    for crane, cluster in enumerate(plan.first):
        moment.working[crane], moment.upcoming[crane], moment.opens[crane] = NOBODY, cluster, NEVER
    now = 0
    while now < NEVER:
        then = min(_start_clusters(quay, plan, moment, now), _set_paces(forecast, now))
        for crane, cluster in enumerate(moment.working):
            moment.left[crane] -= moment.pace[crane] * (then - now)
            if cluster != NOBODY and moment.left[crane] < 1:
                moment.ends[cluster], durations[cluster] = then, then - moment.opens[crane]
                moment.working[crane], moment.opens[crane] = NOBODY, NEVER
        now = then


@inlined
def _start_clusters(quay: QuayTables, plan: Plan, moment: Moment, now: int) -> int:
    """Start the clusters that can start now. Returns when the next one can."""
    soonest = NEVER
    for crane, cluster in enumerate(moment.upcoming):
        if cluster == NOBODY or moment.working[crane] != NOBODY:
            continue
        if moment.opens[crane] == NEVER:
            moment.opens[crane] = cluster_opens(quay, plan, moment.ends, cluster)
        if moment.opens[crane] <= now:
            moment.working[crane], moment.upcoming[crane] = cluster, plan.following[cluster]
            moment.left[crane] = quay.work[cluster]
        else:
            soonest = min(soonest, moment.opens[crane])
    return soonest


@inlined
def _set_paces(forecast: Forecast, now: int) -> int:
    """Set the pace of each working crane. Returns when the first cluster would end at that."""
    moment, soonest = forecast.moment, NEVER
    _find_symptoms(forecast.demand, moment)
    for crane, cluster in enumerate(moment.working):
        if cluster != NOBODY:
            waiting = 0.0
            for index in range(SYMPTOMS):
                waiting += forecast.weights[cluster, index] * moment.symptoms[crane, index]
            moment.pace[crane] = min(1.0, max(FORECASTING.slowest_pace, 1 - waiting))
            soonest = min(soonest, now + int(moment.left[crane] / moment.pace[crane] + 0.5))
    return soonest
