"""Where and when a cut schedule leaves the vehicles, yard cranes and racks.

Some boxes are then still on their way to a slot: a discharge on a rack, or a load on a vehicle
whose crane has failed. Each is taken there before its machines count as free.
"""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from bilevel.replanning.commitment import Cut
from bilevel.replanning.memory import left_on_racks
from bilevel.replanning.situation import Stacking
from instances import Block, Instance, Vehicle
from instances.arrays.lifts import gantry_seconds, lift_table, places_of
from instances.arrays.network import NO_MACHINE, Duties
from instances.arrays.types import Flags, Ints
from instances.model.geometry import Geometry, travel_seconds
from instances.model.past import Job


class Errand(NamedTuple):
    """A machine's work for a lift that has to reach its slot."""

    lift: int
    start: int
    end: int


class Landside:
    """The machines after the `kept` events, and after every stranded box is in its slot.

    By lift, `staged_from` has the second from which a load is on its rack. `stacked` has the
    yard cranes' errands and `carried` the vehicles'. `resumed` has the jobs for boxes that an
    earlier replanning left on their racks.
    """

    def __init__(self, cut: Cut, kept: Flags, stacking: Stacking) -> None:
        network, instance = cut.network, cut.network.tables.instance
        assert instance.fleet and instance.yard
        self._fleet, self._yard = instance.fleet, instance.yard
        self._cut, self._network, self._kept = cut, network, kept
        self._lifts, self._times = network.tables.lifts, network.timetable
        self._geometry, self._places = Geometry(instance), places_of(instance)
        # A load that was staged from the start has yard crane work too, if it goes back.
        self._yard_work = lift_table(_unstaged(instance), self._geometry)

        self.staged_from: dict[int, int] = {}
        self.stacked: list[Errand] = []
        self.carried: list[Errand] = []
        self.resumed: list[Job] = []
        self._vehicle_free, self._vehicle_place = self._follow(network.vehicles.duties)
        self._yard_free, self._depth = self._follow(network.yard_cranes.duties)
        self._held: list[list[int]] = [[] for _ in self._yard.blocks]
        self._spare_racks = self._lifts.racks.tolist()

        self._follow_racks()
        self._empty_the_spreaders()
        waiting = self._follow_earlier_jobs()
        for number, block in enumerate(self._yard.blocks):
            repair = cut.departures.outages.blocks.get(block.id) or 0
            self._yard_free[number] = max(self._yard_free[number], repair)
        if stacking is Stacking.LEFT_ON_RACKS:
            self._leave_on_racks(waiting)
        else:
            self._resume(waiting)
            self._clear_racks()
        self._clear_vehicles()

    def blocks(self) -> tuple[Block, ...]:
        states = zip(self._yard.blocks, self._yard_free, self._depth, self._held, strict=True)
        return tuple(
            replace(block, ready=ready, at=float(depth), held=tuple(sorted(held)))
            for block, ready, depth, held in states
        )

    def vehicles(self) -> tuple[Vehicle, ...]:
        places = (self._places[number] for number in self._vehicle_place)
        return tuple(
            replace(vehicle, ready=ready, at=None if place == vehicle.home else place)
            for vehicle, ready, place in zip(
                self._fleet.vehicles, self._vehicle_free, places, strict=True
            )
        )

    def _follow(self, duties: Duties) -> tuple[list[int], list]:
        """When and where each machine is free: after its kept jobs, and any empty run under way."""
        times, at = self._network.times, self._cut.at
        free, place, waiting = duties.ready.tolist(), duties.start.tolist(), set()
        starts, ends = times[duties.first] - duties.before, times[duties.last] + duties.after
        for lift in _in_order(duties.machine != NO_MACHINE, starts):
            machine, origin = int(duties.machine[lift]), duties.origin[lift]
            if self._kept[duties.last[lift]]:
                free[machine], place[machine] = int(ends[lift]), duties.destination[lift]
            elif machine not in waiting:
                waiting.add(machine)
                if starts[lift] - (leg := int(duties.travel(place[machine], origin))) < at:
                    free[machine], place[machine] = free[machine] + leg, origin
        return [max(second, at) for second in free], place

    def _follow_racks(self) -> None:
        """A rack is in the state in which its last user before the rest leaves it."""
        network, kept, lifts = self._network, self._kept, self._lifts
        # Staged loads and held racks are there from second 0, even if the cut is at second 0.
        there = network.on_rack & (
            kept[network.put_on_rack] | (network.put_on_rack == network.zero)
        )
        first, then = network.rack_turns()
        is_last = there.copy()
        is_last[first[there[then]]] = False
        gone = kept[network.taken_off_rack] | (network.taken_off_rack == network.zero)
        leaves = network.times[network.taken_off_rack] + network.taking
        for user in np.flatnonzero(is_last & ~(gone & (leaves <= self._cut.at))).tolist():
            block = network.rack_block[user]
            self._spare_racks[block] -= 1
            if gone[user]:
                self._held[block].append(int(leaves[user]))
            elif lifts.is_load[user]:
                self.staged_from[user] = int(self._times.yard_crane[user] + network.putting[user])

    def _empty_the_spreaders(self) -> None:
        """A yard crane that has taken up a load which nothing can take over puts it back."""
        lifts, moves = self._lifts, self._network.yard_crane
        stranded = (self._cut.starts[moves] < self._cut.at) & ~self._kept[moves]
        for lift in np.flatnonzero(stranded & lifts.is_load & ~lifts.staged).tolist():
            block = lifts.block[lift]
            self._yard_free[block], self._depth[block] = int(self._times.yard_crane[lift]), 0
            self._stack(lift, self._cut.at)

    def _follow_earlier_jobs(self) -> list[list[Job]]:
        """Of the lifts that an earlier replanning left on racks, those that are still there."""
        network, waiting = self._network, []
        settled_until = np.full(len(self._yard.blocks), self._cut.at)
        for events in (network.vehicle_yard, network.yard_crane):
            np.maximum.at(settled_until, self._lifts.block, (network.times * self._kept)[events])
        for block, jobs in left_on_racks(network.tables.instance):
            if jobs[0].start >= settled_until[block]:
                waiting.append(jobs)
                continue
            self.resumed += jobs
            if jobs[0].end > self._yard_free[block]:
                self._yard_free[block], self._depth[block] = jobs[0].end, _depth(jobs)
        return waiting

    def _resume(self, waiting: list[list[Job]]) -> None:
        """Stack them at once after all, which changes how long their racks are held."""
        number = {block.id: number for number, block in enumerate(self._yard.blocks)}
        past = self._network.tables.instance.past
        trips = [job for job in past.jobs if job.sort == "vehicle"] if past else []
        for jobs in waiting:
            first, block = jobs[0], number[jobs[0].machine]
            placed = max((trip.end for trip in trips if trip.box == first.box), default=0)
            shift = max(placed, self._at_the_waterside(block)) - first.start
            self.resumed += [replace(j, start=j.start + shift, end=j.end + shift) for j in jobs]
            self._yard_free[block], self._depth[block] = first.end + shift, _depth(jobs)
            self._held[block] = [
                until + shift * (first.start < until <= first.end) for until in self._held[block]
            ]

    def _leave_on_racks(self, waiting: list[list[Job]]) -> None:
        """Each discharged box keeps its rack until the schedule has it stacked."""
        self.resumed += [job for jobs in waiting for job in jobs]
        for lift in self._discharges_on_racks():
            start = int(self._times.yard_crane[lift])
            self.stacked.append(Errand(lift, start, start + int(self._lifts.yard_trail[lift])))
            self._held[self._lifts.block[lift]].append(start + int(self._lifts.yard_handover[lift]))

    def _clear_racks(self) -> None:
        """Stack the discharged boxes, and the staged loads that are no longer wanted."""
        lifts = self._lifts
        for lift in self._discharges_on_racks():
            placed = int(self._times.vehicle_yard[lift]) + lifts.rack_handover
            self._held[lifts.block[lift]].append(self._stack(lift, placed))
        withdrawn = self._cut.among(self._cut.departures.withdrawn)
        for lift in [lift for lift in self.staged_from if withdrawn[lift]]:
            self._held[lifts.block[lift]].append(self._stack(lift, self.staged_from.pop(lift)))

    def _discharges_on_racks(self) -> list[int]:
        """Those that are on racks or bound for them, in the order in which they were to go."""
        there = self._kept[self._network.vehicle_yard] & ~self._kept[self._network.yard_crane]
        return _in_order(there & ~self._lifts.is_load, self._times.yard_crane)

    def _clear_vehicles(self) -> None:
        trips = self._network.vehicles.duties
        carried = np.flatnonzero(self._kept[trips.first] & ~self._kept[trips.last]).tolist()
        for arrival, lift in sorted((self._back_at_the_block(lift), lift) for lift in carried):
            self._set_down(lift, max(arrival, self._cut.at))
            start = int(self._network.times[trips.first[lift]])
            self.carried.append(Errand(lift, start, self._vehicle_free[trips.machine[lift]]))

    def _back_at_the_block(self, lift: int) -> int:
        """Lanes may be one-way, so a vehicle that has left with a load turns at the bay."""
        lifts, times = self._lifts, self._times
        if not lifts.is_load[lift]:
            return int(times.quay[lift] + lifts.quay_handover + lifts.drive[lift])
        leaves = int(times.vehicle_yard[lift] + self._network.stay[lift])
        if leaves >= self._cut.at:
            return leaves
        block, bay = self._cut.lifts[lift].route
        way_back = travel_seconds(self._geometry.metres(bay, block), self._fleet.loaded_speed)
        return max(self._cut.at, leaves + int(lifts.drive[lift])) + way_back

    def _set_down(self, lift: int, arrival: int) -> None:
        """Take a box off its vehicle: onto a rack if that frees the vehicle sooner."""
        block, vehicle = int(self._lifts.block[lift]), self._times.vehicle[lift]
        held, spare = self._held[block], self._spare_racks[block] > 0
        self._vehicle_place[vehicle] = block
        placed = max(arrival, 0 if spare else min(held, default=0)) + self._lifts.rack_handover
        if not (spare or held) or placed > self._yard_free[block]:
            self._vehicle_free[vehicle] = self._stack(lift, arrival)
            return
        if spare:
            self._spare_racks[block] -= 1
        else:
            held.remove(min(held))
        held.append(self._stack(lift, placed))
        self._vehicle_free[vehicle] = placed

    def _stack(self, lift: int, earliest: int) -> int:
        """Have the yard crane take a box to its slot. Returns when the handover ends."""
        work, block = self._yard_work, self._lifts.block[lift]
        start = max(earliest, self._at_the_waterside(block))
        self._yard_free[block] = start + int(work.yard_lead[lift] + work.yard_trail[lift])
        self._depth[block] = max(work.yard_origin[lift], work.yard_destination[lift])
        self.stacked.append(Errand(lift, start, self._yard_free[block]))
        return start + int(work.yard_handover[lift])

    def _at_the_waterside(self, block: int) -> int:
        return self._yard_free[block] + int(gantry_seconds(self._lifts, self._depth[block]))


def _depth(jobs: list[Job]) -> float:
    """Where a yard crane stands once it has stacked a lift."""
    return jobs[-1].box.depth if jobs[-1].box else 0


def _in_order(chosen: Flags, times: Ints) -> list[int]:
    lifts = np.flatnonzero(chosen)
    return lifts[np.argsort(times[lifts], kind="stable")].tolist()


def _unstaged(instance: Instance) -> Instance:
    clusters = (
        replace(cluster, boxes=tuple(replace(box, staged=False) for box in cluster.boxes))
        for cluster in instance.clusters
    )
    return replace(instance, clusters=tuple(clusters))
