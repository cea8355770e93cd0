"""The box model: rules B1 to B7 for the free boxes, and the travel of vehicles and yard cranes."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cpsat_models.boxes.network import Gaps, Lags, Network
from cpsat_models.boxes.routes import Routes, open_gaps
from cpsat_models.boxes.window import Window
from cpsat_models.model import Expression, Literal, Model, Values, Variable
from instances.arrays.tables import Flags, Ints
from instances.arrays.workloads import shortest_stays


class BoxModel:
    """The free boxes of a network, moving within a window.

    By cluster, `ahead` says that one surely ends before another starts, and `tied` that B7 surely
    applies too. Where that depends on the crane plan, `tied_if` gives the condition.
    """

    def __init__(
        self,
        model: Model,
        network: Network,
        window: Window,
        *,
        ahead: Flags,
        tied: Flags,
        tied_if: Callable[[int, int], Literal | None] = lambda first, then: None,
    ) -> None:
        self.model, self.network, self.window = model, network, window
        self.boxes, self.free = network.tables.boxes, np.flatnonzero(network.free)
        self.blocks = np.unique(self.boxes.block[self.free]).tolist()
        self.events: dict[int, Variable] = {}
        self.direct = {box: self._handover_choice(box) for box in self.free.tolist()}

        self.crane_cycles()
        self.driving()
        self.handovers()
        self.racks()
        self.trips, driving = self.vehicles(ahead)
        gantry = self.yard_cranes(tied)
        if self.boxes.strict_order:
            self.yard_order(tied, tied_if)
        prices = network.tables.quay.prices
        self.cost = prices.vehicle_travel * driving + prices.yard_travel * gantry

    def crane_cycles(self) -> None:
        """B1: a cluster's cycles follow its order and do not overlap."""
        self.keep(self.network.crane_cycles())

    def driving(self) -> None:
        """B2: between its two handovers a box is driven."""
        boxes, trips = self.boxes, self.network.vehicles.duties
        for box in self.direct:
            handover = self._stay(box) if boxes.is_load[box] else boxes.quay_grab
            arrival = self.time(trips.first[box]) + handover + int(boxes.drive[box])
            self.model.add(self.time(trips.last[box]) >= arrival)

    def handovers(self) -> None:
        """B3: vehicle and yard crane meet, or one leaves the box on a rack for the other."""
        model, network = self.model, self.network
        for box, direct in self.direct.items():
            put, taken = self.time(network.put_on_rack[box]), self.time(network.taken_off_rack[box])
            model.add(taken >= put)
            model.add(taken <= put).only_enforce_if(direct)
            model.add(taken >= put + int(network.putting[box])).only_enforce_if(~direct)

    def racks(self) -> None:
        """B4: a block holds no more boxes than it has racks."""
        network, window = self.network, self.window
        leaves = network.times[network.taken_off_rack]
        present = network.free | (~network.direct & (leaves + network.taking > window.opens))
        first, then = network.rack_turns()
        present[then[leaves[first] > window.closes]] = False  # these queue behind another
        for block in self.blocks:
            stays = np.flatnonzero(present & (self.boxes.block == block)).tolist()
            if 0 < self.boxes.racks[block] < len(stays):
                intervals = [self._rack_stay(box) for box in stays]
                self.model.add_cumulative(intervals, [1] * len(stays), int(self.boxes.racks[block]))

    def vehicles(self, ahead: Flags) -> tuple[Routes, Expression]:
        """B5: each box is on one vehicle's route. Also returns all the driving."""
        boxes, gaps = self.boxes, self.network.vehicles

        def end(box: int) -> Expression:
            handover = boxes.quay_grab if boxes.is_load[box] else self._stay(box)
            return self.time(gaps.duties.last[box]) + handover

        least = np.where(boxes.is_load, boxes.quay_grab, shortest_stays(boxes))
        may_follow = ~self._in_order(self.free, ahead).T
        routes = self._routes(gaps, gaps.machine >= 0, self.free, may_follow, end, least)
        kept = boxes.drive.sum() + np.delete(gaps.travel, routes.chosen).sum()
        return routes, routes.empty_travel + int(kept)

    def yard_cranes(self, tied: Flags) -> Expression:
        """B6: a yard crane takes its boxes in turn. Returns all the yard cranes' travel."""
        gaps, duties = self.network.yard_cranes, self.network.yard_cranes.duties

        def end(box: int) -> Expression:
            return self.time(duties.last[box]) + int(duties.after[box])

        travel: Expression = int(self.boxes.carry.sum() + gaps.travel.sum())
        for block in self.blocks:
            here = self.free[self.boxes.block[self.free] == block]
            order = self._in_order(here, tied) & self.boxes.strict_order
            may_follow = ~order.T & ~(order @ order)
            routes = self._routes(gaps, gaps.machine == block, here, may_follow, end, duties.after)
            self.model.add_no_overlap(
                self.model.new_fixed_size_interval_var(begin, int(seconds), "")
                for begin, seconds in zip(
                    routes.begin, (duties.before + duties.after)[here], strict=True
                )
            )
            travel += routes.empty_travel - int(gaps.travel[routes.chosen].sum())
        return travel

    def yard_order(self, tied: Flags, tied_if: Callable[[int, int], Literal | None]) -> None:
        """B7: boxes of one crane, or of a precedence pair, pass a yard crane in quay order."""
        network, duties, cluster = self.network, self.network.yard_cranes.duties, self.boxes.cluster
        times = network.times[network.yard_crane]
        inside = (times >= self.window.opens) & (times <= self.window.closes)
        for block in self.blocks:
            here = np.flatnonzero(inside & (self.boxes.block == block))
            order = self._in_order(here, tied)
            for (one, first), (other, then) in permutations(enumerate(here.tolist()), 2):
                if order[other, one] or not (network.free[first] or network.free[then]):
                    continue
                applies = (
                    self.model.always
                    if order[one, other]
                    else tied_if(cluster[first], cluster[then])
                )
                if applies is not None:
                    done = self.time(duties.last[first]) + int(
                        duties.after[first] + duties.before[then]
                    )
                    self.model.add(self.time(duties.first[then]) >= done).only_enforce_if(applies)

    def keep(self, links: Lags) -> None:
        """Keep those of these lags that end within the window."""
        times = self.network.times[links[1]]
        inside = (times >= self.window.opens) & (times <= self.window.closes)
        for earlier, later, seconds in links[:, inside].T.tolist():
            self.model.add(self.time(later) >= self.time(earlier) + seconds)

    def time(self, event: int) -> Expression:
        """When an event happens."""
        if event not in self.events:
            low, high = self.window.low[event], self.window.high[event]
            if low == high:
                return int(low)
            self.events[int(event)] = self.model.integer(low, high, self.network.times[event])
        return self.events[event]

    def vehicle(self, values: Values) -> Ints:
        """Each box's vehicle in a solution."""
        vehicle, gaps = self.network.timetable.vehicle.copy(), self.network.vehicles
        vehicle[self.free] = gaps.machine[
            self.trips.chosen[[values[g.index] for g in self.trips.gap]]
        ]
        return vehicle

    def times(self, values: Values) -> Ints:
        """Each event's time in a solution; 0 for those that only follow."""
        window, hinted = self.window, self.network.times
        times = np.where(
            hinted > window.closes, 0, np.where(window.low == window.high, window.low, hinted)
        )
        times[list(self.events)] = [values[variable.index] for variable in self.events.values()]
        return times

    def _handover_choice(self, box: int) -> Literal:
        has_racks = self.boxes.racks[self.boxes.block[box]] > 0
        return self.model.flag(self.network.direct[box]) if has_racks else self.model.always

    def _stay(self, box: int) -> Expression:
        lift_time = self.boxes.lift_time
        return lift_time + (self.boxes.yard_grab - lift_time) * self.direct[box]

    def _rack_stay(self, box: int) -> Expression:
        """A box that leaves its rack after the window holds it for good."""
        model, network = self.model, self.network
        forever = int(self.window.high.max() + network.taking.max())
        put, taken = self.time(network.put_on_rack[box]), network.taken_off_rack[box]
        late = network.times[taken] > self.window.closes
        end = forever if late else self.time(taken) + int(network.taking[box])
        racked = ~self.direct[box] if box in self.direct else model.always
        return model.new_optional_interval_var(
            put, model.equal_to(end - put, 0, forever), end, racked, ""
        )

    def _in_order(self, boxes: Ints, clusters: Flags) -> Flags:
        """[a, b]: a comes before b in their cluster, or its cluster before b's."""
        cluster = self.boxes.cluster[boxes]
        within = (cluster[:, None] == cluster) & (boxes[:, None] < boxes)
        return within | clusters[np.ix_(cluster, cluster)]

    def _routes(
        self,
        gaps: Gaps,
        candidates: Flags,
        boxes: Ints,
        may_follow: Flags,
        end: Callable[[int], Expression],
        least_after: Ints,
    ) -> Routes:
        times, chosen = self.network.times, np.flatnonzero(candidates)
        if not self.network.free.all():
            chosen = open_gaps(gaps, candidates, boxes, times, self.window)
        return Routes(
            self.model,
            gaps,
            chosen,
            boxes,
            window=self.window,
            hinted=times,
            may_follow=may_follow,
            time=self.time,
            end=end,
            least_after=least_after,
        )
