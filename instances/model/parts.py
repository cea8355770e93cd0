"""The parts of a call as frozen data, field for field as in the instance file, and their limits."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

MAX_BOXES = 50_000
MAX_CLUSTERS = 2_000
MAX_VESSELS = 100
MAX_CRANES = 40
MAX_VEHICLES = 1_000
MAX_BLOCKS = 500
MAX_BAY = 1_000
MAX_SECONDS = 10_000_000
MAX_BREAKS = 1_000
MAX_SHIFTS = 1_000

Id = Annotated[str, Meta(min_length=1, max_length=200)]
Time = Annotated[int, Meta(ge=0, le=MAX_SECONDS)]
Duration = Annotated[int, Meta(ge=1, le=MAX_SECONDS)]
Handling = Annotated[int, Meta(ge=1, le=86_400)]
Trolley = Annotated[int, Meta(ge=0, le=86_400)]
Position = Annotated[float, Meta(ge=-100_000, le=100_000)]
Length = Annotated[float, Meta(ge=0, le=100_000)]
Speed = Annotated[float, Meta(ge=0.01, le=1_000)]
Weight = Annotated[int, Meta(ge=0, le=100_000)]
CountWeight = Annotated[int, Meta(ge=0, le=100_000_000)]
Bay = Annotated[int, Meta(ge=1, le=MAX_BAY)]
BayLength = Annotated[float, Meta(ge=0.01, le=1_000)]
Kind = Literal["discharge", "load"]
Place = int | str
"""A bay, by its number, or a block, by its id."""


class Part(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What every part of an instance shares: frozen, and strict about its keys."""


class Vessel(Part, frozen=True, kw_only=True):
    """Where and when the only vessel of a call lies.

    `start_date` is the clock time of second 0, and `time_zone` a name such as "Europe/Amsterdam".
    The work should be over by `due`, and the vessel can sail `lashing_time` after it is. `bays` is
    the stretch that the hull takes up, which matters once the call joins others on a quay.
    `position_assumed` says that nobody gave its place, so that a revision does not seem to move it.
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
    position_assumed: bool = False


class QuayVessel(Part, frozen=True, kw_only=True):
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
    position_assumed: bool = False


class Crane(Part, frozen=True, kw_only=True):
    """A quay crane, which stands at `position` until it is `ready`.

    It rests during its `breaks`, each from one second to another. `daily_breaks`, such as
    "12:00-12:30", are no rule: they say how to extend `breaks` when the plan grows longer.
    `position_assumed` marks a position that the terminal did not give. `reach` is the stretch of
    quay on which it can stand. That is no rule either: `combine` reads it when it moves a ship.
    """

    id: Id
    position: Position
    speed: Speed
    ready: Time = 0
    breaks: Annotated[tuple[tuple[Time, Time], ...], Meta(max_length=MAX_BREAKS)] = ()
    daily_breaks: tuple[str, ...] = ()
    position_assumed: bool = False
    reach: tuple[Position, Position] | None = None


class Shift(Part, frozen=True, kw_only=True):
    """A stretch of time in which at most `gangs` cranes are manned. By default all may be."""

    start: Time = field(name="from")
    end: Time = field(name="to")
    gangs: Annotated[int, Meta(ge=0)] | None = None


class DailyShift(Part, frozen=True, kw_only=True):
    """A shift that begins at the same clock time every day, and lasts until the next."""

    start: Annotated[str, Meta(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] = field(name="from")
    gangs: Annotated[int, Meta(ge=0)] | None = None


class Quay(Part, frozen=True, kw_only=True):
    """The cranes on the rail and their cycle times.

    A crane takes `setup_time` to line up at a bay. `bay_length`, and the `turnaround` between two
    vessels at one berth, are for a call with `vessels`. Outside all `shifts`, any crane may work.
    `daily_shifts` are no rule: they say how to extend `shifts` when the plan grows longer.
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
    shifts: Annotated[tuple[Shift, ...], Meta(max_length=MAX_SHIFTS)] = ()
    daily_shifts: Annotated[tuple[DailyShift, ...], Meta(max_length=24)] = ()


class Vehicle(Part, frozen=True, kw_only=True):
    """A vehicle. It starts `at` a block or bay, by default its `home`, and returns home."""

    id: Id
    home: Id
    ready: Time = 0
    at: Place | None = None

    @property
    def start(self) -> Place:
        """Where it stands until it is ready."""
        return self.home if self.at is None else self.at


class Fleet(Part, frozen=True, kw_only=True):
    """The vehicles. Lift-AGVs need a `lift_time`; plain AGVs ignore it."""

    kind: Literal["lagv", "agv"]
    empty_speed: Speed
    loaded_speed: Speed
    vehicles: Annotated[tuple[Vehicle, ...], Meta(min_length=1, max_length=MAX_VEHICLES)]
    lift_time: Handling | None = None


class Block(Part, frozen=True, kw_only=True):
    """A yard block with its waterside yard crane and its racks.

    `held` has a time for each rack that a box outside the call takes up until then. The yard
    crane starts `at` that depth. The block has `room` for so many discharged boxes.
    """

    id: Id
    position: Position
    racks: Annotated[int, Meta(ge=0, le=MAX_BOXES)] = 0
    ready: Time = 0
    held: tuple[Time, ...] = ()
    at: Length = 0
    room: Annotated[int, Meta(ge=0)] | None = None


class Yard(Part, frozen=True, kw_only=True):
    """The blocks and the figures of their yard cranes. `zones` are named lists of blocks.

    `room_assumed` marks room that the terminal did not give, which `combine` works out anew.
    """

    apron_depth: Length
    grab_time: Handling
    empty_speed: Speed
    loaded_speed: Speed
    blocks: Annotated[tuple[Block, ...], Meta(min_length=1, max_length=MAX_BLOCKS)]
    strict_order: bool = False
    zones: dict[Id, Annotated[tuple[Id, ...], Meta(min_length=1)]] | None = None
    room_assumed: bool = False


class Cargo(Part, frozen=True, kw_only=True):
    """What a container is, for reports. `weight` is in kilograms, and `dangerous` is the class."""

    iso_type: str | None = None
    weight: Annotated[int, Meta(ge=0, le=1_000_000)] | None = None
    port: str | None = None
    empty: bool = False
    reefer: bool = False
    dangerous: str | None = None
    out_of_gauge: bool = False


class Chore(Part, frozen=True, kw_only=True):
    """Work of the quay crane alone. `container`, `cell` and `cargo` are for reports."""

    what: Literal["cover_off", "cover_on", "restow_off", "restow_on", "other"]
    seconds: Duration
    container: str | None = None
    cell: str | None = None
    cargo: Cargo | None = None


class Box(Part, frozen=True, kw_only=True):
    """A container and its yard slot.

    The chores come directly `before` and `after` its crane cycle. A `twin` is lifted with the box
    listed before it. `kind` is by default its cluster's. A `staged` load is on a rack, from
    `staged_from` on. The yard crane has `yard_work` to do at the slot. A load's `connection` is the
    discharge that brings its container. A discharge may also go to any block of its `zone`.

    `container`, `cell`, `slot_assumed` and `cargo` are for reports.
    """

    id: Id
    block: Id
    depth: Length
    zone: Id | None = None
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


class Cluster(Part, frozen=True, kw_only=True):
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

    @property
    def covers_left(self) -> int:
        """How many more hatch covers it takes off than it puts on."""
        chores = [chore.what for box in self.boxes for chore in (*box.before, *box.after)]
        return chores.count("cover_off") - chores.count("cover_on")


class Distance(Part, frozen=True, kw_only=True):
    """The driving distance from one place to another, in that direction only."""

    origin: Place = field(name="from")
    destination: Place = field(name="to")
    metres: Length


class Weights(Part, frozen=True, kw_only=True):
    """What a second of each measure costs, or one of each count."""

    port_time: Weight = 100
    crane_travel: Weight = 3
    crane_wait: Weight = 2
    imbalance: Weight = 1
    vehicle_travel: Weight = 1
    yard_travel: Weight = 1
    lateness: Weight = 400
    bay_visits: CountWeight = 0
    open_hatches: CountWeight = 0
    gang_shifts: CountWeight = 0
