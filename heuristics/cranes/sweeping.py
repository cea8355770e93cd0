"""A plan of sweeps for a whole call: each ship in its turn, around the ships that came before."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from heuristics.cranes.allotments import AWAY, Allotment, allot, cranes_of, equal_shares
from heuristics.cranes.orders import even_shares, even_sweeps, in_key_order, precedence_ranks
from heuristics.cranes.plans import Plan
from heuristics.cranes.sweeps import Sweep, anneal_sweep
from heuristics.kernels.compiled import Random
from heuristics.parameters import TUNED, Allotting, Sweeping
from instances.arrays.tables import QuayTables
from instances.arrays.types import NEVER, NO_CONFLICT, Ints
from instances.budget import Budget

TURNING_POINT = 2**32
"""Sort keys on the way back count down from here, so that they follow all on the way out."""


class SweepKind(NamedTuple):
    """Out to the right if `way` is 1, or to the left. `back` is as for `anneal_sweep`."""

    way: int
    back: float = 0.0


BOTH_WAYS = SweepKind(1), SweepKind(-1)
THERE_AND_BACK = SweepKind(1, 0.5), SweepKind(-1, 0.5)


class _Work(NamedTuple):
    """Who works some clusters, and when."""

    clusters: Ints
    crane: Ints
    start: Ints
    end: Ints


class Allotter:
    """Gives each of a run's sweeps its cranes."""

    def __init__(self, quay: QuayTables, search: Allotting) -> None:
        self.search = search
        plans = even_sweeps(quay) if len(quay.ships.due) == 1 else []
        self.crane_ranges = list(dict.fromkeys(plan.crane_range for plan in plans))

    def draw(self, quay: QuayTables, number: int, budget: Budget, random: Random) -> Allotment:
        """A ship that is alone gets its most promising range two times in three, or else the next.

        Several ships get a fresh allotment. Sweeps can be far from a fluid where cranes come back
        to a ship, so only every other allotment lets them.
        """
        if not self.crane_ranges:
            return allot(quay, number % 2 == 1, budget.part(budget.left / 4), random, self.search)
        turn, place = divmod(number, 3)
        return equal_shares(
            quay, self.crane_ranges[turn % len(self.crane_ranges) if place == 1 else 0]
        )


def swept(
    quay: QuayTables,
    allotment: Allotment,
    kinds: Sequence[SweepKind],
    budget: Budget,
    random: Random,
    search: Sweeping = TUNED.sweeping,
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
        visit = len(cranes) + place if mostly_back else len(cranes) - 1 - place
        part = budget.part(effort)
        end, visit, times = anneal_sweep(sweep, visit, kind.back, part, random, search)
        return end, _Work(own[along], cranes[sweep.crane[visit]], times.start, times.end)

    for ship in allotment.order:
        share = (quay.ship == ship).sum() / (len(quay.ship) - len(done.clusters))
        effort = share * budget.left / len(kinds)
        _, best = min((annealed(ship, kind, effort) for kind in kinds), key=itemgetter(0))
        done = _Work(*np.hstack([done, best]))
    crane_range, listed = (
        allotment.crane_range[0] * (len(allotment.order) == 1),
        np.argsort(done.clusters),
    )
    return in_key_order(quay, crane_range, done.crane[listed], done.end[listed])


def _times_left(quay: QuayTables, clusters: Ints, cranes: Ints, done: _Work) -> tuple[Ints, ...]:
    """The `earliest`, `leaves` and `returns` that the work `done` leaves to a ship."""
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
) -> Sweep:
    """The table of one ship's clusters and cranes, both listed in the direction of the sweep."""
    count, size, ship = len(clusters), len(cranes), quay.ship[clusters[0]]
    crane = np.concatenate([np.arange(size)[::-1], np.arange(size)])
    bay = way * quay.bay[clusters]
    station, span = bay - crane[:, None] * quay.pitch, int(np.ptp(bay))
    along = station * size + crane[:, None]
    along[size:] = TURNING_POINT - along[size:]
    opening = quay.opening[cranes.min()] if len(allotment.order) == 1 else 0
    across = quay.clearance[cranes.min(), cranes.max(), span]  # from the first station to the last
    across -= quay.setup_time if size == 1 and across else 0
    share = allotment.share[ship, cranes]
    precedes = np.ascontiguousarray(quay.precedes[np.ix_(clusters, clusters)])
    paired = precedes | precedes.T | quay.excludes[np.ix_(clusters, clusters)]
    paired &= bay[:, None] != bay
    left = _times_left(quay, clusters, cranes, done)
    earliest, leaves, returns = (np.ascontiguousarray(times[crane]) for times in left)
    return Sweep(
        work=quay.work[clusters],
        bay=bay,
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
