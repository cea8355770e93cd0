"""The route model: who works each cluster, and which stretches of rail each crane must cross.

It has no times for the clusters and no order among them, yet every schedule obeys it. Its least
end is therefore a bound, and on most calls a tight one. docs/bounds.md has the argument.

A crane's *station* is its bay less one pitch for each crane on its left. Counted so, no crane is
ever at a higher station than its neighbour on the right. The *stops* are the stations that matter,
and *stretch* i lies between stops i and i + 1.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.crane_work import crane_range_starts
from cpsat_models.bounds.quick import WORK_AND_TRAVEL, KnownLimits
from cpsat_models.cranes.cost import port_time
from cpsat_models.jobs import Outcome, RouteJob
from cpsat_models.model import PROVING_INFEASIBLE, Expression, Literal, Model, total
from cpsat_models.runner.search import Search
from instances.arrays.tables import QuayTables, Tables
from instances.arrays.types import Flags, Ints
from instances.model.geometry import TOLERANCE, Geometry

PARAMETERS = PROVING_INFEASIBLE | {"linearization_level": 0, "new_linear_propagation": False}
"""Plain propagation is the quickest on this model."""
LATE_STARTS = 8
"""The most times, for each crane, at which its work is split into early and late. They are those
after its longest waits. A wait that travel alone could explain is left to the routes."""


class Rail(NamedTuple):
    """The rail as one crane range sees it. Its cranes are numbered from the left, from 0."""

    opening: int  # no work starts earlier
    stop: Ints  # [crane, cluster] where the crane stands to work it
    seconds: list[int]  # [stretch] for the fastest crane, rounded down
    free_from: list[int]  # [crane] the later of the opening and its own `ready`
    leftmost_start: Ints  # [crane] by that time it cannot be left of this stop
    rightmost_start: Ints  # [crane] nor right of this one
    earliest: Ints  # [crane, cluster] the earliest start


def rail_of(tables: Tables, crane_range: int) -> Rail:
    """Lay out the stops of a crane range."""
    quay, bay_length = tables.quay, tables.instance.bay_length
    members = slice(crane_range, crane_range + quay.range_size)
    cranes, ready = tables.instance.cranes[members], quay.crane_ready[members]
    bays_per_second = max(crane.speed for crane in cranes) / bay_length
    shift = quay.pitch * np.arange(len(cranes))
    station = quay.bay - shift[:, None]
    metres = np.array([crane.position for crane in cranes]) - Geometry(tables.instance).x(1)
    position = 1 + metres / bay_length - shift
    free_from = np.maximum(ready, quay.opening[crane_range])
    head_start = (free_from - ready) * bays_per_second
    leftmost = np.floor(position - head_start + TOLERANCE)
    rightmost = np.ceil(position + head_start - TOLERANCE)
    # It makes no difference how far a crane might go beyond all clusters and all other cranes.
    limits = min(station.min(), rightmost.min()), max(station.max(), leftmost.max())
    leftmost, rightmost = np.clip([leftmost, rightmost], *limits)
    stops = np.unique(np.concatenate([station.ravel(), leftmost, rightmost]))
    return Rail(
        opening=int(quay.opening[crane_range]),
        stop=np.searchsorted(stops, station),
        seconds=np.floor(np.diff(stops) / bays_per_second + TOLERANCE).astype(np.int64).tolist(),
        free_from=free_from.tolist(),
        leftmost_start=np.searchsorted(stops, leftmost),
        rightmost_start=np.searchsorted(stops, rightmost),
        earliest=crane_range_starts(quay, range(crane_range, crane_range + quay.range_size)),
    )


def links_in_bay(quay: QuayTables) -> list[list[int]]:
    """The precedences within a bay, but for those that follow from two others."""
    precedes = quay.precedes & (quay.bay[:, None] == quay.bay)
    direct = [later & ~precedes[later].any(axis=0) for later in precedes]
    links: list[list[int]] = np.argwhere(direct).tolist()
    return links


class RouteModel:
    """One crane range's routes in a call whose end lies in `ends`.

    Rows of literals are by crane and stretch. `rightwards` and `leftwards` say that the crane
    crosses the stretch in that direction at least once.
    """

    def __init__(
        self, model: Model, quay: QuayTables, rail: Rail, allowed: Flags, ends: range
    ) -> None:
        self.model, self.quay, self.rail, self.ends = model, quay, rail, ends
        self.work = quay.work
        self.cranes, self.stretches = range(quay.range_size), range(len(rail.seconds))
        self.finish = model.integer(ends[0], ends[-1], ends[-1])
        self.assignment = Choices(model, allowed)
        self.rightwards, self.leftwards = self._flags(), self._flags()

        starts_right = self.starting_positions()
        self.visits(starts_right)
        self.precedences()
        crossing = self.crossings(starts_right, self.final_positions())
        self.work_and_travel_fit(crossing)
        self.staircases(crossing)
        self.late_starts()

    def starting_positions(self) -> list[list[Literal]]:
        """Q5. Returns whether each crane is right of each stretch when it is first free to work."""
        model, rail = self.model, self.rail

        def is_right(crane: int, stretch: int) -> Literal:
            if stretch < rail.leftmost_start[crane]:
                return model.always
            return model.flag(False) if stretch < rail.rightmost_start[crane] else ~model.always

        rows = [[is_right(crane, stretch) for stretch in self.stretches] for crane in self.cranes]
        for row in rows:
            self._falling(row)
        return rows

    def final_positions(self) -> list[list[Literal]]:
        """Whether each crane ends right of each stretch."""
        return self._frontier()

    def visits(self, starts_right: list[list[Literal]]) -> None:
        """Q4: a crane goes to its own clusters, and gives way for those of the others."""
        model, up_to, stop = self.model, self.assignment.up_to, self.rail.stop
        goes_right, stays_right = self._frontier(), self._frontier()
        for crane, cluster in np.argwhere(self.assignment.allowed).tolist():
            here = stop[crane, cluster]
            if here > 0:
                model.add_implication(up_to[crane][cluster], goes_right[crane][here - 1])
            if here < len(self.stretches):
                further_left = [up_to[crane - 1][cluster]] if crane else []
                model.add_bool_or(*further_left, ~stays_right[crane][here])
        for crane, i in product(self.cranes, self.stretches):
            start = starts_right[crane][i]
            model.add_bool_or(start, ~goes_right[crane][i], self.rightwards[crane][i])
            model.add_bool_or(~start, stays_right[crane][i], self.leftwards[crane][i])

    def precedences(self) -> None:
        """Q6: when a bay passes from one crane to its neighbour, both move by a pitch."""
        model, stop, links = self.model, self.rail.stop, links_in_bay(self.quay)
        for (first, then), (left, right) in product(links, pairwise(self.cranes)):
            on_left = self.assignment.up_to[left]
            if self.assignment.is_settled(left, first, then):
                continue
            for crane, i in product((left, right), range(stop[right, first], stop[left, first])):
                model.add_bool_or(~on_left[first], on_left[then], self.leftwards[crane][i])
                model.add_bool_or(on_left[first], ~on_left[then], self.rightwards[crane][i])

    def crossings(
        self, starts_right: list[list[Literal]], ends_right: list[list[Literal]]
    ) -> list[list[Expression]]:
        """The seconds that each crane spends on each stretch."""
        return [
            [
                self._crossing(crane, i, starts_right[crane][i], ends_right[crane][i])
                for i in self.stretches
            ]
            for crane in self.cranes
        ]

    def work_and_travel_fit(self, crossing: list[list[Expression]]) -> None:
        """Each crane's work and travel fit into the call."""
        model, rail, finish, known = self.model, self.rail, self.finish, self.ends[0]
        loads, so_far = self.assignment.loads(self.work)
        # A crane that is ready only after the call has ended does nothing, and must not delay it.
        without_work = [
            model.equal_to(min(free, known) + sum(row), 0, self.ends[-1])
            for free, row in zip(rail.free_from, crossing, strict=True)
        ]
        for crane, load in enumerate(loads):
            model.add(without_work[crane] + load <= finish)
        # The same for the cranes on either side of a border. It is implied, but prunes far sooner.
        for border, on_left in enumerate(so_far, start=1):
            left, right = without_work[:border], without_work[border:]
            model.add(sum(left) + on_left <= len(left) * finish)
            model.add(sum(right) + so_far[-1] - on_left <= len(right) * finish)

    def staircases(self, crossing: list[list[Expression]]) -> None:
        """Q4: work and travel on a path that leads to higher stops and lower cranes never overlap.

        The longest such path is found stop by stop, as in a flow shop.
        """
        model, rail = self.model, self.rail
        arrival: list[Expression] = [rail.opening] * len(self.cranes)
        for stop in range(len(self.stretches) + 1):
            longest: Expression = rail.opening
            for crane in reversed(self.cranes):
                here = np.flatnonzero(rail.stop[crane] == stop)
                on_right, longest = longest, model.integer(0, self.ends[-1], 0)
                model.add(longest >= on_right)
                model.add(
                    longest >= arrival[crane] + self.assignment.work_of(crane, self.work, here)
                )
                if stop in self.stretches:
                    arrival[crane] = longest + crossing[crane][stop]
        model.add(self.finish >= longest)

    def late_starts(self) -> None:
        """Q2 and Q5: the work that a crane cannot start before some time fits in after it."""
        model, rail = self.model, self.rail
        for crane, allowed in enumerate(self.assignment.allowed):
            times = np.unique(rail.earliest[crane, allowed])
            jumps = np.diff(times, prepend=min(rail.free_from[crane], self.ends[0]))
            longest = np.argsort(-jumps, kind="stable")[:LATE_STARTS]
            for time in times[longest[jumps[longest] > self.quay.longest_clearance]].tolist():
                late = np.flatnonzero(rail.earliest[crane] >= time)
                work, has_none = self.assignment.work_of(crane, self.work, late), model.flag(False)
                model.add(work == 0).only_enforce_if(has_none)
                model.add(time + work <= self.finish).only_enforce_if(~has_none)

    def _crossing(self, crane: int, stretch: int, starts: Literal, ends: Literal) -> Expression:
        """A crane crosses a stretch in alternate directions, from one given side to another."""
        model, thrice = self.model, self.model.flag(False)
        right, left = self.rightwards[crane][stretch], self.leftwards[crane][stretch]
        for starts_near, ends_far, out, back in (
            (~starts, ends, right, left),
            (starts, ~ends, left, right),
        ):
            model.add_bool_or(~starts_near, ~ends_far, out)
            model.add_bool_or(~starts_near, ~back, out)
            model.add_bool_or(~out, ends_far, back)
            model.add_bool_or(~starts_near, ~back, ~ends_far, thrice)
        return self.rail.seconds[stretch] * (right + left + thrice)

    def _flags(self) -> list[list[Literal]]:
        return [[self.model.flag(False) for _ in self.stretches] for _ in self.cranes]

    def _frontier(self) -> list[list[Literal]]:
        """A stop for each crane, in the cranes' order, told by whether it is right of a stretch."""
        rows = self._flags()
        for row in rows:
            self._falling(row)
        for column in zip(*rows, strict=True):
            self._falling(list(column[::-1]))
        return rows

    def _falling(self, literals: list[Literal]) -> None:
        for earlier, later in pairwise(literals):
            self.model.add_implication(later, earlier)


class Choices:
    """Each cluster takes one of the options that are `allowed[option, cluster]`.

    `chosen[option][cluster]` says which. `up_to[option][cluster]` says that it is this option or
    an earlier one, which lets the solver learn about whole runs of options at once. The hints of
    all variables are placeholders.
    """

    def __init__(self, model: Model, allowed: Flags) -> None:
        self.model, self.allowed = model, allowed
        columns = [self._choice(open_options) for open_options in allowed.T]
        self.chosen = [list(row) for row in zip(*(chosen for chosen, _ in columns), strict=True)]
        self.up_to = [list(row) for row in zip(*(up_to for _, up_to in columns), strict=True)]

    def is_settled(self, option: int, one: int, other: int) -> bool:
        """Whether two clusters are certain to be on the same side of the border after an option."""
        either = self.allowed[:, one] | self.allowed[:, other]
        return not (either[: option + 1].any() and either[option + 1 :].any())

    def work_of(self, option: int, work: Ints, clusters: Ints) -> Expression:
        """The work that an option gets of these clusters."""
        open_clusters = clusters[self.allowed[option, clusters]]
        return total((self.chosen[option][cluster], work[cluster]) for cluster in open_clusters)

    def loads(self, work: Ints) -> tuple[list[Expression], list[Expression]]:
        """The work of each option, and the work of it and all earlier ones together."""
        model, whole = self.model, int(work.sum())

        def sums(rows: list[list[Literal]]) -> list[Expression]:
            return [model.equal_to(total(zip(row, work, strict=True)), 0, whole) for row in rows]

        loads, so_far = sums(self.chosen), sums(self.up_to)
        for load, (before, after) in zip(loads, pairwise([0, *so_far]), strict=True):
            model.add(load == after - before)
        model.add(sum(loads) == whole)
        return loads, so_far

    def _choice(self, allowed: Flags) -> tuple[list[Literal], list[Literal]]:
        model, never = self.model, ~self.model.always
        chosen: list[Literal] = [never] * len(allowed)
        up_to: list[Literal] = [never] * len(allowed)
        options = np.flatnonzero(allowed).tolist()
        for option in options:
            before = up_to[option]
            now = model.always if option == options[-1] else model.flag(False)
            if option == options[0]:
                chosen[option] = now
            elif option == options[-1]:
                chosen[option] = ~before
            else:
                chosen[option] = model.flag(False)
                model.add_exactly_one(before, chosen[option], ~now)
            up_to[option:] = [now] * (len(allowed) - option)
        return chosen, up_to


def bound_by_routes(search: Search, job: RouteJob) -> Outcome:
    """Minimise the end of each crane range's routes. The soonest of all crane ranges is the bound.

    The search works upwards from the proven end, so that it raises the bound even if it is cut off.
    """
    tables, known = search.tables, KnownLimits(search.tables)
    (ship,) = known.alone.ships
    parameters = PARAMETERS | {
        "linearization_level": int(job.with_lp),
        "use_objective_lb_search": True,
    }
    rails, end, finished = _distinct_rails(tables), job.ends.stop, True
    for rail in rails:
        in_time = np.maximum(rail.earliest, ship.heads) + ship.work + ship.tails < end
        if end <= job.ends.start or not in_time.any(axis=0).all():
            continue
        model = search.new_model()
        routes = RouteModel(model, tables.quay, rail, in_time, range(job.ends.start, end))
        effort = math.inf if rail is rails[-1] else job.effort / len(rails)
        answer = search.solve(model, routes.finish, parameters, most_effort=effort)
        if not answer.is_infeasible:
            end = min(end, max(job.ends.start, answer.bound))
            finished &= answer.is_optimal
    bounds = known.bounds(port_time(tables.quay.ships, [end]), WORK_AND_TRAVEL)
    return Outcome(bounds=bounds, finished=finished)


def _distinct_rails(tables: Tables) -> list[Rail]:
    """Like cranes that have time to go anywhere before berthing make all crane ranges the same."""
    rails = [rail_of(tables, crane_range) for crane_range in tables.quay.crane_ranges.tolist()]
    return list(
        {tuple(np.asarray(part).tobytes() for part in rail): rail for rail in rails}.values()
    )
