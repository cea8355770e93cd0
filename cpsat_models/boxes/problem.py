"""The box model under a given crane plan, with the whole cost of the call as its objective."""

import numpy as np

from cpsat_models.bounds.quick import Margins
from cpsat_models.boxes.model import ROUTE_PARAMETERS, BoxModel
from cpsat_models.boxes.window import Window, whole_window, window_around_free_lifts
from cpsat_models.cranes.cost import shifts_of
from cpsat_models.cranes.plans import earliest_starts, tails
from cpsat_models.deadline import deadline_for
from cpsat_models.jobs import BoxJob
from cpsat_models.model import Abandoned, Expression, Model, Problem, Values
from instances import Schedule
from instances.arrays.network import Lags, Network, as_early_as_possible, releases, separations
from instances.arrays.tables import Tables
from instances.arrays.timetable import to_schedule, to_timetable
from instances.arrays.types import Ints

NO_PATH = 2**60
"""The latest time of an event from which no lags lead to the cluster in question."""

# A window is solved within a fraction of a second, which a thorough presolve would use up.
PARAMETERS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "transitive_precedences_work_limit": 0,
}


def box_problem(model: Model, tables: Tables, job: BoxJob) -> Problem:
    """Minimise the cost over the free lifts. What follows them moves with them."""
    quay, hint = tables.quay, to_timetable(tables, job.schedule)
    free = np.full(len(hint.quay), job.free is None)
    free[list(job.free or ())] = True
    if not free.any():
        raise Abandoned
    network = Network(tables, hint, free)
    gaps = separations(quay, hint.crane, hint.start)
    if free.all():
        window = _whole(network, gaps, job.schedule)
    else:
        window = window_around_free_lifts(network, job.reach)
    ahead = gaps >= 0
    tied = ahead & (quay.precedes | (hint.crane[:, None] == hint.crane))
    boxes = BoxModel(model, network, window, ahead=ahead, tied=tied)
    cycles, *others = network.sequences()
    others.append(_kept_rack_turns(boxes))
    boxes.keep(np.hstack(others))
    links = np.hstack([cycles, *others])
    following = links[:, network.times[links[1]] > window.closes]

    def schedule(values: Values) -> Schedule:
        times = network.forwards(boxes.times(values), following)
        timetable = network.at(times, boxes.vehicle(values))
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    parameters = PARAMETERS | ROUTE_PARAMETERS if free.all() else PARAMETERS
    return Problem(boxes.cost + _crane_cost(boxes, following), schedule, parameters)


def _whole(network: Network, gaps: Ints, schedule: Schedule) -> Window:
    quay, plan = network.tables.quay, network.timetable
    order = np.argsort(plan.start).tolist()
    head = earliest_starts(gaps, order, releases(quay, plan.crane), quay.work)
    margins = Margins(head, tails(gaps, order, quay.work))
    return whole_window(network, margins, deadline_for(network.tables, schedule))


def _kept_rack_turns(boxes: BoxModel) -> Lags:
    """The turns that the model's own rack rule does not replace."""
    network = boxes.network
    first, then = network.rack_turns()
    late = network.times[network.taken_off_rack[first]] > boxes.window.closes
    kept = late | ~np.isin(network.rack_block[first], boxes.blocks)
    return network.racks(first[kept], then[kept])


def _crane_cost(boxes: BoxModel, following: Lags) -> Expression:
    """The cost of the hint's tours, with each crane ending when the model's times let it."""
    model, network = boxes.model, boxes.network
    quay, plan = network.tables.quay, network.timetable
    shifts = shifts_of(quay, plan)
    latest = plan.end.max() + (boxes.window.high - network.times).max()
    ends = [model.maximum(_paths_to(boxes, following, c), 0, latest) for c in shifts.last_clusters]
    first = -model.maximum([-end for end in ends], -latest, 0)
    return shifts.cost(quay, ends, first, model.maximum(ends, 0, latest))


def _paths_to(boxes: BoxModel, following: Lags, cluster: int) -> list[Expression]:
    """The times that decide a cluster's end: the longest paths to it from the window's events."""
    network, window = boxes.network, boxes.window
    last_lift = boxes.lifts.first_lift[cluster + 1] - 1
    before_end = np.full_like(network.times, NO_PATH)
    before_end[last_lift] = -boxes.lifts.trail[last_lift]
    tail = -network.backwards(before_end, following)
    known = network.times <= window.closes
    known[list(boxes.events)] = True
    surely = (window.low + tail)[known].max()
    deciding = np.flatnonzero(known & (window.high + tail > surely)).tolist()
    return [int(surely), *(boxes.time(event) + int(tail[event]) for event in deciding)]
