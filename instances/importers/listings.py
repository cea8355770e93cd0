"""What every reader yields: the containers that one message or sheet lists, and their cargo."""

import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from instances.importers.codes import Cell, is_placeholder
from instances.importers.size_types import Build, build_of

Instruction = Literal["discharge", "load", "restow", "stay"]
PortEvent = Literal["arrival", "departure"]
BAY_PLANS = ("BAPLIE", "MOVINS")
ORDERS = ("COPRAR", "COARRI")
MOVE_LIST = "move list"
NO_CELL = Cell(0, 0, 0)
"""The cell of a box that a list or an order names without a place aboard."""
UNCLASSED = "yes"
"""Stands for the class of dangerous goods whose class is not given."""

# Kilograms. The strongest closed boxes are rated under 40 t, and flat racks about 60 t.
_LIGHTEST_BOX, _HEAVIEST_BOX, _HEAVIEST_PLATFORM = 1_000, 45_000, 100_000
_FILLER = 9_999


@dataclass(frozen=True, kw_only=True)
class StatedCargo:
    """What the files state about a box and its goods. What none states is None, or empty.

    Readers put in only what they read. What follows from the type is left to the properties, which
    are asked once all files are merged. Weights are in kilograms, and `gross` may be the verified
    gross mass. `reefer` says whether the box needs power, and `dangerous` holds IMDG classes such
    as "6.1". A box is `off_size` if its measures, or another file, contradict its type.
    """

    size_type: str = ""
    gross: float | None = None
    net: float | None = None
    tare: float | None = None
    empty: bool | None = None
    reefer: bool | None = None
    dangerous: frozenset[str] = frozenset()
    out_of_gauge: bool | None = None
    off_size: bool | None = None

    @property
    def build(self) -> Build:
        return build_of(self.size_type)

    @property
    def weight(self) -> float | None:
        """The gross weight or, for want of one, as much of it as is stated."""
        if (self.gross and self.gross != _FILLER) or not (self.net or self.empty):
            return self.gross
        return (self.net or 0) + (self.tare or 0) or self.gross

    @property
    def has_impossible_weight(self) -> bool:
        return not _is_possible(self.gross or max(self.net or 0, _LIGHTEST_BOX), self.size_type)

    @property
    def is_reefer(self) -> bool:
        """Whether it needs power. If no file says, a full box of a refrigerated type does."""
        if self.reefer is None:
            return self.build.is_refrigerated and not self.empty
        return self.reefer

    def merged(self, other: "StatedCargo") -> "StatedCargo":
        """All that two files state of one box.

        Where they differ, the safer statement holds: the heavier, the full, the live reefer.
        """
        if other == self:
            return self
        size_type = max(self.size_type, other.size_type, key=_detail)

        def credit(weight: float) -> tuple[bool, bool, float]:
            return _is_possible(weight, size_type), weight != _FILLER, weight

        # A bare size, such as 20, only suggests the usual height.
        heights = {c.build.height for c in (self, other) if c.size_type not in ("20", "40")} - {
            None
        }
        # A bare "yes" adds nothing to the classes that another file gives.
        classed = [goods for goods in (self.dangerous, other.dangerous) if goods - {UNCLASSED}]
        return StatedCargo(
            size_type=size_type,
            gross=max(filter(None, (self.gross, other.gross)), key=credit, default=None),
            net=max(self.net or 0, other.net or 0) or None,
            tare=max(self.tare or 0, other.tare or 0) or None,
            empty=min({self.empty, other.empty} - {None}, key=bool, default=None),
            reefer=_either(self.reefer, other.reefer),
            dangerous=frozenset().union(*classed or (self.dangerous, other.dangerous)),
            out_of_gauge=_either(self.out_of_gauge, other.out_of_gauge),
            off_size=len(heights) > 1 or _either(self.off_size, other.off_size),
        )


def _is_possible(weight: float, size_type: str) -> bool:
    most = _HEAVIEST_PLATFORM if build_of(size_type).is_platform else _HEAVIEST_BOX
    return _LIGHTEST_BOX <= weight <= most


def _either(one: bool | None, other: bool | None) -> bool | None:
    return other if one is None else one or bool(other)


def _detail(size_type: str) -> tuple[bool, bool, bool, bool, bool, str]:
    """How much a code says. Nines stand for what its sender does not know, as in 2999."""
    build = build_of(size_type)
    is_iso = bool(re.fullmatch(r"[\dA-P][\dC-F][A-Z][\dA-Z]", size_type))
    tells = bool(build.length), build.height is not None, build.is_platform, build.is_refrigerated
    return *tells, is_iso, size_type.rstrip("9")


@dataclass(frozen=True)
class Unit:
    """A container in its cell. `source` says where it was read; what is not given is empty.

    Without an `instruction`, its ports decide whether it moves: it is loaded at its `origin` and
    discharged at its `destination`, at two `terminals` such as "NLRTM:EAST", and changes ship at
    the ports of `transshipment`. `bundled` are the containers that are lifted as one with it.
    `boxes_on_top` must be moved aside in the yard before it can be loaded. A restow may name its
    `new_cell`. It `has_namesake` if the files show another box under its number. With a `zone`,
    any of that zone's blocks will do.
    """

    cell: Cell
    container: str
    source: str
    instruction: Instruction | None = None
    origin: str = ""
    destination: str = ""
    _: KW_ONLY
    terminals: tuple[str, str] = ("", "")
    transshipment: tuple[str, ...] = ()
    cargo: StatedCargo = StatedCargo()
    bundled: tuple[str, ...] = ()
    block: str | None = None
    zone: str | None = None
    depth: float | None = None
    boxes_on_top: int | None = None
    sequence: int | None = None
    new_cell: Cell | None = None
    has_namesake: bool = False

    @property
    def name(self) -> str:
        """What a warning calls it: its number or, for want of one, its cell."""
        return self.container or str(self.cell)

    @property
    def is_numbered(self) -> bool:
        """Whether its number can tell it from other boxes, as a blank or "TBN" cannot."""
        return not (self.has_namesake or is_placeholder(self.container))


@dataclass
class Listing:
    """The units of one message or sheet. `kind` is the message's, or MOVE_LIST.

    A bay plan shows the ship between the port that it `leaves` and the one it is `bound_for`, and
    a `partial` one shows only some of its boxes. `redirected` has the new ports of discharge
    that a MOVINS orders, by the unit's name. `remark` ends the account of what was read. Once the
    port is known, `moment` says whether it shows the ship on arrival or on departure, if clear.
    """

    source: str
    kind: str
    units: list[Unit] = field(default_factory=list)
    _: KW_ONLY
    version: str = ""
    ship: str = ""
    leaves: str = ""
    bound_for: str = ""
    partial: bool = False
    redirected: dict[str, str] = field(default_factory=dict)
    remark: str = ""
    moment: PortEvent | None = None

    def mapped(self, change: Callable[[Unit], Unit]) -> "Listing":
        """The same listing, with each unit changed."""
        return replace(self, units=list(map(change, self.units)))

    def units_to(self, *instructions: Instruction) -> list[Unit]:
        return [unit for unit in self.units if unit.instruction in instructions]
