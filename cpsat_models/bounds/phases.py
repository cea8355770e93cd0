"""The phase bound, for ships that share a rail. docs/bounds.md has the argument.

In each phase the same ships are there and the same cranes at work, and only so many of those can
work at once. Every set of ships must get the crane seconds for its work. The search is a branch
and bound over the ships' ends and the divisions of the cranes, with a linear program in each node.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.bounds.crane_work import FAR
from cpsat_models.bounds.rail import Divisions, best_divisions
from cpsat_models.bounds.small_lp import cheapest_cover
from instances.arrays.tables import Prices, QuayTables
from instances.arrays.types import Floats, Ints, ints
from instances.budget import Budget

MOST_SHIPS = 7
"""A day with more ships is cut into groups, since each further ship doubles the sets."""
EFFORT_PER_NODE, EFFORT_PER_ENTRY = 4e-4, 2e-8
"""What a node is charged, in units of about a second."""
SLACK = 0.01
"""Ships that lack no more crane seconds than this have enough."""

Task = TypeVar("Task")
Times = NDArray[Any]  # whole seconds, or the fractions of a linear program


def least_cost_by_groups(
    priced: list[QuayTables], alone: ShipsAlone, last: int, budget: Budget
) -> list[int]:
    """The least cost of all ships' ends, for tables that differ only in their prices.

    Some ship is known to end at `last` or later, which counts if there is one group.
    """
    groups, costs = _groups(alone), []
    last *= len(groups) == 1
    for group, share in shares(groups, budget):
        phases = Phases(priced[0], alone, ints(group), share.part(share.left / 2))
        costs.append([phases.least_cost(q.prices, last, part) for q, part in shares(priced, share)])
    return [sum(by_group) for by_group in zip(*costs, strict=True)]


def shares(tasks: Sequence[Task], budget: Budget) -> Iterator[tuple[Task, Budget]]:
    """Each task with an even share of what those before it have left of the budget."""
    for done, task in enumerate(tasks):
        yield task, budget.part(budget.left / (len(tasks) - done))


def _groups(alone: ShipsAlone) -> list[list[int]]:
    """The ships in groups that are small enough, the smallest first.

    The two groups whose stays overlap most are joined, again and again. A stay is taken to be half
    as long again as it must be.
    """
    ships = range(len(alone.ships))
    if len(ships) <= MOST_SHIPS:
        return [list(ships)]
    starts, ends = alone.starts, alone.soonest + (alone.soonest - alone.starts) // 2
    overlap = (np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)).clip(0)
    groups = [[ship] for ship in ships]
    while True:
        sizes = ints(map(len, groups))
        fitting = np.triu(overlap, 1) * (sizes[:, None] + sizes <= MOST_SHIPS)
        if not fitting.any():
            return sorted(filter(None, groups), key=len)
        one, other = divmod(int(fitting.argmax()), len(ships))
        groups[one], groups[other] = groups[one] + groups[other], []
        for side in overlap, overlap.T:
            side[one], side[other] = side[one] + side[other], 0


class Region(NamedTuple):
    """The schedules that have one of these divisions, and in which each ship ends in this range."""

    divisions: Divisions
    soonest: Ints
    latest: Ints

    def split(self, ship: int, time: float) -> list["Region"]:
        """Those in which a ship ends by this time, and the others."""
        sooner, later = self.latest.copy(), self.soonest.copy()
        sooner[ship], later[ship] = int(time), int(time) + 1
        return [self._replace(latest=sooner), self._replace(soonest=later)]


class Node(NamedTuple):
    """A region whose ends cost at least so much, with the linear program that proves it."""

    cost: int
    turn: int  # decides between equal costs
    region: Region
    slopes: Floats  # [set, ship] the most crane seconds that a set gains for a second of delay
    delays: Floats  # [ship] the solution: how long after its soonest each ship ends


class Phases:
    """A group of ships with the quay to themselves. They are numbered here from left to right."""

    def __init__(self, quay: QuayTables, alone: ShipsAlone, group: Ints, budget: Budget) -> None:
        group = group[np.argsort([quay.bay[alone.ships[ship].clusters[0]] for ship in group])]
        table, self.ships = quay.ships, [alone.ships[ship] for ship in group]
        self.heads, self.soonest, self.due = (
            alone.starts[group],
            alone.soonest[group],
            table.due[group],
        )
        self.priority, self.arrival = table.priority[group], table.arrival[group]
        turnaround = table.turnaround[np.ix_(group, group)]
        self.turnaround = np.where(turnaround < 0, -2 * FAR, turnaround)
        self.followers = [
            s for s in np.argsort(table.berthing[group]) if turnaround[:, s].max() >= 0
        ]
        self.bits, self.sets = 1 << np.arange(len(group)), np.arange(1 << len(group))
        self.members = self.sets[:, None] & self.bits > 0
        self.work = self.members @ ints(ship.work.sum() for ship in self.ships)
        # Later breaks would only make the tables larger, and leaving them out keeps the bound.
        horizon = self.soonest.max() + 2 * self.work[-1] // len(quay.crane_ready)
        self.edges, patterns = alone.periods.patterns(self.heads.min(), horizon)
        patterns, self.pattern = np.unique(patterns, axis=0, return_inverse=True)
        self.divisions = best_divisions(quay, alone, group, patterns, budget)

    def least_cost(self, prices: Prices, last: int, budget: Budget) -> int:
        """The least cost of the ships' ends, if one is at `last` or later. It rises with time."""
        regions = [Region(self.divisions, self.soonest, np.full_like(self.soonest, FAR))]
        nodes: list[Node] = []
        known, turns = 0, count(step=-1)
        while True:
            for region in filter(None, map(self._in_turn, regions)):
                cost, slopes, delays = self._relaxation(region, prices, budget)
                heapq.heappush(nodes, Node(max(known, cost), next(turns), region, slopes, delays))
            node = heapq.heappop(nodes)
            if budget.over or (parts := self._parts(node, prices, last, budget)) is None:
                return node.cost
            known, regions = node.cost, parts

    def _starts(self, ends: Times) -> Times:
        """V2: when the ships can start, for these ends or for each row of them."""
        return np.maximum(self.heads, (ends[..., None] + self.turnaround).max(axis=-2))

    def _in_turn(self, region: Region) -> Region | None:
        """A ship that ends later delays the next at its berth. None if no schedule is left."""
        soonest = region.soonest.copy()
        for ship in self.followers:
            if (clear := (soonest + self.turnaround[:, ship]).max()) > self.heads[ship]:
                soonest[ship] = max(soonest[ship], self.ships[ship].end_from(clear))
        return None if (soonest > region.latest).any() else region._replace(soonest=soonest)

    def _cut(self, *times: Times) -> tuple[Times, Times, Ints]:
        """Time, cut by the periods and at these times: columns of begins, lengths and patterns."""
        edges = np.unique(np.concatenate([self.edges, *times], axis=None))[:, None]
        period = np.searchsorted(self.edges, edges[:-1], "right") - 1
        return edges[:-1], edges[1:] - edges[:-1], self.pattern[period]

    def _relaxation(
        self, region: Region, prices: Prices, budget: Budget
    ) -> tuple[int, Floats, Floats]:
        """What the soonest ends cost, and the cheapest delays that could make up what they lack."""
        divisions, soonest, latest = region
        starts, last_starts = self._starts(soonest), self._starts(latest)
        begins, seconds, pattern = self._cut(starts, last_starts, soonest, latest)
        budget.charge(EFFORT_PER_NODE + EFFORT_PER_ENTRY * len(begins) * self.members.size)
        there = (starts <= begins) & (begins < soonest)
        phase = (there @ self.bits)[:, None] & self.sets
        lacking = self.work - (seconds * divisions.best[pattern, phase]).sum(axis=0)

        # A ship that stays longer joins the ships that are there in every schedule of the region.
        surely = ((there & (last_starts <= begins)) @ self.bits)[:, None] & self.sets
        longer = seconds * ((soonest <= begins) & (begins < latest))
        gained = (divisions.most_gained[pattern, surely] * longer[:, None]).cumsum(axis=0)
        delay = np.maximum(begins + seconds - soonest, 1)
        slopes = (gained / delay[:, None]).max(axis=0) * self.members
        # It also keeps the next ship at its berth from starting.
        for ship in self.followers:
            ahead = (soonest + self.turnaround[:, ship]).argmax()
            clear, last_clear = self.turnaround[ahead, ship] + ints([soonest[ahead], latest[ahead]])
            if starts[ship] == clear < last_clear:
                kept = slice(*np.searchsorted(begins[:, 0], [clear, last_clear]))
                lost = divisions.least_lost[pattern[kept], phase[kept], ship] * seconds[kept]
                slopes[:, ahead] -= (lost.cumsum(axis=0) / seconds[kept].cumsum(axis=0)).min(axis=0)

        per_second = self.priority * (prices.port_time + prices.lateness * (soonest >= self.due))
        for_delays, delays = cheapest_cover(per_second, slopes, lacking, latest - soonest)
        port_time, late = (
            self.priority @ (soonest - self.arrival),
            self.priority @ (soonest - self.due).clip(0),
        )
        return (
            prices.port_time * int(port_time) + prices.lateness * int(late) + for_delays,
            slopes,
            delays,
        )

    def _crane_seconds(self, cranes: Ints, ends: Floats) -> Floats:
        """[division, row of ends, set]: the most crane seconds that the set can get."""
        starts = self._starts(ends)
        begins, seconds, pattern = self._cut(starts, ends)
        phase = ((starts[:, None] <= begins) & (begins < ends[:, None])) @ self.bits
        return np.asarray(seconds[:, 0] @ cranes[:, pattern, phase[..., None] & self.sets])

    def _parts(self, node: Node, prices: Prices, last: int, budget: Budget) -> list[Region] | None:
        """Split a region where its linear program errs most. None if its ends can be had."""
        region, (divisions, soonest, latest) = node.region, node.region
        ends = soonest + node.delays
        each_at_soonest = np.vstack([ends, ends - np.diag(node.delays)])
        have = self._crane_seconds(divisions.best[None], each_at_soonest)[0]
        by_division = self._crane_seconds(divisions.each, ends[None])[:, 0]
        budget.charge(EFFORT_PER_NODE + EFFORT_PER_ENTRY * by_division.size * len(self.edges) / 4)
        lacking, lacking_in = self.work - have[0], self.work - by_division
        nearest = lacking_in[lacking_in.max(axis=1).argmin()]
        if nearest.max() > 2 * lacking.max() + SLACK:
            seconds = by_division[:, nearest.argmax()]
            poor = seconds <= (seconds.min() + seconds.max()) / 2
            if poor.all():
                poor = np.arange(len(poor)) < len(poor) // 2
            return [region._replace(divisions=divisions.only(part)) for part in (poor, ~poor)]
        if lacking.max() > SLACK and node.delays.any():
            worst = int(lacking.argmax())
            errors = node.slopes[worst] * node.delays - (have[0, worst] - have[1:, worst])
            ship = int(np.where(node.delays > 0, errors, -np.inf).argmax())
            return self._narrowed(region, ends, ship, worst)
        if (
            prices.lateness
            and (late := np.flatnonzero((soonest < self.due) & (self.due < ends))).size
        ):
            return region.split(late[0], self.due[late[0]] - 1)
        if ends.max() + SLACK < last:
            ship = int(np.where(latest >= last, ends, -1).argmax())
            return region.split(ship, last - 1) if latest[ship] >= last else []
        return None

    def _narrowed(self, region: Region, ends: Floats, ship: int, worst: int) -> list[Region]:
        """Split the range of a ship whose delay gains the `worst` set less than its slope says.

        That may be for want of knowing that another ship of the set has started. Then the range of
        the one ahead of that other is split.
        """
        _, soonest, latest = region
        started = (self._starts(ends) <= soonest[ship]) & (soonest[ship] < soonest)
        unsure = started & (soonest[ship] < self._starts(latest)) & self.members[worst]
        if unsure.any():
            turnaround = self.turnaround[:, unsure.argmax()]
            ahead = int((latest + turnaround).argmax())
            return region.split(ahead, soonest[ship] - turnaround[ahead])
        return region.split(
            ship, min(2 * ends[ship] - soonest[ship], (soonest + latest)[ship] // 2)
        )
