"""Many runs of a schedule at once. Each time is an array with an entry for every run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bilevel.simulation.links import Links, Machine
from instances.arrays.duties import Duties
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Floats, Ints

RUNS_AT_ONCE = 2_000
"""Enough to hide the cost of a call to numpy, and few enough to stay in the processor's cache."""
STRETCHES_AT_ONCE = 64
"""Random factors are drawn for this many stretches at a time, for the same reasons."""

Factors = Iterator[NDArray[np.float32]]
"""For one stretch after another, the factor on its nominal time in each run."""


def play(
    tables: Tables,
    timetable: Timetable,
    *,
    runs: int,
    spreads: Sequence[float],
    planned_vehicles: bool,
    seed: int,
) -> tuple[Floats, Ints]:
    """For each run, when the last cluster ends and on which crane. `spreads` are by `Machine`."""
    links = Links(tables, timetable, planned_vehicles)
    generators = np.random.default_rng(seed).spawn(len(Machine))
    ends, cranes = [], []
    for done in range(0, runs, RUNS_AT_ONCE):
        size = min(RUNS_AT_ONCE, runs - done)
        factors = [_lognormal(*pair, size) for pair in zip(generators, spreads, strict=True)]
        dispatcher = None
        if links.trips and not planned_vehicles:
            dispatcher = _Dispatcher(tables, links.trips, factors[Machine.VEHICLE], size)
        cluster_ends = _cluster_ends(links, factors, dispatcher, size)
        ends.append(cluster_ends.max(axis=0))
        cranes.append(timetable.crane[cluster_ends.argmax(axis=0)])
    return np.concatenate(ends), np.concatenate(cranes)


def _lognormal(generator: np.random.Generator, spread: float, runs: int) -> Factors:
    """Factors with mean 1 and the coefficient of variation `spread`."""
    variance = math.log1p(spread**2)
    while True:
        factors = generator.standard_normal((STRETCHES_AT_ONCE, runs), dtype=np.float32)
        factors *= math.sqrt(variance)
        factors -= variance / 2
        yield from np.exp(factors, out=factors)


class _Dispatcher:
    """Gives each trip to the vehicle that can be at its origin first, separately in every run.

    Trips are given out in their planned order, among the vehicles whose last trip is over by then
    in that order. The plan itself never has more trips under way than there are vehicles, so there
    always is one, and no run can lock up.
    """

    def __init__(self, tables: Tables, trips: Duties, factors: Factors, runs: int) -> None:
        self.trips, self.factors = trips, factors
        self.begins = {event: lift for lift, event in enumerate(trips.first.tolist())}
        self.finishes = {event: lift for lift, event in enumerate(trips.last.tolist())}
        self.drive_to = tables.lifts.empty_drive.T.astype(np.float64, order="C")
        self.free = np.tile(trips.ready.astype(np.float64), (runs, 1))  # [run, vehicle]
        self.place = np.tile(trips.start, (runs, 1))  # [run, vehicle]
        self.runs = np.arange(runs)
        self.carrier: dict[int, Ints] = {}  # for each trip under way, its vehicle in each run

    def serve(self, event: int, time: Floats) -> None:
        """Hold a trip's first event until its vehicle is there; free the vehicle after its last."""
        if event in self.begins:
            np.maximum(time, self._send(self.begins[event]), out=time)
        elif event in self.finishes:
            lift = self.finishes[event]
            chosen = self.runs, self.carrier.pop(lift)
            self.free[chosen] = time + self.trips.after[lift]
            self.place[chosen] = self.trips.destination[lift]

    def _send(self, lift: int) -> Floats:
        """Choose a vehicle by nominal driving times, and return when it really arrives."""
        drive = self.drive_to[self.trips.origin[lift]]
        expected = drive.take(self.place)
        expected += self.free
        self.carrier[lift] = expected.argmin(axis=1)
        chosen = self.runs, self.carrier[lift]
        arrival = self.free[chosen] + drive[self.place[chosen]] * next(self.factors)
        self.free[chosen] = np.inf
        return arrival


def _cluster_ends(
    links: Links, factors: list[Factors], dispatcher: _Dispatcher | None, runs: int
) -> Floats:
    """[cluster, run]: the end of each cluster, when every event is as early as its links allow."""
    times = {links.zero: np.zeros(runs)}
    # A time is forgotten once its last link is used, so memory does not grow with the call.
    uses_left = Counter(link.earlier for into in links.into.values() for link in into)
    uses_left.update(links.ends.tolist())
    for event in links.order:
        time = np.zeros(runs)
        for earlier, fixed, stretch, machine in links.into[event]:
            allowed = times[earlier] + fixed
            if stretch:
                allowed += np.float64(stretch) * next(factors[machine])
            np.maximum(time, allowed, out=time)
            uses_left[earlier] -= 1
            if not uses_left[earlier]:
                del times[earlier]
        if dispatcher:
            dispatcher.serve(event, time)
        if event in uses_left:
            times[event] = time
    return np.array([times[end] for end in links.ends.tolist()])
