"""A vessel call, or a day on the quay, as frozen data.

A file has either one `vessel` or a list of `vessels`. Only the model, its rules and its files know
which. All other code reads `Instance.ships`.
"""

from collections import Counter
from datetime import datetime
from functools import cached_property
from itertools import combinations
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta
from msgspec.structs import replace

from instances.model.display import Brief
from instances.model.parts import (
    MAX_CLUSTERS,
    MAX_CRANES,
    MAX_VESSELS,
    Block,
    Box,
    Cluster,
    Crane,
    Distance,
    Fleet,
    Id,
    Part,
    Quay,
    QuayVessel,
    Vessel,
    Weights,
    Yard,
)
from instances.model.past import Past
from instances.model.schedule import Schedule
from instances.wording import counted, some


class Ship(NamedTuple):
    """A vessel with every default filled in. `number` is its place in `Instance.ships`."""

    number: int
    id: str
    bays: tuple[int, int]
    berthing: int
    arrival: int
    due: int | None
    priority: int
    min_cranes: int
    max_cranes: int
    lashing_time: int
    imo: str | None
    call_sign: str | None
    position_assumed: bool

    def shares_berth_with(self, other: "Ship") -> bool:
        """Whether the two take up some of the same stretch of quay."""
        return self.bays[0] <= other.bays[1] and other.bays[0] <= self.bays[1]

    def lateness(self, end: int) -> int:
        """By how many seconds work that ends then misses the due time."""
        return 0 if self.due is None else max(0, end - self.due)


class Instance(Brief, Part, frozen=True, kw_only=True, dict=True):
    """A vessel call. Without `fleet` and `yard` it is crane-only.

    With `vessels` in place of `vessel` it is a whole quay, and `start_date` and `time_zone` stand
    at the top level.
    """

    format: Literal["quayplan-instance/1"] = "quayplan-instance/1"
    name: str = ""
    vessel: Vessel = Vessel()
    quay: Quay
    fleet: Fleet | None = None
    yard: Yard | None = None
    clusters: Annotated[tuple[Cluster, ...], Meta(min_length=1, max_length=MAX_CLUSTERS)]
    precedences: tuple[tuple[Id, Id], ...] = ()
    exclusions: tuple[tuple[Id, Id], ...] = ()
    distances: tuple[Distance, ...] = ()
    weights: Weights = Weights()
    vessels: Annotated[tuple[QuayVessel, ...], Meta(max_length=MAX_VESSELS)] = ()
    start_date: datetime | None = None
    time_zone: str | None = None
    past: Past | None = None

    @property
    def cranes(self) -> list[Crane]:
        """The quay cranes in their order along the rail."""
        return sorted(self.quay.cranes, key=lambda crane: crane.position)

    @property
    def boxes(self) -> list[Box]:
        """Every box, cluster by cluster."""
        return [box for cluster in self.clusters for box in cluster.boxes]

    @property
    def has_imbalance(self) -> bool:
        """Whether that measure counts. It is 0 in a call with `vessels`."""
        return not self.vessels

    @property
    def position(self) -> float:
        """The metres along the quay at which bay 1 lies."""
        return self.vessel.position

    @property
    def bay_length(self) -> float:
        """The metres from one bay to the next."""
        return self.quay.bay_length if self.vessels else self.vessel.bay_length

    @property
    def clock_start(self) -> datetime | None:
        """The clock time of second 0, wherever the file gives it."""
        return self.start_date if self.vessels else self.vessel.start_date

    @property
    def clock_zone(self) -> str | None:
        """The name of the clock's time zone, wherever the file gives it."""
        return self.time_zone if self.vessels else self.vessel.time_zone

    @property
    def berthing(self) -> int:
        """The second at which the first vessel berths."""
        return min(ship.berthing for ship in self.ships)

    @property
    def arrival(self) -> int:
        """The second from which port time counts, for the vessel that arrives first."""
        return min(ship.arrival for ship in self.ships)

    @property
    def min_cranes(self) -> int:
        """The fewest cranes that can be assigned. Work begins once so many are ready."""
        return self.vessel.min_cranes

    @property
    def max_cranes(self) -> int:
        """The most cranes that can be assigned. On a quay that is all of them."""
        return min(self.vessel.max_cranes or MAX_CRANES, len(self.quay.cranes))

    @cached_property
    def ships(self) -> tuple[Ship, ...]:
        """The vessels as listed, or the only one, which goes by the call's name."""
        if self.vessels:
            return tuple(
                self._ship(number, vessel, vessel.id, vessel.bays, vessel.priority)
                for number, vessel in enumerate(self.vessels)
            )
        worked = [cluster.bay for cluster in self.clusters] or [1]
        bays = self.vessel.bays or (min(worked), max(worked))
        return (self._ship(0, self.vessel, self.name or "the vessel", bays, 1),)

    def ship_of(self, cluster: Cluster) -> Ship:
        """The ship on which a cluster is worked."""
        return self._ships_by_id[cluster.vessel] if cluster.vessel else self.ships[0]

    def clusters_of(self, ship: Ship) -> list[Cluster]:
        """The work on a ship, as listed."""
        return [cluster for cluster in self.clusters if cluster.vessel in (None, ship.id)]

    def with_ship(self, ship: Ship, **changes: Any) -> "Instance":
        """A copy of the call in which a ship has other values, such as `due` or `max_cranes`."""
        if not self.vessels:
            return replace(self, vessel=replace(self.vessel, **changes))
        vessels = (replace(v, **changes) if v.id == ship.id else v for v in self.vessels)
        return replace(self, vessels=tuple(vessels))

    def blocks_open_to(self, box: Box) -> tuple[str, ...]:
        """The box's own block, and then the others of its zone (B12)."""
        if not (box.zone and self.yard and self.yard.zones):
            return (box.block,)
        return tuple(dict.fromkeys((box.block, *self.yard.zones[box.zone])))

    def overfull_blocks(self) -> list[tuple[Block, int]]:
        """The blocks with more discharged boxes than `room`, and how many they have (B13)."""
        limited = [b for b in self.yard.blocks if b.room is not None] if self.yard else []
        taken = Counter(
            box.block
            for cluster in (self.clusters if limited else ())
            for box in cluster.boxes
            if (box.kind or cluster.kind) == "discharge"
        )
        return [(b, taken[b.id]) for b in limited if taken[b.id] > (b.room or 0)]

    def with_blocks(self, schedule: Schedule) -> "Instance":
        """The call with each box in the block that a schedule has chosen for it."""
        chosen = {move.id: move.block for move in schedule.boxes if move.block}
        if not chosen:
            return self

        def stacked(cluster: Cluster) -> Cluster:
            boxes = (replace(box, block=chosen.get(box.id, box.block)) for box in cluster.boxes)
            return replace(cluster, boxes=tuple(boxes))

        return replace(self, clusters=tuple(map(stacked, self.clusters)))

    @property
    def berth_order(self) -> list[tuple[Ship, Ship]]:
        """Every two ships that lie at the same stretch of quay, the earlier one first."""
        in_turn = sorted(self.ships, key=lambda ship: ship.berthing)
        return [pair for pair in combinations(in_turn, 2) if Ship.shares_berth_with(*pair)]

    def _overview(self) -> tuple[str, dict[str, str]]:
        fleet, yard, clusters = self.fleet, self.yard, counted(len(self.clusters), "cluster")
        kind = "lift-AGV" if fleet and fleet.kind == "lagv" else "AGV"
        return f"Instance {self.name!r}", {
            "vessels": some(vessel.id for vessel in self.vessels),
            "work": f"{counted(len(self.boxes), 'box')} in {clusters}" if fleet else clusters,
            "quay": counted(len(self.quay.cranes), "crane"),
            "fleet": counted(len(fleet.vehicles), kind) if fleet else "",
            "yard": counted(len(yard.blocks), "block") if yard else "",
        }

    @cached_property
    def _ships_by_id(self) -> dict[str, Ship]:
        return {ship.id: ship for ship in self.ships}

    def _ship(
        self,
        number: int,
        vessel: Vessel | QuayVessel,
        name: str,
        bays: tuple[int, int],
        priority: int,
    ) -> Ship:
        return Ship(
            number=number,
            id=name,
            bays=bays,
            berthing=vessel.berthing,
            arrival=vessel.berthing if vessel.arrival is None else vessel.arrival,
            due=vessel.due,
            priority=priority,
            min_cranes=self.min_cranes,
            max_cranes=min(vessel.max_cranes or MAX_CRANES, len(self.quay.cranes)),
            lashing_time=vessel.lashing_time,
            imo=vessel.imo,
            call_sign=vessel.call_sign,
            position_assumed=vessel.position_assumed,
        )
