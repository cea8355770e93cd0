"""Many runs of a schedule at once. Each time is an array with an entry for every run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bilevel.simulation.links import Cycle, Links, Machine
from instances.arrays.network import Duties
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import Timetable
from instances.arrays.types import Floats, Ints

RUNS_AT_ONCE = 2_000
"""Enough to hide the cost of a call to numpy, and few enough to stay in the processor's cache."""
STRETCHES_AT_ONCE = 64
"""Random factors are drawn for this many stretches at a time, for the same reasons."""

Factors = Iterator[NDArray[np.float32]]
"""For one stretch after another, the factor on its nominal time in each run."""


def simulate_runs(
    tables: Tables,
    timetable: Timetable,
    *,
    runs: int,
    spreads: Sequence[float],
    planned_vehicles: bool,
    seed: int,
) -> tuple[Ints, Ints]:
    """Each ship's end as [ship, run], and each run's last crane. `spreads` are by `Machine`."""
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
        ends.append(ship_ends(tables.quay.ships, cluster_ends.round().astype(np.int64)))
        cranes.append(timetable.crane[cluster_ends.argmax(axis=0)])
    return np.hstack(ends), np.concatenate(cranes)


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

    def hold(self, event: int, time: Floats) -> None:
        """Hold a trip's first event until its vehicle is there."""
        if event in self.begins:
            np.maximum(time, self._send(self.begins[event]), out=time)

    def release(self, event: int, time: Floats) -> None:
        """Free the vehicle after a trip's last event."""
        if event in self.finishes:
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
    uses_left.update(cycle.crane.earlier for cycle in links.cycles.values())
    uses_left.update(links.ends.tolist())

    def time_of(event: int) -> Floats:
        uses_left[event] -= 1
        return times[event] if uses_left[event] else times.pop(event)

    for event in links.order:
        time = np.zeros(runs)
        for earlier, fixed, stretch, machine in links.into[event]:
            allowed = time_of(earlier) + fixed
            if stretch:
                allowed += np.float64(stretch) * next(factors[machine])
            np.maximum(time, allowed, out=time)
        if dispatcher:
            dispatcher.hold(event, time)
        if cycle := links.cycles.get(event):
            factor = next(factors[Machine.QUAY_CRANE])
            time = _handover(cycle, time_of(cycle.crane.earlier), time, factor)
        if dispatcher:
            dispatcher.release(event, time)
        if event in uses_left:
            times[event] = time
    return np.array([times[end] for end in links.ends.tolist()])


def _handover(
    cycle: Cycle, earlier: Floats, vehicle: Floats, factor: NDArray[np.float32]
) -> Floats:
    """When a crane that has breaks hands over, given its `earlier` event and its vehicle's arrival.

    The cycle starts only if it would end before the next break at its nominal length, with its
    wait for the vehicle. Otherwise it starts after that break.
    """
    free = earlier + cycle.crane.fixed + np.float64(cycle.crane.stretch) * factor
    start = np.maximum(free, cycle.periods.opening(np.maximum(free, vehicle - cycle.lead)))
    return np.maximum(vehicle, start + np.float64(cycle.lead) * factor)
