"""How the dispatcher chooses a block for a discharge that has a zone (B12).

It weighs the drive against the work that each yard crane has before it. Until its turn, every lift
holds room in the block that the tables give it, and it moves only to a block with room to spare.
So whatever is chosen, there is a valid choice for all that follow (B13).
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import MachineState
from heuristics.boxes.outlook import Outlook
from heuristics.cranes.plans import NOBODY
from heuristics.kernels.compiled import by_reference, helper, inlined
from heuristics.parameters import BlockRules
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import Tables
from instances.arrays.types import Flags, Ints


@by_reference
class BlockChoice(NamedTuple):
    """The blocks that are open to each lift, and what the choice goes by."""

    rules: BlockRules
    open_blocks: Flags  # [lift, block]
    boxes: Ints  # [lift] the room that it takes
    given: Ints  # [lift] the block in which it holds room
    given_drive: Ints  # [lift] its loaded drive to that block
    loaded_drive: Ints  # [place, place]
    surcharge: Ints  # [lift, block] or empty


def new_block_choice(tables: Tables, rules: BlockRules) -> BlockChoice:
    lifts, choices = tables.lifts, tables.choices
    return BlockChoice(
        rules,
        open_blocks=choices.open_blocks,
        boxes=choices.discharged,
        given=lifts.block,
        given_drive=lifts.drive,
        loaded_drive=choices.loaded_drive,
        surcharge=choices.block_surcharge,
    )


@inlined
def send_to(lifts: LiftTable, choice: BlockChoice, lift: int, block: int) -> None:
    """Write a discharge's block into the table, as `with_blocks` does."""
    lifts.block[lift] = lifts.destination[lift] = block
    lifts.drive[lift] = choice.loaded_drive[lifts.origin[lift], block]


@helper
def choose_block(
    lifts: LiftTable,
    state: MachineState,
    choice: BlockChoice,
    outlook: Outlook,
    lift: int,
    now: int,
) -> None:
    """Send a discharge that leaves the quay `now` to the best block that has room for it."""
    given, boxes, rules = choice.given[lift], choice.boxes[lift], choice.rules
    drives = choice.loaded_drive[lifts.origin[lift]]
    best, least = given, np.inf
    for block in range(len(lifts.racks)):
        score = float(drives[block])
        if len(choice.surcharge):
            score += rules.loyalty * choice.surcharge[lift, block]
        has_room = block == given or state.spare_room[block] >= boxes
        if score < least and has_room and choice.open_blocks[lift, block]:
            score += _pressure(lifts, state, rules, outlook, block, now + drives[block])
            if score < least:
                best, least = block, score
    state.spare_room[given] += boxes
    state.spare_room[best] -= boxes
    send_to(lifts, choice, lift, best)


@inlined
def _pressure(
    lifts: LiftTable,
    state: MachineState,
    rules: BlockRules,
    outlook: Outlook,
    block: int,
    arrives: int,
) -> float:
    """The seconds of driving that it is worth to spare a block a discharge that `arrives` then."""
    busy_until, last_stacked, has_rack = state.yard_free[block], 0, False
    for rack in range(state.rack_lift.shape[1]):
        lift, since = state.rack_lift[block, rack], state.rack_time[block, rack]
        if lift == NOBODY:
            has_rack |= since <= arrives
        elif not lifts.is_load[lift]:
            busy_until += outlook.yard_work[lift]
            last_stacked = max(last_stacked, since + outlook.yard_work[lift])
    backlog = max(0, max(busy_until, last_stacked) - arrives + rules.rest)
    work = backlog + rules.coming * outlook.asked[block]
    scarcity = rules.last_room / (10 + state.spare_room[block])
    return (work / rules.tolerated) ** 2 + rules.no_rack * (not has_rack) + scarcity
