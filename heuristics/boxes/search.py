"""Annealing over vehicles, yard cranes and handovers for one crane plan, a time window at a time.

A move re-times only the operations from itself to the window's end; the window's horizon says
what that does to the rest of the call.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.boxes.moves import change_work
from heuristics.boxes.operations import State, closing_cost, new_state, perform, with_vehicles
from heuristics.boxes.tails import Horizon, Mirror, outlook
from heuristics.cranes.plans import Plan
from heuristics.drafts import Draft, drafted
from heuristics.kernels.annealing import cooling, tolerance
from heuristics.kernels.compiled import Random, copy, inlined, kernel
from instances.arrays.tables import BoxTables, Ints, QuayTables, Tables
from instances.budget import Budget

# Temperatures, as shares of the cost of the dearest second.
HOT, COLD = 0.6, 0.03
BOXES_PER_CRANE = 3
"""A window moves on by this many boxes for each crane, and is twice as long."""
ONE_WINDOW = 48
"""A call of up to this many boxes is annealed whole."""
TRIES = 2
"""Moves tried at each operation before the front passes it."""
SECONDS_PER_BOX = 5e-4
"""What a pass is given, if the budget allows more than one."""


class Choice(NamedTuple):
    """A window's operations, `work[:size[0]]`, and the chain that each vehicle goes on with."""

    work: Ints
    size: Ints
    chains: Ints


class Window(NamedTuple):
    current: Choice
    trial: Choice
    best: Choice
    start: State  # before the window
    front: State  # before the operation at which moves are being tried
    end: State  # after the window
    horizon: Horizon
    last: bool


def anneal_boxes(tables: Tables, draft: Draft, budget: Budget, random: Random) -> Draft:
    """A draft with the same plan that costs no more, by passes from the call's start to its end."""
    count = len(tables.boxes.block)
    passes = 1 if count <= ONE_WINDOW else math.ceil(budget.left / (SECONDS_PER_BOX * count))
    for left in range(passes if count else 0, 0, -1):
        if budget.over:
            break
        work = _one_pass(tables, draft.plan, draft.work, budget.part(budget.left / left), random)
        draft = min(drafted(tables, draft.plan, work), draft, key=lambda draft: draft.cost)
    return draft


def _one_pass(tables: Tables, plan: Plan, work: Ints, budget: Budget, random: Random) -> Ints:
    quay, boxes = tables.quay, tables.boxes
    stride = BOXES_PER_CRANE * max(quay.gang_size, 3) * len(work) // len(boxes.block)
    cuts = [len(work)]
    if len(boxes.block) > ONE_WINDOW:
        cuts[:0] = range(stride + 1 + int(random[0] % stride), len(work) - stride, stride)
    mirror = Mirror(tables, plan, work, cuts)
    start, front, end = (new_state(tables, plan) for _ in range(3))
    done, pending, chains = [], work[:0], np.arange(len(boxes.home))
    scale = max(1, *quay.prices)
    for number, (begin, cut) in enumerate(pairwise([0, *cuts])):
        if budget.over:
            done += [pending, with_vehicles(work[begin:], np.argsort(chains))]
            return np.concatenate(done)
        part = budget.part(budget.left / (len(cuts) - number))
        pending = np.concatenate((pending, with_vehicles(work[begin:cut], np.argsort(chains))))
        current, trial, best = (
            Choice(np.tile(pending, 2), np.array([len(pending)]), chains.copy()) for _ in range(3)
        )
        horizon = mirror.horizon(cut, start)
        window = Window(current, trial, best, start, front, end, horizon, cut == len(work))
        for temperature, steps in cooling(part, HOT * scale, COLD * scale):
            _anneal(quay, boxes, plan, window, temperature, steps, random)
        fixed, pending = np.split(best.work[: best.size[0]], [-stride])
        chains = best.chains
        perform(quay, boxes, plan, start, fixed)
        done.append(fixed)
    return np.concatenate((*done, pending))


@kernel
def _anneal(
    quay: QuayTables,
    boxes: BoxTables,
    plan: Plan,
    window: Window,
    temperature: float,
    steps: int,
    random: Random,
) -> None:
    current, trial, best = window.current, window.trial, window.best
    copy(window.start.whole, window.front.whole)
    record = _worth(quay, boxes, plan, window, best)
    value = _worth(quay, boxes, plan, window, current)
    while steps > 0:
        copy(window.start.whole, window.front.whole)
        position = 0
        while position < current.size[0]:
            for _ in range(TRIES):
                _splice(current, position, trial, 0)
                length = change_work(
                    quay, boxes, plan, trial.work, trial.size[0], trial.chains, random
                )
                steps -= 3
                if not length:
                    continue
                steps -= 25 + 2 * length
                trial.size[0] = length
                worth = _worth(quay, boxes, plan, window, trial)
                if worth <= value or worth <= value + tolerance(random, temperature):
                    _splice(trial, 0, current, position)
                    value = worth
                    if value < record:
                        _splice(current, 0, best, 0)
                        record = value
            perform(quay, boxes, plan, window.front, current.work[position : position + 1])
            position += 1


@inlined
def _splice(source: Choice, start: int, target: Choice, at: int) -> None:
    """Replace the target from `at` on with the source from `start` on."""
    copy(source.work[start : source.size[0]], target.work[at:])
    copy(source.chains, target.chains)
    target.size[0] = at + source.size[0] - start


@inlined
def _worth(quay: QuayTables, boxes: BoxTables, plan: Plan, window: Window, choice: Choice) -> float:
    """The cost, but for a constant, if a choice follows the front; infinite if it cannot."""
    copy(window.front.whole, window.end.whole)
    if not perform(quay, boxes, plan, window.end, choice.work[: choice.size[0]]):
        return np.inf
    if window.last:
        return closing_cost(quay, boxes, window.end)
    return outlook(quay, boxes, window.end, window.horizon, choice.chains)
