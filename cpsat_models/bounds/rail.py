"""How many cranes can work at once on each set of ships, given that they share one rail.

A set of ships is a number with one bit for each ship. A ship keeps to one crane range for its
whole stay (V1), and a *division* of the cranes is a choice of that range for every ship. A
*pattern* says which cranes are at work in a period, and how many gangs it has.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsat_models.bounds.alone import ShipsAlone
from instances.arrays.tables import QuayTables
from instances.arrays.types import Flags, Ints
from instances.budget import Budget

LARGEST_TABLE, ENTRIES_PER_UNIT = 8_000_000, 30_000_000
"""Divisions are merged where their table would have more entries, in all or for the budget left."""
EFFORT_PER_DIVISION, EFFORT_PER_ENTRY, EFFORT_PER_COMPARISON = 1e-5, 1e-8, 5e-10
"""What the tables are charged, in units of about a second."""

Table = NDArray[Any]  # of small whole numbers, or of flags


class Divisions:
    """Some divisions. Under `each`, so many cranes can work at once: [division, pattern, set].

    `best` has the most of any. A set is not `possible` if two of its ships have the same berth.
    """

    def __init__(self, each: Ints, possible: Flags) -> None:
        self.each, self.best, self._possible = each, each.max(axis=0), possible
        self._bits = 1 << np.arange(len(possible).bit_length() - 1)

    def only(self, chosen: Flags) -> "Divisions":
        return Divisions(self.each[chosen], self._possible)

    @cached_property
    def most_gained(self) -> Ints:
        """[pattern, set, ship]: the most cranes that the ship adds to this set or a larger one."""
        gained = self._added_by_each_ship(if_impossible=0)
        for without, with_ship in self._halves(gained):
            np.maximum(without, with_ship, out=without)
        return gained

    @cached_property
    def least_lost(self) -> Ints:
        """[pattern, set, ship]: the fewest that this set or a smaller one loses if it leaves."""
        lost = self._added_by_each_ship(if_impossible=int(self.best.max()))
        for without, with_ship in self._halves(lost):
            np.minimum(without, with_ship, out=with_ship)
        lost *= np.arange(len(self._possible))[:, None] & self._bits > 0
        return lost

    def _added_by_each_ship(self, if_impossible: int) -> Ints:
        sets, bits = np.arange(len(self._possible))[:, None], self._bits
        added = self.best[:, sets | bits] - self.best[:, sets & ~bits]
        return np.ascontiguousarray(np.where(self._possible[sets | bits], added, if_impossible))

    def _halves(self, table: Ints) -> list[Ints]:
        """For each ship, views of a table: the sets without that ship, and the same with it."""
        return [table.reshape(-1, 2, bit * len(self._bits)).swapaxes(0, 1) for bit in self._bits]


def best_divisions(
    quay: QuayTables, alone: ShipsAlone, ships: Ints, patterns: Ints, budget: Budget
) -> Divisions:
    """For ships that are listed from left to right. One of these matches or beats any other.

    `patterns` has a row for each: a flag for each crane, and then the gangs.
    """
    turnaround, bits = quay.ships.turnaround[np.ix_(ships, ships)], 1 << np.arange(len(ships))
    same_berth = (np.maximum(turnaround, turnaround.T) >= 0) @ bits
    working, gangs = patterns[:, :-1] > 0, patterns[:, -1:].astype(np.int16)
    cranes, sets = np.arange(len(quay.allowed)), np.zeros(1, dtype=np.int64)
    # [division, set, pattern, k]: the most of the first k cranes that can work on the set at once.
    most: Table = np.zeros((1, 1, *patterns.shape), dtype=gangs.dtype)
    for place, number in enumerate(ships.tolist()):
        ship, beside = alone.ships[number], sets & same_berth[place] == 0
        able = quay.allowed[:, ship.clusters].any(axis=1)
        own = np.array([able & np.isin(cranes, each) for each in ship.crane_ranges])
        entries = int(min(LARGEST_TABLE, ENTRIES_PER_UNIT * budget.left))
        own = _merged(own, entries // (2 * most[0].size))
        most = _merged(most, entries // (2 * len(own) * most[0].size))
        more = _with_ship(most[:, beside], own[:, None] & working, ship.most_at_once)
        most = np.concatenate([most.repeat(len(own), axis=0), np.minimum(more, gangs)], axis=1)
        sets = np.append(sets, sets[beside] | bits[place])
        # Where a set's cranes stand matters only while another ship can join it.
        complete = (sets[:, None] & same_berth[place + 1 :] > 0).all(axis=1)
        most[:, complete, :, :-1] = 0
        budget.charge(EFFORT_PER_ENTRY * most.size)
        most = _unbeaten(most, budget)
    each = np.zeros((len(most), len(patterns), 1 << len(ships)), dtype=np.int64)
    each[..., sets] = most[..., -1].swapaxes(1, 2)
    return Divisions(each, np.isin(range(1 << len(ships)), sets))


def _with_ship(most: Table, own: Table, at_once: int) -> Table:
    """The table with one more ship on the right, for each of its ranges in turn.

    The ship gets those of its `own[range, pattern]` cranes that stand right of all others at work.
    """
    among_first = np.pad(own.cumsum(axis=-1, dtype=most.dtype), [(0, 0), (0, 0), (1, 0)])[:, None]
    others = most[:, None]
    together = among_first + np.maximum.accumulate(others - among_first, axis=-1)
    return np.minimum(together, others + at_once).reshape(-1, *most.shape[1:])


def _unbeaten(most: Table, budget: Budget) -> Table:
    """The divisions, less each that another matches or beats everywhere.

    Those that are left when the budget is over are merged into one.
    """
    rows = most.reshape(len(most), -1)
    rows = np.ascontiguousarray(rows[:, (rows != rows[0]).any(axis=0)])
    left, kept = np.argsort(-rows.sum(axis=1), kind="stable"), []
    while len(left) and not budget.over:
        budget.charge(EFFORT_PER_DIVISION + EFFORT_PER_COMPARISON * len(left) * rows.shape[1])
        kept.append(left[0])
        left = left[(rows[left] > rows[left[0]]).any(axis=1)]
    return np.concatenate([most[sorted(kept)], _merged(most[left], 1)])


def _merged(most: Table, count: int) -> Table:
    """At most so many rows, but one at least. Each has the best of some real ones."""
    step = -(-len(most) // max(1, count))
    return np.maximum.reduceat(most, np.arange(0, len(most), step)) if step > 1 else most
