"""`import_call`: read the files, find the cargo, plan the work, and put the instance together."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from msgspec.structs import replace

from instances.errors import InputError, whole_number
from instances.importers.cargo.restows import Manifest
from instances.importers.cargo.selection import account_for, select_cargo
from instances.importers.classic import is_classic, read_classic
from instances.importers.codes import port_code
from instances.importers.formats import read_listings, text_of
from instances.importers.notes import Notes, counted, some
from instances.importers.planning.clusters import ClusterMaker
from instances.importers.planning.covers import MAX_COVERS
from instances.importers.planning.cuts import LONGEST_CLUSTER
from instances.importers.planning.dual_cycles import count_dual_cycles
from instances.importers.planning.precedences import PieceOrder
from instances.importers.planning.slots import deal_slots, nearest_blocks
from instances.importers.planning.work import plan_work
from instances.importers.tables.slot_files import apply_slot_file
from instances.importers.terminal import Terminal, read_terminal
from instances.io.files import validate
from instances.io.storage import FilePath, read_bytes
from instances.model.call import MAX_BOXES, Box, Instance, Vessel

LEAD_TIME = 3_600
"""The seconds that the yard has to prepare before berthing, unless told otherwise."""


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
    berthing: int | datetime | None = None,
    start_date: datetime | None = None,
    position: float | None = None,
    min_cranes: int | None = None,
    max_cranes: int | None = None,
    seed: int = 0,
    longest_cluster: int | None = None,
    covers: int | None = None,
) -> ImportedCall:
    """Make an instance from bay plans and move lists, or from one crane benchmark.

    `port` is one or more UN/LOCODEs, `terminal` a terminal file and `yard` a yard slot file.
    `berthing` is a clock time, or seconds after second 0, whose clock time is `start_date`.
    `position` is where bay 1 lies on the quay. `seed` steers the slots that are assumed.
    Clusters of more than `longest_cluster` lifts are cut; by default 20, and with 0 none.
    `covers` is the number of hatch covers across a hold; by default one for about five rows.
    Raises InputError.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("no file to import")
    contents = {str(path): read_bytes(path) for path in paths}
    texts = {name: text_of(name, content) for name, content in contents.items()}
    notes = Notes()
    if benchmark := next((name for name in texts if is_classic(texts[name])), None):
        options = [port, terminal, yard, berthing, start_date, position, min_cranes, max_cranes]
        if len(paths) > 1 or any(
            given is not None for given in [*options, longest_cluster, covers]
        ):
            raise InputError(f"{benchmark}: a crane benchmark takes no other file and no option")
        return _finish(benchmark, read_classic(benchmark, texts[benchmark], notes), notes)

    longest = LONGEST_CLUSTER if longest_cluster is None else longest_cluster
    whole_number("longest_cluster", longest, 0, MAX_BOXES)
    if covers is not None:
        whole_number("covers", covers, 0, MAX_COVERS)
    site, ports = read_terminal(terminal, notes), _port_codes(port)
    reading = read_listings(contents, texts, ports, site.blocks, notes)
    cargo = select_cargo(reading.listings, ports, notes)
    _check_size(some(texts), cargo, notes)
    if yard is not None:
        cargo.moves = apply_slot_file(str(yard), read_bytes(yard), cargo.moves, site.blocks, notes)
    order = plan_work(cargo, site, longest, covers, notes)
    seconds, start_date = _clock(berthing, start_date, notes)
    vessel = Vessel(
        berthing=seconds,
        position=_berth(site, order, notes) if position is None else position,
        bay_length=site.quay.bay_length,
        min_cranes=1 if min_cranes is None else min_cranes,
        max_cranes=max_cranes,
        start_date=start_date,
    )
    ship = next((listing.ship for listing in reading.listings if listing.ship), "")
    instance = _build(ship or Path(paths[0]).stem, vessel, site, order, seed, notes)
    account_for(reading.named, instance, cargo, notes)
    return _finish(some([*contents, *filter(None, [terminal])]), instance, notes)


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


def _clock(
    berthing: int | datetime | None, start_date: datetime | None, notes: Notes
) -> tuple[int, datetime | None]:
    """The second of berthing, and the clock time of second 0."""
    if isinstance(berthing, int):
        return berthing, start_date
    if berthing is None or start_date is None:
        notes.assumed.append(f"berthing at second {LEAD_TIME:,}: the yard has an hour to prepare")
        return LEAD_TIME, berthing - timedelta(seconds=LEAD_TIME) if berthing else start_date
    if (berthing.tzinfo is None) != (start_date.tzinfo is None):
        raise InputError("berthing and the start date must both have a time zone, or neither")
    if berthing < start_date:
        raise InputError(f"berthing, {berthing}, is before the start date, {start_date}")
    return round((berthing - start_date).total_seconds()), start_date


def _berth(site: Terminal, order: PieceOrder, notes: Notes) -> float:
    """Where bay 1 lies if the work faces the middle of the yard, as far as the cranes reach."""
    spans = [piece.span for piece in order.pieces]
    fore = (min(span[0] for span in spans) - 1) * site.quay.bay_length
    aft = (max(span[-1] for span in spans) - 1) * site.quay.bay_length
    blocks = [block.position for block in site.make_yard().blocks]
    centred = round((min(blocks) + max(blocks)) / 2 - (fore + aft) / 2)
    stretches = list(site.stretches().values())
    position = min(max(centred, stretches[0][0] - fore), stretches[-1][1] - aft)
    reason = "faces the yard's middle" if position == centred else "is within the cranes' reach"
    notes.assumed.append(f"bay 1 lies at {position:,g} m, so that the work {reason}")
    return position


def _build(
    name: str, vessel: Vessel, site: Terminal, order: PieceOrder, seed: int, notes: Notes
) -> Instance:
    if not math.isfinite(vessel.position):
        raise InputError(f"position: {vessel.position} is not a place on the quay")
    pieces, quay = order.pieces, site.quay
    numbers = sorted({piece.position.number for piece in pieces})
    bow, stern = (vessel.position + (numbers[end] - 1) * vessel.bay_length for end in (0, -1))
    if not quay.positions:
        notes.assumed.append("the quay cranes start spread along the vessel")
    room = (numbers[-1] - numbers[0]) // (quay.safety_bays + 1) + 1
    cranes = min(len(site.cranes), vessel.max_cranes or room, room, len(numbers))
    yard = site.make_yard()
    blocks = nearest_blocks(yard, (bow + stern) / 2, cranes, quay.twin_lift or quay.dual_cycling)
    maker = ClusterMaker(
        pieces, deal_slots(pieces, blocks, site.yard.block_length, seed), site, vessel
    )
    ids = maker.ids
    instance = Instance(
        name=name,
        vessel=vessel,
        quay=site.make_quay(bow, stern),
        fleet=site.make_fleet(),
        yard=yard,
        clusters=tuple(map(maker.cluster, pieces)),
        precedences=tuple((ids[a], ids[b]) for a, b in order.precedences()),
        exclusions=tuple((ids[a], ids[b]) for a, b in order.exclusions(quay.safety_bays)),
    )
    _note_slots(order, instance.boxes, site.yard.block_length, seed, notes)
    _note_totals(order, len(numbers), notes)
    return instance


def _note_totals(order: PieceOrder, positions: int, notes: Notes) -> None:
    actions = [action for piece in order.pieces for action in piece.actions]
    boxes = Counter(action.what for action in actions for _ in action.units)
    besides = {
        "twin lift": sum(len(action.units) == 2 for action in actions),
        "dual cycle": sum(count_dual_cycles(piece.actions) for piece in order.pieces),
        "restow": boxes["restow_off"],
        "hatch cover": sum(action.what == "cover_off" for action in actions),
    }
    listed = ", ".join(counted(count, noun) for noun, count in besides.items() if count)
    notes.read.append(
        f"in all: {boxes['discharge']:,} to discharge, {boxes['load']:,} to load, "
        f"at {counted(positions, 'crane position')}{listed and f'; {listed}'}"
    )


def _note_slots(
    order: PieceOrder, boxes: list[Box], block_length: float, seed: int, notes: Notes
) -> None:
    units = [unit for piece in order.pieces for lift in piece.lifts for unit in lift.units]
    share = f"of {counted(len(units), 'box')}"
    if slots := sum(unit.block is None for unit in units):
        notes.assumed.append(f"the yard slots of {slots:,} {share} (seed {seed})")
    if depths := sum(unit.block is not None and unit.depth is None for unit in units):
        notes.assumed.append(
            f"only the depths of {depths:,} {share}, whose blocks are given (seed {seed})"
        )
    notes.warn(
        f"slots deeper than the blocks' length of {block_length:g} m",
        (box.id for box in boxes if box.depth > block_length),
    )


def _finish(sources: str, instance: Instance, notes: Notes) -> ImportedCall:
    # A name taken from a file's may hold bytes that are no text.
    instance = replace(instance, name=instance.name.encode(errors="replace").decode())
    try:
        validate(instance)
    except InputError as error:
        raise InputError(f"{sources}: {error}") from None
    return ImportedCall(instance, tuple(notes.read), tuple(notes.assumed), tuple(notes.warnings))
