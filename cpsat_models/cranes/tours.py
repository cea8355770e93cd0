"""Each crane's way through its clusters, which gives its exact travel, visits and wait."""

from itertools import pairwise, permutations, product

import numpy as np

from cpsat_models.cranes.cost import begins, cost_of_tours
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import crane_tours
from cpsat_models.model import Expression, Literal, total
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints

RAIL = -1
"""Stands for a cluster before a crane's first and after its last."""

Steps = dict[tuple[int, int], Literal]
"""Whether a crane goes from one cluster straight to another."""


class Tours:
    """Puts a price on a crane model: `cost` is its crane cost.

    The tours themselves are modelled only if they have a price, or are `wanted` to rule plans out.
    """

    def __init__(self, cranes: CraneModel, *, wanted: bool = False) -> None:
        self.cranes, self.model, self.quay = cranes, cranes.model, cranes.quay
        self.steps: dict[int, Steps] = {}
        self.cost = cranes.cost_of_ends
        if not (wanted or self.quay.prices.crane_travel or self.quay.prices.bay_visits):
            return
        hinted = crane_tours(cranes.hint)
        ends = [cranes.hint.end[tour[-1]] for tour in hinted.values()]
        self.imbalance = self.model.integer(0, cranes.deadline, max(ends) - min(ends))
        for crane in filter(cranes.choices_of, cranes.cranes):
            self.steps[crane] = self._tour(crane, hinted.get(crane, []))
            self.cost += self._price(crane, hinted.get(crane, []))
        self.cost += cost_of_tours(self.quay, 0, 0, imbalance=self.imbalance)

    def forbid(self, plan: Timetable) -> None:
        """Rule out the plans that give each crane these clusters in this order."""
        steps = [
            self.steps.get(crane, {}).get(pair)
            for crane, tour in crane_tours(plan).items()
            for pair in pairwise([RAIL, *tour, RAIL])
        ]
        if all(step is not None for step in steps):
            self.model.add_bool_or(~step for step in steps if step is not None)

    def _tour(self, crane: int, hinted: list[int]) -> Steps:
        """A circuit through the clusters that the crane works."""
        model, cranes, choices = self.model, self.cranes, self.cranes.choices_of(crane)
        held = [RAIL, *(cluster for cluster in hinted if not cranes.free[cluster]), RAIL]
        free = [cluster for cluster in choices if cranes.free[cluster]]
        pairs = [*pairwise(held), *permutations(free, 2)]
        for (first, then), cluster in product(pairwise(held), free):
            too_early = then != RAIL and cranes.ordered[then, cluster]
            if not too_early and (first == RAIL or not cranes.ordered[cluster, first]):
                pairs += [(first, cluster), (cluster, then)]
        taken, steps = set(pairwise([RAIL, *hinted, RAIL])), {}
        for first, then in pairs:
            if RAIL in (first, then) or not cranes.ordered[then, first]:
                step = steps[first, then] = model.flag((first, then) in taken)
                if (first, then) in cranes.before:
                    model.add_implication(step, cranes.before[first, then])
        arcs = [(first + 1, then + 1, step) for (first, then), step in steps.items()]
        model.add_circuit(arcs + [(c + 1, c + 1, ~choices[c]) for c in free])
        if (RAIL, RAIL) in steps:
            model.add_bool_and(~on for on in choices.values()).only_enforce_if(steps[RAIL, RAIL])
        return steps

    def _price(self, crane: int, hinted: list[int]) -> Expression:
        """The cost of a crane's travel, visits and wait."""
        model, cranes, quay, steps = self.model, self.cranes, self.quay, self.steps[crane]
        choices, leg = cranes.choices_of(crane), quay.clearance[crane, crane]
        between = {(a, b): step for (a, b), step in steps.items() if RAIL not in (a, b)}
        bays = {(a, b): quay.bay[a] - quay.bay[b] for a, b in between}

        def by_first(seconds: Ints) -> Expression:
            return total((step, seconds[b]) for (a, b), step in steps.items() if a == RAIL != b)

        travel = total((step, leg[bays[pair]]) for pair, step in between.items())
        visits = total((step, bays[pair] != 0) for pair, step in between.items())
        work = total((on, quay.work[cluster]) for cluster, on in choices.items())
        idle = sum(self._idle(*pair, step, int(leg[bays[pair]])) for pair, step in between.items())
        begin = begins(quay, crane)
        shift = self._end(crane, hinted) - by_first(begin - quay.berthing)
        wait = model.equal_to(shift - work - travel - idle, 0, cranes.deadline)
        # The least wait is implied, but so it counts before the times are fixed.
        head = np.maximum(quay.earliest[crane], cranes.spans.first)
        delays = total((on, cranes.shortest[c] - quay.work[c]) for c, on in choices.items())
        model.add(wait >= by_first(head - begin) + delays)
        travel += by_first(quay.first_leg[crane])
        return cost_of_tours(quay, travel, visits + by_first(np.ones_like(begin)), wait)

    def _end(self, crane: int, hinted: list[int]) -> Expression:
        """When a crane ends, counted from the first berthing. It is 0 if the crane has no work."""
        model, cranes, berthing = self.model, self.cranes, self.quay.berthing
        unused = self.steps[crane].get((RAIL, RAIL), ~model.always)
        hint = cranes.hint.end[hinted[-1]] - berthing if hinted else 0
        end = model.integer(0, cranes.deadline, hint)
        model.add(berthing + end <= cranes.finish)
        model.add(end == 0).only_enforce_if(unused)
        model.add(self.imbalance >= cranes.finish - berthing - end).only_enforce_if(~unused)
        for cluster, on in cranes.choices_of(crane).items():
            model.add(berthing + end >= cranes.end[cluster]).only_enforce_if(on)
            if (last := self.steps[crane].get((cluster, RAIL))) is not None:
                model.add(berthing + end <= cranes.end[cluster]).only_enforce_if(last)
        return end

    def _idle(self, first: int, then: int, step: Literal, leg: int) -> Expression:
        """The seconds by which a crane that takes a step is early for a ship. They are no wait."""
        model, cranes, quay = self.model, self.cranes, self.quay
        just_in_time = int(quay.ships.berthing[quay.ship[then]]) - leg
        most = just_in_time - cranes.spans.first[first] - cranes.shortest[first]
        if most <= 0:
            return 0
        early = just_in_time - cranes.end[first]
        hint = max(0, model.hinted(step) * model.hinted(early))
        idle, is_early = model.integer(0, most, hint), model.flag(hint > 0)
        model.add_implication(is_early, step)
        model.add(idle == early).only_enforce_if(is_early)
        model.add(idle == 0).only_enforce_if(~is_early)
        model.add(early <= 0).only_enforce_if(step, ~is_early)
        return idle
