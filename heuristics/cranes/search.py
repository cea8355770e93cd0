"""Annealing over all crane plans, cranes that turn back included.

With the boxes' feedback, a plan is worth what the dispatcher or a forecast makes of it, so the
search pulls apart clusters that fight over yard cranes and vehicles. Without, no crane waits.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import dispatch
from heuristics.boxes.operations import blank_operations, closing_cost
from heuristics.boxes.state import State, opening_state, restart
from heuristics.cranes.cost import crane_cost, route_cost
from heuristics.cranes.forecast import Forecast, blank_forecast, foresee
from heuristics.cranes.moves import change_plan
from heuristics.cranes.plans import (
    NEVER,
    Plan,
    adopt,
    clone,
    cluster_opens,
    find_blockers,
    time_plan,
)
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import Random, below, copy, helper, inlined, kernel, uniform
from heuristics.parameters import PLAN_SEARCH
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints
from instances.budget import Budget

HEAT = PLAN_SEARCH.heat

# The entries of a walk's `costs`: of the current plan, of the best, and the current one's cost for
# the travel of vehicles and yard cranes.
CURRENT, BEST, TRAVEL = range(3)


class Walk(NamedTuple):
    """Where the annealing stands."""

    current: Plan
    trial: Plan
    best: Plan
    costs: Ints
    durations: Ints  # [cluster] what it really takes in the current plan
    trial_durations: Ints
    members: Ints  # room for `change_plan`


class Feedback(NamedTuple):
    """What judges a plan: the forecast if it has clusters, else the dispatcher if it has room."""

    forecast: Forecast
    operations: Ints
    opening: Ints
    state: State
    turns: Ints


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
    quay, state = tables.quay, opening_state(tables)
    current, trial, best = (clone(quay, plan) for _ in range(3))
    durations, trial_durations, members = (quay.work.copy() for _ in range(3))
    costs = np.array([NEVER, NEVER, 0])
    walk = Walk(current, trial, best, costs, durations, trial_durations, members)
    judge = Feedback(
        forecast=feedback if isinstance(feedback, Forecast) else blank_forecast(),
        operations=blank_operations(tables.lifts)[: None if feedback is True else 0],
        opening=state.whole.copy(),
        state=state,
        turns=np.zeros_like(plan.first),
    )
    hot = heat * float(quay.work.mean()) * max(1, *quay.prices)
    for temperature, steps in cooling(budget, hot, hot / PLAN_SEARCH.cooling):
        _anneal(quay, tables.lifts, walk, judge, temperature, steps, random)
    return clone(quay, walk.best)


@kernel
def _anneal(
    quay: QuayTables,
    lifts: LiftTable,
    walk: Walk,
    judge: Feedback,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    """Walk on for so many steps. The very first trial is the starting plan itself."""
    trial, costs, dispatching = walk.trial, walk.costs, len(judge.operations) > 0
    while steps > 0:
        starting = costs[BEST] == NEVER
        adopt(walk.current, trial)
        eager = not starting and _change(quay, lifts, walk, dispatching, random)
        time_plan(quay, trial, walk.durations, eager)
        steps -= 20 + 3 * len(trial.order)
        if not starting and _same(trial, walk.current):
            continue
        cost = crane_cost(quay, trial)
        limit = np.inf if starting else costs[CURRENT] + tolerance(random, temperature)
        # A plan that is too dear with the durations as they are is not worth any feedback.
        if cost + costs[TRAVEL] > limit + temperature:
            continue
        if dispatching:
            cost = _dispatched_cost(quay, lifts, trial, judge, walk.trial_durations)
            steps -= len(lifts.block) * (40 + len(lifts.vehicle_home)) // 7
        elif len(judge.forecast.weights):
            find_blockers(quay, trial)
            foresee(quay, trial, judge.forecast, walk.trial_durations)
            time_plan(quay, trial, walk.trial_durations, False)
            cost = crane_cost(quay, trial)
            steps -= len(trial.order) * (10 + quay.gang_size * len(lifts.racks) // 4)
        if cost <= limit:
            _accept(quay, walk, cost, dispatching)


@helper
def _dispatched_cost(
    quay: QuayTables, lifts: LiftTable, plan: Plan, judge: Feedback, durations: Ints
) -> int:
    """Dispatch a timed plan, and note each cluster's duration with any wait for its first lift."""
    state = judge.state
    find_blockers(quay, plan)
    restart(lifts, plan, judge.opening, state)
    dispatch(quay, lifts, plan, state, judge.turns, judge.operations)
    for cluster, end in enumerate(state.cluster_end):
        durations[cluster] = end - cluster_opens(quay, plan, state.cluster_end, cluster)
    return route_cost(quay, plan) + closing_cost(quay, lifts, state)


@inlined
def _accept(quay: QuayTables, walk: Walk, cost: int, dispatched: bool) -> None:
    """Make the trial the current plan."""
    trial = walk.trial
    copy(walk.trial_durations, walk.durations)
    if dispatched:
        time_plan(quay, trial, walk.durations, False)
        walk.costs[TRAVEL] = cost - crane_cost(quay, trial)
    _sort_by_start(trial)
    adopt(trial, walk.current)
    copy(trial.start, walk.current.start)
    walk.costs[CURRENT] = cost
    if cost < walk.costs[BEST]:
        adopt(trial, walk.best)
        walk.costs[BEST] = cost


@inlined
def _change(quay: QuayTables, lifts: LiftTable, walk: Walk, hasten: bool, random: Random) -> bool:
    """Make a move in the trial. Returns whether to time it first come, first served."""
    if hasten and uniform(random) < PLAN_SEARCH.haste_share:
        cluster = below(random, len(walk.trial.order))
        reach = PLAN_SEARCH.haste_reach * lifts.yard_handover[lifts.first_lift[cluster]]
        walk.trial.haste[cluster] = below(random, 2 * reach) - reach
        return False
    change_plan(quay, walk.trial, walk.members, random)
    return uniform(random) < PLAN_SEARCH.eager_share


@inlined
def _same(plan: Plan, other: Plan) -> bool:
    """Whether a move has changed nothing, as when it only reorders clusters that never meet."""
    for cluster, start in enumerate(plan.start):
        if start != other.start[cluster] or plan.crane[cluster] != other.crane[cluster]:
            return False
        if plan.haste[cluster] != other.haste[cluster]:
            return False
    return True


@inlined
def _sort_by_start(plan: Plan) -> None:
    """Reorder the same plan, so that neighbours in the order are worked at about the same time."""
    order = plan.order
    for index in range(1, len(order)):
        cluster = order[index]
        while index and plan.start[order[index - 1]] > plan.start[cluster]:
            order[index] = order[index - 1]
            index -= 1
        order[index] = cluster
