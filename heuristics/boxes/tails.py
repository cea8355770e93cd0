"""Judging a change in the middle of a list of operations, without timing all that follows it.

For that we need each machine's *tail*: the longest chain of work from there to the end. We get the
tails by timing the list once from its end, on mirrored tables in which a load is a discharge. A
*path* is a machine's time at the boundary of a section plus its tail, and the call ends with the
longest path. With several ships, a path counts for the ship that its machine serves next.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import (
    TRIP,
    YARD,
    MachineState,
    gantry,
    lifts_in,
    new_state,
    record_times,
    usable_racks,
    way_home,
    with_lifts,
)
from heuristics.cranes.plans import NEVER, NOBODY, new_plan
from heuristics.drafts import Draft
from heuristics.kernels.compiled import by_reference, inlined
from heuristics.parameters import BoxSearch
from instances.arrays.lifts import LiftTable
from instances.arrays.network import separations
from instances.arrays.tables import QuayTables, ship_ends
from instances.arrays.timetable import blank_timetable
from instances.arrays.types import Floats, Ints

END = 2**43
"""The mirrored time of the call's end, late enough for all that goes on after it."""


@by_reference
class Tails(NamedTuple):
    """The work that is left for each machine after a section's boundary, in seconds.

    A chain is the trips that one vehicle makes after the boundary. Any vehicle can take it over.
    """

    crane: Ints  # [crane] if the boundary falls inside a cluster
    ending: Ints  # the clusters that end in the section before the boundary
    cluster: Ints  # [ending]
    chain: Ints  # [chain]
    chain_place: Ints  # [chain] where it begins, or NOBODY if it has no trips
    yard: Ints  # [block]
    yard_depth: Floats  # [block] where its yard crane is needed next
    rack: Ints  # [block, rack] the empty racks first, the longest tail first
    rack_lift: Ints  # [block, rack]
    # Scratch space for the paths. Ship s has paths[first_path[s] : first_path[s + 1]].
    paths: Ints
    first_path: Ints
    slot: Ints  # the place in `paths` of each crane, ending, chain, yard crane and set of racks
    on_time: Ints  # [ship] the length of a path with which that ship is just in time
    crane_price: Floats  # [crane] of a second
    nearness: Floats  # how much a path counts, by the seconds that it is short of the longest


class BackwardTiming:
    """A draft timed backwards, as it stands at the given boundaries of its operations."""

    def __init__(self, draft: Draft, boundaries: list[int], search: BoxSearch) -> None:
        tables = draft.tables
        quay, plan, flip = tables.quay, draft.plan, mirror_numbers(tables.lifts)
        self.quay, self.lifts, self.search = quay, tables.lifts, search
        self.flip, self.gaps = np.append(flip, NOBODY), separations(quay, plan.crane, plan.start)
        self.ship_end = ship_ends(quay.ships, draft.times.end)
        self.nearness = np.exp(-np.arange(8 * search.near_critical) / search.near_critical)
        backwards = tables._replace(
            quay=mirrored_quay(quay, self.ship_end), lifts=mirrored_lifts(tables.lifts)
        )
        plan = new_plan(backwards.quay, plan.first_crane, plan.order[::-1], plan.crane)
        self.state, times = new_state(backwards, plan), blank_timetable(tables)
        self.at_boundary: dict[int, tuple[Ints, Ints, Ints]] = {}
        chain_ship, block_ship = np.zeros_like(self.state.vehicle_free), 0 * self.state.yard_free
        operations = with_lifts(draft.operations, flip)
        for boundary in reversed(boundaries):
            stretch, operations = operations[boundary:][::-1].copy(), operations[:boundary]
            record_times(backwards.quay, backwards.lifts, plan, self.state, stretch, times)
            trips, moves = (lifts_in(stretch[stretch & kind > 0]) for kind in (TRIP, YARD))
            chain_ship[times.vehicle[trips]] = quay.ship[self.lifts.cluster[trips]]
            block_ship[backwards.lifts.block[moves]] = quay.ship[self.lifts.cluster[moves]]
            self.at_boundary[boundary] = (
                self.state.buffer.copy(),
                chain_ship.copy(),
                block_ship.copy(),
            )

    def tails(self, boundary: int, start: MachineState) -> Tails:
        """The tails for a section that reaches from the state `start` to a boundary."""
        quay, state, lifts, end = self.quay, self.state, self.lifts, self.ship_end.max()
        state.buffer[:], chain_ship, block_ship = self.at_boundary[boundary]
        working = lifts.cluster[state.next_lift]
        inside = (state.next_lift != NOBODY) & (state.next_lift != lifts.first_lift[working])
        in_section = (state.cluster_end == 0) & (start.cluster_end == 0)
        at_work = np.isin(np.arange(len(self.ship_end)), quay.ship[in_section])
        in_section[working[inside]] = False
        ending = np.flatnonzero(in_section)
        gaps, spare = self.gaps[ending], end - self.ship_end[quay.ship[ending]]
        held_up = np.where(gaps >= 0, gaps + state.cluster_end - END, 0).max(axis=1, initial=0)

        # A ship that is not being worked cannot gain. One more path holds it at its present end.
        owners = quay.ship[working], quay.ship[ending], chain_ship, block_ship, block_ship
        owner = np.concatenate([*owners, np.flatnonzero(~at_work)])
        unusable = state.rack_time >= NEVER
        racks = np.lexsort((-state.rack_time, unusable | (state.rack_lift != NOBODY)))
        crane_time = self.search.crane_time_share * quay.prices.port_time * quay.ships.priority
        return Tails(
            crane=np.where(inside, state.crane_free, 0) - END,
            ending=ending,
            cluster=np.maximum(held_up, spare),
            chain=state.vehicle_free - END,
            chain_place=np.where(state.vehicle_free > END, state.vehicle_place, NOBODY),
            yard=state.yard_free - END,
            yard_depth=state.yard_depth.copy(),
            rack=np.take_along_axis(state.rack_time, racks, axis=1) - END,
            rack_lift=self.flip[np.take_along_axis(state.rack_lift, racks, axis=1)],
            paths=np.full_like(owner, end),
            first_path=np.append(0, np.cumsum(np.bincount(owner, minlength=len(at_work)))),
            slot=np.argsort(np.argsort(owner, kind="stable")),
            on_time=quay.ships.due + end - self.ship_end,
            crane_price=quay.prices.crane_wait + crane_time[quay.ship[working]],
            nearness=self.nearness,
        )


@inlined
def cost_by_tails(
    quay: QuayTables,
    lifts: LiftTable,
    state: MachineState,
    tails: Tails,
    chains: Ints,
    softness: float,
) -> float:
    """The call's cost, less a constant, if each vehicle goes on from `state` with its chain."""
    prices, paths, slot = quay.prices, tails.paths, tails.slot
    cost = float(state.travel_cost[0])
    for crane, free in enumerate(state.crane_free):
        cost += tails.crane_price[crane] * free
        paths[slot[crane]] = free + tails.crane[crane]
    count = len(state.crane_free)
    for index, cluster in enumerate(tails.ending):
        paths[slot[count + index]] = state.cluster_end[cluster] + tails.cluster[index]
    count += len(tails.ending)
    for vehicle, chain in enumerate(chains):
        if tails.chain_place[chain] == NOBODY:
            leg = way_home(lifts, state, vehicle)
        else:
            leg = lifts.empty_drive[state.vehicle_place[vehicle], tails.chain_place[chain]]
        cost += prices.vehicle_travel * leg
        paths[slot[count + chain]] = state.vehicle_free[vehicle] + leg + tails.chain[chain]
    count, blocks = count + len(chains), len(state.yard_free)
    for block, free in enumerate(state.yard_free):
        leg = gantry(lifts, state.yard_depth[block], tails.yard_depth[block])
        cost += prices.yard_travel * leg
        paths[slot[count + block]] = free + leg + tails.yard[block]
        paths[slot[count + blocks + block]] = _longest_through_racks(lifts, state, tails, block)
    for ship, priority in enumerate(quay.ships.priority):
        own = paths[tails.first_path[ship] : tails.first_path[ship + 1]]
        end = _soft_maximum(own, tails.nearness, softness)
        late = max(0.0, end - tails.on_time[ship])
        cost += priority * (prices.port_time * end + prices.lateness * late)
    return cost


@inlined
def _soft_maximum(paths: Ints, nearness: Floats, softness: float) -> float:
    """The longest path, and a little more for each that is nearly as long."""
    longest, crowd = -NEVER, 0.0
    for path in paths:
        longest = max(longest, path)
    for path in paths:
        if longest - path < len(nearness):
            crowd += nearness[longest - path]
    return longest + softness * np.log(crowd)


@inlined
def _longest_through_racks(lifts: LiftTable, state: MachineState, tails: Tails, block: int) -> int:
    """The longest path through a block's racks.

    A full rack has the tail of its lift. Of the empty ones, the first to be free gets the longest
    tail.
    """
    racks, longest = min(lifts.racks[block], state.rack_lift.shape[1]), 0
    for rack in range(racks):
        lift, time, match = state.rack_lift[block, rack], state.rack_time[block, rack], 0
        if lift == NOBODY:
            for other in range(racks):
                sooner = state.rack_time[block, other] < time
                match += sooner & (state.rack_lift[block, other] == NOBODY)
        else:
            while tails.rack_lift[block, match] != lift:
                match += 1
        longest = max(longest, time + tails.rack[block, match])
    return longest


def mirrored_quay(quay: QuayTables, ship_end: Ints) -> QuayTables:
    """Backwards from the last of these ends. A ship's work may begin where it really ends."""
    ships, turn = quay.ships, END + ship_end.max()
    breaks = np.where(quay.breaks < NEVER, turn - quay.breaks, NEVER)
    return quay._replace(
        berthing=END,
        arrival=END,
        ships=ships._replace(
            berthing=turn - ship_end,
            arrival=turn - ship_end,
            due=np.full_like(ships.due, NEVER),
            turnaround=ships.turnaround.T.copy(),
        ),
        opening=np.full_like(quay.opening, END),
        crane_ready=np.zeros_like(quay.crane_ready),
        breaks=np.sort(breaks.reshape(len(breaks), -1)).reshape(breaks.shape),
        first_leg=np.zeros_like(quay.first_leg),
        earliest=np.tile(turn - ship_end[quay.ship], (len(quay.earliest), 1)),
        precedes=quay.precedes.T.copy(),
    )


def mirror_numbers(lifts: LiftTable) -> Ints:
    """Each lift's number when its cluster is worked backwards, which is also the way back."""
    ends = lifts.first_lift[lifts.cluster] + lifts.first_lift[lifts.cluster + 1] - 1
    return ends - np.arange(len(ends))


def mirrored_lifts(lifts: LiftTable) -> LiftTable:
    """Backwards, machines start at home and racks start empty. A staged load stays on its rack."""
    flip = mirror_numbers(lifts)
    taken = np.concatenate([lifts.block[lifts.staged], lifts.held_block])
    return lifts._replace(
        first_box=np.append(0, np.cumsum(np.diff(lifts.first_box)[flip])),
        block=lifts.block[flip],
        is_load=~lifts.is_load[flip],
        staged=np.zeros_like(lifts.staged),
        staged_from=np.zeros_like(lifts.staged_from),
        connected=lifts.connected[flip],
        lead=lifts.trail[flip] - lifts.quay_handover,
        trail=lifts.lead[flip] + lifts.quay_handover,
        origin=lifts.destination[flip],
        destination=lifts.origin[flip],
        drive=lifts.drive[flip],
        yard_lead=(lifts.yard_trail - lifts.yard_handover)[flip],
        yard_trail=(lifts.yard_lead + lifts.yard_handover)[flip],
        yard_handover=lifts.yard_handover[flip],
        yard_origin=lifts.yard_destination[flip],
        yard_destination=lifts.yard_origin[flip],
        yard_travel=lifts.yard_travel[flip],
        empty_drive=lifts.empty_drive.T.copy(),
        vehicle_start=lifts.vehicle_home,
        vehicle_home=lifts.vehicle_start,
        vehicle_ready=np.zeros_like(lifts.vehicle_ready),
        block_ready=np.zeros_like(lifts.block_ready),
        block_start=np.zeros_like(lifts.block_start),
        racks=usable_racks(lifts),
        held_block=taken,  # holds that are over at once, so that as many racks are usable
        held_until=np.zeros_like(taken),
    )
