"""The box model: rules B1 to B13 for the free lifts, and the travel of vehicles and yard cranes."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cpsat_models.boxes.racks import RackStay, share_racks
from cpsat_models.boxes.routes import Machines, Routes, Times, open_gaps
from cpsat_models.cranes.cost import priced
from cpsat_models.ids import ids_of
from cpsat_models.model import Expression, Literal, Model, Values, Variable, total
from cpsat_models.windows import Window, at_every_block
from instances.arrays.lifts import connections, shortest_stays
from instances.arrays.network import Lags, Network, lags
from instances.arrays.types import NEVER, Flags, Ints

EVENTS = "quay", "vehicle_yard", "yard_crane"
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
    applies too. Where that depends on the crane plan, `tied_if` gives the condition. B10 and S1
    depend on the cranes too, and are left to the caller. Lifts can choose blocks only if all are
    free.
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
        tables = network.tables
        self.model, self.network, self.window, self.ids = model, network, window, ids_of(tables)
        self.lifts, self.choices = tables.lifts, tables.choices
        self.free = np.flatnonzero(network.free)
        self.blocks = np.flatnonzero(self.choices.open_blocks[self.free].any(axis=0)).tolist()
        self.events: dict[int, Variable] = {}
        self.in_block = {lift: self.choice_of_block(lift) for lift in self.free.tolist()}
        self.zoned = {lift: blocks for lift, blocks in self.in_block.items() if len(blocks) > 1}
        self.direct = {lift: self.choice_of_handover(lift) for lift in self.in_block}

        self.crane_cycles()
        self.loaded_drives = [self.driving(lift) for lift in self.in_block]
        self.handovers()
        self.racks()
        self.trips = self.vehicles(ahead)
        self.yard_routes = [
            self.yard_crane(block, here, tied)
            for block in self.blocks
            if len(here := self._stacked_in(block, network.free))
        ]
        if self.lifts.strict_order:
            self.yard_order(tied, tied_if)
        if self.lifts.connected.any():
            self.connections()
        self.room()
        self.measures = {"vehicle_travel": self.vehicle_travel(), "yard_travel": self.yard_travel()}
        self.cost = priced(tables.quay.prices, self.measures)

    def choice_of_block(self, lift: int) -> dict[int, Literal]:
        """B12: a discharge goes to its own block, or to one of its zone."""
        model, ids, hinted = self.model, self.ids, int(self.lifts.block[lift])
        blocks = np.flatnonzero(self.choices.open_blocks[lift]).tolist()
        if len(blocks) == 1:
            return {hinted: model.always}
        choice = {
            block: model.flag(block == hinted, f"in_block[{ids.lift[lift]},{ids.place[block]}]")
            for block in blocks
        }
        model.add_exactly_one(choice.values())
        return choice

    def choice_of_handover(self, lift: int) -> Literal:
        """B3 and B9: a handover is direct where there is no rack, and never for a staged lift."""
        model, blocks = self.model, self.in_block[lift]
        without_racks = [there for block, there in blocks.items() if not self.lifts.racks[block]]
        if self.lifts.staged[lift]:
            return model.never
        if len(without_racks) == len(blocks):
            return model.always
        direct = model.flag(self.network.direct[lift], f"direct[{self.ids.lift[lift]}]")
        for there in without_racks:
            model.add_implication(there, direct)
        return direct

    def crane_cycles(self) -> None:
        """B1: a cluster's cycles follow its order and do not overlap."""
        self.keep(self.network.crane_cycles())

    def driving(self, lift: int) -> Expression:
        """B2: between its two handovers a lift is driven. Returns the seconds that this takes."""
        lifts, trips = self.lifts, self.network.vehicles.duties
        drive: Expression = int(lifts.drive[lift])
        if blocks := self.zoned.get(lift):
            seconds = self.choices.loaded_drive[lifts.origin[lift], list(blocks)]
            least = int(seconds.min())
            drive = least + total(zip(blocks.values(), seconds - least, strict=True))
        handover = self._stay(lift) if lifts.is_load[lift] else lifts.quay_handover
        arrival = self.time(trips.first[lift]) + handover + drive
        self.model.add(self.time(trips.last[lift]) >= arrival)
        return drive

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
        forever = int(window.high.max() + network.taking.max())
        for block in self.blocks:
            here = np.append(self.choices.open_blocks[:, block], self.lifts.held_block == block)
            users = np.flatnonzero(present & here).tolist()
            if 0 < (racks := int(self.lifts.racks[block])) < len(users):
                stays = [self._rack_stay(user, block, forever) for user in users]
                share_racks(self.model, stays, racks, self.ids.place[block], window, forever)

    def vehicles(self, ahead: Flags) -> Routes:
        """B5: each lift is on one vehicle's route, with an empty drive from the one before."""
        lifts, gaps = self.lifts, self.network.vehicles
        stays = np.min(list(map(shortest_stays, at_every_block(self.network.tables))), axis=0)
        least = np.where(lifts.is_load, lifts.quay_handover, stays)
        fleet = Machines(
            "vehicle", self.ids.vehicle, gaps, gaps.machine >= 0, self._trip_end, least
        )
        may_follow = ~self._in_order(self.free, ahead).T
        return self._routes(fleet, self.free, may_follow, optional={}, destinations=self.zoned)

    def yard_crane(self, block: int, lifts: Ints, tied: Flags) -> Routes:
        """B6: a yard crane takes its lifts in turn. Those that may go elsewhere are optional."""
        gaps, duties, ids = self.network.yard_cranes, self.network.yard_cranes.duties, self.ids
        name = f"yard_{ids.place[block]}"
        crane = Machines(name, ids.place, gaps, gaps.machine == block, self._move_end, duties.after)
        optional = {lift: blocks[block] for lift, blocks in self.zoned.items() if block in blocks}
        order = self._in_order(lifts, tied) & self.lifts.strict_order
        surely_here = ~np.isin(lifts, list(optional))
        may_follow = ~order.T & ~(order[:, surely_here] @ order[surely_here])
        routes = self._routes(crane, lifts, may_follow, optional=optional, destinations={})
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(
                begin,
                int(duties.before[lift] + duties.after[lift]),
                self.in_block[lift][block],
                f"{name}_move[{ids.lift[lift]}]",
            )
            for lift, begin in zip(lifts.tolist(), routes.begin, strict=True)
        )
        return routes

    def yard_order(self, tied: Flags, tied_if: Callable[[int, int], Literal | None]) -> None:
        """B7: lifts of one crane, or of a precedence pair, pass a yard crane in quay order."""
        model, network, cluster = self.model, self.network, self.lifts.cluster
        inside = self._within_window(network.yard_crane)
        for block in self.blocks:
            here = self._stacked_in(block, inside)
            order = self._in_order(here, tied)
            for (one, first), (other, then) in permutations(enumerate(here.tolist()), 2):
                if order[other, one] or not (network.free[first] or network.free[then]):
                    continue
                sure = order[one, other]
                applies = model.always if sure else tied_if(cluster[first], cluster[then])
                if applies is not None:
                    both = [self.zoned[lift][block] for lift in (first, then) if lift in self.zoned]
                    begins = self.time(network.yard_crane[then]) - int(self.lifts.yard_lead[then])
                    model.add(begins >= self._move_end(first)).only_enforce_if(applies, *both)

    def connections(self) -> None:
        """B11: a container that changes ship is stacked before it is fetched."""
        lifts, event = self.lifts, self.network.yard_crane
        discharge, load = connections(self.network.tables.instance).T
        seconds = lifts.yard_trail[discharge] + lifts.yard_lead[load]
        self.keep(lags(event[discharge], event[load], seconds))

    def room(self) -> None:
        """B13: no block takes more discharged boxes than it has room for."""
        boxes, room = self.choices.discharged, self.choices.room
        for block in np.flatnonzero(room < NEVER).tolist() if self.zoned else ():
            given = boxes[(self.lifts.block == block) & ~self.choices.zoned].sum()
            chosen = total((b[block], boxes[lift]) for lift, b in self.zoned.items() if block in b)
            self.model.add(chosen <= int(room[block] - given))

    def vehicle_travel(self) -> Expression:
        """All driving, loaded and empty."""
        kept_legs = np.delete(self.network.vehicles.travel, self.trips.chosen)
        kept = self.lifts.drive[~self.network.free].sum() + kept_legs.sum()
        return sum(self.loaded_drives) + self.trips.empty_travel + int(kept)

    def yard_travel(self) -> Expression:
        """All the yard cranes' travel, loaded and empty."""
        legs = self.network.yard_cranes.travel
        changes = (r.empty_travel - int(legs[r.chosen].sum()) for r in self.yard_routes)
        return int(self.lifts.yard_travel.sum() + legs.sum()) + sum(changes)

    def keep(self, links: Lags) -> None:
        """Keep those of these lags that end within the window."""
        for earlier, later, seconds in links[:, self._within_window(links[1])].T.tolist():
            self.model.add(self.time(later) >= self.time(earlier) + seconds)

    def time(self, event: int) -> Expression:
        """When an event happens."""
        if event not in self.events:
            low, high = self.window.low[event], self.window.high[event]
            if low == high:
                return int(low)
            kind, lift = divmod(int(event), len(self.ids.lift))
            name = f"{EVENTS[kind]}[{self.ids.lift[lift]}]"
            self.events[int(event)] = self.model.integer(low, high, self.network.times[event], name)
        return self.events[event]

    def vehicle(self, values: Values) -> Ints:
        """Each lift's vehicle in a solution."""
        vehicle, gaps = self.network.timetable.vehicle.copy(), self.network.vehicles
        numbers = [values[gap.index] for gap in self.trips.gap]
        vehicle[self.free] = gaps.machine[self.trips.chosen[numbers]]
        return vehicle

    def block(self, values: Values) -> Ints:
        """Each lift's block in a solution."""
        block = self.lifts.block.copy()
        for lift, blocks in self.zoned.items():
            block[lift] = next(number for number, there in blocks.items() if values[there.index])
        return block

    def times(self, values: Values) -> Ints:
        """Each event's time in a solution; 0 for those that only follow."""
        window, hinted = self.window, self.network.times
        times = np.where(
            hinted > window.closes, 0, np.where(window.low == window.high, window.low, hinted)
        )
        times[list(self.events)] = [values[variable.index] for variable in self.events.values()]
        return times

    def _within_window(self, events: Ints) -> Flags:
        times = self.network.times[events]
        return (times >= self.window.opens) & (times <= self.window.closes)

    def _stacked_in(self, block: int, among: Flags) -> Ints:
        """Those of these lifts that a block's yard crane may have to move."""
        return np.flatnonzero(among & self.choices.open_blocks[:, block] & ~self.lifts.staged)

    def _stay(self, lift: int) -> Expression:
        """How long the lift's vehicle takes for its handover at the block."""
        racked, direct = self.lifts.rack_handover, int(self.lifts.yard_handover[lift])
        return racked + (direct - racked) * self.direct[lift]

    def _trip_end(self, lift: int) -> Expression:
        """When a lift lets its vehicle go."""
        handover = self.lifts.quay_handover if self.lifts.is_load[lift] else self._stay(lift)
        return self.time(self.network.vehicles.duties.last[lift]) + handover

    def _move_end(self, lift: int) -> Expression:
        """When a lift lets its yard crane go."""
        return self.time(self.network.yard_crane[lift]) + int(self.lifts.yard_trail[lift])

    def _rack_stay(self, user: int, block: int, forever: int) -> RackStay:
        """A lift's or a hold's time on a rack. One that leaves after the window stays for good."""
        model, network, ids = self.model, self.network, self.ids
        put, taken = self.time(network.put_on_rack[user]), network.taken_off_rack[user]
        late = network.times[taken] > self.window.closes
        end = forever if late else self.time(taken) + int(network.taking[user])
        name = ids.lift[user] if user < len(ids.lift) else f"hold {user - len(ids.lift)}"
        racked = model.always
        if user in self.direct:
            label = f"on_rack[{name},{ids.place[block]}]"
            racked = model.both(self.in_block[user][block], ~self.direct[user], label)
        return RackStay(put, end, racked, name)

    def _in_order(self, lifts: Ints, clusters: Flags) -> Flags:
        """[a, b]: a comes before b in their cluster, or its cluster before b's."""
        cluster = self.lifts.cluster[lifts]
        within = (cluster[:, None] == cluster) & (lifts[:, None] < lifts)
        return within | clusters[np.ix_(cluster, cluster)]

    def _routes(
        self,
        machines: Machines,
        lifts: Ints,
        may_follow: Flags,
        *,
        optional: dict[int, Literal],
        destinations: dict[int, dict[int, Literal]],
    ) -> Routes:
        hinted, chosen = self.network.times, np.flatnonzero(machines.candidates)
        if not self.network.free.all():
            chosen = open_gaps(machines.gaps, machines.candidates, lifts, hinted, self.window)
        return Routes(
            self.model,
            self.ids,
            Times(self.time, hinted, self.window),
            machines,
            chosen,
            lifts,
            may_follow=may_follow,
            optional=optional,
            destinations=destinations,
        )
