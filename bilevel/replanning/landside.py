"""Where and when a cut schedule leaves the vehicles, yard cranes and racks.

Some boxes are then still on their way to a slot: a discharge on a rack, or a load on a vehicle
whose crane has failed. Each is taken there at once, and only then are its machines free.
"""

import numpy as np
from msgspec.structs import replace

from bilevel.replanning.commitment import Cut
from instances import Block, Instance, Vehicle
from instances.arrays.duties import NO_MACHINE, Duties
from instances.arrays.lifts import gantry_seconds, lift_table, places_of
from instances.arrays.types import Flags, Ints
from instances.model.geometry import Geometry, travel_seconds


class Landside:
    """The machines after the `kept` events, and after every stranded box is in its slot.

    By lift, `staged_from` has the second from which a load is on its rack, and `stacked` lists
    those that a yard crane takes to their slots out of turn.
    """

    def __init__(self, cut: Cut, kept: Flags) -> None:
        network, instance = cut.network, cut.network.tables.instance
        assert instance.fleet and instance.yard
        self._fleet, self._yard = instance.fleet, instance.yard
        self._cut, self._network, self._kept = cut, network, kept
        self._lifts, self._times = network.tables.lifts, network.timetable
        self._geometry, self._places = Geometry(instance), places_of(instance)
        # A load that was staged from the start has yard crane work too, if it goes back.
        self._yard_work = lift_table(_unstaged(instance), self._geometry)

        self.staged_from: dict[int, int] = {}
        self.stacked: list[int] = []
        self._vehicle_free, self._vehicle_place = self._follow(network.vehicles.duties)
        self._yard_free, self._depth = self._follow(network.yard_cranes.duties)
        self._held: list[list[int]] = [[] for _ in self._yard.blocks]
        self._spare_racks = self._lifts.racks.tolist()

        self._follow_racks()
        self._empty_the_spreaders()
        for number, block in enumerate(self._yard.blocks):
            repair = cut.outages.blocks.get(block.id) or 0
            self._yard_free[number] = max(self._yard_free[number], repair)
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

    def _clear_racks(self) -> None:
        """Stack the discharged boxes that are on racks or bound for them."""
        network, lifts = self._network, self._lifts
        owed = self._kept[network.vehicle_yard] & ~self._kept[network.yard_crane] & ~lifts.is_load
        for lift in _in_order(owed, self._times.yard_crane):
            placed = int(self._times.vehicle_yard[lift]) + lifts.rack_handover
            self._held[lifts.block[lift]].append(self._stack(lift, placed))

    def _clear_vehicles(self) -> None:
        trips = self._network.vehicles.duties
        carried = np.flatnonzero(self._kept[trips.first] & ~self._kept[trips.last]).tolist()
        for arrival, lift in sorted((self._back_at_the_block(lift), lift) for lift in carried):
            self._set_down(lift, max(arrival, self._cut.at))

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
        start = max(
            earliest, self._yard_free[block] + int(gantry_seconds(work, self._depth[block]))
        )
        self._yard_free[block] = start + int(work.yard_lead[lift] + work.yard_trail[lift])
        self._depth[block] = max(work.yard_origin[lift], work.yard_destination[lift])
        self.stacked.append(lift)
        return start + int(work.yard_handover[lift])


def _in_order(chosen: Flags, times: Ints) -> list[int]:
    lifts = np.flatnonzero(chosen)
    return lifts[np.argsort(times[lifts], kind="stable")].tolist()


def _unstaged(instance: Instance) -> Instance:
    clusters = (
        replace(cluster, boxes=tuple(replace(box, staged=False) for box in cluster.boxes))
        for cluster in instance.clusters
    )
    return replace(instance, clusters=tuple(clusters))
