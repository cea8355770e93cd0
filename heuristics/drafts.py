"""A schedule in the form that the searches improve, and the way to and from a Schedule."""

from typing import NamedTuple

from heuristics.boxes.dispatch import dispatch
from heuristics.boxes.listing import operations_of
from heuristics.boxes.operations import blank_operations, closing_cost, perform, record
from heuristics.boxes.state import new_state
from heuristics.cranes.cost import crane_cost, route_cost
from heuristics.cranes.plans import NEVER, Plan, plan_of
from instances import Schedule
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, blank_timetable, to_schedule, to_timetable
from instances.arrays.types import Ints
from instances.budget import Budget


class Draft(NamedTuple):
    """A crane plan, the operations that serve it (none in a crane-only call), and the cost."""

    plan: Plan
    operations: Ints
    cost: int


def drafted(tables: Tables, plan: Plan, operations: Ints) -> Draft:
    """The draft of these operations. It costs NEVER if they cannot be done in this order."""
    quay, lifts = tables.quay, tables.lifts
    if not len(operations):
        return Draft(plan, operations, crane_cost(quay, plan))
    state = new_state(tables, plan)
    if not perform(quay, lifts, plan, state, operations):
        return Draft(plan, operations, NEVER)
    return Draft(plan, operations, route_cost(quay, plan) + closing_cost(quay, lifts, state))


def dispatched(tables: Tables, plan: Plan) -> Draft:
    """What the dispatcher makes of a plan."""
    if not len(tables.lifts.block):
        return drafted(tables, plan, blank_operations(tables.lifts))
    return drafted(tables, plan, dispatch(tables.quay, tables.lifts, plan, new_state(tables, plan)))


def redispatched(tables: Tables, schedule: Schedule) -> Draft:
    """What the dispatcher makes of a schedule's crane plan. The schedule needs no boxes."""
    return dispatched(tables, plan_of(tables.quay, to_timetable(tables, schedule)))


def draft_of(tables: Tables, schedule: Schedule, budget: Budget | None = None) -> Draft:
    """A valid schedule with its own vehicles, orders and handovers, as far as a list can hold them.

    The budget is for further attempts at orders that are hard to list, by default a unit of work.
    """
    times = to_timetable(tables, schedule)
    plan = plan_of(tables.quay, times)
    if not len(times.quay):
        return dispatched(tables, plan)
    budget = budget or Budget(1, by_work=True)
    return drafted(tables, plan, operations_of(tables.lifts, plan, times, budget))


def congestion(tables: Tables, draft: Draft) -> float:
    """By what share waiting for vehicles and yard cranes lengthens the cranes' work."""
    end, unhindered = times_of(tables, draft).end.max(), draft.plan.finish.max()
    return float((end - unhindered) / (unhindered - draft.plan.start.min()))


def schedule_of(tables: Tables, draft: Draft) -> Schedule:
    return to_schedule(tables, times_of(tables, draft))


def times_of(tables: Tables, draft: Draft) -> Timetable:
    plan, times = draft.plan, blank_timetable(tables)
    if not len(draft.operations):
        return times._replace(crane=plan.crane, start=plan.start, end=plan.end)
    record(tables.quay, tables.lifts, plan, new_state(tables, plan), draft.operations, times)
    return times
