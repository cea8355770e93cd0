"""Each crane's way through its clusters, which gives its exact travel, visits and wait."""

from itertools import pairwise, permutations, product

import numpy as np

from cpsat_models.cranes.cost import begins, priced, visits_of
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

    The tours and their `measures` are modelled only if they have a price, or are `wanted`.
    """

    def __init__(self, cranes: CraneModel, *, wanted: bool = False) -> None:
        self.cranes, self.model, self.quay, self.ids = cranes, cranes.model, cranes.quay, cranes.ids
        self.hinted, prices = crane_tours(cranes.hint), self.quay.prices
        self.steps: dict[int, Steps] = {}
        self.measures: dict[str, Expression] = {}
        if wanted or prices.crane_travel or prices.bay_visits or prices.open_hatches:
            working = list(filter(cranes.choices_of, cranes.cranes))
            self.steps = {crane: self.tour(crane) for crane in working}
            self.end = {crane: self._end(crane) for crane in working}
            self.measures = {
                "crane_travel": sum(map(self.travel, working)),
                "crane_wait": sum(map(self.wait, working)),
                "imbalance": self.imbalance() if cranes.tables.instance.has_imbalance else 0,
                "bay_visits": sum(map(self.visits, working)),
                "open_hatches": self.open_hatches(),
            }
        gangs = prices.gang_shifts * cranes.measures["gang_shifts"]
        self.cost = cranes.cost_of_ends + gangs + priced(prices, self.measures)

    def tour(self, crane: int) -> Steps:
        """A circuit from the rail through the clusters that the crane works, and back."""
        model, cranes, choices = self.model, self.cranes, self.cranes.choices_of(crane)
        taken, steps = set(pairwise([RAIL, *self.hinted.get(crane, []), RAIL])), {}
        ids = [*self.ids.cluster, "rail"]
        for first, then in self._possible_steps(crane):
            name = f"step[{self.ids.crane[crane]},{ids[first]},{ids[then]}]"
            step = steps[first, then] = model.flag((first, then) in taken, name)
            if (first, then) in cranes.before:
                model.add_implication(step, cranes.before[first, then])
        arcs = [(first + 1, then + 1, step) for (first, then), step in steps.items()]
        model.add_circuit(
            arcs + [(c + 1, c + 1, ~on) for c, on in choices.items() if cranes.free[c]]
        )
        if (RAIL, RAIL) in steps:
            model.add_bool_and(~on for on in choices.values()).only_enforce_if(steps[RAIL, RAIL])
        return steps

    def travel(self, crane: int) -> Expression:
        """From the crane's position to its first cluster, and from each to the next."""
        return self._for_first(crane, self.quay.first_leg[crane]) + self._moves(crane)

    def wait(self, crane: int) -> Expression:
        """The time from when the crane could begin until it ends, less its work and its travel."""
        model, cranes, quay = self.model, self.cranes, self.quay
        choices, begin = cranes.choices_of(crane), begins(quay, crane)
        work = total((on, quay.work[cluster]) for cluster, on in choices.items())
        idle = sum(self._idle(crane, *pair) for pair in self._between_clusters(crane))
        on_duty = self.end[crane] - self._for_first(crane, begin - quay.berthing)
        name = f"wait[{self.ids.crane[crane]}]"
        wait = model.equal_to(on_duty - work - self._moves(crane) - idle, 0, cranes.deadline, name)
        # The least wait is implied, but so it counts before the times are fixed.
        head = np.maximum(quay.earliest[crane], cranes.spans.first)
        delays = total((on, cranes.shortest[c] - quay.work[c]) for c, on in choices.items())
        model.add(wait >= self._for_first(crane, head - begin) + delays)
        return wait

    def imbalance(self) -> Expression:
        """The longest that a working crane ends before the last one does."""
        cranes, last = self.cranes, self.cranes.finish - self.quay.berthing
        ahead = [last - end - cranes.deadline * self._unused(k) for k, end in self.end.items()]
        return self.model.maximum([0, *ahead], "imbalance")

    def visits(self, crane: int) -> Expression:
        """A visit begins with the crane's first cluster, and with each step to another bay."""
        bay, between = self.quay.bay, self._between_clusters(crane)
        moves = total((step, bay[a] != bay[b]) for (a, b), step in between.items())
        return self._for_first(crane, np.ones_like(bay)) + moves

    def open_hatches(self) -> Expression:
        """The visits that end with covers ashore. Those are counted along the steps in a bay."""
        quay, hinted = self.quay, np.zeros_like(self.quay.covers_left)
        for tour in self.hinted.values():
            for visit in visits_of(quay, tour):
                hinted[visit] = np.cumsum(quay.covers_left[visit])
        bays = np.unique(quay.bay[quay.covers_left > 0])
        return sum(self._open_in(np.flatnonzero(quay.bay == bay).tolist(), hinted) for bay in bays)

    def forbid(self, plan: Timetable) -> None:
        """Rule out the plans that give each crane these clusters in this order."""
        steps = [
            self.steps.get(crane, {}).get(pair)
            for crane, tour in crane_tours(plan).items()
            for pair in pairwise([RAIL, *tour, RAIL])
        ]
        if all(step is not None for step in steps):
            self.model.add_bool_or(~step for step in steps if step is not None)

    def _possible_steps(self, crane: int) -> list[tuple[int, int]]:
        """Clusters that are not free keep their order, and the free ones may come in between."""
        cranes, ordered = self.cranes, self.cranes.ordered
        held = [RAIL, *(c for c in self.hinted.get(crane, []) if not cranes.free[c]), RAIL]
        free = [cluster for cluster in cranes.choices_of(crane) if cranes.free[cluster]]
        pairs = [*pairwise(held), *permutations(free, 2)]
        for (first, then), cluster in product(pairwise(held), free):
            too_early = then != RAIL and ordered[then, cluster]
            if not too_early and (first == RAIL or not ordered[cluster, first]):
                pairs += [(first, cluster), (cluster, then)]
        return [(a, b) for a, b in pairs if RAIL in (a, b) or not ordered[b, a]]

    def _between_clusters(self, crane: int) -> Steps:
        return {pair: step for pair, step in self.steps[crane].items() if RAIL not in pair}

    def _unused(self, crane: int) -> Literal:
        return self.steps[crane].get((RAIL, RAIL), self.model.never)

    def _for_first(self, crane: int, values: Ints) -> Expression:
        """The value that belongs to the crane's first cluster, or 0 if it has none."""
        steps = self.steps[crane].items()
        return total((step, values[then]) for (first, then), step in steps if first == RAIL != then)

    def _leg(self, crane: int, first: int, then: int) -> int:
        return int(self.quay.clearance[crane, crane, self.quay.bay[first] - self.quay.bay[then]])

    def _moves(self, crane: int) -> Expression:
        between = self._between_clusters(crane)
        return total((step, self._leg(crane, *pair)) for pair, step in between.items())

    def _end(self, crane: int) -> Expression:
        """When a crane ends, counted from the first berthing. It is 0 if the crane has no work."""
        model, cranes, berthing = self.model, self.cranes, self.quay.berthing
        hint = cranes.hint.end[self.hinted[crane][-1]] - berthing if crane in self.hinted else 0
        end = model.integer(0, cranes.deadline, hint, f"done_after[{self.ids.crane[crane]}]")
        model.add(berthing + end <= cranes.finish)
        model.add(end == 0).only_enforce_if(self._unused(crane))
        for cluster, on in cranes.choices_of(crane).items():
            model.add(berthing + end >= cranes.end[cluster]).only_enforce_if(on)
            if (last := self.steps[crane].get((cluster, RAIL))) is not None:
                model.add(berthing + end <= cranes.end[cluster]).only_enforce_if(last)
        return end

    def _idle(self, crane: int, first: int, then: int) -> Expression:
        """The seconds by which a crane that takes a step is early for a ship. They are no wait."""
        model, cranes, quay = self.model, self.cranes, self.quay
        just_in_time = int(quay.ships.berthing[quay.ship[then]]) - self._leg(crane, first, then)
        most = just_in_time - cranes.spans.first[first] - cranes.shortest[first]
        if most <= 0:
            return 0
        step, early = self.steps[crane][first, then], just_in_time - cranes.end[first]
        hint = max(0, model.hinted(step) * model.hinted(early))
        idle = model.integer(0, most, hint, f"idle[{step.name}]")
        is_early = model.flag(hint > 0, f"is_early[{step.name}]")
        model.add_implication(is_early, step)
        model.add(idle == early).only_enforce_if(is_early)
        model.add(idle == 0).only_enforce_if(~is_early)
        model.add(early <= 0).only_enforce_if(step, ~is_early)
        return idle

    def _open_in(self, clusters: list[int], hinted: Ints) -> Expression:
        """The open hatches in the bay of these clusters, with the covers ashore after each."""
        model, covers, ids = self.model, self.quay.covers_left, self.ids.cluster
        fewest, most = covers[clusters].clip(max=0).sum(), covers[clusters].clip(min=0).sum()
        ashore = {c: model.integer(fewest, most, hinted[c], f"ashore[{ids[c]}]") for c in clusters}
        into: dict[int, list[Literal]] = {cluster: [] for cluster in clusters}
        onwards: dict[int, list[Literal]] = {cluster: [] for cluster in clusters}
        for steps, (first, then) in product(self.steps.values(), permutations(clusters, 2)):
            if (step := steps.get((first, then))) is not None:
                model.add(ashore[then] == ashore[first] + int(covers[then])).only_enforce_if(step)
                into[then].append(step)
                onwards[first].append(step)
        left_open = []
        for c in clusters:
            model.add(ashore[c] == int(covers[c])).only_enforce_if([~step for step in into[c]])
            hint = hinted[c] > 0 and not model.hinted(sum(onwards[c]))
            is_open = model.flag(hint, f"left_open[{ids[c]}]")
            model.add_at_most_one(is_open, *onwards[c])
            model.add(ashore[c] > 0).only_enforce_if(is_open)
            model.add(ashore[c] <= 0).only_enforce_if(~is_open, *(~step for step in onwards[c]))
            left_open.append(is_open)
        return sum(left_open)
