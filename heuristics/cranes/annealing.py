"""Plan annealing: the search over all crane plans, including those in which cranes turn back.

With `feedback`, a plan costs what the dispatcher makes of it, so the search pulls apart clusters
that compete for yard cranes and vehicles. Without it, no crane waits for a box. Every move keeps
the precedences, the cranes' reach and each ship's `max_cranes`.
"""

from typing import NamedTuple

import numpy as np

from heuristics.cranes.cost import crane_cost, dearest_second
from heuristics.cranes.plans import (
    IN_PLAN_ORDER,
    NEVER,
    Plan,
    clone,
    copy_choices,
    find_blockers,
    must_precede,
    time_plan,
)
from heuristics.cranes.trials import Trials, dispatch_trial, keep_trial, new_trials, stage_before
from heuristics.kernels.compiled import by_reference, copy, helper, inlined, kernel
from heuristics.kernels.randomness import Random, below, choose, cooling, tolerance, uniform
from heuristics.parameters import TO_NEIGHBOUR, TRADE_PLACES, TUNED, PlanSearch, Tuning
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints
from instances.budget import Budget

# Of four equally likely draws, two move only a part of a crane's work in a bay.
FROM_HERE_ON, UP_TO_HERE = range(2)
# The entries of a walk's `costs`: of the current plan, of the best, and the current one's cost for
# the travel of vehicles and yard cranes.
CURRENT, BEST, TRAVEL = range(3)


@by_reference
class Walk(NamedTuple):
    """The plans that annealing holds between two calls of its kernel."""

    current: Plan
    trial: Plan
    best: Plan
    costs: Ints
    members: Ints  # scratch space for `_move_clusters`
    search: PlanSearch


def new_walk(quay: QuayTables, plan: Plan, search: PlanSearch) -> Walk:
    current, trial, best = (clone(quay, plan) for _ in range(3))
    costs = np.array([NEVER, NEVER, 0])
    return Walk(current, trial, best, costs, np.zeros_like(plan.order), search)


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
    """The best plan that annealing finds from `plan`. With `feedback`, the dispatcher judges."""
    quay, search = tables.quay, tuning.plans
    walk, trials = new_walk(quay, plan, search), new_trials(tables, feedback, tuning)
    hot = (heat or search.heat) * float(quay.work.mean()) * dearest_second(quay)
    for temperature, steps in cooling(budget, hot, search.fall):
        walk_on(quay, tables.lifts, walk, trials, temperature, steps, random)
    return clone(quay, walk.best)


def with_dearer_travel(tables: Tables, share: float) -> Tables:
    """The call with this share of port time's price added to that of crane travel."""
    quay, prices = tables.quay, tables.quay.prices
    prices = prices._replace(crane_travel=prices.crane_travel + int(share * prices.port_time))
    return tables._replace(quay=quay._replace(prices=prices))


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
    """Anneal for so many steps. The very first trial is the starting plan itself."""
    trial, costs, stages = walk.trial, walk.costs, len(trials.current.states)
    durations, looks_ahead = trials.projection.durations, trials.dispatcher.outlook.horizon > 0
    while steps > 0:
        starting = costs[BEST] == NEVER
        copy_choices(walk.current, trial)
        first_come = not starting and _change(quay, lifts, walk, stages > 0, random)
        time_plan(quay, trial, durations, first_come)
        steps -= 20 + len(trial.order) * (8 + quay.range_size) // 4
        changed = -NEVER if starting else _first_change(trial, walk.current, looks_ahead)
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
            cost, taken = dispatch_trial(quay, lifts, trial, trials, first, limit, costs[TRAVEL])
            steps -= taken * trials.steps // stages
            if cost <= limit:
                keep_trial(quay, trial, trials, first)
                time_plan(quay, trial, durations, IN_PLAN_ORDER)
                costs[TRAVEL] = cost - crane_cost(quay, trial)
        if cost <= limit:
            _accept(walk, cost)


@inlined
def _accept(walk: Walk, cost: int) -> None:
    """Make the trial the current plan."""
    _sort_by_start(walk.trial)
    copy_choices(walk.trial, walk.current)
    copy(walk.trial.start, walk.current.start)
    copy(walk.trial.following, walk.current.following)
    walk.costs[CURRENT] = cost
    if cost < walk.costs[BEST]:
        copy_choices(walk.trial, walk.best)
        walk.costs[BEST] = cost


@inlined
def _change(
    quay: QuayTables, lifts: LiftTable, walk: Walk, dispatching: bool, random: Random
) -> bool:
    """Make a move in the trial. Returns whether to time it first come, first served."""
    search = walk.search
    if dispatching and uniform(random) < search.head_start_share:
        cluster = below(random, len(walk.trial.order))
        reach = search.longest_head_start * lifts.yard_handover[lifts.first_lift[cluster]]
        walk.trial.head_start[cluster] = below(random, 2 * reach) - reach
        return False
    _move_clusters(quay, walk.trial, walk.members, search, random)
    return uniform(random) < search.first_come_share


@inlined
def _first_change(plan: Plan, other: Plan, looks_ahead: bool) -> int:
    """The earliest start of a cluster in which two plans differ.

    It is NEVER for the many moves that only reorder clusters that never meet. If the
    dispatcher `looks_ahead`, a cluster differs too if another one follows it.
    """
    first = NEVER
    for cluster, start in enumerate(plan.start):
        differs = (start != other.start[cluster]) | (plan.crane[cluster] != other.crane[cluster])
        differs |= looks_ahead & (plan.following[cluster] != other.following[cluster])
        differs |= plan.head_start[cluster] != other.head_start[cluster]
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


@helper
def _move_clusters(
    quay: QuayTables, plan: Plan, members: Ints, search: PlanSearch, random: Random
) -> None:
    """Make one move, or sometimes a few. The plan must then be timed again.

    `members` is scratch space for the clusters that move together.
    """
    cluster = below(random, len(plan.order))
    while True:
        other, move = _nearby(quay, plan, cluster, random), choose(random, search.moves)
        own_crane, other_crane = plan.crane[cluster], plan.crane[other]
        if move == TO_NEIGHBOUR:
            _assign(quay, plan, cluster, own_crane + 2 * below(random, 2) - 1)
        elif move == TRADE_PLACES:
            _assign(quay, plan, cluster, other_crane)
            _assign(quay, plan, other, own_crane)
            here = _position(plan, cluster)
            _move_in_order(quay, plan, here, _position(plan, other))
            _move_in_order(quay, plan, _position(plan, other), here)
        else:
            _join_with_bay(quay, plan, cluster, other, below(random, 2), members, below(random, 4))
        if uniform(random) >= search.one_more_move:
            return
        cluster = _nearby(quay, plan, other, random)


@helper
def _assign(quay: QuayTables, plan: Plan, cluster: int, crane: int) -> None:
    """Give a cluster to a crane, if that may work it and is near enough to its ship's others."""
    if not (0 <= crane - plan.first_crane < quay.range_size and quay.allowed[crane, cluster]):
        return
    ships, ship = quay.ships, quay.ship[cluster]
    if ships.max_cranes[ship] < quay.range_size:
        for other in ships.clusters[ships.first_cluster[ship] : ships.first_cluster[ship + 1]]:
            if other != cluster and abs(plan.crane[other] - crane) >= ships.max_cranes[ship]:
                return
    plan.crane[cluster] = crane


@helper
def _nearby(quay: QuayTables, plan: Plan, cluster: int, random: Random) -> int:
    """The nearest of a few other clusters of its ship, or now and then any cluster."""
    ships, ship, bay = quay.ships, quay.ship[cluster], quay.bay[cluster]
    own = ships.clusters[ships.first_cluster[ship] : ships.first_cluster[ship + 1]]
    nearest = below(random, len(plan.order))
    for _ in range(below(random, 3 * ships.max_cranes[ship])):
        other = own[below(random, len(own))]
        nearer = abs(quay.bay[other] - bay) < abs(quay.bay[nearest] - bay)
        if other != cluster and (nearer or nearest == cluster or quay.ship[nearest] != ship):
            nearest = other
    return nearest


@inlined
def _position(plan: Plan, cluster: int) -> int:
    position = 0
    while plan.order[position] != cluster:
        position += 1
    return position


@helper
def _join(quay: QuayTables, plan: Plan, cluster: int, other: int, after: int) -> None:
    """Give a cluster to another's crane, just before or `after` it."""
    if cluster != other:
        _assign(quay, plan, cluster, plan.crane[other])
        here, there = _position(plan, cluster), _position(plan, other)
        _move_in_order(quay, plan, here, there + after - (here < there))


@inlined
def _join_with_bay(
    quay: QuayTables, plan: Plan, cluster: int, other: int, after: int, members: Ints, part: int
) -> None:
    """`_join` for what a crane does in a cluster's bay: all of it, or a `part`."""
    count, position = 0, _position(plan, cluster)
    first = position if part == FROM_HERE_ON else 0
    stop = position + 1 if part == UP_TO_HERE else len(plan.order)
    for member in plan.order[first:stop]:
        same_bay = quay.bay[member] == quay.bay[cluster] and quay.ship[member] == quay.ship[cluster]
        if same_bay and plan.crane[member] == plan.crane[cluster]:
            members[count] = member
            count += 1
    for member in members[:count]:
        _join(quay, plan, member, other, after)
        other, after = member, 1


@helper
def _move_in_order(quay: QuayTables, plan: Plan, source: int, target: int) -> None:
    """Move a cluster along the order, pushing ahead of it those that must stay on that side."""
    order, step = plan.order, 1 if target > source else -1
    rear = source
    for position in range(source + step, target + step, step):
        met = order[position]
        if not _is_pushed(quay, order, rear, position, step):
            for index in range(position, rear, -step):
                order[index] = order[index - step]
            order[rear] = met
            rear += step


@inlined
def _is_pushed(quay: QuayTables, order: Ints, rear: int, position: int, step: int) -> bool:
    """Whether a precedence ties the cluster at a position to one of those on the move."""
    met = order[position]
    for index in range(rear, position, step):
        if must_precede(quay, order[index], met) or must_precede(quay, met, order[index]):
            return True
    return False
