"""The crane model: rules Q1 to Q7, V1, V2 and, for whole clusters, B10 and S1."""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np

from cpsat_models.cranes.breaks import (
    Cycle,
    Pause,
    keep_cycle_clear,
    possible_breaks,
    work_around,
    work_during,
)
from cpsat_models.cranes.cost import port_time, priced
from cpsat_models.cranes.plans import (
    NO_BOXES,
    may_pause,
    pausing_points,
    shifts_worked,
    time_plan,
    write_plan,
)
from cpsat_models.ids import ids_of
from cpsat_models.model import Expression, Literal, Model, Values, Variable, evaluate, total
from cpsat_models.windows import Spans
from instances import Schedule
from instances.arrays.choices import with_roster
from instances.arrays.network import essential, separations
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable, crane_range_of
from instances.arrays.types import NEVER, NO_CONFLICT, Flags, Ints


class CraneModel:
    """Clusters that take their `shortest` durations and lie within their `spans`.

    Those that are `stretching` may take longer, as all may if there are breaks or shifts. Those
    that are not `free` keep the hint's crane and their mutual order, and the free ones do not pass
    those outside their stretch of time. A hint with no boxes needs its `hinted_shifts`, which say
    in which shifts each cluster is worked. `Tours` adds the rest of the measures and of the cost.
    """

    def __init__(
        self,
        model: Model,
        tables: Tables,
        hint: Timetable,
        *,
        shortest: Ints,
        spans: Spans,
        free: Flags,
        stretching: Flags | bool = False,
        hinted_shifts: Flags | None = None,
    ) -> None:
        self.model, self.tables, self.quay, self.ids = model, tables, tables.quay, ids_of(tables)
        self.hint, self.free, self.shortest, self.spans = hint, free, shortest, spans
        quay, self.deadline = self.quay, int(spans.last.max())
        self.clusters, self.cranes = range(len(quay.bay)), range(len(quay.crane_ready))
        self.of_ship = [np.flatnonzero(quay.ship == ship) for ship in range(len(quay.ships.due))]
        self.start: list[Variable] = []
        self.length: list[Expression] = []
        self.end: list[Expression] = []
        self.intervals: list[Expression] = []
        self.before: dict[tuple[int, int], Literal] = {}
        self._same_crane: dict[tuple[int, int], Literal] = {}
        self._kept_gaps = separations(quay, hint.crane, hint.start)
        self._kept_gaps[free] = self._kept_gaps[:, free] = NO_CONFLICT
        self.ordered = self._sure_orders()

        self.durations(np.full(len(free), may_pause(tables)) | stretching)
        self.ship_end = [
            model.maximum([self.end[cluster] for cluster in own], f"ship_end[{name}]")
            for own, name in zip(self.of_ship, self.ids.ship, strict=True)
        ]
        self.finish = model.maximum(self.ship_end, "finish")
        self.on = [self.choice_of_crane(cluster) for cluster in self.clusters]
        self.opening(self.neighbouring_cranes())
        self.starting_positions()
        self.clearances()
        self.precedences_and_exclusions()
        ship_start = self.turns_at_a_berth()
        worked = shifts_worked(tables, hint) if hinted_shifts is None else hinted_shifts
        self.shifts_off = [self.shifts(cluster, worked[cluster]) for cluster in self.clusters]
        self.pauses = [self.breaks(cluster) for cluster in self.clusters]
        self.manned = self.gangs()
        self.kept_orders()
        if free.all():
            self.one_crane_at_a_time()
            self.work_fits(ship_start)

        self.port_time = port_time(quay.ships, self.ship_end)
        ends = {"port_time": self.port_time, "lateness": self.lateness()}
        self.measures = ends | {"gang_shifts": sum(self.manned.values())}
        self.cost_of_ends = priced(quay.prices, ends)

    def choice_of_crane(self, cluster: int) -> dict[int, Literal]:
        """Q7: a flag for each crane that may work the cluster, and can do so in time."""
        quay, ship, hinted = self.quay, self.quay.ship[cluster], int(self.hint.crane[cluster])
        if not self.free[cluster]:
            return {hinted: self.model.always}
        latest = self.spans.last[cluster] - self.shortest[cluster]
        able = quay.allowed[:, cluster] & (quay.earliest[:, cluster] <= latest)
        for settled in np.unique(self.hint.crane[~self.free & (quay.ship == ship)]):
            able &= abs(np.array(self.cranes) - settled) < quay.ships.max_cranes[ship]
        choice = {
            crane: self.model.flag(crane == hinted, f"on{self._pair(cluster, crane)}")
            for crane in np.flatnonzero(able).tolist()
        }
        self.model.add_exactly_one(choice.values())
        return choice

    def neighbouring_cranes(self) -> list[Literal]:
        """Q1 and V1: one crane range works all clusters, and a narrower one those of each ship."""
        quay, crane = self.quay, self.hint.crane
        sizes = quay.ships.max_cranes.tolist()
        for clusters, size, ship in zip(self.of_ship, sizes, self.ids.ship, strict=True):
            if size < quay.range_size:
                hinted = min(crane[clusters].min(), len(self.cranes) - size)
                self._within_one_range(clusters, size, hinted, ship)
        hinted = crane_range_of(quay, crane)
        return self._within_one_range(np.array(self.clusters), quay.range_size, hinted, "all")

    def opening(self, crane_ranges: list[Literal]) -> None:
        """Q2: no work before enough of the crane range is ready."""
        opening = total(zip(crane_ranges, self.quay.opening, strict=True))
        for start in self.start:
            self.model.add(start >= opening)

    def durations(self, stretching: Flags) -> None:
        """Q3: a cluster ends its duration after it starts."""
        model, hint = self.model, self.hint
        for cluster, shortest in enumerate(self.shortest.tolist()):
            first, last = self.spans.first[cluster], self.spans.last[cluster]
            name = self.ids.cluster[cluster]
            start = model.integer(first, last - shortest, hint.start[cluster], f"start[{name}]")
            length, end = shortest, start + shortest
            if stretching[cluster]:
                hinted = hint.end[cluster] - hint.start[cluster]
                length = model.integer(shortest, last - first, hinted, f"length[{name}]")
                end = model.equal_to(start + length, first + shortest, last, f"end[{name}]")
            self.start.append(start)
            self.length.append(length)
            self.end.append(end)
            self.intervals.append(model.new_interval_var(start, length, end, f"cluster[{name}]"))

    def clearances(self) -> None:
        """Q4: clusters that cannot be worked at once have their clearance between them."""
        free, held = np.flatnonzero(self.free).tolist(), np.flatnonzero(~self.free).tolist()
        for one, other in [*combinations(free, 2), *product(held, free)]:
            table = self.quay.clearance[:, :, self.quay.bay[one] - self.quay.bay[other]].tolist()
            choices = product(self.on[one], self.on[other])
            gaps = {(a, b): table[a][b] for a, b in choices if table[a][b] != NO_CONFLICT}
            if gaps:
                self._clearance(one, other, gaps)

    def starting_positions(self) -> None:
        """Q5: a cluster waits for its ship, for its release and until its crane can get there."""
        for cluster, choice in enumerate(self.on):
            earliest = total((on, self.quay.earliest[k, cluster]) for k, on in choice.items())
            self.model.add(self.start[cluster] >= earliest)

    def precedences_and_exclusions(self) -> None:
        """Q6: listed pairs come in their order, or do not overlap."""
        for first, then in np.argwhere(self.quay.precedes).tolist():
            self.model.add(self.start[then] >= self.end[first])
        for one, other in np.argwhere(np.triu(self.quay.excludes)).tolist():
            self.model.add_no_overlap([self.intervals[one], self.intervals[other]])

    def turns_at_a_berth(self) -> list[Expression]:
        """V2: a ship waits until its berth is clear. Returns when work on each can start."""
        starts, turnarounds = [], self.quay.ships.turnaround.T
        for clusters, turnaround, name in zip(
            self.of_ship, turnarounds, self.ids.ship, strict=True
        ):
            start: Expression = int(self.spans.first[clusters].min())
            if ahead := np.flatnonzero(turnaround >= 0).tolist():
                clear = [self.ship_end[ship] + int(turnaround[ship]) for ship in ahead]
                start = self.model.maximum([start, *clear], f"berth_clear[{name}]")
                for cluster in clusters:
                    self.model.add(self.start[cluster] >= start)
            starts.append(start)
        return starts

    def shifts(self, cluster: int, hinted: Flags) -> dict[int, Pause]:
        """S1: a cluster is worked in some of the shifts that it overlaps, and pauses in others."""
        model, choices, off = self.model, self.tables.choices, {}
        first, last = self.spans.first[cluster], self.spans.last[cluster]
        within = (choices.shift_start < last) & (choices.shift_end > first)
        for shift in np.flatnonzero(within).tolist():
            begin, end = int(choices.shift_start[shift]), int(choices.shift_end[shift])
            name = self.ids.shift[shift]
            worked = model.flag(hinted[shift], f"worked_in[{self.ids.cluster[cluster]},{name}]")
            model.add(self.start[cluster] < end).only_enforce_if(worked)
            model.add(self.end[cluster] > begin).only_enforce_if(worked)
            off[shift] = Pause(begin, end, name, ~worked)
        return off

    def breaks(self, cluster: int) -> list[Pause]:
        """B10: a cluster's work goes round its crane's breaks and its shifts off. Returns both."""
        model, name, work = self.model, self.ids.cluster[cluster], int(self.shortest[cluster])
        first, last = self.spans.first[cluster], self.spans.last[cluster]
        breaks = possible_breaks(model, self.quay, self.on[cluster], first, last, name)
        shifts = list(self.shifts_off[cluster].values())
        if pauses := breaks + shifts:
            points = pausing_points(self.tables, cluster, work)
            spans = work_around(model, pauses, points, self.start[cluster], self.end[cluster], name)
            for apart in filter(None, (breaks, shifts)):  # a break may lie within a shift
                resting = total((spans[pause.name], pause.end - pause.begin) for pause in apart)
                model.add(self.length[cluster] >= work + resting)
        return pauses

    def gangs(self) -> dict[tuple[int, int], Literal]:
        """S1: no more cranes are manned than a shift has gangs. Returns who is manned when."""
        model, ids = self.model, self.ids
        reasons: dict[tuple[int, int], list[Literal]] = {}
        for cluster, shifts in enumerate(self.shifts_off):
            for (crane, on), (shift, off) in product(self.on[cluster].items(), shifts.items()):
                name = f"works[{ids.crane[crane]},{ids.cluster[cluster]},{off.name}]"
                reasons.setdefault((crane, shift), []).append(model.both(on, ~off.applies, name))
        manned = {
            (crane, shift): model.any_of(works, f"manned[{ids.crane[crane]},{ids.shift[shift]}]")
            for (crane, shift), works in reasons.items()
        }
        for shift in {shift for _, shift in manned}:
            working = sum(manned.get((crane, shift), 0) for crane in self.cranes)
            model.add(working <= int(self.tables.choices.gangs[shift]))
        return manned

    def kept_orders(self) -> None:
        """Clusters that are not free stay in the hint's order wherever they cannot overlap."""
        gaps = self._kept_gaps
        for first, then in zip(*essential(gaps, self.hint, self.shortest), strict=True):
            self.model.add(self.start[then] >= self.end[first] + int(gaps[first, then]))

    def one_crane_at_a_time(self) -> None:
        """Implied by Q4, but quicker to reason with: on a crane, and within a pitch of bays."""
        model, quay = self.model, self.quay
        for crane in filter(self.choices_of, self.cranes):
            model.add_no_overlap(
                model.new_optional_interval_var(
                    self.start[c], self.length[c], self.end[c], on, f"work{self._pair(c, crane)}"
                )
                for c, on in self.choices_of(crane).items()
            )
        for bay in np.unique(quay.bay):
            near = np.flatnonzero((quay.bay >= bay) & (quay.bay < bay + quay.pitch))
            model.add_no_overlap(self.intervals[cluster] for cluster in near)

    def work_fits(self, ship_start: list[Expression]) -> None:
        """Implied too: a crane's work and travel on a ship fit between its start and its end."""
        for crane, (ship, start) in product(self.cranes, enumerate(ship_start)):
            choices = {
                c: on for c, on in self.choices_of(crane).items() if self.quay.ship[c] == ship
            }
            if choices:
                work = total((on, self.shortest[c]) for c, on in choices.items())
                moves = self._moves(
                    crane, choices, f"{self.ids.crane[crane]},{self.ids.ship[ship]}"
                )
                self.model.add(self.ship_end[ship] >= start + work + moves)

    def lateness(self) -> Expression:
        """How far the ships end after their due times, each times its priority."""
        ships = self.quay.ships
        rows = zip(self.ids.ship, self.ship_end, ships.due.tolist(), ships.priority, strict=True)
        return total(
            (self.model.maximum([0, end - due], f"lateness[{name}]"), priority)
            for name, end, due, priority in rows
            if due != NEVER
        )

    def span_cycles(self, quay: Callable[[int], Expression]) -> None:
        """B1, B10 and S1 for a model that has each lift's `quay` time.

        A cluster lasts from its first cycle to its last. No cycle meets a pause, and each shift
        in which the cluster is worked has one.
        """
        model, lifts, ids = self.model, self.tables.lifts, self.ids.lift
        for cluster in self.clusters:
            cycles = [
                Cycle(quay(i) - int(lifts.lead[i]), quay(i) + int(lifts.trail[i]), ids[i])
                for i in range(*lifts.first_lift[cluster : cluster + 2])
            ]
            model.add(self.start[cluster] == cycles[0].begin)
            model.add(self.end[cluster] == cycles[-1].end)
            for cycle in cycles:
                keep_cycle_clear(model, cycle, self.pauses[cluster])
            for shift in self.shifts_off[cluster].values():
                work_during(model, cycles, shift)

    def choices_of(self, crane: int) -> dict[int, Literal]:
        """Whether a crane works each of the clusters that it may get."""
        return {cluster: on[crane] for cluster, on in enumerate(self.on) if crane in on}

    def same_crane_before(self, first: int, then: int) -> Literal | None:
        """A literal that is true if one crane works both, in this order. None if that cannot be."""
        cranes = self.on[first].keys() & self.on[then].keys()
        if not cranes or self.ordered[then, first]:
            return None
        if (first, then) not in self._same_crane:
            hint = self.hint
            hinted = hint.crane[first] == hint.crane[then] and hint.start[first] < hint.start[then]
            name = f"same_crane_before[{self.ids.cluster[first]},{self.ids.cluster[then]}]"
            tied = self._same_crane[first, then] = self.model.flag(hinted, name)
            for crane in cranes:
                both = self.on[first][crane], self.on[then][crane], self.before[first, then]
                self.model.add_bool_or(tied, *(~literal for literal in both))
        return self._same_crane[first, then]

    def surely_same_crane_before(self) -> Flags:
        """[a, b]: neither is free, and one crane works them in this order."""
        return (self._kept_gaps >= 0) & (self.hint.crane[:, None] == self.hint.crane)

    def plan(self, values: Values) -> Timetable:
        """The plan in a solution."""
        crane = [next(c for c, on in choice.items() if values[on.index]) for choice in self.on]
        start, end = ([evaluate(time, values) for time in row] for row in (self.start, self.end))
        return Timetable(np.array(crane), np.array(start), np.array(end), *NO_BOXES)

    def earliest_plan(self, values: Values) -> Schedule:
        """The plan in a solution, with each cluster as early and as short as its roster allows."""
        tables, plan = self.tables, self.plan(values)
        if shifts := len(tables.choices.gangs):
            roster = np.zeros((len(self.cranes), shifts), dtype=np.bool_)
            for key, manned in self.manned.items():
                roster[key] = evaluate(manned, values)
            tables = with_roster(tables, roster)
        return write_plan(tables, time_plan(tables, plan.crane, plan.start, self.shortest))

    def _pair(self, cluster: int, crane: int) -> str:
        return f"[{self.ids.cluster[cluster]},{self.ids.crane[crane]}]"

    def _sure_orders(self) -> Flags:
        """[a, b]: a comes first by precedences, V2 or a kept order, or as one may not pass it."""
        quay, hint, free = self.quay, self.hint, self.free
        ordered = quay.precedes.copy()
        for middle in self.clusters:
            ordered[ordered[:, middle]] |= ordered[middle]
        ordered |= quay.ships.turnaround[quay.ship[:, None], quay.ship] >= 0
        ordered |= self._kept_gaps >= 0
        first = hint.start[free].min(initial=hint.end.max())
        early, late = hint.end <= first, hint.start >= hint.end[free].max(initial=first)
        return ordered | np.outer(early & ~free, free) | np.outer(free, late & ~free)

    def _within_one_range(self, clusters: Ints, size: int, hinted: int, name: str) -> list[Literal]:
        """Keep these clusters to one run of so many neighbours. Returns a flag for each run."""
        runs = [
            self.model.flag(first == hinted, f"first_crane[{name},{self.ids.crane[first]}]")
            for first in range(len(self.cranes) - size + 1)
        ]
        self.model.add_exactly_one(runs)
        for cluster in clusters:
            for crane, chosen in self.on[cluster].items():
                self.model.add_bool_or(~chosen, *runs[max(0, crane - size + 1) : crane + 1])
        return runs

    def _moves(self, crane: int, choices: dict[int, Literal], name: str) -> Expression:
        """The least time that a crane takes to get to each of its bays after the first."""
        model, quay, bays = self.model, self.quay, self.quay.bay[list(choices)]
        if bays.min() == bays.max():
            return 0
        worked = [quay.bay[c] for c, on in choices.items() if model.hinted(on)] or [bays.min()]
        left = model.integer(bays.min(), bays.max(), min(worked), f"first_bay[{name}]")
        right = model.integer(bays.min(), bays.max(), max(worked), f"last_bay[{name}]")
        model.add(left <= right)
        in_bay: dict[int, list[Literal]] = {}
        for bay, on in zip(bays.tolist(), choices.values(), strict=True):
            model.add(left <= bay).only_enforce_if(on)
            model.add(right >= bay).only_enforce_if(on)
            in_bay.setdefault(bay, []).append(on)
        widths = np.arange(1, np.ptp(bays) + 1)
        legs = quay.clearance[crane, crane, widths]
        setup = min(quay.setup_time, int(legs[0]))
        visited = (model.any_of(on, f"works_bay[{name},{bay}]") for bay, on in in_bay.items())
        lining_up = setup * (sum(visited) - 1) if setup else 0
        return int(((legs - setup) // widths).min()) * (right - left) + lining_up

    def _clearance(self, one: int, other: int, gaps: dict[tuple[int, int], int]) -> None:
        """`gaps` has the clearance for each pair of cranes on which the clusters conflict."""
        model, hint, least = self.model, self.hint, min(gaps.values())
        conflict = (hint.crane[one], hint.crane[other]) in gaps
        for first, then in (one, other), (other, one):
            if self.ordered[then, first]:
                self.before[first, then] = model.never
                continue
            name = f"before[{self.ids.cluster[first]},{self.ids.cluster[then]}]"
            before = model.flag(conflict and hint.start[first] < hint.start[then], name)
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
