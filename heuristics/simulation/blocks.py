"""The dispatcher at the blocks: who gets a rack, and what each yard crane does next."""

from heuristics.kernels.compiled import helper, inlined
from heuristics.simulation.desk import (
    NOTICE,
    SOON,
    Desk,
    add_job,
    drive_to_quay,
    set_free,
    wake_yard_crane,
)
from heuristics.simulation.machines import at_pace, driven, gantry, yard_handover
from heuristics.simulation.terminal import NOBODY, UNKNOWN, Terminal, Work
from instances.arrays.lifts import LiftTable

PATIENCE = 600
"""A discharge is as urgent as a load that must be fetched within these seconds."""


@inlined
def arrive(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, lift: int, now: int
) -> int:
    """A lift's vehicle comes to its block, which is returned."""
    block, desk.waiting_since[lift] = lifts.block[lift], now
    if not lifts.is_load[lift]:
        desk.queueing[block] += 1
        if not work.is_ordered[lift]:  # or else it is a job since it was called
            add_job(desk, block, lift)
    elif desk.rack[lift] != NOBODY:
        time = max(now, desk.on_rack_from[lift])
        terminal.rack_time[block, desk.rack[lift]] = time + lifts.rack_handover
        _hand_over(lifts, work, terminal, desk, lift, time, now)
    return block


@helper
def at_block(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, block: int, now: int
) -> None:
    """Do all that can be done at a block now."""
    while terminal.yard_free[block] <= now or desk.queueing[block]:
        first, spare = UNKNOWN << 16, 0
        for rack in range(desk.racks[block]):
            first = min(first, terminal.rack_time[block, rack] << 16 | rack)
            spare += terminal.rack_time[block, rack] <= now + SOON
        rack, time = first & 0xFFFF, max(now, first >> 16)
        lift, is_free = desk.fetching[block], terminal.yard_free[block] <= now
        kept = lift != NOBODY and terminal.vehicle[lift] == NOBODY
        if lift != NOBODY and is_free:
            if desk.waiting_since[lift] < UNKNOWN:
                yard_handover(lifts, work, terminal, lift, block, now)
                _hand_over(lifts, work, terminal, desk, lift, now, now)
            elif spare:
                desk.rack[lift], terminal.rack_time[block, rack] = rack, UNKNOWN
                desk.on_rack_from[lift] = yard_handover(lifts, work, terminal, lift, block, time)
            else:
                return
            desk.fetching[block] = NOBODY
        elif desk.queueing[block] and spare > kept:
            for job in range(desk.job_count[block]):
                lift = desk.jobs[block, job]
                if desk.waiting_since[lift] < UNKNOWN and not lifts.is_load[lift]:
                    break
            desk.rack[lift], terminal.rack_time[block, rack] = rack, UNKNOWN
            desk.on_rack_from[lift] = time + lifts.rack_handover
            _hand_over(lifts, work, terminal, desk, lift, time, now)
        elif not is_free:
            break
        elif not _start_job(lifts, work, terminal, desk, block, spare, now):
            return
    wake_yard_crane(terminal, desk, block, now)


@helper
def _hand_over(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, lift: int, time: int, now: int
) -> None:
    """A lift's vehicle has its handover at the block at this `time`, and goes on."""
    terminal.times[len(lifts.block) + lift], desk.waiting_since[lift] = time, UNKNOWN
    time += lifts.yard_handover[lift] if desk.rack[lift] == NOBODY else lifts.rack_handover
    if lifts.is_load[lift]:
        time += driven(work, terminal, lifts.drive[lift])
        drive_to_quay(work, terminal, desk, lift, time, now)
    else:
        desk.queueing[lifts.block[lift]] -= 1
        set_free(terminal, desk, terminal.vehicle[lift], time, now)


@inlined
def _start_job(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, block: int, spare: int, now: int
) -> bool:
    """An idle yard crane begins the most urgent job that it can do, if there is one.

    A load that is not needed soon leaves the last of the `spare` racks to others.
    """
    least, chosen = UNKNOWN, NOBODY
    for job in range(desk.job_count[block]):
        lift = desk.jobs[block, job]
        if lifts.is_load[lift]:
            due = desk.needed[lift] - desk.priority[work.crane[lift]] - lifts.drive[lift]
            due -= lifts.yard_handover[lift] + lifts.yard_lead[lift]
            if spare <= (due > now + NOTICE) and terminal.vehicle[lift] == NOBODY:
                continue
        else:
            due = PATIENCE + (desk.waiting_since[lift] if desk.rack[lift] == NOBODY else now)
        if due < least and not (work.is_ordered[lift] and _is_tied(lifts, work, desk, block, job)):
            least, chosen = due, job
    if chosen == NOBODY:
        return False
    lift = desk.jobs[block, chosen]
    desk.job_count[block] -= 1
    for job in range(chosen, desk.job_count[block]):
        desk.jobs[block, job] = desk.jobs[block, job + 1]
    # While it was idle, it has gone back towards the waterside.
    back = (now - terminal.yard_free[block]) * lifts.gantry_speed
    way = gantry(lifts, max(0.0, terminal.yard_depth[block] - back) - lifts.yard_origin[lift])
    time = now + at_pace(way + lifts.yard_lead[lift], terminal.yard_pace[block])
    if lifts.is_load[lift]:
        desk.fetching[block], terminal.yard_free[block] = lift, time
        return True
    time = max(time, desk.on_rack_from[lift])
    taken = yard_handover(lifts, work, terminal, lift, block, time)
    if desk.rack[lift] == NOBODY:
        _hand_over(lifts, work, terminal, desk, lift, time, now)
    else:
        terminal.rack_time[block, desk.rack[lift]] = taken
    return True


@helper
def _is_tied(lifts: LiftTable, work: Work, desk: Desk, block: int, job: int) -> bool:
    """Whether B7 or a connection (B11) has an older job of the block come first."""
    lift = desk.jobs[block, job]
    for older in range(job):
        other = desk.jobs[block, older]
        listed = work.precedes[lifts.cluster[other], lifts.cluster[lift]]
        if work.is_ordered[other] and (listed or work.crane[other] == work.crane[lift]):
            return True
    return False
