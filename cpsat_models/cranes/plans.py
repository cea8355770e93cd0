"""Crane plans without a solver: their orders and their earliest times."""

from collections import Counter

import numpy as np
from msgspec.structs import replace

from instances import InputError, Schedule
from instances.arrays.breaks import first_fit, seconds_between
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import precedence_order, releases, separations
from instances.arrays.tables import QuayTables, Tables, ship_crane_ranges
from instances.arrays.timetable import Timetable, to_schedule, to_timetable
from instances.arrays.types import NO_CONFLICT, Flags, Ints, ints

NO_BOXES = 4 * (np.zeros(0, dtype=np.int64),)


def read_plan(tables: Tables, schedule: Schedule) -> Timetable:
    """The crane arrays of a plan or a schedule."""
    return to_timetable(tables, replace(schedule, boxes=()))


def checked_plan(tables: Tables, plan: Schedule, role: str) -> Timetable:
    """The crane arrays of a user's plan, if its cranes and the order of its starts can be kept."""
    quay, clusters = tables.quay, [cluster.id for cluster in tables.instance.clusters]
    listed, cranes = Counter(work.id for work in plan.clusters), tables.instance.cranes
    for name in [*clusters, *listed]:
        if name not in clusters:
            raise InputError(f"{role}: cluster {name} is not in the call")
        if listed[name] != 1:
            raise InputError(f"{role}: cluster {name} is listed {listed[name]} times, not once")
    if unknown := {work.crane for work in plan.clusters} - {crane.id for crane in cranes}:
        raise InputError(f"{role}: crane {min(unknown)} is not in the call")
    read = read_plan(tables, plan)
    for cluster, crane in enumerate(read.crane):
        if not quay.allowed[crane, cluster]:
            raise InputError(f"{role}: {cranes[crane].id} may not work {clusters[cluster]} (Q7)")
    for ship, most in enumerate(quay.ships.max_cranes):
        if np.ptp(own := read.crane[quay.ship == ship]) >= most:
            first, last = cranes[own.min()].id, cranes[own.max()].id
            raise InputError(f"{role}: {first} to {last} are more than a ship's {most} cranes")
    for first, then in np.argwhere((fixed_gaps(quay) >= 0) & (read.start[:, None] > read.start)):
        raise InputError(f"{role}: {clusters[first]} must start before {clusters[then]}")
    return read


def write_plan(tables: Tables, plan: Timetable) -> Schedule:
    """The schedule, with no boxes, of a plan."""
    return to_schedule(tables, Timetable(*plan[:3], *NO_BOXES))


def fixed_gaps(quay: QuayTables) -> Ints:
    """[a, b]: the seconds from a's end to b's start in every plan (Q6, V2), or NO_CONFLICT."""
    turnaround = quay.ships.turnaround[quay.ship[:, None], quay.ship]
    return np.maximum(np.where(quay.precedes, 0, NO_CONFLICT), turnaround)


def earliest_starts(gaps: Ints, floor: Ints, durations: Ints) -> Ints:
    """Each cluster's start when it waits for its `floor` and for all that `gaps` put before it."""
    start = floor.copy()
    for cluster in precedence_order(gaps >= 0, range(len(floor))):
        _push_back(start, gaps[cluster], start[cluster] + durations[cluster])
    return start


def latest_ends(gaps: Ints, ceiling: Ints, durations: Ints) -> Ints:
    """Each cluster's end when it keeps its `ceiling` and leaves time for all that must follow."""
    return -earliest_starts(gaps.T, -ceiling, durations)


def some_cranes(quay: QuayTables) -> Ints:
    """A crane for each cluster, such that Q1, V1 and Q7 hold."""
    first = ints(ship_crane_ranges(quay, ship)[0] for ship in range(len(quay.ships.due)))
    in_crane_range_or_beyond = np.arange(len(quay.allowed))[:, None] >= first[quay.ship]
    return np.asarray((quay.allowed & in_crane_range_or_beyond).argmax(axis=0))


def pausing_points(tables: Tables, cluster: int, duration: int) -> Ints:
    """B10: how much of a cluster can be done when its crane stops, from nothing to all of it.

    These are the ends of its cycles. A duration beyond its work is spread evenly over them.
    """
    lifts = tables.lifts
    own = slice(*lifts.first_lift[cluster : cluster + 2])
    done = np.cumsum(lifts.lead[own] + lifts.trail[own])
    return np.append(0, done * duration // done[-1])


def may_pause(tables: Tables) -> bool:
    """Whether a break or a shift can interrupt a cluster."""
    return bool(tables.quay.breaks.size or len(tables.choices.gangs))


def time_plan(tables: Tables, crane: Ints, priority: Ints, durations: Ints) -> Timetable:
    """The valid plan that takes clusters by priority and starts each as early as it can.

    The `durations` leave out the breaks.
    """
    return staffed_plan(tables, crane, priority, durations)[0]


def staffed_plan(
    tables: Tables, crane: Ints, priority: Ints, durations: Ints, booked: Flags | bool = False
) -> tuple[Timetable, Flags]:
    """That plan, and [cluster, shift] when it is worked.

    The gangs that are not `booked` [crane, shift] go to the cranes that first need them.
    """
    quay, choices = tables.quay, tables.choices
    order = precedence_order(fixed_gaps(quay) >= 0, priority.tolist())
    gaps = separations(quay, crane, np.argsort(order))
    start, end = releases(quay, crane), np.zeros_like(durations)
    shifts = np.column_stack([choices.shift_start, choices.shift_end])
    manned = np.zeros((len(quay.crane_ready), len(shifts)), dtype=np.bool_) | booked
    worked = np.zeros((len(crane), len(shifts)), dtype=np.bool_)
    for cluster in order:
        end[cluster] = start[cluster] + durations[cluster]
        if may_pause(tables):
            has_gang = manned[crane[cluster]] | (manned.sum(axis=0) < choices.gangs)
            pauses = sorted(quay.breaks[crane[cluster]].tolist() + shifts[~has_gang].tolist())
            cycles = np.diff(pausing_points(tables, cluster, durations[cluster])).tolist()
            start[cluster] = time = first_fit(pauses, int(start[cluster]), cycles[0])
            for seconds in cycles:
                time = first_fit(pauses, time, seconds) + seconds
            end[cluster] = time
            overlaps = (choices.shift_start < time) & (choices.shift_end > start[cluster])
            worked[cluster] = has_gang & overlaps
            manned[crane[cluster]] |= worked[cluster]
        _push_back(start, gaps[cluster], end[cluster])
    return Timetable(crane, start, end, *NO_BOXES), worked


def shifts_worked(tables: Tables, timetable: Timetable) -> Flags:
    """[cluster, shift]: whether one of the cluster's cycles overlaps the shift."""
    lifts, choices = tables.lifts, tables.choices
    worked = np.zeros((len(tables.quay.bay), len(choices.gangs)), dtype=np.bool_)
    if worked.size:
        begin, end = timetable.quay - lifts.lead, timetable.quay + lifts.trail
        overlaps = (begin[:, None] < choices.shift_end) & (end[:, None] > choices.shift_start)
        worked = np.logical_or.reduceat(overlaps, lifts.first_lift[:-1])
    return worked


def roster_in(tables: Tables, schedule: Schedule) -> Flags:
    """[crane, shift]: who is manned in a schedule. A plan does not say, and so has nobody."""
    if not (schedule.boxes and len(tables.choices.gangs)):
        return np.zeros((len(tables.quay.crane_ready), len(tables.choices.gangs)), dtype=np.bool_)
    return roster_of(tables, to_timetable(tables_of(tables, schedule), schedule))


def real_durations(tables: Tables, schedule: Schedule) -> Ints:
    """How long each cluster took with its waits for boxes, less its breaks and unmanned shifts."""
    plan = read_plan(tables, schedule)
    breaks = with_roster(tables, roster_in(tables, schedule)).quay.breaks[plan.crane]
    return ints(map(seconds_between, breaks, plan.start, plan.end))


def crane_tours(plan: Timetable) -> dict[int, list[int]]:
    """The clusters of each working crane, in order."""
    tours: dict[int, list[int]] = {}
    for cluster in np.argsort(plan.start).tolist():
        tours.setdefault(int(plan.crane[cluster]), []).append(cluster)
    return tours


def _push_back(start: Ints, gaps: Ints, end: int) -> None:
    """Delay the clusters that have these gaps after one that ends then."""
    np.maximum(start, end + gaps, out=start, where=gaps >= 0)
