"""Partial plans, which the beam search grows one choice at a time.

Whenever a crane has finished its cluster, there is a choice of what it does next. The plan is
then dispatched until another crane is free. A complete plan has made one choice for each cluster,
and one for each crane of the crane range to retire.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import Dispatcher, serve_stage
from heuristics.boxes.state import State, opening_state
from heuristics.cranes.cost import move_cost
from heuristics.cranes.plans import NEVER, NOBODY, Plan, blank_plan, note_blockers
from heuristics.cranes.promise import Backlog, Prospect, count_in_backlog, whole_backlog
from heuristics.cranes.trials import project_ends
from heuristics.kernels.compiled import by_reference, inlined
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Ints

RETIRE = -1
"""Stands for a cluster in the choice that a crane does no more work."""

# The entries of a `tally`: how many clusters are placed, a digest of which they are, and what
# the choices have cost apart from time.
PLACED, DIGEST, CHOICE_COST = range(3)


@by_reference
class Partial(NamedTuple):
    """A partial plan with its dispatch. All the arrays are views of `whole`.

    In its plan, `start` is only a cluster's place in the order, and `end` and `finish` are
    projected from the state.
    """

    whole: Ints
    plan: Plan
    state: State
    backlog: Backlog
    tally: Ints
    retired: Ints  # [crane] 1 if it does no more work


def empty_partial(tables: Tables, crane_range: int, prospect: Prospect) -> Partial:
    """The partial plan that has made no choice."""
    quay, state = tables.quay, opening_state(tables)
    plan, retired = blank_plan(quay, crane_range), np.ones_like(quay.crane_ready)
    plan.following[:] = plan.previous[:] = plan.last[:] = state.next_lift[:] = NOBODY
    plan.start[:], retired[crane_range : crane_range + quay.range_size] = NEVER, 0
    arrays = [*state[1:], *plan[1:], *whole_backlog(prospect), np.zeros(3, np.int64), retired]
    whole = np.concatenate([array.view(np.int64).ravel() for array in arrays])
    pieces = np.split(whole, np.cumsum([array.size for array in arrays[:-1]]))
    views = (p.view(a.dtype).reshape(a.shape) for p, a in zip(pieces, arrays, strict=True))
    state = State(whole[: len(state.whole)], *(next(views) for _ in state[1:]))
    plan = Plan(crane_range, *(next(views) for _ in plan[1:]))
    return Partial(whole, plan, state, Backlog(next(views), next(views)), *views)


@inlined
def digest_of(crane: int, cluster: int) -> int:
    """Bits that look random. With NOBODY for the crane they stand for the cluster being placed."""
    bits = ((cluster + 2) * 64 + crane + 2) * 0x2545F4914F6CDD1D
    return (bits ^ bits >> 29) * 0x5851F42D4C957F2D


@inlined
def free_crane(quay: QuayTables, partial: Partial) -> int:
    """The crane that has the next choice, or NOBODY if the plan must be dispatched further first.

    A crane that is ready late waits its turn, since its choice would block the others until then.
    """
    chosen, ready, next_end = NOBODY, NEVER, NEVER
    for crane, lift in enumerate(partial.state.next_lift):
        if lift != NOBODY:
            next_end = min(next_end, partial.plan.finish[crane])
        elif not partial.retired[crane] and quay.crane_ready[crane] < ready:
            chosen, ready = crane, quay.crane_ready[crane]
    return chosen if ready <= next_end else NOBODY


@inlined
def can_retire(quay: QuayTables, partial: Partial, crane: int) -> bool:
    """Whether the other cranes can work all the clusters that are not placed."""
    for cluster, end in enumerate(partial.plan.end):
        covered, other = end > 0, 0
        while not covered and other < len(partial.retired):
            covered = other != crane and not partial.retired[other] and quay.allowed[other, cluster]
            other += 1
        if not covered:
            return False
    return True


@inlined
def choose_next(
    quay: QuayTables, lifts: LiftTable, partial: Partial, prospect: Prospect, cluster: int
) -> None:
    """Give the free crane a cluster, which goes last in the order, or retire it."""
    plan, tally, crane = partial.plan, partial.tally, free_crane(quay, partial)
    if cluster == RETIRE:
        partial.retired[crane] = 1
        return
    tally[CHOICE_COST] += move_cost(quay, crane, plan.last[crane], cluster)
    tally[DIGEST] ^= digest_of(NOBODY, cluster)
    plan.order[tally[PLACED]], plan.start[cluster] = cluster, tally[PLACED]
    plan.crane[cluster], plan.previous[cluster] = crane, plan.last[crane]
    tally[PLACED] += 1
    note_blockers(quay, plan, cluster)
    partial.state.next_lift[crane] = lifts.first_lift[cluster]
    count_in_backlog(prospect, partial.backlog, cluster, -1)


@inlined
def dispatch_to_next_choice(
    quay: QuayTables,
    lifts: LiftTable,
    partial: Partial,
    prospect: Prospect,
    dispatcher: Dispatcher,
) -> None:
    """Serve lifts until a crane is free."""
    plan, state, tally = partial.plan, partial.state, partial.tally
    placed = plan.order[: tally[PLACED]]
    while True:
        project_ends(
            quay,
            lifts,
            plan,
            state,
            prospect.share_left,
            placed,
            prospect.durations,
            plan.end,
            plan.finish,
        )
        working = False
        for lift in state.next_lift:
            working |= lift != NOBODY
        if not working or free_crane(quay, partial) != NOBODY:
            return
        dispatcher.size[0] = 0
        serve_stage(quay, lifts, plan, state, dispatcher)
