"""The last step of a run: loads are fetched just in time, and not as early as they can be.

The solvers start everything as early as possible, so a vehicle may stand under its crane with a
load for an hour. Fetching that load later changes no sequence, no handover and no cost.
Where that is not enough, `stands` changes the yard cranes' orders.
"""

import math
import os
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.result import Result
from bilevel.retiming.stands import LONG_STAND, with_shorter_stands
from instances import Measures, Schedule, Step
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import Lags, Network, as_early_as_possible, lags
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import Timetable, to_schedule, to_timetable
from instances.arrays.types import Flags, Ints
from instances.rules.checker import judge

STAND_ALLOWANCE = 0.002
"""Shorter stands may cost as much as this share of the port time does."""


def retime(result: Result, margin: int, most: float = math.inf) -> Result:
    """The result with its loads just in time, checked again. If that check fails, as it was.

    Shorter stands may raise the cost a little, but not above `most`, and not at a proven optimum.
    """
    instance, found = result.instance, result.measures
    if not instance.fleet:
        return result
    allowance = STAND_ALLOWANCE * instance.weights.port_time * found.port_time
    allowance = 0 if found.cost == result.bounds.cost else max(0, min(allowance, most - found.cost))
    schedule = workable(tabulate(instance), result.schedule, margin, allowance)
    broken, measures = judge(instance, schedule)
    if measures and measures.cost <= found.cost + allowance:
        return _with_times_of(result, schedule, measures)
    from bilevel.search.run import STRICT, SearchDefect  # reports load this package, but no search

    fault = f"breaks {broken[0]}" if broken else "costs more"
    warning = f"the loads were left early, as fetching them just in time {fault}"
    if os.environ.get(STRICT) == "1":
        raise SearchDefect(warning)
    return replace_fields(result, warnings=(*result.warnings, warning))


def workable(tables: Tables, schedule: Schedule, margin: int, allowance: float) -> Schedule:
    """A valid schedule with its loads just in time, and yard orders that spare them long stands.

    No quay crane is later than it was, and the cost is at most `allowance` higher. So it states
    neither measures nor a status. Each box keeps its block, and no crane needs another gang.
    """
    tables = tables_of(tables, schedule)
    given = to_timetable(tables, schedule)
    tables = with_roster(tables, roster_of(tables, given))
    timed = just_in_time(tables, _without_needless_waits(tables, given), margin)
    shorter = with_shorter_stands(tables, timed, max(LONG_STAND, margin), allowance)
    if shorter is not timed:
        timed = just_in_time(tables, _without_needless_waits(tables, shorter), margin)
    retimed = to_schedule(tables, timed)
    if all(timed.quay == given.quay):  # then it keeps its assigned cranes
        retimed = replace(schedule, boxes=retimed.boxes)
    return replace(retimed, measures={}, status="")


def _without_needless_waits(tables: Tables, timetable: Timetable) -> Timetable:
    """The same sequences with no quay crane later than it need be.

    A search may leave a lift waiting for one rack while another is free. With such waits gone, a
    simulation with no spread takes exactly the planned time.
    """
    while any((earlier := as_early_as_possible(tables, timetable)).quay < timetable.quay):
        timetable = earlier
    return timetable


def just_in_time(tables: Tables, timetable: Timetable, margin: int) -> Timetable:
    """The timetable in which each load arrives `margin` seconds before it is needed.

    That holds for its vehicle at the quay crane, and for its place on a rack. It comes later only
    if it cannot be there sooner, and sooner only if a machine or a rack is needed for other work.
    The quay cranes keep their times, and so does a discharge unless it would cause a long stand.
    """
    lifts = tables.lifts
    if not lifts.is_load.any():
        return timetable
    network = Network(tables, timetable)
    of_a_lift = np.hstack([network.driving(), network.resting()])
    of_machines = network.vehicles.lags(), network.yard_cranes.lags()
    of_racks = network.racks(*network.rack_turns()), _rack_arrivals(network)
    links = np.hstack([of_a_lift, *of_machines, *of_racks])
    of_loads = _events_at_blocks(network, lifts.is_load)
    of_any_lift = of_loads | _events_at_blocks(network, ~lifts.is_load)

    # No margin is worth a long stand, so first keep each vehicle from taking its load too soon.
    latest = _latest(network, links, of_any_lift, network.times)
    short_from = timetable.quay - lifts.drive - network.stay - max(LONG_STAND, margin)
    floors, taken = np.where(of_loads, 0, network.times), network.vehicle_yard[lifts.is_load]
    floors[taken] = np.clip(short_from[lifts.is_load], 0, latest[taken])
    earliest = network.forwards(floors, links)

    with_margin = lags(of_a_lift[0], of_a_lift[1], of_a_lift[2] + margin)
    return network.at(_latest(network, np.hstack([links, with_margin]), of_loads, earliest))


def _events_at_blocks(network: Network, chosen: Flags) -> Flags:
    """Which events are the handovers of these lifts at their blocks."""
    events = np.zeros(len(network.times), dtype=np.bool_)
    events[network.vehicle_yard[chosen]] = True
    events[network.yard_crane[chosen & ~network.tables.lifts.staged]] = True
    return events


def _rack_arrivals(network: Network) -> Lags:
    """Lags that keep the order in which lifts are put on each block's racks."""
    users = np.flatnonzero(network.on_rack)
    block, event = network.rack_block[users], network.put_on_rack[users]
    order = np.lexsort((network.times[event], block))
    event = event[order]
    apart = np.minimum(np.diff(network.times[event]), 1)
    return lags(event[:-1], event[1:], apart)[:, np.diff(block[order]) == 0]


def _latest(network: Network, links: Lags, movable: Flags, earliest: Ints) -> Ints:
    """One pass backwards: each movable event as late as the links allow, but not too early.

    A link that would take an event below its `earliest` time has a margin, which then shrinks.
    """
    times = np.where(movable, max(network.times.max(), earliest.max()), earliest).tolist()
    floors, links = earliest.tolist(), links[:, movable[links[0]]]
    last_first = links[:, np.argsort(-network.rank[links[0]])]
    for event, later, seconds in zip(*last_first.tolist(), strict=True):
        times[event] = max(floors[event], min(times[event], times[later] - seconds))
    return np.array(times)


def _with_times_of(result: Result, timed: Schedule, measures: Measures) -> Result:
    """The result with other times, and with what it says of its schedule brought up to date."""
    found = result.schedule
    schedule = replace(
        found,
        cranes=timed.cranes,
        clusters=timed.clusters,
        boxes=timed.boxes,
        status="optimal" if measures.cost == result.bounds.cost else "feasible",
        measures=asdict(measures),
        history=_history(result, measures),
    )
    return replace_fields(result, schedule=schedule, measures=measures)


def _history(result: Result, measures: Measures) -> tuple[Step, ...]:
    """The run's history, whose improvements end with the retimed schedule."""
    history, found = result.schedule.history, result.measures.cost
    if measures.cost == found:
        return history
    kept = (step for step in history if step.kind != "improvement" or step.cost > measures.cost)
    note = f"the search reached {found:,}; shorter stands of loads cost the difference"
    return *kept, Step(
        seconds=result.schedule.seconds or 0,
        kind="improvement",
        source="retiming",
        cost=measures.cost,
        port_time=measures.port_time,
        note=note if measures.cost > found else "",
    )
