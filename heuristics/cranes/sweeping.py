"""A plan of sweeps for a whole call: each ship in its turn, around the ships that came before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.cranes.allotments import AWAY, Allotment, allot, cranes_of, equal_shares
from heuristics.cranes.greedy import even_shares, even_sweeps, in_turn, precedence_ranks
from heuristics.cranes.plans import Plan
from heuristics.cranes.sweeps import Sweep, anneal_sweep
from heuristics.kernels.compiled import Random
from heuristics.parameters import TUNED, Allotting, Sweeping
from instances.arrays.tables import QuayTables
from instances.arrays.types import NO_CONFLICT, Ints
from instances.budget import Budget

TURNING_POINT = 2**32
"""Sort keys on the way back count down from here, so that they follow all on the way out."""


class SweepKind(NamedTuple):
    """Out to the right if `way` is 1, or to the left. `back` is as for `anneal_sweep`."""

    way: int
    back: float = 0.0


class _Swept(NamedTuple):
    """A ship's sweep. The arrays follow `clusters`."""

    record: int
    clusters: Ints
    crane: Ints
    key: Ints
    end: Ints


class Allotter:
    """Gives each of a run's sweeps its cranes."""

    def __init__(self, quay: QuayTables, search: Allotting) -> None:
        self.quay, self.search = quay, search
        plans = even_sweeps(quay) if len(quay.ships.due) == 1 else []
        self.gangs = list(dict.fromkeys(plan.gang for plan in plans))

    def draw(self, number: int, budget: Budget, random: Random) -> Allotment:
        """A ship that is alone gets its most promising gang two times in three, or else the next.

        Several ships get an allotment that is annealed afresh, in a third of the budget.
        """
        if not self.gangs:
            return allot(
                self.quay, self.quay.work, budget.part(budget.left / 3), random, self.search
            )
        turn, place = divmod(number, 3)
        return equal_shares(self.quay, self.gangs[turn % len(self.gangs) if place == 1 else 0])


def swept(
    quay: QuayTables,
    allotment: Allotment,
    kinds: Sequence[SweepKind],
    budget: Budget,
    random: Random,
    search: Sweeping = TUNED.sweeping,
) -> Plan:
    """Anneal a sweep of each kind for each ship, and keep the one that ends soonest."""
    crane, keys, end = np.zeros((3, len(quay.bay)), dtype=np.int64)
    ranks = precedence_ranks(quay)

    def annealed(ship: int, kind: SweepKind, opens: Ints, effort: float) -> _Swept:
        own, cranes = np.flatnonzero(quay.ship == ship), cranes_of(quay, allotment, ship)
        along, mostly_back = np.lexsort((ranks[own], kind.way * quay.bay[own])), kind.back > 0.5
        sweep = _tabulate(
            quay, allotment, own[along], cranes[:: kind.way], opens[:, along], kind.way
        )
        even = even_shares(quay, allotment, ship, -kind.way if mostly_back else kind.way, ranks)
        place = abs(even[along] - cranes[:: kind.way][0])
        visit = len(cranes) + place if mostly_back else len(cranes) - 1 - place
        part = budget.part(effort)
        record, visit, ends = anneal_sweep(sweep, visit, kind.back, part, random, search)
        key = sweep.key[visit, np.arange(len(own))]
        return _Swept(record, own[along], cranes[:: kind.way][sweep.crane[visit]], key, ends)

    for ship in allotment.order:
        effort = budget.left * (quay.ship == ship).sum() / (end == 0).sum() / len(kinds)
        opens = _opens(quay, ship, crane, end)
        tried = [annealed(ship, kind, opens, effort) for kind in kinds]
        best = min(tried, key=lambda sweep: sweep.record)
        crane[best.clusters], keys[best.clusters], end[best.clusters] = best[2:]
    return in_turn(quay, allotment, crane, keys)


def _opens(quay: QuayTables, ship: int, crane: Ints, end: Ints) -> Ints:
    """[crane, cluster of a ship]: its earliest start, after all clusters that have an `end`."""
    own, done = np.flatnonzero(quay.ship == ship), np.flatnonzero(end)
    berth = quay.ships.turnaround[quay.ship[done], ship]
    berth_free = np.where(berth != NO_CONFLICT, end[done] + berth, 0).max(initial=0)
    after_partners = (end[done, None] * quay.precedes[np.ix_(done, own)]).max(axis=0, initial=0)
    bays, column = np.unique(quay.bay[own], return_inverse=True)
    gaps = quay.clearance[crane[done, None], :, quay.bay[done, None] - bays]  # [done, bay, crane]
    rail_free = np.where(gaps != NO_CONFLICT, end[done, None, None] + gaps, 0).max(0, initial=0)
    after_others = np.maximum(rail_free.T[:, column], np.maximum(after_partners, berth_free))
    return np.maximum(quay.earliest[:, own], after_others)


def _tabulate(
    quay: QuayTables, allotment: Allotment, clusters: Ints, cranes: Ints, opens: Ints, way: int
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
    return Sweep(
        work=quay.work[clusters],
        bay=bay,
        precedes=np.ascontiguousarray(quay.precedes[np.ix_(clusters, clusters)]),
        crane=crane,
        allowed=np.ascontiguousarray(quay.allowed[np.ix_(cranes[crane], clusters)]),
        key=along * count + np.arange(count),
        station=station * across // max(int(np.ptp(station)), 1),
        earliest=np.maximum(opens[cranes[crane]], opening, order="C"),
        setup_time=quay.setup_time,
        breaks=quay.breaks[cranes],
        early=allotment.early[ship, cranes] % AWAY,
        handicap=share.max() - share,
    )
