"""Dispatching a plan that annealing tries, no further than it takes to judge it.

A *stage* of the dispatcher lasts until a cluster ends, and the machines' state before each is kept
for the current plan. A trial resumes from the last state that its change cannot have touched. As it
goes on, its cost is estimated, and it is given up once that is clearly too high.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import (
    Dispatcher,
    clear_racks,
    longest_notice,
    new_dispatcher,
    resume_from,
    serve_stage,
    steps_per_lift,
)
from heuristics.boxes.operations import MachineState, closing_cost, opening_state
from heuristics.cranes.cost import finish_cost, route_cost
from heuristics.cranes.plans import NEVER, NOBODY, Plan, cluster_opens, end_of_work, seconds_between
from heuristics.kernels.compiled import by_reference, copy, helper, inlined
from heuristics.parameters import Tuning
from instances.arrays.lifts import LiftTable, quay_offsets
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Floats, Ints


@by_reference
class Stages(NamedTuple):
    """A dispatch, as it stood before each of its stages."""

    states: Ints  # [stage, :] the `buffer` of the state
    latest_turn: Ints  # [stage] the latest turn of the lifts that were served before it


@by_reference
class Projection(NamedTuple):
    """What `project_ends` assumes of the work that is not dispatched yet, and what it finds."""

    durations: Ints  # [cluster]
    share_left: Floats  # [lift] the share of its cluster's work that is left when its cycle begins
    ends: Ints  # [cluster]
    finish: Ints  # [crane]


@by_reference
class Trials(NamedTuple):
    """What a search needs to dispatch its trials. Without stages, it dispatches none."""

    current: Stages
    trial: Stages
    steps: int  # the effort of dispatching all stages
    notice: int  # no lift's turn comes more than this before its cluster can start
    state: MachineState
    dispatcher: Dispatcher
    margin: float  # the price of `PlanSearch.margin`
    projection: Projection  # with the durations that clusters really take in the current plan


def new_projection(tables: Tables, durations: Ints, ends: Ints, finish: Ints) -> Projection:
    lifts = tables.lifts
    share_left = 1 - (quay_offsets(lifts) - lifts.lead) / tables.quay.work[lifts.cluster]
    return Projection(durations, share_left, ends, finish)


def new_trials(tables: Tables, dispatching: bool, tuning: Tuning) -> Trials:
    quay, lifts, state = tables.quay, tables.lifts, opening_state(tables)
    count = len(quay.bay) if dispatching and len(lifts.block) else 0
    current, trial = (
        Stages(np.tile(state.buffer, (count, 1)), np.full(count, -NEVER)) for _ in range(2)
    )
    head_start = tuning.plans.longest_head_start * int(lifts.yard_handover.max(initial=0))
    ends, finish = np.zeros_like(quay.work), np.zeros_like(quay.crane_ready)
    projection = new_projection(tables, quay.work.copy(), ends, finish)
    dispatcher = new_dispatcher(tables, tuning.dispatching)
    notice = longest_notice(dispatcher) + head_start
    margin = float(tuning.plans.margin * quay.prices.port_time)
    steps = len(lifts.block) * steps_per_lift(dispatcher)
    return Trials(current, trial, steps, notice, state, dispatcher, margin, projection)


@inlined
def stage_before(trials: Trials, time: int) -> int:
    """The last stage before which the dispatch is the same, whatever changes from this time on."""
    stage, latest_turn = 0, trials.current.latest_turn
    while stage + 1 < len(latest_turn) and latest_turn[stage + 1] < time - trials.notice:
        stage += 1
    return stage


@helper
def dispatch_trial(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    trials: Trials,
    first: int,
    limit: float,
    travel_cost: int,
) -> tuple[int, int]:
    """Dispatch a plan from a stage on. Returns its cost, or NEVER, and the stages that this took.

    What is still to come is estimated with the durations and `travel_cost` of the current plan.
    """
    state, dispatcher, count = trials.state, trials.dispatcher, len(trials.current.latest_turn)
    copy(trials.current.states[first], state.buffer)
    _resume_with(lifts, plan, state)
    resume_from(state, dispatcher)
    fixed_cost, latest_turn = route_cost(quay, plan), trials.current.latest_turn[first]
    dispatcher.size[0], next_estimate = 0, len(plan.order)
    for stage in range(first, count):
        copy(state.buffer, trials.trial.states[stage])
        trials.trial.latest_turn[stage] = latest_turn
        latest_turn = max(latest_turn, serve_stage(quay, plan, state, dispatcher))
        if dispatcher.size[0] < next_estimate or stage + 1 == count:
            continue
        # An estimate visits every cluster, so it is made once in as many operations.
        next_estimate = dispatcher.size[0] + len(plan.order)
        project_ends(quay, lifts, plan, state, plan.order, trials.projection)
        ends, finish = trials.projection.ends, trials.projection.finish
        lifts_left = len(lifts.block) * (count - stage - 1) / count
        margin = trials.margin * math.sqrt(lifts_left)
        if fixed_cost + finish_cost(quay, plan, ends, finish) + travel_cost > limit + margin:
            return NEVER, stage + 1 - first
    clear_racks(quay, state, dispatcher)
    return fixed_cost + closing_cost(quay, lifts, plan, state), count - first


@inlined
def keep_trial(quay: QuayTables, plan: Plan, trials: Trials, first: int) -> None:
    """Make a finished trial the current dispatch, and note how long each cluster took in it.

    A duration includes any wait for the cluster's first lift, but no break.
    """
    for stage in range(first, len(trials.current.latest_turn)):
        copy(trials.trial.states[stage], trials.current.states[stage])
        trials.current.latest_turn[stage] = trials.trial.latest_turn[stage]
    ends, durations = trials.state.cluster_end, trials.projection.durations
    for cluster, end in enumerate(ends):
        opens = cluster_opens(quay, plan, ends, cluster)
        durations[cluster] = seconds_between(quay.breaks[plan.crane[cluster]], opens, end)


@inlined
def _is_under_way(lifts: LiftTable, cluster: int, next_lift: int) -> bool:
    return lifts.first_lift[cluster] < next_lift < lifts.first_lift[cluster + 1]


@inlined
def _resume_with(lifts: LiftTable, plan: Plan, state: MachineState) -> None:
    """Give each crane that is between clusters the next one of this plan."""
    for crane, cluster in enumerate(plan.first):
        while cluster != NOBODY and state.cluster_end[cluster]:
            cluster = plan.following[cluster]
        if cluster == NOBODY:
            state.next_lift[crane] = NOBODY
        elif not _is_under_way(lifts, cluster, state.next_lift[crane]):
            state.next_lift[crane] = lifts.first_lift[cluster]


@inlined
def project_ends(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    state: MachineState,
    clusters: Ints,
    projection: Projection,
) -> None:
    """Estimate when these clusters and their cranes end, from this state on."""
    ends, finish, durations = projection.ends, projection.finish, projection.durations
    copy(state.cluster_end, ends)
    copy(state.crane_free, finish)
    for cluster in clusters:
        if ends[cluster]:
            continue
        crane = plan.crane[cluster]
        lift = state.next_lift[crane]
        if _is_under_way(lifts, cluster, lift):
            start = state.crane_free[crane]
            left = int(projection.share_left[lift] * durations[cluster])
        else:
            start, left = cluster_opens(quay, plan, ends, cluster), durations[cluster]
        ends[cluster] = finish[crane] = end_of_work(quay.breaks[crane], start, left)
