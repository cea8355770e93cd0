"""A schedule in the form that the searches improve, and the way to and from a Schedule."""

from typing import NamedTuple

from heuristics.boxes.dispatch import blank_work, dispatch
from heuristics.boxes.operations import closing_cost, new_state, perform, record
from heuristics.cranes.plans import NEVER, Plan, crane_cost, plan_of, route_cost
from instances import Schedule
from instances.arrays.tables import Ints, Tables
from instances.arrays.timetable import Timetable, blank_timetable, to_schedule, to_timetable


class Draft(NamedTuple):
    """A crane plan, the operations that serve it (none in a crane-only call), and the cost."""

    plan: Plan
    work: Ints
    cost: int


def drafted(tables: Tables, plan: Plan, work: Ints) -> Draft:
    """The draft of these operations. It costs NEVER if they cannot be done in this order."""
    quay, boxes = tables.quay, tables.boxes
    if not len(work):
        return Draft(plan, work, crane_cost(quay, plan))
    state = new_state(tables, plan)
    if not perform(quay, boxes, plan, state, work):
        return Draft(plan, work, NEVER)
    return Draft(plan, work, route_cost(quay, plan) + closing_cost(quay, boxes, state))


def dispatched(tables: Tables, plan: Plan) -> Draft:
    """What the dispatcher makes of a plan."""
    work = blank_work(tables)
    if len(work):
        work = work[: dispatch(tables.quay, tables.boxes, plan, new_state(tables, plan), work)]
    return drafted(tables, plan, work)


def redispatched(tables: Tables, schedule: Schedule) -> Draft:
    """What the dispatcher makes of a schedule's crane plan. The schedule needs no boxes."""
    return dispatched(tables, plan_of(tables.quay, to_timetable(tables, schedule)))


def congestion(tables: Tables, draft: Draft) -> float:
    """By what share waiting for vehicles and yard cranes lengthens the cranes' work."""
    state = new_state(tables, draft.plan)
    perform(tables.quay, tables.boxes, draft.plan, state, draft.work)
    unhindered = draft.plan.finish.max()
    return float((state.crane_free.max() - unhindered) / (unhindered - draft.plan.start.min()))


def schedule_of(tables: Tables, draft: Draft) -> Schedule:
    return to_schedule(tables, times_of(tables, draft))


def times_of(tables: Tables, draft: Draft) -> Timetable:
    plan, times = draft.plan, blank_timetable(tables)
    if len(draft.work):
        record(tables.quay, tables.boxes, plan, new_state(tables, plan), draft.work, times)
    else:
        times = times._replace(crane=plan.crane, start=plan.start, end=plan.end)
    return times
