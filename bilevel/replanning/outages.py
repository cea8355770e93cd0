"""Which machines are down, and until when."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from instances import InputError, Instance
from instances.clock import Clock, Moment
from instances.errors import suggestion
from instances.importers.notes import some

Down = Mapping[str, Moment | None] | Iterable[str] | str
"""Each machine's id with the time of its repair or None, or texts of the form ID[=UNTIL]."""

SORTS = {"crane": "quay crane", "vehicle": "vehicle", "block": "yard crane"}
"""The prefixes that tell machines with the same id apart, as in `vehicle:7`, and their nouns."""


@dataclass(frozen=True)
class Outages:
    """The second of each repair by the machine's id, or None if it does no more work.

    A yard crane goes by the id of its block.
    """

    cranes: dict[str, int | None] = field(default_factory=dict)
    vehicles: dict[str, int | None] = field(default_factory=dict)
    blocks: dict[str, int | None] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.cranes or self.vehicles or self.blocks)

    @property
    def lost_cranes(self) -> set[str]:
        """The quay cranes that do no more work."""
        return {crane for crane, repair in self.cranes.items() if repair is None}

    @property
    def any_repair(self) -> bool:
        repairs = (*self.cranes.values(), *self.vehicles.values(), *self.blocks.values())
        return any(repair is not None for repair in repairs)

    def sentences(self, clock: Clock) -> list[str]:
        sentences = []
        for form, repairs in (
            ("{}", self.cranes),
            ("Vehicle {}", self.vehicles),
            ("The yard crane of {}", self.blocks),
        ):
            for name, repair in repairs.items():
                until = "for good" if repair is None else f"until {clock.show(repair)}"
                sentences.append(f"{form.format(name)} is down {until}.")
        return sentences


def read_outages(instance: Instance, down: Down, at: int, clock: Clock) -> Outages:
    """Raises InputError for an unknown machine, and for a repair that is missing or past."""
    known = {
        "crane": [crane.id for crane in instance.cranes],
        "vehicle": [vehicle.id for vehicle in instance.fleet.vehicles] if instance.fleet else [],
        "block": [block.id for block in instance.yard.blocks] if instance.yard else [],
    }
    repairs: dict[str, dict[str, int | None]] = {sort: {} for sort in SORTS}
    for name, until in _entries(down, known):
        try:
            sort, machine = _machine(name, known)
            repair = None if until is None else clock.after(until, at)
            if sort == "block" and repair is None:
                raise ValueError(
                    "a yard crane needs the time of its repair, since no other reaches its "
                    f"block; write {name}=UNTIL"
                )
            if repairs[sort].setdefault(machine, repair) != repair:
                raise ValueError("it is given twice, with different times")
        except ValueError as error:
            raise InputError(f"--down {name}: {error}") from None
    return Outages(repairs["crane"], repairs["vehicle"], repairs["block"])


def _entries(down: Down, known: dict[str, list[str]]) -> Iterable[tuple[str, Moment | None]]:
    if isinstance(down, Mapping):
        yield from down.items()
        return
    for text in [down] if isinstance(down, str) else down:
        name, equals, until = text.rpartition("=")
        is_an_id = any(text in ids for ids in known.values())  # an id may hold a "=" itself
        yield (name, until) if equals and not is_an_id else (text, None)


def _machine(name: str, known: dict[str, list[str]]) -> tuple[str, str]:
    """A machine's sort and id. Case and padding count only where they tell two apart."""
    prefix, _, rest = name.partition(":")
    machines = [(sort, machine) for sort, ids in known.items() for machine in ids]
    found = (
        [pair for pair in machines if pair[1] == name]
        or [pair for pair in machines if pair == (prefix, rest)]
        or [pair for pair in machines if pair[1].casefold() == name.strip().casefold()]
    )
    if len(found) > 1:
        choices = " or ".join(f"{sort}:{machine}" for sort, machine in found)
        raise ValueError(f"more than one machine has this id; write {choices}")
    if not found:
        listing = "; ".join(f"{SORTS[sort]}s {some(ids, 8)}" for sort, ids in known.items() if ids)
        near = suggestion(name, [machine for _, machine in machines])
        raise ValueError(f"unknown machine (the call has {listing}){near}")
    return found[0]
