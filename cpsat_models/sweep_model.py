"""The sweep table: when every crane moves one way, only the assignment is left to choose.

A cluster's *station* on a crane is its bay less one pitch for each crane behind, both counted in
the direction of travel. A crane passes a station only after the crane ahead has, so the timing is
that of a flow shop. Times in the table leave out the travel from station 0.
"""

import numpy as np

from cpsat_models.jobs import SweepJob
from cpsat_models.model import Expression, Literal, Model, Problem, Values, total
from cpsat_models.plans import precedence_order, read_plan, time_plan, write_plan
from instances import Schedule
from instances.geometry import travel_seconds
from instances.tables import Ints, Tables
from instances.timetable import gang_of

PARAMETERS = {"cp_model_probing_level": 0, "symmetry_level": 0}


def sweep_problem(model: Model, tables: Tables, job: SweepJob) -> Problem:
    """Minimise the end of a sweep."""
    sweep = SweepModel(model, tables, job)
    return Problem(sweep.finish - tables.quay.arrival, sweep.schedule, PARAMETERS)


class SweepModel:
    """The cranes of one gang, numbered from the rearmost."""

    def __init__(self, model: Model, tables: Tables, job: SweepJob) -> None:
        self.model, self.tables, self.quay = model, tables, tables.quay
        quay, size, way = tables.quay, tables.quay.gang_size, 1 if job.rightwards else -1
        hinted = read_plan(tables, job.hint).crane if job.hint else None
        gang = self._nearest_gang() if hinted is None else gang_of(quay, hinted)
        self.rank = np.arange(gang, gang + size)[::way]
        self.station = way * quay.bay - quay.pitch * np.arange(size)[:, None]
        self.station -= self.station.min()
        slowest = min(crane.speed for crane in tables.instance.cranes[gang : gang + size])
        self.step = travel_seconds(tables.instance.vessel.bay_length, slowest)
        self.release = np.maximum(quay.earliest[self.rank], quay.opening[gang])
        self.release -= self.step * self.station
        self.same_bay = quay.precedes & (quay.bay[:, None] == quay.bay)

        self.hint = self._in_order(
            self._even_split() if hinted is None else way * (hinted - self.rank[0])
        )
        self.horizon = int(self.release.max() + quay.work.sum())
        self.on = [[model.flag(crane == own) for own in self.hint] for crane in range(size)]
        self.one_crane_each()
        self.precedences()
        self.finish = self.last_end(self.table())

    def one_crane_each(self) -> None:
        """Q1."""
        for choices in zip(*self.on, strict=True):
            self.model.add_exactly_one(choices)

    def precedences(self) -> None:
        """Q6 within a bay, which the cranes ahead reach first."""
        for first, then in np.argwhere(self.same_bay).tolist():
            for crane in range(1, len(self.on)):
                behind, ahead = self.on[:crane], self.on[crane:]
                self.model.add_at_most_one(
                    *(on[first] for on in behind), *(on[then] for on in ahead)
                )

    def table(self) -> list[Expression]:
        """Q2, Q4 and Q5: when each crane leaves each station. Returns the last for each crane."""
        floors = np.minimum.accumulate(self.release.min(axis=1)).tolist()
        left: list[Expression] = list(floors)
        for station in np.unique(self.station).tolist():
            for crane in reversed(range(len(left))):
                here = np.flatnonzero(self.station[crane] == station)
                times = self._work_done(crane, here, left[crane], floors[crane])
                left[crane] = self._after(times + left[crane + 1 : crane + 2], floors[crane])
        return left

    def last_end(self, left: list[Expression]) -> Expression:
        """The table's times with the travel put back, as far as each crane works or is pushed."""
        model, unused = self.model, -self.horizon - int(np.abs(self.release).max())
        farthest, ends = self.step * int(self.station.max()), []
        reach: Expression = unused
        for crane, choices in enumerate(self.on):
            travel = (self.step * self.station[crane]).tolist()
            hinted = [way for way, own in zip(travel, self.hint, strict=True) if own == crane]
            behind, reach = (
                reach,
                model.integer(unused, farthest, max([model.hinted(reach), *hinted])),
            )
            model.add(reach >= behind)
            for way, on in zip(travel, choices, strict=True):
                model.add(reach >= way).only_enforce_if(on)
            ends.append(left[crane] + reach)
        last = max(map(model.hinted, ends))
        finish = model.integer(0, last, last)
        for end in ends:
            model.add(finish >= end)
        return finish

    def schedule(self, values: Values) -> Schedule:
        """The solution's assignment, swept and timed under all the rules."""
        crane = np.array([[values[on.index] for on in row] for row in self.on]).argmax(axis=0)
        station = self.station[crane, np.arange(len(crane))]
        return write_plan(
            self.tables, time_plan(self.quay, self.rank[crane], station, self.quay.work)
        )

    def _work_done(
        self, crane: int, here: Ints, arrival: Expression, floor: int
    ) -> list[Expression]:
        """Times before which the crane cannot have done its share of these clusters."""
        on: list[Literal] = self.on[crane]
        release, work = self.release[crane], self.quay.work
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

    def _even_split(self) -> Ints:
        order, work = np.argsort(self.station[0], kind="stable"), self.quay.work
        crane = np.empty_like(order)
        crane[order] = (
            (np.cumsum(work[order]) - work[order] // 2 - 1) * len(self.rank) // work.sum()
        )
        return crane

    def _in_order(self, crane: Ints) -> Ints:
        """The assignment, with no cluster on a crane ahead of its predecessor's in the bay."""
        for cluster in precedence_order(self.quay, (-crane).tolist()):
            crane[cluster] = crane[self.same_bay[:, cluster]].min(initial=crane[cluster])
        return crane
