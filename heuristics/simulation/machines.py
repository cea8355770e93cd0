"""How long each machine takes in a run, and the runs that keep the plan's order of handovers."""

import math

from heuristics.kernels.compiled import constant, helper, inlined
from heuristics.kernels.randomness import uniform
from heuristics.simulation.terminal import NOBODY, PACES, UNKNOWN, Terminal, Work
from instances.arrays.lifts import LiftTable
from instances.arrays.types import Ints
from instances.model.geometry import TOLERANCE

QUAY_CRANE, VEHICLE, YARD_CRANE = constant(0), constant(1), constant(2)


@inlined
def pace(work: Work, terminal: Terminal, machine: int) -> float:
    """The factor on the next stretch of work of this kind of machine."""
    return work.paces[machine, int(uniform(terminal.random) * PACES)]


@inlined
def driven(work: Work, terminal: Terminal, seconds: int) -> int:
    return at_pace(seconds, pace(work, terminal, VEHICLE))


@inlined
def at_pace(seconds: int, factor: float) -> int:
    return int(seconds * factor + 0.5)


@inlined
def gantry(lifts: LiftTable, metres: float) -> int:
    return math.ceil(abs(metres) / lifts.gantry_speed - TOLERANCE)


@helper
def opens(work: Work, terminal: Terminal, ends: Ints, cluster: int, crane: int) -> int:
    """When a cluster can start if the others have these `ends`. UNKNOWN or more if one lacks."""
    time = 0
    for wait in range(work.first_wait[cluster], work.first_wait[cluster + 1]):
        time = max(time, ends[work.awaited[wait]] + work.gap[wait])
    terminal.is_held_up[crane] |= time >= UNKNOWN
    return time


@helper
def quay_handover(lifts: LiftTable, work: Work, terminal: Terminal, lift: int, vehicle: int) -> int:
    """Work a crane's next cycle, whose `vehicle` is there then. Returns its handover, or UNKNOWN.

    The cycle starts only if it would end before the next break at its nominal length, with its wait
    for the vehicle. It is then finished, and the break still ends on time.
    """
    crane, cluster, lead = work.crane[lift], lifts.cluster[lift], lifts.lead[lift]
    free = max(terminal.crane_free[crane], work.not_before[lift])
    if lift == lifts.first_lift[cluster]:
        free = max(free, opens(work, terminal, terminal.cluster_end, cluster, crane))
        if free >= UNKNOWN:
            return UNKNOWN
        terminal.crane_pace[crane] = pace(work, terminal, QUAY_CRANE)
    gang = crane
    while True:
        start = max(free, vehicle - lead)
        end, number = start + lead + lifts.trail[lift], terminal.next_break[crane]
        if number < work.breaks.shape[1] and end > work.breaks[crane, number, 0]:
            free = max(free, work.breaks[crane, number, 1])
            terminal.next_break[crane] += 1
            continue
        if end > work.gang_until[lift]:
            gang = _gang_for(work, terminal, crane, start, end)
        if terminal.crane_free[gang] <= free:
            break
        free = terminal.crane_free[gang]
    handover = max(vehicle, free + at_pace(lead, terminal.crane_pace[crane]))
    terminal.crane_pace[crane] = factor = pace(work, terminal, QUAY_CRANE)
    end = handover + lifts.quay_handover + at_pace(lifts.trail[lift] - lifts.quay_handover, factor)
    terminal.crane_free[crane] = terminal.crane_free[gang] = end
    if lift + 1 == lifts.first_lift[cluster + 1]:
        terminal.cluster_end[cluster] = end
    terminal.times[lift] = handover
    return handover


@helper
def _gang_for(work: Work, terminal: Terminal, crane: int, start: int, end: int) -> int:
    """The crane whose gang works a cycle that has run late into a shift without its own.

    That is the crane itself if one more gang can be had, or else the manned one that is free first.
    """
    gang = crane
    for shift in range(len(work.shift_start)):
        overlaps = work.shift_start[shift] < end and start < work.shift_end[shift]
        if not overlaps or terminal.manned[shift, crane]:
            continue
        if terminal.spare_gangs[shift]:
            terminal.spare_gangs[shift] -= 1
            terminal.manned[shift, crane] = 1
            continue
        first = UNKNOWN
        for other in range(len(terminal.crane_free)):
            if terminal.manned[shift, other] and terminal.crane_free[other] < first:
                gang, first = other, terminal.crane_free[other]
    return gang


@inlined
def yard_handover(
    lifts: LiftTable, work: Work, terminal: Terminal, lift: int, block: int, time: int
) -> int:
    """A yard crane hands a lift over or takes it, and goes on. Returns when the handover ends."""
    terminal.yard_pace[block] = factor = pace(work, terminal, YARD_CRANE)
    stacking = at_pace(lifts.yard_trail[lift] - lifts.yard_handover[lift], factor)
    terminal.yard_free[block] = time + lifts.yard_handover[lift] + stacking
    terminal.yard_depth[block] = lifts.yard_destination[lift]
    terminal.times[2 * len(lifts.block) + lift] = time
    return time + lifts.yard_handover[lift]


@helper
def keep_order(lifts: LiftTable, work: Work, terminal: Terminal, any_vehicle: bool) -> None:
    """A run in which cranes and racks keep their order, and each step is as early as it can be.

    With `any_vehicle`, the trips go in their planned order to the vehicle that is there first. The
    plan never has more trips under way than there are vehicles, so there always is one.
    """
    count = len(lifts.block)
    for event in work.events:
        lift, at_quay = event % count, event < count
        block, rack, vehicle = lifts.block[lift], work.rack[lift], terminal.vehicle[lift]
        with_yard_crane = event >= 2 * count
        with_vehicle = not with_yard_crane or rack == NOBODY
        begins_trip = with_vehicle and at_quay != lifts.is_load[lift]
        time = terminal.arrival[lift] if with_vehicle else 0
        if begins_trip:
            vehicle = _first_there(lifts, terminal, lift) if any_vehicle else work.vehicle[lift]
            empty = lifts.empty_drive[terminal.vehicle_place[vehicle], lifts.origin[lift]]
            time = terminal.vehicle_free[vehicle] + driven(work, terminal, empty)
            terminal.vehicle[lift], terminal.vehicle_free[vehicle] = vehicle, UNKNOWN
        if not at_quay and rack != NOBODY:
            time = max(time, terminal.rack_time[block, rack])
        if at_quay:
            time = quay_handover(lifts, work, terminal, lift, time) + lifts.quay_handover
        elif with_yard_crane:
            empty = gantry(lifts, terminal.yard_depth[block] - lifts.yard_origin[lift])
            coming = at_pace(empty + lifts.yard_lead[lift], terminal.yard_pace[block])
            time = max(time, terminal.yard_free[block] + coming)
            time = yard_handover(lifts, work, terminal, lift, block, time)
        else:
            time += lifts.rack_handover
        if not at_quay and rack != NOBODY:
            terminal.rack_time[block, rack] = time
        if begins_trip:
            terminal.arrival[lift] = time + driven(work, terminal, lifts.drive[lift])
        elif with_vehicle:
            terminal.vehicle_free[vehicle] = time
            terminal.vehicle_place[vehicle] = lifts.destination[lift]


@inlined
def _first_there(lifts: LiftTable, terminal: Terminal, lift: int) -> int:
    first = UNKNOWN << 16
    for vehicle in range(len(terminal.vehicle_free)):
        empty = lifts.empty_drive[terminal.vehicle_place[vehicle], lifts.origin[lift]]
        first = min(first, (terminal.vehicle_free[vehicle] + empty) << 16 | vehicle)
    return first & 0xFFFF
