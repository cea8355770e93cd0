"""Drafts: schedules in the form that the searches improve, and the way to and from a Schedule."""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import dispatch
from heuristics.boxes.listing import operations_of
from heuristics.boxes.operations import blank_operations, new_state, record_times
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.plans import Plan, clone, plan_of
from heuristics.parameters import TUNED, Tuning
from heuristics.rosters.gangs import gang_cost, roster_for
from heuristics.rosters.mending import mended
from instances import Schedule
from instances.arrays.breaks import seconds_between
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import Timetable, blank_timetable, to_schedule, to_timetable
from instances.arrays.types import Flags, Floats, Ints
from instances.budget import Budget


class Draft(NamedTuple):
    """A crane plan, the operations that serve it (none without boxes), their times and cost.

    Its `tables` have its blocks and its roster, so all that goes on from it must use those.
    """

    tables: Tables
    plan: Plan
    operations: Ints
    times: Timetable
    cost: int


def new_draft(tables: Tables, plan: Plan, operations: Ints) -> Draft:
    """The draft of these operations. It costs NEVER if they cannot be done in this order."""
    quay, times = tables.quay, blank_timetable(tables)
    if not len(operations):
        times.crane[:], times.start[:], times.end[:] = plan.crane, plan.start, plan.end
        return Draft(tables, plan, operations, times, crane_cost(quay, plan))
    cost = record_times(quay, tables.lifts, plan, new_state(tables, plan), operations, times)
    if len(surcharge := tables.choices.block_surcharge):
        cost += int(surcharge[np.arange(len(surcharge)), tables.lifts.block].sum())
    return Draft(tables, plan, operations, times, cost + gang_cost(tables, times))


def dispatched(tables: Tables, plan: Plan, tuning: Tuning = TUNED) -> Draft:
    """What the dispatcher makes of a plan. It may choose other blocks than the tables have."""
    if not len(tables.lifts.block):
        return new_draft(tables, plan, blank_operations(tables.lifts))
    chosen, operations = dispatch(tables, plan, tuning.dispatching)
    return new_draft(chosen, plan, operations)


def staffed(tables: Tables, roster: Flags, plan: Plan, tuning: Tuning = TUNED) -> Draft:
    """What the dispatcher makes of a plan, with a roster that is `mended` by the real times.

    The draft's tables have no gang that would cost more if a later search used it.
    """
    draft = mended(tables, roster, lambda each: dispatched(each, clone(each.quay, plan), tuning))
    if not roster.size:
        return draft
    tables = with_roster(draft.tables, roster_for(tables, draft.times))
    return new_draft(tables, clone(tables.quay, plan), draft.operations)


def redispatched(tables: Tables, schedule: Schedule, tuning: Tuning = TUNED) -> Draft:
    """What the dispatcher makes of a schedule's crane plan. The schedule needs no boxes."""
    tables = tables_of(tables, schedule)
    times = to_timetable(tables, schedule)
    return staffed(tables, roster_for(tables, times), plan_of(tables.quay, times), tuning)


def draft_of(tables: Tables, schedule: Schedule, budget: Budget | None = None) -> Draft:
    """A valid schedule with its own blocks, vehicles and orders, as far as a list can hold them.

    The budget is for further attempts at orders that are hard to list, by default a unit of work.
    """
    tables = tables_of(tables, schedule)
    times = to_timetable(tables, schedule)
    plan = plan_of(tables.quay, times)
    if not len(times.quay):
        return redispatched(tables, schedule)
    operations = operations_of(tables.lifts, plan, times, budget or Budget(1, by_work=True))
    if not len(tables.choices.gangs):
        return new_draft(tables, plan, operations)
    # Spare gangs leave later searches more room, unless they already make this one dearer.
    manned = (with_roster(tables, roster(tables, times)) for roster in (roster_for, roster_of))
    drafts = (new_draft(each, clone(each.quay, plan), operations) for each in manned)
    return min(drafts, key=lambda draft: draft.cost)


def congestion(draft: Draft) -> float:
    """By what share waiting for vehicles and yard cranes lengthens the work on the ships."""
    ships, plan = draft.tables.quay.ships, draft.plan
    end, unhindered = ship_ends(ships, draft.times.end), ship_ends(ships, plan.end)
    start = np.minimum.reduceat(plan.start[ships.clusters], ships.first_cluster[:-1])
    return max(0.0, float((end - unhindered).sum() / (unhindered - start).sum()))


def slowness(draft: Draft) -> Floats:
    """[ship]: how long its clusters take, breaks aside, as a multiple of their work."""
    quay, times = draft.tables.quay, draft.times
    spans = zip(quay.breaks[times.crane].tolist(), times.start, times.end, strict=True)
    taken = [seconds_between(*span) for span in spans]
    return np.bincount(quay.ship, taken) / np.bincount(quay.ship, quay.work)


def schedule_of(draft: Draft) -> Schedule:
    return to_schedule(draft.tables, draft.times)
