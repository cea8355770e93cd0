"""The sweep model: when every crane moves one way, only the assignment is left to choose.

A cluster's *station* on a crane is its bay less one pitch for each crane behind, both counted in
the direction of travel. Two cranes at the same station stand as close as they may. A crane can
therefore leave a station only after the crane ahead has left it, and the timing is that of a flow
shop: a table with a time for each crane and station. To keep the table simple, its times leave
out the travel from station 0.

A crane may leave clusters for its way back, which is a second table, run in reverse. A *pass* is
one crane on its way out or back.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpsat_models.cranes.plans import precedence_order, read_plan, time_plan, write_plan
from cpsat_models.jobs import SweepJob
from cpsat_models.model import Expression, Literal, Model, Problem, Values, Variable, total
from instances import Schedule
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import gang_of
from instances.arrays.types import Flags, Floats, Ints
from instances.model.geometry import travel_seconds

PARAMETERS = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
    "transitive_precedences_work_limit": 0,
}
"""Searches are short, and plain propagation gets further in them than presolve or an LP does."""
STAGES = [(0.35, False), (0.8, False), (0.35, True), (1.4, False), (0.8, True), (1.4, True)]
"""The best sweeps keep each crane near its even share of the vessel, so short searches try that
first. Each stage says by how many shares a crane may stray from its own, and if it may turn."""


def sweep_problem(model: Model, tables: Tables, job: SweepJob) -> Problem:
    """Minimise the end of a sweep."""
    quay, way = tables.quay, 1 if job.rightwards else -1
    given = read_plan(tables, job.hint).crane if job.hint else None
    course = _course(tables, _nearest_gang(quay) if given is None else gang_of(quay, given), way)
    if given is None:
        wanted = np.mean(_share_limits(quay, course), axis=0).astype(np.int64)
    else:
        wanted = way * (given - course.rank[0])
    sweep = SweepModel(model, tables, course, _first_assignment(quay, course, wanted))
    bans = [sweep.strays(*stage) for stage in STAGES]
    return Problem(sweep.finish - quay.arrival, sweep.schedule, PARAMETERS, bans=bans)


class Course(NamedTuple):
    """The vessel as a gang sees it when it sweeps one way. Cranes count from the rearmost."""

    rank: Ints  # [crane] its number along the rail
    allowed: Flags  # [crane, cluster]
    station: Ints  # [crane, cluster]
    step: int  # the seconds from one station to the next, for the slowest crane
    travel: Ints  # [crane, cluster] the seconds from station 0
    release: Ints  # [crane, cluster] the earliest start, less that travel
    floor: list[int]  # [crane] no time of its own, or of a crane behind it, is earlier
    ceiling: int  # no time in the tables is later


def _course(tables: Tables, gang: int, way: int) -> Course:
    quay, instance = tables.quay, tables.instance
    rank = np.arange(gang, gang + quay.gang_size)[::way]
    station = way * quay.bay - quay.pitch * np.arange(len(rank))[:, None]
    station -= station.min()
    slowest = min(instance.cranes[crane].speed for crane in rank)
    step = travel_seconds(instance.vessel.bay_length, slowest)
    travel = step * station
    release = np.maximum(quay.earliest[rank], quay.opening[gang]) - travel
    floor = np.minimum.accumulate(release.min(axis=1)).tolist()
    ceiling = int(release.max() + quay.work.sum() + 2 * travel.max())
    return Course(rank, quay.allowed[rank], station, step, travel, release, floor, ceiling)


def _nearest_gang(quay: QuayTables) -> int:
    """The gang whose cranes can start the clusters soonest."""

    def sum_of_starts(gang: int) -> int:
        return int(np.maximum(quay.earliest[gang:][: quay.gang_size], quay.opening[gang]).sum())

    return int(min(quay.gangs, key=sum_of_starts))


def _share_limits(quay: QuayTables, course: Course) -> tuple[Floats, Floats]:
    """Where each cluster's bay begins and ends if the work is laid out in shares of one crane."""
    bay, share = course.station[0], quay.work * quay.gang_size / quay.work.sum()
    return (bay[:, None] > bay) @ share, (bay[:, None] >= bay) @ share


def _precedes_in_bay(quay: QuayTables) -> Flags:
    return np.logical_and(quay.precedes, quay.bay[:, None] == quay.bay)


def _first_assignment(quay: QuayTables, course: Course, wanted: Ints) -> Ints:
    """For each cluster, the crane nearest to the wanted one that may work it.

    A crane ahead reaches a bay first, so a cluster avoids those ahead of its predecessors' cranes.
    """
    crane, precedes = wanted.copy(), _precedes_in_bay(quay)
    for cluster in precedence_order(quay, (-wanted).tolist()):
        foremost = crane[precedes[:, cluster]].min(initial=quay.gang_size)
        choices = np.flatnonzero(course.allowed[:, cluster])
        crane[cluster] = min(choices, key=lambda k: (k > foremost, abs(k - wanted[cluster])))
    return crane


class SweepModel:
    """The sweeps of one gang, hinted by an assignment in which no crane turns back.

    `out[crane][cluster]` says that the crane works the cluster on its way out, and `back` that it
    does so on its way back. `passes` has the rows of both, from the last to reach a bay to the
    first.
    """

    def __init__(self, model: Model, tables: Tables, course: Course, hint: Ints) -> None:
        self.model, self.tables, self.quay = model, tables, tables.quay
        self.course, self.hint = course, hint
        self.cranes = range(len(course.rank))
        self.out = [[model.flag(own == crane) for own in hint] for crane in self.cranes]
        self.back = [[model.flag(False) for _ in hint] for _ in self.cranes]
        self.passes = self.back[::-1] + self.out

        worked_by = self.one_pass_each()
        self.allowed_cranes()
        self.precedences(worked_by)
        done, left = self.way_out()
        loads, reach = self.loads(worked_by), self.farthest_stations()
        self.finish = self.last_end(
            [*zip(left, reach, strict=True), *zip(loads, reach, strict=True)]
        )
        self.way_back(done, loads, reach)

    def one_pass_each(self) -> list[list[Literal]]:
        """Q1. Returns, for each pass, whether each cluster is worked in it or in an earlier one."""
        model, count, hinted = self.model, len(self.hint), len(self.cranes) + self.hint
        middle = [[model.flag(own >= p) for own in hinted] for p in range(1, len(self.passes))]
        worked_by: list[list[Literal]] = [[model.always] * count, *middle, [~model.always] * count]
        for choices, (by_now, by_earlier) in zip(self.passes, pairwise(worked_by), strict=True):
            for chosen, now, earlier in zip(choices, by_now, by_earlier, strict=True):
                model.add_exactly_one(~now, chosen, earlier)
        return worked_by

    def allowed_cranes(self) -> None:
        """Q7."""
        for crane, cluster in np.argwhere(~self.course.allowed).tolist():
            self.model.add_bool_and(~self.out[crane][cluster], ~self.back[crane][cluster])

    def precedences(self, worked_by: list[list[Literal]]) -> None:
        """Q6 within a bay. A pair that Q7 made the hint break is left to the final timing."""
        kept = _precedes_in_bay(self.quay) & (self.hint[:, None] >= self.hint)
        for first, then in np.argwhere(kept).tolist():
            for worked in worked_by[1:-1]:
                self.model.add_implication(worked[then], worked[first])

    def way_out(self) -> tuple[dict[tuple[int, int], Expression], list[Expression]]:
        """Q2, Q4 and Q5 in the first table.

        Returns when each crane is done at each station, and when it leaves the last one.
        """
        station, floor = self.course.station, self.course.floor
        done: dict[tuple[int, int], Expression] = {}
        left: list[Expression] = list(floor)
        for stop in np.unique(station).tolist():
            for crane in reversed(self.cranes):
                here = np.flatnonzero(station[crane] == stop)
                times = self._work_done(crane, here, left[crane])
                done[crane, stop] = self._after(times, floor[crane])
                crane_ahead = left[crane + 1 : crane + 2]
                left[crane] = self._after([done[crane, stop], *crane_ahead], floor[crane])
        return done, left

    def loads(self, worked_by: list[list[Literal]]) -> list[Expression]:
        """When each crane would be done if it never waited. Implied, but it prunes much sooner."""
        model, work = self.model, self.quay.work

        def work_of(choices: list[Literal]) -> Variable:
            return model.equal_to(total(zip(choices, work, strict=True)), 0, work.sum())

        by_pass, so_far = list(map(work_of, self.passes)), list(map(work_of, worked_by))
        for load, (by_now, by_earlier) in zip(by_pass, pairwise(so_far), strict=True):
            model.add(load == by_now - by_earlier)
        model.add(sum(by_pass) == int(work.sum()))
        back, out = by_pass[: len(self.cranes)][::-1], by_pass[len(self.cranes) :]
        return [self.course.floor[crane] + out[crane] + back[crane] for crane in self.cranes]

    def farthest_stations(self) -> list[Expression]:
        """The travel to the farthest station that each crane works at or is pushed to."""
        model, course = self.model, self.course
        # An idle crane's travel is so far below zero that none of its times can be the last.
        idle = -course.ceiling - int(np.abs(course.release).max())
        reach: list[Expression] = [idle]
        for crane, travel in enumerate(course.travel):
            hinted = travel[self.hint == crane].max(initial=model.hinted(reach[-1]))
            reach.append(model.integer(idle, course.travel.max(), hinted))
            model.add(reach[-1] >= reach[-2])
            for choices in self.out[crane], self.back[crane]:
                for seconds, chosen in zip(travel.tolist(), choices, strict=True):
                    model.add(reach[-1] >= seconds).only_enforce_if(chosen)
        return reach[1:]

    def last_end(self, times: list[tuple[Expression, Expression]]) -> Variable:
        """The end of the sweep, given times from the table, each with the travel it leaves out."""
        ends = [time + travel for time, travel in times]
        hinted = max(map(self.model.hinted, ends))
        finish = self.model.integer(0, hinted, hinted)
        for end in ends:
            self.model.add(finish >= end)
        return finish

    def way_back(
        self,
        done_out: dict[tuple[int, int], Expression],
        loads: list[Expression],
        reach: list[Expression],
    ) -> None:
        """The second table. A crane may enter it at any station that it has reached.

        Its times include the travel back to station 0, so that again no step adds any.
        """
        model, course, floor = self.model, self.course, min(self.course.floor)
        left: list[Expression] = [floor] * len(self.cranes)
        for stop in np.unique(course.station)[::-1].tolist():
            travel = course.step * stop
            for crane, back in enumerate(self.back):
                reached = model.flag(model.hinted(reach[crane]) >= travel)
                model.add(reach[crane] < travel).only_enforce_if(~reached)
                turned = done_out[crane, stop] + 2 * travel
                arrival = self._after([left[crane]], floor, (turned, reached))
                here = np.flatnonzero(course.station[crane] == stop)
                done = arrival + total((back[c], self.quay.work[c]) for c in here)
                for cluster in here:
                    released = int(course.release[crane, cluster]) + 2 * travel
                    model.add(arrival >= released).only_enforce_if(back[cluster])
                    for end in done, loads[crane] + 2 * reach[crane]:
                        model.add(self.finish >= end - travel).only_enforce_if(back[cluster])
                crane_ahead = left[max(0, crane - 1) : crane]
                left[crane] = self._after([done, *crane_ahead], floor)

    def strays(self, band: float, turning: bool) -> list[Variable]:
        """The choices that lie this far from a crane's even share, or turn back when none may."""
        begins, ends = _share_limits(self.quay, self.course)
        crane = np.array(self.cranes)[:, None]
        far = np.maximum(begins - crane - 1, crane - ends) > band
        outward = [self.out[crane][cluster] for crane, cluster in np.argwhere(far)]
        return outward + [self.back[crane][c] for crane, c in np.argwhere(far | (not turning))]

    def schedule(self, values: Values) -> Schedule:
        """The solution's assignment, swept and timed under all the rules."""
        out, back = (
            np.array([[values[chosen.index] for chosen in row] for row in rows])
            for rows in (self.out, self.back)
        )
        crane = (out + back).argmax(axis=0)
        station = self.course.station[crane, np.arange(len(crane))]
        priority = np.where(back.any(axis=0), 2 * station.max() + 1 - station, station)
        plan = time_plan(self.quay, self.course.rank[crane], priority, self.quay.work)
        return write_plan(self.tables, plan)

    def _work_done(self, crane: int, here: Ints, arrival: Expression) -> list[Expression]:
        """Times before which the crane cannot have done its share of these clusters."""
        out, release, work = self.out[crane], self.course.release[crane], self.quay.work
        floor = self.course.floor[crane]
        times = [arrival + total((out[cluster], work[cluster]) for cluster in here)]
        for cluster in here[release[here] > floor]:
            later = total((out[c], work[c]) for c in here if release[c] >= release[cluster])
            times.append(floor + int(release[cluster] - floor) * out[cluster] + later)
        return times

    def _after(
        self, times: list[Expression], floor: int, *conditional: tuple[Expression, Literal]
    ) -> Expression:
        """A time no earlier than these, nor than each conditional one whose literal is true."""
        model = self.model
        hinted = [*times, *(time for time, literal in conditional if model.hinted(literal))]
        after = model.integer(floor, self.course.ceiling, max(map(model.hinted, hinted)))
        for time in times:
            model.add(after >= time)
        for time, literal in conditional:
            model.add(after >= time).only_enforce_if(literal)
        return after
