"""Judging a change in the middle of a list of operations, without timing all that follows it.

For that we need each machine's *tail*: the longest chain of work from there to the end. We get
the tails by timing the list once from its end. A *path* is a machine's time at the cut plus its
tail, and the call ends with the longest path. With several ships, a path counts for the ship that
its machine serves next.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.mirror import END, mirror_numbers, mirrored_lifts, mirrored_quay
from heuristics.boxes.operations import (
    TRIP,
    YARD,
    gantry,
    lifts_in,
    record,
    way_home,
    with_lifts,
)
from heuristics.boxes.state import State, new_state
from heuristics.cranes.plans import NEVER, NOBODY, new_plan
from heuristics.drafts import Draft
from heuristics.kernels.compiled import by_reference, inlined
from heuristics.parameters import BoxSearch
from instances.arrays.lifts import LiftTable
from instances.arrays.network import separations
from instances.arrays.tables import QuayTables, Tables, ship_ends
from instances.arrays.timetable import blank_timetable
from instances.arrays.types import Floats, Ints


@by_reference
class Tails(NamedTuple):
    """The tails at a cut. A chain is what one vehicle does after it; any vehicle can take it."""

    crane: Ints  # [crane] if the cut falls inside a cluster
    ending: Ints  # the clusters that end in the section before the cut
    cluster: Ints  # [ending]
    chain: Ints  # [chain]
    chain_place: Ints  # [chain] where it begins, or NOBODY if it has no trips
    yard: Ints  # [block]
    yard_depth: Floats  # [block] where its yard crane is needed next
    rack: Ints  # [block, rack] the empty racks first, the longest tail first
    rack_lift: Ints  # [block, rack]
    # Room for the paths, sorted by ship. Ship s has paths[first_path[s] : first_path[s + 1]].
    paths: Ints
    first_path: Ints
    slot: Ints  # the place in `paths` of each crane, ending, chain, yard crane and set of racks
    on_time: Ints  # [ship] the length of a path with which that ship is just in time
    crane_price: Floats  # [crane] of a second
    nearness: Floats  # how much a path counts, by the seconds that it is short of the longest


class Mirror:
    """A draft timed backwards, as it stands at the given cuts of its operations."""

    def __init__(self, tables: Tables, draft: Draft, cuts: list[int], search: BoxSearch) -> None:
        quay, plan, flip = tables.quay, draft.plan, mirror_numbers(tables.lifts)
        self.quay, self.lifts, self.search = quay, tables.lifts, search
        self.flip, self.gaps = np.append(flip, NOBODY), separations(quay, plan.crane, plan.start)
        self.ship_end = ship_ends(quay.ships, draft.times.end)
        self.nearness = np.exp(-np.arange(8 * search.near_critical) / search.near_critical)
        backwards = Tables(
            tables.instance, mirrored_quay(quay, self.ship_end), mirrored_lifts(tables.lifts)
        )
        plan = new_plan(backwards.quay, plan.crane_range, plan.order[::-1], plan.crane)
        self.state, times = new_state(backwards, plan), blank_timetable(tables)
        self.at_cut: dict[int, tuple[Ints, Ints, Ints]] = {}
        chain_ship, block_ship = np.zeros_like(self.state.vehicle_free), 0 * self.state.yard_free
        operations = with_lifts(draft.operations, flip)
        for cut in reversed(cuts):
            stretch, operations = operations[cut:][::-1].copy(), operations[:cut]
            record(backwards.quay, backwards.lifts, plan, self.state, stretch, times)
            trips, moves = (lifts_in(stretch[stretch & kind > 0]) for kind in (TRIP, YARD))
            chain_ship[times.vehicle[trips]] = quay.ship[self.lifts.cluster[trips]]
            block_ship[backwards.lifts.block[moves]] = quay.ship[self.lifts.cluster[moves]]
            self.at_cut[cut] = self.state.whole.copy(), chain_ship.copy(), block_ship.copy()

    def tails(self, cut: int, start: State) -> Tails:
        """The tails for a section that reaches from the state `start` to a cut."""
        quay, state, lifts, end = self.quay, self.state, self.lifts, self.ship_end.max()
        state.whole[:], chain_ship, block_ship = self.at_cut[cut]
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
        hurry = self.search.crane_hurry * quay.prices.port_time * quay.ships.priority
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
            crane_price=quay.prices.crane_wait + hurry[quay.ship[working]],
            nearness=self.nearness,
        )


@inlined
def outlook(
    quay: QuayTables, lifts: LiftTable, state: State, tails: Tails, chains: Ints, crowding: float
) -> float:
    """The cost, but for a constant, if each vehicle goes on from `state` with its chain."""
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
        end = _soft_maximum(own, tails.nearness, crowding)
        late = max(0.0, end - tails.on_time[ship])
        cost += priority * (prices.port_time * end + prices.lateness * late)
    return cost


@inlined
def _soft_maximum(paths: Ints, nearness: Floats, crowding: float) -> float:
    """The longest path, and a little more for each that is nearly as long."""
    longest, crowd = -NEVER, 0.0
    for path in paths:
        longest = max(longest, path)
    for path in paths:
        if longest - path < len(nearness):
            crowd += nearness[longest - path]
    return longest + crowding * np.log(crowd)


@inlined
def _longest_through_racks(lifts: LiftTable, state: State, tails: Tails, block: int) -> int:
    """A full rack goes on with its lift. The first empty one to be free gets the longest tail."""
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
