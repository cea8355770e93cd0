"""The box model under a given crane plan, with the whole cost of the call as its objective."""

import numpy as np

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.boxes.model import ROUTE_PARAMETERS, BoxModel
from cpsat_models.cranes.breaks import Cycle, keep_cycle_clear, possible_breaks
from cpsat_models.cranes.cost import Group, fixed_tours
from cpsat_models.jobs import BoxJob
from cpsat_models.joined import JoinedModel, kept_plan
from cpsat_models.model import Abandoned, Expression, Model, Problem, Values
from cpsat_models.windows import (
    deadlines_for,
    window_around_free_lifts,
)
from instances import Schedule
from instances.arrays.choices import roster_of, tables_of, with_roster
from instances.arrays.network import Lags, Network, as_early_as_possible, separations
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import Flags, Ints

NO_PATH = -(2**60)
"""The length of a path that does not exist."""

# A window is solved within a fraction of a second, which a thorough presolve would use up.
PARAMETERS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "transitive_precedences_work_limit": 0,
}


def box_problem(model: Model, tables: Tables, job: BoxJob) -> Problem:
    """Minimise the cost over the free lifts."""
    free = np.full(len(tables.lifts.block), job.free is None)
    free[list(job.free or ())] = True
    if not free.any():
        raise Abandoned
    if free.all():
        return _every_lift(model, tables, job.schedule)
    return _some_lifts(model, tables_of(tables, job.schedule), job, free)


def _every_lift(model: Model, tables: Tables, hint: Schedule) -> Problem:
    """The whole inner level, which also chooses the blocks and the roster."""
    deadlines = deadlines_for(tables, ShipsAlone(tables).soonest, hint)
    tables = tables_of(tables, hint)
    inner = JoinedModel(kept_plan(model, tables, to_timetable(tables, hint), deadlines))
    return Problem(inner.cost, inner.earliest_schedule, PARAMETERS | ROUTE_PARAMETERS)


def _some_lifts(model: Model, tables: Tables, job: BoxJob, free: Flags) -> Problem:
    """A window that keeps the blocks and the roster. What follows its lifts moves with them."""
    hint = to_timetable(tables, job.schedule)
    roster, own_blocks = roster_of(tables, hint), np.eye(len(tables.lifts.racks), dtype=np.bool_)
    choices = tables.choices._replace(open_blocks=own_blocks[tables.lifts.block])
    tables = with_roster(tables, roster)._replace(choices=choices)
    quay, network = tables.quay, Network(tables, hint, free)
    gaps = separations(quay, hint.crane, hint.start)
    window = window_around_free_lifts(network, job.reach)
    ahead = gaps >= 0
    tied = ahead & (quay.precedes | (hint.crane[:, None] == hint.crane))
    boxes = BoxModel(model, network, window, ahead=ahead, tied=tied)
    _keep_breaks(boxes)
    cycles, *others = network.sequences()
    others.append(_kept_rack_turns(boxes))
    boxes.keep(np.hstack(others))
    links = np.hstack([cycles, *others])
    following = links[:, network.times[links[1]] > window.closes]

    def schedule(values: Values) -> Schedule:
        times = network.forwards(boxes.times(values), following)
        timetable = network.at(times, boxes.vehicle(values))
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    gangs = quay.prices.gang_shifts * int(roster.sum())
    cost = boxes.cost + gangs + _crane_cost(boxes, _over_breaks(network, following))
    return Problem(cost, schedule, PARAMETERS)


def _keep_breaks(boxes: BoxModel) -> None:
    """B10, for the cycles within the window."""
    model, lifts, network, window = boxes.model, boxes.lifts, boxes.network, boxes.window
    quay, times = network.tables.quay, network.times[network.quay]
    moving = (times >= window.opens) & (times <= window.closes) & (quay.breaks.size > 0)
    for lift in np.flatnonzero(moving).tolist():
        on = {int(network.timetable.crane[lifts.cluster[lift]]): model.always}
        lead, trail, name = int(lifts.lead[lift]), int(lifts.trail[lift]), boxes.ids.lift[lift]
        first, last = window.low[lift] - lead, window.high[lift] + trail
        cycle = Cycle(boxes.time(lift) - lead, boxes.time(lift) + trail, name)
        keep_cycle_clear(model, cycle, possible_breaks(model, quay, on, first, last, name))


def _over_breaks(network: Network, links: Lags) -> Lags:
    """The lags, with those to a cycle that waits for a break made as long as in the hint.

    So the hint has its true cost, and a gain in the window is taken to last beyond the break. That
    is an estimate, and the result is timed again with the breaks in their places.
    """
    earlier, later, seconds = links
    begins = network.times[network.quay] - network.tables.lifts.lead
    resuming = np.flatnonzero(np.isin(begins, network.tables.quay.breaks[:, :, 1]))
    slack = np.full_like(network.times, -NO_PATH)
    np.minimum.at(slack, later, network.times[later] - network.times[earlier] - seconds)
    return np.array([earlier, later, seconds + slack[later] * np.isin(later, resuming)])


def _kept_rack_turns(boxes: BoxModel) -> Lags:
    """The turns that the model's own rack rule does not replace."""
    network = boxes.network
    first, then = network.rack_turns()
    late = network.times[network.taken_off_rack[first]] > boxes.window.closes
    kept = late | ~np.isin(network.rack_block[first], boxes.blocks)
    return network.racks(first[kept], then[kept])


def _crane_cost(boxes: BoxModel, following: Lags) -> Expression:
    """The cost of the hint's tours, with each crane ending when the model's times let it."""
    network, window, quay = boxes.network, boxes.window, boxes.network.tables.quay
    fixed = fixed_tours(quay, network.timetable)
    groups = fixed.deciding_clusters()
    tails = _paths_to_ends(network, following, groups)
    known = network.times <= window.closes
    known[list(boxes.events)] = True
    ends = {}
    for group, tail in zip(groups, tails, strict=True):
        surely = int((window.low + tail)[known].max())
        deciding = np.flatnonzero(known & (window.high + tail > surely)).tolist()
        paths = (boxes.time(event) + int(tail[event]) for event in deciding)
        ends[group] = boxes.model.maximum([surely, *paths])
    return fixed.cost(quay, ends, boxes.model.maximum)


def _paths_to_ends(network: Network, links: Lags, groups: list[Group]) -> Ints:
    """[group, event]: the longest path from the event to the end of any cluster of the group."""
    lifts = network.tables.lifts
    paths = np.full((len(network.times), len(groups)), NO_PATH)
    for number, group in enumerate(groups):
        last_lifts = lifts.first_lift[np.add(group, 1)] - 1
        paths[last_lifts, number] = lifts.trail[last_lifts]
    for earlier, later, seconds in links.T[np.argsort(-network.rank[links[0]])].tolist():
        np.maximum(paths[earlier], paths[later] + seconds, out=paths[earlier])
    return paths.T
