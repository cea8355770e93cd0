"""How long a schedule really takes when no machine works to the second.

numpy is loaded only once a simulation is run.
"""

from __future__ import annotations

import math
import statistics
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from instances import InputError, Instance, Schedule
from instances.errors import suggestion, whole_number
from instances.io.files import validate
from instances.rules.checker import judge

if TYPE_CHECKING:
    import pandas as pd

    from instances.arrays.tables import Tables

__all__ = ["Simulation", "Spreads", "simulate"]

RUNS = 1_000
MOST_RUNS = 1_000_000
WIDEST_SPREAD = 10
POLICIES = ("planned", "nearest")


class Spreads(NamedTuple):
    """The coefficient of variation of a stretch of work, for each kind of machine."""

    quay: float = 0.3
    vehicle: float = 0.15
    yard: float = 0.15


USUAL_SPREADS = Spreads()


@dataclass(frozen=True)
class Simulation:
    """Each run's port time and last crane, and what was assumed. Times are in seconds."""

    planned: int
    port_times: tuple[int, ...] = field(repr=False)
    last_cranes: tuple[str, ...] = field(repr=False)
    spreads: Spreads
    vehicles: str
    seed: int

    @property
    def mean(self) -> float:
        return statistics.fmean(self.port_times)

    @property
    def median(self) -> float:
        return statistics.median(self.port_times)

    def percentile(self, percent: float) -> int:
        """The shortest port time that this percentage of the runs keep to."""
        if not 0 <= percent <= 100:
            raise InputError(f"a percentile must be from 0 to 100, not {percent}")
        within = math.ceil(percent * len(self.port_times) / 100)
        return sorted(self.port_times)[max(within, 1) - 1]

    @property
    def last_crane_shares(self) -> dict[str, float]:
        """For each crane that ever finishes last, the share of the runs; the likeliest first."""
        counts = Counter(self.last_cranes).most_common()
        return {crane: count / len(self.last_cranes) for crane, count in counts}

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run: run, port_time, last_crane."""
        import pandas as pd

        columns = {"port_time": self.port_times, "last_crane": self.last_cranes}
        return pd.DataFrame({"run": range(1, len(self.port_times) + 1), **columns})


def simulate(
    instance: Instance,
    schedule: Schedule,
    *,
    runs: int = RUNS,
    quay_spread: float = USUAL_SPREADS.quay,
    vehicle_spread: float = USUAL_SPREADS.vehicle,
    yard_spread: float = USUAL_SPREADS.yard,
    vehicles: str = "planned",
    seed: int = 0,
) -> Simulation:
    """Work a schedule `runs` times with random durations. The same arguments give the same runs.

    Each stretch of a machine's work between two handovers takes its nominal time by a lognormal
    factor, with mean 1 and that kind of machine's spread as its coefficient of variation. Machines
    and racks keep their order, and each step starts as soon as it can. With `vehicles="nearest"`,
    a trip goes to the vehicle that can be there first. Raises InputError for a bad argument, and
    for an invalid schedule with the rule that it breaks.
    """
    whole_number("runs", runs, 1, MOST_RUNS)
    whole_number("seed", seed, 0, 2**63 - 1)
    spreads = Spreads(quay_spread, vehicle_spread, yard_spread)
    for name, spread in spreads._asdict().items():
        if not isinstance(spread, int | float) or not 0 <= spread <= WIDEST_SPREAD:
            raise InputError(f"{name}_spread: must be from 0 to {WIDEST_SPREAD}, not {spread!r}")
    if vehicles not in POLICIES:
        raise InputError(f"vehicles: unknown {vehicles!r}{suggestion(str(vehicles), POLICIES)}")
    validate(instance)
    if broken := judge(instance, schedule)[0]:
        raise InputError(f"the schedule breaks a rule: {broken[0]}")

    from instances.arrays.tables import tabulate

    return simulate_checked(tabulate(instance), schedule, runs, spreads, vehicles, seed)


def simulate_checked(
    tables: Tables,
    schedule: Schedule,
    runs: int = RUNS,
    spreads: Spreads = USUAL_SPREADS,
    vehicles: str = "planned",
    seed: int = 0,
) -> Simulation:
    """`simulate` for a schedule and arguments that are known to be valid."""
    from bilevel.simulation.runs import play
    from instances.arrays.timetable import to_timetable

    timetable, arrival = to_timetable(tables, schedule), tables.quay.arrival
    as_planned = vehicles == "planned"
    ends, last = play(
        tables, timetable, runs=runs, spreads=spreads, planned_vehicles=as_planned, seed=seed
    )
    cranes = [crane.id for crane in tables.instance.cranes]
    return Simulation(
        planned=int(timetable.end.max()) - arrival,
        port_times=tuple(round(end) - arrival for end in ends.tolist()),
        last_cranes=tuple(cranes[rank] for rank in last.tolist()),
        spreads=spreads,
        vehicles=vehicles,
        seed=seed,
    )
