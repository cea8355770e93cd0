"""The crane model: rules Q1 to Q7 and the exact cost of the quay cranes."""

from itertools import combinations, pairwise, permutations, product

import numpy as np

from cpsat_models.bounds.quick import Margins
from cpsat_models.cranes.cost import crane_cost
from cpsat_models.cranes.plans import NO_BOXES, crane_tours
from cpsat_models.model import Expression, Literal, Model, Values, Variable, evaluate, total
from instances.arrays.network import essential, separations
from instances.arrays.tables import NO_CONFLICT, QuayTables
from instances.arrays.timetable import Timetable, gang_of
from instances.arrays.types import Flags, Ints

RAIL = -1
"""Stands for a cluster before a crane's first and after its last."""


class CraneModel:
    """Clusters that take from `shortest` to `longest` seconds and end by the `deadline`.

    Those that are not `free` keep the hint's crane and their mutual order, and the free ones do
    not pass those outside their span of time. Tours are modelled only where they have a price
    or `with_tours` asks for them.
    """

    def __init__(
        self,
        model: Model,
        quay: QuayTables,
        hint: Timetable,
        *,
        shortest: Ints,
        longest: Ints,
        margins: Margins,
        deadline: int,
        free: Flags,
        with_tours: bool = False,
    ) -> None:
        self.model, self.quay, self.hint, self.free = model, quay, hint, free
        self.shortest, self.margins, self.deadline = shortest, margins, deadline
        self.clusters, self.cranes = range(len(quay.bay)), range(len(quay.crane_ready))
        self.start: list[Variable] = []
        self.length: list[Expression] = []
        self.end: list[Expression] = []
        self.before: dict[tuple[int, int], Literal] = {}
        self.steps: dict[tuple[int, int, int], Literal] = {}
        self._same_crane: dict[tuple[int, int], Literal] = {}
        early, late = _outside_span(hint, free)
        self.ordered = _closure(quay.precedes) | np.outer(early, free) | np.outer(free, late)

        self.durations(longest)
        self.intervals = list(map(model.new_interval_var, *self._spans(), [""] * len(free)))
        self.finish = model.maximum(self.end, quay.berthing, deadline)
        self.on = [self._choice_of_crane(cluster) for cluster in self.clusters]
        self.gang = self.neighbouring_cranes()
        self.opening()
        self.starting_positions()
        self.clearances()
        self.precedences_and_exclusions()
        self.kept_orders()
        if free.all():
            self.one_crane_at_a_time()
        self.port_time = self.finish - quay.arrival
        toured = with_tours or quay.prices.crane_travel
        self.cost = crane_cost(quay, self.finish, *(self.tours() if toured else ()))

    def neighbouring_cranes(self) -> list[Literal]:
        """Q1: one gang of neighbours works all clusters."""
        model, size, hinted = self.model, self.quay.gang_size, gang_of(self.quay, self.hint.crane)
        gangs = [model.flag(gang == hinted) for gang in range(len(self.quay.opening))]
        model.add_exactly_one(gangs)
        for choice in self.on:
            model.add_exactly_one(choice.values())
            for crane, chosen in choice.items():
                model.add_bool_or(~chosen, *gangs[max(0, crane - size + 1) : crane + 1])
        return gangs

    def opening(self) -> None:
        """Q2: no work before enough of the gang is ready."""
        opening = total(zip(self.gang, self.quay.opening, strict=True))
        for start in self.start:
            self.model.add(start >= opening)

    def durations(self, longest: Ints) -> None:
        """Q3: a cluster ends its duration after it starts."""
        model, hint = self.model, self.hint
        for cluster, shortest in enumerate(self.shortest.tolist()):
            first, last = self.margins.head[cluster], self.deadline - self.margins.tail[cluster]
            start = model.integer(first, last - shortest, hint.start[cluster])
            length, end = shortest, start + shortest
            if longest[cluster] > shortest:
                hinted = hint.end[cluster] - hint.start[cluster]
                length = model.integer(shortest, longest[cluster], hinted)
                end = model.equal_to(start + length, first + shortest, last)
            self.start.append(start)
            self.length.append(length)
            self.end.append(end)

    def clearances(self) -> None:
        """Q4: clusters that cannot be worked at once have their clearance between them."""
        for one, other in self._open_pairs():
            table = self.quay.clearance[:, :, self.quay.bay[one] - self.quay.bay[other]].tolist()
            choices = product(self.on[one], self.on[other])
            gaps = {(a, b): table[a][b] for a, b in choices if table[a][b] != NO_CONFLICT}
            if gaps:
                self._clearance(one, other, gaps)

    def starting_positions(self) -> None:
        """Q5: a cluster waits for its release and until its crane can get there."""
        for cluster, choice in enumerate(self.on):
            earliest = self.quay.earliest[:, cluster]
            self.model.add(
                self.start[cluster] >= total((v, earliest[c]) for c, v in choice.items())
            )

    def precedences_and_exclusions(self) -> None:
        """Q6: listed pairs come in their order, or do not overlap."""
        for first, then in np.argwhere(self.quay.precedes).tolist():
            self.model.add(self.start[then] >= self.end[first])
        for one, other in np.argwhere(np.triu(self.quay.excludes)).tolist():
            self.model.add_no_overlap([self.intervals[one], self.intervals[other]])

    def kept_orders(self) -> None:
        """Clusters that are not free stay in the hint's order wherever they cannot overlap."""
        gaps = separations(self.quay, self.hint.crane, self.hint.start)
        gaps[self.free] = gaps[:, self.free] = NO_CONFLICT
        for first, then in zip(*essential(gaps, self.hint, self.shortest), strict=True):
            self.model.add(self.start[then] >= self.end[first] + int(gaps[first, then]))

    def one_crane_at_a_time(self) -> None:
        """Implied by Q4, but quicker to reason with: on a crane, and within a pitch of bays."""
        model, quay = self.model, self.quay
        for crane in filter(self._choices, self.cranes):
            choices = self._choices(crane)
            model.add_no_overlap(
                model.new_optional_interval_var(self.start[c], self.length[c], self.end[c], on, "")
                for c, on in choices.items()
            )
            work = total((on, self.shortest[c]) for c, on in choices.items())
            model.add(self.finish >= int(self.margins.head.min()) + work + self._crossing(crane))
        for bay in np.unique(quay.bay):
            near = np.flatnonzero((quay.bay >= bay) & (quay.bay < bay + quay.pitch))
            model.add_no_overlap(self.intervals[cluster] for cluster in near)

    def tours(self) -> tuple[Expression, Expression, Expression]:
        """Route each crane through its clusters. Returns all travel, all wait and the imbalance."""
        hinted = crane_tours(self.hint)
        ends = [self.hint.end[tour[-1]] for tour in hinted.values()]
        imbalance = self.model.integer(0, self.deadline, max(ends) - min(ends))
        shifts = []
        for crane in filter(self._choices, self.cranes):
            tour = hinted.get(crane, [])
            shifts.append(self._shift(crane, self._tour(crane, tour), tour, imbalance))
        return sum(travel for travel, _ in shifts), sum(wait for _, wait in shifts), imbalance

    def forbid(self, plan: Timetable) -> None:
        """Cut off the plans that give each crane these clusters in this order."""
        steps = [
            self.steps.get((crane, *pair))
            for crane, tour in crane_tours(plan).items()
            for pair in pairwise([RAIL, *tour, RAIL])
        ]
        if all(step is not None for step in steps):
            self.model.add_bool_or(~step for step in steps if step is not None)

    def same_crane_before(self, first: int, then: int) -> Literal | None:
        """A literal that is true if one crane works both, in this order. None if that cannot be."""
        cranes = self.on[first].keys() & self.on[then].keys()
        if not cranes or self.ordered[then, first]:
            return None
        if (first, then) not in self._same_crane:
            hint = self.hint
            hinted = hint.crane[first] == hint.crane[then] and hint.start[first] < hint.start[then]
            tied = self._same_crane[first, then] = self.model.flag(hinted)
            for crane in cranes:
                both = self.on[first][crane], self.on[then][crane], self.before[first, then]
                self.model.add_bool_or(tied, *(~literal for literal in both))
        return self._same_crane[first, then]

    def plan(self, values: Values) -> Timetable:
        """The plan in a solution."""
        crane = [next(c for c, on in choice.items() if values[on.index]) for choice in self.on]
        start, end = ([evaluate(time, values) for time in row] for row in (self.start, self.end))
        return Timetable(np.array(crane), np.array(start), np.array(end), *NO_BOXES)

    def _spans(self) -> tuple[list[Variable], list[Expression], list[Expression]]:
        return self.start, self.length, self.end

    def _choice_of_crane(self, cluster: int) -> dict[int, Literal]:
        """Q7: a flag for each crane that may work the cluster, and can do so in time."""
        hinted = int(self.hint.crane[cluster])
        if not self.free[cluster]:
            return {hinted: self.model.always}
        latest = self.deadline - self.margins.tail[cluster] - self.shortest[cluster]
        able = self.quay.allowed[:, cluster] & (self.quay.earliest[:, cluster] <= latest)
        return {crane: self.model.flag(crane == hinted) for crane in np.flatnonzero(able).tolist()}

    def _choices(self, crane: int) -> dict[int, Literal]:
        return {cluster: on[crane] for cluster, on in enumerate(self.on) if crane in on}

    def _crossing(self, crane: int) -> Expression:
        """The least travel of a crane from its leftmost cluster to its rightmost."""
        model, bay, choices = self.model, self.quay.bay, self._choices(crane)
        width = int(bay.max() - bay.min())
        if not width:
            return 0
        hinted = bay[self.hint.crane == crane].tolist() or [bay.min()]
        left = model.integer(bay.min(), bay.max(), min(hinted))
        right = model.integer(bay.min(), bay.max(), max(hinted))
        model.add(left <= right)
        for cluster, on in choices.items():
            model.add(left <= int(bay[cluster])).only_enforce_if(on)
            model.add(right >= int(bay[cluster])).only_enforce_if(on)
        bays = np.arange(1, width + 1)
        return int((self.quay.clearance[crane, crane, bays] // bays).min()) * (right - left)

    def _open_pairs(self) -> list[tuple[int, int]]:
        """Pairs with a free cluster, which comes second."""
        free, held = np.flatnonzero(self.free).tolist(), np.flatnonzero(~self.free).tolist()
        return [*combinations(free, 2), *((one, other) for one in held for other in free)]

    def _clearance(self, one: int, other: int, gaps: dict[tuple[int, int], int]) -> None:
        """`gaps` has the clearance for each pair of cranes on which the clusters conflict."""
        model, hint, least = self.model, self.hint, min(gaps.values())
        conflict = (hint.crane[one], hint.crane[other]) in gaps
        for first, then in (one, other), (other, one):
            if self.ordered[then, first]:
                self.before[first, then] = ~model.always
                continue
            before = model.flag(conflict and hint.start[first] < hint.start[then])
            self.before[first, then] = before
            apart = self.start[then] - self.end[first]
            model.add(apart >= least).only_enforce_if(before)
            for (crane, second), gap in gaps.items():
                if gap > least:
                    chosen = self.on[one][crane], self.on[other][second]
                    model.add(apart >= gap).only_enforce_if(before, *chosen)
        orders = self.before[one, other], self.before[other, one]
        model.add_at_most_one(orders)
        for crane, on in self.on[one].items():
            clear = [far for second, far in self.on[other].items() if (crane, second) not in gaps]
            if len(clear) < len(self.on[other]):
                model.add_bool_or(~on, *orders, *clear)

    def _tour(self, crane: int, hinted: list[int]) -> dict[tuple[int, int], Literal]:
        """A literal for each step that the crane may take from one cluster to the next."""
        model, choices = self.model, self._choices(crane)
        held = [RAIL, *(cluster for cluster in hinted if not self.free[cluster]), RAIL]
        free = [cluster for cluster in choices if self.free[cluster]]
        pairs = [*pairwise(held), *permutations(free, 2)]
        for (first, then), cluster in product(pairwise(held), free):
            too_early = then != RAIL and self.ordered[then, cluster]
            if not too_early and (first == RAIL or not self.ordered[cluster, first]):
                pairs += [(first, cluster), (cluster, then)]
        taken, steps = set(pairwise([RAIL, *hinted, RAIL])), {}
        for first, then in pairs:
            if RAIL in (first, then) or not self.ordered[then, first]:
                step = steps[first, then] = model.flag((first, then) in taken)
                self.steps[crane, first, then] = step
                if (first, then) in self.before:
                    model.add_implication(step, self.before[first, then])
        arcs = [(first + 1, then + 1, step) for (first, then), step in steps.items()]
        model.add_circuit(arcs + [(c + 1, c + 1, ~choices[c]) for c in free])
        if (RAIL, RAIL) in steps:
            model.add_bool_and(~on for on in choices.values()).only_enforce_if(steps[RAIL, RAIL])
        return steps

    def _shift(
        self,
        crane: int,
        steps: dict[tuple[int, int], Literal],
        hinted: list[int],
        imbalance: Variable,
    ) -> tuple[Expression, Expression]:
        """A crane's travel and wait. Its times count from berthing, and are 0 if it is idle."""
        model, quay, berthing = self.model, self.quay, self.quay.berthing
        choices, idle = self._choices(crane), steps.get((RAIL, RAIL), ~model.always)
        end = model.integer(0, self.deadline, self.hint.end[hinted[-1]] - berthing if hinted else 0)
        model.add(berthing + end <= self.finish)
        model.add(end == 0).only_enforce_if(idle)
        model.add(imbalance >= self.finish - berthing - end).only_enforce_if(~idle)
        for cluster, on in choices.items():
            model.add(berthing + end >= self.end[cluster]).only_enforce_if(on)
            if (last := steps.get((cluster, RAIL))) is not None:
                model.add(berthing + end <= self.end[cluster]).only_enforce_if(last)

        def by_first(seconds: Ints) -> Expression:
            return total((s, seconds[b]) for (a, b), s in steps.items() if a == RAIL != b)

        travel = quay.clearance[crane, crane]
        between = total(
            (step, travel[quay.bay[a] - quay.bay[b]])
            for (a, b), step in steps.items()
            if RAIL not in (a, b)
        )
        begin = np.maximum(0, quay.crane_ready[crane] + quay.first_leg[crane] - berthing)
        work = total((on, quay.work[cluster]) for cluster, on in choices.items())
        wait = model.equal_to(end - by_first(begin) - work - between, 0, self.deadline)
        head = np.maximum(quay.earliest[crane], self.margins.head) - berthing
        delays = total((on, self.shortest[c] - quay.work[c]) for c, on in choices.items())
        model.add(wait >= by_first(head - begin) + delays)
        return by_first(quay.first_leg[crane]) + between, wait


def _closure(precedes: Flags) -> Flags:
    """[a, b]: a chain of precedences leads from a to b."""
    ordered = precedes.copy()
    for middle in range(len(ordered)):
        ordered[ordered[:, middle]] |= ordered[middle]
    return ordered


def _outside_span(hint: Timetable, free: Flags) -> tuple[Flags, Flags]:
    """The clusters that end before any free one starts, and those that start after all end."""
    first = hint.start[free].min(initial=hint.end.max())
    last = hint.end[free].max(initial=first)
    return ~free & (hint.end <= first), ~free & (hint.start >= last)
