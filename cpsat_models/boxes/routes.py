"""Free lifts routed through the gaps of their machines: one circuit, however many machines."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cpsat_models.ids import Ids
from cpsat_models.model import Expression, Literal, Model, total
from cpsat_models.windows import Window
from instances.arrays.network import NO_LIFT, Gaps
from instances.arrays.types import Flags, Ints


class Times(NamedTuple):
    """The events of a model."""

    of: Callable[[int], Expression]  # when an event happens
    hinted: Ints  # [event]
    window: Window


class Machines(NamedTuple):
    """The machines that share a circuit: the whole fleet, or one yard crane."""

    name: str
    ids: list[str]  # [machine]
    gaps: Gaps
    candidates: Flags  # [gap] whether it is one of these machines'
    end: Callable[[int], Expression]  # when a lift lets its machine go
    least_after: Ints  # [lift] the least seconds from its last event until then


def open_gaps(gaps: Gaps, candidates: Flags, lifts: Ints, times: Ints, window: Window) -> Ints:
    """The gaps that hold these lifts, and as many of the roomiest others in the window."""
    closes = np.where(
        gaps.following == NO_LIFT, window.closes, times[gaps.duties.first[gaps.following]]
    )
    usable = candidates & gaps.empty & (times[gaps.opens] <= window.closes)
    others = np.flatnonzero(usable & (closes >= window.opens))
    room = np.minimum(closes, window.closes) - np.maximum(times[gaps.opens], window.opens)
    roomiest = others[np.argsort(-room[others], kind="stable")[: len(lifts) // 2 + 1]]
    return np.union1d(gaps.holding[lifts], roomiest)


class Routes:
    """The circuit runs through the lifts in each of the `chosen` gaps, and on to the next gap.

    With every lift free, a gap is the whole of a machine's time. The circuit's nodes are the
    lifts, by their position in `lifts`, and then the gaps. `may_follow` is by position too.

    A lift that is `optional` is on the circuit only if its literal is true. One that has several
    `destinations` leaves its machine at the place whose literal is true.

    `gap` carries the number of a lift's gap along the arcs, so that a route ends where it should.
    `between` has the arc from one lift to the next, by their numbers in the call.
    """

    def __init__(
        self,
        model: Model,
        ids: Ids,
        times: Times,
        machines: Machines,
        chosen: Ints,
        lifts: Ints,
        *,
        may_follow: Flags,
        optional: Mapping[int, Literal],
        destinations: Mapping[int, dict[int, Literal]],
    ) -> None:
        gaps, duties, numbers = machines.gaps, machines.gaps.duties, lifts.tolist()
        self.model, self.ids, self.name, self.gaps = model, ids, machines.name, gaps
        self.chosen, self.lifts, self.time, self.window = chosen, lifts, times.of, times.window
        self.nodes = [ids.lift[lift] for lift in numbers]
        self.nodes += [machines.ids[machine] for machine in gaps.machine[chosen]]
        self.optional = {n: optional[lift] for n, lift in enumerate(numbers) if lift in optional}
        self.destinations = {n: destinations[i] for n, i in enumerate(numbers) if i in destinations}
        self.begin = [self.time(duties.first[lift]) - int(duties.before[lift]) for lift in numbers]
        self.end = [machines.end(lift) for lift in numbers]
        self.latest_begin = (self.window.high[duties.first] - duties.before)[lifts]
        self.earliest_end = (self.window.low[duties.last] + machines.least_after)[lifts]

        present = np.isin(gaps.holding[lifts], chosen)  # in the hint
        holding = np.searchsorted(chosen, gaps.holding[lifts]) * present
        order = np.argsort(times.hinted[duties.first[lifts]])
        order = order[present[order]]
        self.hinted = [order[holding[order] == number].tolist() for number in range(len(chosen))]
        self.gap = [
            model.integer(0, len(chosen) - 1, number, f"{self.name}[{node}]")
            for node, number in zip(self.nodes, holding, strict=False)
        ]
        self.arcs = [(node, node, ~there) for node, there in self.optional.items()]
        self.between: dict[tuple[int, int], Literal] = {}
        self.legs: list[tuple[Literal, int]] = []
        self._bound_for: dict[int, dict[int, list[Literal]]] = {n: {} for n in self.destinations}

        self.between_lifts(may_follow)
        for number in range(len(chosen)):
            self.out_of_gap(number)
            self.into_next_gap(number)
            self.empty_gap(number)
        model.add_circuit(self.arcs)
        for node in self.destinations:
            self.detours(node)
        self.empty_travel = total(self.legs)

    def between_lifts(self, may_follow: Flags) -> None:
        """The arcs from one lift to the next on a machine."""
        model, origins = self.model, self.gaps.duties.origin[self.lifts]
        travel = self._least_travel(origins)
        possible = may_follow & (self.earliest_end[:, None] + travel <= self.latest_begin)
        np.fill_diagonal(possible, False)
        taken = {pair for route in self.hinted for pair in pairwise(route)}
        for first, row in enumerate(possible):
            for then in np.flatnonzero(row).tolist():
                seconds = int(travel[first, then])
                name = self._name("next", first, then)
                arc = self._arc(first, then, seconds, (first, then) in taken, name)
                self.between[int(self.lifts[first]), int(self.lifts[then])] = arc
                arrival = self._arrival(first, arc, origins[then], seconds)
                model.add(self.begin[then] >= arrival).only_enforce_if(arc)
                if len(self.chosen) > 1:
                    model.add(self.gap[first] == self.gap[then]).only_enforce_if(arc)

    def out_of_gap(self, number: int) -> None:
        """The arcs to the first lift in a gap."""
        model, gaps, gap = self.model, self.gaps, self.chosen[number]
        travel = gaps.duties.travel(gaps.origin[gap], gaps.duties.origin[self.lifts])
        there = gaps.delay[gap] + travel
        opens, node = self.time(gaps.opens[gap]), len(self.lifts) + number
        in_time = self.window.low[gaps.opens[gap]] + there <= self.latest_begin
        for lift in np.flatnonzero(in_time).tolist():
            hint = self.hinted[number][:1] == [lift]
            arc = self._arc(node, lift, travel[lift], hint, self._name("first", node, lift))
            model.add(self.begin[lift] >= opens + int(there[lift])).only_enforce_if(arc)
            model.add(self.gap[lift] == number).only_enforce_if(arc)

    def into_next_gap(self, number: int) -> None:
        """The arcs from the last lift in a gap."""
        model, place = self.model, self.gaps.destination[self.chosen[number]]
        travel, (closes, latest) = self._least_travel(place)[:, 0], self._closing(number)
        for lift in np.flatnonzero(self.earliest_end + travel <= latest).tolist():
            hint = self.hinted[number][-1:] == [lift]
            name = self._name("last", len(self.lifts) + number, lift)
            arc = self._arc(lift, self._node_after(number), travel[lift], hint, name)
            model.add(self.gap[lift] == number).only_enforce_if(arc)
            arrival = self._arrival(lift, arc, place, int(travel[lift]))
            if closes is not None:
                model.add(closes >= arrival).only_enforce_if(arc)

    def empty_gap(self, number: int) -> None:
        """The arc that leaves a gap empty, if its lifts can all be elsewhere."""
        if len(self.chosen) == 1 and len(self.optional) < len(self.lifts):
            return
        model, gaps, gap, node = (
            self.model,
            self.gaps,
            self.chosen[number],
            len(self.lifts) + number,
        )
        hint, name = not self.hinted[number], self._name("unused", node)
        arc = self._arc(node, self._node_after(number), gaps.travel[gap], hint, name)
        if len(self.chosen) == 1:
            model.add_bool_and(~there for there in self.optional.values()).only_enforce_if(arc)
        if (closes := self._closing(number)[0]) is not None:
            there = self.time(gaps.opens[gap]) + int(gaps.delay[gap] + gaps.travel[gap])
            model.add(closes >= there).only_enforce_if(arc)

    def detours(self, node: int) -> None:
        """Price the empty leg after a lift with several destinations, beyond the least it can be.

        Of the legs from each destination to each next place, the one that is driven is true.
        """
        model, ids, starts = self.model, self.ids.place, self.destinations[node]
        leaving: dict[int, list[Literal]] = {start: [] for start in starts}
        for place, arcs in self._bound_for[node].items():
            goes_there, beyond = model.hinted(sum(arcs)), self._beyond_least(node, place)
            for start, chosen in starts.items():
                name = f"empty_leg[{self.nodes[node]},{ids[start]},{ids[place]}]"
                leaving[start].append(model.flag(goes_there and model.hinted(chosen), name))
                self.legs.append((leaving[start][-1], beyond[start]))
            model.add(sum(legs[-1] for legs in leaving.values()) == sum(arcs))
        for start, chosen in starts.items():
            model.add(sum(leaving[start]) == chosen)

    def _name(self, kind: str, *nodes: int) -> str:
        return f"{self.name}_{kind}[{','.join([self.nodes[node] for node in nodes])}]"

    def _arc(self, tail: int, head: int, seconds: int, hinted: bool, name: str) -> Literal:
        arc = self.model.flag(hinted, name)
        self.arcs.append((tail, head, arc))
        self.legs.append((arc, seconds))
        return arc

    def _node_after(self, number: int) -> int:
        return len(self.lifts) + (number + 1) % len(self.chosen)

    def _closing(self, number: int) -> tuple[Expression | None, float]:
        """When a gap closes, if it does, and the latest that this can be."""
        duties, following = self.gaps.duties, self.gaps.following[self.chosen[number]]
        if following == NO_LIFT:
            return None, np.inf
        event, before = duties.first[following], int(duties.before[following])
        return self.time(event) - before, self.window.high[event] - before

    def _least_travel(self, places: Any) -> Ints:
        """[lift, place]: the empty leg from the nearest of a lift's destinations."""
        duties = self.gaps.duties
        travel = duties.travel(duties.destination[self.lifts, None], places)
        for node, starts in self.destinations.items():
            travel[node] = duties.travel(np.array(list(starts))[:, None], places).min(axis=0)
        return travel

    def _beyond_least(self, node: int, place: int) -> dict[int, int]:
        """For each of a lift's destinations, how much longer the leg is than from the nearest."""
        starts = list(self.destinations[node])
        seconds = self.gaps.duties.travel(starts, place)
        return dict(zip(starts, (seconds - seconds.min()).tolist(), strict=True))

    def _arrival(self, node: int, arc: Literal, place: Any, least: int) -> Expression:
        """When the machine reaches a place, if it leaves a lift by this arc."""
        if node not in self.destinations:
            return self.end[node] + least
        self._bound_for[node].setdefault(int(place), []).append(arc)
        beyond, starts = self._beyond_least(node, place), self.destinations[node]
        return self.end[node] + least + total((starts[s], beyond[s]) for s in starts)
