"""What the runs of a simulation came to, for the whole call and for each ship."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from instances import InputError

if TYPE_CHECKING:
    import pandas as pd

LIKELY = 90
"""The percentile that is promised: nine times in ten."""


class Spreads(NamedTuple):
    """The coefficient of variation of a stretch of work, for each kind of machine."""

    quay: float = 0.3
    vehicle: float = 0.15
    yard: float = 0.15


@dataclass(frozen=True)
class SimulatedShip:
    """When the work on one ship ends, as planned and in each run. Times are seconds of the call."""

    id: str
    due: int | None
    planned_end: int
    ends: tuple[int, ...] = field(repr=False)

    def end_by(self, percent: float = LIKELY) -> int:
        """The earliest second by which its work is over in this percentage of the runs."""
        return percentile_of(self.ends, percent)

    @property
    def in_time(self) -> float | None:
        """The share of the runs that meet its due time; None if it has none."""
        if self.due is None:
            return None
        return sum(end <= self.due for end in self.ends) / len(self.ends)


@dataclass(frozen=True)
class Simulation:
    """Each run's port time and last crane, and what was assumed. Times are in seconds.

    On a quay a port time is the sum over the ships, each times its priority. `ships` are in the
    order of the call's.
    """

    planned: int
    port_times: tuple[int, ...] = field(repr=False)
    last_cranes: tuple[str, ...] = field(repr=False)
    spreads: Spreads
    vehicles: str
    seed: int
    ships: tuple[SimulatedShip, ...] = ()

    @property
    def mean(self) -> float:
        return statistics.fmean(self.port_times)

    @property
    def median(self) -> float:
        return statistics.median(self.port_times)

    def percentile(self, percent: float) -> int:
        """The shortest port time that this percentage of the runs keep to."""
        return percentile_of(self.port_times, percent)

    @property
    def in_time(self) -> float | None:
        """The share of the runs that meet every due time; None if no ship has one."""
        met = self._due_times_met()
        return sum(met) / len(met) if met else None

    @property
    def last_crane_shares(self) -> dict[str, float]:
        """For each crane that ever finishes last, the share of the runs; the likeliest first."""
        counts = Counter(self.last_cranes).most_common()
        return {crane: count / len(self.last_cranes) for crane, count in counts}

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run, with the columns that `columns_of` names."""
        import pandas as pd

        return pd.DataFrame(columns_of(self))

    def _due_times_met(self) -> list[bool]:
        met = [[end <= s.due for end in s.ends] for s in self.ships if s.due is not None]
        return [all(of_run) for of_run in zip(*met, strict=True)]


def columns_of(simulation: Simulation) -> dict[str, Sequence[object]]:
    """run, port_time and last_crane; in_time with a due time; and end_ID for several ships."""
    columns: dict[str, Sequence[object]] = {
        "run": range(1, len(simulation.port_times) + 1),
        "port_time": simulation.port_times,
        "last_crane": simulation.last_cranes,
    }
    if met := simulation._due_times_met():
        columns["in_time"] = met
    if len(simulation.ships) > 1:
        columns |= {f"end_{ship.id}": ship.ends for ship in simulation.ships}
    return columns


def percentile_of(values: Sequence[int], percent: float) -> int:
    """The least of the values that this percentage of them keep to."""
    if not 0 <= percent <= 100:
        raise InputError(f"a percentile must be from 0 to 100, not {percent}")
    within = math.ceil(percent * len(values) / 100)
    return sorted(values)[max(within, 1) - 1]
