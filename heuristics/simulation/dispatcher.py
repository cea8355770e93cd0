"""A terminal's dispatcher, which gives out trips and yard moves while a run goes on.

It decides in the order of time, from what has happened and from nominal times. It forecasts when
each quay crane will need its next lifts, and *calls* those of the coming half hour. A called load
may be fetched to a rack. Shortly before it is needed, a called lift is sent an idle vehicle.

No run can lock up. Lifts get their vehicles in an order in which the quay cranes can work them, and
a yard crane fetches a load only if its vehicle is on the way or a rack is kept for it. So the first
trip that is not over can always go on, if need be with a direct handover.
"""

from heuristics.kernels.compiled import helper, inlined
from heuristics.simulation.blocks import arrive, at_block
from heuristics.simulation.desk import (
    HORIZON,
    MOST_CALLED,
    NOTICE,
    SOON,
    Desk,
    add_job,
    drive_to_quay,
    set_free,
    strike_out,
    wake,
    wake_held_up,
    wake_sender,
    wake_vehicle,
    wake_yard_crane,
)
from heuristics.simulation.machines import driven, opens, quay_handover
from heuristics.simulation.terminal import NOBODY, UNKNOWN, Terminal, Work
from instances.arrays.lifts import LiftTable

BEHIND_PER_PRIORITY, MOST_PRIORITY = 10, 100
"""A crane that would make its ship late goes first by a tenth of that time, up to 100 s."""


@helper
def dispatch(lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk) -> None:
    """A run in which each party acts when its time has come."""
    cranes, blocks, vehicles = len(desk.handover), len(desk.racks), len(desk.idle)
    for lift in range(len(lifts.block)):
        if lifts.staged[lift]:
            terminal.rack_time[lifts.block[lift], desk.rack[lift]] = UNKNOWN
    for crane in range(cranes):
        wake(desk, crane, desk.expected_free[crane])
    for vehicle in range(vehicles):
        wake_vehicle(desk, vehicle, max(0, terminal.vehicle_free[vehicle] - SOON))
    while True:
        now, party = desk.agenda[1] >> 16, desk.agenda[1] & 0xFFFF
        if now >= UNKNOWN:
            return
        strike_out(desk, party)
        block, vehicle = party - cranes, party - cranes - blocks
        if block < 0:
            _at_quay(lifts, work, terminal, desk, party, now)
        elif vehicle == vehicles:
            _send_vehicles(lifts, work, terminal, desk, now)
        elif vehicle >= 0 and desk.carrying[vehicle] == NOBODY:  # it comes into service
            set_free(terminal, desk, vehicle, terminal.vehicle_free[vehicle], now)
        else:
            if vehicle >= 0:
                block = arrive(lifts, work, terminal, desk, desk.carrying[vehicle], now)
            at_block(lifts, work, terminal, desk, block, now)


@helper
def _at_quay(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, crane: int, now: int
) -> None:
    """A crane hands over if that is due, begins its next cycle if it can, and is forecast anew."""
    lift, terminal.is_held_up[crane] = desk.to_hand_over[crane], 0
    if desk.handover[crane] <= now:
        vehicle, leaves = terminal.vehicle[lift], now + lifts.quay_handover
        terminal.vehicle_place[vehicle] = lifts.destination[lift]
        if lifts.is_load[lift]:
            set_free(terminal, desk, vehicle, leaves, now)
        else:
            wake_vehicle(desk, vehicle, leaves + driven(work, terminal, lifts.drive[lift]))
        desk.handover[crane], desk.expected_free[crane] = UNKNOWN, now + lifts.trail[lift]
        desk.to_hand_over[crane] = lift = work.following[lift]
    if lift == NOBODY:
        return
    if desk.handover[crane] == UNKNOWN and terminal.arrival[lift] < UNKNOWN:
        desk.handover[crane] = quay_handover(lifts, work, terminal, lift, terminal.arrival[lift])
        if terminal.cluster_end[lifts.cluster[lift]] < UNKNOWN:
            wake_held_up(terminal, desk, now)
    wake(desk, crane, min(desk.handover[crane], _forecast(lifts, work, terminal, desk, crane, now)))
    behind = (desk.needed[lift] - work.latest[lift]) // BEHIND_PER_PRIORITY
    desk.priority[crane] = max(-MOST_PRIORITY, min(behind, MOST_PRIORITY))
    _settle_sending(lifts, work, terminal, desk, crane)
    if desk.idle_count[0]:
        wake_sender(desk, max(now, desk.send_at[crane]))


@inlined
def _forecast(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, crane: int, now: int
) -> int:
    """Forecast a crane that need not wait, and call its lifts. Returns when to look again."""
    lift, number = desk.to_hand_over[crane], desk.next_break[crane]
    time = max(desk.expected_free[crane], now - lifts.lead[lift])
    for _ in range(MOST_CALLED):
        cluster, cycle = lifts.cluster[lift], lifts.lead[lift] + lifts.trail[lift]
        time = max(time, work.not_before[lift])
        if lift == lifts.first_lift[cluster]:
            time = max(time, opens(work, terminal, desk.expected_end, cluster, crane))
            if time >= UNKNOWN:
                break
        while number < work.breaks.shape[1] and time + cycle > work.breaks[crane, number, 0]:
            time = max(time, work.breaks[crane, number, 1])
            desk.next_break[crane] += work.breaks[crane, number, 1] < now
            number += 1
        desk.needed[lift] = time + lifts.lead[lift]
        if lift == desk.to_call[crane]:
            if time > now + HORIZON:
                return time - HORIZON + SOON  # a handover will mostly come sooner
            desk.to_call[crane] = work.following[lift]
            if not lifts.staged[lift] and (lifts.is_load[lift] or work.is_ordered[lift]):
                add_job(desk, lifts.block[lift], lift)
                wake_yard_crane(terminal, desk, lifts.block[lift], now)
        time += cycle
        if lift + 1 == lifts.first_lift[cluster + 1]:
            if desk.expected_end[cluster] == UNKNOWN:
                wake_held_up(terminal, desk, now)
            desk.expected_end[cluster] = time
        lift = work.following[lift]
        if lift == NOBODY:
            break
    return UNKNOWN


@helper
def _settle_sending(
    lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, crane: int
) -> None:
    """Settle when a crane's first lift without a vehicle is to get one."""
    lift, desk.send_at[crane] = desk.to_send_for[crane], UNKNOWN
    if lift == desk.to_call[crane]:
        return
    time, cluster = desk.needed[lift], lifts.cluster[lift]
    if lifts.is_load[lift]:
        time = max(time - lifts.drive[lift] - lifts.rack_handover, lifts.staged_from[lift])
    is_first = lift == lifts.first_lift[cluster]
    if not is_first or opens(work, terminal, desk.served, cluster, crane) < UNKNOWN:
        desk.send_at[crane] = time - NOTICE


@helper
def _send_vehicles(lifts: LiftTable, work: Work, terminal: Terminal, desk: Desk, now: int) -> None:
    """Pair idle vehicles with the lifts that are to get one, by urgency and by the empty drive."""
    while desk.idle_count[0]:
        least, chosen, position, later = UNKNOWN, NOBODY, NOBODY, UNKNOWN
        for crane in range(len(desk.send_at)):
            later = min(later, desk.send_at[crane])
            if desk.send_at[crane] > now:
                continue
            origin, nearest = lifts.origin[desk.to_send_for[crane]], UNKNOWN << 16
            for index in range(desk.idle_count[0]):
                vehicle = desk.idle[index]
                way = lifts.empty_drive[terminal.vehicle_place[vehicle], origin]
                way += max(terminal.vehicle_free[vehicle] - now, 0)
                nearest = min(nearest, way << 16 | index)
            score = desk.send_at[crane] - desk.priority[crane] + (nearest >> 16)
            if score < least:
                least, chosen, position = score, crane, nearest & 0xFFFF
        if chosen == NOBODY:
            wake_sender(desk, later)
            return
        lift, vehicle = desk.to_send_for[chosen], desk.idle[position]
        desk.idle_count[0] -= 1
        desk.idle[position] = desk.idle[desk.idle_count[0]]
        terminal.vehicle[lift], desk.carrying[vehicle] = vehicle, lift
        way = lifts.empty_drive[terminal.vehicle_place[vehicle], lifts.origin[lift]]
        arrival = max(terminal.vehicle_free[vehicle], now) + driven(work, terminal, way)
        if lifts.is_load[lift]:
            wake_vehicle(desk, vehicle, arrival)
            if desk.rack[lift] == NOBODY:
                wake_yard_crane(terminal, desk, lifts.block[lift], now)
        else:
            drive_to_quay(work, terminal, desk, lift, arrival, now)
        if lift + 1 == lifts.first_lift[lifts.cluster[lift] + 1]:
            desk.served[lifts.cluster[lift]] = 0
            wake_held_up(terminal, desk, now)
        desk.to_send_for[chosen] = work.following[lift]
        _settle_sending(lifts, work, terminal, desk, chosen)
