"""Taking back the changes of a search that gain the ships no time.

The search also counts travel and waits, which are no reason to hand the cranes new queues.
"""

from functools import partial

import numpy as np

from bilevel.replanning.allowance import Allowance
from bilevel.replanning.candidates import Candidate
from bilevel.replanning.continuation import OldPlan, worked
from heuristics.cranes.construction import in_key_order
from heuristics.cranes.cost import crane_cost
from heuristics.drafts import dispatched, schedule_of
from instances import Schedule
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, crane_range_of, to_timetable
from instances.arrays.types import Flags, Ints


def without_needless_changes(
    given: Candidate, plan: OldPlan, surcharge: Ints, allowance: Allowance
) -> Candidate:
    """Give work back unless its transfer gains its `surcharge`, and then the cranes their orders.

    Plans are compared with their boxes dispatched afresh, the one that was found too. One change
    may be needless only once another is undone, so it takes a few rounds.
    """
    tables, (planned, turn) = given.tables, plan.queues(given.tables)
    times, clusters = to_timetable(*given), np.arange(len(planned))
    found = afresh = Candidate(tables, worked(tables, times.crane, times.start) or given.schedule)

    def take_if(schedule: Schedule | None, tolerated: int) -> bool:
        nonlocal found, times
        if not schedule or Candidate(tables, schedule).delay > found.delay + tolerated:
            return False
        found, times = Candidate(tables, schedule), to_timetable(tables, schedule)
        return True

    has_gained = True
    while has_gained:
        has_gained, paid = False, surcharge[times.crane, clusters]
        for pair in np.unique(np.array([planned, times.crane])[:, paid > 0], axis=1).T:
            back = (planned == pair[0]) & (times.crane == pair[1]) & (paid > 0)
            cranes = np.where(back, planned, times.crane)
            for keys in (times.start, _in_old_places(times, back, planned, turn)):
                if not allowance.is_over and take_if(
                    worked(tables, cranes, keys), paid[back].sum()
                ):
                    has_gained = True
                    break
    for crane in np.unique(times.crane).tolist():
        if not allowance.is_over:
            take_if(_in_old_order(tables, times, crane, planned, turn), 0)
    return given if found is afresh else found


def _in_old_places(found: Timetable, back: Flags, planned: Ints, turn: Ints) -> Ints:
    """Keys by which each cluster that goes `back` follows the work that came before it there."""
    crane, keys = np.where(back, planned, found.crane), found.start * len(back)
    latest: dict[int, int] = {}
    for cluster in np.argsort(turn, kind="stable"):
        if back[cluster]:
            keys[cluster] = latest.get(crane[cluster], 0) + 1
        if crane[cluster] == planned[cluster]:
            latest[crane[cluster]] = keys[cluster]
    return keys


def _in_old_order(
    tables: Tables, found: Timetable, crane: int, planned: Ints, turn: Ints
) -> Schedule | None:
    """One crane's own work as it was planned; None if it is so now.

    What the crane takes over from others goes in between, in one stretch, where that costs least.
    """
    queue = [cluster for cluster in np.argsort(found.start) if found.crane[cluster] == crane]
    own = [cluster for cluster in queue if planned[cluster] == crane]
    taken_over = [cluster for cluster in queue if planned[cluster] != crane]
    if own == (in_old_order := sorted(own, key=turn.__getitem__)):
        return None
    plans, gang = [], crane_range_of(tables.quay, found.crane)
    for place in range(len(own) + 1 if taken_over else 1):
        keys = found.start.copy()
        keys[[*in_old_order[:place], *taken_over, *in_old_order[place:]]] = found.start[queue]
        plans.append(in_key_order(tables.quay, gang, found.crane, keys))
    return schedule_of(dispatched(tables, min(plans, key=partial(crane_cost, tables.quay))))
