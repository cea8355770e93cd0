"""The box model under a given crane plan, with the whole cost of the call as its objective."""

import numpy as np

from cpsat_models.bounds.quick import Margins
from cpsat_models.boxes.model import BoxModel
from cpsat_models.boxes.network import NEVER, Lags, Network, as_early_as_possible, push_forwards
from cpsat_models.boxes.window import Window, whole_window, window_around_free_boxes
from cpsat_models.cranes.plans import (
    crane_tours,
    earliest_starts,
    plan_cost,
    releases,
    separations,
    tails,
)
from cpsat_models.deadline import horizon_for
from cpsat_models.jobs import BoxJob
from cpsat_models.model import Abandoned, Expression, Model, Problem, Values
from instances import Schedule
from instances.arrays.tables import Ints, Tables
from instances.arrays.timetable import to_schedule, to_timetable

PARAMETERS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "transitive_precedences_work_limit": 0,
}


def box_problem(model: Model, tables: Tables, job: BoxJob) -> Problem:
    """Minimise the cost over the free boxes. What follows them moves with them."""
    quay, hint = tables.quay, to_timetable(tables, job.schedule)
    free = np.full(len(hint.quay), job.free is None)
    free[list(job.free or ())] = True
    if not free.any():
        raise Abandoned
    network = Network(tables, hint, free)
    gaps = separations(quay, hint.crane, hint.start)
    window = (
        _whole(network, gaps, job.schedule) if free.all() else window_around_free_boxes(network)
    )
    ahead = gaps >= 0
    tied = ahead & (quay.precedes | (hint.crane[:, None] == hint.crane))
    boxes = BoxModel(model, network, window, ahead=ahead, tied=tied)
    cycles, *others = network.sequences()
    others.append(_kept_rack_turns(boxes))
    boxes.keep(np.hstack(others))
    links = np.hstack([cycles, *others])
    following = links[:, network.times[links[1]] > window.closes]

    def schedule(values: Values) -> Schedule:
        times = push_forwards(boxes.times(values).tolist(), following, network.times)
        timetable = network.at(times, boxes.vehicle(values))
        return to_schedule(tables, as_early_as_possible(tables, timetable))

    return Problem(boxes.cost + _crane_cost(boxes, following), schedule, PARAMETERS)


def _whole(network: Network, gaps: Ints, schedule: Schedule) -> Window:
    quay, plan = network.tables.quay, network.timetable
    order = np.argsort(plan.start).tolist()
    head = earliest_starts(gaps, order, releases(quay, plan.crane), quay.work)
    margins = Margins(head, tails(gaps, order, quay.work))
    return whole_window(network, margins, horizon_for(network.tables, schedule))


def _kept_rack_turns(boxes: BoxModel) -> Lags:
    """The turns that the model's own rack rule does not replace."""
    network = boxes.network
    first, then = network.rack_turns()
    late = network.times[network.taken_off_rack[first]] > boxes.window.closes
    kept = late | ~np.isin(boxes.boxes.block[first], boxes.blocks)
    return network.racks(first[kept], then[kept])


def _crane_cost(boxes: BoxModel, following: Lags) -> Expression:
    """The hint's crane cost, corrected for when each crane now ends."""
    model, network = boxes.model, boxes.network
    quay, plan, prices = network.tables.quay, network.timetable, network.tables.quay.prices
    last_clusters = [tour[-1] for tour in crane_tours(plan).values()]
    hinted = plan.end[last_clusters].tolist()
    latest = max(hinted) + int((boxes.window.high - network.times).max())
    ends = [
        model.maximum(_paths_to(boxes, following, cluster), 0, latest) for cluster in last_clusters
    ]
    last, first = model.maximum(ends, 0, latest), -model.maximum([-end for end in ends], -latest, 0)
    return (
        plan_cost(quay, plan)
        + prices.port_time * (last - max(hinted))
        + prices.crane_wait * (sum(ends) - sum(hinted))
        + prices.imbalance * (last - first - max(hinted) + min(hinted))
    )


def _paths_to(boxes: BoxModel, following: Lags, cluster: int) -> list[Expression]:
    """The times that decide a cluster's end: the longest paths to it from the window's events."""
    network, window = boxes.network, boxes.window
    last_box = boxes.boxes.first_box[cluster + 1] - 1
    lengths = [NEVER] * len(network.times)
    lengths[last_box] = int(boxes.boxes.trail[last_box])
    tail = np.array(push_forwards(lengths, following[[1, 0, 2]], -network.times))
    known = network.times <= window.closes
    known[list(boxes.events)] = True
    surely = (window.low + tail)[known].max()
    deciding = np.flatnonzero(known & (window.high + tail > surely)).tolist()
    return [int(surely), *(boxes.time(event) + int(tail[event]) for event in deciding)]
