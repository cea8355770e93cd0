"""A terminal's figures, and the quay, fleet and yard that they stand for."""

import math
from collections.abc import Sized
from typing import Annotated, Any, Literal, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import asdict

from instances.clock.spans import Span, merged
from instances.model import parts

Figure = TypeVar("Figure")
_WHOLE_QUAY = (-100_000, 100_000)  # every position that a call may have
_Count = Annotated[int, Meta(ge=0, le=1_000_000)]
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
    hatch_price: parts.Trolley
    gang_price: parts.Trolley
    unlashing_time: parts.Trolley
    lashing_time: parts.Trolley
    oog_time: parts.Trolley
    twin_imbalance: Annotated[float, Meta(ge=0, le=1_000_000)] | None = None
    breaks: _Breaks = ()
    crane_breaks: dict[str, _Breaks] = {}
    shifts: _Breaks = ()
    gangs: _Count | tuple[_Count, ...] | None = None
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
    zones: dict[parts.Id, Annotated[tuple[parts.Id, ...], Meta(min_length=1)]] = {}
    room: _Count | tuple[_Count, ...] | None = None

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
        shifts = (
            parts.DailyShift(start=start, gangs=gangs)
            for start, gangs in zip(quay.shifts, _each(quay.gangs, quay.shifts), strict=True)
        )
        return parts.Quay(
            cranes=cranes,
            daily_shifts=tuple(sorted(shifts, key=lambda shift: shift.start)),
            **_figures_for(parts.Quay, quay, "cranes", "bay_length", "shifts"),
        )

    def make_weights(self) -> parts.Weights:
        quay, second = self.quay, parts.Weights().port_time
        return parts.Weights(
            bay_visits=quay.visit_price * second,
            open_hatches=quay.hatch_price * second,
            gang_shifts=quay.gang_price * second if quay.shifts else 0,
        )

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
        racks, room = _each(yard.racks, self.blocks), _each(yard.room, self.blocks)
        blocks = tuple(
            parts.Block(id=name, position=positions[at], racks=racks[at], room=room[at])
            for at, name in enumerate(self.blocks)
        )
        return parts.Yard(blocks=blocks, **_figures_for(parts.Yard, yard, "blocks", "zones"))


def _each(given: Figure | tuple[Figure, ...], owners: Sized) -> tuple[Figure, ...]:
    """A figure for each owner, from a list or from one figure for all."""
    return given if isinstance(given, tuple) else (given,) * len(owners)


def _figures_for(part: type[Struct], section: Struct, *but: str) -> dict[str, Any]:
    """The figures of a section that a part of the call has under the same name."""
    keys = set(part.__struct_fields__).difference(but)
    return {key: value for key, value in asdict(section).items() if key in keys}


def _names(prefix: str, given: int | tuple[str, ...]) -> list[str]:
    return [f"{prefix}{n + 1}" for n in range(given)] if isinstance(given, int) else list(given)
