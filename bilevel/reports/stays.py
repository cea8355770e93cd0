"""Each ship's stay at the berth, and how fast its work is done."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bilevel.reports.pauses import BREAK, UNMANNED, Pause, overlap, spans_of
from instances import Cluster
from instances.clock import duration
from instances.clock.spans import Span
from instances.model.call import Ship
from instances.rules.timeline import Timeline


class Stay(NamedTuple):
    """A ship as the schedule works it.

    It lies `alongside` from its berthing or, if the ship `ahead` of it at the berth is not gone by
    then, later. Its work can `begin` once a crane is ready too, and its last cycle is over at
    `end`. In the rest of a call, a ship that is `under_way` has been worked already.

    Each of its cranes is `on_duty` for so many seconds: its work, and the travel and waits before
    that work while the ship is alongside and the crane has a gang. Some of them are spent
    `in_breaks`. In the shifts that are `unmanned`, none of its cranes has a gang.
    """

    ship: Ship
    clusters: list[Cluster]
    alongside: int
    ahead: Ship | None
    begin: int
    end: int
    under_way: bool
    on_duty: Counter[str]
    in_breaks: Counter[str]
    unmanned: set[Span]

    @property
    def cranes(self) -> list[str]:
        """The cranes that work it, in rail order."""
        return list(self.on_duty)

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


def stays(timeline: Timeline, pauses: dict[str, list[Pause]]) -> list[Stay]:
    """The stay of each of the call's ships."""
    instance, ends = timeline.instance, timeline.ship_ends()
    alongside = [ship.berthing for ship in instance.ships]
    ahead: dict[int, Ship] = {}
    for earlier, later in instance.berth_order:
        if (free := ends[earlier.number] + instance.quay.turnaround) > alongside[later.number]:
            alongside[later.number], ahead[later.number] = free, earlier
    first_ready = min(crane.ready for crane in instance.quay.cranes)
    worked_before = {s.vessel for s in instance.past.ships if s.end} if instance.past else ()
    found = [
        Stay(
            ship=ship,
            clusters=instance.clusters_of(ship),
            alongside=alongside[number],
            ahead=ahead.get(number),
            begin=max(alongside[number], first_ready),
            end=ends[number],
            under_way=ship.id in worked_before,
            on_duty=Counter(),
            in_breaks=Counter(),
            unmanned=set(),
        )
        for number, ship in enumerate(instance.ships)
    ]
    _add_crane_time(timeline, pauses, found)
    for shift, manned in zip(instance.quay.shifts, timeline.roster, strict=True):
        for stay in found:
            if stay.on_duty.keys().isdisjoint(manned):
                stay.unmanned.add((shift.start, shift.end))
    return found


def _add_crane_time(timeline: Timeline, pauses: dict[str, list[Pause]], found: list[Stay]) -> None:
    for crane, tour in timeline.cranes.items():
        breaks, unmanned = (spans_of(kind, pauses[crane]) for kind in (BREAK, UNMANNED))
        free = tour.ready + tour.legs[0]
        for task in tour.tasks:
            stay = found[timeline.instance.ship_of(timeline.clusters[task.id]).number]
            start, free = max(free, stay.alongside), task.end
            stay.on_duty[crane] += task.end - start - overlap(start, task.end, unmanned)
            stay.in_breaks[crane] += overlap(start, task.end, breaks)


class Productivity(NamedTuple):
    """Boxes an hour for the berth and for a crane, and how many cranes work on average.

    A crane's `gross` rate counts its breaks as working time, and its `net` rate does not.
    """

    berth: float
    gross: float
    net: float
    intensity: float


def productivity(worked: Sequence[Stay]) -> Productivity:
    """The rates on these ships, from when the first one's work begins to the last lift.

    Shifts in which none of their cranes has a gang are left out.
    """
    begin, end = min(stay.begin for stay in worked), max(stay.end for stay in worked)
    unmanned = set.intersection(*(stay.unmanned for stay in worked))
    period = end - begin - overlap(begin, end, unmanned)
    on_duty = sum(stay.on_duty.total() for stay in worked)
    working = on_duty - sum(stay.in_breaks.total() for stay in worked)
    boxes = sum(stay.boxes for stay in worked)
    berth, gross, net = (3600 * boxes / seconds for seconds in (period, on_duty, working))
    return Productivity(berth, gross, net, intensity=on_duty / period)
