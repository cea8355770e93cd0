"""A schedule as arrays, numbered as in `tables`, and the way to and from that form."""

from typing import NamedTuple

import numpy as np

from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints, ints
from instances.model.geometry import Geometry
from instances.model.schedule import BoxMove, ClusterWork, Schedule


class Timetable(NamedTuple):
    """The first three arrays are by cluster, the others by lift. A crane plan has no lifts."""

    crane: Ints
    start: Ints
    end: Ints
    vehicle: Ints
    quay: Ints
    vehicle_yard: Ints
    yard_crane: Ints


def blank_timetable(tables: Tables) -> Timetable:
    """Arrays of the right sizes, for a solver to fill."""
    sizes = 3 * [len(tables.quay.bay)] + 4 * [len(tables.lifts.block)]
    return Timetable(*(np.zeros(size, dtype=np.int64) for size in sizes))


def to_timetable(tables: Tables, schedule: Schedule) -> Timetable:
    """The arrays of a valid schedule, or of a crane plan, which lists no boxes.

    The tables must have the schedule's blocks; see `instances.arrays.choices.tables_of`.
    """
    if schedule.boxes and any(chosen_blocks(tables, schedule) != tables.lifts.block):
        raise ValueError("the tables have other blocks than the schedule")
    instance = tables.instance
    cranes = {crane.id: rank for rank, crane in enumerate(instance.cranes)}
    fleet = instance.fleet.vehicles if instance.fleet else ()
    vehicles = {vehicle.id: number for number, vehicle in enumerate(fleet)}
    works = {w.id: (cranes[w.crane], w.start, w.end) for w in schedule.clusters}
    moves = {
        m.id: (vehicles[m.vehicle], m.quay, m.vehicle_yard, m.yard_crane) for m in schedule.boxes
    }
    boxes, firsts = instance.boxes, tables.lifts.first_box[:-1].tolist() if moves else []
    by_cluster = np.array([works[c.id] for c in instance.clusters], dtype=np.int64)
    by_lift = np.array([moves[boxes[first].id] for first in firsts], dtype=np.int64).reshape(-1, 4)
    return Timetable(*by_cluster.T.copy(), *by_lift.T.copy())


def chosen_blocks(tables: Tables, schedule: Schedule) -> Ints:
    """[lift]: its block in a valid schedule."""
    yard = tables.instance.yard
    if not (yard and yard.zones):
        return tables.lifts.block
    number = {block.id: index for index, block in enumerate(yard.blocks)}
    chosen, boxes = {move.id: move.block for move in schedule.boxes}, tables.instance.boxes
    firsts = (boxes[first] for first in tables.lifts.first_box[:-1].tolist())
    return ints(number[chosen[box.id] or box.block] for box in firsts)


def to_schedule(tables: Tables, timetable: Timetable) -> Schedule:
    """The schedule of a timetable or of a crane plan, with as few cranes as the rules allow."""
    instance, cranes = tables.instance, tables.instance.cranes
    fleet = instance.fleet.vehicles if instance.fleet else ()
    works = zip(instance.clusters, *(column.tolist() for column in timetable[:3]), strict=True)
    blocks = instance.yard.blocks if instance.yard else ()
    sizes = np.diff(tables.lifts.first_box)[: len(timetable.quay)]
    block = tables.lifts.block[: len(timetable.quay)]
    by_box = (np.repeat(column, sizes).tolist() for column in (*timetable[3:], block))
    moves = zip(instance.boxes if len(sizes) else (), *by_box, strict=True)
    return Schedule(
        cranes=tuple(cranes[rank].id for rank in _fewest_cranes(tables, timetable)),
        clusters=tuple(
            ClusterWork(id=cluster.id, crane=cranes[rank].id, start=start, end=end)
            for cluster, rank, start, end in works
        ),
        boxes=tuple(
            BoxMove(
                id=box.id,
                vehicle=fleet[number].id,
                quay=quay,
                vehicle_yard=at_block,
                yard_crane=yard_crane,
                block=box.zone and blocks[place].id,
            )
            for box, number, quay, at_block, yard_crane, place in moves
        ),
    )


def crane_range_of(quay: QuayTables, crane: Ints) -> int:
    """Of the crane ranges that hold all these cranes, the one that opens first."""
    crane_ranges = range(
        max(0, crane.max() - quay.range_size + 1), min(crane.min() + 1, len(quay.opening))
    )
    return min(crane_ranges, key=lambda crane_range: quay.opening[crane_range])


def _fewest_cranes(tables: Tables, timetable: Timetable) -> range:
    geometry, quay = Geometry(tables.instance), tables.quay
    crane_range = crane_range_of(quay, timetable.crane)
    for size in range(tables.instance.min_cranes, quay.range_size):
        for first in range(crane_range, crane_range + quay.range_size - size + 1):
            run = range(first, first + size)
            holds_all = timetable.crane.min() >= first and timetable.crane.max() <= run[-1]
            if holds_all and geometry.opening(run) <= timetable.start.min():
                return run
    return range(crane_range, crane_range + quay.range_size)
