"""A call in PyJobShop: `python -m tests.benchmarks.peer_model CALL.json SCHEDULE.json SECONDS`.

It takes one vessel with the fields of the paper's case, and minimises port time alone. Of Q2 it
drops the wait for `min_cranes` to be ready.

PyJobShop's own way to state travel is a setup time, for which it builds a circuit on each machine.
With those it found no schedule in 10 s for 20 clusters or 30 boxes, and B7 could not be stated. So
here the travel between two tasks is an optional task, which mode dependencies switch on.
"""

import sys
from functools import partial
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from pyjobshop import Model, SolveStatus, Task

from instances import read_instance, write_schedule
from instances.arrays.lifts import gantry_seconds
from instances.arrays.tables import tabulate
from instances.arrays.timetable import blank_timetable, to_schedule
from instances.model.geometry import Geometry

LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
"""With CP-SAT's defaults, presolve takes much of a short limit and the peer does worse."""


class Moment(NamedTuple):
    """So many seconds after a task's "start" or "end"."""

    task: Task
    edge: str
    offset: int = 0

    def plus(self, seconds):
        return self._replace(offset=self.offset + int(seconds))


def horizon(tables):
    """A time by which some schedule is over. Left to itself, PyJobShop would allow 2⁴² seconds."""
    quay, lifts = tables.quay, tables.lifts
    cranes = quay.earliest.max() + quay.work.sum() + len(quay.work) * quay.clearance.max()
    boxes = 2 * (lifts.drive + lifts.yard_lead + lifts.yard_trail).sum()
    return int(cranes + boxes)


class Duty(NamedTuple):
    """A task, and its mode for each of the machines that may do it."""

    task: Task
    modes: list


class PeerModel:
    """Clusters, trips and yard moves are tasks, and each of their modes is a machine."""

    def __init__(self, instance):
        self.instance, self.tables, self.geometry = instance, tabulate(instance), Geometry(instance)
        self.model = Model()
        self.add_task = partial(self.model.add_task, latest_end=horizon(self.tables))
        self.nothing = self.model.add_renewable(capacity=0)
        self.clusters, self.trips, self.yard_moves, self.direct = [], [], [], []
        self.gaps = {}
        self.add_quay_cranes()
        self.add_pairs_of_clusters()
        if instance.fleet:
            self.add_vehicles()
            self.add_yard_cranes()
            self.add_crane_cycles()
            self.add_handovers()
        self.model.set_objective(weight_total_flow_time=1)

    def no_later(self, first, then):
        add = getattr(self.model, f"add_{first.edge}_before_{then.edge}")
        add(first.task, then.task, first.offset - then.offset)

    def at_once(self, one, other):
        add = getattr(self.model, f"add_{one.edge}_at_{other.edge}")
        add(one.task, other.task, one.offset - other.offset)

    def add_duty(self, machines, seconds, earliest, **options):
        """A task for one of the machines, each of which can be there at its `earliest` time."""
        task = self.add_task(earliest_start=int(min(earliest)), **options)
        modes = [self.model.add_mode(task, machine, int(seconds)) for machine in machines]
        if min(earliest) < max(earliest):
            approach = self.add_task(latest_start=0)
            self.model.add_end_before_start(approach, task)
            for mode, time in zip(modes, earliest, strict=True):
                coming = self.model.add_mode(approach, self.nothing, int(time), 0)
                self.model.add_mode_dependency(mode, [coming])
        return Duty(task, modes)

    def gap(self, first, then, seconds):
        """A mode that, if it is chosen, puts so many seconds between two duties."""
        key = id(first), id(then), int(seconds)
        if key not in self.gaps:
            task = self.add_task(optional=True)
            self.model.add_end_at_start(first.task, task)
            self.model.add_end_before_start(task, then.task)
            self.gaps[key] = self.model.add_mode(task, self.nothing, int(seconds), 0)
        return self.gaps[key]

    def if_both(self, one, machine, other, other_machine, ways):
        """If two duties have these machines, one of the `ways` is chosen."""
        elsewhere = [mode for number, mode in enumerate(other.modes) if number != other_machine]
        self.model.add_mode_dependency(one.modes[machine], elsewhere + ways)

    def add_quay_cranes(self):
        """Q1 to Q3 and Q5. One more task has the crane ranges for its modes."""
        model, geometry = self.model, self.geometry
        vessel, cranes = model.add_job(), [model.add_machine() for _ in geometry.cranes]
        choice = self.add_task(latest_start=0)
        crane_ranges = {
            crane_range: model.add_mode(choice, self.nothing, 0, 0)
            for crane_range in geometry.crane_ranges()
        }
        for cluster, work in zip(self.instance.clusters, self.tables.quay.work, strict=True):
            opens, x = max(self.instance.berthing, cluster.release), geometry.x(cluster.bay)
            earliest = [max(opens, self.reachable(rank, x)) for rank in range(len(cranes))]
            duty = self.add_duty(cranes, work, earliest, job=vessel, allow_idle=bool(cluster.boxes))
            for rank, mode in enumerate(duty.modes):
                model.add_mode_dependency(
                    mode,
                    [
                        crane_ranges[crane_range]
                        for crane_range in crane_ranges
                        if rank in crane_range
                    ],
                )
            self.clusters.append(duty)

    def reachable(self, rank, x):
        """Q5: when a crane can first stand at x."""
        cranes = enumerate(self.geometry.cranes)
        gaps = ((c.ready, self.geometry.clearance(k, c.position, rank, x)) for k, c in cranes)
        return max(ready + gap for ready, gap in gaps if gap is not None)

    def add_pairs_of_clusters(self):
        """Q4 and Q6."""
        quay, ranks = self.tables.quay, range(len(self.geometry.cranes))
        places = [self.geometry.x(cluster.bay) for cluster in self.instance.clusters]
        for (a, one), (b, other) in combinations(enumerate(self.clusters), 2):
            orders = [(one, other)] * (not quay.precedes[b, a])
            orders += [(other, one)] * (not quay.precedes[a, b])
            if len(orders) == 1:
                self.model.add_end_before_start(*(duty.task for duty in orders[0]))
            for crane, other_crane in product(ranks, ranks):
                seconds = self.geometry.clearance(crane, places[a], other_crane, places[b])
                in_one_crane_range = abs(crane - other_crane) < self.instance.max_cranes
                if in_one_crane_range and (seconds is not None or quay.excludes[a, b]):
                    ways = [self.gap(*order, seconds or 0) for order in orders]
                    self.if_both(one, crane, other, other_crane, ways)

    def add_vehicles(self):
        """B5. A vehicle takes the lifts of one cluster in their order."""
        lifts = self.tables.lifts
        vehicles = [self.model.add_machine() for _ in lifts.vehicle_start]
        stay = np.minimum(lifts.yard_handover, lifts.rack_handover)
        for origin, seconds in zip(
            lifts.origin, lifts.quay_handover + lifts.drive + stay, strict=True
        ):
            earliest = lifts.vehicle_ready + lifts.empty_drive[lifts.vehicle_start, origin]
            self.trips.append(self.add_duty(vehicles, seconds, earliest, allow_idle=True))
        legs = lifts.empty_drive[lifts.destination[:, None], lifts.origin]
        for (a, one), (b, other) in combinations(enumerate(self.trips), 2):
            ways = [self.gap(one, other, legs[a, b])]
            if lifts.cluster[a] != lifts.cluster[b]:
                ways.append(self.gap(other, one, legs[b, a]))
            for vehicle in range(len(vehicles)):
                self.if_both(one, vehicle, other, vehicle, ways)

    def add_yard_cranes(self):
        """B6."""
        lifts = self.tables.lifts
        cranes = [self.model.add_machine() for _ in lifts.racks]
        earliest = lifts.block_ready[lifts.block] + gantry_seconds(lifts, lifts.yard_origin)
        for lift, seconds in enumerate(lifts.yard_lead + lifts.yard_trail):
            own = [cranes[lifts.block[lift]]]
            self.yard_moves.append(self.add_duty(own, seconds, [earliest[lift]]))
        legs = gantry_seconds(lifts, lifts.yard_destination[:, None] - lifts.yard_origin)
        for (a, one), (b, other) in combinations(enumerate(self.yard_moves), 2):
            if lifts.block[a] == lifts.block[b]:
                ways = [self.gap(one, other, legs[a, b]), self.gap(other, one, legs[b, a])]
                self.if_both(one, 0, other, 0, ways)
                if lifts.strict_order:
                    self.add_yard_order(lifts.cluster[a], lifts.cluster[b], one, *ways)

    def add_yard_order(self, a, b, move, ahead, behind):
        """B7: a `move` for cluster a is `ahead` of one for cluster b, or `behind` it, as a is."""
        precedes, one, other = self.tables.quay.precedes, self.clusters[a], self.clusters[b]
        if a == b or precedes[a, b] or precedes[b, a]:
            self.model.add_mode_dependency(move.modes[0], [behind if precedes[b, a] else ahead])
            return
        for crane in range(len(one.modes)):
            self.if_both(one, crane, other, crane, [ahead, self.gap(other, one, 0)])
            self.if_both(one, crane, other, crane, [behind, self.gap(one, other, 0)])

    def quay(self, lift):
        if self.tables.lifts.is_load[lift]:
            return Moment(self.trips[lift].task, "end", -self.tables.lifts.quay_handover)
        return Moment(self.trips[lift].task, "start")

    def yard_crane(self, lift):
        return Moment(self.yard_moves[lift].task, "start").plus(self.tables.lifts.yard_lead[lift])

    def add_crane_cycles(self):
        """B1."""
        lifts = self.tables.lifts
        for (task, _), bounds in zip(self.clusters, pairwise(lifts.first_lift), strict=True):
            begins = [self.quay(lift).plus(-lifts.lead[lift]) for lift in range(*bounds)]
            ends = [self.quay(lift).plus(lifts.trail[lift]) for lift in range(*bounds)]
            self.at_once(Moment(task, "start"), begins[0])
            self.at_once(Moment(task, "end"), ends[-1])
            for end, begin in zip(ends, begins[1:], strict=False):
                self.no_later(end, begin)

    def add_handovers(self):
        """B2 to B4. Each lift has one of two optional tasks: a direct handover, or a rack."""
        model, lifts = self.model, self.tables.lifts
        racks = [model.add_renewable(int(count)) for count in lifts.racks]
        for lift, block in enumerate(lifts.block):
            handover = int(lifts.yard_handover[lift])
            direct = self.add_task(optional=True)
            model.add_mode(direct, self.nothing, handover, 0)
            self.direct.append(direct)
            self.add_way(lift, direct, handover)
            ways = [direct]
            if lifts.racks[block]:
                ways.append(self.add_task(optional=True, allow_idle=True))
                model.add_mode(ways[-1], racks[block], handover + lifts.rack_handover, 1)
                self.add_way(lift, ways[-1], lifts.rack_handover)
            model.add_select_exactly_one(ways)

    def add_way(self, lift, way, stay):
        """The task begins when one machine starts to hand over, and ends when the other has."""
        lifts, trip = self.tables.lifts, self.trips[lift].task
        begins, ends, drive = Moment(way, "start"), Moment(way, "end"), lifts.drive[lift]
        if lifts.is_load[lift]:
            self.at_once(begins, self.yard_crane(lift))
            self.at_once(ends, Moment(trip, "start", stay))
            self.no_later(ends.plus(drive), self.quay(lift))
        else:
            self.no_later(self.quay(lift).plus(lifts.quay_handover + drive), begins)
            self.at_once(begins, Moment(trip, "end", -stay))
            self.at_once(ends, self.yard_crane(lift).plus(lifts.yard_handover[lift]))

    def solve(self, seconds):
        """Its best schedule, if any, and whether that is optimal by its own objective."""
        result = self.model.solve(time_limit=seconds, display=False, **LIGHT_PRESOLVE)
        if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
            return None, False
        return self.schedule(result.best), result.status == SolveStatus.OPTIMAL

    def schedule(self, solution):
        tasks = self.model.tasks
        done = {id(task): it for task, it in zip(tasks, solution.tasks, strict=True)}

        modes = reversed(list(enumerate(self.model.modes)))
        first_mode = {id(tasks[mode.task]): number for number, mode in modes}

        def time(moment):
            return getattr(done[id(moment.task)], moment.edge) + moment.offset

        def machine(task):
            """A duty's modes were added one after the other, as its machines are numbered."""
            return done[id(task)].mode - first_mode[id(task)]

        plan, lifts = blank_timetable(self.tables), self.tables.lifts
        for cluster, (task, _) in enumerate(self.clusters):
            plan.crane[cluster] = machine(task)
            plan.start[cluster], plan.end[cluster] = done[id(task)].start, done[id(task)].end
        for lift, (trip, _) in enumerate(self.trips):
            is_direct = done[id(self.direct[lift])].present
            stay = lifts.yard_handover[lift] if is_direct else lifts.rack_handover
            at_block = Moment(trip, "start") if lifts.is_load[lift] else Moment(trip, "end", -stay)
            plan.vehicle[lift], plan.quay[lift] = (
                machine(trip),
                time(self.quay(lift)),
            )
            plan.vehicle_yard[lift] = time(at_block)
            plan.yard_crane[lift] = time(self.yard_crane(lift))
        return to_schedule(self.tables, plan)


def main(call, output, seconds):
    schedule, is_optimal = PeerModel(read_instance(call)).solve(float(seconds))
    if schedule:
        write_schedule(replace(schedule, method="pyjobshop", status="proven" * is_optimal), output)


if __name__ == "__main__":
    main(*sys.argv[1:])
