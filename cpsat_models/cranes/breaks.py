"""Rules B10 and S1 in the models: no crane cycle overlaps a pause.

A pause is a break of the cluster's crane, or a shift in which the cluster is not worked.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Domain

from cpsat_models.model import Expression, Literal, Model
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints


class Pause(NamedTuple):
    """A time in which a cluster has no cycle, if it `applies`."""

    begin: int
    end: int
    name: str
    applies: Literal


class Cycle(NamedTuple):
    """When a lift keeps its quay crane busy."""

    begin: Expression
    end: Expression
    name: str


def possible_breaks(
    model: Model, quay: QuayTables, on: dict[int, Literal], first: int, last: int, owner: str
) -> list[Pause]:
    """The breaks between two times of the cranes that some work may be `on`."""
    resting: dict[tuple[int, int], list[Literal]] = {}
    for crane, chosen in on.items():
        begins, ends = quay.breaks[crane].T
        for begin, end in quay.breaks[crane, (begins < last) & (ends > first)].tolist():
            resting.setdefault((begin, end), []).append(chosen)
    pauses = []
    for (begin, end), cranes in sorted(resting.items()):
        name, applies = f"break {begin}-{end}", model.always
        if len(cranes) < len(on):
            applies = model.any_of(cranes, f"has[{owner},{name}]")
        pauses.append(Pause(begin, end, name, applies))
    return pauses


def keep_cycle_clear(model: Model, cycle: Cycle, pauses: list[Pause]) -> None:
    """A cycle ends before each pause that applies, or begins after it."""
    for pause in pauses:
        hint = model.hinted(cycle.begin) < pause.begin
        before = model.flag(hint, f"cycle_before[{cycle.name},{pause.name}]")
        model.add(cycle.end <= pause.begin).only_enforce_if(pause.applies, before)
        model.add(cycle.begin >= pause.end).only_enforce_if(pause.applies, ~before)


def work_during(model: Model, cycles: list[Cycle], pause: Pause) -> None:
    """Unless a pause applies, one of these cycles overlaps it."""
    overlapping = []
    for cycle in cycles:
        hint = model.hinted(cycle.begin) < pause.end and model.hinted(cycle.end) > pause.begin
        during = model.flag(hint, f"cycle_during[{cycle.name},{pause.name}]")
        model.add(cycle.begin < pause.end).only_enforce_if(during)
        model.add(cycle.end > pause.begin).only_enforce_if(during)
        overlapping.append(during)
    model.add_bool_or(pause.applies, *overlapping)


def work_around(
    model: Model, pauses: list[Pause], points: Ints, start: Expression, end: Expression, owner: str
) -> dict[str, Literal]:
    """Keep a whole cluster out of its pauses, with no times for its cycles.

    At each pause it has `done` some of its work, which is one of its pausing `points`. That much
    fits before the pause, and the rest after it. Returns, by name, whether it spans each pause.
    """
    work, stops = int(points[-1]), Domain.from_values(points.tolist())
    pauses = sorted(pauses, key=lambda pause: pause.begin)
    in_hint = [pause for pause in pauses if model.hinted(pause.applies)]
    hinted = _done_by(in_hint, points, model.hinted(start), model.hinted(end))
    done, spanned = {}, {}
    for pause in pauses:
        hint, of = hinted.get(pause.name, 0), f"[{owner},{pause.name}]"
        so_far = done[pause.name] = model.one_of(stops, hint, f"done_by{of}")
        begun = model.flag(hint > 0, f"begun_by{of}")
        finished = model.flag(hint == work, f"finished_by{of}")
        spans = spanned[pause.name] = model.flag(0 < hint < work, f"spans{of}")
        model.add_exactly_one(~begun, spans, finished)
        model.add(so_far == 0).only_enforce_if(~begun)
        model.add(so_far == work).only_enforce_if(finished)
        model.add_linear_constraint(so_far, 1, work - 1).only_enforce_if(spans)
        model.add_implication(begun, pause.applies)
        model.add(start >= pause.end).only_enforce_if(pause.applies, ~begun)
        model.add(start + so_far <= pause.begin).only_enforce_if(begun)
        model.add(end >= pause.end + work - so_far).only_enforce_if(spans)
        model.add(end <= pause.begin).only_enforce_if(finished)
    for one, then in combinations(pauses, 2):
        if (between := max(0, then.begin - one.end)) < work:
            fits = model.add(done[then.name] - done[one.name] <= between)
            fits.only_enforce_if(one.applies, then.applies)
    return spanned


def _done_by(pauses: list[Pause], points: Ints, start: int, end: int) -> dict[str, int]:
    """The work before each pause, if all cycles but the last are as early as they can be."""
    done, so_far, free_from = {}, 0, start
    for pause in pauses:
        most = so_far + max(0, pause.begin - free_from)
        fitting = points[np.searchsorted(points, most, side="right") - 1]
        so_far = int(points[-1] if end <= pause.begin else min(fitting, points[-2]))
        done[pause.name], free_from = so_far, max(free_from, pause.end)
    return done
