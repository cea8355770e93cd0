"""Rule B10 in the models: no crane cycle overlaps a break of its crane."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Domain

from cpsat_models.model import Expression, Literal, Model
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints

Break = tuple[int, int]


class PossibleBreaks(NamedTuple):
    """The breaks that a cluster may meet, whichever crane it gets."""

    applies: dict[Break, Literal]  # whether its crane has that break
    by_crane: dict[int, list[Break]]  # in order


def possible_breaks(
    model: Model, quay: QuayTables, on: dict[int, Literal], first: int, last: int
) -> PossibleBreaks:
    """The breaks between two times of the cranes that a cluster may be `on`."""
    by_crane = {}
    for crane in on:
        begins, ends = quay.breaks[crane].T
        within = quay.breaks[crane, (begins < last) & (ends > first)]
        by_crane[crane] = [(begin, end) for begin, end in within.tolist()]
    applies = {}
    for pause in sorted({pause for own in by_crane.values() for pause in own}):
        resting = [on[crane] for crane, own in by_crane.items() if pause in own]
        applies[pause] = model.always if len(resting) == len(on) else model.any_of(resting)
    return PossibleBreaks(applies, by_crane)


def keep_cycle_clear(
    model: Model, pauses: PossibleBreaks, lifts: LiftTable, lift: int, quay: Expression
) -> None:
    """The cycle of a lift with this `quay` ends before each break, or begins after it."""
    for (pause, resume), applies in pauses.applies.items():
        before = model.flag(model.hinted(quay) < pause)
        model.add(quay + int(lifts.trail[lift]) <= pause).only_enforce_if(applies, before)
        model.add(quay - int(lifts.lead[lift]) >= resume).only_enforce_if(applies, ~before)


def work_around(
    model: Model,
    pauses: PossibleBreaks,
    on: dict[int, Literal],
    points: Ints,
    start: Expression,
    end: Expression,
    length: Expression,
) -> None:
    """Keep a whole cluster out of the breaks, with no times for its cycles.

    At each break it has `done` some of its work, which is one of its pausing `points`. That much
    fits before the break, and the rest after it.
    """
    work, stops = int(points[-1]), Domain.from_values(points.tolist())
    hinted: dict[Break, int] = {}
    for crane, own in pauses.by_crane.items():
        if model.hinted(on[crane]):
            hinted = _done_by(own, points, model.hinted(start), model.hinted(end))
    done, resting = {}, []
    for (pause, resume), applies in pauses.applies.items():
        hint = hinted.get((pause, resume), 0)
        so_far = done[pause, resume] = model.one_of(stops, hint)
        begun, finished, spans = map(model.flag, [hint > 0, hint == work, 0 < hint < work])
        model.add_exactly_one(~begun, spans, finished)
        model.add(so_far == 0).only_enforce_if(~begun)
        model.add(so_far == work).only_enforce_if(finished)
        model.add_linear_constraint(so_far, 1, work - 1).only_enforce_if(spans)
        model.add_implication(begun, applies)
        model.add(start >= resume).only_enforce_if(applies, ~begun)
        model.add(start + so_far <= pause).only_enforce_if(begun)
        model.add(end >= resume + work - so_far).only_enforce_if(spans)
        model.add(end <= pause).only_enforce_if(finished)
        resting.append((resume - pause) * spans)
    model.add(length >= work + sum(resting))
    for crane, own in pauses.by_crane.items():
        for one, then in pairwise(own):
            model.add(done[then] - done[one] <= then[0] - one[1]).only_enforce_if(on[crane])


def _done_by(breaks: list[Break], points: Ints, start: int, end: int) -> dict[Break, int]:
    """The work before each break, if all cycles but the last are as early as they can be."""
    done, so_far, free_from = {}, 0, start
    for pause, resume in breaks:
        most = so_far + max(0, pause - free_from)
        fitting = points[np.searchsorted(points, most, side="right") - 1]
        so_far = done[pause, resume] = int(points[-1] if end <= pause else min(fitting, points[-2]))
        free_from = max(free_from, resume)
    return done
