"""The terminal file: a few lines of TOML, and the quay, fleet and yard that they stand for."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct
from msgspec.structs import asdict

from instances.clock.spans import Span, check_half_of_day, daily_hours, merged
from instances.clock.zones import iana_zone
from instances.errors import InputError, suggestion
from instances.importers.notes import Notes
from instances.importers.text import decode, guessed_encoding
from instances.importers.toml_text import parse_toml, spelt_properly, starter
from instances.io.conversion import convert
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.model import parts
from instances.model.geometry import TOLERANCE
from instances.wording import counted, some

_WHOLE_QUAY = (-100_000, 100_000)  # every position that a call may have
_Racks = Annotated[int, Meta(ge=0, le=parts.MAX_BOXES)]
_Names = Annotated[tuple[parts.Id, ...], Meta(min_length=1, max_length=parts.MAX_VEHICLES)]
_Breaks = Annotated[tuple[str, ...], Meta(max_length=24)]


class QuayFigures(Struct, kw_only=True):
    cranes: Annotated[int, Meta(ge=1, le=parts.MAX_CRANES)] | _Names
    speed: parts.Speed
    safety_bays: Annotated[int, Meta(ge=0, le=100)]
    bay_length: parts.BayLength
    grab_time: parts.Handling
    trolley_time: parts.Trolley
    cover_time: parts.Handling
    twin_lift: bool
    twin_time: parts.Trolley
    twin_weight: Annotated[float, Meta(ge=1_000, le=1_000_000)]
    dual_cycling: bool
    dual_time: parts.Trolley
    setup_time: parts.Trolley
    visit_price: parts.Trolley
    unlashing_time: parts.Trolley
    lashing_time: parts.Trolley
    oog_time: parts.Trolley
    twin_imbalance: Annotated[float, Meta(ge=0, le=1_000_000)] | None = None
    breaks: _Breaks = ()
    crane_breaks: dict[str, _Breaks] = {}
    positions: tuple[parts.Position, ...] | None = None
    rail: tuple[parts.Position, ...] | None = None
    reach: dict[str, tuple[parts.Position, ...]] | None = None


class FleetFigures(Struct, kw_only=True):
    vehicles: Annotated[int, Meta(ge=1, le=parts.MAX_VEHICLES)] | _Names
    kind: Literal["lagv", "agv"]
    empty_speed: parts.Speed
    loaded_speed: parts.Speed
    lift_time: parts.Handling


class YardFigures(Struct, kw_only=True):
    blocks: Annotated[int, Meta(ge=1, le=parts.MAX_BLOCKS)] | _Names
    racks: _Racks | tuple[_Racks, ...]
    first_position: parts.Position
    spacing: parts.Length
    block_length: parts.Length
    apron_depth: parts.Length
    grab_time: parts.Handling
    empty_speed: parts.Speed
    loaded_speed: parts.Speed
    strict_order: bool
    rehandle_time: Annotated[int, Meta(ge=0, le=3_600)]
    other_work: Annotated[float, Meta(ge=0, le=0.95)]
    positions: tuple[parts.Position, ...] | None = None
    import_blocks: tuple[parts.Id, ...] = ()
    export_blocks: tuple[parts.Id, ...] = ()
    reefer_blocks: tuple[parts.Id, ...] = ()
    dangerous_blocks: tuple[parts.Id, ...] = ()
    empty_blocks: tuple[parts.Id, ...] = ()

    def work_at_slot(self, depth: float, boxes_on_top: int) -> int:
        """A yard crane's seconds for digging a box out, and the move's share of its other work."""
        digging = boxes_on_top * self.rehandle_time
        move = 2 * self.grab_time + depth / self.loaded_speed + depth / self.empty_speed
        return digging + round((move + digging) * self.other_work / (1 - self.other_work))


class Terminal(Struct, kw_only=True):
    """A terminal file's figures, from which an instance's equipment is made."""

    quay: QuayFigures
    fleet: FleetFigures
    yard: YardFigures
    time_zone: str | None = None

    @property
    def cranes(self) -> list[str]:
        return _names("QC", self.quay.cranes)

    @property
    def vehicles(self) -> list[str]:
        return _names("V", self.fleet.vehicles)

    @property
    def blocks(self) -> list[str]:
        return _names("B", self.yard.blocks)

    @property
    def crane_spacing(self) -> float:
        """The least distance between two quay cranes."""
        return (self.quay.safety_bays + 1) * self.quay.bay_length

    def breaks_of(self, crane: str) -> tuple[str, ...]:
        """A crane's daily breaks: its own, or else those for all."""
        return self.quay.crane_breaks.get(crane, self.quay.breaks)

    def stretches(self) -> dict[str, tuple[float, float]]:
        """From where to where each crane can stand, in their order along the rail.

        A crane pushes its neighbours ahead of it, so it stops short of their limits too.
        """
        quay, names = self.quay, self.cranes
        if quay.positions:
            names = [name for _, name in sorted(zip(quay.positions, names, strict=True))]
        rail = quay.rail or _WHOLE_QUAY
        own = [(quay.reach or {}).get(name, rail) for name in names]
        starts = [max(start, rail[0]) for start, _ in own]
        ends = [min(end, rail[1]) for _, end in own]
        for rank in range(1, len(names)):
            starts[rank] = max(starts[rank], starts[rank - 1] + self.crane_spacing)
            ends[-rank - 1] = min(ends[-rank - 1], ends[-rank] - self.crane_spacing)
        return dict(zip(names, zip(starts, ends, strict=True), strict=True))

    def make_quay(self, left: float, right: float, outages: dict[str, list[Span]]) -> parts.Quay:
        """Cranes without positions are spread from `left` to `right`, as far as they can reach."""
        quay, count, stretches = self.quay, len(self.cranes), self.stretches()
        step = math.ceil(max(self.crane_spacing, (right - left) / count))
        first = round((left + right - step * (count - 1)) / 2)
        positions = quay.positions or [
            min(max(first + step * rank, start), end)
            for rank, (start, end) in enumerate(stretches.values())
        ]
        cranes = tuple(
            parts.Crane(
                id=name,
                position=position,
                speed=quay.speed,
                breaks=merged(outages.get(name, ())),
                daily_breaks=self.breaks_of(name),
                position_assumed=not quay.positions,
                reach=stretches[name] if quay.rail or quay.reach else None,
            )
            for name, position in zip(self.cranes, positions, strict=True)
        )
        return parts.Quay(cranes=cranes, **_figures_for(parts.Quay, quay, "cranes", "bay_length"))

    def make_weights(self) -> parts.Weights:
        return parts.Weights(bay_visits=self.quay.visit_price * parts.Weights().port_time)

    def make_fleet(self) -> parts.Fleet:
        """The vehicles have their homes at the blocks in turn."""
        blocks = self.blocks
        vehicles = tuple(
            parts.Vehicle(id=name, home=blocks[index % len(blocks)])
            for index, name in enumerate(self.vehicles)
        )
        return parts.Fleet(vehicles=vehicles, **_figures_for(parts.Fleet, self.fleet, "vehicles"))

    def make_yard(self) -> parts.Yard:
        yard, count = self.yard, len(self.blocks)
        positions = yard.positions or [yard.first_position + yard.spacing * n for n in range(count)]
        racks = yard.racks if isinstance(yard.racks, tuple) else (yard.racks,) * count
        blocks = tuple(
            parts.Block(id=name, position=position, racks=count)
            for name, position, count in zip(self.blocks, positions, racks, strict=True)
        )
        return parts.Yard(blocks=blocks, **_figures_for(parts.Yard, yard, "blocks"))


def _figures_for(part: type[Struct], section: Struct, *but: str) -> dict[str, Any]:
    """The figures of a section that a part of the call has under the same name."""
    keys = set(part.__struct_fields__).difference(but)
    return {key: value for key, value in asdict(section).items() if key in keys}


def _names(prefix: str, given: int | tuple[str, ...]) -> list[str]:
    return [f"{prefix}{n + 1}" for n in range(given)] if isinstance(given, int) else list(given)


_SECTIONS: dict[str, type[Struct]] = {
    "quay": QuayFigures,
    "fleet": FleetFigures,
    "yard": YardFigures,
}
_BLOCK_LISTS = [key for key in YardFigures.__struct_fields__ if key.endswith("_blocks")]


def write_terminal(path: FilePath) -> None:
    """Write the built-in terminal as a commented file to start from. Raises InputError."""
    write_bytes(path, starter("terminal.toml").encode())


def read_terminal(path: FilePath | None, notes: Notes, encoding: str | None = None) -> Terminal:
    """The terminal of a file, or the built-in one. Raises InputError."""
    figures = tomllib.loads(starter("terminal.toml"))
    if path is None:
        terminal = convert(figures, Terminal)
        notes.assumed.append(f"the built-in terminal: {_summary(terminal)}")
        return terminal
    content = read_bytes(path)
    text = decode(str(path), content, encoding)
    try:
        data = parse_toml(text, 'speed = 0.75 or kind = "agv"')
        zone = _take_time_zone(data)
        given = _sections(data)
        if not zone and not any(given.values()):
            raise InputError("holds no figures")
        terminal = _convert({name: figures[name] | given[name] for name in _SECTIONS})
        terminal.time_zone = zone
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes.read.append(f"{path}: {_summary(terminal)}")
    if codec := guessed_encoding(content, encoding):
        names = [*terminal.cranes, *terminal.vehicles, *terminal.blocks]
        guessed = (name for name in names if not name.isascii())
        notes.warn(f"{path}: not UTF-8; give --encoding if {codec} misreads these names", guessed)
    if 0 < (imbalance := terminal.quay.twin_imbalance or 0) < 100:
        notes.warnings.append(f"{path}: twin_imbalance is in kilograms, and is only {imbalance:g}")
    unused = {"first_position", "spacing"} if terminal.yard.positions else set()
    for name in _SECTIONS:
        left_out = {key: figures[name][key] for key in figures[name] if key not in given[name]}
        lines = [f"{key} = {value}".lower() for key, value in left_out.items() if key not in unused]
        if lines:
            notes.assumed.append(f"built-in figures for [{name}]: {', '.join(lines)}")
    return terminal


def _summary(terminal: Terminal) -> str:
    vehicle = "lift-AGV" if terminal.fleet.kind == "lagv" else "AGV"
    racks = terminal.yard.racks
    each = f"of {counted(racks, 'rack')}" if isinstance(racks, int) else f"and {sum(racks)} racks"
    return (
        f"{counted(len(terminal.cranes), 'quay crane')}, "
        f"{counted(len(terminal.vehicles), vehicle)}, "
        f"{counted(len(terminal.blocks), 'block')} {each}"
    )


def _take_time_zone(data: dict[str, Any]) -> str | None:
    """Take out the line for the time zone, which may stand at the top or in any section."""
    tables = [data, *(lines for lines in data.values() if isinstance(lines, dict))]
    names = [
        table.pop(key)
        for table in tables
        for key in list(table)
        if re.fullmatch("time[-_]?zone", key.lower())
    ]
    if len(names) > 1:
        raise InputError("time_zone: given twice")
    try:
        return iana_zone(str(names[0])).key if names else None
    except ValueError as error:
        raise InputError(f"time_zone: {error}") from None


def _sections(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The figures given for each section, under their keys' proper spelling."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
    for heading, lines in data.items():
        name = heading.lower()
        if name not in _SECTIONS or not isinstance(lines, dict):
            hint = "" if name in _SECTIONS else suggestion(name, _SECTIONS)
            raise InputError(f"{heading}: every line belongs under [quay], [fleet] or [yard]{hint}")
        if sections[name]:
            raise InputError(f"[{name}]: given twice")
        sections[name] = spelt_properly(lines, _SECTIONS[name].__struct_fields__, name)
    return sections


def _convert(figures: dict[str, dict[str, Any]]) -> Terminal:
    kind = re.sub("[^a-z]", "", str(figures["fleet"]["kind"]).lower()).replace("lift", "l")
    if kind not in ("lagv", "agv"):
        raise InputError(f'fleet.kind: {figures["fleet"]["kind"]!r} is neither "lagv" nor "agv"')
    figures["fleet"]["kind"] = kind
    for name, key in (("quay", "cranes"), ("fleet", "vehicles"), ("yard", "blocks")):
        if isinstance(names := figures[name][key], list):
            if len(names) == 1 and isinstance(names[0], int):
                raise InputError(
                    f"{name}.{key}: {names} is one name; a count goes without brackets"
                )
            figures[name][key] = names = [str(item).strip() for item in names]
            if twice := [item for item, count in Counter(names).items() if count > 1]:
                raise InputError(f"{name}.{key}: {twice[0]!r} is given twice")
    _make_lists(figures["quay"], figures["yard"])
    terminal = convert(figures, Terminal)
    for key, values, owners, noun in (
        ("quay.positions", terminal.quay.positions, terminal.cranes, "crane"),
        ("yard.positions", terminal.yard.positions, terminal.blocks, "block"),
        ("yard.racks", terminal.yard.racks, terminal.blocks, "block"),
    ):
        if isinstance(values, tuple) and len(values) != len(owners):
            raise InputError(
                f"{key}: {counted(len(values), 'figure')} for {counted(len(owners), noun)}"
            )
    _check_limits(terminal)
    _check_breaks(terminal)
    for key in _BLOCK_LISTS:
        _check_names(f"yard.{key}", "block", getattr(terminal.yard, key), terminal.blocks)
    return terminal


def _make_lists(quay: dict[str, Any], yard: dict[str, Any]) -> None:
    """Take one break or one block for a list of it, and a block's number for its name."""

    def listed(value: object) -> list[str]:
        return [str(item).strip() for item in (value if isinstance(value, list) else [value])]

    if isinstance(quay.get("breaks"), dict) and "crane_breaks" not in quay:
        quay["crane_breaks"] = quay.pop("breaks")
    if "breaks" in quay:
        quay["breaks"] = listed(quay["breaks"])
    if isinstance(own := quay.get("crane_breaks"), dict):
        quay["crane_breaks"] = {crane: listed(breaks) for crane, breaks in own.items()}
    yard.update({key: listed(yard[key]) for key in _BLOCK_LISTS if key in yard})


def _check_names(key: str, noun: str, names: Iterable[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            hint = suggestion(name, known) or f"; there are {some(known)}"
            raise InputError(f"{key}: unknown {noun} {name!r}{hint}")


def _check_breaks(terminal: Terminal) -> None:
    own = terminal.quay.crane_breaks
    _check_names("quay.crane_breaks", "crane", own, terminal.cranes)
    listed = {f"crane_breaks.{crane}": breaks for crane, breaks in own.items()}
    for key, breaks in {"breaks": terminal.quay.breaks, **listed}.items():
        for hours in breaks:
            try:
                daily_hours(hours)
                check_half_of_day(hours)
            except ValueError as error:
                raise InputError(f"quay.{key}: {error}") from None


def _check_limits(terminal: Terminal) -> None:
    quay = terminal.quay
    limits = {"quay.rail": quay.rail} if quay.rail is not None else {}
    _check_names("quay.reach", "crane", quay.reach or {}, terminal.cranes)
    limits |= {f"quay.reach.{crane}": reach for crane, reach in (quay.reach or {}).items()}
    for key, limit in limits.items():
        if len(limit) != 2 or limit[0] > limit[1]:
            raise InputError(f"{key}: must be [from, to], the lower position first")
    stands = dict(zip(terminal.cranes, quay.positions or (), strict=False))
    for crane, (start, end) in terminal.stretches().items():
        if start > end + TOLERANCE:
            raise InputError(
                f"quay: rail and reach leave no room for {crane}, with "
                f"{terminal.crane_spacing:g} m between one crane and the next"
            )
        if crane in stands and not start - TOLERANCE <= stands[crane] <= end + TOLERANCE:
            raise InputError(
                f"quay.positions: {crane} stands at {stands[crane]:g} m, but rail and reach keep "
                f"it between {start:g} and {end:g} m"
            )
