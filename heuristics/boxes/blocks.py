"""How the dispatcher chooses a block for a discharge that has a zone (B12).

It weighs the drive against the work that each yard crane has before it. Until its turn, every lift
holds room in the block that the tables give it, and it moves only to a block with room to spare.
So whatever is chosen, there is a valid choice for all that follow (B13).
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import MachineState, lift_after
from heuristics.cranes.plans import NEVER, NOBODY, Plan
from heuristics.kernels.compiled import by_reference, helper, inlined
from heuristics.parameters import BlockRules
from instances.arrays.lifts import LiftTable, gantry_seconds
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Floats, Ints


@by_reference
class BlockChoice(NamedTuple):
    """The blocks that are open to each lift, and what the choice goes by."""

    rules: BlockRules
    zoned: Flags  # [lift] whether it has a choice
    open_blocks: Flags  # [lift, block]
    boxes: Ints  # [lift] the room that it takes
    given: Ints  # [lift] the block in which it holds room
    given_drive: Ints  # [lift] its loaded drive to that block
    loaded_drive: Ints  # [place, place]
    surcharge: Ints  # [lift, block] or empty
    yard_work: Ints  # [lift] its yard crane's seconds, with the way back
    asked: Floats  # [block] scratch space: the seconds of the loads that it will soon be asked for
    asked_at: Ints  # [0] when those were added up


def new_block_choice(tables: Tables, rules: BlockRules) -> BlockChoice:
    lifts, choices = tables.lifts, tables.choices
    way_back = gantry_seconds(lifts, lifts.yard_destination - lifts.yard_origin)
    return BlockChoice(
        rules,
        zoned=choices.zoned & rules.chooses,
        open_blocks=choices.open_blocks,
        boxes=choices.discharged,
        given=lifts.block,
        given_drive=lifts.drive,
        loaded_drive=choices.loaded_drive,
        surcharge=choices.block_surcharge,
        yard_work=lifts.yard_lead + lifts.yard_trail + way_back,
        asked=np.zeros(len(lifts.racks)),
        asked_at=np.array([-NEVER]),
    )


@inlined
def send_to(lifts: LiftTable, choice: BlockChoice, lift: int, block: int) -> None:
    """Write a discharge's block into the table, as `with_blocks` does."""
    lifts.block[lift] = lifts.destination[lift] = block
    lifts.drive[lift] = choice.loaded_drive[lifts.origin[lift], block]


@helper
def choose_block(
    lifts: LiftTable, plan: Plan, state: MachineState, choice: BlockChoice, turns: Ints, lift: int
) -> None:
    """Send the discharge whose turn it is to the best block that has room for it."""
    given, boxes, rules = choice.given[lift], choice.boxes[lift], choice.rules
    now = turns[plan.crane[lifts.cluster[lift]]] - choice.given_drive[lift]
    if now - choice.asked_at[0] > rules.horizon * rules.stale:
        _note_coming_loads(lifts, plan, state, choice, turns, now)
    drives = choice.loaded_drive[lifts.origin[lift]]
    best, least = given, np.inf
    for block in range(len(lifts.racks)):
        score = float(drives[block])
        if len(choice.surcharge):
            score += rules.loyalty * choice.surcharge[lift, block]
        has_room = block == given or state.spare_room[block] >= boxes
        if score < least and has_room and choice.open_blocks[lift, block]:
            score += _pressure(lifts, state, choice, block, now + drives[block])
            if score < least:
                best, least = block, score
    state.spare_room[given] += boxes
    state.spare_room[best] -= boxes
    send_to(lifts, choice, lift, best)


@inlined
def _note_coming_loads(
    lifts: LiftTable, plan: Plan, state: MachineState, choice: BlockChoice, turns: Ints, now: int
) -> None:
    """Add up the work of the lifts that have no choice. The later ones count for less."""
    horizon, choice.asked_at[0] = choice.rules.horizon, now
    for block in range(len(choice.asked)):
        choice.asked[block] = 0
    for crane, lift in enumerate(state.next_lift):
        ahead = max(0, turns[crane] - now)
        while lift != NOBODY and ahead < horizon:
            if not choice.zoned[lift]:
                choice.asked[lifts.block[lift]] += choice.yard_work[lift] * (1 - ahead / horizon)
            ahead += lifts.lead[lift] + lifts.trail[lift]
            lift = lift_after(lifts, plan, lift)


@inlined
def _pressure(
    lifts: LiftTable, state: MachineState, choice: BlockChoice, block: int, arrives: int
) -> float:
    """The seconds of driving that it is worth to spare a block a discharge that `arrives` then."""
    rules, busy_until, last_stacked, has_rack = choice.rules, state.yard_free[block], 0, False
    for rack in range(state.rack_lift.shape[1]):
        lift, since = state.rack_lift[block, rack], state.rack_time[block, rack]
        if lift == NOBODY:
            has_rack |= since <= arrives
        elif not lifts.is_load[lift]:
            busy_until += choice.yard_work[lift]
            last_stacked = max(last_stacked, since + choice.yard_work[lift])
    backlog = max(0, max(busy_until, last_stacked) - arrives + rules.rest)
    work = backlog + rules.coming * choice.asked[block]
    scarcity = rules.last_room / (10 + state.spare_room[block])
    return (work / rules.tolerated) ** 2 + rules.no_rack * (not has_rack) + scarcity
