"""What the dispatcher knows in a run, and its agenda of who acts next."""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import usable_racks
from heuristics.kernels.compiled import by_reference, helper, in_one_buffer, inlined
from heuristics.simulation.terminal import NOBODY, UNKNOWN, Terminal, Work
from instances.arrays.tables import Tables
from instances.arrays.types import Ints

HORIZON = 1_800
"""A lift is called so many seconds before its cycle."""
MOST_CALLED = 20
"""The lifts of one crane that can be called at a time."""
NOTICE = 480
"""A vehicle is sent so many seconds before it must be at the start of its trip."""
SOON = 300
"""A rack or a vehicle that will be free within these seconds can be given work."""


@by_reference
class Desk(NamedTuple):
    """The parties that act are numbered: quay cranes, blocks, vehicles, and who sends vehicles."""

    buffer: Ints  # holds all the other arrays
    # A tournament of the times at which the parties act next, each packed with its number. They are
    # in the second half, and the earliest is at index 1.
    agenda: Ints
    to_hand_over: Ints  # [crane] its next lift, or NOBODY
    to_send_for: Ints  # [crane] its first lift that has no vehicle
    to_call: Ints  # [crane] its first lift that is not called
    handover: Ints  # [crane] the real time of its next one, once that is settled
    expected_free: Ints  # [crane] after its last one
    next_break: Ints  # [crane] the first that is not over
    send_at: Ints  # [crane] when `to_send_for` is to get its vehicle
    priority: Ints  # [crane] seconds by which its lifts count as more urgent
    expected_end: Ints  # [cluster] UNKNOWN until all its lifts are called
    served: Ints  # [cluster] 0 once all its lifts have vehicles, and UNKNOWN before
    needed: Ints  # [lift] the forecast of its handover at the quay
    waiting_since: Ints  # [lift] of its vehicle at the block, or UNKNOWN
    rack: Ints  # [lift] the one on which it was put, or NOBODY
    on_rack_from: Ints  # [lift]
    carrying: Ints  # [vehicle] its latest lift
    idle: Ints  # the vehicles idle[:idle_count[0]]
    idle_count: Ints
    racks: Ints  # [block]
    fetching: Ints  # [block] the load that its yard crane has, or NOBODY
    queueing: Ints  # [block] vehicles that wait with a discharge
    job_count: Ints  # [block]
    jobs: Ints  # [block, job] the lifts that its yard crane has before it, the oldest first


def new_desk(tables: Tables, work: Work) -> Desk:
    """The desk before a run."""
    lifts, cranes, racks = tables.lifts, len(tables.quay.crane_ready), usable_racks(tables.lifts)
    blocks, vehicles, count = len(racks), len(lifts.vehicle_home), len(lifts.block)
    first = np.full(cranes, NOBODY)
    heads = np.setdiff1d(np.arange(count), work.following)
    first[work.crane[heads]] = heads
    most_jobs = min(cranes * MOST_CALLED + vehicles + racks.max(), count)
    desk = Desk(
        buffer=first,
        agenda=np.full(2 * (cranes + blocks + vehicles + 1), UNKNOWN << 16),
        to_hand_over=first,
        to_send_for=first,
        to_call=first,
        handover=np.full(cranes, UNKNOWN),
        expected_free=np.zeros_like(first),
        next_break=np.zeros_like(first),
        send_at=np.full(cranes, UNKNOWN),
        priority=np.zeros_like(first),
        expected_end=np.full_like(tables.quay.bay, UNKNOWN),
        served=np.full_like(tables.quay.bay, UNKNOWN),
        needed=np.full(count, UNKNOWN),
        waiting_since=np.full(count, UNKNOWN),
        rack=np.where(lifts.staged, work.rack, NOBODY),
        on_rack_from=lifts.staged_from,
        carrying=np.full(vehicles, NOBODY),
        idle=np.full(vehicles, NOBODY),
        idle_count=np.zeros(1, dtype=np.int64),
        racks=racks,
        fetching=np.full(blocks, NOBODY),
        queueing=np.zeros_like(racks),
        job_count=np.zeros_like(racks),
        jobs=np.zeros((blocks, most_jobs), dtype=np.int64),
    )
    return Desk._make(in_one_buffer(*desk[1:]))


@helper
def wake(desk: Desk, party: int, time: int) -> None:
    """Have a party act at this time at the latest."""
    node, entry = len(desk.agenda) // 2 + party, time << 16 | party
    while node and entry < desk.agenda[node]:
        desk.agenda[node] = entry
        node >>= 1


@inlined
def strike_out(desk: Desk, party: int) -> None:
    node, entry = len(desk.agenda) // 2 + party, UNKNOWN << 16
    desk.agenda[node] = entry
    while node > 1:
        entry = min(entry, desk.agenda[node ^ 1])
        node >>= 1
        desk.agenda[node] = entry


@helper
def wake_held_up(terminal: Terminal, desk: Desk, now: int) -> None:
    for crane in range(len(desk.handover)):
        if terminal.is_held_up[crane]:
            wake(desk, crane, now)


@inlined
def wake_yard_crane(terminal: Terminal, desk: Desk, block: int, now: int) -> None:
    wake(desk, len(desk.handover) + block, max(now, terminal.yard_free[block]))


@inlined
def wake_vehicle(desk: Desk, vehicle: int, time: int) -> None:
    wake(desk, len(desk.handover) + len(desk.racks) + vehicle, time)


@inlined
def wake_sender(desk: Desk, time: int) -> None:
    wake(desk, len(desk.agenda) // 2 - 1, time)


@inlined
def add_job(desk: Desk, block: int, lift: int) -> None:
    desk.jobs[block, desk.job_count[block]] = lift
    desk.job_count[block] += 1


@helper
def set_free(terminal: Terminal, desk: Desk, vehicle: int, time: int, now: int) -> None:
    """A vehicle is idle from this `time`, at the end of its last drive."""
    terminal.vehicle_free[vehicle], desk.idle[desk.idle_count[0]] = time, vehicle
    desk.idle_count[0] += 1
    if desk.idle_count[0] == 1:
        wake_sender(desk, now)


@helper
def drive_to_quay(work: Work, terminal: Terminal, desk: Desk, lift: int, at: int, now: int) -> None:
    """A lift's vehicle sets off for its quay crane, and will really be there `at` this time."""
    terminal.arrival[lift] = at
    if desk.to_hand_over[work.crane[lift]] == lift:
        wake(desk, work.crane[lift], now)
