"""The blocks in which each kind of box belongs."""

from collections.abc import Iterable

from instances.importers.listings import Unit
from instances.importers.notes import Findings, Notes
from instances.importers.terminal import Terminal


class Zones:
    """The yard as the terminal file divides it. Without a list of blocks it is all one zone."""

    def __init__(self, terminal: Terminal) -> None:
        yard = terminal.yard
        self._zones = {
            "dangerous": frozenset(yard.dangerous_blocks),
            "reefer": frozenset(yard.reefer_blocks),
            "empty": frozenset(yard.empty_blocks),
            "import": frozenset(yard.import_blocks),
            "export": frozenset(yard.export_blocks),
        }
        # Other boxes keep out of the blocks that are set aside, unless those are most of the yard.
        whole = frozenset(terminal.blocks)
        rest = whole.difference(*self._zones.values())
        self._elsewhere = rest if 2 * len(rest) >= len(whole) - 1 and rest else whole

    def shared_by(self, units: Iterable[Unit]) -> frozenset[str]:
        """The blocks that suit all of the boxes. One that is given a block keeps it."""
        return frozenset.intersection(*map(self._blocks, units))

    def warn_of_strays(self, units: Iterable[Unit], notes: Notes) -> None:
        """Name the boxes whose given block is not for their kind."""
        strays = Findings()
        for unit in units:
            kinds = self._kinds(unit)
            if unit.block and kinds and unit.block not in self._zones[kinds[0]]:
                strays[kinds[0]].append(f"{unit.name} in {unit.block}")
        for kind, cases in strays.items():
            notes.warn(f"{kind} boxes with a slot outside {kind}_blocks, kept there", cases)

    def _blocks(self, unit: Unit) -> frozenset[str]:
        """The blocks of its first kind and, where there are any, those of its other kinds too."""
        if unit.block:
            return frozenset([unit.block])
        blocks, *others = [self._zones[kind] for kind in self._kinds(unit)] or [self._elsewhere]
        for zone in others:
            blocks = blocks & zone or blocks
        return blocks

    def _kinds(self, unit: Unit) -> list[str]:
        """The kinds of a box that have blocks of their own, the one that matters most first."""
        is_of_kind = {
            "dangerous": bool(unit.cargo.dangerous),
            "reefer": unit.cargo.is_reefer,
            "empty": bool(unit.cargo.empty),
            "import": unit.instruction == "discharge",
            "export": unit.instruction == "load",
        }
        return [kind for kind, zone in self._zones.items() if zone and is_of_kind[kind]]
