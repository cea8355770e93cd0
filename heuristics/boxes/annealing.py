"""Box annealing: the search over vehicles, yard orders and handovers for one crane plan.

It works on one section of the list of operations at a time. A move re-times only the operations
from itself to the section's end, and the `tails` there say what that does to the rest of the call.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.boxes.operations import (
    DIRECT,
    TRIP,
    YARD,
    MachineState,
    closing_cost,
    lift_of,
    new_state,
    operation,
    perform,
    record_times,
    vehicle_of,
    with_vehicles,
    yard_tied,
)
from heuristics.boxes.tails import BackwardTiming, Tails, cost_by_tails
from heuristics.cranes.cost import dearest_second
from heuristics.cranes.plans import NOBODY, Plan
from heuristics.drafts import Draft, new_draft
from heuristics.kernels.compiled import by_reference, copy, helper, inlined, kernel
from heuristics.kernels.randomness import Random, below, choose, cooling, tolerance
from heuristics.parameters import (
    ANY_VEHICLE,
    PASS_IN_BLOCK,
    SWITCH_HANDOVER,
    TRADE_VEHICLES,
    TUNED,
    BoxSearch,
)
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables
from instances.arrays.timetable import blank_timetable
from instances.arrays.types import Ints
from instances.budget import Budget

FEW = 4
"""A move passes up to this many operations of a block, or trades up to this many trips."""


def improve_boxes(
    draft: Draft, budget: Budget, random: Random, search: BoxSearch = TUNED.boxes
) -> Draft:
    """The cheapest of a draft and of what some passes make of it. The crane plan stays."""
    count = len(draft.times.quay)
    passes = math.ceil(budget.left / (search.seconds_per_lift * count))
    for left in range(passes if count > search.whole_up_to else 1, 0, -1):
        if budget.over:
            break
        result = anneal_once(draft, budget.part(budget.left / left), random, search)
        if result.cost < draft.cost:
            draft = result
        elif search.fall > 2:  # the draft is good, so the next pass starts cooler
            search = search._replace(heat=search.heat / 2, fall=search.fall / 2)
    return draft


@by_reference
class Candidate(NamedTuple):
    """One way to work a section: its `operations[:size[0]]`, and what each vehicle does next."""

    operations: Ints
    size: Ints
    chains: Ints  # [vehicle] the chain of trips that it goes on with after the section


@by_reference
class Section(NamedTuple):
    """The section that is being annealed. The `last` one is judged by the real cost."""

    current: Candidate
    trial: Candidate
    best: Candidate
    start: MachineState  # before the section
    front: MachineState  # before the operation at which moves are being tried
    end: MachineState  # after the section
    tails: Tails
    last: bool
    search: BoxSearch


def anneal_once(
    draft: Draft, budget: Budget, random: Random, search: BoxSearch = TUNED.boxes
) -> Draft:
    """One pass: anneal overlapping sections from the call's start to its end.

    A section's objective only estimates the cost, so the result can be a little dearer.
    """
    tables, plan, operations = draft.tables, draft.plan, draft.operations
    quay, lifts = tables.quay, tables.lifts
    stride = search.lifts_per_crane * max(quay.range_size, 3) * len(operations)
    stride //= len(lifts.block)
    boundaries = [len(operations)]
    if len(lifts.block) > search.whole_up_to:
        boundaries[:0] = range(
            stride + 1 + int(random[0] % stride), len(operations) - stride, stride
        )
    backwards = BackwardTiming(draft, boundaries, search)
    start, front, end = (new_state(tables, plan) for _ in range(3))
    done, pending, chains = [], operations[:0], np.arange(len(lifts.vehicle_home))
    hot, times = search.heat * dearest_second(quay), blank_timetable(tables)
    for number, (begin, boundary) in enumerate(pairwise([0, *boundaries])):
        boundary = len(operations) if budget.over else boundary
        pending = np.append(pending, with_vehicles(operations[begin:boundary], np.argsort(chains)))
        part = budget.part(budget.left / (len(boundaries) - number))
        current, trial, best = (
            Candidate(np.tile(pending, 2), np.array([len(pending)]), chains.copy())
            for _ in range(3)
        )
        tails, is_last = backwards.tails(boundary, start), boundary == len(operations)
        section = Section(current, trial, best, start, front, end, tails, is_last, search)
        for temperature, steps in cooling(part, hot, search.fall):
            _anneal(quay, lifts, plan, section, temperature, steps, random)
        fixed, pending = np.split(best.operations[: best.size[0]], [-stride])
        chains = best.chains
        done.append(fixed)
        if is_last:
            break
        record_times(quay, lifts, plan, start, fixed, times)
    return new_draft(tables, plan, np.concatenate((*done, pending)))


@kernel
def _anneal(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    section: Section,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    """Try moves at each operation of the section in turn, again and again."""
    current, trial, best = section.current, section.trial, section.best
    moves = section.search.moves
    copy(section.start.buffer, section.front.buffer)
    least = _section_cost(quay, lifts, plan, section, best)
    value = _section_cost(quay, lifts, plan, section, current)
    while steps > 0:
        copy(section.start.buffer, section.front.buffer)
        position = 0
        while position < current.size[0]:
            for _ in range(2):  # few tries, so that all of a section cools together
                _splice(current, position, trial, 0)
                length = _change(
                    quay, lifts, plan, trial.operations, trial.size[0], trial.chains, moves, random
                )
                steps -= 3
                if not length:
                    continue
                steps -= 25 + 2 * length
                trial.size[0] = length
                cost = _section_cost(quay, lifts, plan, section, trial)
                if cost <= value or cost <= value + tolerance(random, temperature):
                    _splice(trial, 0, current, position)
                    value = cost
                    if value < least:
                        _splice(current, 0, best, 0)
                        least = value
            perform(quay, lifts, plan, section.front, current.operations[position : position + 1])
            position += 1


@inlined
def _splice(source: Candidate, start: int, target: Candidate, at: int) -> None:
    """Replace the target from `at` on with the source from `start` on."""
    copy(source.operations[start : source.size[0]], target.operations[at:])
    copy(source.chains, target.chains)
    target.size[0] = at + source.size[0] - start


@helper
def _section_cost(
    quay: QuayTables, lifts: LiftTable, plan: Plan, section: Section, candidate: Candidate
) -> float:
    """The cost of finishing the section with these operations, less a constant.

    They follow the state `front`. The cost is infinite if they cannot be done in this order.
    """
    copy(section.front.buffer, section.end.buffer)
    if not perform(quay, lifts, plan, section.end, candidate.operations[: candidate.size[0]]):
        return np.inf
    if section.last:
        return closing_cost(quay, lifts, plan, section.end)
    return cost_by_tails(
        quay, lifts, section.end, section.tails, candidate.chains, section.search.softness
    )


@inlined
def _change(
    quay: QuayTables,
    lifts: LiftTable,
    plan: Plan,
    operations: Ints,
    count: int,
    chains: Ints,
    moves: int,
    random: Random,
) -> int:
    """Make a random move with the first of `count` operations, keeping every order that is fixed.

    Returns how many operations there are afterwards, or 0 if the move was not possible.
    """
    move = choose(random, moves)
    if move == SWITCH_HANDOVER:
        return _switch_handover(quay, lifts, plan, operations, count)
    listed = operations[:count]
    if move == PASS_IN_BLOCK or not listed[0] & TRIP:
        other = _later_in_block(lifts, listed, random)
        return count * _reorder(quay, lifts, plan, listed, other, random)
    other = _later_trip(lifts, listed, random)
    if move in (ANY_VEHICLE, TRADE_VEHICLES):
        at_random = move == ANY_VEHICLE or other == NOBODY
        vehicle = below(random, len(chains)) if at_random else vehicle_of(listed[other])
        return count * _trade_trips(listed, chains, vehicle, random)
    return count * _reorder(quay, lifts, plan, listed, other, random)


@inlined
def _later_in_block(lifts: LiftTable, operations: Ints, random: Random) -> int:
    """The position of one of the next few operations in the same block, or NOBODY."""
    lift, skip = lift_of(operations[0]), 1 + below(random, 1 + below(random, FEW))
    for position in range(1, len(operations)):
        other = lift_of(operations[position])
        skip -= lifts.block[other] == lifts.block[lift] and other != lift
        if not skip:
            return position
    return NOBODY


@inlined
def _later_trip(lifts: LiftTable, operations: Ints, random: Random) -> int:
    """The position of a trip within about one round of the fleet, or NOBODY."""
    skip = 1 + below(random, 2 + below(random, len(lifts.vehicle_home)))
    for position in range(1, len(operations)):
        skip -= operations[position] & TRIP
        if not skip:
            return position
    return NOBODY


@inlined
def _trade_trips(operations: Ints, chains: Ints, other: int, random: Random) -> bool:
    """The first trip's vehicle and another trade their next few trips, or all of them.

    If the list ends first, they also trade the chains of trips that they make after it.
    """
    own = vehicle_of(operations[0])
    trips = 1 + below(random, FEW) if below(random, 2) else len(operations) + 1
    for position, packed in enumerate(operations):
        vehicle = vehicle_of(packed)
        if trips and packed & TRIP and vehicle in (own, other):
            operations[position] = operation(
                lift_of(packed), own + other - vehicle, packed & DIRECT
            )
            trips -= 1
    if trips:
        chains[own], chains[other] = chains[other], chains[own]
    return own != other


@inlined
def _reorder(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, other: int, random: Random
) -> bool:
    """Move the first operation behind another, or that one to the front. True if it has moved."""
    if other == NOBODY:
        return False
    source, target = (0, other) if below(random, 2) else (other, 0)
    return _move(quay, lifts, plan, operations, source, target) != source


@inlined
def _switch_handover(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, count: int
) -> int:
    """Hand the first lift over directly instead of by rack, or the other way round."""
    lift, vehicle = lift_of(operations[0]), vehicle_of(operations[0])
    is_load = lifts.is_load[lift]
    if operations[0] & DIRECT == DIRECT:
        if not lifts.racks[lifts.block[lift]]:
            return 0
        for position in range(count, 0, -1):
            operations[position] = operations[position - 1]
        operations[int(is_load)] = operation(lift, vehicle, TRIP)
        operations[1 - is_load] = operation(lift, 0, YARD)
        return count + 1
    second = 1
    while second < count and lift_of(operations[second]) != lift:
        second += 1
    if second == count:
        return 0
    # The yard move goes next to the trip, and the two then become one operation.
    source, target = (0, second - 1) if is_load else (second, 1)
    first = _move(quay, lifts, plan, operations, source, target) - (not is_load)
    if lift_of(operations[first]) != lift_of(operations[first + 1]):
        return 0
    operations[first] |= operations[first + 1]
    for position in range(first + 1, count - 1):
        operations[position] = operations[position + 1]
    return count - 1


@inlined
def _move(
    quay: QuayTables, lifts: LiftTable, plan: Plan, operations: Ints, source: int, target: int
) -> int:
    """Move an operation towards a position, and return where it ends up.

    Operations on the way that must stay on their side of it are pushed ahead of it.
    """
    step, rear = 1 if target > source else -1, source
    for position in range(source + step, target + step, step):
        met, index = operations[position], rear
        while index != position and not _keep_order(quay, lifts, plan, operations[index], met):
            index += step
        if index == position:
            for index in range(position, rear, -step):
                operations[index] = operations[index - step]
            operations[rear] = met
            rear += step
    return rear


@inlined
def _keep_order(quay: QuayTables, lifts: LiftTable, plan: Plan, one: int, other: int) -> bool:
    """Whether two operations must keep their order."""
    lift, other_lift = lift_of(one), lift_of(other)
    same_crane = plan.crane[lifts.cluster[lift]] == plan.crane[lifts.cluster[other_lift]]
    if lift == other_lift or (one & other & TRIP and same_crane):
        return True
    return one & other & YARD != 0 and yard_tied(quay, lifts, plan, lift, other_lift)
