"""Breaks and shifts that come every day, as the seconds of a call, and how long it can last."""

import math
from datetime import timedelta
from itertools import pairwise

from msgspec.structs import replace

from instances.clock import DAY, Clock, duration
from instances.clock.spans import Span, daily_hours, every_day, merged, time_of_day
from instances.errors import InputError
from instances.model.call import Instance
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of
from instances.model.parts import MAX_BREAKS, MAX_SECONDS, Crane, Quay, Shift
from instances.rules.timeline import crane_cycles


def with_daily_breaks(instance: Instance) -> Instance:
    """The call with each crane's `daily_breaks` among its `breaks`, for as long as it can last.

    Raises InputError if it has no start date, or if a crane's breaks leave no time for a lift.
    """
    resting = [crane for crane in instance.quay.cranes if crane.daily_breaks]
    if not resting:
        return instance
    clock = Clock.of(instance)
    if not clock.dated:
        raise InputError(f"crane {resting[0].id!r}: daily breaks need a call with a start date")
    last = min(latest_end(instance), MAX_SECONDS - DAY)

    def extended(crane: Crane) -> Crane:
        daily = [span for hours in crane.daily_breaks for span in every_day(clock, hours, last)]
        return replace(crane, breaks=merged([*crane.breaks, *daily])[:MAX_BREAKS])

    cranes = tuple(map(extended, instance.quay.cranes))
    return replace(instance, quay=replace(instance.quay, cranes=cranes))


def latest_end(instance: Instance) -> int:
    """When the call ends if one machine works at a time, once all are ready. Raises InputError.

    A day then holds as much work as the crane with the most breaks can do in it, with one gang.
    """
    cycles = [
        sum(cycle) for c in instance.clusters for cycle in crane_cycles(instance.quay, lifts_of(c))
    ]
    work = sum(cycles) + _other_work(instance) + _waits_for_gangs(instance)
    unmanned = [hours for hours, gangs in hours_of_shifts(instance.quay) if gangs == 0]
    if resting := [crane for crane in instance.cranes if crane.daily_breaks or unmanned]:
        daily_work = min(_daily_work(crane, unmanned, max(cycles, default=0)) for crane in resting)
        work = DAY * (math.ceil(work / daily_work) + 1)
    return _last_start(instance) + math.ceil(work)


def hours_of_shifts(quay: Quay) -> list[tuple[Span, int | None]]:
    """The seconds after midnight of each daily shift, with its gangs. The last ends tomorrow."""
    gangs = {time_of_day(shift.start): shift.gangs for shift in quay.daily_shifts}
    starts = sorted(gangs)
    return [(hours, gangs[hours[0]]) for hours in pairwise(starts + [s + DAY for s in starts[:1]])]


def usual_shifts(instance: Instance, last: int) -> list[Shift]:
    """The `daily_shifts` from second 0 to `last`. The first keeps its start, which may be below 0.

    They change by the clock on the wall, so one is longer or shorter when the clocks change.
    """
    clock = Clock.of(instance)
    gangs = {
        clock.second(clock.first_midnight + timedelta(days=day, seconds=start)): gangs
        for (start, _), gangs in hours_of_shifts(instance.quay)
        for day in range(-1, last // DAY + 4)
    }
    spans = (span for span in pairwise(sorted(gangs)) if span[1] > 0 and span[0] <= last)
    return [Shift(start=start, end=end, gangs=gangs[start]) for start, end in spans]


def _daily_work(crane: Crane, unmanned: list[Span], cycle: int) -> int:
    """The seconds of a day that a crane is sure to use, though a cycle may wait for a break."""
    hours = [*map(daily_hours, crane.daily_breaks), *unmanned]
    days = merged((start + day, end + day) for start, end in hours for day in (-DAY, 0, DAY))
    gaps = [start - end for (_, end), (start, _) in pairwise(days) if 0 <= end < DAY]
    if max(gaps, default=0) < cycle:
        causes = [f"its daily breaks ({', '.join(crane.daily_breaks)})"] * bool(crane.daily_breaks)
        causes += ["the shifts without a gang"] * bool(unmanned)
        raise InputError(
            f"crane {crane.id!r}: {' and '.join(causes)} leave no time for the longest lift, which "
            f"with its chores takes {duration(cycle)}"
        )
    # A gap that is used at all is at least half used, counting the cycle that had to wait.
    return sum(max(gap - cycle, gap // 2) for gap in gaps if gap >= cycle)


def _waits_for_gangs(instance: Instance) -> int:
    """Work that is beyond the reach of the manned cranes has to wait for the next shift."""
    limited = [shift for shift in instance.quay.shifts if shift.gangs is not None]
    lengths = [shift.end - shift.start for shift in limited]
    lengths += [end - start for (start, end), gangs in hours_of_shifts(instance.quay) if gangs]
    reaches = {(c.vessel, c.cranes) for c in instance.clusters if c.cranes}
    return len(reaches) * max(lengths, default=0)


def _other_work(instance: Instance) -> float:
    """The seconds that cranes travel, vehicles drive and yard cranes work, if all go far."""
    geometry, fleet, yard = Geometry(instance), instance.fleet, instance.yard
    places = [geometry.x(cluster.bay) for cluster in instance.clusters]
    places += [crane.position for crane in instance.cranes]
    slowest = min(crane.speed for crane in instance.cranes)
    leg = (max(places) - min(places)) / slowest + instance.quay.setup_time
    seconds = leg * len(instance.clusters) + instance.quay.turnaround * len(instance.vessels)
    if fleet and yard:
        lifts = [lift for cluster in instance.clusters for lift in lifts_of(cluster)]
        drive = max(geometry.metres(*lift.route) for lift in lifts)
        trip = drive / fleet.loaded_speed + drive / fleet.empty_speed + (fleet.lift_time or 0)
        pace = 1 / yard.loaded_speed + 1 / yard.empty_speed
        seconds += trip * len(lifts)
        seconds += sum(2 * yard.grab_time + b.depth * pace + b.yard_work for b in instance.boxes)
    return seconds


def _last_start(instance: Instance) -> int:
    """When the last ship is there and the last machine is ready, and has a gang."""
    times = [ship.berthing for ship in instance.ships]
    times += [cluster.release for cluster in instance.clusters]
    times += [crane.ready for crane in instance.cranes]
    if instance.fleet and instance.yard:
        times += [vehicle.ready for vehicle in instance.fleet.vehicles]
        times += [time for block in instance.yard.blocks for time in (block.ready, *block.held)]
    if unmanned := {shift.end for shift in instance.quay.shifts if shift.gangs == 0}:
        times += unmanned - {s.end for s in usual_shifts(instance, max(unmanned)) if s.gangs == 0}
    return max(*times, *(_end_of_outages(crane, instance) for crane in instance.cranes))


def _end_of_outages(crane: Crane, instance: Instance) -> int:
    """The end of a crane's last break that is not a daily one."""
    if not crane.breaks:
        return 0
    clock, last = Clock.of(instance), crane.breaks[-1][1]
    daily = set(merged(s for hours in crane.daily_breaks for s in every_day(clock, hours, last)))
    return max((span[1] for span in crane.breaks if span not in daily), default=0)
