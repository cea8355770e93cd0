"""The box model: rules B1 to B11 for the free lifts, and the travel of vehicles and yard cranes."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cpsat_models.boxes.routes import Routes, open_gaps
from cpsat_models.model import Expression, Literal, Model, Values, Variable
from cpsat_models.windows import Window
from instances.arrays.lifts import connections, shortest_stays
from instances.arrays.network import Gaps, Lags, Network, lags
from instances.arrays.types import Flags, Ints

ROUTE_PARAMETERS = {
    # With every lift free, the routes' linear relaxation is the bound that ends the search. So all
    # of it is there from the start. Cutting planes cost more than they add to it.
    "add_lp_constraints_lazily": False,
    "cut_level": 0,
    # The older propagator is the quicker one on lags that depend on an arc.
    "new_linear_propagation": False,
}


class BoxModel:
    """The free lifts of a network, moving within a window.

    By cluster, `ahead` says that one surely ends before another starts, and `tied` that B7 surely
    applies too. Where that depends on the crane plan, `tied_if` gives the condition. B10 depends
    on the cranes too, and is left to the caller.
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
        self.lifts, self.free = network.tables.lifts, np.flatnonzero(network.free)
        self.blocks = np.unique(self.lifts.block[self.free]).tolist()
        self.events: dict[int, Variable] = {}
        self.yard_routes: list[Routes] = []
        self.direct = {lift: self._handover_choice(lift) for lift in self.free.tolist()}

        self.crane_cycles()
        self.driving()
        self.handovers()
        self.racks()
        driving = self.vehicles(ahead)
        gantry = self.yard_cranes(tied)
        if self.lifts.strict_order:
            self.yard_order(tied, tied_if)
        if self.lifts.connected.any():
            self.connections()
        prices = network.tables.quay.prices
        self.cost = prices.vehicle_travel * driving + prices.yard_travel * gantry

    def crane_cycles(self) -> None:
        """B1: a cluster's cycles follow its order and do not overlap."""
        self.keep(self.network.crane_cycles())

    def driving(self) -> None:
        """B2: between its two handovers a lift is driven."""
        lifts, trips = self.lifts, self.network.vehicles.duties
        for lift in self.direct:
            handover = self._stay(lift) if lifts.is_load[lift] else lifts.quay_handover
            arrival = self.time(trips.first[lift]) + handover + int(lifts.drive[lift])
            self.model.add(self.time(trips.last[lift]) >= arrival)

    def handovers(self) -> None:
        """B3 and B9: vehicle and yard crane meet, or the lift waits on a rack for one of them."""
        model, network = self.model, self.network
        for lift, direct in self.direct.items():
            put = self.time(network.put_on_rack[lift])
            taken = self.time(network.taken_off_rack[lift])
            model.add(taken >= put)
            model.add(taken <= put).only_enforce_if(direct)
            model.add(taken >= put + int(network.putting[lift])).only_enforce_if(~direct)

    def racks(self) -> None:
        """B4: a block holds no more lifts than it has racks."""
        network, window = self.network, self.window
        leaves = network.times[network.taken_off_rack]
        present = network.on_rack & (leaves + network.taking > window.opens)
        present[self.free] = True
        first, then = network.rack_turns()
        present[then[leaves[first] > window.closes]] = False  # these queue behind another
        for block in self.blocks:
            users = np.flatnonzero(present & (network.rack_block == block)).tolist()
            if 0 < self.lifts.racks[block] < len(users):
                intervals = [self._rack_stay(user) for user in users]
                self.model.add_cumulative(intervals, [1] * len(users), int(self.lifts.racks[block]))

    def vehicles(self, ahead: Flags) -> Expression:
        """B5: each lift is on one vehicle's route, as `trips` says. Returns all the driving."""
        lifts, gaps = self.lifts, self.network.vehicles
        least = np.where(lifts.is_load, lifts.quay_handover, shortest_stays(lifts))
        may_follow = ~self._in_order(self.free, ahead).T
        self.trips = self._routes(
            gaps, gaps.machine >= 0, self.free, may_follow, self.trip_end, least
        )
        kept = lifts.drive.sum() + np.delete(gaps.travel, self.trips.chosen).sum()
        return self.trips.empty_travel + int(kept)

    def yard_cranes(self, tied: Flags) -> Expression:
        """B6: a yard crane takes its lifts in turn. Returns all the yard cranes' travel."""
        gaps, duties = self.network.yard_cranes, self.network.yard_cranes.duties

        def end(lift: int) -> Expression:
            return self.time(duties.last[lift]) + int(duties.after[lift])

        travel: Expression = int(self.lifts.yard_travel.sum() + gaps.travel.sum())
        for block in self.blocks:
            here = self.free[duties.machine[self.free] == block]
            if not len(here):
                continue
            order = self._in_order(here, tied) & self.lifts.strict_order
            may_follow = ~order.T & ~(order @ order)
            routes = self._routes(gaps, gaps.machine == block, here, may_follow, end, duties.after)
            self.model.add_no_overlap(
                self.model.new_fixed_size_interval_var(begin, int(seconds), "")
                for begin, seconds in zip(
                    routes.begin, (duties.before + duties.after)[here], strict=True
                )
            )
            self.yard_routes.append(routes)
            travel += routes.empty_travel - int(gaps.travel[routes.chosen].sum())
        return travel

    def yard_order(self, tied: Flags, tied_if: Callable[[int, int], Literal | None]) -> None:
        """B7: lifts of one crane, or of a precedence pair, pass a yard crane in quay order."""
        network, duties, cluster = self.network, self.network.yard_cranes.duties, self.lifts.cluster
        times = network.times[network.yard_crane]
        inside = (times >= self.window.opens) & (times <= self.window.closes)
        for block in self.blocks:
            here = np.flatnonzero(inside & (duties.machine == block))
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

    def connections(self) -> None:
        """B11: a container that changes ship is stacked before it is fetched."""
        lifts, event = self.lifts, self.network.yard_crane
        discharge, load = connections(self.network.tables.instance).T
        seconds = lifts.yard_trail[discharge] + lifts.yard_lead[load]
        self.keep(lags(event[discharge], event[load], seconds))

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

    def trip_end(self, lift: int) -> Expression:
        """When a lift lets its vehicle go."""
        handover = self.lifts.quay_handover if self.lifts.is_load[lift] else self._stay(lift)
        return self.time(self.network.vehicles.duties.last[lift]) + handover

    def vehicle(self, values: Values) -> Ints:
        """Each lift's vehicle in a solution."""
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

    def _handover_choice(self, lift: int) -> Literal:
        """Whether the lift is handed over directly. By B9, a staged one never is."""
        if self.lifts.staged[lift]:
            return ~self.model.always
        has_racks = self.lifts.racks[self.lifts.block[lift]] > 0
        return self.model.flag(self.network.direct[lift]) if has_racks else self.model.always

    def _stay(self, lift: int) -> Expression:
        """How long the lift's vehicle takes for its handover at the block."""
        racked, direct = self.lifts.rack_handover, int(self.lifts.yard_handover[lift])
        return racked + (direct - racked) * self.direct[lift]

    def _rack_stay(self, user: int) -> Expression:
        """A lift's or a hold's time on a rack. One that leaves after the window stays for good."""
        model, network = self.model, self.network
        forever = int(self.window.high.max() + network.taking.max())
        put, taken = self.time(network.put_on_rack[user]), network.taken_off_rack[user]
        late = network.times[taken] > self.window.closes
        end = forever if late else self.time(taken) + int(network.taking[user])
        racked = ~self.direct[user] if user in self.direct else model.always
        return model.new_optional_interval_var(
            put, model.equal_to(end - put, 0, forever), end, racked, ""
        )

    def _in_order(self, lifts: Ints, clusters: Flags) -> Flags:
        """[a, b]: a comes before b in their cluster, or its cluster before b's."""
        cluster = self.lifts.cluster[lifts]
        within = (cluster[:, None] == cluster) & (lifts[:, None] < lifts)
        return within | clusters[np.ix_(cluster, cluster)]

    def _routes(
        self,
        gaps: Gaps,
        candidates: Flags,
        lifts: Ints,
        may_follow: Flags,
        end: Callable[[int], Expression],
        least_after: Ints,
    ) -> Routes:
        times, chosen = self.network.times, np.flatnonzero(candidates)
        if not self.network.free.all():
            chosen = open_gaps(gaps, candidates, lifts, times, self.window)
        return Routes(
            self.model,
            gaps,
            chosen,
            lifts,
            window=self.window,
            hinted=times,
            may_follow=may_follow,
            time=self.time,
            end=end,
            least_after=least_after,
        )
