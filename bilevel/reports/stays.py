"""Each ship's stay at the berth, and how fast its work is done."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from instances import Cluster, Crane
from instances.clock import duration
from instances.model.call import Ship
from instances.rules.timeline import Timeline


class Spell(NamedTuple):
    """The time that a crane gives to a cluster: the work, and the travel and waits before it.

    It has no time in which the ship was not yet alongside. `resting` is its seconds of breaks.
    """

    crane: str
    start: int
    end: int
    resting: int


class Stay(NamedTuple):
    """A ship as the schedule works it.

    It lies `alongside` from its berthing or, if the ship `ahead` of it at the berth is not gone by
    then, later. Its work can `begin` once a crane is ready too, and its last cycle is over at
    `end`. In the rest of a call, a ship that is `under_way` has been worked already.
    """

    ship: Ship
    clusters: list[Cluster]
    alongside: int
    ahead: Ship | None
    begin: int
    end: int
    spells: list[Spell]
    under_way: bool

    @property
    def cranes(self) -> list[str]:
        """The cranes that work it, in rail order."""
        return list(dict.fromkeys(spell.crane for spell in self.spells))

    @property
    def boxes(self) -> int:
        return sum(len(cluster.boxes) for cluster in self.clusters)

    @property
    def port_time(self) -> int:
        return self.end - self.ship.arrival

    @property
    def lateness(self) -> int:
        return self.ship.lateness(self.end)

    @property
    def ready(self) -> int:
        """When it is lashed and can sail."""
        return self.end + self.ship.lashing_time

    @property
    def due(self) -> int | None:
        """When it should be ready. The call's own `due` is for the work, before the lashing."""
        return None if self.ship.due is None else self.ship.due + self.ship.lashing_time

    @property
    def last_to_show(self) -> float:
        """Where a chart of it ends: just after it is ready, or due if that is not much later."""
        worked = self.end - self.begin
        due = self.due if self.due and self.due <= self.ready + worked / 4 else 0
        return max(self.ready, due) + worked / 25

    def against_due(self) -> str:
        """Such as "20 min late" or "1 h early"; empty if it has no due time."""
        if self.due is None:
            return ""
        if self.ready == self.due:
            return "just in time"
        return f"{duration(abs(self.ready - self.due))} {'late' if self.lateness else 'early'}"


class Pace(NamedTuple):
    """Boxes an hour for the berth and for a crane, and how many cranes work on average.

    A crane's `gross` rate counts its breaks as working time, and its `net` rate does not.
    """

    berth: float
    gross: float
    net: float
    intensity: float


def stays(timeline: Timeline) -> list[Stay]:
    """The stay of each of the call's ships."""
    instance, ends = timeline.instance, timeline.ship_ends()
    alongside = [ship.berthing for ship in instance.ships]
    ahead: dict[int, Ship] = {}
    for earlier, later in instance.berth_order:
        if (free := ends[earlier.number] + instance.quay.turnaround) > alongside[later.number]:
            alongside[later.number], ahead[later.number] = free, earlier
    spells = _spells(timeline, alongside)
    first_ready = min(crane.ready for crane in instance.quay.cranes)
    worked_before = {s.vessel for s in instance.past.ships if s.end} if instance.past else ()
    return [
        Stay(
            ship,
            instance.clusters_of(ship),
            alongside[number],
            ahead.get(number),
            max(alongside[number], first_ready),
            ends[number],
            spells[number],
            ship.id in worked_before,
        )
        for number, ship in enumerate(instance.ships)
    ]


def pace(worked: Sequence[Stay]) -> Pace:
    """The pace on these ships, from when the first one's work begins to the last lift."""
    period = max(stay.end for stay in worked) - min(stay.begin for stay in worked)
    spells = [spell for stay in worked for spell in stay.spells]
    boxes = sum(stay.boxes for stay in worked)
    on_duty = sum(spell.end - spell.start for spell in spells)
    return Pace(3600 * boxes / period, *crane_rates(boxes, spells), on_duty / period)


def crane_rates(boxes: int, spells: Iterable[Spell]) -> tuple[float, float]:
    """The boxes an hour of cranes that move so many in these spells: gross, and net of breaks."""
    on_duty = resting = 0
    for spell in spells:
        on_duty, resting = on_duty + spell.end - spell.start, resting + spell.resting
    return 3600 * boxes / on_duty, 3600 * boxes / (on_duty - resting)


def _spells(timeline: Timeline, alongside: list[int]) -> dict[int, list[Spell]]:
    """Each ship's spells, crane by crane."""
    geometry, spells = timeline.geometry, defaultdict(list)
    for name, tour in timeline.cranes.items():
        crane, free = geometry.cranes[geometry.rank[name]], tour.ready + tour.legs[0]
        for task in tour.tasks:
            ship = timeline.instance.ship_of(timeline.clusters[task.id]).number
            start = max(free, alongside[ship])
            spells[ship].append(Spell(name, start, task.end, _resting(crane, start, task.end)))
            free = task.end
    return spells


def _resting(crane: Crane, start: int, end: int) -> int:
    return sum(max(0, min(end, until) - max(start, since)) for since, until in crane.breaks)
