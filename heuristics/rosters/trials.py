"""The roster that annealing tries along with an allotment, and the moves that change it.

It is written into the cranes' breaks, so the allotment is evaluated as in a call without shifts. To
its cost come the gangs that work, and the time for which work waits for one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.cranes.plans import NEVER, NOBODY
from heuristics.kernels.compiled import by_reference, constant, helper, in_one_buffer, inlined
from heuristics.kernels.randomness import Random, below
from heuristics.rosters.gangs import needs_roster, no_roster, with_spare_gangs
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Flags, Ints

UNMANNED, MANNED = constant(0), constant(1)

AMPLE = 1.5
"""The search covers the shifts in which the ship with fewest cranes could do all work so often."""


@by_reference
class TrialRoster(NamedTuple):
    """A roster for the first shifts of a call, which may list hundreds that no plan reaches."""

    shift_start: Ints  # [shift]
    shift_end: Ints  # [shift]
    gangs: Ints  # [shift]
    paid: Ints  # [shift]
    # [crane, piece, start or end or shift] its breaks, with NOBODY for their shift, and the pieces
    # of the shifts between them. The last piece begins at NEVER.
    pieces: Ints
    manned: Ints  # [crane, shift] 1 if it may work
    working: Ints  # [crane, shift] 1 if it does
    breaks: Ints  # [crane, break, start or end] the pieces in which it may not


def new_trial_roster(
    tables: Tables, middle: float, others: Sequence[Ints]
) -> tuple[TrialRoster, list[Ints]]:
    """The roster in which the cranes nearest to a `middle` one have all the gangs.

    What a search changes in it is put `in_one_buffer` with the `others`, which are returned too.
    """
    choices, shifts = tables.choices, slice(_shifts_in_reach(tables) * needs_roster(tables))
    start, end, gangs = (
        choices.shift_start[shifts],
        choices.shift_end[shifts],
        choices.gangs[shifts],
    )
    pieces = _pieces(tables.quay.breaks, start, end)
    rank = np.argsort(abs(np.arange(len(pieces)) - middle), kind="stable").argsort()
    manned = (rank[:, None] < gangs).astype(np.int64)
    *arrays, manned, working, breaks = in_one_buffer(
        *others, manned, 0 * manned, pieces[:, :, :2].copy()
    )
    roster = TrialRoster(start, end, gangs, choices.paid[shifts], pieces, manned, working, breaks)
    return roster, arrays


def with_trial_breaks(quay: QuayTables, roster: TrialRoster) -> QuayTables:
    """Tables whose breaks change whenever the roster does."""
    return quay._replace(breaks=roster.breaks) if len(roster.gangs) else quay


def whole_roster(tables: Tables, roster: TrialRoster) -> Flags:
    """The roster for all of the call's shifts, without gangs that would be paid for nothing."""
    if not len(roster.gangs):
        return no_roster(tables.quay)
    later = len(tables.choices.gangs) - len(roster.gangs)
    return with_spare_gangs(tables, np.pad(roster.working > 0, [(0, 0), (0, later)]))


def _shifts_in_reach(tables: Tables) -> int:
    quay, choices = tables.quay, tables.choices
    start = np.maximum(choices.shift_start, quay.earliest.min(axis=0).max())
    cranes = np.minimum(choices.gangs, quay.ships.max_cranes.min())
    can_do = np.cumsum(cranes * np.maximum(0, choices.shift_end - start))
    return 1 + int(np.searchsorted(can_do, AMPLE * quay.work.sum()))


def _pieces(breaks: Ints, shift_start: Ints, shift_end: Ints) -> Ints:
    """The `pieces` of a roster, up to the end of these shifts."""
    shift_edges, by_crane = np.column_stack([shift_start, shift_end]).ravel(), []
    for own in breaks.reshape(len(breaks), -1):
        edges = np.union1d(np.minimum(own, shift_end.max(initial=0)), shift_edges)
        in_break = np.searchsorted(own, edges[:-1], side="right") % 2 == 1
        shift, in_shift = np.divmod(np.searchsorted(shift_edges, edges[:-1], side="right"), 2)
        rows = np.column_stack([edges[:-1], edges[1:], np.where(in_break, NOBODY, shift)])
        by_crane.append(rows[in_break | (in_shift == 1)])
    pieces = np.full((len(breaks), 1 + max(map(len, by_crane)), 3), (NEVER, NEVER, NOBODY))
    for crane, rows in enumerate(by_crane):
        pieces[crane, : len(rows)] = rows
    return pieces


@helper
def write_breaks(roster: TrialRoster, crane: int) -> None:
    """Bring a crane's breaks up to date. Rows after the first that begins at NEVER are not read."""
    breaks, count = roster.breaks[crane], 0
    for piece in roster.pieces[crane]:
        if piece[2] == NOBODY or not roster.manned[crane, piece[2]]:
            breaks[count, 0], breaks[count, 1] = piece[0], piece[1]
            count += 1


@helper
def pass_gang(roster: TrialRoster, random: Random) -> tuple[int, int]:
    """Let a crane have another's gang in every shift in which it has none. Returns the two."""
    manned, shift = roster.manned, below(random, len(roster.gangs))
    taker = _next_crane(manned, shift, UNMANNED, below(random, len(manned)))
    giver = _next_crane(manned, shift, MANNED, below(random, len(manned)))
    for shift in range(len(roster.gangs)):
        if manned[giver, shift] > manned[taker, shift]:
            manned[giver, shift], manned[taker, shift] = 0, 1
    write_breaks(roster, taker)
    write_breaks(roster, giver)
    return taker, giver


@helper
def change_roster(roster: TrialRoster, ship_ends: Ints, random: Random) -> None:
    """Man a crane or cease to, for one shift or from one on, and perhaps change a neighbour too.

    Where a shift has no gang to spare, the crane takes another's.
    """
    manned, reached = roster.manned, 1
    cranes, shifts = manned.shape
    for end in ship_ends:
        while reached < shifts and roster.shift_start[reached] <= end:
            reached += 1
    first, crane, giver = below(random, reached), below(random, cranes), below(random, cranes)
    stop = first + 1 if below(random, 3) else shifts
    while True:
        gets_one = 1 - manned[crane, first]
        for shift in range(first, stop):
            manned[crane, shift] = gets_one
            if _count(manned, shift) > roster.gangs[shift]:
                giver = _next_crane(manned, shift, MANNED, giver)
                manned[giver, shift] = 0
                write_breaks(roster, giver)
        write_breaks(roster, crane)
        if below(random, 3):
            return
        crane = (crane + cranes - 1 + 2 * below(random, 2)) % cranes


@inlined
def _next_crane(manned: Ints, shift: int, has_gang: int, crane: int) -> int:
    """The first crane from this one on, round the rail, that has a gang or none. Or else itself."""
    for _ in range(len(manned)):
        if manned[crane, shift] == has_gang:
            break
        crane = (crane + 1) % len(manned)
    return crane


@inlined
def forget_work(roster: TrialRoster) -> None:
    for shift in range(len(roster.gangs)):
        for crane in range(len(roster.working)):
            roster.working[crane, shift] = 0


@inlined
def note_work(roster: TrialRoster, crane: int, start: int, end: int) -> int:
    """Note that a crane works between these times if it may. Returns its wait for a gang."""
    unmanned, waited = 0, 0
    for shift in range(len(roster.gangs)):
        seconds = min(end, roster.shift_end[shift]) - max(start, roster.shift_start[shift])
        if seconds > 0 and roster.manned[crane, shift]:
            roster.working[crane, shift], waited = 1, unmanned
        elif seconds > 0:
            unmanned += seconds
    return waited


@inlined
def count_gangs(roster: TrialRoster) -> int:
    """The gang shifts that are to be paid."""
    total = 0
    for shift, paid in enumerate(roster.paid):
        total += max(paid, _count(roster.working, shift))
    return total


@inlined
def _count(flags: Ints, shift: int) -> int:
    total = 0
    for crane in range(len(flags)):
        total += flags[crane, shift]
    return total
