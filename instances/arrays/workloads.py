"""What boxes ask of vehicles and yard cranes, whatever the schedule."""

import numpy as np
from numpy.typing import ArrayLike

from instances.arrays.tables import BoxTables, Floats, Ints
from instances.model.geometry import TOLERANCE


def gantry_seconds(boxes: BoxTables, metres: ArrayLike) -> Ints:
    """An empty yard crane's travel times."""
    return np.ceil(np.abs(metres) / boxes.gantry_speed - TOLERANCE).astype(np.int64)


def shortest_stays(boxes: BoxTables) -> Ints:
    """The least time that each box's vehicle spends at the block."""
    quickest = min(boxes.yard_grab, boxes.lift_time)
    return np.where(boxes.racks[boxes.block] > 0, quickest, boxes.yard_grab)


def seconds_of_work(boxes: BoxTables) -> Floats:
    """[machine, cluster]: for each yard crane and then the average vehicle, with the way back."""
    seconds = np.zeros((len(boxes.racks) + 1, len(boxes.first_box) - 1))
    lift = 2 * boxes.yard_grab + boxes.carry + gantry_seconds(boxes, boxes.depth)
    np.add.at(seconds, (boxes.block, boxes.cluster), lift)
    back = boxes.empty_drive[boxes.destination, boxes.origin]
    trip = boxes.quay_grab + boxes.drive + shortest_stays(boxes) + back
    np.add.at(seconds[-1], boxes.cluster, trip / len(boxes.home))
    return seconds
