"""A vessel call as frozen data, field for field as in the instance file."""

from datetime import datetime
from functools import cached_property
from itertools import combinations
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from instances.model.ships import Ship

MAX_BOXES = 50_000
MAX_CLUSTERS = 2_000
MAX_VESSELS = 100
MAX_CRANES = 40
MAX_VEHICLES = 1_000
MAX_BLOCKS = 500
MAX_BAY = 1_000
MAX_SECONDS = 10_000_000
MAX_BREAKS = 1_000

Id = Annotated[str, Meta(min_length=1, max_length=200)]
Time = Annotated[int, Meta(ge=0, le=MAX_SECONDS)]
Duration = Annotated[int, Meta(ge=1, le=MAX_SECONDS)]
Handling = Annotated[int, Meta(ge=1, le=86_400)]
Trolley = Annotated[int, Meta(ge=0, le=86_400)]
Position = Annotated[float, Meta(ge=-100_000, le=100_000)]
Length = Annotated[float, Meta(ge=0, le=100_000)]
Speed = Annotated[float, Meta(ge=0.01, le=1_000)]
Weight = Annotated[int, Meta(ge=0, le=100_000)]
Bay = Annotated[int, Meta(ge=1, le=MAX_BAY)]
BayLength = Annotated[float, Meta(ge=0.01, le=1_000)]
Kind = Literal["discharge", "load"]
Place = int | str
"""A bay, by its number, or a block, by its id."""


class Part(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What every part of an instance shares: frozen, and strict about its keys."""


class Vessel(Part, frozen=True):
    """Where and when the only vessel of a call lies.

    `start_date` is the clock time of second 0, and `time_zone` a name such as "Europe/Amsterdam".
    The work should be over by `due`, and the vessel can sail `lashing_time` after it is. `bays` is
    the stretch that the hull takes up, which matters once the call joins others on a quay.
    """

    berthing: Time = 0
    arrival: Time | None = None
    position: Position = 0
    bay_length: BayLength = 12
    min_cranes: Annotated[int, Meta(ge=1)] = 1
    max_cranes: Annotated[int, Meta(ge=1)] | None = None
    start_date: datetime | None = None
    due: Time | None = None
    time_zone: str | None = None
    lashing_time: Time = 0
    imo: str | None = None
    call_sign: str | None = None
    bays: tuple[Bay, Bay] | None = None


class QuayVessel(Part, frozen=True):
    """One of several vessels. `bays` are its first and last, numbered along the whole quay.

    Its port time and lateness count `priority` times. The rest is as for the only vessel of a call.
    """

    id: Id
    bays: tuple[Bay, Bay]
    berthing: Time = 0
    arrival: Time | None = None
    due: Time | None = None
    max_cranes: Annotated[int, Meta(ge=1)] | None = None
    priority: Annotated[int, Meta(ge=1, le=100)] = 1
    lashing_time: Time = 0
    imo: str | None = None
    call_sign: str | None = None


class Crane(Part, frozen=True):
    """A quay crane, which stands at `position` until it is `ready`.

    It rests during its `breaks`, each from one second to another. `daily_breaks`, such as
    "12:00-12:30", are no rule: they say how to extend `breaks` when the plan grows longer.
    `position_assumed` marks a position that the terminal did not give.
    """

    id: Id
    position: Position
    speed: Speed
    ready: Time = 0
    breaks: Annotated[tuple[tuple[Time, Time], ...], Meta(max_length=MAX_BREAKS)] = ()
    daily_breaks: tuple[str, ...] = ()
    position_assumed: bool = False


class Quay(Part, frozen=True):
    """The cranes on the rail and their cycle times.

    A crane takes `setup_time` to line up at a bay. `bay_length`, and the `turnaround` between two
    vessels at one berth, are for a call with `vessels`.
    """

    cranes: Annotated[tuple[Crane, ...], Meta(min_length=1, max_length=MAX_CRANES)]
    safety_bays: Annotated[int, Meta(ge=0, le=100)] = 1
    grab_time: Handling = 10
    trolley_time: Trolley = 40
    twin_time: Trolley = 20
    dual_time: Trolley = 40
    setup_time: Trolley = 0
    bay_length: BayLength = 12
    turnaround: Time = 3600


class Vehicle(Part, frozen=True):
    """A vehicle. It starts `at` a block or bay, by default its `home`, and returns home."""

    id: Id
    home: Id
    ready: Time = 0
    at: Place | None = None

    @property
    def start(self) -> Place:
        """Where it stands until it is ready."""
        return self.home if self.at is None else self.at


class Fleet(Part, frozen=True):
    """The vehicles. Lift-AGVs need a `lift_time`; plain AGVs ignore it."""

    kind: Literal["lagv", "agv"]
    empty_speed: Speed
    loaded_speed: Speed
    vehicles: Annotated[tuple[Vehicle, ...], Meta(min_length=1, max_length=MAX_VEHICLES)]
    lift_time: Handling | None = None


class Block(Part, frozen=True):
    """A yard block with its waterside yard crane and its racks.

    `held` has a time for each rack that a box outside the call takes up until then. The yard
    crane starts `at` that depth.
    """

    id: Id
    position: Position
    racks: Annotated[int, Meta(ge=0, le=MAX_BOXES)] = 0
    ready: Time = 0
    held: tuple[Time, ...] = ()
    at: Length = 0


class Yard(Part, frozen=True):
    """The blocks and the figures of their yard cranes."""

    apron_depth: Length
    grab_time: Handling
    empty_speed: Speed
    loaded_speed: Speed
    blocks: Annotated[tuple[Block, ...], Meta(min_length=1, max_length=MAX_BLOCKS)]
    strict_order: bool = False


class Cargo(Part, frozen=True):
    """What a container is, for reports. `weight` is in kilograms, and `dangerous` is the class."""

    iso_type: str | None = None
    weight: Annotated[int, Meta(ge=0, le=1_000_000)] | None = None
    port: str | None = None
    empty: bool = False
    reefer: bool = False
    dangerous: str | None = None
    out_of_gauge: bool = False


class Chore(Part, frozen=True):
    """Work of the quay crane alone. `container`, `cell` and `cargo` are for reports."""

    what: Literal["cover_off", "cover_on", "restow_off", "restow_on", "other"]
    seconds: Duration
    container: str | None = None
    cell: str | None = None
    cargo: Cargo | None = None


class Box(Part, frozen=True):
    """A container and its yard slot.

    The chores come directly `before` and `after` its crane cycle. A `twin` is lifted with the box
    listed before it. `kind` is by default its cluster's. A `staged` load is on a rack, from
    `staged_from` on. The yard crane has `yard_work` to do at the slot. A load's `connection` is the
    discharge that brings its container.

    `container`, `cell`, `slot_assumed` and `cargo` are for reports.
    """

    id: Id
    block: Id
    depth: Length
    trolley_time: Trolley | None = None
    container: str | None = None
    cell: str | None = None
    slot_assumed: bool = False
    before: tuple[Chore, ...] = ()
    after: tuple[Chore, ...] = ()
    twin: bool = False
    kind: Kind | None = None
    staged: bool = False
    yard_work: Trolley = 0
    staged_from: Time = 0
    cargo: Cargo | None = None
    connection: Id | None = None


class Cluster(Part, frozen=True):
    """Work in one bay: `boxes` in order or, in a crane-only instance, a `duration`.

    If `cranes` is given, only those may work it. In a call with `vessels` it names its `vessel`.
    """

    id: Id
    bay: Bay
    release: Time = 0
    kind: Kind | None = None
    boxes: tuple[Box, ...] = ()
    duration: Duration | None = None
    bay_name: str | None = None
    cranes: Annotated[tuple[Id, ...], Meta(min_length=1)] | None = None
    vessel: Id | None = None


class Distance(Part, frozen=True):
    """The driving distance from one place to another, in that direction only."""

    origin: Place = field(name="from")
    destination: Place = field(name="to")
    metres: Length


class Weights(Part, frozen=True):
    """What a second of each measure costs, or one of the `bay_visits`."""

    port_time: Weight = 100
    crane_travel: Weight = 3
    crane_wait: Weight = 2
    imbalance: Weight = 1
    vehicle_travel: Weight = 1
    yard_travel: Weight = 1
    lateness: Weight = 400
    bay_visits: Annotated[int, Meta(ge=0, le=100_000_000)] = 0


class Instance(Part, frozen=True, kw_only=True, dict=True):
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

    @property
    def cranes(self) -> list[Crane]:
        """The quay cranes in their order along the rail."""
        return sorted(self.quay.cranes, key=lambda crane: crane.position)

    @property
    def boxes(self) -> list[Box]:
        """Every box, cluster by cluster."""
        return [box for cluster in self.clusters for box in cluster.boxes]

    @property
    def is_quay(self) -> bool:
        """Whether it has `vessels`, be it only one."""
        return bool(self.vessels)

    @property
    def bay_length(self) -> float:
        """The metres from one bay to the next."""
        return self.quay.bay_length if self.is_quay else self.vessel.bay_length

    @property
    def clock_start(self) -> datetime | None:
        """The clock time of second 0, wherever the file gives it."""
        return self.start_date if self.is_quay else self.vessel.start_date

    @property
    def clock_zone(self) -> str | None:
        """The name of the clock's time zone, wherever the file gives it."""
        return self.time_zone if self.is_quay else self.vessel.time_zone

    @property
    def berthing(self) -> int:
        """The second at which the first vessel berths."""
        return min(ship.berthing for ship in self.ships)

    @property
    def arrival(self) -> int:
        """The second from which port time counts, for the vessel that arrives first."""
        return min(ship.arrival for ship in self.ships)

    @property
    def max_cranes(self) -> int:
        """The most cranes that can be assigned. On a quay that is all of them."""
        return min(self.vessel.max_cranes or MAX_CRANES, len(self.quay.cranes))

    @cached_property
    def ships(self) -> tuple[Ship, ...]:
        """The vessels as listed, or the only one, which goes by the call's name."""
        if self.is_quay:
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

    @property
    def berth_order(self) -> list[tuple[Ship, Ship]]:
        """Every two ships that lie at the same stretch of quay, the earlier one first."""
        in_turn = sorted(self.ships, key=lambda ship: ship.berthing)
        return [pair for pair in combinations(in_turn, 2) if Ship.shares_berth_with(*pair)]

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
            min_cranes=self.vessel.min_cranes,
            max_cranes=min(vessel.max_cranes or MAX_CRANES, len(self.quay.cranes)),
            lashing_time=vessel.lashing_time,
            imo=vessel.imo,
            call_sign=vessel.call_sign,
        )
