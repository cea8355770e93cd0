"""A vessel call as frozen data, field for field as in the instance file."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

MAX_BOXES = 50_000
MAX_CLUSTERS = 1_000
MAX_CRANES = 40
MAX_VEHICLES = 1_000
MAX_BLOCKS = 500
MAX_BAY = 1_000
MAX_SECONDS = 10_000_000

Id = Annotated[str, Meta(min_length=1, max_length=200)]
Time = Annotated[int, Meta(ge=0, le=MAX_SECONDS)]
Duration = Annotated[int, Meta(ge=1, le=MAX_SECONDS)]
Handling = Annotated[int, Meta(ge=1, le=86_400)]
Trolley = Annotated[int, Meta(ge=0, le=86_400)]
Position = Annotated[float, Meta(ge=-100_000, le=100_000)]
Length = Annotated[float, Meta(ge=0, le=100_000)]
Speed = Annotated[float, Meta(ge=0.01, le=1_000)]
Weight = Annotated[int, Meta(ge=0, le=100_000)]
Kind = Literal["discharge", "load"]
Place = int | str
"""A bay, by its number, or a block, by its id."""


class Part(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What every part of an instance shares: frozen, and strict about its keys."""


class Vessel(Part, frozen=True):
    """Where and when the vessel lies. `start_date` is the clock time of second 0."""

    berthing: Time = 0
    arrival: Time | None = None
    position: Position = 0
    bay_length: Annotated[float, Meta(ge=0.01, le=1_000)] = 12
    min_cranes: Annotated[int, Meta(ge=1)] = 1
    max_cranes: Annotated[int, Meta(ge=1)] | None = None
    start_date: datetime | None = None


class Crane(Part, frozen=True):
    """A quay crane, which stands at `position` until it is `ready`."""

    id: Id
    position: Position
    speed: Speed
    ready: Time = 0


class Quay(Part, frozen=True):
    """The cranes on the rail and their cycle times."""

    cranes: Annotated[tuple[Crane, ...], Meta(min_length=1, max_length=MAX_CRANES)]
    safety_bays: Annotated[int, Meta(ge=0, le=100)] = 1
    grab_time: Handling = 10
    trolley_time: Trolley = 40
    twin_time: Trolley = 20
    dual_time: Trolley = 40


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

    `held` has a time for each rack that a box outside the call takes up until then.
    """

    id: Id
    position: Position
    racks: Annotated[int, Meta(ge=0, le=MAX_BOXES)] = 0
    ready: Time = 0
    held: tuple[Time, ...] = ()


class Yard(Part, frozen=True):
    """The blocks and the figures of their yard cranes."""

    apron_depth: Length
    grab_time: Handling
    empty_speed: Speed
    loaded_speed: Speed
    blocks: Annotated[tuple[Block, ...], Meta(min_length=1, max_length=MAX_BLOCKS)]
    strict_order: bool = False


class Chore(Part, frozen=True):
    """Work of the quay crane alone. `container` and `cell` are for reports."""

    what: Literal["cover_off", "cover_on", "restow_off", "restow_on", "other"]
    seconds: Duration
    container: str | None = None
    cell: str | None = None


class Box(Part, frozen=True):
    """A container and its yard slot. `container`, `cell` and `slot_assumed` are for reports.

    The chores come directly `before` and `after` its crane cycle. A `twin` is lifted with the box
    listed before it. `kind` is by default its cluster's. A `staged` load is already on a rack.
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


class Cluster(Part, frozen=True):
    """Work in one bay: `boxes` in order or, in a crane-only instance, a `duration`.

    If `cranes` is given, only those may work it.
    """

    id: Id
    bay: Annotated[int, Meta(ge=1, le=MAX_BAY)]
    release: Time = 0
    kind: Kind | None = None
    boxes: tuple[Box, ...] = ()
    duration: Duration | None = None
    bay_name: str | None = None
    cranes: Annotated[tuple[Id, ...], Meta(min_length=1)] | None = None


class Distance(Part, frozen=True):
    """The driving distance from one place to another, in that direction only."""

    origin: Place = field(name="from")
    destination: Place = field(name="to")
    metres: Length


class Weights(Part, frozen=True):
    """What a second of each measure costs."""

    port_time: Weight = 100
    crane_travel: Weight = 3
    crane_wait: Weight = 2
    imbalance: Weight = 1
    vehicle_travel: Weight = 1
    yard_travel: Weight = 1


class Instance(Part, frozen=True, kw_only=True):
    """A vessel call. Without `fleet` and `yard` it is crane-only."""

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

    @property
    def cranes(self) -> list[Crane]:
        """The quay cranes in their order along the rail."""
        return sorted(self.quay.cranes, key=lambda crane: crane.position)

    @property
    def boxes(self) -> list[Box]:
        """Every box, cluster by cluster."""
        return [box for cluster in self.clusters for box in cluster.boxes]

    @property
    def arrival(self) -> int:
        """The second from which port time counts."""
        return self.vessel.berthing if self.vessel.arrival is None else self.vessel.arrival

    @property
    def max_cranes(self) -> int:
        """The most cranes that can be assigned."""
        return min(self.vessel.max_cranes or MAX_CRANES, len(self.quay.cranes))
