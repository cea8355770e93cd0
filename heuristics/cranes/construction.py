"""Building a crane plan from nothing: the greedy plan, and the starts of plan annealing.

Both are sweeps, in which all cranes move one way along a ship, and perhaps back. An allotment says
which cranes work each ship. The ships are then planned in turn, each around the work of those
before it.
"""

from collections.abc import Sequence
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np

from heuristics.cranes.allotments import AWAY, Allotment, anneal_allotment, cranes_of, equal_shares
from heuristics.cranes.cost import crane_cost
from heuristics.cranes.plans import Plan, new_plan
from heuristics.cranes.sweeps import SweepTable, anneal_sweep
from heuristics.drafts import Draft, dispatched, schedule_of, slowness, staffed
from heuristics.kernels.randomness import Random, random_stream
from heuristics.parameters import TUNED, AllotmentSearch, SweepSearch, Tuning
from heuristics.rosters.gangs import needs_roster, roster_for
from instances import Schedule
from instances.arrays.choices import with_roster
from instances.arrays.network import precedence_order
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import NEVER, NO_CONFLICT, Ints
from instances.budget import Budget

EFFORT_PER_CLUSTER = 3e-4
"""What the greedy plan spends on several ships, in work units. Even shares suit them badly."""

SLOWER_THAN_PLANNED = 1.02
"""If a ship takes so many times its work, its gangs leave too soon, and greedy plans once more."""

PROHIBITIVE = 10**11
"""A surcharge that is more than any change of a plan can win."""

FLUID_FROM = 10
"""With fewer clusters for each crane, ships end well after a fluid would, and may need more gangs.

Greedy then also plans as if gangs were free.
"""

TURNING_POINT = 2**32
"""Sort keys on the way back count down from here, so that they follow all on the way out."""


class SweepKind(NamedTuple):
    way: int  # 1 if the cranes set out to the right, and −1 if to the left
    back: float = 0.0  # the chance that a move puts a cluster on the way back


BOTH_WAYS = SweepKind(1), SweepKind(-1)
THERE_AND_BACK = SweepKind(1, 0.5), SweepKind(-1, 0.5)


def greedy(tables: Tables, tuning: Tuning = TUNED) -> Schedule:
    """A valid schedule at once: that of the `greedy_draft`."""
    return schedule_of(greedy_draft(tables, tuning))


def greedy_draft(tables: Tables, tuning: Tuning = TUNED) -> Draft:
    """The cheapest even sweep or, if cranes must be allotted, the result of a short search."""
    if not must_allot(tables):
        return dispatched(tables, even_sweeps(tables.quay)[0], tuning)
    draft = _allotted(tables, tables.quay.work, tuning)
    if needs_roster(tables) and (slower := slowness(draft)).max() > SLOWER_THAN_PLANNED:
        work = (slower[tables.quay.ship] * tables.quay.work).astype(np.int64)
        draft = min(draft, _allotted(tables, work, tuning), key=attrgetter("cost"))
    quay = tables.quay
    is_small = len(quay.bay) < FLUID_FROM * quay.ships.max_cranes.sum()
    if is_small and needs_roster(tables) and quay.prices.gang_shifts:
        free = quay._replace(prices=quay.prices._replace(gang_shifts=0))
        ample = _allotted(tables._replace(quay=free), quay.work, tuning)
        other = staffed(tables, roster_for(tables, ample.times), ample.plan, tuning)
        draft = min(draft, other, key=attrgetter("cost"))
    return draft


def _allotted(tables: Tables, work: Ints, tuning: Tuning) -> Draft:
    """A short search, in which the clusters are expected to take these seconds."""
    budget, random = Budget(EFFORT_PER_CLUSTER * len(work), by_work=True), random_stream(0)
    expected = tables._replace(quay=tables.quay._replace(work=work))
    allotment = Allotter(tables, tuning.allotments).draw(expected, 0, budget, random)
    quay = with_roster(expected, allotment.roster).quay
    plan = sweep_plan(quay, allotment, BOTH_WAYS, budget, random, tuning.sweeps)
    return staffed(tables, allotment.roster, plan, tuning)


def must_allot(tables: Tables) -> bool:
    """Whether cranes have unequal shares of a ship, as there are other ships or a roster."""
    return len(tables.quay.ships.due) > 1 or needs_roster(tables)


def even_sweeps(quay: QuayTables) -> list[Plan]:
    """The even sweeps of a ship that is alone, for each crane range and way, the cheapest first."""
    plans = [even_sweep(quay, first, way) for first in quay.crane_ranges for way in (1, -1)]
    return sorted(plans, key=lambda plan: crane_cost(quay, plan))


def even_sweep(quay: QuayTables, first_crane: int, way: int) -> Plan:
    """Equal shares in bay order, worked to the right if `way` is 1 and to the left if it is −1."""
    crane = even_shares(quay, equal_shares(quay, first_crane), 0, way, precedence_ranks(quay))
    ahead = way * ((quay.bay - crane * quay.pitch) * len(quay.crane_ready) + crane)
    return in_key_order(quay, first_crane, crane, ahead)


def even_shares(quay: QuayTables, allotment: Allotment, ship: int, way: int, ranks: Ints) -> Ints:
    """The crane of each of a ship's clusters, with the bays cut into the allotted shares.

    A cluster beyond that crane's reach goes to the nearest that may work it. `ranks` are the
    `precedence_ranks`.
    """
    own, cranes = np.flatnonzero(quay.ship == ship), cranes_of(quay, allotment, ship)
    # Where a bay is shared, the crane ahead gets there first and so takes its first clusters.
    along = np.lexsort((-way * ranks[own], quay.bay[own]))
    work, borders = quay.work[own[along]], np.cumsum(allotment.share[ship, cranes])
    middle = np.empty(len(own))
    middle[along] = (np.cumsum(work) - work / 2) * borders[-1] // work.sum()
    distance = np.abs(cranes[:, None] - cranes[np.searchsorted(borders, middle, "right")])
    return cranes[np.where(quay.allowed[np.ix_(cranes, own)], distance, len(cranes)).argmin(axis=0)]


def in_key_order(quay: QuayTables, first_crane: int, crane: Ints, keys: Ints) -> Plan:
    """The plan that takes clusters by rising key, as far as the precedences let it.

    Where it is cheaper, cranes in conflict go first come, first served instead.
    """
    order = _respecting_precedences(quay, keys.tolist())
    plans = (new_plan(quay, first_crane, order, crane, first_come) for first_come in (False, True))
    return min(plans, key=lambda plan: crane_cost(quay, plan))


def precedence_ranks(quay: QuayTables) -> Ints:
    """Each cluster's place in an order that respects the precedences."""
    return np.argsort(_respecting_precedences(quay, range(len(quay.bay))))


def _respecting_precedences(quay: QuayTables, keys: Sequence[int]) -> Ints:
    """The clusters by rising key, as far as the precedences and the order at each berth allow."""
    same_berth = (quay.ships.turnaround != NO_CONFLICT)[quay.ship][:, quay.ship]
    return np.array(precedence_order(quay.precedes | same_berth, keys), dtype=np.int64)


class _Work(NamedTuple):
    """Who works some clusters, and when."""

    clusters: Ints
    crane: Ints
    start: Ints
    end: Ints


class Allotter:
    """Chooses the cranes of each ship, differently for each of a run's sweeps."""

    def __init__(self, tables: Tables, search: AllotmentSearch) -> None:
        self.search = search
        plans = [] if must_allot(tables) else even_sweeps(tables.quay)
        self.crane_ranges = list(dict.fromkeys(plan.first_crane for plan in plans))

    def draw(self, tables: Tables, number: int, budget: Budget, random: Random) -> Allotment:
        """The allotment for the sweep with this number.

        A ship that is alone gets its best crane range two times in three, and else each range in
        turn. For several ships, or with shifts, an allotment is annealed. Its times can be far off
        where cranes come back to a ship, so only every other one lets them.
        """
        if not self.crane_ranges:
            part = budget.part(self.search.share * budget.left)
            return anneal_allotment(tables, number % 2 == 1, part, random, self.search)
        turn, place = divmod(number, 3)
        rank = turn % len(self.crane_ranges) if place == 1 else 0
        return equal_shares(tables.quay, self.crane_ranges[rank])


def sweep_plan(
    quay: QuayTables,
    allotment: Allotment,
    kinds: Sequence[SweepKind],
    budget: Budget,
    random: Random,
    search: SweepSearch = TUNED.sweeps,
) -> Plan:
    """Anneal a sweep of each kind for each ship, and keep the one that ends soonest."""
    done, ranks = _Work(*np.zeros((4, 0), dtype=np.int64)), precedence_ranks(quay)

    def annealed(ship: int, kind: SweepKind, effort: float) -> tuple[int, _Work]:
        own = np.flatnonzero(quay.ship == ship)
        along = np.lexsort((ranks[own], kind.way * quay.bay[own]))
        cranes = cranes_of(quay, allotment, ship)[:: kind.way]
        sweep = _tabulate(quay, allotment, own[along], cranes, done, kind.way)
        mostly_back = kind.back > 0.5
        even = even_shares(quay, allotment, ship, -kind.way if mostly_back else kind.way, ranks)
        place = abs(even[along] - cranes[0])
        lap = len(cranes) + place if mostly_back else len(cranes) - 1 - place
        part = budget.part(effort if search.anneals else 0)
        end, lap, times = anneal_sweep(sweep, lap, kind.back, part, random, search)
        return end, _Work(own[along], cranes[sweep.crane[lap]], times.start, times.end)

    for ship in allotment.order:
        share = (quay.ship == ship).sum() / (len(quay.ship) - len(done.clusters))
        effort = share * budget.left / len(kinds)
        _, best = min((annealed(ship, kind, effort) for kind in kinds), key=itemgetter(0))
        done = _Work(*np.hstack([done, best]))
    first_crane = allotment.first_crane[0] if len(allotment.order) == 1 else 0
    listed = np.argsort(done.clusters)
    crane, keys = _with_frozen_work_first(quay, first_crane, done.crane[listed], done.end[listed])
    return in_key_order(quay, first_crane, crane, keys)


def _with_frozen_work_first(
    quay: QuayTables, first_crane: int, crane: Ints, keys: Ints
) -> tuple[Ints, Ints]:
    """A sweep has its own order. So what a replanning has frozen is put first, if the rules let it.

    A frozen cluster has only one crane, and one cluster before it, that are not `PROHIBITIVE`.
    """
    frozen, own = quay.surcharge.max(axis=0) >= PROHIBITIVE, quay.surcharge.argmin(axis=0)
    if not frozen.any():
        return crane, keys
    frozen &= (first_crane <= own) & (own < first_crane + quay.range_size)
    for ship, size in enumerate(quay.ships.max_cranes):
        if np.ptp(np.where(frozen, own, crane)[quay.ship == ship]) >= size:
            frozen &= quay.ship != ship
    previous, turn = quay.surcharge_after.argmin(axis=0), np.zeros(len(crane) + 1, dtype=np.int64)
    for _ in range(frozen.sum()):
        turn[:-1] = (turn[previous] + 1) * frozen
    return np.where(frozen, own, crane), np.where(frozen, turn[:-1] - len(turn), keys)


def _time_windows(quay: QuayTables, clusters: Ints, cranes: Ints, done: _Work) -> tuple[Ints, ...]:
    """When the other ships' work lets each crane at each cluster: three columns of `SweepTable`."""
    berth = quay.ships.turnaround[quay.ship[done.clusters], quay.ship[clusters[0]]]
    berth_free = np.where(berth != NO_CONFLICT, done.end + berth, 0).max(initial=0)
    partners = done.end[:, None] * quay.precedes[np.ix_(done.clusters, clusters)]
    earliest = np.maximum(
        quay.earliest[np.ix_(cranes, clusters)], partners.max(0, initial=berth_free)
    )
    bays, column = np.unique(quay.bay[clusters], return_inverse=True)
    crane, bay, start, end = (
        a[:, None, None] for a in (done.crane, quay.bay[done.clusters], done.start, done.end)
    )
    gaps = quay.clearance[crane, cranes[:, None], bay - bays]  # [done, crane, bay]
    in_the_way = (gaps != NO_CONFLICT) & (end + gaps > earliest.min())
    leaves = np.where(in_the_way, start - gaps, NEVER).min(axis=0, initial=NEVER)
    returns = np.where(in_the_way, end + gaps, 0).max(axis=0, initial=0)
    return earliest, leaves[:, column], returns[:, column]


def _tabulate(
    quay: QuayTables, allotment: Allotment, clusters: Ints, cranes: Ints, done: _Work, way: int
) -> SweepTable:
    """The table of one ship's clusters and cranes, both listed in the direction of the sweep."""
    count, size, ship = len(clusters), len(cranes), quay.ship[clusters[0]]
    crane = np.concatenate([np.arange(size)[::-1], np.arange(size)])
    bay = way * quay.bay[clusters]
    station, span = bay - crane[:, None] * quay.pitch, int(np.ptp(bay))
    along = station * size + crane[:, None]
    along[size:] = TURNING_POINT - along[size:]
    opening = quay.opening[allotment.first_crane[0]] if len(allotment.order) == 1 else 0
    across = quay.clearance[cranes.min(), cranes.max(), span]  # from the first station to the last
    across -= quay.setup_time if size == 1 and across else 0
    share = allotment.share[ship, cranes]
    precedes = np.ascontiguousarray(quay.precedes[np.ix_(clusters, clusters)])
    paired = precedes | precedes.T | quay.excludes[np.ix_(clusters, clusters)]
    paired &= bay[:, None] != bay
    left = _time_windows(quay, clusters, cranes, done)
    earliest, leaves, returns = (np.ascontiguousarray(times[crane]) for times in left)
    second = max(1, quay.prices.port_time * int(quay.ships.priority[ship]))
    prices = quay.prices
    visit_fine, hatch_fine = prices.bay_visits // second, prices.open_hatches // second
    change_fine = quay.surcharge[np.ix_(cranes[crane], clusters)] % PROHIBITIVE // second
    return SweepTable(
        work=quay.work[clusters],
        bay=bay,
        covers_left=quay.covers_left[clusters],
        bays=len(np.unique(bay)),
        visit_fine=visit_fine,
        hatch_fine=hatch_fine,
        change_fine=np.ascontiguousarray(change_fine),
        likely_saving=visit_fine + hatch_fine + int(change_fine.max()),
        precedes=precedes,
        first_partner=np.append(0, np.cumsum(paired.sum(axis=1))),
        partners=np.nonzero(paired)[1].copy(),
        crane=crane,
        allowed=np.ascontiguousarray(quay.allowed[np.ix_(cranes[crane], clusters)]),
        key=along * count + np.arange(count),
        station=station * across // max(int(np.ptp(station)), 1),
        earliest=np.maximum(earliest, opening),
        leaves=leaves,
        returns=returns,
        setup_time=quay.setup_time,
        breaks=quay.breaks[cranes],
        early=allotment.early[ship, cranes] % AWAY,
        handicap=share.max() - share,
    )
