"""The yard as the terminal file divides it: the blocks in which each box belongs."""

from collections.abc import Iterable
from dataclasses import replace

from instances.importers.listings import Unit
from instances.importers.notes import Findings, Notes
from instances.importers.tables.options import column_flag
from instances.importers.terminal import Terminal
from instances.names import Names
from instances.wording import some


class Zones:
    """`named` has the blocks of each zone. Without a list of blocks, the yard is all one."""

    def __init__(self, terminal: Terminal) -> None:
        yard, self.blocks = terminal.yard, terminal.blocks
        listed = {
            "dangerous": yard.dangerous_blocks,
            "reefer": yard.reefer_blocks,
            "empty": yard.empty_blocks,
            "import": yard.import_blocks,
            "export": yard.export_blocks,
        }
        self._of_kind = {kind: frozenset(blocks) for kind, blocks in listed.items() if blocks}
        # Other boxes keep out of the blocks that are set aside, unless those are most of the yard.
        whole = frozenset(self.blocks)
        rest = whole.difference(*self._of_kind.values())
        elsewhere = rest if 2 * len(rest) >= len(whole) - 1 and rest else whole
        self.named = {"import": elsewhere, "export": elsewhere, "any": whole} | self._of_kind
        self.named |= {name: frozenset(blocks) for name, blocks in yard.zones.items()}
        self._names = Names(self.named)

    def find(self, text: str) -> str | None:
        """The zone that a text such as "Reefers" means."""
        return self._names.find(text) or self._names.find(text.lower().removesuffix("s"))

    def recognised(self, moves: list[Unit], notes: Notes) -> list[Unit]:
        """The moves with the terminal's names for their zones. A list may have zones of its own."""
        found = {move.zone: self.find(move.zone) for move in moves if move.zone}
        notes.warn(
            f"zones that are not the terminal's ({some(self.named, 8)}), not used "
            f"(if the column means something else, give {column_flag('yard_zone', '')})",
            (text for text, zone in found.items() if not zone),
        )
        return [replace(move, zone=found[move.zone]) if move.zone else move for move in moves]

    def shared_by(self, units: Iterable[Unit]) -> frozenset[str]:
        """The blocks that suit all of the boxes. One that is given only a block keeps it."""
        return frozenset.intersection(*map(self._blocks, units))

    def name_for(self, units: tuple[Unit, ...]) -> str | None:
        """A name for the blocks `shared_by` a lift, such as "reefer+import", if none is fixed."""
        if any(unit.block and not unit.zone for unit in units):
            return None
        names = sorted({name for unit in units for name in self._zones_of(unit)})
        shared = self.shared_by(units)
        return next((name for name in names if self.named[name] == shared), "+".join(names))

    def warn_of_strays(self, units: Iterable[Unit], notes: Notes) -> None:
        """Name the boxes whose given block or zone is not for their kind."""
        strays = Findings()
        for unit in units:
            given = {unit.block, *(self._blocks(unit) if unit.zone else ())} - {None}
            for kind in self._kinds(unit)[:1]:
                is_meant = unit.zone and kind in ("import", "export")
                if not (is_meant or given <= self._of_kind[kind]):
                    strays[kind].append(f"{unit.name} in {unit.block or unit.zone}")
        for kind, cases in strays.items():
            notes.warn(f"{kind} boxes with a slot outside {kind}_blocks, kept there", cases)

    def _blocks(self, unit: Unit) -> frozenset[str]:
        if unit.block and not (unit.zone and unit.instruction == "discharge"):
            return frozenset([unit.block])
        return frozenset.intersection(*(self.named[name] for name in self._zones_of(unit)))

    def _zones_of(self, unit: Unit) -> list[str]:
        """The zones that a box must be in: any that is given, then its kinds', while they meet."""
        plain = "export" if unit.instruction == "load" else "import"
        first, *others = [*filter(None, [unit.zone]), *self._kinds(unit)] or [plain]
        zones, blocks = [first], self.named[first]
        for kind in others:
            # A given zone is narrowed for special cargo alone.
            if blocks & self.named[kind] and not (unit.zone and kind == plain):
                zones.append(kind)
                blocks &= self.named[kind]
        return zones

    def _kinds(self, unit: Unit) -> list[str]:
        """The kinds of a box that have blocks of their own, the one that matters most first."""
        is_of_kind = {
            "dangerous": bool(unit.cargo.dangerous),
            "reefer": unit.cargo.is_reefer,
            "empty": bool(unit.cargo.empty),
            "import": unit.instruction == "discharge",
            "export": unit.instruction == "load",
        }
        return [kind for kind in self._of_kind if is_of_kind[kind]]
