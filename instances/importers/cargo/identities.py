"""Container numbers that mislead: one number on two boxes, and like empties that trade numbers."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from instances.importers import size_types
from instances.importers.codes import CONTAINER_NUMBER
from instances.importers.listings import Listing, Unit
from instances.importers.notes import Notes

_WEIGHING_ERROR = 1_000
"""The kilograms by which two files may differ on the weight of one box."""


def part_namesakes(listings: list[Listing], notes: Notes) -> list[Listing]:
    """Mark the numbers under which the files show different boxes, as a line's own fillers do."""
    by_number = defaultdict(list)
    for listing in listings:
        for unit in listing.units:
            if unit.is_numbered:
                by_number[unit.container].append(unit)
    shared = {
        number: True
        for number, (first, *others) in by_number.items()
        if any(_are_two_boxes(first, other) for other in others)
    }
    notes.warn(
        "numbers that stand for boxes with other ports and sizes or weights, taken as placeholders",
        shared,
    )

    def marked(unit: Unit) -> Unit:
        return replace(unit, has_namesake=True) if unit.container in shared else unit

    return [replace(each, units=list(map(marked, each.units))) for each in listings]


def _are_two_boxes(one: Unit, other: Unit) -> bool:
    """A restow may be given new ports, but it keeps its size and its weight."""

    def differ(first: str, second: str) -> bool:
        return bool(first and second) and first != second

    if not (differ(one.origin, other.origin) or differ(one.destination, other.destination)):
        return False
    if differ(*(size_types.length(unit.cargo.size_type) for unit in (one, other))):
        return True
    if not (differ(one.origin, other.origin) and differ(one.destination, other.destination)):
        return False
    first, second = one.cargo.gross, other.cargo.gross
    if first and second and abs(first - second) > _WEIGHING_ERROR:
        return True
    return not CONTAINER_NUMBER.fullmatch(one.container)


def unswap_empties(
    before: list[Unit], after: list[Unit], ordered: Collection[str], notes: Notes
) -> list[Unit]:
    """The boxes that stay, as on departure, but with like empties back under their old numbers.

    Nobody minds which of two like empties stands where, so plans often differ on it although no
    crane has touched them. The `ordered` numbers are restows by a file's own word.
    """

    def is_free(unit: Unit) -> bool:
        return bool(unit.cargo.empty) and unit.is_numbered and unit.container not in ordered

    def likeness(unit: Unit) -> tuple[str, str]:
        return unit.cargo.size_type[:3], unit.destination

    arrived = {unit.cell: unit for unit in before if is_free(unit)}
    after = after.copy()
    places = {unit.container: at for at, unit in enumerate(after) if is_free(unit)}
    swapped: dict[str, bool] = {}
    for at in list(places.values()):
        new = after[at]
        old = arrived.get(new.cell)
        if old is None or (there := places.get(old.container, at)) == at:
            continue
        if likeness(old) == likeness(new) == likeness(other := after[there]):
            after[at], after[there] = replace(other, cell=new.cell), replace(new, cell=other.cell)
            places[old.container], places[new.container] = at, there
            swapped |= {old.container: True, new.container: True}
    notes.warn("like empties that have swapped cells on paper, which is no restow", swapped)
    return after
