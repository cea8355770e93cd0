"""Beam search: building crane plans in the order of time, and dispatching them as they grow.

The beam holds many partial plans. Whenever a crane of one is free, the plan branches on the cluster
that this crane takes next, or on retiring it. The branches with the lowest estimated cost form the
next beam, and each is dispatched until another crane is free. So a choice is judged by what
vehicles and yard cranes really make of it, at the price of dispatching a few lifts and not the
whole call.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import (
    Dispatcher,
    new_dispatcher,
    resume_from,
    serve_stage,
    steps_per_lift,
)
from heuristics.boxes.operations import MachineState, opening_state
from heuristics.cranes.cost import move_cost
from heuristics.cranes.estimates import (
    Backlog,
    BeamEstimates,
    CraneStates,
    count_in_backlog,
    estimated_end,
    full_backlog,
    new_crane_states,
)
from heuristics.cranes.plans import (
    NEVER,
    NOBODY,
    Plan,
    blank_plan,
    earliest_start,
    new_plan,
    note_blockers,
    seconds_between,
)
from heuristics.cranes.trials import Projection, new_projection, project_ends
from heuristics.kernels.compiled import by_reference, copy, in_one_buffer, inlined, kernel
from heuristics.kernels.randomness import STEPS_PER_UNIT
from heuristics.parameters import DispatchRules
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Flags, Floats, Ints
from instances.budget import Budget

LARGEST_BYTES = 32 * 2**20
"""A beam is no wider than fits this. Several searches gain more than a wider one."""
EFFORT_OF_A_CHOICE = 1.2e-4
"""What Python spends on each step of a beam, in units of about a second."""
MOST_BRANCHES = 40
"""There is room for this many branches a plan, as a crane seldom has more clusters to pick."""
RETIRE = -1
"""Stands for a cluster in the choice that a crane does no more work."""

# A partial plan's `counters`: how many clusters are placed, a digest of which they are, and what
# the choices have cost apart from time.
PLACED, DIGEST, CHOICE_COST = range(3)


def beam_search(
    tables: Tables,
    plan: Plan,
    kept: Flags,
    estimates: BeamEstimates,
    rules: DispatchRules,
    budget: Budget,
) -> Plan | None:
    """The best plan of a beam that is as wide as the budget allows. The call must have one ship.

    It has the cranes of the given plan, and begins as that does with the clusters that are `kept`.
    Returns None if the budget is stopped, or if the cranes' reach leaves every plan stuck.
    """
    beam = Beam(tables, plan.first_crane, estimates, rules)
    beam.follow(plan, kept)
    effort, began, rows = _effort_of_a_row(tables, beam.space), budget.spent, 0
    widest = LARGEST_BYTES // beam.partial.buffer.nbytes
    for left in range(len(tables.quay.bay) + tables.quay.range_size - beam.choices, 0, -1):
        branches = beam.branches()
        if not len(branches.cost) or budget.stop.is_set():
            return None
        # The first rows go by the estimate of their effort, and later ones by what those took.
        rate = (budget.spent - began + 200 * effort) / (200 + rows)
        width = max(1, min(int(budget.left / (left * rate)), widest))
        beam.grow(branches, _cheapest(branches, width))
        rows += len(beam.rows)
        budget.charge(EFFORT_OF_A_CHOICE + effort * len(beam.rows))
    return beam.best()


@by_reference
class PartialPlan(NamedTuple):
    """The choices so far, and the state to which the dispatcher has brought the machines.

    A complete plan has made one choice for each cluster, and one for each crane to retire. In
    `plan`, `start` is only a cluster's place in the order, and `end` and `finish` are projected
    from the state. All the arrays are views of `buffer`.
    """

    buffer: Ints
    plan: Plan
    state: MachineState
    backlog: Backlog
    counters: Ints
    retired: Ints  # [crane] 1 if it does no more work


@by_reference
class Workspace(NamedTuple):
    """All that the kernels need beside the tables. They copy one row at a time into `partial`."""

    partial: PartialPlan
    estimates: BeamEstimates
    projection: Projection  # writes to the `end` and `finish` of the partial plan
    cranes: CraneStates
    dispatcher: Dispatcher


@by_reference
class Branches(NamedTuple):
    """The choices that are open to the partial plans of a beam."""

    parent: Ints  # its row in the beam
    crane: Ints
    cluster: Ints
    digest: Ints  # equal for branches that have placed the same clusters and are working the same
    cost: Floats  # estimated


def _empty_partial(tables: Tables, first_crane: int, estimates: BeamEstimates) -> PartialPlan:
    """The partial plan that has made no choice."""
    quay, state = tables.quay, opening_state(tables)
    plan, retired = blank_plan(quay, first_crane), np.ones_like(quay.crane_ready)
    plan.following[:] = plan.previous[:] = plan.last[:] = state.next_lift[:] = NOBODY
    plan.start[:], retired[first_crane : first_crane + quay.range_size] = NEVER, 0
    arrays = *state[1:], *plan[1:], *full_backlog(estimates), np.zeros(3, np.int64), retired
    buffer, *views = in_one_buffer(*arrays)
    view = iter(views)
    state = MachineState(buffer[: len(state.buffer)], *(next(view) for _ in state[1:]))
    plan = Plan(first_crane, *(next(view) for _ in plan[1:]))
    return PartialPlan(buffer, plan, state, Backlog(next(view), next(view)), *view)


class Beam:
    """Partial plans that have made equally many `choices`. `rows` has their buffers, best first."""

    def __init__(
        self, tables: Tables, first_crane: int, estimates: BeamEstimates, rules: DispatchRules
    ) -> None:
        self.quay, self.lifts = tables.quay, tables.lifts
        self.partial = _empty_partial(tables, first_crane, estimates)
        self.rows, self.choices = self.partial.buffer[None].copy(), 0
        plan, cranes = self.partial.plan, new_crane_states(len(self.quay.allowed), estimates)
        projection = new_projection(tables, estimates.durations, plan.end, plan.finish)
        dispatcher = new_dispatcher(tables, rules)
        self.space = Workspace(self.partial, estimates, projection, cranes, dispatcher)

    def branches(self) -> Branches:
        clusters = len(self.quay.bay)
        size = len(self.rows) * min(clusters + 1, MOST_BRANCHES) + clusters + 1
        found = Branches._make([*np.empty((4, size), dtype=np.int64), np.empty(size)])
        count = _branch(self.quay, self.rows, self.space, found)
        return Branches._make(column[:count] for column in found)

    def grow(self, branches: Branches, chosen: Ints) -> None:
        """Replace the rows by these branches."""
        self.rows, self.choices = self.rows[branches.parent[chosen]], self.choices + 1
        _grow(self.quay, self.lifts, self.rows, branches.cluster[chosen], self.space)

    def follow(self, plan: Plan, kept: Flags) -> None:
        """Make the choices of a plan, until one concerns a cluster that is not `kept`."""
        upcoming = plan.first.copy()
        while len((branches := self.branches()).crane):
            cluster = upcoming[branches.crane[0]]
            chosen = np.flatnonzero(branches.cluster == cluster)
            if cluster == NOBODY or not kept[cluster] or not len(chosen):
                return
            upcoming[branches.crane[0]] = plan.following[cluster]
            self.grow(branches, chosen)

    def best(self) -> Plan:
        """The first row, once it is complete."""
        self.partial.buffer[:], plan = self.rows[0], self.partial.plan
        return new_plan(self.quay, plan.first_crane, plan.order, plan.crane)


def _cheapest(branches: Branches, width: int) -> Ints:
    """The best branches in order. Of those that differ only in their past, the best is enough."""
    cost = branches.cost
    candidates = min(len(cost), 4 * width)  # enough are left once the duplicates are out
    best = np.argpartition(cost, candidates - 1)[:candidates]
    best = best[np.lexsort((best, cost[best]))]
    firsts = np.unique(branches.digest[best], return_index=True)[1]
    return best[np.sort(firsts)[:width]]


def _effort_of_a_row(tables: Tables, space: Workspace) -> float:
    """What it takes to grow and branch one partial plan, in units of about a second."""
    partial = space.partial
    clusters, columns = len(tables.quay.bay), len(partial.backlog.before)
    dispatching = len(tables.lifts.block) / clusters * steps_per_lift(space.dispatcher)
    branching = columns * (columns + tables.quay.range_size**2) / 6
    return (dispatching + branching + clusters + len(partial.buffer) / 20) / STEPS_PER_UNIT


@kernel
def _branch(quay: QuayTables, rows: Ints, space: Workspace, found: Branches) -> int:
    """List the branches of the beam's plans, as far as there is room. Returns how many."""
    partial = space.partial
    plan, count, price = partial.plan, 0, max(1, quay.prices.port_time, quay.prices.crane_wait)
    for parent in range(len(rows)):
        if count + len(plan.order) >= len(found.parent):
            break
        copy(rows[parent], partial.buffer)
        crane = _free_crane(quay, partial)
        digest, latest = _fill_crane_states(quay, space)
        if partial.counters[PLACED] == len(plan.order):
            digest += parent  # complete plans differ in nothing but their past
        for cluster in range(RETIRE, len(plan.order)):
            end = _end_after_choice(quay, space, crane, cluster, latest)
            if end == NEVER:
                continue
            found.parent[count], found.crane[count], found.cluster[count] = parent, crane, cluster
            found.digest[count] = digest ^ _digest_of(crane, cluster)
            found.cost[count] = partial.counters[CHOICE_COST] + price * end
            if cluster != RETIRE:
                found.digest[count] ^= _digest_of(NOBODY, cluster)
            found.cost[count] += move_cost(quay, plan, crane, plan.last[crane], cluster)
            count += 1
    return count


@inlined
def _fill_crane_states(quay: QuayTables, space: Workspace) -> tuple[int, int]:
    """Note in `cranes` what each crane of a partial plan is doing.

    Returns a digest of that and of the placed clusters, and the latest end of those.
    """
    partial, estimates, cranes = space.partial, space.estimates, space.cranes
    plan, state, digest, latest = partial.plan, partial.state, partial.counters[DIGEST], 0
    for crane, finish in enumerate(plan.finish):
        free = finish or max(quay.opening[plan.first_crane], quay.crane_ready[crane])
        cranes.cluster[crane], cranes.free[crane] = (
            NOBODY,
            _delayed_by_breaks(quay, estimates, crane, free),
        )
        latest = max(latest, finish if partial.retired[crane] or not finish else cranes.free[crane])
        if partial.retired[crane]:
            cranes.free[crane] = NEVER
            digest ^= _digest_of(crane, RETIRE)
        elif state.next_lift[crane] != NOBODY:
            cluster = cranes.cluster[crane] = plan.last[crane]
            since = _delayed_by_breaks(quay, estimates, crane, state.crane_free[crane])
            cranes.since[crane] = max(since, cranes.free[crane] - estimates.durations[cluster])
            digest ^= _digest_of(crane, cluster)
    return digest, latest


@inlined
def _delayed_by_breaks(quay: QuayTables, estimates: BeamEstimates, crane: int, time: int) -> int:
    """The time, delayed by the crane's remaining breaks."""
    return estimates.horizon - seconds_between(quay.breaks[crane], time, estimates.horizon)


@inlined
def _end_after_choice(
    quay: QuayTables, space: Workspace, crane: int, cluster: int, latest: int
) -> float:
    """The `estimated_end` if the free crane takes a cluster or retires. NEVER if it cannot."""
    partial, estimates, cranes = space.partial, space.estimates, space.cranes
    plan = partial.plan
    if cluster == RETIRE:
        if not _can_retire(quay, partial, crane):
            return NEVER
        cranes.cluster[crane], cranes.free[crane] = NOBODY, NEVER
    else:
        if plan.end[cluster] or not quay.allowed[crane, cluster]:
            return NEVER
        plan.crane[cluster] = crane
        start = earliest_start(quay, plan, cluster)
        if start == NEVER:
            return NEVER
        start = _delayed_by_breaks(quay, estimates, crane, start)
        cranes.cluster[crane], cranes.since[crane] = cluster, start
        cranes.free[crane] = start + estimates.durations[cluster]
        latest = max(latest, cranes.free[crane])
        count_in_backlog(estimates, partial.backlog, cluster, -1)
    end = estimated_end(estimates, cranes, partial.backlog, latest)
    if cluster != RETIRE:
        count_in_backlog(estimates, partial.backlog, cluster, 1)
    return end


@kernel
def _grow(quay: QuayTables, lifts: LiftTable, rows: Ints, clusters: Ints, space: Workspace) -> None:
    """In each row, give the free crane this cluster and dispatch up to the next choice."""
    for row, cluster in enumerate(clusters):
        copy(rows[row], space.partial.buffer)
        resume_from(space.partial.state, space.dispatcher)
        _choose(quay, lifts, space, cluster)
        _dispatch_to_next_choice(quay, lifts, space)
        copy(space.partial.buffer, rows[row])


@inlined
def _choose(quay: QuayTables, lifts: LiftTable, space: Workspace, cluster: int) -> None:
    """Give the free crane a cluster, which goes last in the order, or retire it."""
    partial = space.partial
    plan, counters, crane = partial.plan, partial.counters, _free_crane(quay, partial)
    counters[CHOICE_COST] += move_cost(quay, plan, crane, plan.last[crane], cluster)
    if cluster == RETIRE:
        partial.retired[crane] = 1
        return
    counters[DIGEST] ^= _digest_of(NOBODY, cluster)
    plan.order[counters[PLACED]], plan.start[cluster] = cluster, counters[PLACED]
    plan.crane[cluster], plan.previous[cluster] = crane, plan.last[crane]
    counters[PLACED] += 1
    note_blockers(quay, plan, cluster)
    partial.state.next_lift[crane] = lifts.first_lift[cluster]
    count_in_backlog(space.estimates, partial.backlog, cluster, -1)


@inlined
def _dispatch_to_next_choice(quay: QuayTables, lifts: LiftTable, space: Workspace) -> None:
    """Serve lifts until a crane is free."""
    partial, plan, state = space.partial, space.partial.plan, space.partial.state
    placed = plan.order[: partial.counters[PLACED]]
    while True:
        project_ends(quay, lifts, plan, state, placed, space.projection)
        working = False
        for lift in state.next_lift:
            working |= lift != NOBODY
        if not working or _free_crane(quay, partial) != NOBODY:
            return
        space.dispatcher.size[0] = 0
        serve_stage(quay, plan, state, space.dispatcher)


@inlined
def _digest_of(crane: int, cluster: int) -> int:
    """A hash of a crane working a cluster, or with NOBODY of the cluster being placed."""
    bits = ((cluster + 2) * 64 + crane + 2) * 0x2545F4914F6CDD1D
    return (bits ^ bits >> 29) * 0x5851F42D4C957F2D


@inlined
def _free_crane(quay: QuayTables, partial: PartialPlan) -> int:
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
def _can_retire(quay: QuayTables, partial: PartialPlan, crane: int) -> bool:
    """Whether the other cranes can work all the clusters that are not placed."""
    for cluster, end in enumerate(partial.plan.end):
        covered, other = end > 0, 0
        while not covered and other < len(partial.retired):
            covered = other != crane and not partial.retired[other] and quay.allowed[other, cluster]
            other += 1
        if not covered:
            return False
    return True
