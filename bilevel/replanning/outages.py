"""Which machines are down, and until when."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from instances import InputError, Instance
from instances.clock import Clock, Moment
from instances.clock.spans import read_span_or_end
from instances.errors import suggestion
from instances.model.past import Outage, Sort
from instances.wording import some

Down = Mapping[str, Moment | None] | Iterable[str] | str
"""Each machine's id with the time of its repair or None, or texts of the form ID[=UNTIL].

In place of the time, a text such as "14:00-16:00" announces a quay crane's maintenance.
"""

SORTS: dict[Sort, str] = {"crane": "quay crane", "vehicle": "vehicle", "block": "yard crane"}
"""The prefixes that tell machines with the same id apart, as in `vehicle:7`, and their nouns."""


@dataclass(frozen=True)
class Outages:
    """The second of each repair by the machine's id, or None if it does no more work.

    A yard crane goes by the id of its block. `announced` has the outages that begin later.
    """

    cranes: dict[str, int | None] = field(default_factory=dict)
    vehicles: dict[str, int | None] = field(default_factory=dict)
    blocks: dict[str, int | None] = field(default_factory=dict)
    announced: list[Outage] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.cranes or self.vehicles or self.blocks or self.announced)

    @property
    def by_sort(self) -> dict[Sort, dict[str, int | None]]:
        return {"crane": self.cranes, "vehicle": self.vehicles, "block": self.blocks}

    def listed(self, at: int) -> list[Outage]:
        """All of them, as the rest of the call remembers them."""
        present = [
            Outage(sort=sort, machine=machine, start=at, end=repair)
            for sort, repairs in self.by_sort.items()
            for machine, repair in repairs.items()
        ]
        return present + self.announced


def read_outages(instance: Instance, down: Down, at: int, clock: Clock) -> Outages:
    """Raises InputError for an unknown machine, and for a repair that is missing or past."""
    earlier = instance.past.outages if instance.past else ()
    gone = [each.machine for each in earlier if each.sort == "vehicle" and each.end is None]
    vehicles = [vehicle.id for vehicle in instance.fleet.vehicles] if instance.fleet else []
    known: dict[Sort, list[str]] = {
        "crane": [crane.id for crane in instance.cranes],
        "vehicle": list(dict.fromkeys(vehicles + gone)),
        "block": [block.id for block in instance.yard.blocks] if instance.yard else [],
    }
    outages = Outages()
    for name, until in _entries(down, known):
        try:
            sort, machine = _machine(name, known)
            start, end = (at, None) if until is None else read_span_or_end(clock, until, at)
            outage = Outage(
                sort=sort, machine=machine, start=max(start, at), end=end, announced=start > at
            )
            if _is_news(outage, earlier):
                _add(outages, outage, has_boxes=bool(instance.fleet))
        except ValueError as error:
            raise InputError(f"--down {name}: {error}") from None
    return outages


def _is_news(outage: Outage, earlier: tuple[Outage, ...]) -> bool:
    """Whether the call does not know of an outage yet. A planner may well repeat one."""
    own = [each for each in earlier if (each.sort, each.machine) == (outage.sort, outage.machine)]
    if outage.end is not None and any(each.end is None for each in own):
        raise ValueError(
            "an earlier replanning has it down for good; to bring it back, replan the original "
            "call with a log"
        )
    return not any(each.start <= outage.start and each.end == outage.end for each in own)


def _add(outages: Outages, outage: Outage, *, has_boxes: bool) -> None:
    if outage.announced:
        if outage.sort != "crane" or not has_boxes:
            raise ValueError(
                "only a quay crane in a call with boxes can take a break later on; replan when "
                f"the outage begins, with --down {outage.machine}=UNTIL"
            )
        outages.announced.append(outage)
    elif outage.sort == "block" and outage.end is None:
        raise ValueError(
            "a yard crane needs the time of its repair, since no other reaches its block; "
            f"write {outage.machine}=UNTIL"
        )
    elif outages.by_sort[outage.sort].setdefault(outage.machine, outage.end) != outage.end:
        raise ValueError("it is given twice, with different times")


def _entries(down: Down, known: dict[Sort, list[str]]) -> Iterable[tuple[str, Moment | None]]:
    if isinstance(down, Mapping):
        yield from down.items()
        return
    for text in [down] if isinstance(down, str) else down:
        name, equals, until = text.rpartition("=")
        is_an_id = any(text in ids for ids in known.values())  # an id may hold a "=" itself
        yield (name, until) if equals and not is_an_id else (text, None)


def _machine(name: str, known: dict[Sort, list[str]]) -> tuple[Sort, str]:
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
