"""Reads and checks the terminal file: a few lines of TOML, as people type them."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from msgspec import Struct

from instances.clock.spans import check_half_of_day, daily_hours, time_of_day
from instances.clock.zones import iana_zone
from instances.errors import InputError, suggestion
from instances.importers.notes import Notes
from instances.importers.terminal import FleetFigures, QuayFigures, Terminal, YardFigures
from instances.importers.text import decode, guessed_encoding
from instances.importers.toml_text import parse_toml, spelt_properly, starter
from instances.io.conversion import convert
from instances.io.storage import FilePath, read_bytes, write_bytes
from instances.model.geometry import TOLERANCE
from instances.wording import counted, some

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
    unused |= set() if terminal.quay.shifts else {"gang_price"}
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
    _check_shifts(terminal.quay)
    for key, values, owners, noun in (
        ("quay.positions", terminal.quay.positions, terminal.cranes, "crane"),
        ("yard.positions", terminal.yard.positions, terminal.blocks, "block"),
        ("yard.racks", terminal.yard.racks, terminal.blocks, "block"),
        ("yard.room", terminal.yard.room, terminal.blocks, "block"),
        ("quay.gangs", terminal.quay.gangs, terminal.quay.shifts, "shift"),
    ):
        if isinstance(values, tuple) and len(values) != len(owners):
            raise InputError(
                f"{key}: {counted(len(values), 'figure')} for {counted(len(owners), noun)}"
            )
    _check_limits(terminal)
    _check_breaks(terminal)
    for key in _BLOCK_LISTS:
        _check_names(f"yard.{key}", "block", getattr(terminal.yard, key), terminal.blocks)
    for zone, blocks in terminal.yard.zones.items():
        _check_names(f"yard.zones.{zone}", "block", blocks, terminal.blocks)
        if f"{zone.lower()}_blocks" in _BLOCK_LISTS:
            raise InputError(f"yard.zones.{zone}: give these blocks as {zone.lower()}_blocks")
    return terminal


def _make_lists(quay: dict[str, Any], yard: dict[str, Any]) -> None:
    """Take one break, shift or block for a list of it, and a block's number for its name."""

    def listed(value: object) -> list[str]:
        return [str(item).strip() for item in (value if isinstance(value, list) else [value])]

    if isinstance(quay.get("breaks"), dict) and "crane_breaks" not in quay:
        quay["crane_breaks"] = quay.pop("breaks")
    quay.update({key: listed(quay[key]) for key in ("breaks", "shifts") if key in quay})
    if isinstance(own := quay.get("crane_breaks"), dict):
        quay["crane_breaks"] = {crane: listed(breaks) for crane, breaks in own.items()}
    yard.update({key: listed(yard[key]) for key in _BLOCK_LISTS if key in yard})
    if isinstance(zones := yard.get("zones"), dict):
        yard["zones"] = {zone.strip(): listed(blocks) for zone, blocks in zones.items()}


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


def _check_shifts(quay: QuayFigures) -> None:
    """Check when shifts change, and write each time as 07:00."""
    try:
        minutes = [time_of_day(text) // 60 for text in quay.shifts]
    except ValueError as error:
        raise InputError(f"quay.shifts: {error}; list the times at which shifts change") from None
    given, quay.shifts = quay.shifts, tuple(f"{m // 60:02}:{m % 60:02}" for m in minutes)
    if twice := [time for time, count in Counter(quay.shifts).items() if count > 1]:
        raise InputError(f"quay.shifts: {twice[0]} is given twice")
    if minutes != sorted(minutes) and max(minutes) < 13 * 60:
        raise InputError(
            f"quay.shifts: {', '.join(given)} all lie before 13:00; add am or pm, or write the "
            "hours of the 24-hour clock in order"
        )
    if quay.gangs is not None and not quay.shifts:
        raise InputError('quay.gangs: needs shifts, such as shifts = ["07:00", "15:00", "23:00"]')
    if quay.shifts and quay.gangs in (0, (0,) * len(quay.shifts)):
        raise InputError("quay.gangs: no shift has a gang, so no work can be finished")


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
