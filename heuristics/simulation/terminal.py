"""What a simulated terminal is given, and its state in a run.

The quay cranes always keep their queues, and cranes that may not work at once their turns.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import usable_racks
from heuristics.kernels.compiled import by_reference, constant, in_one_buffer
from heuristics.kernels.randomness import Random
from instances.arrays.choices import roster_of, with_roster
from instances.arrays.network import Network, essential, releases, separations
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags, Floats, Ints

NOBODY = constant(-1)
UNKNOWN = constant(2**45)
"""The time of what has not happened yet. A machine's number can be packed in beside it."""

PACES = 1024
"""A stretch of work takes its nominal time by one of so many factors, which is its *pace*."""


@by_reference
class Work(NamedTuple):
    """What the runs take from a schedule, and from its call beyond the table of lifts."""

    paces: Floats  # [quay crane or vehicle or yard crane, PACES] all equally likely
    crane: Ints  # [lift]
    following: Ints  # [lift] the next in its crane's queue, or NOBODY
    not_before: Ints  # [lift] its cycle's earliest start, by its release and its crane's gang
    breaks: Ints  # [crane, break, start or end] with the shifts that can have no gang
    # Cluster c starts `gap[i]` after the end of `awaited[i]`, for i from first_wait[c] to the next.
    first_wait: Ints
    awaited: Ints
    gap: Ints

    gang_until: Ints  # [lift] when the next shift begins in which its crane is not to be manned
    shift_start: Ints  # [shift]
    shift_end: Ints  # [shift]

    # For runs that keep to the plan.
    events: Ints  # all handovers in their planned order, numbered as in `Network`
    vehicle: Ints  # [lift]
    rack: Ints  # [lift] NOBODY if it is handed over directly

    # For the dispatcher.
    latest: Ints  # [lift] the last `quay` time from which its ship could still end as planned
    precedes: Flags  # [cluster, cluster]
    is_ordered: Flags  # [lift] B7 or a connection may tie it to another at its block


@by_reference
class Terminal(NamedTuple):
    """Every machine in a run. A real time may lie ahead, and the dispatcher does not look at it."""

    buffer: Ints  # holds all the other arrays
    random: Random
    cluster_end: Ints  # [cluster]
    crane_free: Ints  # [crane]
    crane_pace: Floats  # [crane] the factor on its present stretch of work
    next_break: Ints  # [crane]
    is_held_up: Ints  # [crane] it waits for news of another crane's cluster
    manned: Ints  # [shift, crane]
    spare_gangs: Ints  # [shift]
    vehicle_free: Ints  # [vehicle]
    vehicle_place: Ints  # [vehicle]
    yard_free: Ints  # [block] or when it is at the waterside with the load that it is `fetching`
    yard_depth: Floats  # [block]
    yard_pace: Floats  # [block]
    rack_time: Ints  # [block, rack] when it is empty; in a planned run, when it is next free
    vehicle: Ints  # [lift] NOBODY until one is sent
    arrival: Ints  # [lift] of its vehicle at the end of the drive that it is on
    times: Ints  # [event] of the handovers so far, numbered as in `Network`


def work_and_terminal(
    tables: Tables, timetable: Timetable, spreads: Sequence[float]
) -> tuple[Work, Terminal]:
    """What the runs of a valid timetable share, and the state in which each begins."""
    quay, lifts, choices = tables.quay, tables.lifts, tables.choices
    crane, manned = timetable.crane[lifts.cluster], roster_of(tables, timetable)
    queues = np.lexsort((timetable.quay, crane))
    following = np.full_like(crane, NOBODY)
    following[queues[:-1]] = np.where(np.diff(crane[queues]) == 0, queues[1:], NOBODY)
    network = Network(tables, timetable)
    rack, rack_time = _racks(network)
    awaited, waiting, gap = waits(tables, timetable)
    gang_from, gang_until = _manned_spans(tables, timetable, manned)
    is_used = np.concatenate([crane >= 0, ~network.direct, ~lifts.staged])
    can_be_manned = np.broadcast_to(choices.gangs > 0, manned.shape)
    work = Work(
        paces=np.array([lognormal_paces(spread) for spread in spreads]),
        crane=crane,
        following=following,
        not_before=np.maximum(gang_from, releases(quay, timetable.crane)[lifts.cluster]),
        breaks=with_roster(tables, can_be_manned).quay.breaks,
        first_wait=np.searchsorted(waiting, np.arange(len(quay.bay) + 1)),
        awaited=awaited,
        gap=gap,
        gang_until=gang_until,
        shift_start=choices.shift_start,
        shift_end=choices.shift_end,
        events=np.flatnonzero(is_used)[np.argsort(network.times[:-1][is_used], kind="stable")],
        vehicle=timetable.vehicle,
        rack=rack,
        latest=_latest(network),
        precedes=quay.precedes,
        is_ordered=lifts.connected | lifts.strict_order,
    )
    by_crane = np.zeros_like(quay.crane_ready)
    terminal = Terminal(
        buffer=by_crane,
        random=np.zeros(1, dtype=np.uint64),
        cluster_end=np.full_like(quay.bay, UNKNOWN),
        crane_free=by_crane,
        crane_pace=np.ones(len(by_crane)),
        next_break=by_crane,
        is_held_up=by_crane,
        manned=manned.T.astype(np.int64, order="C"),
        spare_gangs=choices.gangs - manned.sum(axis=0),
        vehicle_free=lifts.vehicle_ready,
        vehicle_place=lifts.vehicle_start,
        yard_free=lifts.block_ready,
        yard_depth=lifts.block_start,
        yard_pace=np.ones(len(lifts.racks)),
        rack_time=rack_time,
        vehicle=np.full_like(crane, NOBODY),
        arrival=np.full_like(crane, UNKNOWN),
        times=np.zeros(3 * len(crane), dtype=np.int64),
    )
    return work, Terminal._make(in_one_buffer(*terminal[1:]))


def lognormal_paces(spread: float) -> Floats:
    """The means of equally likely slices of a lognormal with mean 1 and this standard deviation."""
    if not spread:
        return np.ones(PACES)
    normal, shifted = NormalDist(), NormalDist(math.sqrt(math.log1p(spread**2)))
    below = [shifted.cdf(normal.inv_cdf(cut / PACES)) for cut in range(1, PACES)]
    return PACES * np.diff([0, *below, 1])


def waits(tables: Tables, timetable: Timetable) -> tuple[Ints, Ints, Ints]:
    """Clusters, those that must wait for their ends, and for how long; sorted by the second."""
    gaps = separations(tables.quay, timetable.crane, timetable.start)
    awaited, waiting = essential(gaps, timetable, shortest=np.zeros_like(timetable.start))
    order = np.argsort(waiting, kind="stable")
    return awaited[order], waiting[order], gaps[awaited, waiting][order]


def _manned_spans(tables: Tables, timetable: Timetable, manned: Flags) -> tuple[Ints, Ints]:
    """For each lift, the time between the unmanned shifts of its crane in which it is planned."""
    choices, crane = tables.choices, timetable.crane[tables.lifts.cluster]
    begin, end = np.zeros((2, len(crane)), dtype=np.int64)
    for rank, own in enumerate(manned):
        passed = np.searchsorted(choices.shift_end[~own], timetable.quay[crane == rank], "right")
        begin[crane == rank] = np.append(0, choices.shift_end[~own])[passed]
        end[crane == rank] = np.append(choices.shift_start[~own], UNKNOWN)[passed]
    return begin, end


def _racks(network: Network) -> tuple[Ints, Ints]:
    """A rack for each lift that is planned to use one, and `Terminal.rack_time` at the start."""
    lifts = network.tables.lifts
    leaving, arriving = network.rack_turns()
    after = dict(zip(arriving.tolist(), leaving.tolist(), strict=True))
    rack, used = np.full(len(network.on_rack), NOBODY), np.zeros_like(lifts.racks)
    users = np.flatnonzero(network.on_rack)
    for user in users[np.argsort(network.times[network.put_on_rack[users]])].tolist():
        if user in after:
            rack[user] = rack[after[user]]
        else:
            rack[user] = used[network.rack_block[user]]
            used[network.rack_block[user]] += 1
    times = np.zeros((len(used), np.maximum(used, usable_racks(lifts)).max()), dtype=np.int64)
    rack, holds = np.split(rack, [len(lifts.block)])
    times[lifts.held_block, holds] = lifts.held_until
    times[lifts.block[lifts.staged], rack[lifts.staged]] = lifts.staged_from[lifts.staged]
    return rack, times


def _latest(network: Network) -> Ints:
    """`Work.latest`, for cranes that never wait for a vehicle."""
    quay, lifts = network.tables.quay, network.tables.lifts
    ends = np.zeros_like(quay.ships.due)
    np.maximum.at(ends, quay.ship, network.timetable.end)
    deadlines = np.zeros_like(network.times)
    deadlines[network.quay] = ends[quay.ship[lifts.cluster]] - lifts.trail
    of_cranes = np.hstack([network.crane_cycles(), network.crane_plan()])
    return network.backwards(deadlines, of_cranes)[network.quay]
