"""A schedule as frozen data, field for field as in the schedule file."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from instances.model.display import Brief
from instances.wording import counted, some

Second = Annotated[int, Meta(ge=-(10**15), le=10**15)]


class ClusterWork(Struct, frozen=True, kw_only=True):
    """Which quay crane works a cluster, and when."""

    id: str
    crane: str
    start: Second
    end: Second


class BoxMove(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A box's vehicle, the start of its three handovers, and its `block` if that was chosen."""

    id: str
    vehicle: str
    quay: Second
    vehicle_yard: Second
    yard_crane: Second
    block: str | None = None

    @property
    def direct(self) -> bool:
        """Whether vehicle and yard crane meet, with no rack between them.

        A `yard_crane` of 0 marks a staged load, which is on its rack already.
        """
        return self.vehicle_yard == self.yard_crane != 0


class Measures(Struct, frozen=True, kw_only=True):
    """`cost` is the weighted sum of the others. The last three are counts, and the rest seconds."""

    cost: int
    port_time: int
    crane_travel: int
    crane_wait: int
    imbalance: int
    vehicle_travel: int
    yard_travel: int
    lateness: int = 0
    bay_visits: int = 0
    open_hatches: int = 0
    gang_shifts: int = 0


class Bounds(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Proven lower bounds over every schedule. `binding` says what sets the one on port time."""

    port_time: int = 0
    cost: int = 0
    binding: str = ""


class Step(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """An entry of a run's history: a better schedule, or a round of the two-level loop.

    The runs of a study also note each higher bound.
    """

    seconds: float
    kind: Literal["improvement", "round", "bound"]
    source: str
    cost: int
    port_time: int
    note: str = ""


class Schedule(Brief, Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Who does what when: `cranes`, `clusters` and `boxes`.

    The rest is what a run says of it, such as when it was `made`.
    """

    format: Literal["quayplan-schedule/1"] = "quayplan-schedule/1"
    status: str = ""
    measures: dict[str, int] = {}
    bounds: Bounds | None = None
    method: str = ""
    seed: int | None = None
    seconds: float | None = None
    made: datetime | None = None
    cranes: tuple[str, ...]
    clusters: tuple[ClusterWork, ...]
    boxes: tuple[BoxMove, ...] = ()
    history: tuple[Step, ...] = ()

    def _overview(self) -> tuple[str, dict[str, str]]:
        def stated(name: str, unit: str = "") -> str:
            if name not in self.measures:
                return ""
            bound = getattr(self.bounds, name, None)
            return f"{self.measures[name]:,}{unit}" + (f", bound {bound:,}{unit}" if bound else "")

        clusters = counted(len(self.clusters), "cluster")
        return "Schedule", {
            "status": self.status,
            "cost": stated("cost"),
            "port time": stated("port_time", " s"),
            "work": f"{counted(len(self.boxes), 'box')} in {clusters}" if self.boxes else clusters,
            "cranes": some(self.cranes, 10),
            "method": self.method,
        }
