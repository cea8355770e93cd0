"""Times that can be worked: loads are fetched just in time, and not as early as they can be.

The solvers start everything as early as possible, so a vehicle may stand under its crane with a
load for an hour. Fetching that load later changes no sequence, no handover and no cost.
"""

import os
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import asdict, replace

from bilevel.result import Result
from bilevel.search.run import STRICT, SearchDefect
from instances import Measures, Schedule, Step
from instances.arrays.network import Lags, Network, as_early_as_possible, lags
from instances.arrays.tables import Tables, tabulate
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import Flags, Ints
from instances.rules.checker import judge


def publish(result: Result, margin: int) -> Result:
    """The result with its loads just in time, checked again. If that check fails, as it was."""
    if not result.instance.fleet:
        return result
    tables = tabulate(result.instance)
    schedule = just_in_time(tables, without_needless_waits(tables, result.schedule), margin)
    broken, measures = judge(result.instance, schedule)
    if measures and measures.cost <= result.measures.cost:
        return _with_times_of(result, schedule, measures)
    fault = f"breaks {broken[0]}" if broken else "costs more"
    warning = f"the loads were left early, as fetching them just in time {fault}"
    if os.environ.get(STRICT) == "1":
        raise SearchDefect(warning)
    return replace_fields(result, warnings=(*result.warnings, warning))


def without_needless_waits(tables: Tables, schedule: Schedule) -> Schedule:
    """The same sequences with no quay crane later than it need be.

    A search may leave a lift waiting for one rack while another is free. With such waits gone, a
    simulation with no spread takes exactly the planned time.
    """
    given = timetable = to_timetable(tables, schedule)
    while any((earlier := as_early_as_possible(tables, timetable)).quay < timetable.quay):
        timetable = earlier
    return schedule if timetable is given else to_schedule(tables, timetable)


def _with_times_of(result: Result, timed: Schedule, measures: Measures) -> Result:
    """The result with other times, and with what it says of its schedule brought up to date."""
    found = result.schedule
    history = found.history
    if measures.cost < result.measures.cost:
        gain = Step(
            found.seconds or 0, "improvement", "retiming", measures.cost, measures.port_time
        )
        history += (gain,)
    schedule = replace(
        found,
        cranes=timed.cranes,
        clusters=timed.clusters,
        boxes=timed.boxes,
        status="optimal" if measures.cost == result.bounds.cost else "feasible",
        measures=asdict(measures),
        history=history,
    )
    return replace_fields(result, schedule=schedule, measures=measures)


def just_in_time(tables: Tables, schedule: Schedule, margin: int) -> Schedule:
    """A valid schedule in which each load arrives `margin` seconds before it is needed.

    That holds for its vehicle at the quay crane, and for its place on a rack. It comes later only
    if it cannot be there sooner, and sooner only if a machine or a rack is needed for other work.
    The quay cranes and the discharges keep their times.
    """
    lifts = tables.lifts
    if not lifts.is_load.any():
        return schedule
    network = Network(tables, to_timetable(tables, schedule))
    movable = np.zeros(len(network.times), dtype=np.bool_)
    movable[network.vehicle_yard[lifts.is_load]] = True
    movable[network.yard_crane[lifts.is_load & ~lifts.staged]] = True
    links = np.hstack([network.lags(), _rack_arrivals(network)])
    earliest = network.forwards(np.where(movable, 0, network.times), links)

    with_margin = np.hstack([network.driving(), network.resting()])
    with_margin[2] += margin
    times = _latest(network, np.hstack([links, with_margin]), movable, earliest)
    return replace(schedule, boxes=to_schedule(tables, network.at(times)).boxes)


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
    times = np.where(movable, network.times.max(), network.times).tolist()
    floors, links = earliest.tolist(), links[:, movable[links[0]]]
    last_first = links[:, np.argsort(-network.times[links[0]])]
    for event, later, seconds in zip(*last_first.tolist(), strict=True):
        times[event] = max(floors[event], min(times[event], times[later] - seconds))
    return np.array(times)
