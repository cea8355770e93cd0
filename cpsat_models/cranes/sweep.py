"""The sweep table: when every crane moves one way, only the assignment is left to choose.

A cluster's *station* on a crane is its bay less one pitch for each crane behind, both counted in
the direction of travel. A crane passes a station only after the crane ahead has, so the timing is
that of a flow shop. Times in the table leave out the travel from station 0.

A crane may leave clusters for its way back, which is a second table, run in reverse.
"""

from itertools import pairwise

import numpy as np

from cpsat_models.cranes.plans import precedence_order, read_plan, time_plan, write_plan
from cpsat_models.jobs import SweepJob
from cpsat_models.model import Expression, Literal, Model, Problem, Values, Variable, total
from instances import Schedule
from instances.arrays.tables import Ints, Tables
from instances.arrays.timetable import gang_of
from instances.model.geometry import travel_seconds

PARAMETERS = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
    "transitive_precedences_work_limit": 0,
}
STAGES = [(0.35, False), (0.8, False), (0.35, True), (1.4, False), (0.8, True), (1.4, True)]
"""The first searches: how many even shares a crane may stray from its own, and if it may turn."""


def sweep_problem(model: Model, tables: Tables, job: SweepJob) -> Problem:
    """Minimise the end of a sweep."""
    sweep = SweepModel(model, tables, job)
    port_time = sweep.finish - tables.quay.arrival
    return Problem(
        port_time, sweep.schedule, PARAMETERS, bans=[sweep.strays(*stage) for stage in STAGES]
    )


class SweepModel:
    """The cranes of one gang, numbered from the rearmost.

    `on[crane][cluster]` is the assignment on the way out, and `back` on the way back. `turns` has
    their rows in the order in which they reach a bay, the last first.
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
        self.step = travel_seconds(tables.instance.vessel.bay_length, slowest)
        self.travel = self.step * self.station
        self.release = np.maximum(quay.earliest[self.rank], quay.opening[gang]) - self.travel
        self.floor = np.minimum.accumulate(self.release.min(axis=1)).tolist()
        self.same_bay = quay.precedes & (quay.bay[:, None] == quay.bay)
        self.horizon = int(self.release.max() + quay.work.sum() + 2 * self.travel.max())
        # Where each cluster's bay begins and ends if the work is laid out in shares of one crane.
        bay, share = self.station[0], quay.work * size / quay.work.sum()
        self.shares = (bay[:, None] > bay) @ share, (bay[:, None] >= bay) @ share
        even = np.mean(self.shares, axis=0).astype(np.int64)
        self.hint = self._in_order(even if given is None else way * (given - self.rank[0]))

        self.on = [[model.flag(own == crane) for own in self.hint] for crane in range(size)]
        self.back = [[model.flag(False) for _ in self.hint] for _ in range(size)]
        self.turns = self.back[::-1] + self.on
        self.beyond = self.one_crane_each()
        self.precedences()
        self.done: dict[tuple[int, int], Expression] = {}
        left, loads, self.reach = self.table(), self.loads(), self.farthest_stations()
        ends = [
            t + reach for row in (left, loads) for t, reach in zip(row, self.reach, strict=True)
        ]
        last = max(map(model.hinted, ends))
        self.finish = model.integer(0, last, last)
        for end in ends:
            model.add(self.finish >= end)
        self.way_back(loads)

    def one_crane_each(self) -> list[list[Literal]]:
        """Q1. Returns, for each turn, whether each cluster is worked in it or an earlier one."""
        model, count, hinted = self.model, len(self.hint), len(self.on) + self.hint
        middle = [[model.flag(own >= t) for own in hinted] for t in range(1, len(self.turns))]
        beyond: list[list[Literal]] = [[model.always] * count, *middle, [~model.always] * count]
        for choices, (these, next_ones) in zip(self.turns, pairwise(beyond), strict=True):
            for on, this, next_one in zip(choices, these, next_ones, strict=True):
                model.add_exactly_one(~this, on, next_one)
        return beyond

    def precedences(self) -> None:
        """Q6 within a bay."""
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
                done = self._after(times, self.floor[crane])
                self.done[crane, station] = done
                left[crane] = self._after([done, *left[crane + 1 : crane + 2]], self.floor[crane])
        return left

    def loads(self) -> list[Expression]:
        """When each crane would be done if it never waited. Implied, but it prunes much sooner."""
        model, work = self.model, self.quay.work

        def work_of(choices: list[Literal]) -> Variable:
            return model.equal_to(total(zip(choices, work, strict=True)), 0, work.sum())

        loads = [work_of(choices) for choices in self.turns]
        for load, (these, next_ones) in zip(
            loads, pairwise(map(work_of, self.beyond)), strict=True
        ):
            model.add(load == these - next_ones)
        model.add(sum(loads) == int(work.sum()))
        size = len(self.on)
        return [self.floor[c] + loads[size + c] + loads[size - 1 - c] for c in range(size)]

    def farthest_stations(self) -> list[Expression]:
        """The travel to the farthest station that each crane works at or is pushed to."""
        model, unused = self.model, -self.horizon - int(np.abs(self.release).max())
        reach: list[Expression] = [unused]
        for crane, travel in enumerate(self.travel):
            hinted = travel[self.hint == crane].max(initial=model.hinted(reach[-1]))
            reach.append(model.integer(unused, self.travel.max(), hinted))
            model.add(reach[-1] >= reach[-2])
            for choices in self.on[crane], self.back[crane]:
                for seconds, on in zip(travel.tolist(), choices, strict=True):
                    model.add(reach[-1] >= seconds).only_enforce_if(on)
        return reach[1:]

    def way_back(self, loads: list[Expression]) -> None:
        """The second table. A crane enters it at each station that it has reached."""
        model, floor = self.model, min(self.floor)
        left: list[Expression] = [floor] * len(self.on)
        for station in np.unique(self.station)[::-1].tolist():
            travel = self.step * station
            for crane, back in enumerate(self.back):
                reached = model.flag(model.hinted(self.reach[crane]) >= travel)
                model.add(self.reach[crane] < travel).only_enforce_if(~reached)
                turned = self.done[crane, station] + 2 * travel
                arrival = self._after([left[crane]], floor, (turned, reached))
                here = np.flatnonzero(self.station[crane] == station)
                done = arrival + total((back[c], self.quay.work[c]) for c in here)
                for cluster in here:
                    released = int(self.release[crane, cluster]) + 2 * travel
                    model.add(arrival >= released).only_enforce_if(back[cluster])
                    for end in done, loads[crane] + 2 * self.reach[crane]:
                        model.add(self.finish >= end - travel).only_enforce_if(back[cluster])
                left[crane] = self._after([done, *left[max(0, crane - 1) : crane]], floor)

    def strays(self, band: float, turning: bool) -> list[Variable]:
        """The choices that lie this far from a crane's even share, or turn back when none may."""
        begins, ends = self.shares
        crane = np.arange(len(self.on))[:, None]
        far = np.maximum(begins - crane - 1, crane - ends) > band
        outward = [self.on[crane][cluster] for crane, cluster in np.argwhere(far)]
        return outward + [self.back[crane][c] for crane, c in np.argwhere(far | (not turning))]

    def schedule(self, values: Values) -> Schedule:
        """The solution's assignment, swept and timed under all the rules."""
        out, back = (
            np.array([[values[on.index] for on in row] for row in rows])
            for rows in (self.on, self.back)
        )
        crane = (out + back).argmax(axis=0)
        station = self.station[crane, np.arange(len(crane))]
        priority = np.where(back.any(axis=0), 2 * station.max() + 1 - station, station)
        plan = time_plan(self.quay, self.rank[crane], priority, self.quay.work)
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

    def _after(
        self, times: list[Expression], floor: int, *conditional: tuple[Expression, Literal]
    ) -> Expression:
        """A time no earlier than these, nor than each conditional one whose literal is true."""
        model = self.model
        hinted = [*times, *(time for time, literal in conditional if model.hinted(literal))]
        after = model.integer(floor, self.horizon, max(map(model.hinted, hinted)))
        for time in times:
            model.add(after >= time)
        for time, literal in conditional:
            model.add(after >= time).only_enforce_if(literal)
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
