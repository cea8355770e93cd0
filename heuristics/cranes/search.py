"""Annealing over all crane plans, cranes that turn back included.

With the boxes' feedback, a plan is worth what the dispatcher makes of it, so the search pulls
apart clusters that fight over yard cranes and vehicles. Without, no crane waits.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.cost import crane_cost, dearest_second
from heuristics.cranes.moves import change_plan
from heuristics.cranes.plans import (
    NEVER,
    NOT_EAGER,
    Plan,
    adopt,
    clone,
    find_blockers,
    time_plan,
)
from heuristics.cranes.trials import Trials, dispatch_trial, keep_trial, new_trials, stage_before
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import Random, below, by_reference, copy, inlined, kernel, uniform
from heuristics.parameters import TUNED, PlanSearch, Tuning
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints
from instances.budget import Budget

# The entries of a walk's `costs`: of the current plan, of the best, and the current one's cost for
# the travel of vehicles and yard cranes.
CURRENT, BEST, TRAVEL = range(3)


@by_reference
class Walk(NamedTuple):
    """Where the annealing stands."""

    current: Plan
    trial: Plan
    best: Plan
    costs: Ints
    durations: Ints  # [cluster] what it really takes in the current plan
    members: Ints  # room for `change_plan`
    search: PlanSearch


def new_walk(quay: QuayTables, plan: Plan, search: PlanSearch) -> Walk:
    current, trial, best = (clone(quay, plan) for _ in range(3))
    costs = np.array([NEVER, NEVER, 0])
    return Walk(current, trial, best, costs, quay.work.copy(), np.zeros_like(plan.order), search)


def anneal_plan(
    tables: Tables,
    plan: Plan,
    budget: Budget,
    random: Random,
    *,
    feedback: bool,
    heat: float | None = None,
    tuning: Tuning = TUNED,
) -> Plan:
    """The best plan met on a walk from `plan`. With `feedback`, the dispatcher judges."""
    quay, search = tables.quay, tuning.plans
    walk, trials = new_walk(quay, plan, search), new_trials(tables, feedback, tuning)
    hot = (heat or search.heat) * float(quay.work.mean()) * dearest_second(quay)
    for temperature, steps in cooling(budget, hot, search.fall):
        walk_on(quay, tables.lifts, walk, trials, temperature, steps, random)
    return clone(quay, walk.best)


@kernel
def walk_on(
    quay: QuayTables,
    lifts: LiftTable,
    walk: Walk,
    trials: Trials,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    """Walk on for so many steps. The very first trial is the starting plan itself."""
    trial, costs, stages = walk.trial, walk.costs, len(trials.current.states)
    while steps > 0:
        starting = costs[BEST] == NEVER
        adopt(walk.current, trial)
        eager = not starting and _change(quay, lifts, walk, stages > 0, random)
        time_plan(quay, trial, walk.durations, eager)
        steps -= 20 + len(trial.order) * (8 + quay.range_size) // 4
        changed = -NEVER if starting else _first_change(trial, walk.current)
        if changed == NEVER:
            continue
        cost = crane_cost(quay, trial)
        limit = np.inf if starting else costs[CURRENT] + tolerance(random, temperature)
        # A plan that is too dear with the durations as they are is not worth any feedback.
        if cost + costs[TRAVEL] > limit + temperature:
            continue
        if stages:
            find_blockers(quay, trial)
            first = stage_before(trials, changed)
            cost, taken = dispatch_trial(
                quay, lifts, trial, trials, first, walk.durations, limit, costs[TRAVEL]
            )
            steps -= taken * len(lifts.block) // stages * (60 + len(lifts.vehicle_home)) // 8
            if cost <= limit:
                keep_trial(quay, trial, trials, first, walk.durations)
                time_plan(quay, trial, walk.durations, NOT_EAGER)
                costs[TRAVEL] = cost - crane_cost(quay, trial)
        if cost <= limit:
            _accept(walk, cost)


@inlined
def _accept(walk: Walk, cost: int) -> None:
    """Make the trial the current plan."""
    _sort_by_start(walk.trial)
    adopt(walk.trial, walk.current)
    copy(walk.trial.start, walk.current.start)
    walk.costs[CURRENT] = cost
    if cost < walk.costs[BEST]:
        adopt(walk.trial, walk.best)
        walk.costs[BEST] = cost


@inlined
def _change(quay: QuayTables, lifts: LiftTable, walk: Walk, hasten: bool, random: Random) -> bool:
    """Make a move in the trial. Returns whether to time it first come, first served."""
    search = walk.search
    if hasten and uniform(random) < search.haste_share:
        cluster = below(random, len(walk.trial.order))
        reach = search.haste_reach * lifts.yard_handover[lifts.first_lift[cluster]]
        haste = walk.trial.haste[cluster] = below(random, 2 * reach) - reach
        if len(quay.ships.due) > 1 and below(random, 2):  # a ship draws vehicles from the others
            for other, ship in enumerate(quay.ship):
                if ship == quay.ship[cluster]:
                    walk.trial.haste[other] = haste
        return False
    change_plan(quay, walk.trial, walk.members, search, random)
    return uniform(random) < search.eager_share


@inlined
def _first_change(plan: Plan, other: Plan) -> int:
    """The earliest start of a cluster in which two plans differ.

    It is NEVER for the many moves that only reorder clusters that never meet.
    """
    first = NEVER
    for cluster, start in enumerate(plan.start):
        differs = (start != other.start[cluster]) | (plan.crane[cluster] != other.crane[cluster])
        differs |= plan.haste[cluster] != other.haste[cluster]
        first = min(first, min(start, other.start[cluster]) if differs else NEVER)
    return first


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
