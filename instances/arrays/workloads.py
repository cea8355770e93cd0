"""What clusters ask of vehicles and yard cranes, whatever the schedule."""

import numpy as np

from instances.arrays.lifts import LiftTable, gantry_seconds, shortest_stays
from instances.arrays.types import Floats


def seconds_of_work(lifts: LiftTable) -> Floats:
    """[machine, cluster]: for each yard crane and then the average vehicle, with the way back."""
    seconds = np.zeros((len(lifts.racks) + 1, len(lifts.first_lift) - 1))
    gantry_back = gantry_seconds(lifts, lifts.yard_destination - lifts.yard_origin)
    in_yard = lifts.yard_lead + lifts.yard_trail + gantry_back
    np.add.at(seconds, (lifts.block, lifts.cluster), in_yard)
    drive_back = lifts.empty_drive[lifts.destination, lifts.origin]
    trip = lifts.quay_handover + lifts.drive + shortest_stays(lifts) + drive_back
    np.add.at(seconds[-1], lifts.cluster, trip / len(lifts.vehicle_home))
    return seconds


def load_shares(lifts: LiftTable) -> Floats:
    """[cluster]: the share of its lifts that are loads."""
    return np.bincount(lifts.cluster, lifts.is_load) / np.diff(lifts.first_lift)
