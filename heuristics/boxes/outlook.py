"""The dispatcher's look ahead: which loads each yard crane will soon be asked for.

It follows each quay crane through its present cluster and the next, as if it did not wait. That is
done afresh whenever a cluster ends or the outlook has grown old, so it is no part of a saved state.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import MOST_RACKS, MachineState, lift_after, rack_of
from heuristics.cranes.plans import NOBODY, Plan
from heuristics.kernels.compiled import by_reference, helper, inlined
from instances.arrays.lifts import LiftTable, gantry_seconds
from instances.arrays.types import Flags, Floats, Ints


@by_reference
class Outlook(NamedTuple):
    """The loads of block b that are not fetched yet are `loads[b, first[b] : stop[b]]`."""

    horizon: int  # how far it looks, in seconds
    soon: int  # a crane that takes longer than this to begin its cluster is passed over
    yard_work: Ints  # [lift] its yard crane's seconds, with the way back
    zoned: Flags  # [lift] whether its block is still to be chosen
    loads: Ints  # [block, place] the most urgent first
    due: Ints  # [block, place] when the yard crane should begin with it
    first: Ints  # [block]
    stop: Ints  # [block]
    asked: Floats  # [block] the seconds of all lifts that must use it; later ones count for less


def new_outlook(lifts: LiftTable, zoned: Flags, cycles: float) -> Outlook:
    """An outlook that reaches as far as so many mean cycles of a quay crane. With 0, none."""
    way_back = gantry_seconds(lifts, lifts.yard_destination - lifts.yard_origin)
    cycle, blocks = (lifts.lead + lifts.trail).sum() / max(1, len(zoned)), len(lifts.racks)
    loads, due = np.zeros((2, blocks, MOST_RACKS), dtype=np.int64)
    first, stop = np.zeros((2, blocks), dtype=np.int64)
    return Outlook(
        horizon=int(cycles * cycle),
        soon=int(2 * cycle + lifts.drive.max(initial=0)) if cycles else 0,
        yard_work=lifts.yard_lead + lifts.yard_trail + way_back,
        zoned=zoned,
        loads=loads,
        due=due,
        first=first,
        stop=stop,
        asked=np.zeros(blocks),
    )


@helper
def look_ahead(
    lifts: LiftTable, plan: Plan, state: MachineState, outlook: Outlook, turns: Ints, now: int
) -> None:
    """Fill in the outlook. `turns` say about when each crane is at its next lift."""
    for block in range(len(outlook.asked)):
        outlook.asked[block] = outlook.first[block] = outlook.stop[block] = 0
    for crane, lift in enumerate(state.next_lift):
        if lift == NOBODY:
            continue
        cluster, ahead = lifts.cluster[lift], max(0, turns[crane] - now)
        if lift == lifts.first_lift[cluster] and ahead > outlook.soon:
            continue
        while lift != NOBODY and ahead < outlook.horizon:
            if lifts.cluster[lift] not in (cluster, plan.following[cluster]):
                break
            if not outlook.zoned[lift]:
                nearness = 1 - ahead / outlook.horizon
                outlook.asked[lifts.block[lift]] += nearness * outlook.yard_work[lift]
            if lifts.is_load[lift] and not lifts.connected[lift]:
                _note_load(lifts, state, outlook, lift, now + ahead)
            ahead += lifts.lead[lift] + lifts.trail[lift]
            lift = lift_after(lifts, plan, lift)


@inlined
def _note_load(
    lifts: LiftTable, state: MachineState, outlook: Outlook, lift: int, turn: int
) -> None:
    """Put a load in its place in its block's list. If that is full, the last one drops out."""
    block, due = lifts.block[lift], turn - lifts.yard_lead[lift] - lifts.yard_handover[lift]
    if rack_of(state, block, lift) != NOBODY:
        return
    place, loads, dues = outlook.stop[block], outlook.loads[block], outlook.due[block]
    outlook.stop[block] = min(place + 1, MOST_RACKS)
    while place and dues[place - 1] > due:
        if place < MOST_RACKS:
            loads[place], dues[place] = loads[place - 1], dues[place - 1]
        place -= 1
    if place < MOST_RACKS:
        loads[place], dues[place] = lift, due


@inlined
def next_load(
    lifts: LiftTable, plan: Plan, state: MachineState, outlook: Outlook, block: int
) -> int:
    """A block's most urgent load, or NOBODY. Those that have been served meanwhile drop out."""
    while outlook.first[block] < outlook.stop[block]:
        lift = outlook.loads[block, outlook.first[block]]
        cluster = lifts.cluster[lift]
        is_passed = lift < state.next_lift[plan.crane[cluster]] < lifts.first_lift[cluster + 1]
        if not is_passed:
            return lift
        outlook.first[block] += 1
    return NOBODY
