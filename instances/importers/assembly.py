"""`import_call`: tell each file's kind, read it, and put the instance together."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from msgspec.structs import replace

from instances.errors import InputError
from instances.importers.bayplans import BayPlan, port_code, read_bay_plans
from instances.importers.classic import is_classic, read_classic
from instances.importers.edifact import is_edifact
from instances.importers.movelists import apply_slot_file, read_move_lists
from instances.importers.moves import Cell, Move, merge, warn_of_oddities
from instances.importers.notes import Notes, counted, some
from instances.importers.portcall import select_moves
from instances.importers.sheets import NoTableError, is_workbook
from instances.importers.slots import deal_slots, nearest_blocks
from instances.importers.stacking import Batch, make_batches, precedences
from instances.importers.terminal import Terminal, read_terminal
from instances.importers.text import decode
from instances.io.files import validate
from instances.io.storage import FilePath, read_bytes
from instances.model.call import MAX_BOXES, Box, Cluster, Instance, Vessel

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
) -> ImportedCall:
    """Make an instance from bay plans and move lists, or from one crane benchmark.

    `port` is one or more UN/LOCODEs, `terminal` a terminal file and `yard` a yard slot file.
    `berthing` is a clock time, or seconds after second 0, whose clock time is `start_date`.
    `position` is where bay 1 lies on the quay. `seed` steers the slots that are assumed.
    Raises InputError.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not paths:
        raise InputError("no file to import")
    contents = {str(path): read_bytes(path) for path in paths}
    texts = {name: "" if is_workbook(raw) else decode(name, raw) for name, raw in contents.items()}
    notes = Notes()
    if benchmark := next((name for name in texts if is_classic(texts[name])), None):
        options = port, terminal, yard, berthing, start_date, position, min_cranes, max_cranes
        if len(paths) > 1 or any(option is not None for option in options):
            raise InputError(f"{benchmark}: a crane benchmark takes no other file and no option")
        return _finish(benchmark, read_classic(benchmark, texts[benchmark], notes), notes)

    site = read_terminal(terminal, notes)
    ship, moves, aboard = _read_work(contents, texts, _port_codes(port), site, notes)
    if yard is not None:
        moves = apply_slot_file(str(yard), read_bytes(yard), moves, site.blocks, notes)
    batches = make_batches(moves, aboard, notes)
    seconds, start_date = _clock(berthing, start_date, notes)
    vessel = Vessel(
        berthing=seconds,
        position=_centred(site, batches, notes) if position is None else position,
        bay_length=site.quay.bay_length,
        min_cranes=1 if min_cranes is None else min_cranes,
        max_cranes=max_cranes,
        start_date=start_date,
    )
    instance = _build(ship or Path(paths[0]).stem, vessel, site, batches, seed, notes)
    return _finish(some([*contents, *filter(None, [terminal])]), instance, notes)


def _port_codes(port: str | Iterable[str] | None) -> set[str]:
    listed = port if isinstance(port, str) else ",".join(port or ())
    return {port_code(code) for code in listed.split(",")} - {""}


def _read_work(
    contents: dict[str, bytes], texts: dict[str, str], ports: set[str], site: Terminal, notes: Notes
) -> tuple[str, list[Move], set[Cell]]:
    """The ship's name, its moves, and the cells of the boxes that stay aboard."""
    plans: list[BayPlan] = []
    lists: list[list[Move]] = []
    for name, text in texts.items():
        if is_edifact(text):
            plans += read_bay_plans(name, text, ports, notes)
        elif text.lstrip().startswith("{"):
            raise InputError(f"{name}: JSON is not imported; an instance goes straight to `solve`")
        else:
            try:
                lists += read_move_lists(name, contents[name], site.blocks, notes)
            except NoTableError as error:
                raise InputError(
                    f"{error}. So it is no move list, and it is no BAPLIE, MOVINS or crane "
                    "benchmark either"
                ) from None
    planned, aboard = select_moves(plans, ports, notes) if plans else ([], set())
    moves = merge(planned + lists, notes)
    if not moves:
        findings = "".join(f"\n  {warning}" for warning in notes.warnings)
        raise InputError(f"{some(texts)}: nothing to discharge or load{findings}")
    if len(moves) > MAX_BOXES:
        raise InputError(f"{some(texts)}: {len(moves):,} moves; the limit is {MAX_BOXES:,}")
    warn_of_oddities(moves, notes)
    return next((plan.ship for plan in plans if plan.ship), ""), moves, aboard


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


def _centred(site: Terminal, batches: list[Batch], notes: Notes) -> int:
    """Where bay 1 lies if the middle of the work faces the middle of the yard."""
    blocks = [block.position for block in site.make_yard().blocks]
    middle = (batches[0].position.number + batches[-1].position.number) / 2
    position = round((min(blocks) + max(blocks)) / 2 - (middle - 1) * site.quay.bay_length)
    notes.assumed.append(f"bay 1 lies at {position:,} m, so that the work faces the yard's middle")
    return position


def _build(
    name: str, vessel: Vessel, site: Terminal, batches: list[Batch], seed: int, notes: Notes
) -> Instance:
    if not math.isfinite(vessel.position):
        raise InputError(f"position: {vessel.position} is not a place on the quay")
    numbers = sorted({batch.position.number for batch in batches})
    bow, stern = (vessel.position + (numbers[end] - 1) * vessel.bay_length for end in (0, -1))
    if not site.quay.positions:
        notes.assumed.append("the quay cranes start spread along the vessel")
    room = (numbers[-1] - numbers[0]) // (site.quay.safety_bays + 1) + 1
    cranes = min(len(site.cranes), vessel.max_cranes or room, room, len(numbers))
    yard = site.make_yard()
    blocks = nearest_blocks(yard, (bow + stern) / 2, cranes)
    slots = deal_slots(batches, blocks, site.yard.block_length, seed)
    instance = Instance(
        name=name,
        vessel=vessel,
        quay=site.make_quay(bow, stern),
        fleet=site.make_fleet(),
        yard=yard,
        clusters=_clusters(batches, slots),
        precedences=tuple(precedences(batches, notes)),
    )
    _note_slots(instance.boxes, site.yard.block_length, seed, notes)
    loads = sum(len(batch.moves) for batch in batches if batch.kind == "load")
    notes.read.append(
        f"in all: {len(instance.boxes) - loads:,} to discharge, {loads:,} to load, "
        f"at {counted(len(numbers), 'crane position')}"
    )
    return instance


def _clusters(
    batches: list[Batch], slots: Iterable[list[tuple[str, float]]]
) -> tuple[Cluster, ...]:
    """A box's id is its container number; if that is missing or shared, its kind and cell."""
    moves = [move for batch in batches for move in batch.moves]
    uses = Counter(move.container for move in moves)

    def box(move: Move, dealt: tuple[str, float]) -> Box:
        own = move.container and uses[move.container] == 1
        return Box(
            id=move.container if own else f"{move.kind}-{move.cell}",
            block=move.block or dealt[0],
            depth=dealt[1] if move.depth is None else move.depth,
            container=move.container or None,
            cell=str(move.cell),
            slot_assumed=move.block is None or move.depth is None,
        )

    return tuple(
        Cluster(
            batch.id,
            batch.position.number,
            kind=batch.kind,
            boxes=tuple(map(box, batch.moves, dealt)),
            bay_name=batch.position.name,
        )
        for batch, dealt in zip(batches, slots, strict=True)
    )


def _note_slots(boxes: list[Box], block_length: float, seed: int, notes: Notes) -> None:
    if assumed := sum(box.slot_assumed for box in boxes):
        notes.assumed.append(
            f"the yard slots of {assumed:,} of {counted(len(boxes), 'box')} (seed {seed})"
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
