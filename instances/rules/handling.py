"""How long each machine handles a lift, as the checker works it out.

The solvers read the same figures from `instances.arrays.lifts`. The two are written apart on
purpose, so that a mistake in either shows as a broken rule.
"""

from itertools import pairwise
from typing import NamedTuple

from instances.model.call import Quay, Yard
from instances.model.geometry import travel_seconds
from instances.model.lifts import Lift, is_dual_cycle


class YardHandling(NamedTuple):
    """A yard crane's work on a lift, in seconds, apart from the empty leg that leads to it."""

    handover: int  # at the block's waterside end, from the `yard_crane` time
    away: int  # to fetch a load before the handover or stack a discharge after, with `yard_work`
    travel: int  # all the travel within both
    depth: float  # of the slot where it takes up a load or leaves a discharge


def crane_cycles(quay: Quay, lifts: list[Lift]) -> list[tuple[int, int]]:
    """For the lifts of one cluster, how long the crane is busy before and after each `quay`."""
    dual = [False, *(is_dual_cycle(*pair) for pair in pairwise(lifts)), False]
    cycles = []
    for index, lift in enumerate(lifts):
        own = lift.boxes[0].trolley_time
        trolley = quay.trolley_time if own is None else own
        swing = 2 * trolley + quay.grab_time + (quay.twin_time if len(lift.boxes) > 1 else 0)
        if dual[index + 1]:
            swing -= trolley
        elif dual[index]:
            swing += quay.dual_time - trolley
        before = sum([chore.seconds for chore in lift.before])
        after = sum([chore.seconds for chore in lift.after]) + quay.grab_time
        cycles.append((before, after + swing) if lift.is_load else (before + swing, after))
    return cycles


def yard_handling(yard: Yard, lift: Lift) -> YardHandling:
    """The yard crane moves twins singly, so one box's round trip falls within the handover."""
    first, last = lift.boxes[0], lift.boxes[-1]
    outside, within = (first, last) if lift.is_load else (last, first)
    carry = travel_seconds(outside.depth, yard.loaded_speed)
    handover, travel = yard.grab_time, carry
    if len(lift.boxes) > 1:
        round_trip = travel_seconds(within.depth, yard.loaded_speed)
        round_trip += travel_seconds(within.depth, yard.empty_speed)
        handover, travel = 3 * yard.grab_time + round_trip, carry + round_trip
    away = carry + yard.grab_time + sum([box.yard_work for box in lift.boxes])
    return YardHandling(handover, away, travel, outside.depth)
