"""The sweep table: when every crane moves one way, only the assignment is left to choose.

A cluster's *station* on a crane is its bay less one pitch for each crane behind, both counted in
the direction of travel. A crane passes a station only after the crane ahead has, so the timing is
that of a flow shop. Times in the table leave out the travel from station 0.
"""

from itertools import pairwise

import numpy as np

from cpsat_models.jobs import SweepJob
from cpsat_models.model import Expression, Literal, Model, Problem, Values, Variable, total
from cpsat_models.plans import precedence_order, read_plan, time_plan, write_plan
from instances import Schedule
from instances.geometry import travel_seconds
from instances.tables import Ints, Tables
from instances.timetable import gang_of

PARAMETERS = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
    "transitive_precedences_work_limit": 0,
}
BANDS = (0.35, 0.8, 1.4)
"""How far a crane may stray from its even share of the vessel, in shares, in the first searches."""


def sweep_problem(model: Model, tables: Tables, job: SweepJob) -> Problem:
    """Minimise the end of a sweep."""
    sweep = SweepModel(model, tables, job)
    port_time = sweep.finish - tables.quay.arrival
    return Problem(port_time, sweep.schedule, PARAMETERS, bans=[sweep.strays(b) for b in BANDS])


class SweepModel:
    """The cranes of one gang, numbered from the rearmost.

    `on[crane][cluster]` is the assignment; `beyond[crane][cluster]` says that the cluster is on
    that crane or one ahead of it.
    """

    def __init__(self, model: Model, tables: Tables, job: SweepJob) -> None:
        self.model, self.tables, self.quay = model, tables, tables.quay
        quay, size, way = tables.quay, tables.quay.gang_size, 1 if job.rightwards else -1
        given = read_plan(tables, job.hint).crane if job.hint else None
        gang = self._nearest_gang() if given is None else gang_of(quay, given)
        self.rank = np.arange(gang, gang + size)[::way]
        self.station = way * quay.bay - quay.pitch * np.arange(size)[:, None]
        self.station -= self.station.min()
        slowest = min(crane.speed for crane in tables.instance.cranes[gang : gang + size])
        self.travel = self.station * travel_seconds(tables.instance.vessel.bay_length, slowest)
        self.release = np.maximum(quay.earliest[self.rank], quay.opening[gang]) - self.travel
        self.floor = np.minimum.accumulate(self.release.min(axis=1)).tolist()
        self.same_bay = quay.precedes & (quay.bay[:, None] == quay.bay)
        self.horizon = int(self.release.max() + quay.work.sum())
        # Where each cluster's bay begins and ends if the work is laid out in shares of one crane.
        bay, share = self.station[0], quay.work * size / quay.work.sum()
        self.shares = (bay[:, None] > bay) @ share, (bay[:, None] >= bay) @ share
        even = np.mean(self.shares, axis=0).astype(np.int64)
        self.hint = self._in_order(even if given is None else way * (given - self.rank[0]))

        self.on = [[model.flag(own == crane) for own in self.hint] for crane in range(size)]
        self.beyond = self.one_crane_each()
        self.precedences()
        self.finish = self.last_end(self.table(), self.loads())

    def one_crane_each(self) -> list[list[Literal]]:
        """Q1."""
        model, count = self.model, len(self.hint)
        middle = [[model.flag(own >= c) for own in self.hint] for c in range(1, len(self.on))]
        beyond: list[list[Literal]] = [[model.always] * count, *middle, [~model.always] * count]
        for choices, (these, next_ones) in zip(self.on, pairwise(beyond), strict=True):
            for on, this, next_one in zip(choices, these, next_ones, strict=True):
                model.add_exactly_one(~this, on, next_one)
        return beyond

    def precedences(self) -> None:
        """Q6 within a bay, which the cranes ahead reach first."""
        for first, then in np.argwhere(self.same_bay).tolist():
            for beyond in self.beyond[1:-1]:
                self.model.add_implication(beyond[then], beyond[first])

    def table(self) -> list[Expression]:
        """Q2, Q4 and Q5: when each crane leaves each station. Returns the last for each crane."""
        left: list[Expression] = list(self.floor)
        for station in np.unique(self.station).tolist():
            for crane in reversed(range(len(left))):
                here = np.flatnonzero(self.station[crane] == station)
                times = self._work_done(crane, here, left[crane], self.floor[crane])
                left[crane] = self._after(times + left[crane + 1 : crane + 2], self.floor[crane])
        return left

    def loads(self) -> list[Expression]:
        """When each crane would be done if it never waited. Implied, but it prunes much sooner."""
        model, work = self.model, self.quay.work

        def work_of(choices: list[Literal]) -> Variable:
            return model.equal_to(total(zip(choices, work, strict=True)), 0, work.sum())

        loads = [work_of(choices) for choices in self.on]
        for load, (these, next_ones) in zip(
            loads, pairwise(map(work_of, self.beyond)), strict=True
        ):
            model.add(load == these - next_ones)
        model.add(sum(loads) == int(work.sum()))
        return [floor + load for floor, load in zip(self.floor, loads, strict=True)]

    def last_end(self, left: list[Expression], done: list[Expression]) -> Expression:
        """Those times with the travel put back, as far as each crane works or is pushed."""
        model, unused = self.model, -self.horizon - int(np.abs(self.release).max())
        reach: Expression = unused
        ends = []
        for crane, travel in enumerate(self.travel):
            hinted = travel[self.hint == crane].max(initial=model.hinted(reach))
            behind, reach = reach, model.integer(unused, self.travel.max(), hinted)
            model.add(reach >= behind)
            for seconds, on in zip(travel.tolist(), self.on[crane], strict=True):
                model.add(reach >= seconds).only_enforce_if(on)
            ends += [left[crane] + reach, done[crane] + reach]
        last = max(map(model.hinted, ends))
        finish = model.integer(0, last, last)
        for end in ends:
            model.add(finish >= end)
        return finish

    def strays(self, band: float) -> list[Variable]:
        """The assignments, but for the hint's, that lie this far from a crane's even share."""
        begins, ends = self.shares
        crane = np.arange(len(self.on))[:, None]
        far = (np.maximum(begins - crane - 1, crane - ends) > band) & (crane != self.hint)
        return [self.on[crane][cluster] for crane, cluster in np.argwhere(far)]

    def schedule(self, values: Values) -> Schedule:
        """The solution's assignment, swept and timed under all the rules."""
        crane = np.array([[values[on.index] for on in row] for row in self.on]).argmax(axis=0)
        station = self.station[crane, np.arange(len(crane))]
        plan = time_plan(self.quay, self.rank[crane], station, self.quay.work)
        return write_plan(self.tables, plan)

    def _work_done(
        self, crane: int, here: Ints, arrival: Expression, floor: int
    ) -> list[Expression]:
        """Times before which the crane cannot have done its share of these clusters."""
        on, release, work = self.on[crane], self.release[crane], self.quay.work
        times = [arrival + total((on[cluster], work[cluster]) for cluster in here)]
        for cluster in here[release[here] > floor]:
            later = total((on[c], work[c]) for c in here if release[c] >= release[cluster])
            times.append(floor + int(release[cluster] - floor) * on[cluster] + later)
        return times

    def _after(self, times: list[Expression], floor: int) -> Expression:
        after = self.model.integer(floor, self.horizon, max(map(self.model.hinted, times)))
        for time in times:
            self.model.add(after >= time)
        return after

    def _nearest_gang(self) -> int:
        quay = self.quay
        starts = [
            np.maximum(quay.earliest[gang : gang + quay.gang_size], opening).sum()
            for gang, opening in enumerate(quay.opening)
        ]
        return int(np.argmin(starts))

    def _in_order(self, crane: Ints) -> Ints:
        """The assignment, with no cluster on a crane ahead of its predecessor's in the bay."""
        for cluster in precedence_order(self.quay, (-crane).tolist()):
            crane[cluster] = crane[self.same_bay[:, cluster]].min(initial=crane[cluster])
        return crane
