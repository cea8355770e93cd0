"""Free lifts routed through the gaps of their machines: one circuit, however many machines."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cpsat_models.model import Expression, Literal, Model, total
from cpsat_models.windows import Window
from instances.arrays.network import NO_LIFT, Gaps
from instances.arrays.types import Flags, Ints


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
    """The circuit runs through each gap's lifts and on to the next gap.

    `gap` carries the number of a lift's gap along the arcs, so that a route ends where it should.
    `may_follow` is by position in `lifts`. `end` gives when a lift lets its machine go.
    `between` has the arc from one lift to the next, by their numbers in the call.
    """

    def __init__(
        self,
        model: Model,
        gaps: Gaps,
        chosen: Ints,
        lifts: Ints,
        *,
        window: Window,
        hinted: Ints,
        may_follow: Flags,
        time: Callable[[int], Expression],
        end: Callable[[int], Expression],
        least_after: Ints,
    ) -> None:
        duties = gaps.duties
        self.model, self.gaps, self.chosen, self.lifts = model, gaps, chosen, lifts
        self.window, self.time = window, time
        self.begin = [time(duties.first[lift]) - int(duties.before[lift]) for lift in lifts]
        self.end = [end(lift) for lift in lifts]
        self.latest_begin = (window.high[duties.first] - duties.before)[lifts]
        self.earliest_end = (window.low[duties.last] + least_after)[lifts]
        holding = np.searchsorted(chosen, gaps.holding[lifts])
        self.gap = [model.integer(0, len(chosen) - 1, number) for number in holding]
        order = np.argsort(hinted[duties.first[lifts]])
        self.hinted = [order[holding[order] == number].tolist() for number in range(len(chosen))]
        self.arcs: list[tuple[int, int, Literal]] = []
        self.between: dict[tuple[int, int], Literal] = {}
        self.legs: list[tuple[Literal, int]] = []

        self._between_lifts(may_follow)
        for number in range(len(chosen)):
            self._out_of_gap(number)
            self._into_next_gap(number)
        model.add_circuit(self.arcs)
        self.empty_travel = total(self.legs)

    def _arc(self, tail: int, head: int, seconds: int, hinted: bool) -> Literal:
        arc = self.model.flag(hinted)
        self.arcs.append((tail, head, arc))
        self.legs.append((arc, seconds))
        return arc

    def _between_lifts(self, may_follow: Flags) -> None:
        model, duties, lifts = self.model, self.gaps.duties, self.lifts
        travel = duties.travel(duties.destination[lifts, None], duties.origin[lifts])
        possible = may_follow & (self.earliest_end[:, None] + travel <= self.latest_begin)
        np.fill_diagonal(possible, False)
        taken = {pair for route in self.hinted for pair in pairwise(route)}
        for first, row in enumerate(possible):
            for then in np.flatnonzero(row).tolist():
                seconds = int(travel[first, then])
                arc = self._arc(first, then, seconds, (first, then) in taken)
                self.between[int(lifts[first]), int(lifts[then])] = arc
                model.add(self.begin[then] >= self.end[first] + seconds).only_enforce_if(arc)
                if len(self.chosen) > 1:
                    model.add(self.gap[first] == self.gap[then]).only_enforce_if(arc)

    def _out_of_gap(self, number: int) -> None:
        """The arcs to the first lift in a gap."""
        model, gaps, gap = self.model, self.gaps, self.chosen[number]
        travel = gaps.duties.travel(gaps.origin[gap], gaps.duties.origin[self.lifts])
        there = gaps.delay[gap] + travel
        opens, node = self.time(gaps.opens[gap]), len(self.lifts) + number
        in_time = self.window.low[gaps.opens[gap]] + there <= self.latest_begin
        for lift in np.flatnonzero(in_time).tolist():
            arc = self._arc(node, lift, travel[lift], self.hinted[number][:1] == [lift])
            model.add(self.begin[lift] >= opens + int(there[lift])).only_enforce_if(arc)
            model.add(self.gap[lift] == number).only_enforce_if(arc)

    def _into_next_gap(self, number: int) -> None:
        """The arcs from the last lift in a gap, and the one that leaves it empty."""
        model, gaps, gap, duties = self.model, self.gaps, self.chosen[number], self.gaps.duties
        node, following = len(self.lifts) + (number + 1) % len(self.chosen), gaps.following[gap]
        travel = duties.travel(duties.destination[self.lifts], gaps.destination[gap])
        closes, in_time = None, np.ones(len(self.lifts), dtype=np.bool_)
        if following != NO_LIFT:
            event, before = duties.first[following], int(duties.before[following])
            closes = self.time(event) - before
            in_time = self.earliest_end + travel <= self.window.high[event] - before
        for lift in np.flatnonzero(in_time).tolist():
            arc = self._arc(lift, node, travel[lift], self.hinted[number][-1:] == [lift])
            model.add(self.gap[lift] == number).only_enforce_if(arc)
            if closes is not None:
                model.add(closes >= self.end[lift] + int(travel[lift])).only_enforce_if(arc)
        if len(self.chosen) > 1:
            arc = self._arc(
                len(self.lifts) + number, node, gaps.travel[gap], not self.hinted[number]
            )
            if closes is not None:
                there = self.time(gaps.opens[gap]) + int(gaps.delay[gap] + gaps.travel[gap])
                model.add(closes >= there).only_enforce_if(arc)
