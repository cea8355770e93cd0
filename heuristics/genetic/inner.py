"""The inner layer: permutations of boxes for one crane plan, and their repair."""

from typing import NamedTuple

import numpy as np

from heuristics.genetic.dispatch import Machines, decode_boxes
from heuristics.genetic.plan import IDLE, Plan, finishing_cost
from heuristics.genetic.population import Population, breed, is_duplicate, mutate
from heuristics.kernels.compiled import Random, inlined, kernel
from instances.arrays.tables import BoxTables, Ints, QuayTables, Tables
from instances.arrays.timetable import Timetable

BURST = 10_000_000
"""The steps, of about a nanosecond each, after which `search_boxes` returns to its caller."""

# The entries of a search's state, and the stages of the member in hand.
MEMBER, STAGE, BEST_COST, BEST_PORT_TIME = range(4)
UNBORN, BORN, MUTATED = range(3)


class Repair(NamedTuple):
    """Each quay crane's boxes in its order, and room to repair a chromosome."""

    crane: Ints  # [box]
    following: Ints  # [box] the next one of its crane
    due: Ints  # [crane] scratch
    position: Ints  # [box] scratch
    merged: Ints  # scratch


def new_repair(tables: Tables) -> Repair:
    """Arrays of the right sizes, for `search_boxes` to work in."""
    boxes, cranes = len(tables.boxes.block), len(tables.quay.crane_ready)
    return Repair(*(np.zeros(size, np.int64) for size in (boxes, boxes, cranes, boxes, boxes)))


@kernel
def search_boxes(
    quay: QuayTables,
    boxes: BoxTables,
    plan: Plan,
    population: Population,
    repair: Repair,
    machines: Machines,
    timetable: Timetable,
    random: Random,
    state: Ints,
    record: int,
) -> int:
    """Carry the search on from `state` for a burst, and return the steps taken.

    It stops early at a cost under `record`, leaving that schedule in the timetable.
    """
    length, steps = len(boxes.block), 0
    if state[MEMBER] == 0:
        unroll(boxes, plan, timetable.crane, repair)
    while state[MEMBER] < population.lifetime:
        row = state[MEMBER] % (2 * population.size)
        order = population.genes[row]
        if state[STAGE] == UNBORN:
            breed(population, state[MEMBER], random)
            state[STAGE] = BORN
        restore_crane_order(boxes, plan, order, repair)
        links, moved = restore_linked_order(boxes, plan, order, repair)
        steps += 4 * length + 2 * links + 6 * moved
        if not moved and is_duplicate(population, row) and state[STAGE] == BORN:
            mutate(order, random)
            state[STAGE] = MUTATED
        elif not moved:
            driving, gantry = decode_boxes(boxes, plan, order, machines, timetable)
            port_time, cost = finishing_cost(quay, plan, timetable.end)
            cost += quay.prices.vehicle_travel * driving + quay.prices.yard_travel * gantry
            population.cost[row] = cost
            state[MEMBER], state[STAGE] = state[MEMBER] + 1, UNBORN
            steps += length * (30 + len(boxes.home)) + len(boxes.racks) + 4 * population.size
            if cost < state[BEST_COST]:
                state[BEST_COST], state[BEST_PORT_TIME] = cost, port_time
            if cost < record:
                break
        if steps >= BURST:
            break
    return steps


@inlined
def unroll(boxes: BoxTables, plan: Plan, crane: Ints, repair: Repair) -> None:
    """Turn each crane's clusters into its sequence of boxes."""
    for cluster in range(len(crane)):
        stop = boxes.first_box[cluster + 1]
        for box in range(boxes.first_box[cluster], stop):
            repair.crane[box], repair.following[box] = crane[cluster], box + 1
        if plan.following[cluster] != IDLE:
            repair.following[stop - 1] = boxes.first_box[plan.following[cluster]]


@inlined
def restore_crane_order(boxes: BoxTables, plan: Plan, order: Ints, repair: Repair) -> None:
    """Put each crane's boxes, within the positions that they occupy, into that crane's order."""
    for crane in range(len(repair.due)):
        repair.due[crane] = boxes.first_box[plan.first[crane]]
    for position in range(len(order)):
        crane = repair.crane[order[position]]
        box = repair.due[crane]
        order[position], repair.position[box] = box, position
        repair.due[crane] = repair.following[box]


@inlined
def restore_linked_order(
    boxes: BoxTables, plan: Plan, order: Ints, repair: Repair
) -> tuple[int, int]:
    """Do the same for each pair of linked clusters. Returns the links seen and the boxes moved."""
    first_box, position = boxes.first_box, repair.position
    links = moved = 0
    for cluster in range(len(plan.opens)):
        for link in range(plan.links_from[cluster], plan.links_to[cluster]):
            earlier = plan.earlier[link]
            links += 1
            if position[first_box[earlier + 1] - 1] > position[first_box[cluster]]:
                moved += _put_before(first_box, earlier, cluster, order, position, repair.merged)
    return links, moved


@inlined
def _put_before(
    first_box: Ints, earlier: int, later: int, order: Ints, position: Ints, merged: Ints
) -> int:
    """Share out two clusters' positions, each already ascending, so that one comes first."""
    one, one_stop = first_box[earlier], first_box[earlier + 1]
    other, other_stop = first_box[later], first_box[later + 1]
    size = one_stop - one
    count = size + other_stop - other
    for index in range(count):
        if other == other_stop or (one < one_stop and position[one] < position[other]):
            merged[index], one = position[one], one + 1
        else:
            merged[index], other = position[other], other + 1
    for index in range(count):
        box = first_box[earlier] + index if index < size else first_box[later] + index - size
        order[merged[index]], position[box] = box, merged[index]
    return count
