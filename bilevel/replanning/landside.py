"""Where and when a cut schedule leaves the vehicles, yard cranes and racks.

An outage can strand boxes: a load on a vehicle whose crane has failed, or a discharged box whose
yard crane has. Each is taken to its slot before its machines count as free.
"""

import numpy as np
from msgspec.structs import replace

from bilevel.replanning.commitment import CutRule, Stacking, begun, yard_cranes_back
from bilevel.replanning.outages import Outages
from instances import Block, Instance, Vehicle
from instances.arrays.lifts import gantry_seconds, lift_table, places_of
from instances.arrays.network import Network
from instances.arrays.types import Flags
from instances.model.geometry import Geometry, travel_seconds


class Landside:
    """The machines after the `kept` events and after every stranded box is in its slot.

    By lift: `discharged_at` has the `quay` time of a discharge that had to wait for its vehicle,
    and `staged_from` the second from which a staged load is on its rack. The yard cranes' moves
    that are in neither schedule are for the loads `returned` to their slots, the discharges
    `stacked`, and the loads `fetched` in between.
    """

    def __init__(
        self, network: Network, kept: Flags, at: int, outages: Outages, cut: CutRule
    ) -> None:
        instance = network.tables.instance
        assert instance.fleet and instance.yard
        self._fleet, self._yard = instance.fleet, instance.yard
        self._network, self._kept, self._at = network, kept, at
        self._lifts, self._times = network.tables.lifts, network.timetable
        self._geometry, self._places = Geometry(instance), places_of(instance)
        # A load that was staged from the start has yard crane work too, if it goes back.
        self._yard_work = self._lifts
        if outages and self._lifts.staged.any():
            self._yard_work = lift_table(_unstaged(instance), self._geometry)

        self.discharged_at: dict[int, int] = {}
        self.staged_from: dict[int, int] = {}
        self.returned: list[int] = []
        self.fetched: list[int] = []
        self.stacked: list[int] = []
        self._vehicle_free = self._lifts.vehicle_ready.tolist()
        self._vehicle_place = self._lifts.vehicle_start.tolist()
        self._yard_free = yard_cranes_back(network, kept, at).tolist()
        self._held: list[list[int]] = [[] for _ in self._yard.blocks]
        self._spare_racks = self._lifts.racks.tolist()

        self._follow_trips()
        self._follow_racks()
        self._empty_the_spreaders()
        for number, block in enumerate(self._yard.blocks):
            repair = outages.blocks.get(block.id) or 0
            self._yard_free[number] = max(self._yard_free[number], repair)
        self._clear_racks(cut.stacking is Stacking.BETWEEN_LOADS and not self._yard.strict_order)
        self._clear_vehicles()
        self._finish_discharges()
        if cut.whole_queues:
            self._finish_empty_drives()

    def blocks(self) -> tuple[Block, ...]:
        return tuple(
            replace(block, ready=ready, held=tuple(sorted(held)))
            for block, ready, held in zip(
                self._yard.blocks, self._yard_free, self._held, strict=True
            )
        )

    def vehicles(self) -> tuple[Vehicle, ...]:
        vehicles = []
        for number, vehicle in enumerate(self._fleet.vehicles):
            place = self._places[self._vehicle_place[number]]
            ready = max(self._at, self._vehicle_free[number])
            vehicles.append(
                replace(vehicle, ready=ready, at=None if place == vehicle.home else place)
            )
        return tuple(vehicles)

    def _finish_empty_drives(self) -> None:
        """Let a vehicle arrive for its next trip, if it must have set out for it before the cut."""
        trips, seen = self._network.vehicles.duties, set()
        starts = self._network.times[trips.first]
        for lift in self._in_order(~self._kept[trips.first], starts):
            vehicle, origin = int(trips.machine[lift]), int(trips.origin[lift])
            leg = int(self._lifts.empty_drive[self._vehicle_place[vehicle], origin])
            if vehicle not in seen and starts[lift] - leg < self._at:
                self._vehicle_free[vehicle] += leg
                self._vehicle_place[vehicle] = origin
            seen.add(vehicle)

    @staticmethod
    def _in_order(chosen: Flags, times: np.ndarray) -> list[int]:
        lifts = np.flatnonzero(chosen)
        return lifts[np.argsort(times[lifts], kind="stable")].tolist()

    def _follow_trips(self) -> None:
        trips, times = self._network.vehicles.duties, self._network.times
        ends = times[trips.last] + trips.after
        for lift in self._in_order(self._kept[trips.last], ends):
            vehicle = trips.machine[lift]
            self._vehicle_free[vehicle] = int(ends[lift])
            self._vehicle_place[vehicle] = int(trips.destination[lift])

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
        for user in np.flatnonzero(is_last & ~(gone & (leaves <= self._at))).tolist():
            block = network.rack_block[user]
            self._spare_racks[block] -= 1
            if gone[user]:
                self._held[block].append(int(leaves[user]))
            elif lifts.staged[user]:
                # If this call is itself a rest, its yard crane may still be bringing the load.
                latest = min(lifts.block_ready[block], self._times.vehicle_yard[user])
                self.staged_from[user] = int(latest)
            elif lifts.is_load[user]:
                self.staged_from[user] = int(self._times.yard_crane[user] + network.putting[user])

    def _empty_the_spreaders(self) -> None:
        """A yard crane that has taken up a load which nothing can take over puts it back."""
        lifts, events = self._lifts, self._network.yard_crane
        stranded = begun(self._network, self._at)[events] & ~self._kept[events]
        for lift in np.flatnonzero(stranded & lifts.is_load & ~lifts.staged).tolist():
            self._yard_free[lifts.block[lift]] = int(self._times.yard_crane[lift])
            self._stack(lift, self._at)

    def _clear_racks(self, between_loads: bool) -> None:
        """Stack the discharged boxes that are on racks or bound for them."""
        network, lifts = self._network, self._lifts
        unhandled = ~self._kept[network.yard_crane] & ~lifts.staged
        waiting = unhandled & ~lifts.is_load & self._kept[network.vehicle_yard]
        for block in np.unique(lifts.block[waiting]).tolist():
            here = lifts.block == block
            stacks = self._in_order(waiting & here, self._times.yard_crane)
            wanted = unhandled & lifts.is_load & here & between_loads
            loads = self._in_order(wanted, self._times.yard_crane)
            depth = 0.0
            while stacks:
                if self._fetch_comes_first(block, stacks, loads):
                    self._fetch(loads.pop(0), depth)
                    depth = 0.0
                else:
                    lift = stacks.pop(0)
                    placed = int(self._times.vehicle_yard[lift]) + lifts.rack_handover
                    self._held[block].append(self._stack(lift, placed))
                    depth = lifts.yard_destination[lift]

    def _fetch_comes_first(self, block: int, stacks: list[int], loads: list[int]) -> bool:
        """Whether there is a rack for a load, and one would be late after all the `stacks`."""
        lifts, free = self._lifts, self._yard_free[block]
        if not (self._spare_racks[block] or any(until <= free for until in self._held[block])):
            return False
        free += sum(map(self._round_trip, stacks))
        for lift in loads[: lifts.racks[block]]:
            free += self._round_trip(lift)
            if free + lifts.rack_handover + lifts.drive[lift] > self._times.quay[lift]:
                return True
        return False

    def _fetch(self, lift: int, depth: float) -> None:
        """Stage a load. The yard crane goes straight to it from the `depth` of its last move."""
        lifts, block = self._lifts, self._lifts.block[lift]
        slot = lifts.yard_origin[lift]
        back, out, straight = gantry_seconds(lifts, [depth, slot, slot - depth]).tolist()
        self._yard_free[block] += self._round_trip(lift) - (back + out - straight)
        self._take_rack(block)
        self.staged_from[lift] = self._yard_free[block]
        self.fetched.append(lift)

    def _clear_vehicles(self) -> None:
        trips = self._network.vehicles.duties
        carried = self._kept[trips.first] & ~self._kept[trips.last]
        arrivals = {
            lift: self._back_at_the_block(lift) for lift in np.flatnonzero(carried).tolist()
        }
        for lift in sorted(arrivals, key=arrivals.__getitem__):
            self._set_down(lift, arrivals[lift])

    def _back_at_the_block(self, lift: int) -> int:
        """Lanes may be one-way, so a vehicle that has left with a load turns at the bay."""
        lifts, times = self._lifts, self._times
        if not lifts.is_load[lift]:
            return int(times.quay[lift] + lifts.quay_handover + lifts.drive[lift])
        leaves = int(times.vehicle_yard[lift] + self._network.stay[lift])
        if leaves >= self._at:
            return leaves
        bay, block = self._places[lifts.destination[lift]], self._places[lifts.origin[lift]]
        way_back = travel_seconds(self._geometry.metres(bay, block), self._fleet.loaded_speed)
        return max(self._at, leaves + int(lifts.drive[lift])) + way_back

    def _finish_discharges(self) -> None:
        """A box in a quay crane's spreader waits for its vehicle, if that was held up."""
        lifts, events = self._lifts, self._network.quay
        hanging = begun(self._network, self._at)[events] & ~self._kept[events] & ~lifts.is_load
        for lift in self._in_order(hanging, self._times.quay):
            vehicle = self._times.vehicle[lift]
            leg = lifts.empty_drive[self._vehicle_place[vehicle], lifts.origin[lift]]
            quay = int(max(self._times.quay[lift], self._vehicle_free[vehicle] + leg))
            self.discharged_at[lift] = quay
            self._set_down(lift, quay + lifts.quay_handover + int(lifts.drive[lift]))

    def _set_down(self, lift: int, arrival: int) -> None:
        """Take a box off its vehicle: onto a rack if that frees the vehicle sooner."""
        block, vehicle = int(self._lifts.block[lift]), self._times.vehicle[lift]
        held, spare = self._held[block], self._spare_racks[block] > 0
        arrival = max(arrival, self._at)
        self._vehicle_place[vehicle] = block
        if spare or held:
            placed = max(arrival, 0 if spare else min(held)) + self._lifts.rack_handover
            if placed <= self._yard_free[block]:
                self._take_rack(block)
                held.append(self._stack(lift, placed))
                self._vehicle_free[vehicle] = placed
                return
        self._vehicle_free[vehicle] = self._stack(lift, arrival)

    def _take_rack(self, block: int) -> None:
        """Use a spare rack, or else the held one that comes free first."""
        if self._spare_racks[block]:
            self._spare_racks[block] -= 1
        else:
            self._held[block].remove(min(self._held[block]))

    def _stack(self, lift: int, earliest: int) -> int:
        """Have the yard crane take a box to its slot. Returns when the handover ends."""
        block = self._lifts.block[lift]
        (self.returned if self._lifts.is_load[lift] else self.stacked).append(lift)
        start = max(earliest, self._yard_free[block])
        self._yard_free[block] = start + self._round_trip(lift)
        return start + int(self._yard_work.yard_handover[lift])

    def _round_trip(self, lift: int) -> int:
        """A yard crane's seconds from depth 0 to a lift's slot and back, one way loaded."""
        work = self._yard_work
        empty = gantry_seconds(work, max(work.yard_origin[lift], work.yard_destination[lift]))
        return int(work.yard_lead[lift] + work.yard_trail[lift] + empty)


def _unstaged(instance: Instance) -> Instance:
    clusters = (
        replace(cluster, boxes=tuple(replace(box, staged=False) for box in cluster.boxes))
        for cluster in instance.clusters
    )
    return replace(instance, clusters=tuple(clusters))
