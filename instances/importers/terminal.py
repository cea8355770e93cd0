"""The terminal file: a few lines of TOML that stand for the quay, the fleet and the yard."""

import math
import re
import tomllib
from collections import Counter
from importlib.resources import files
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from instances.errors import InputError, suggestion
from instances.importers.notes import Notes, counted
from instances.importers.text import decode, is_unicode
from instances.io.conversion import convert
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.model import call
from instances.model.geometry import TOLERANCE

_Racks = Annotated[int, Meta(ge=0, le=call.MAX_BOXES)]
_Names = Annotated[tuple[call.Id, ...], Meta(min_length=1, max_length=call.MAX_VEHICLES)]


class QuayFigures(Struct):
    cranes: Annotated[int, Meta(ge=1, le=call.MAX_CRANES)] | _Names
    speed: call.Speed
    safety_bays: Annotated[int, Meta(ge=0, le=100)]
    bay_length: Annotated[float, Meta(ge=0.01, le=1_000)]
    grab_time: call.Handling
    trolley_time: call.Trolley
    cover_time: call.Handling
    twin_lift: bool
    twin_time: call.Trolley
    twin_weight: Annotated[float, Meta(ge=1_000, le=1_000_000)]
    dual_cycling: bool
    dual_time: call.Trolley
    positions: tuple[call.Position, ...] | None = None
    rail: tuple[call.Position, ...] | None = None
    reach: dict[str, tuple[call.Position, ...]] | None = None


class FleetFigures(Struct):
    vehicles: Annotated[int, Meta(ge=1, le=call.MAX_VEHICLES)] | _Names
    kind: Literal["lagv", "agv"]
    empty_speed: call.Speed
    loaded_speed: call.Speed
    lift_time: call.Handling


class YardFigures(Struct):
    blocks: Annotated[int, Meta(ge=1, le=call.MAX_BLOCKS)] | _Names
    racks: _Racks | tuple[_Racks, ...]
    first_position: call.Position
    spacing: call.Length
    block_length: call.Length
    apron_depth: call.Length
    grab_time: call.Handling
    empty_speed: call.Speed
    loaded_speed: call.Speed
    strict_order: bool
    positions: tuple[call.Position, ...] | None = None


_SECTIONS: dict[str, type[Struct]] = {
    "quay": QuayFigures,
    "fleet": FleetFigures,
    "yard": YardFigures,
}


class Terminal(Struct):
    """A terminal file's figures, from which an instance's equipment is made."""

    quay: QuayFigures
    fleet: FleetFigures
    yard: YardFigures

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

    def stretches(self) -> dict[str, tuple[float, float]]:
        """From where to where each crane can stand, in their order along the rail.

        A crane pushes its neighbours ahead of it, so it stops short of their limits too.
        """
        quay, names = self.quay, self.cranes
        if quay.positions:
            names = [name for _, name in sorted(zip(quay.positions, names, strict=True))]
        rail = quay.rail or (-math.inf, math.inf)
        own = [(quay.reach or {}).get(name, rail) for name in names]
        starts = [max(start, rail[0]) for start, _ in own]
        ends = [min(end, rail[1]) for _, end in own]
        for rank in range(1, len(names)):
            starts[rank] = max(starts[rank], starts[rank - 1] + self.crane_spacing)
            ends[-rank - 1] = min(ends[-rank - 1], ends[-rank] - self.crane_spacing)
        return dict(zip(names, zip(starts, ends, strict=True), strict=True))

    def make_quay(self, bow: float, stern: float) -> call.Quay:
        """Cranes without positions are spread from `bow` to `stern`, as far as they can reach."""
        quay, count = self.quay, len(self.cranes)
        step = math.ceil(max(self.crane_spacing, (stern - bow) / count))
        first = round((bow + stern - step * (count - 1)) / 2)
        positions = quay.positions or [
            min(max(first + step * rank, start), end)
            for rank, (start, end) in enumerate(self.stretches().values())
        ]
        cranes = zip(self.cranes, positions, strict=True)
        return call.Quay(
            tuple(call.Crane(name, position, quay.speed) for name, position in cranes),
            quay.safety_bays,
            quay.grab_time,
            quay.trolley_time,
            quay.twin_time,
            quay.dual_time,
        )

    def make_fleet(self) -> call.Fleet:
        """The vehicles have their homes at the blocks in turn."""
        fleet, blocks = self.fleet, self.blocks
        vehicles = tuple(
            call.Vehicle(name, blocks[index % len(blocks)])
            for index, name in enumerate(self.vehicles)
        )
        return call.Fleet(
            fleet.kind, fleet.empty_speed, fleet.loaded_speed, vehicles, fleet.lift_time
        )

    def make_yard(self) -> call.Yard:
        yard, count = self.yard, len(self.blocks)
        positions = yard.positions or [yard.first_position + yard.spacing * n for n in range(count)]
        racks = yard.racks if isinstance(yard.racks, tuple) else (yard.racks,) * count
        return call.Yard(
            yard.apron_depth,
            yard.grab_time,
            yard.empty_speed,
            yard.loaded_speed,
            tuple(map(call.Block, self.blocks, positions, racks)),
            yard.strict_order,
        )


def write_terminal(path: FilePath) -> None:
    """Write the built-in terminal as a commented file to start from. Raises InputError."""
    write_bytes(path, _starter().encode())


def read_terminal(path: FilePath | None, notes: Notes) -> Terminal:
    """The terminal of a file, or the built-in one."""
    figures = tomllib.loads(_starter())
    if path is None:
        terminal = convert(figures, Terminal)
        notes.assumed.append(f"the built-in terminal: {_summary(terminal)}")
        return terminal
    content = read_bytes(path)
    text = decode(str(path), content)
    try:
        given = _sections(_parse(text))
        terminal = _convert({name: figures[name] | given[name] for name in _SECTIONS})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes.read.append(f"{path}: {_summary(terminal)}")
    if not is_unicode(content):
        names = [*terminal.cranes, *terminal.vehicles, *terminal.blocks]
        guessed = (name for name in names if not name.isascii())
        notes.warn(f"{path}: not UTF-8; names read as Latin-1", guessed)
    unused = {"first_position", "spacing"} if terminal.yard.positions else set()
    for name in _SECTIONS:
        left_out = {key: figures[name][key] for key in figures[name] if key not in given[name]}
        lines = [f"{key} = {value}".lower() for key, value in left_out.items() if key not in unused]
        if lines:
            notes.assumed.append(f"built-in figures for [{name}]: {', '.join(lines)}")
    return terminal


def _starter() -> str:
    return files(__package__).joinpath("terminal.toml").read_text(encoding="utf-8")


def _names(prefix: str, given: int | tuple[str, ...]) -> list[str]:
    return [f"{prefix}{n + 1}" for n in range(given)] if isinstance(given, int) else list(given)


def _summary(terminal: Terminal) -> str:
    vehicle = "lift-AGV" if terminal.fleet.kind == "lagv" else "AGV"
    racks = terminal.yard.racks
    each = f"of {counted(racks, 'rack')}" if isinstance(racks, int) else f"and {sum(racks)} racks"
    return (
        f"{counted(len(terminal.cranes), 'quay crane')}, "
        f"{counted(len(terminal.vehicles), vehicle)}, "
        f"{counted(len(terminal.blocks), 'block')} {each}"
    )


def _parse(text: str) -> dict[str, Any]:
    text = re.sub("[“”„]", '"', re.sub("[‘’]", "'", text))  # as word processors type them
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].partition("#")[0].strip()
        raise InputError(
            f'not TOML: {error}: {line[:80]!r}; lines look like speed = 0.75 or kind = "agv"'
        ) from None


def _sections(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The figures given for each section, under their keys' proper spelling."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
    for heading, lines in data.items():
        name = heading.lower()
        if name not in _SECTIONS or not isinstance(lines, dict):
            hint = "" if name in _SECTIONS else suggestion(name, _SECTIONS)
            raise InputError(f"{heading}: every line belongs under [quay], [fleet] or [yard]{hint}")
        known = _SECTIONS[name].__struct_fields__
        for spelling, value in lines.items():
            key = spelling.lower().replace("-", "_")
            if key not in known:
                hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
                raise InputError(f"[{name}]: unknown key {spelling!r}{hint}")
            if key in sections[name]:
                raise InputError(f"{name}.{key}: given twice")
            sections[name][key] = value
    if not any(sections.values()):
        raise InputError("holds no figures")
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
    return terminal


def _check_limits(terminal: Terminal) -> None:
    quay = terminal.quay
    limits = {"quay.rail": quay.rail} if quay.rail is not None else {}
    for crane, reach in (quay.reach or {}).items():
        if crane not in terminal.cranes:
            hint = suggestion(crane, terminal.cranes)
            raise InputError(f"quay.reach: unknown crane {crane!r}{hint}")
        limits[f"quay.reach.{crane}"] = reach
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
