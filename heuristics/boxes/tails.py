"""What the operations after a cut demand of those before it.

Run backwards, a call is again a call, with loads and discharges exchanged. So the same kernels
that give each machine's earliest time before the cut give, on the mirrored call, its *tail*: the
longest chain of work from there to the end. The call ends at the largest sum of the two.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import State, empty_drive, gantry, new_state, perform, with_boxes
from heuristics.cranes.plans import NEVER, NOBODY, Plan, new_plan, separation
from heuristics.kernels.compiled import inlined, kernel
from instances.arrays.tables import NO_CONFLICT, BoxTables, Ints, QuayTables, Tables

NEAR = 30
"""A path that is this many seconds short of the longest counts 1/e as much."""
CROWDING = 0.3
"""How much paths that are nearly the longest count. They lead the search across plateaus."""
CRANE_HURRY = 0.02
"""The share of port time's price that every crane's time has, critical or not."""
WEIGHTS = np.exp(-np.arange(8 * NEAR) / NEAR)

END = 2**45
"""The mirrored time of the call's end, late enough for all that goes on after it."""


class Horizon(NamedTuple):
    """Tails at a cut. A chain is what one vehicle does after the cut; any vehicle can take it."""

    crane: Ints  # [crane] if the cut falls inside a cluster
    clusters: Ints  # those that end in the window before the cut
    cluster: Ints  # [cluster]
    chain: Ints  # [chain]
    chain_place: Ints  # [chain] where it begins
    yard: Ints  # [block]
    yard_box: Ints  # [block] the box at whose slot it is needed next
    rack: Ints  # [block, rack] the free racks first, the longest tail first
    rack_box: Ints  # [block, rack]
    paths: Ints  # scratch


class Mirror:
    """The states of the mirrored call at the given cuts of a list of operations."""

    def __init__(self, tables: Tables, plan: Plan, work: Ints, cuts: list[int]) -> None:
        quay, boxes = self.quay, self.boxes = tables.quay, tables.boxes
        self.plan = plan
        ends = boxes.first_box[boxes.cluster] + boxes.first_box[boxes.cluster + 1] - 1
        flip = ends - np.arange(len(ends))
        self.flip = np.append(flip, NOBODY)
        quay = quay._replace(
            opening=np.full_like(quay.opening, END), precedes=quay.precedes.T.copy()
        )
        boxes = boxes._replace(
            is_load=~boxes.is_load,
            block=boxes.block[flip],
            origin=boxes.destination[flip],
            destination=boxes.origin[flip],
            drive=boxes.drive[flip],
            lead=boxes.trail[flip] - boxes.quay_grab,
            trail=boxes.lead[flip] + boxes.quay_grab,
            carry=boxes.carry[flip],
            depth=boxes.depth[flip],
            empty_drive=boxes.empty_drive.T.copy(),
        )
        plan = new_plan(quay, plan.gang, plan.order[::-1], plan.crane)
        self.state = new_state(tables._replace(quay=quay, boxes=boxes), plan)
        work = with_boxes(work, flip)
        self.states = {}
        for cut in reversed(cuts):
            perform(quay, boxes, plan, self.state, work[cut:][::-1].copy())
            self.states[cut], work = self.state.whole.copy(), work[:cut]

    def horizon(self, cut: int, start: State) -> Horizon:
        """The horizon of a window from the state `start` to a cut."""
        state, boxes = self.state, self.boxes
        state.whole[:] = self.states[cut]
        at_cut = boxes.cluster[state.next_box]
        inside = (state.next_box != NOBODY) & (state.next_box != boxes.first_box[at_cut])
        ends_in_window = (state.cluster_end == 0) & (start.cluster_end == 0)
        ends_in_window[at_cut[inside]] = False
        clusters = np.flatnonzero(ends_in_window)
        tails = np.zeros_like(state.cluster_end)
        _cluster_tails(self.quay, self.plan, state.cluster_end, clusters, tails)
        unusable = state.rack_time >= NEVER
        racks = np.lexsort((-state.rack_time, unusable | (state.rack_box != NOBODY)))
        return Horizon(
            crane=np.where(inside, state.crane_free, 0) - END,
            clusters=clusters,
            cluster=tails,
            chain=state.vehicle_free - END,
            chain_place=state.vehicle_last.copy(),
            yard=state.yard_free - END,
            yard_box=self.flip[state.yard_last],
            rack=np.take_along_axis(state.rack_time, racks, axis=1) - END,
            rack_box=self.flip[np.take_along_axis(state.rack_box, racks, axis=1)],
            paths=np.zeros_like(state.whole),
        )


@kernel
def _cluster_tails(quay: QuayTables, plan: Plan, ends: Ints, clusters: Ints, tails: Ints) -> None:
    for cluster in clusters:
        for later, end in enumerate(ends):
            gap = separation(quay, plan.crane, cluster, later)
            if end and gap != NO_CONFLICT:
                tails[cluster] = max(tails[cluster], gap + end - END)


@inlined
def outlook(
    quay: QuayTables, boxes: BoxTables, state: State, horizon: Horizon, chains: Ints
) -> float:
    """The cost, but for a constant, if each vehicle goes on from `state` with its chain."""
    prices, paths, count = quay.prices, horizon.paths, 0
    cost = float(state.travel_cost[0])
    for crane, free in enumerate(state.crane_free):
        cost += (prices.crane_wait + CRANE_HURRY * prices.port_time) * free
        paths[count] = free + horizon.crane[crane]
        count += 1
    for cluster in horizon.clusters:
        paths[count] = state.cluster_end[cluster] + horizon.cluster[cluster]
        count += 1
    for vehicle, chain in enumerate(chains):
        place = horizon.chain_place[chain]
        leg = empty_drive(boxes, state, vehicle, boxes.home[vehicle] if place == NOBODY else place)
        cost += prices.vehicle_travel * leg
        paths[count] = state.vehicle_free[vehicle] + leg + horizon.chain[chain]
        count += 1
    for block, free in enumerate(state.yard_free):
        leg = gantry(boxes, state.yard_last[block], horizon.yard_box[block])
        cost += prices.yard_travel * leg
        paths[count] = free + leg + horizon.yard[block]
        paths[count + 1] = _longest_through_racks(boxes, state, horizon, block)
        count += 2
    longest = 0
    for path in paths[:count]:
        longest = max(longest, path)
    crowd = 0.0
    for path in paths[:count]:
        if longest - path < len(WEIGHTS):
            crowd += WEIGHTS[longest - path]
    return cost + prices.port_time * (longest + CROWDING * NEAR * np.log(crowd))


@inlined
def _longest_through_racks(boxes: BoxTables, state: State, horizon: Horizon, block: int) -> int:
    """The rack that is free first goes to the longest tail, and so on."""
    racks, longest = min(boxes.racks[block], state.rack_box.shape[1]), 0
    for rack in range(racks):
        box, time, match = state.rack_box[block, rack], state.rack_time[block, rack], 0
        if box == NOBODY:
            for other in range(racks):
                sooner = state.rack_time[block, other] < time
                match += sooner & (state.rack_box[block, other] == NOBODY)
        else:
            while horizon.rack_box[block, match] != box:
                match += 1
        longest = max(longest, time + horizon.rack[block, match])
    return longest
