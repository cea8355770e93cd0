"""`import_call`: read the files, find the cargo, plan the work, and put the instance together."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from msgspec.structs import replace

from instances.clock import Moment
from instances.errors import InputError, whole_number
from instances.importers.cargo.manifest import Manifest, account_for, select_cargo
from instances.importers.cargo.ports import without_terminals
from instances.importers.classic import is_classic, read_classic
from instances.importers.codes import port_code
from instances.importers.formats import read_listings, text_of
from instances.importers.notes import Notes
from instances.importers.planning.chores import MAX_COVERS
from instances.importers.planning.clusters import ClusterMaker
from instances.importers.planning.pieces import LONGEST_CLUSTER, PieceOrder
from instances.importers.planning.slots import deal_slots
from instances.importers.planning.work import note_totals, plan_work, warn_of_long_chores
from instances.importers.ship_file import Hull, read_ship
from instances.importers.tables.options import Columns, ReadOptions
from instances.importers.tables.positions import apply_slot_file
from instances.importers.terminal import Terminal
from instances.importers.terminal_file import read_terminal
from instances.importers.timetable import CallTimes, read_timetable
from instances.importers.zones import Zones
from instances.io.files import validate
from instances.io.storage import FilePath, read_bytes
from instances.model.call import Instance
from instances.model.parts import MAX_BOXES, Vessel
from instances.room import room_note, with_room
from instances.shifts import Gangs, gang_warnings, with_daily_shifts, with_gangs_at
from instances.wording import some


@dataclass(frozen=True)
class ImportedCall:
    """A valid instance, with sentences on what was read, what was assumed and what to check."""

    instance: Instance
    read: tuple[str, ...]
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]


def import_call(
    files: FilePath | Iterable[FilePath],
    *,
    port: str | Iterable[str] | None = None,
    terminal: FilePath | None = None,
    yard: FilePath | None = None,
    berthing: Moment | None = None,
    start_date: datetime | str | None = None,
    position: float | None = None,
    min_cranes: int | None = None,
    max_cranes: int | None = None,
    seed: int = 0,
    longest_cluster: int | None = None,
    covers: int | None = None,
    due: Moment | None = None,
    out: str | Iterable[str] | None = None,
    bow: Literal["left", "right"] | None = None,
    ship: FilePath | None = None,
    columns: Columns | None = None,
    encoding: str | None = None,
    gangs: Gangs | None = None,
) -> ImportedCall:
    """Make an instance from bay plans and move lists, or from one crane benchmark.

    `port` is one or more UN/LOCODEs, `terminal` a terminal file, `yard` a yard slot file and `ship`
    a ship file or a STAF file. `columns` gives a table's own header for each of our names that it
    holds, and `encoding` the character set of files that are not Unicode.

    `berthing` is a clock time, or seconds after second 0, whose clock time is `start_date`.
    The ship should be ready to sail by `due`. Each text in `out`, such as "QC2=14:00-16:00", takes
    a quay crane out of service. `position` is where the ship's left end lies on the quay, which is
    its `bow` unless that is "right". Each text in `gangs`, such as "23:00=3", gives the most gangs
    for one shift.

    `seed` steers the slots that are assumed.
    Clusters of more than `longest_cluster` lifts are cut; by default 20, and with 0 none.
    `covers` is the number of hatch covers across a hold; by default one for about five rows.
    Raises InputError.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("no file to import")
    options = ReadOptions(columns, encoding)
    contents = {str(path): read_bytes(path) for path in paths}
    texts = {name: text_of(name, content, encoding) for name, content in contents.items()}
    notes = Notes()
    if benchmark := next((name for name in texts if is_classic(texts[name])), None):
        given: list[object] = [
            port,
            terminal,
            yard,
            berthing,
            start_date,
            position,
            min_cranes,
            max_cranes,
        ]
        given += [
            longest_cluster,
            covers,
            due,
            out or None,
            bow,
            ship,
            columns or None,
            gangs or None,
        ]
        if len(paths) > 1 or any(option is not None for option in given):
            raise InputError(f"{benchmark}: a crane benchmark takes no other file and no option")
        return _finish(benchmark, read_classic(benchmark, texts[benchmark], notes), notes)

    longest = LONGEST_CLUSTER if longest_cluster is None else longest_cluster
    whole_number("longest_cluster", longest, 0, MAX_BOXES)
    if covers is not None:
        whole_number("covers", covers, 0, MAX_COVERS)
    if bow not in (None, "left", "right"):
        raise InputError(f'bow: must be "left" or "right", not {bow!r}')
    site, ports = read_terminal(terminal, notes, encoding), _port_codes(port)
    hull = Hull() if ship is None else read_ship(ship, notes, encoding)
    times = read_timetable(berthing, start_date, due, out, site, notes)
    reading = read_listings(contents, texts, without_terminals(ports), site.blocks, notes, options)
    hull.check_imo(reading.imo)
    cargo = select_cargo(reading.listings, ports, notes)
    _check_size(some(texts), cargo, notes)
    name = next((each.ship for each in reading.listings if each.ship), Path(paths[0]).stem)
    zones = Zones(site)
    cargo.moves = zones.recognised(cargo.moves, notes)
    if yard is not None:
        cargo.moves = apply_slot_file(
            str(yard), read_bytes(yard), cargo.moves, zones, name, notes, options
        )
    options.check_all_found()
    order, length = plan_work(cargo, site, hull, bow or "left", longest, covers, notes)
    vessel = Vessel(
        berthing=times.berthing,
        position=_berth(site, order, notes) if position is None else position,
        position_assumed=position is None,
        bay_length=site.quay.bay_length,
        min_cranes=1 if min_cranes is None else min_cranes,
        max_cranes=max_cranes,
        start_date=times.start_date,
        due=times.due,
        time_zone=site.time_zone if times.start_date else None,
        lashing_time=site.quay.lashing_time,
        imo=reading.imo or hull.imo,
        call_sign=reading.call_sign,
        bays=(1, length),
    )
    instance = replace(_build(vessel, site, times, order, seed, notes), name=name)
    warn_of_long_chores(instance, notes)
    account_for(reading.named, instance, cargo, notes)
    return _finish(some([*contents, *filter(None, [terminal])]), instance, notes, gangs)


def _port_codes(port: str | Iterable[str] | None) -> set[str]:
    listed = port if isinstance(port, str) else ",".join(port or ())
    return {port_code(code) for code in listed.split(",")} - {""}


def _check_size(sources: str, cargo: Manifest, notes: Notes) -> None:
    if not cargo.moves:
        notes.warn(
            "restows, which are chores of a crane that has moves to make",
            (restow.unit.name for restow in cargo.restows),
        )
        findings = "".join(f"; {warning}" for warning in notes.warnings)
        raise InputError(f"{sources}: nothing to discharge or load{findings}")
    if len(cargo.moves) > MAX_BOXES:
        raise InputError(f"{sources}: {len(cargo.moves):,} moves; the limit is {MAX_BOXES:,}")


def _berth(site: Terminal, order: PieceOrder, notes: Notes) -> float:
    """Where the ship lies if the work faces the middle of the yard, as far as the cranes reach."""
    spans = [piece.span for piece in order.pieces]
    fore = (min(span[0] for span in spans) - 1) * site.quay.bay_length
    aft = (max(span[-1] for span in spans) - 1) * site.quay.bay_length
    blocks = [block.position for block in site.make_yard().blocks]
    centred = round((min(blocks) + max(blocks)) / 2 - (fore + aft) / 2)
    stretches = list(site.stretches().values())
    position = min(max(centred, stretches[0][0] - fore), stretches[-1][1] - aft)
    reason = "faces the yard's middle" if position == centred else "is within the cranes' reach"
    notes.assumed.append(f"the ship's left end lies at {position:,g} m, so that the work {reason}")
    return position


def _build(
    vessel: Vessel, site: Terminal, times: CallTimes, order: PieceOrder, seed: int, notes: Notes
) -> Instance:
    if not math.isfinite(vessel.position):
        raise InputError(f"position: {vessel.position} is not a place on the quay")
    pieces, quay = order.pieces, site.quay
    numbers = sorted({piece.position.number for piece in pieces})
    left, right = (vessel.position + (numbers[end] - 1) * vessel.bay_length for end in (0, -1))
    if not quay.positions:
        notes.assumed.append("the quay cranes start spread along the vessel")
    room = (numbers[-1] - numbers[0]) // (quay.safety_bays + 1) + 1
    cranes = min(len(site.cranes), vessel.max_cranes or room, room, len(numbers))
    slots, yard = deal_slots(pieces, site, (left + right) / 2, cranes, seed, notes)
    maker = ClusterMaker(pieces, slots, site, vessel)
    ids = maker.ids
    note_totals(pieces, notes)
    return Instance(
        vessel=vessel,
        quay=site.make_quay(left, right, times.outages),
        fleet=site.make_fleet(),
        yard=yard,
        clusters=tuple(map(maker.cluster, pieces)),
        precedences=tuple((ids[a], ids[b]) for a, b in order.precedences()),
        exclusions=tuple((ids[a], ids[b]) for a, b in order.exclusions(quay.safety_bays)),
        weights=site.make_weights(),
    )


def _finish(
    sources: str, instance: Instance, notes: Notes, gangs: Gangs | None = None
) -> ImportedCall:
    # A name taken from a file's may hold bytes that are no text.
    instance = replace(instance, name=instance.name.encode(errors="replace").decode())
    try:
        validate(instance := with_room(instance))
        instance = with_daily_shifts(instance)
    except InputError as error:
        raise InputError(f"{sources}: {error}") from None
    instance = with_gangs_at(instance, gangs, instance.berthing, notes.warnings)
    notes.assumed += room_note(instance)
    notes.warnings += gang_warnings(instance)
    return ImportedCall(instance, tuple(notes.read), tuple(notes.assumed), tuple(notes.warnings))
