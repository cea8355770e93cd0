"""Pieces of work as the clusters, boxes and chores of an instance."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

from msgspec.structs import replace

from instances.errors import InputError
from instances.importers.listings import UNCLASSED, Unit
from instances.importers.planning.actions import Action, CranePosition, Piece
from instances.importers.planning.slots import YardSlot
from instances.importers.terminal import Terminal
from instances.model.geometry import TOLERANCE, travel_seconds
from instances.model.parts import Box, Cargo, Chore, Cluster, Kind, Vessel

_HEAVIEST = 1_000_000  # kilograms: the most that a call's file can hold


class ClusterMaker:
    """Makes each piece's cluster. `ids` has their names, such as "14-hold-load-2"."""

    def __init__(
        self,
        pieces: list[Piece],
        slots: dict[Action, list[YardSlot]],
        terminal: Terminal,
        vessel: Vessel,
    ) -> None:
        self._slots, self._terminal, self._vessel = slots, terminal, vessel
        self._stretches = terminal.stretches()
        names = [f"{piece.position.name}-{piece.stage}" for piece in pieces]
        self.ids = dict(zip(pieces, _distinct(names), strict=True))
        lifts = [lift for piece in pieces for lift in piece.lifts]
        uses = Counter(unit.container for lift in lifts for unit in lift.units)
        # A box goes by its container number; if that is missing or shared, by its kind and cell.
        names = [
            unit.container
            if unit.container and uses[unit.container] == 1
            else f"{lift.what}-{unit.cell}"
            for lift in lifts
            for unit in lift.units
        ]
        box_ids = _distinct(names)
        self._box_ids = {lift: [next(box_ids) for _ in lift.units] for lift in lifts}

    def cluster(self, piece: Piece) -> Cluster:
        kinds = {_kind(lift) for lift in piece.lifts}
        kind = kinds.pop() if len(kinds) == 1 else None
        boxes: list[Box] = []
        chores: list[Chore] = []
        here = piece.position
        for action in piece.actions:
            chores += self._travel(here, action.position)
            here = action.position
            chores += self._frame(action)
            if action.is_lift:
                first, *twin = self._boxes(action, own_kind=kind is None)
                boxes += [replace(first, before=tuple(chores)), *twin]
                chores = []
            else:
                chores.append(self._chore(action))
        boxes[-1] = replace(boxes[-1], after=(*chores, *self._travel(here, piece.position)))
        unlashing = self._terminal.quay.unlashing_time
        return Cluster(
            id=self.ids[piece],
            bay=piece.position.number,
            release=self._vessel.berthing + unlashing if unlashing else 0,
            kind=kind,
            boxes=tuple(boxes),
            bay_name=piece.position.name,
            cranes=self._cranes(piece),
        )

    def _boxes(self, lift: Action, own_kind: bool) -> list[Box]:
        def box(rank: int, unit: Unit) -> Box:
            block, depth, zone = self._slots[lift][rank]
            on_top = 0 if lift.comes_off else unit.boxes_on_top or 0
            return Box(
                id=self._box_ids[lift][rank],
                block=block,
                depth=depth,
                zone=zone,
                container=unit.container or None,
                cell=str(unit.cell),
                slot_assumed=unit.block is None or unit.depth is None,
                twin=rank > 0,
                kind=_kind(lift) if own_kind else None,
                yard_work=self._terminal.yard.work_at_slot(depth, on_top),
                cargo=_cargo(unit, lift),
            )

        return [box(rank, unit) for rank, unit in enumerate(lift.units)]

    def _chore(self, action: Action) -> Chore:
        quay = self._terminal.quay
        if action.what == "cover_off" or action.what == "cover_on":
            return Chore(what=action.what, seconds=quay.cover_time, cell=action.label)
        what: Literal["restow_off", "restow_on"] = "restow_off" if action.comes_off else "restow_on"
        return _box_chore(what, 2 * (quay.grab_time + quay.trolley_time), action)

    def _frame(self, action: Action) -> list[Chore]:
        """A box that is out of gauge is lifted with a frame under the spreader, and alone."""
        seconds = self._terminal.quay.oog_time
        needs_frame = seconds and any(unit.cargo.out_of_gauge for unit in action.units)
        return [_box_chore("other", seconds, action)] if needs_frame else []

    def _travel(self, origin: CranePosition, destination: CranePosition) -> list[Chore]:
        if origin == destination:
            return []
        metres = (destination.number - origin.number) * self._vessel.bay_length
        quay = self._terminal.quay
        seconds = max(1, travel_seconds(metres, quay.speed)) + quay.setup_time
        return [Chore(what="other", seconds=seconds, cell=f"travel to bay {destination.name}")]

    def _cranes(self, piece: Piece) -> tuple[str, ...] | None:
        """The cranes that can reach all of a piece; None if every one can."""
        vessel = self._vessel
        fore, aft = (vessel.position + (piece.span[end] - 1) * vessel.bay_length for end in (0, -1))
        able = tuple(
            crane
            for crane, (start, end) in self._stretches.items()
            if start - TOLERANCE <= fore and aft <= end + TOLERANCE
        )
        if not able:
            place = (
                f"at {fore:g} m" if fore == aft else f"with its restows from {fore:g} to {aft:g} m"
            )
            raise InputError(
                f"no quay crane can reach bay {piece.position.name}, {place}; move the vessel with "
                "--position, or check rail and reach in the terminal file"
            )
        return None if len(able) == len(self._stretches) else able


def _box_chore(
    what: Literal["restow_off", "restow_on", "other"], seconds: int, action: Action
) -> Chore:
    unit = action.units[0]
    container, cargo = unit.container or None, _cargo(unit, action)
    return Chore(
        what=what, seconds=seconds, container=container, cell=str(action.cell), cargo=cargo
    )


def _kind(lift: Action) -> Kind:
    return "discharge" if lift.comes_off else "load"


def _cargo(unit: Unit, action: Action) -> Cargo | None:
    """What the files say of a box, if anything. Its port is the one that is not this one."""
    stated = unit.cargo
    cargo = Cargo(
        iso_type=stated.size_type or None,
        weight=min(round(stated.weight), _HEAVIEST) if stated.weight else None,
        port=(unit.origin if action.what == "discharge" else unit.destination) or None,
        empty=bool(stated.empty),
        reefer=stated.is_reefer,
        dangerous=", ".join(sorted(stated.dangerous - {UNCLASSED} or stated.dangerous)) or None,
        out_of_gauge=bool(stated.out_of_gauge),
    )
    return None if cargo == Cargo() else cargo


def _distinct(names: list[str]) -> Iterator[str]:
    """The names, with -1, -2, … added to those that occur more than once."""
    uses = Counter(names)
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if uses[name] == 1 else f"{name}-{seen[name]}"
