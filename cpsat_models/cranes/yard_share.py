"""Feedback for the crane model: clusters worked at once share yard cranes and vehicles."""

import numpy as np

from cpsat_models.cranes.model import CraneModel
from cpsat_models.model import total
from instances.arrays.lifts import LiftTable
from instances.arrays.timetable import Timetable
from instances.arrays.types import Flags, Floats, Ints
from instances.arrays.workloads import seconds_of_work

FULL = 100
"""The load of a yard crane, or a fleet, that never rests."""
PACES = 3
"""The durations that a cluster chooses from. Each adds an interval to every machine."""


def share_yard(cranes: CraneModel, lifts: LiftTable, durations: Ints, near: Flags) -> None:
    """Let `near` clusters pick a pace, from their duration down to the shortest, and cap loads.

    A cluster loads a machine with its seconds of work there over its duration, so it can only
    speed up away from the clusters that need the same machines.
    """
    model, hint = cranes.model, cranes.hint
    seconds = seconds_of_work(lifts)
    hinted = _within_capacity(hint, FULL * seconds / durations)
    intervals, loads = [], []
    for cluster in np.flatnonzero(near):
        paces = np.linspace(durations[cluster], cranes.shortest[cluster], PACES).astype(np.int64)
        chosen = {int(pace): model.flag(pace == durations[cluster]) for pace in np.unique(paces)}
        model.add_exactly_one(chosen.values())
        model.add(cranes.length[cluster] == total((flag, pace) for pace, flag in chosen.items()))
        for pace, flag in chosen.items():
            start = cranes.start[cluster]
            intervals.append(model.new_optional_fixed_size_interval_var(start, pace, flag, ""))
            slowest = pace == durations[cluster]
            loads.append(hinted[:, cluster] if slowest else FULL * seconds[:, cluster] / pace)
    for load in np.array(loads).astype(np.int64).T:
        users = np.flatnonzero(load).tolist()
        model.add_cumulative([intervals[user] for user in users], load[users].tolist(), FULL)


def _within_capacity(plan: Timetable, loads: Floats) -> Floats:
    """The loads, each scaled down by the worst overload that its cluster meets in the plan."""
    running = (plan.start[:, None] <= plan.start) & (plan.start < plan.end[:, None])
    at_starts = loads @ running
    peaks = np.array([at_starts[:, moments].max(axis=1) for moments in running]).T
    return loads * FULL / np.maximum(peaks, FULL)
