"""A call in PyJobShop: `python -m tests.benchmarks.peer_model CALL.json SCHEDULE.json SECONDS`.

It takes one vessel with the fields of the paper's case. PyJobShop has no rule that depends on which
machine two tasks share, so B7 is dropped, and none for the n-th machine to be ready, so Q2 only
waits for berthing and release. It prices all setup times alike and no waiting, so the objective is
port time at its weight plus all empty travel and clearances, without the ways home.
"""

import sys
from functools import partial
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from pyjobshop import Model, SolveStatus, Task

from instances import read_instance, write_schedule
from instances.arrays.lifts import gantry_seconds
from instances.arrays.tables import tabulate
from instances.arrays.timetable import blank_timetable, to_schedule
from instances.model.geometry import Geometry

WORKERS = 8
"""CP-SAT's full set of searches, which serves the peer better than one worker for each core."""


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


class PeerModel:
    """Clusters, trips and yard moves are tasks, and the travel between them is setup time."""

    def __init__(self, instance):
        self.instance, self.tables, self.geometry = instance, tabulate(instance), Geometry(instance)
        self.model = Model()
        self.add_task = partial(self.model.add_task, latest_end=horizon(self.tables))
        self.nothing = self.model.add_renewable(capacity=0)
        vessel = self.model.add_job()
        self.clusters = [
            self.add_task(
                vessel,
                earliest_start=max(instance.berthing, cluster.release),
                allow_idle=bool(cluster.boxes),
            )
            for cluster in instance.clusters
        ]
        self.cranes = [self.model.add_machine() for _ in instance.cranes]
        self.trips, self.yard_moves, self.direct = [], [], []
        self.add_quay_cranes()
        if instance.fleet:
            self.add_vehicles()
            self.add_yard_cranes()
            self.add_crane_cycles()
            self.add_handovers()
        self.model.set_objective(
            weight_total_flow_time=instance.weights.port_time,
            weight_total_setup_time=instance.weights.vehicle_travel if instance.fleet else 0,
        )

    def no_later(self, first, then):
        add = getattr(self.model, f"add_{first.edge}_before_{then.edge}")
        add(first.task, then.task, first.offset - then.offset)

    def at_once(self, one, other):
        add = getattr(self.model, f"add_{one.edge}_at_{other.edge}")
        add(one.task, other.task, one.offset - other.offset)

    def add_tour(self, machine, ready, tasks, first_legs, legs):
        """A machine's travel. A task of no length stands for where it starts."""
        start = self.add_task(earliest_start=int(ready), latest_start=int(ready))
        self.model.add_mode(start, machine, 0)
        for task, leg in zip(tasks, first_legs, strict=True):
            self.model.add_setup_time(machine, start, task, int(leg))
        for one, other in permutations(range(len(tasks)), 2):
            self.model.add_setup_time(machine, tasks[one], tasks[other], int(legs[one][other]))

    def add_quay_cranes(self):
        """Q1 to Q6. A mode of a cluster is its crane, and one more task chooses the gang."""
        model, geometry, clusters = self.model, self.geometry, self.instance.clusters
        places = [geometry.x(cluster.bay) for cluster in clusters]
        for rank, machine in enumerate(self.cranes):
            legs = [[geometry.leg(rank, x, y) for y in places] for x in places]
            first_legs = [self.reachable(rank, x) for x in places]
            self.add_tour(machine, 0, self.clusters, first_legs, legs)
        resources = [[[crane] for crane in self.cranes] for _ in clusters]
        self.add_clearances(places, resources)
        number = {cluster.id: index for index, cluster in enumerate(clusters)}
        for first, then in self.instance.precedences:
            model.add_end_before_start(self.clusters[number[first]], self.clusters[number[then]])
        for pair in self.instance.exclusions:
            turn = model.add_machine()
            for own in (own for name in pair for own in resources[number[name]]):
                own.append(turn)
        choice = self.add_task(latest_start=0)
        gangs = {gang: model.add_mode(choice, self.nothing, 0, 0) for gang in geometry.gangs()}
        for task, work, by_crane in zip(
            self.clusters, self.tables.quay.work, resources, strict=True
        ):
            for rank, own in enumerate(by_crane):
                mode = model.add_mode(task, own, int(work))
                model.add_mode_dependency(mode, [gangs[gang] for gang in gangs if rank in gang])

    def reachable(self, rank, x):
        """Q5: when a crane can first stand at x."""
        cranes = enumerate(self.geometry.cranes)
        gaps = ((c.ready, self.geometry.clearance(k, c.position, rank, x)) for k, c in cranes)
        return max(ready + gap for ready, gap in gaps if gap is not None)

    def add_clearances(self, places, resources):
        """Q4: a cluster on one crane shares a machine with all that it blocks on another."""
        for left, right in combinations(range(len(self.cranes)), 2):
            if right - left >= self.instance.max_cranes:
                continue
            for one, x in enumerate(places):
                gaps = {
                    other: gap
                    for other, y in enumerate(places)
                    if other != one and (gap := self.geometry.clearance(left, x, right, y))
                }
                if not gaps:
                    continue
                room = self.model.add_machine()
                resources[one][left].append(room)
                for other, gap in gaps.items():
                    resources[other][right].append(room)
                    for pair in permutations((self.clusters[one], self.clusters[other])):
                        self.model.add_setup_time(room, *pair, gap)

    def add_vehicles(self):
        """B5. A mode of a trip is its vehicle."""
        lifts = self.tables.lifts
        self.trips = [self.add_task(allow_idle=True) for _ in lifts.block]
        self.vehicles = [self.model.add_machine() for _ in lifts.vehicle_start]
        legs = lifts.empty_drive[lifts.destination[:, None], lifts.origin].tolist()
        stay = np.minimum(lifts.yard_handover, lifts.rack_handover)
        for number, machine in enumerate(self.vehicles):
            for trip, seconds in zip(self.trips, lifts.drive + stay, strict=True):
                self.model.add_mode(trip, machine, int(seconds) + lifts.quay_handover)
            first_legs = lifts.empty_drive[lifts.vehicle_start[number], lifts.origin]
            self.add_tour(machine, 0, self.trips, first_legs + lifts.vehicle_ready[number], legs)

    def add_yard_cranes(self):
        """B6."""
        lifts = self.tables.lifts
        self.yard_moves = [self.add_task() for _ in lifts.block]
        for block in np.unique(lifts.block):
            machine, own = self.model.add_machine(), np.flatnonzero(lifts.block == block)
            moves = [self.yard_moves[lift] for lift in own]
            for move, seconds in zip(moves, (lifts.yard_lead + lifts.yard_trail)[own], strict=True):
                self.model.add_mode(move, machine, int(seconds))
            origins = lifts.yard_origin[own]
            legs = gantry_seconds(lifts, lifts.yard_destination[own, None] - origins)
            first_legs = gantry_seconds(lifts, origins) + lifts.block_ready[block]
            self.add_tour(machine, 0, moves, first_legs, legs)

    def quay(self, lift):
        if self.tables.lifts.is_load[lift]:
            return Moment(self.trips[lift], "end", -self.tables.lifts.quay_handover)
        return Moment(self.trips[lift], "start")

    def yard_crane(self, lift):
        return Moment(self.yard_moves[lift], "start", int(self.tables.lifts.yard_lead[lift]))

    def add_crane_cycles(self):
        """B1."""
        lifts = self.tables.lifts
        for task, bounds in zip(self.clusters, pairwise(lifts.first_lift), strict=True):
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
        lifts, trip = self.tables.lifts, self.trips[lift]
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
        result = self.model.solve(time_limit=seconds, display=False, num_workers=WORKERS)
        if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
            return None, False
        return self.schedule(result.best), result.status == SolveStatus.OPTIMAL

    def schedule(self, solution):
        done = {id(task): it for task, it in zip(self.model.tasks, solution.tasks, strict=True)}

        def time(moment):
            return getattr(done[id(moment.task)], moment.edge) + moment.offset

        def machine(task, machines):
            used = {id(self.model.resources[number]) for number in done[id(task)].resources}
            return next(number for number, one in enumerate(machines) if id(one) in used)

        plan, lifts = blank_timetable(self.tables), self.tables.lifts
        for cluster, task in enumerate(self.clusters):
            plan.crane[cluster] = machine(task, self.cranes)
            plan.start[cluster], plan.end[cluster] = done[id(task)].start, done[id(task)].end
        for lift, trip in enumerate(self.trips):
            is_direct = done[id(self.direct[lift])].present
            stay = lifts.yard_handover[lift] if is_direct else lifts.rack_handover
            at_block = Moment(trip, "start") if lifts.is_load[lift] else Moment(trip, "end", -stay)
            plan.vehicle[lift], plan.quay[lift] = (
                machine(trip, self.vehicles),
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
