"""What the operations after a cut of the list demand of those before it.

Run backwards, a call is again a call, with loads and discharges exchanged. So the same kernels
that give each machine's earliest time before the cut give, on the mirrored call, its *tail*: the
longest chain of work from there to the end. The call ends at the largest sum of the two.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import gantry, perform, way_home, with_lifts
from heuristics.boxes.state import State, new_state, usable_racks
from heuristics.cranes.plans import NEVER, NOBODY, Plan, new_plan, separation
from heuristics.kernels.compiled import inlined, kernel
from heuristics.parameters import BOX_SEARCH
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import NO_CONFLICT, QuayTables, Tables
from instances.arrays.types import Floats, Ints

PATH_WEIGHTS = np.exp(-np.arange(8 * BOX_SEARCH.near_critical) / BOX_SEARCH.near_critical)
"""How much a path counts, by the seconds that it is short of the longest."""

END = 2**43
"""The mirrored time of the call's end, late enough for all that goes on after it."""


class Tails(NamedTuple):
    """The tails at a cut. A chain is what one vehicle does after it; any vehicle can take it."""

    crane: Ints  # [crane] if the cut falls inside a cluster
    ending: Ints  # the clusters that end in the section before the cut
    cluster: Ints  # [cluster]
    chain: Ints  # [chain]
    chain_place: Ints  # [chain] where it begins, or NOBODY if it has no trips
    yard: Ints  # [block]
    yard_depth: Floats  # [block] where its yard crane is needed next
    rack: Ints  # [block, rack] the empty racks first, the longest tail first
    rack_lift: Ints  # [block, rack]
    paths: Ints  # room for the lengths of all the paths across the cut


def mirrored(tables: Tables) -> tuple[Tables, Ints]:
    """The call run backwards, and each lift's number in it, which is also the way back."""
    quay, lifts = tables.quay, tables.lifts
    ends = lifts.first_lift[lifts.cluster] + lifts.first_lift[lifts.cluster + 1] - 1
    flip = ends - np.arange(len(ends))
    quay = quay._replace(opening=np.full_like(quay.opening, END), precedes=quay.precedes.T.copy())
    lifts = lifts._replace(
        block=lifts.block[flip],
        is_load=~lifts.is_load[flip],
        # Backwards, a staged load is a discharge that stays on its rack, and racks start empty.
        staged=np.zeros_like(lifts.staged),
        racks=usable_racks(lifts),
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
        block_start=np.zeros_like(lifts.block_start),
    )
    # Each rack that is taken at the start becomes a hold that is over at once.
    taken = np.concatenate([tables.lifts.block[tables.lifts.staged], lifts.held_block])
    lifts = lifts._replace(held_block=taken, held_until=np.zeros_like(taken))
    return tables._replace(quay=quay, lifts=lifts), flip


class Mirror:
    """The states of the mirrored call at the given cuts of a list of operations."""

    def __init__(self, tables: Tables, plan: Plan, operations: Ints, cuts: list[int]) -> None:
        backwards, flip = mirrored(tables)
        self.quay, self.lifts, self.plan = tables.quay, backwards.lifts, plan
        self.flip = np.append(flip, NOBODY)
        plan = new_plan(backwards.quay, plan.gang, plan.order[::-1], plan.crane)
        self.state = new_state(backwards, plan)
        self.states = {}
        operations = with_lifts(operations, flip)
        for cut in reversed(cuts):
            perform(backwards.quay, self.lifts, plan, self.state, operations[cut:][::-1].copy())
            self.states[cut], operations = self.state.whole.copy(), operations[:cut]

    def tails(self, cut: int, start: State) -> Tails:
        """The tails for a section that reaches from the state `start` to a cut."""
        state, lifts = self.state, self.lifts
        state.whole[:] = self.states[cut]
        at_cut = lifts.cluster[state.next_lift]
        inside = (state.next_lift != NOBODY) & (state.next_lift != lifts.first_lift[at_cut])
        ends_in_section = (state.cluster_end == 0) & (start.cluster_end == 0)
        ends_in_section[at_cut[inside]] = False
        ending = np.flatnonzero(ends_in_section)
        after_cluster = np.zeros_like(state.cluster_end)
        _cluster_tails(self.quay, self.plan, state.cluster_end, ending, after_cluster)
        unusable = state.rack_time >= NEVER
        racks = np.lexsort((-state.rack_time, unusable | (state.rack_lift != NOBODY)))
        return Tails(
            crane=np.where(inside, state.crane_free, 0) - END,
            ending=ending,
            cluster=after_cluster,
            chain=state.vehicle_free - END,
            chain_place=np.where(state.vehicle_free > END, state.vehicle_place, NOBODY),
            yard=state.yard_free - END,
            yard_depth=state.yard_depth.copy(),
            rack=np.take_along_axis(state.rack_time, racks, axis=1) - END,
            rack_lift=self.flip[np.take_along_axis(state.rack_lift, racks, axis=1)],
            paths=np.zeros_like(state.whole),
        )


@kernel
def _cluster_tails(quay: QuayTables, plan: Plan, ends: Ints, clusters: Ints, tails: Ints) -> None:
    """The tails of these clusters, from the mirrored `ends` of those that start after the cut."""
    for cluster in clusters:
        for later, end in enumerate(ends):
            gap = separation(quay, plan, cluster, later)
            if end and gap != NO_CONFLICT:
                tails[cluster] = max(tails[cluster], gap + end - END)


@inlined
def outlook(quay: QuayTables, lifts: LiftTable, state: State, tails: Tails, chains: Ints) -> float:
    """The cost, but for a constant, if each vehicle goes on from `state` with its chain."""
    prices, paths, count = quay.prices, tails.paths, 0
    cost = float(state.travel_cost[0])
    for crane, free in enumerate(state.crane_free):
        cost += (prices.crane_wait + BOX_SEARCH.crane_hurry * prices.port_time) * free
        paths[count] = free + tails.crane[crane]
        count += 1
    for cluster in tails.ending:
        paths[count] = state.cluster_end[cluster] + tails.cluster[cluster]
        count += 1
    for vehicle, chain in enumerate(chains):
        if tails.chain_place[chain] == NOBODY:
            leg = way_home(lifts, state, vehicle)
        else:
            leg = lifts.empty_drive[state.vehicle_place[vehicle], tails.chain_place[chain]]
        cost += prices.vehicle_travel * leg
        paths[count] = state.vehicle_free[vehicle] + leg + tails.chain[chain]
        count += 1
    for block, free in enumerate(state.yard_free):
        leg = gantry(lifts, state.yard_depth[block], tails.yard_depth[block])
        cost += prices.yard_travel * leg
        paths[count] = free + leg + tails.yard[block]
        paths[count + 1] = _longest_through_racks(lifts, state, tails, block)
        count += 2
    return cost + prices.port_time * _soft_maximum(paths[:count])


@inlined
def _soft_maximum(paths: Ints) -> float:
    """The longest path, and a little more for each that is nearly as long."""
    longest, crowd = 0, 0.0
    for path in paths:
        longest = max(longest, path)
    for path in paths:
        if longest - path < len(PATH_WEIGHTS):
            crowd += PATH_WEIGHTS[longest - path]
    return longest + BOX_SEARCH.crowding * BOX_SEARCH.near_critical * np.log(crowd)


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
