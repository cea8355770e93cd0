"""Beam search: building plans in the order of time, with the dispatcher serving them as they grow.

The beam holds many partial plans. Each branches on its next choice, and the branches with the best
promise form the next beam. So a choice is judged by what vehicles and yard cranes really make of
it, at the price of dispatching a few lifts and not the whole call.
"""

from typing import NamedTuple

import numpy as np

from heuristics.boxes.dispatch import Dispatcher, new_dispatcher
from heuristics.cranes.cost import move_cost
from heuristics.cranes.partials import (
    CHOICE_COST,
    DIGEST,
    PLACED,
    RETIRE,
    Partial,
    can_retire,
    choose_next,
    digest_of,
    dispatch_to_next_choice,
    empty_partial,
    free_crane,
)
from heuristics.cranes.plans import NEVER, NOBODY, Plan, earliest_start, new_plan, seconds_between
from heuristics.cranes.promise import Crew, Prospect, count_in_backlog, new_crew, promise
from heuristics.kernels.annealing import STEPS_PER_UNIT
from heuristics.kernels.compiled import by_reference, copy, inlined, kernel
from heuristics.parameters import Dispatching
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


@by_reference
class Branches(NamedTuple):
    """The choices that are open to the partial plans of a beam."""

    parent: Ints  # its row in the beam
    crane: Ints
    cluster: Ints
    digest: Ints  # equal for branches that have placed the same clusters and are working the same
    cost: Floats  # by its promise


def unsupported(tables: Tables) -> str | None:
    """Why the beam search cannot take a call, or None if it can."""
    return "its promise is the end of one ship" if len(tables.quay.ships.due) > 1 else None


def beam_search(
    tables: Tables, plan: Plan, kept: Flags, prospect: Prospect, rules: Dispatching, budget: Budget
) -> Plan | None:
    """The best plan of a beam that is as wide as the budget allows.

    It has the cranes of the given plan, and begins as that does with the clusters that are `kept`.
    Returns None if the budget is stopped, or if the cranes' reach leaves every plan stuck.
    """
    beam = Beam(tables, plan.crane_range, prospect, rules)
    beam.follow(plan, kept)
    effort, began, rows = _effort_of_a_row(tables, beam.partial), budget.spent, 0
    widest = LARGEST_BYTES // beam.partial.whole.nbytes
    for left in range(len(tables.quay.bay) + tables.quay.range_size - beam.choices, 0, -1):
        branches = beam.branches()
        if not len(branches.cost) or budget.stop.is_set():
            return None
        # The first rows go by the estimate of their effort, and later ones by what those took.
        rate = (budget.spent - began + 200 * effort) / (200 + rows)
        width = max(1, min(int(budget.left / (left * rate)), widest))
        beam.grow(branches, _most_promising(branches, width))
        rows += len(beam.rows)
        budget.charge(EFFORT_OF_A_CHOICE + effort * len(beam.rows))
    return beam.best()


class Beam:
    """Partial plans that have made equally many `choices`, as `rows`, the best first."""

    def __init__(
        self, tables: Tables, crane_range: int, prospect: Prospect, rules: Dispatching
    ) -> None:
        self.quay, self.lifts, self.prospect = tables.quay, tables.lifts, prospect
        self.partial = empty_partial(tables, crane_range, prospect)
        self.rows, self.choices = self.partial.whole[None].copy(), 0
        self._crew = new_crew(len(tables.quay.allowed), prospect)
        self._dispatcher = new_dispatcher(tables, rules)

    def branches(self) -> Branches:
        clusters = len(self.quay.bay)
        size = len(self.rows) * min(clusters + 1, MOST_BRANCHES) + clusters + 1
        room = Branches._make([*np.empty((4, size), dtype=np.int64), np.empty(size)])
        count = _branch(self.quay, self.rows, self.partial, self.prospect, self._crew, room)
        return Branches._make(column[:count] for column in room)

    def grow(self, branches: Branches, chosen: Ints) -> None:
        """Replace the rows by these branches."""
        grown = np.empty((len(chosen), len(self.partial.whole)), dtype=np.int64)
        parents, clusters = branches.parent[chosen], branches.cluster[chosen]
        tools = self.partial, self.prospect, self._dispatcher
        _grow(self.quay, self.lifts, self.rows, parents, clusters, *tools, grown)
        self.rows, self.choices = grown, self.choices + 1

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
        self.partial.whole[:], plan = self.rows[0], self.partial.plan
        return new_plan(self.quay, plan.crane_range, plan.order, plan.crane)


def _most_promising(branches: Branches, width: int) -> Ints:
    """The best branches in order. Of those that differ only in their past, the best is enough."""
    cost = branches.cost
    candidates = min(len(cost), 4 * width)  # enough are left once the duplicates are out
    best = np.argpartition(cost, candidates - 1)[:candidates]
    best = best[np.lexsort((best, cost[best]))]
    firsts = np.unique(branches.digest[best], return_index=True)[1]
    return best[np.sort(firsts)[:width]]


def _effort_of_a_row(tables: Tables, partial: Partial) -> float:
    """What it takes to grow and branch one partial plan, in units of about a second."""
    lifts, clusters, columns = tables.lifts, len(tables.quay.bay), len(partial.backlog.before)
    dispatching = len(lifts.block) / clusters * (60 + len(lifts.vehicle_home)) / 8
    branching = columns * (columns + tables.quay.range_size**2) / 6
    return (dispatching + branching + clusters + len(partial.whole) / 20) / STEPS_PER_UNIT


@kernel
def _branch(
    quay: QuayTables, beam: Ints, partial: Partial, prospect: Prospect, crew: Crew, found: Branches
) -> int:
    """List the branches of the beam's plans, as far as there is room. Returns how many."""
    plan, count, price = partial.plan, 0, max(1, quay.prices.port_time, quay.prices.crane_wait)
    for parent in range(len(beam)):
        if count + len(plan.order) >= len(found.parent):
            break
        copy(beam[parent], partial.whole)
        crane = free_crane(quay, partial)
        digest, latest = _muster(quay, partial, prospect, crew)
        if partial.tally[PLACED] == len(plan.order):
            digest += parent  # complete plans differ in nothing but their past
        for cluster in range(RETIRE, len(plan.order)):
            end = _expected_end(quay, partial, prospect, crew, crane, cluster, latest)
            if end == NEVER:
                continue
            found.parent[count], found.crane[count], found.cluster[count] = parent, crane, cluster
            found.digest[count] = digest ^ digest_of(crane, cluster)
            found.cost[count] = partial.tally[CHOICE_COST] + price * end
            if cluster != RETIRE:
                found.digest[count] ^= digest_of(NOBODY, cluster)
                found.cost[count] += move_cost(quay, crane, plan.last[crane], cluster)
            count += 1
    return count


@inlined
def _muster(quay: QuayTables, partial: Partial, prospect: Prospect, crew: Crew) -> tuple[int, int]:
    """Fill in the crew. Returns a digest of it and of the placed clusters, and their latest end."""
    plan, state, digest, latest = partial.plan, partial.state, partial.tally[DIGEST], 0
    for crane, finish in enumerate(plan.finish):
        free = finish or max(quay.opening[plan.crane_range], quay.crane_ready[crane])
        crew.cluster[crane], crew.free[crane] = NOBODY, _put_off(quay, prospect, crane, free)
        latest = max(latest, finish if partial.retired[crane] or not finish else crew.free[crane])
        if partial.retired[crane]:
            crew.free[crane] = NEVER
            digest ^= digest_of(crane, RETIRE)
        elif state.next_lift[crane] != NOBODY:
            cluster = crew.cluster[crane] = plan.last[crane]
            since = _put_off(quay, prospect, crane, state.crane_free[crane])
            crew.since[crane] = max(since, crew.free[crane] - prospect.durations[cluster])
            digest ^= digest_of(crane, cluster)
    return digest, latest


@inlined
def _put_off(quay: QuayTables, prospect: Prospect, crane: int, time: int) -> int:
    """A time as a `Crew` counts it."""
    return prospect.horizon - seconds_between(quay.breaks[crane], time, prospect.horizon)


@inlined
def _expected_end(
    quay: QuayTables,
    partial: Partial,
    prospect: Prospect,
    crew: Crew,
    crane: int,
    cluster: int,
    latest: int,
) -> float:
    """The promise if the free crane takes a cluster or retires. NEVER if it cannot."""
    plan = partial.plan
    if cluster == RETIRE:
        if not can_retire(quay, partial, crane):
            return NEVER
        crew.cluster[crane], crew.free[crane] = NOBODY, NEVER
    else:
        if plan.end[cluster] or not quay.allowed[crane, cluster]:
            return NEVER
        plan.crane[cluster] = crane
        start = earliest_start(quay, plan, cluster)
        if start == NEVER:
            return NEVER
        start = _put_off(quay, prospect, crane, start)
        crew.cluster[crane], crew.since[crane] = cluster, start
        crew.free[crane] = start + prospect.durations[cluster]
        latest = max(latest, crew.free[crane])
        count_in_backlog(prospect, partial.backlog, cluster, -1)
    end = promise(prospect, crew, partial.backlog, latest)
    if cluster != RETIRE:
        count_in_backlog(prospect, partial.backlog, cluster, 1)
    return end


@kernel
def _grow(
    quay: QuayTables,
    lifts: LiftTable,
    beam: Ints,
    parents: Ints,
    clusters: Ints,
    partial: Partial,
    prospect: Prospect,
    dispatcher: Dispatcher,
    grown: Ints,
) -> None:
    """Make these choices in these rows of the beam, and put the results in `grown`."""
    for row, parent in enumerate(parents):
        copy(beam[parent], partial.whole)
        choose_next(quay, lifts, partial, prospect, clusters[row])
        dispatch_to_next_choice(quay, lifts, partial, prospect, dispatcher)
        copy(partial.whole, grown[row])
