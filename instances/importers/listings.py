"""What every reader yields: the containers that one message or sheet lists."""

import re
from dataclasses import dataclass, field
from typing import Literal

from instances.importers.codes import Cell

Instruction = Literal["discharge", "load", "restow", "stay"]
BAY_PLANS = ("BAPLIE", "MOVINS")
ORDERS = ("COPRAR", "COARRI")
MOVE_LIST = "move list"

_PLACEHOLDER = re.compile(r"|TB[ACDN]|N/?A|NONE|UNKNOWN|DUMMY|[A-Z]{4}0{7}|[\W0X]{2,}|\W|0")


@dataclass(frozen=True)
class Unit:
    """A container in its cell. `source` says where it was read; what is not given is empty.

    Without an `instruction`, its ports decide whether it moves. `size_type` is its ISO 6346 code,
    `weight` is in kilograms, and `bundled` are the containers that are lifted as one with it.
    `dangerous` has the IMDG classes of its goods, such as "3" or "6.1, 8". `boxes_on_top` must be
    moved aside in the yard before it can be loaded.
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

    @property
    def name(self) -> str:
        """What a warning calls it: its number or, for want of one, its cell."""
        return self.container or str(self.cell)

    @property
    def is_numbered(self) -> bool:
        """Whether its number can tell it from other boxes, as a blank or "TBN" cannot."""
        return not _PLACEHOLDER.fullmatch(self.container)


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
