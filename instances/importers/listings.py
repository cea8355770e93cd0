"""What every reader yields: the containers that one message or sheet lists."""

from dataclasses import dataclass, field
from typing import Literal

from instances.importers.codes import Cell, is_placeholder

Instruction = Literal["discharge", "load", "restow", "stay"]
BAY_PLANS = ("BAPLIE", "MOVINS")
ORDERS = ("COPRAR", "COARRI")
MOVE_LIST = "move list"
NO_CELL = Cell(0, 0, 0)
"""The cell of a box that a list or an order names without a place aboard."""
UNCLASSED = "yes"
"""Stands for the class of dangerous goods whose class is not given."""


@dataclass(frozen=True, kw_only=True)
class StatedCargo:
    """What the files state about a box and its goods. What none states is None, or empty.

    Readers put in only what they read: what follows from the type is worked out here, once all
    files are merged. Weights are in kilograms, and `gross` may be the verified gross mass.
    `reefer` says whether the box needs power, and `dangerous` holds IMDG classes such as "6.1".
    """

    size_type: str = ""
    gross: float | None = None
    net: float | None = None
    tare: float | None = None
    empty: bool | None = None
    reefer: bool | None = None
    dangerous: frozenset[str] = frozenset()
    out_of_gauge: bool | None = None


@dataclass(frozen=True)
class Unit:
    """A container in its cell. `source` says where it was read; what is not given is empty.

    Without an `instruction`, its ports decide whether it moves. `size_type` is its ISO 6346 code,
    `weight` is in kilograms, and `bundled` are the containers that are lifted as one with it.
    `dangerous` has the IMDG classes of its goods, such as "3" or "6.1, 8". `boxes_on_top` must be
    moved aside in the yard before it can be loaded. It changes ship at the ports of
    `transshipment`. A restow may name its `new_cell`. It `has_namesake` if the files show another
    box under its number.
    """

    cell: Cell
    container: str
    source: str
    instruction: Instruction | None = None
    origin: str = ""
    destination: str = ""
    size_type: str = ""
    weight: float | None = None
    bundled: tuple[str, ...] = ()
    block: str | None = None
    depth: float | None = None
    sequence: int | None = None
    is_empty: bool = False
    is_reefer: bool = False
    dangerous: str = ""
    is_out_of_gauge: bool = False
    boxes_on_top: int | None = None
    transshipment: tuple[str, ...] = ()
    new_cell: Cell | None = None
    has_namesake: bool = False
    cargo: StatedCargo = StatedCargo()

    def __post_init__(self) -> None:
        if (cargo := self.cargo) != StatedCargo():
            self.__dict__.update(
                size_type=cargo.size_type,
                weight=cargo.gross or cargo.net,
                is_empty=bool(cargo.empty),
                is_reefer=bool(cargo.reefer),
                dangerous=", ".join(sorted(cargo.dangerous)),
                is_out_of_gauge=bool(cargo.out_of_gauge),
                cargo=StatedCargo(),
            )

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
    that a MOVINS orders, by the unit's name. `remark` ends the account of what was read.
    """

    source: str
    kind: str
    units: list[Unit] = field(default_factory=list)
    version: str = ""
    ship: str = ""
    leaves: str = ""
    bound_for: str = ""
    partial: bool = False
    redirected: dict[str, str] = field(default_factory=dict)
    remark: str = ""
