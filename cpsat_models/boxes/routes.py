"""Free boxes routed through the gaps of their machines: one circuit, however many machines."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cpsat_models.boxes.network import HOME, Gaps
from cpsat_models.boxes.window import Window
from cpsat_models.model import Expression, Literal, Model, total
from instances.arrays.tables import Flags, Ints


def open_gaps(gaps: Gaps, candidates: Flags, boxes: Ints, times: Ints, window: Window) -> Ints:
    """The gaps that hold these boxes, and as many of the roomiest others in the window."""
    closes = np.where(
        gaps.following == HOME, window.closes, times[gaps.duties.first[gaps.following]]
    )
    usable = candidates & gaps.empty & (times[gaps.opens] <= window.closes)
    others = np.flatnonzero(usable & (closes >= window.opens))
    room = np.minimum(closes, window.closes) - np.maximum(times[gaps.opens], window.opens)
    roomiest = others[np.argsort(-room[others], kind="stable")[: len(boxes) // 2 + 1]]
    return np.union1d(gaps.holding[boxes], roomiest)


class Routes:
    """The circuit runs through each gap's boxes and on to the next gap.

    `gap` carries the number of a box's gap along the arcs, so that a route ends where it should.
    `may_follow` is by position in `boxes`. `end` gives when a box lets its machine go.
    """

    def __init__(
        self,
        model: Model,
        gaps: Gaps,
        chosen: Ints,
        boxes: Ints,
        *,
        window: Window,
        hinted: Ints,
        may_follow: Flags,
        time: Callable[[int], Expression],
        end: Callable[[int], Expression],
        least_after: Ints,
    ) -> None:
        duties = gaps.duties
        self.model, self.gaps, self.chosen, self.boxes = model, gaps, chosen, boxes
        self.window, self.time = window, time
        self.begin = [time(duties.first[box]) - int(duties.before[box]) for box in boxes]
        self.end = [end(box) for box in boxes]
        self.latest_begin = (window.high[duties.first] - duties.before)[boxes]
        self.earliest_end = (window.low[duties.last] + least_after)[boxes]
        holding = np.searchsorted(chosen, gaps.holding[boxes])
        self.gap = [model.integer(0, len(chosen) - 1, number) for number in holding]
        order = np.argsort(hinted[duties.first[boxes]])
        self.hinted = [order[holding[order] == number].tolist() for number in range(len(chosen))]
        self.arcs: list[tuple[int, int, Literal]] = []
        self.legs: list[tuple[Literal, int]] = []

        self._between_boxes(may_follow)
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

    def _between_boxes(self, may_follow: Flags) -> None:
        model, duties, boxes = self.model, self.gaps.duties, self.boxes
        travel = duties.travel(duties.destination[boxes, None], duties.origin[boxes])
        possible = may_follow & (self.earliest_end[:, None] + travel <= self.latest_begin)
        np.fill_diagonal(possible, False)
        taken = {pair for route in self.hinted for pair in pairwise(route)}
        for first, row in enumerate(possible):
            for then in np.flatnonzero(row).tolist():
                seconds = int(travel[first, then])
                arc = self._arc(first, then, seconds, (first, then) in taken)
                model.add(self.begin[then] >= self.end[first] + seconds).only_enforce_if(arc)
                if len(self.chosen) > 1:
                    model.add(self.gap[first] == self.gap[then]).only_enforce_if(arc)

    def _out_of_gap(self, number: int) -> None:
        """The arcs to the first box in a gap."""
        model, gaps, gap = self.model, self.gaps, self.chosen[number]
        travel = gaps.duties.travel(gaps.origin[gap], gaps.duties.origin[self.boxes])
        there = gaps.delay[gap] + travel
        opens, node = self.time(gaps.opens[gap]), len(self.boxes) + number
        in_time = self.window.low[gaps.opens[gap]] + there <= self.latest_begin
        for box in np.flatnonzero(in_time).tolist():
            arc = self._arc(node, box, travel[box], self.hinted[number][:1] == [box])
            model.add(self.begin[box] >= opens + int(there[box])).only_enforce_if(arc)
            model.add(self.gap[box] == number).only_enforce_if(arc)

    def _into_next_gap(self, number: int) -> None:
        """The arcs from the last box in a gap, and the one that leaves it empty."""
        model, gaps, gap, duties = self.model, self.gaps, self.chosen[number], self.gaps.duties
        node, following = len(self.boxes) + (number + 1) % len(self.chosen), gaps.following[gap]
        travel = duties.travel(duties.destination[self.boxes], gaps.destination[gap])
        closes, in_time = None, np.ones(len(self.boxes), dtype=np.bool_)
        if following != HOME:
            event, before = duties.first[following], int(duties.before[following])
            closes = self.time(event) - before
            in_time = self.earliest_end + travel <= self.window.high[event] - before
        for box in np.flatnonzero(in_time).tolist():
            arc = self._arc(box, node, travel[box], self.hinted[number][-1:] == [box])
            model.add(self.gap[box] == number).only_enforce_if(arc)
            if closes is not None:
                model.add(closes >= self.end[box] + int(travel[box])).only_enforce_if(arc)
        if len(self.chosen) > 1:
            arc = self._arc(
                len(self.boxes) + number, node, gaps.travel[gap], not self.hinted[number]
            )
            if closes is not None:
                there = self.time(gaps.opens[gap]) + int(gaps.delay[gap] + gaps.travel[gap])
                model.add(closes >= there).only_enforce_if(arc)
