"""A relaxation for calls that are short of vehicles: exact routes, with a yard that never delays.

If a rack or the yard crane is always at hand, a lift keeps its vehicle for fixed times before and
after its `quay`. Which vehicle drives a route is left open, since only the way home depends on it.
A discharge takes whichever of its blocks gets the vehicle to its next lift soonest.
"""

from itertools import pairwise

import numpy as np

from cpsat_models.bounds.quick import KnownLimits
from cpsat_models.jobs import FleetJob, Outcome
from cpsat_models.model import PROVING_INFEASIBLE, Expression, Literal, Model, total
from cpsat_models.proofs.master import crane_level
from cpsat_models.proofs.narrowing import Scope, shortest_scope
from cpsat_models.runner.search import Search
from cpsat_models.windows import at_every_block, quay_times, spans_within
from instances.arrays.lifts import LiftTable, shortest_stays
from instances.arrays.types import Ints

DEPOT = 0
"""The node at which every route begins and ends. Lift i is node i + 1."""
BINDING = "the quay cranes and the vehicles together"
PARAMETERS = PROVING_INFEASIBLE | {"add_lp_constraints_lazily": False, "cut_level": 0}


def bound_by_fleet(search: Search, job: FleetJob) -> Outcome:
    """The relaxation's least port time if that is within the job's, and otherwise one more."""
    scope = shortest_scope(search.tables, job, job.port_time)
    model = search.new_model()
    cranes = FleetModel(model, scope).cranes
    model.add(cranes.port_time <= job.port_time)
    answer = search.solve(model, cranes.port_time, PARAMETERS)
    proven = job.port_time + 1 if answer.is_infeasible else min(answer.bound, job.port_time + 1)
    bounds = KnownLimits(search.tables).bounds(proven, BINDING)
    return Outcome(
        bounds=bounds if proven > job.bounds.port_time else None,
        finished=answer.is_infeasible or answer.is_optimal,
    )


def _until_next_lift(lifts: LiftTable) -> Ints:
    """[a, b]: the seconds from a's `quay` until its vehicle can be where b is taken up."""
    after = lifts.quay_handover + (lifts.drive + shortest_stays(lifts)) * ~lifts.is_load
    return after[:, None] + lifts.empty_drive[np.ix_(lifts.destination, lifts.origin)]


class FleetModel:
    """The crane model, each lift's `quay`, and routes through the lifts."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.model, self.scope, self.lifts = model, scope, scope.tables.lifts
        self.cranes = crane_level(model, scope)
        lifts, hint = self.lifts, scope.hint
        self.low, self.high = quay_times(scope.tables, scope.spans)
        self.quay = list(map(model.integer, self.low, self.high, hint.quay))
        self.before = (lifts.drive + shortest_stays(lifts)) * lifts.is_load
        order = np.argsort(hint.quay)
        self.hinted = [order[hint.vehicle[order] == v].tolist() for v in np.unique(hint.vehicle)]

        self.crane_cycles()
        self.firsts, self.lasts, between = self.routes()
        self.fleet_time(between)

    def crane_cycles(self) -> None:
        """B1, B10 and S1."""
        lifts = self.lifts
        self.cranes.span_cycles(self.quay.__getitem__)
        for lift in np.flatnonzero(np.diff(lifts.cluster) == 0).tolist():
            cycle = int(lifts.trail[lift] + lifts.lead[lift + 1])
            self.model.add(self.quay[lift + 1] >= self.quay[lift] + cycle)

    def routes(self) -> tuple[list[Literal], list[Literal], Expression]:
        """B2 and B5. Returns which lifts begin and end a route, and the seconds in between."""
        model, lifts, cluster = self.model, self.lifts, self.lifts.cluster.tolist()
        numbers = range(len(cluster))
        firsts = [model.flag(any(route[0] == i for route in self.hinted)) for i in numbers]
        lasts = [model.flag(any(route[-1] == i for route in self.hinted)) for i in numbers]
        model.add(sum(firsts) <= len(lifts.vehicle_home))
        there = (lifts.vehicle_ready[:, None] + lifts.empty_drive[lifts.vehicle_start]).min(axis=0)
        arcs, legs = [], []
        for lift, earliest in enumerate((there[lifts.origin] + self.before).tolist()):
            model.add(self.quay[lift] >= earliest).only_enforce_if(firsts[lift])
            arcs += [(DEPOT, lift + 1, firsts[lift]), (lift + 1, DEPOT, lasts[lift])]

        onwards = np.min(list(map(_until_next_lift, at_every_block(self.scope.tables))), axis=0)
        apart = onwards + self.before
        backwards = self.cranes.ordered.T[np.ix_(cluster, cluster)]
        backwards |= np.tril(lifts.cluster[:, None] == lifts.cluster)
        possible = ~backwards & (self.low[:, None] + apart <= self.high)
        taken = {pair for route in self.hinted for pair in pairwise(route)}
        for first, then in np.argwhere(possible).tolist():
            arc, seconds = model.flag((first, then) in taken), int(apart[first, then])
            model.add(self.quay[then] >= self.quay[first] + seconds).only_enforce_if(arc)
            if (reverse := self.cranes.before.get((cluster[then], cluster[first]))) is not None:
                model.add_implication(reverse, ~arc)
            arcs.append((first + 1, then + 1, arc))
            legs.append((arc, seconds))
        model.add_multiple_circuit(arcs)
        return firsts, lasts, total(legs)

    def fleet_time(self, between: Expression) -> None:
        """The routes fit into the vehicles' time. This is implied, but it is what proves bounds."""
        lifts, finish = self.lifts, self.cranes.finish
        opening = int(self.scope.spans.first.min())
        waits = [quay - opening for quay in self.quay], [finish - quay for quay in self.quay]
        at_start = self._unused(self.firsts, waits[0], self.low - opening, lifts.lead)
        # If all ships had the same deadline, a lift would have to be this much ahead of it.
        tables, same_deadline = self.scope.tables, np.zeros_like(self.scope.soonest)
        spans = spans_within(tables.quay, self.scope.spans.first, same_deadline)
        at_end = self._unused(self.lasts, waits[1], -quay_times(tables, spans)[1], lifts.trail)
        vehicles = len(lifts.vehicle_home)
        self.model.add(at_start + between + at_end <= vehicles * (finish - opening))

    def _unused(
        self, chosen: list[Literal], waits: list[Expression], least: Ints, within_cycle: Ints
    ) -> Expression:
        """The vehicles' time before their first lifts, or after their last.

        Each crane begins one cycle at a time, so the vehicles get their first lifts in waves.
        """
        model, lifts, seconds = self.model, self.lifts, []
        for flag, wait, shortest in zip(chosen, waits, least.tolist(), strict=True):
            own = model.integer(0, self.cranes.deadline, model.hinted(flag) * model.hinted(wait))
            model.add(own == wait).only_enforce_if(flag)
            model.add(own == 0).only_enforce_if(~flag)
            model.add(own >= shortest * flag)
            seconds.append(own)
        cranes, cycle = self.scope.tables.quay.range_size, int((lifts.lead + lifts.trail).min())
        beyond_own_cycles = sum(seconds) - total(zip(chosen, within_cycle, strict=True))
        late = [sum(chosen) - wave for wave in range(cranes, len(lifts.vehicle_home), cranes)]
        for waves in range(len(late)):
            model.add(beyond_own_cycles >= cycle * sum(late[: waves + 1]))
        return sum(seconds)
