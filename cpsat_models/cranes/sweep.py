"""The sweep model: when every crane moves one way, only the assignment is left to choose.

A cluster's *station* on a crane is its bay less one pitch for each crane behind, both counted in
the direction of travel. Two cranes at the same station stand as close as they may. A crane can
therefore leave a station only after the crane ahead has left it, and the timing is that of a flow
shop: a table with a time for each crane and station. To keep the table simple, its times leave
out the travel from station 0.

A crane may leave clusters for its way back, which is a second table, run in reverse. A *pass* is
one crane on its way out or back.
"""

from typing import NamedTuple

import numpy as np

from cpsat_models.cranes.plans import read_plan, time_plan, write_plan
from cpsat_models.cranes.routes import PARAMETERS, Choices, RouteModel, links_in_bay, rail_of
from cpsat_models.jobs import SweepJob
from cpsat_models.model import Expression, Literal, Model, Problem, Values, evaluate
from instances import Schedule
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Flags, Ints
from instances.model.geometry import travel_seconds


def sweep_problem(model: Model, tables: Tables, job: SweepJob) -> Problem:
    """Minimise the end of a sweep.

    The route model holds for any plan and so adds no rule. But it counts travel much better than
    the tables do, and the search needs that to find sweeps in which hardly a second is lost.
    """
    quay, way = tables.quay, 1 if job.rightwards else -1
    allowed = _choices_to_search(tables, job)
    routes = RouteModel(model, quay, rail_of(tables, job.crane_range), allowed, job.ends)
    course = _course(tables, job.crane_range, way)
    sweep = SweepModel(model, tables, course, allowed[::way], routes.finish, turning=job.turning)
    sweep.agree_with(routes.assignment.chosen[::way])
    parameters = PARAMETERS | {"use_objective_lb_search": job.from_below}
    return Problem(routes.finish, sweep.schedule, parameters, has_hint=False, may_be_empty=True)


def _choices_to_search(tables: Tables, job: SweepJob) -> Flags:
    """[crane of the range, cluster]: what both Q7 and the job allow."""
    quay = tables.quay
    crane_range = np.arange(job.crane_range, job.crane_range + quay.range_size)
    choices = _near_even_shares(quay, quay.allowed[crane_range], job.band)
    if job.near:
        worker = read_plan(tables, job.near).crane
        choices |= [np.isin(quay.bay, quay.bay[worker == k]) & quay.allowed[k] for k in crane_range]
    return choices


def _near_even_shares(quay: QuayTables, allowed: Flags, band: float) -> Flags:
    """The allowed cranes whose even shares lie within `band` of a cluster's bay, or the nearest."""
    share = quay.work * quay.range_size / quay.work.sum()
    begins, ends = (quay.bay[:, None] > quay.bay) @ share, (quay.bay[:, None] >= quay.bay) @ share
    crane = np.arange(quay.range_size)[:, None]
    distance = np.where(allowed, np.maximum(begins - crane - 1, crane - ends), np.inf)
    return np.logical_and(allowed, distance <= np.maximum(band, distance.min(axis=0)))


class Course(NamedTuple):
    """The vessel as its cranes see it when they sweep one way. Cranes count from the rearmost."""

    rank: Ints  # [crane] its number along the rail
    station: Ints  # [crane, cluster]
    step: int  # the seconds from one station to the next, for the slowest crane
    travel: Ints  # [crane, cluster] the seconds from station 0
    release: Ints  # [crane, cluster] the earliest start, less that travel
    floor: list[int]  # [crane] no time of its own, or of a crane behind it, is earlier
    ceiling: int  # no time in the tables is later


def _course(tables: Tables, crane_range: int, way: int) -> Course:
    quay, instance = tables.quay, tables.instance
    rank = np.arange(crane_range, crane_range + quay.range_size)[::way]
    station = way * quay.bay - quay.pitch * np.arange(len(rank))[:, None]
    station -= station.min()
    slowest = min(instance.cranes[crane].speed for crane in rank)
    step = travel_seconds(instance.bay_length, slowest)
    travel = step * station
    release = np.maximum(quay.earliest[rank], quay.opening[crane_range]) - travel
    floor = np.minimum.accumulate(release.min(axis=1)).tolist()
    ceiling = int(release.max() + quay.work.sum() + 2 * travel.max())
    return Course(rank, station, step, travel, release, floor, ceiling)


class SweepModel:
    """The sweeps of one crane range that end by `finish`.

    `passes` assigns the clusters. It numbers the passes in the order in which they reach a bay:
    on the way out the foremost crane comes first, and on the way back it comes last.
    """

    def __init__(
        self,
        model: Model,
        tables: Tables,
        course: Course,
        allowed: Flags,
        finish: Expression,
        *,
        turning: bool,
    ) -> None:
        self.model, self.tables, self.quay = model, tables, tables.quay
        self.course, self.allowed, self.finish = course, allowed, finish
        self.cranes = range(len(course.rank))
        self.out = [len(self.cranes) - 1 - crane for crane in self.cranes]
        self.back = [len(self.cranes) + crane for crane in self.cranes]
        self.passes = Choices(model, np.vstack([allowed[::-1], allowed & turning]))

        self.precedences()
        reach, loads = self.farthest_stations(), self.loads()
        done = self.way_out(reach)
        if turning:
            self.way_back(done, reach)
        self.work_and_travel_fit(loads, reach)

    def precedences(self) -> None:
        """Q6 within a bay. Other pairs are left to the final timing."""
        for first, then in links_in_bay(self.quay):
            for worked in self.passes.up_to:
                self.model.add_implication(worked[then], worked[first])

    def farthest_stations(self) -> list[Expression]:
        """The travel to the farthest station that each crane works at or is pushed to."""
        model, course = self.model, self.course
        # An idle crane's travel is so far below zero that none of its times can be the last.
        idle = -course.ceiling - int(np.abs(course.release).max())
        reach: list[Expression] = [idle]
        for crane, travel in enumerate(course.travel):
            reach.append(model.integer(idle, course.travel.max(), idle))
            model.add(reach[-1] >= reach[-2])
            for cluster in np.flatnonzero(self.allowed[crane]).tolist():
                for chosen in self._out_and_back(crane, cluster):
                    model.add(reach[-1] >= int(travel[cluster])).only_enforce_if(chosen)
        return reach[1:]

    def loads(self) -> list[Expression]:
        """Each crane's work on both its passes."""
        by_pass, _ = self.passes.loads(self.quay.work)
        return [by_pass[out] + by_pass[back] for out, back in zip(self.out, self.back, strict=True)]

    def way_out(self, reach: list[Expression]) -> dict[tuple[int, int], Expression]:
        """Q2, Q4 and Q5 in the first table. Returns when each crane is done at each station."""
        floor = self.course.floor
        done: dict[tuple[int, int], Expression] = {}
        left: list[Expression] = list(floor)
        for station in np.unique(self.course.station).tolist():
            for crane in reversed(self.cranes):
                times = self._work_done(crane, self._clusters_at(crane, station), left[crane])
                done[crane, station] = self._after(times, floor[crane])
                crane_ahead = left[crane + 1 : crane + 2]
                left[crane] = self._after([done[crane, station], *crane_ahead], floor[crane])
        for crane in self.cranes:
            self.model.add(self.finish >= left[crane] + reach[crane])
        return done

    def way_back(
        self, done_out: dict[tuple[int, int], Expression], reach: list[Expression]
    ) -> None:
        """The second table. A crane may enter it at any station that it has reached.

        Its times include the travel back to station 0, so that again no step adds any.
        """
        model, course, floor = self.model, self.course, min(self.course.floor)
        left: list[Expression] = [floor] * len(self.cranes)
        for station in np.unique(course.station)[::-1].tolist():
            travel = course.step * station
            for crane, back in enumerate(self.back):
                reached, arrival = model.flag(False), self._after([left[crane]], floor)
                model.add(reach[crane] < travel).only_enforce_if(~reached)
                model.add(arrival >= done_out[crane, station] + 2 * travel).only_enforce_if(reached)
                here = self._clusters_at(crane, station)
                done = arrival + self.passes.work_of(back, self.quay.work, here)
                for cluster in here:
                    chosen, release = (
                        self.passes.chosen[back][cluster],
                        course.release[crane, cluster],
                    )
                    model.add(arrival >= int(release) + 2 * travel).only_enforce_if(chosen)
                    model.add(self.finish >= done - travel).only_enforce_if(chosen)
                crane_ahead = left[max(0, crane - 1) : crane]
                left[crane] = self._after([done, *crane_ahead], floor)

    def work_and_travel_fit(self, loads: list[Expression], reach: list[Expression]) -> None:
        """Each crane's work and travel fit into the call. Implied, but it prunes much sooner."""
        model, course = self.model, self.course
        for crane, back in enumerate(self.back):
            way_out = course.floor[crane] + loads[crane] + reach[crane]
            model.add(self.finish >= way_out)
            for cluster in np.flatnonzero(self.passes.allowed[back]):
                end = way_out + reach[crane] - int(course.travel[crane, cluster])
                model.add(self.finish >= end).only_enforce_if(self.passes.chosen[back][cluster])

    def agree_with(self, works: list[list[Literal]]) -> None:
        """Make the passes follow another model's assignment, which is by crane and cluster."""
        for crane, cluster in np.argwhere(self.allowed).tolist():
            self.model.add_exactly_one(~works[crane][cluster], *self._out_and_back(crane, cluster))

    def schedule(self, values: Values) -> Schedule:
        """The solution's assignment, swept and timed under all the rules."""
        size = len(self.cranes)
        chosen = np.argmax(
            [[evaluate(c, values) for c in row] for row in self.passes.chosen], axis=0
        )
        is_back = chosen >= size
        crane = np.where(is_back, chosen - size, size - 1 - chosen)
        station = self.course.station[crane, np.arange(len(crane))]
        priority = np.where(is_back, 2 * station.max() + 1 - station, station)
        plan = time_plan(self.tables, self.course.rank[crane], priority, self.quay.work)
        return write_plan(self.tables, plan)

    def _out_and_back(self, crane: int, cluster: int) -> list[Literal]:
        return [self.passes.chosen[way[crane]][cluster] for way in (self.out, self.back)]

    def _clusters_at(self, crane: int, station: int) -> Ints:
        return np.flatnonzero((self.course.station[crane] == station) & self.allowed[crane])

    def _work_done(self, crane: int, here: Ints, arrival: Expression) -> list[Expression]:
        """Times before which the crane cannot have done its share of these clusters."""
        out, release, floor = self.out[crane], self.course.release[crane], self.course.floor[crane]
        times = [arrival + self.passes.work_of(out, self.quay.work, here)]
        for cluster in here[release[here] > floor]:
            later = self.passes.work_of(
                out, self.quay.work, here[release[here] >= release[cluster]]
            )
            waiting = int(release[cluster] - floor) * self.passes.chosen[out][cluster]
            times.append(floor + waiting + later)
        return times

    def _after(self, times: list[Expression], floor: int) -> Expression:
        """A time no earlier than these."""
        after = self.model.integer(floor, self.course.ceiling, floor)
        for time in times:
            self.model.add(after >= time)
        return after
