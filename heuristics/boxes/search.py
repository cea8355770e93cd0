"""Annealing over vehicles, yard cranes and handovers for one crane plan, a section at a time.

A section is a stretch of the list of operations. A move re-times only the operations from itself
to the section's end, and the tails there say what that does to the rest of the call.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.boxes.moves import change_operations
from heuristics.boxes.operations import closing_cost, perform, record, with_vehicles
from heuristics.boxes.state import State, new_state
from heuristics.boxes.tails import Mirror, Tails, outlook
from heuristics.cranes.cost import dearest_second
from heuristics.cranes.plans import Plan
from heuristics.drafts import Draft, drafted
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import Random, by_reference, copy, helper, inlined, kernel
from heuristics.parameters import TUNED, BoxSearch
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.timetable import blank_timetable
from instances.arrays.types import Ints
from instances.budget import Budget


@by_reference
class Choice(NamedTuple):
    """A section's `operations[:size[0]]`, and the chain that each vehicle goes on with."""

    operations: Ints
    size: Ints
    chains: Ints


@by_reference
class Section(NamedTuple):
    """The section that is being annealed. The `last` one is judged by the real cost."""

    current: Choice
    trial: Choice
    best: Choice
    start: State  # before the section
    front: State  # before the operation at which moves are being tried
    end: State  # after the section
    tails: Tails
    last: bool
    search: BoxSearch


def one_pass(
    tables: Tables, draft: Draft, budget: Budget, random: Random, search: BoxSearch = TUNED.boxes
) -> Draft:
    """Anneal overlapping sections from the call's start to its end.

    A section's objective only estimates the cost, so the result can be a little dearer.
    """
    quay, lifts, plan, operations = tables.quay, tables.lifts, draft.plan, draft.operations
    stride = search.lifts_per_crane * max(quay.range_size, 3) * len(operations)
    stride //= len(lifts.block)
    cuts = [len(operations)]
    if len(lifts.block) > search.whole_up_to:
        cuts[:0] = range(stride + 1 + int(random[0] % stride), len(operations) - stride, stride)
    mirror = Mirror(tables, draft, cuts, search)
    start, front, end = (new_state(tables, plan) for _ in range(3))
    done, pending, chains = [], operations[:0], np.arange(len(lifts.vehicle_home))
    hot, times = search.heat * dearest_second(quay), blank_timetable(tables)
    for number, (begin, cut) in enumerate(pairwise([0, *cuts])):
        cut = len(operations) if budget.over else cut
        pending = np.append(pending, with_vehicles(operations[begin:cut], np.argsort(chains)))
        part = budget.part(budget.left / (len(cuts) - number))
        current, trial, best = (
            Choice(np.tile(pending, 2), np.array([len(pending)]), chains.copy()) for _ in range(3)
        )
        tails, is_last = mirror.tails(cut, start), cut == len(operations)
        section = Section(current, trial, best, start, front, end, tails, is_last, search)
        for temperature, steps in cooling(part, hot, search.fall):
            _anneal(quay, lifts, plan, section, temperature, steps, random)
        fixed, pending = np.split(best.operations[: best.size[0]], [-stride])
        chains = best.chains
        done.append(fixed)
        if is_last:
            break
        record(quay, lifts, plan, start, fixed, times)
    return drafted(tables, plan, np.concatenate((*done, pending)))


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
    copy(section.start.whole, section.front.whole)
    least = _worth(quay, lifts, plan, section, best)
    value = _worth(quay, lifts, plan, section, current)
    while steps > 0:
        copy(section.start.whole, section.front.whole)
        position = 0
        while position < current.size[0]:
            for _ in range(2):  # few tries, so that all of a section cools together
                _splice(current, position, trial, 0)
                length = change_operations(
                    quay, lifts, plan, trial.operations, trial.size[0], trial.chains, moves, random
                )
                steps -= 3
                if not length:
                    continue
                steps -= 25 + 2 * length
                trial.size[0] = length
                worth = _worth(quay, lifts, plan, section, trial)
                if worth <= value or worth <= value + tolerance(random, temperature):
                    _splice(trial, 0, current, position)
                    value = worth
                    if value < least:
                        _splice(current, 0, best, 0)
                        least = value
            perform(quay, lifts, plan, section.front, current.operations[position : position + 1])
            position += 1


@inlined
def _splice(source: Choice, start: int, target: Choice, at: int) -> None:
    """Replace the target from `at` on with the source from `start` on."""
    copy(source.operations[start : source.size[0]], target.operations[at:])
    copy(source.chains, target.chains)
    target.size[0] = at + source.size[0] - start


@helper
def _worth(
    quay: QuayTables, lifts: LiftTable, plan: Plan, section: Section, choice: Choice
) -> float:
    """The cost, but for a constant, if a choice follows the front. Infinite if it cannot."""
    copy(section.front.whole, section.end.whole)
    if not perform(quay, lifts, plan, section.end, choice.operations[: choice.size[0]]):
        return np.inf
    if section.last:
        return closing_cost(quay, lifts, plan, section.end)
    return outlook(quay, lifts, section.end, section.tails, choice.chains, section.search.crowding)
