"""Annealing over all crane plans, cranes that turn back included.

With the boxes' feedback, a plan is worth what the dispatcher or a forecast makes of it, so the
search pulls apart clusters that fight over yard cranes and vehicles. Without, no crane waits.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import blank_work, dispatch
from heuristics.boxes.operations import State, closing_cost, cluster_opens, new_state, reset
from heuristics.cranes.forecast import Forecast, blank_forecast, foresee
from heuristics.cranes.moves import change_plan
from heuristics.cranes.plans import NEVER, Plan, adopt, clone, crane_cost, route_cost, time_plan
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import Random, below, copy, helper, inlined, kernel, uniform
from instances.arrays.tables import BoxTables, Ints, QuayTables, Tables
from instances.budget import Budget

HEAT, COOLING = 0.07, 20
"""The first temperature, as a share of the cost of delaying the call by a mean cluster's work,
and how many times colder the last one is."""
EAGER_SHARE = 0.6
"""Of the moves, those after which cranes in conflict go first come, first served."""
HASTE_SHARE = 0.02
"""Of the moves, those that change a cluster's haste and leave the plan alone."""


class Walk(NamedTuple):
    current: Plan
    trial: Plan
    best: Plan
    durations: Ints  # [cluster] what it really takes in the current plan
    costs: Ints  # of the current plan, of the best, and the current one's box travel


CURRENT, BEST, TRAVEL = 0, 1, 2


def anneal_plan(
    tables: Tables,
    plan: Plan,
    budget: Budget,
    random: Random,
    *,
    feedback: bool | Forecast,
    heat: float = HEAT,
) -> Plan:
    """The best plan met on a walk from `plan`. If `feedback` is True, the dispatcher gives it."""
    quay = tables.quay
    current, trial, best = (clone(quay, plan) for _ in range(3))
    walk = Walk(current, trial, best, quay.work.copy(), np.array([NEVER, NEVER, 0]))
    state, work = new_state(tables, plan), blank_work(tables)[: None if feedback is True else 0]
    forecast = feedback if isinstance(feedback, Forecast) else blank_forecast()
    hot = heat * float(quay.work.mean()) * max(1, *quay.prices)
    for temperature, steps in cooling(budget, hot, hot / COOLING):
        _anneal(quay, tables.boxes, walk, state, work, forecast, temperature, steps, random)
    return clone(quay, walk.best)


@kernel
def _anneal(
    quay: QuayTables,
    boxes: BoxTables,
    walk: Walk,
    state: State,
    work: Ints,
    forecast: Forecast,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    trial, costs = walk.trial, walk.costs
    while steps > 0:
        starting = costs[BEST] == NEVER
        adopt(walk.current, trial)
        eager = not starting and _change(quay, boxes, trial, len(work) > 0, random)
        time_plan(quay, trial, walk.durations, eager)
        steps -= 20 + 3 * len(trial.order)
        if not starting and _same(trial, walk.current):
            continue
        cost = crane_cost(quay, trial)
        limit = np.inf if starting else costs[CURRENT] + tolerance(random, temperature)
        # A plan that is too dear with the durations as they are is not worth any feedback.
        if cost + costs[TRAVEL] > limit + temperature:
            continue
        if len(forecast.durations):
            foresee(quay, trial, state, forecast)
            time_plan(quay, trial, forecast.durations, False)
            cost = crane_cost(quay, trial)
            steps -= len(trial.order) * (10 + quay.gang_size * len(boxes.racks) // 4)
        elif len(work):
            reset(boxes, trial, state)
            dispatch(quay, boxes, trial, state, work)
            cost = route_cost(quay, trial) + closing_cost(quay, boxes, state)
            steps -= len(work) * (40 + len(boxes.home)) // 14
        if cost > limit:
            continue
        copy(forecast.durations, walk.durations)
        if len(work):
            _learn_durations(quay, trial, state, walk.durations)
            costs[TRAVEL] = cost - crane_cost(quay, trial)
        _sort_by_start(trial)
        adopt(trial, walk.current)
        copy(trial.start, walk.current.start)
        costs[CURRENT] = cost
        if cost < costs[BEST]:
            adopt(trial, walk.best)
            costs[BEST] = cost


@inlined
def _change(quay: QuayTables, boxes: BoxTables, plan: Plan, feedback: bool, random: Random) -> bool:
    """Make a move. Returns whether to time the plan eagerly."""
    if feedback and uniform(random) < HASTE_SHARE:
        reach = 4 * boxes.yard_grab
        plan.haste[below(random, len(plan.order))] = below(random, 2 * reach) - reach
        return False
    change_plan(quay, plan, random)
    return uniform(random) < EAGER_SHARE


@inlined
def _same(plan: Plan, other: Plan) -> bool:
    """Many moves only reorder clusters that do not meet, or are undone by eager timing."""
    for cluster, start in enumerate(plan.start):
        if start != other.start[cluster] or plan.crane[cluster] != other.crane[cluster]:
            return False
        if plan.haste[cluster] != other.haste[cluster]:
            return False
    return True


@helper
def _learn_durations(quay: QuayTables, plan: Plan, state: State, durations: Ints) -> None:
    """Take the durations from a finished dispatch, a wait for the first box included."""
    for cluster in plan.order:
        durations[cluster] = state.cluster_end[cluster] - cluster_opens(quay, plan, state, cluster)
    time_plan(quay, plan, durations, False)


@inlined
def _sort_by_start(plan: Plan) -> None:
    """The same plan, in an order where neighbours are worked at about the same time."""
    order = plan.order
    for index in range(1, len(order)):
        cluster = order[index]
        while index and plan.start[order[index - 1]] > plan.start[cluster]:
            order[index] = order[index - 1]
            index -= 1
        order[index] = cluster
