"""What the box level proves to the crane model: these clusters, in this order, take so long.

Under B7 a yard crane takes one quay crane's lifts in their order at the quay. So a load waits until
every earlier discharge to its block has been driven there and stacked. That wait is a longest path
through the lifts of the clusters concerned, with a vehicle and a rack always at hand. Other
clusters and scarcer machines can only lengthen it. A discharge that has a choice of blocks may go
to another, and so holds up no load.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

from cpsat_models.cranes.plans import crane_tours
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags
from instances.model.geometry import travel_seconds


class Cut(NamedTuple):
    """From the start of the first of these clusters to the end of the last takes `seconds` or more.

    That holds `always`, or else if one crane works them in this order, with or without others in
    between.
    """

    clusters: tuple[int, ...]
    seconds: int
    always: bool = False


def discharging_and_loading(tables: Tables) -> tuple[Flags, Flags]:
    """The clusters that a cut may start with, having discharges, and end with, having loads."""
    lifts = tables.lifts
    discharging, loading = np.zeros((2, len(tables.quay.bay)), dtype=np.bool_)
    if lifts.strict_order:
        discharging[lifts.cluster[~lifts.is_load & ~tables.choices.zoned]] = True
        loading[lifts.cluster[lifts.is_load & ~lifts.staged]] = True
    return discharging, loading


def first_cuts(tables: Tables) -> list[Cut]:
    """The cuts on single clusters and on pairs, which are few enough to be stated in advance."""
    quay, (discharging, loading) = tables.quay, discharging_and_loading(tables)
    clusters = range(len(quay.bay))
    runs = [*((cluster,) for cluster in clusters), *permutations(clusters, 2)]
    cuts = []
    for run in runs:
        if discharging[run[0]] and loading[run[-1]] and not quay.precedes[run[-1], run[0]]:
            # A listed precedence is under B7 on any cranes, but then no crane need travel.
            always = len(run) == 1 or bool(quay.precedes[run])
            travel = [0] if always else _least_travel(tables, run)
            seconds = _least_seconds(tables, run, travel)
            if seconds > quay.work[list(run)].sum() + sum(travel):
                cuts.append(Cut(run, seconds, always))
    return cuts


def broken_cuts(tables: Tables, plan: Timetable) -> Iterator[Cut]:
    """The cuts that a plan breaks, among those on runs of clusters from its cranes' tours."""
    discharging, loading = discharging_and_loading(tables)
    for tour in crane_tours(plan).values():
        for begin, beyond in combinations(range(len(tour) + 1), 2):
            run = tuple(tour[begin:beyond])
            if discharging[run[0]] and loading[run[-1]]:
                seconds = _least_seconds(tables, run, _least_travel(tables, run))
                if plan.end[run[-1]] - plan.start[run[0]] < seconds:
                    yield Cut(run, seconds)


def _least_travel(tables: Tables, run: tuple[int, ...]) -> list[int]:
    """The fastest crane's travel from each cluster to the next."""
    clearance, bay = tables.quay.clearance, tables.quay.bay
    return [int(clearance[:, :, bay[a] - bay[b]].diagonal().min()) for a, b in pairwise(run)]


def _least_seconds(tables: Tables, run: tuple[int, ...], travel: list[int]) -> int:
    """The longest path from the run's start to its end, through the quay and yard cranes."""
    lifts, yard, zoned = tables.lifts, tables.instance.yard, tables.choices.zoned
    assert yard
    # Between two of these lifts a yard crane may carry others, and could be quicker loaded.
    speed = max(yard.empty_speed, yard.loaded_speed)
    # By block, when and at what depth its yard crane is next free. Until a block gets a
    # discharge it is left out, since its loads may have been fetched long before.
    yard_cranes: dict[int, tuple[int, float]] = {}
    now = 0
    for cluster, moving in zip(run, [0, *travel], strict=False):
        now += moving
        for lift in range(lifts.first_lift[cluster], lifts.first_lift[cluster + 1]):
            block, quay = lifts.block[lift], now + lifts.lead[lift]
            handover = None
            if block in yard_cranes and not lifts.staged[lift]:
                free, depth = yard_cranes[block]
                leg = travel_seconds(depth - lifts.yard_origin[lift], speed)
                handover = free + leg + lifts.yard_lead[lift]
            if not lifts.is_load[lift]:
                handover = max(handover or 0, quay + lifts.quay_handover + lifts.drive[lift])
            elif handover is not None:
                quay = max(quay, handover + lifts.yard_handover[lift] + lifts.drive[lift])
            if handover is not None and not zoned[lift]:
                yard_cranes[block] = handover + lifts.yard_trail[lift], lifts.yard_destination[lift]
            now = quay + lifts.trail[lift]
    return int(now)
