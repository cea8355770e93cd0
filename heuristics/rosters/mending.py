"""Mending the roster of a crane plan by the times that the plan really takes.

A crane that is a minute late when its gang leaves waits for hours, and so may the cranes beside it.
A plan that was made without a roster may need more gangs than there are. Both are put right shift
by shift: every crane is let work in it, and the gangs go to those that turn out to need them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from instances.arrays.choices import roster_of, with_roster
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import NEVER, Flags

if TYPE_CHECKING:
    from heuristics.drafts import Draft

TRIES = 6
"""After so many shifts in which work waits for a gang, only those are mended in which it is late.

Most such waits are planned, and every try serves the whole call up to four times.
"""


def mended(tables: Tables, roster: Flags, serve: Callable[[Tables], Draft]) -> Draft:
    """A draft within the limits on gangs. If the given roster is too, none dearer than with that.

    `serve` makes a draft of the same plan with each roster that is tried.
    """

    def served(shift: int, cranes: Flags) -> tuple[Draft, Flags]:
        other = roster.copy()
        other[:, shift] = cranes
        return (draft if (other == roster).all() else serve(with_roster(tables, other))), other

    choices = tables.choices
    draft = serve(with_roster(tables, roster))
    tries_left = TRIES
    for shift, start in enumerate(choices.shift_start[: roster.shape[1]]):
        manned, is_left = roster[:, shift], draft.times.end > start
        if not is_left.any():
            break
        if is_within_limit := manned.sum() <= choices.gangs[shift]:
            waits = is_left & ~manned[draft.times.crane]
            if not (choices.gangs[shift] and waits.any()):
                continue
            tries_left -= 1
            if tries_left < 0 and draft.plan.end[waits].min() > start:
                continue
        unlimited, _ = served(shift, np.ones_like(manned))
        options = [manned] * int(is_within_limit) + _neediest(tables, unlimited.times, shift)
        distinct = {cranes.tobytes(): cranes for cranes in options}.values()
        draft, roster = min((served(shift, each) for each in distinct), key=lambda it: it[0].cost)
    return draft


def _neediest(tables: Tables, times: Timetable, shift: int) -> list[Flags]:
    """Three choices of as many cranes as a shift has gangs, from those that work in it.

    They are the cranes that do most in the shift, that have most left to do, and that begin first.
    The last choice always gets some work done, however the cranes wait for one another.
    """
    lifts, choices, working = tables.lifts, tables.choices, roster_of(tables, times)[:, shift]
    is_left = times.quay + lifts.trail > choices.shift_start[shift]
    crane, begins = times.crane[lifts.cluster][is_left], (times.quay - lifts.lead)[is_left]
    seconds, first = (lifts.lead + lifts.trail)[is_left], np.full(len(working), NEVER)
    within = np.bincount(crane, seconds * (begins < choices.shift_end[shift]), len(working))
    np.minimum.at(first, crane, begins)
    keys = -within, -np.bincount(crane, seconds, len(working)), first
    ranks = (np.lexsort((key, ~working)).argsort() for key in keys)
    return [working & (rank < choices.gangs[shift]) for rank in ranks]
