"""The cheapest routes for the vehicles, given when every trip begins and ends.

With the times fixed, which trip follows which is an assignment problem, and a minimum cost flow
solves it exactly. That finds long cycles of exchanges, which annealing's moves cannot.
"""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from heuristics.boxes.operations import DIRECT, TRIP, lifts_in, packed_operations
from heuristics.drafts import Draft, drafted, times_of
from heuristics.parameters import REROUTING
from instances.arrays.lifts import LiftTable, stays
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags, Ints
from instances.budget import Budget


def rerouted(tables: Tables, draft: Draft, budget: Budget) -> Draft:
    """The draft with other vehicles, as far into the call as the budget reaches."""
    lifts, times = tables.lifts, times_of(tables, draft)
    routes, vehicles = _Routes(lifts, times, draft.operations), len(lifts.vehicle_home)
    for batch in np.array_split(routes.by_begin, 1 + len(lifts.block) // REROUTING.batch):
        if budget.over:
            break
        routes.rematch(batch)
        budget.charge(REROUTING.effort_per_lift * len(batch))
    if vehicles <= REROUTING.largest_fleet:
        for rounds in REROUTING.last_rounds:
            routes.trade_endings(max(0, len(lifts.block) - round(rounds * vehicles)))
    lift, kind = lifts_in(draft.operations), draft.operations & DIRECT
    return drafted(tables, draft.plan, packed_operations(lift, routes.vehicles()[lift], kind))


class _Routes:
    """Each trip has a `previous` stop: another trip or, numbered after those, a vehicle's start.

    A stop leaves its vehicle `free` at a `place`, and has a `position` in the list of operations.
    """

    def __init__(self, lifts: LiftTable, times: Timetable, operations: Ints) -> None:
        self.lifts = lifts
        stay = stays(lifts, (times.vehicle_yard == times.yard_crane) & ~lifts.staged)
        ends = np.where(lifts.is_load, times.quay + lifts.quay_handover, times.vehicle_yard + stay)
        self.begin = np.where(lifts.is_load, times.vehicle_yard, times.quay)
        self.by_begin = np.argsort(self.begin, kind="stable")
        self.free = np.append(ends, lifts.vehicle_ready)
        self.place = np.append(lifts.destination, lifts.vehicle_start)
        self.position, trips = np.full_like(self.free, -1), np.flatnonzero(operations & TRIP)
        self.position[lifts_in(operations[trips])] = trips
        self.previous = len(ends) + times.vehicle
        by_vehicle = np.lexsort((self.begin, times.vehicle))
        goes_on = np.diff(times.vehicle[by_vehicle]) == 0
        self.previous[by_vehicle[1:][goes_on]] = by_vehicle[:-1][goes_on]

    def vehicles(self) -> Ints:
        """The vehicle of each stop."""
        start = np.append(self.previous, np.arange(len(self.begin), len(self.free)))
        while (start < len(self.begin)).any():
            start = start[start]
        return start - len(self.begin)

    def rematch(self, trips: Ints) -> None:
        """Share out the previous stops of these trips anew, for the least empty driving."""
        stops, own = self.previous[trips], np.arange(len(trips))
        reach = max(REROUTING.least_reach, REROUTING.reach * len(self.lifts.vehicle_home))
        soonest = np.searchsorted(self.begin[trips], self.free[stops])
        candidates = np.minimum(soonest[:, None] + np.arange(min(reach, len(trips))), own[-1])
        stop = np.append(np.repeat(own, candidates.shape[1]), own)
        trip = np.append(candidates, own)
        leg = self.lifts.empty_drive[self.place[stops[stop]], self.lifts.origin[trips[trip]]]
        in_time = self._can_follow(stops[stop], leg, trips[trip])
        self.previous[trips[_assignment(stop[in_time], trip[in_time], leg[in_time])]] = stops

    def trade_endings(self, done: int) -> None:
        """Let the vehicles trade all that they do after the first trips, minding their way home.

        `rematch` cannot, since it does not know which vehicle a stop belongs to.
        """
        lifts, vehicle, count = self.lifts, self.vehicles(), len(self.begin)
        before, after = np.split(self.by_begin, [done])
        stop = np.arange(count, len(self.free))
        stop[vehicle[before]] = before
        first, last = np.full((2, len(stop)), -1)
        first[vehicle[after[::-1]]], last[vehicle[after]] = after[::-1], after
        # [vehicle, ending]. An ending may have no trips, and a vehicle that is unused stays put.
        here, home = self.place[stop, None], lifts.vehicle_home[:, None]
        leg = lifts.empty_drive[here, lifts.origin[first]]
        seconds = np.where(
            first >= 0,
            leg + lifts.empty_drive[lifts.destination[last], home],
            lifts.empty_drive[here, home] * (stop[:, None] < count),
        )
        possible = (first < 0) | self._can_follow(stop[:, None], leg, first)
        taker, ending = np.nonzero(possible)
        chosen = first[_assignment(taker, ending, seconds[possible])]
        self.previous[chosen[chosen >= 0]] = stop[chosen >= 0]

    def _can_follow(self, stop: Ints, leg: Ints, trip: Ints) -> Flags:
        """A trip must also come later in the list, so that the list can stay as it is."""
        in_time = self.free[stop] + leg <= self.begin[trip]
        return in_time & (self.position[stop] < self.position[trip])


def _assignment(row: Ints, column: Ints, cost: Ints) -> Ints:
    """Each row's column in the cheapest assignment that uses only these pairs. One must exist."""
    flow, size = SimpleMinCostFlow(), row.max() + 1
    arcs = flow.add_arcs_with_capacity_and_unit_cost(row, size + column, np.ones_like(row), cost)
    flow.set_nodes_supplies(np.arange(2 * size), np.repeat([1, -1], size))
    if flow.solve() != flow.OPTIMAL:
        raise ValueError("the trips' own vehicles should be an assignment")
    used, columns = flow.flows(arcs) > 0, np.empty(size, dtype=np.int64)
    columns[row[used]] = column[used]
    return columns
