"""A bound that counts that ships share the cranes. docs/bounds.md has the argument.

Cranes are a fluid here: in each period, the ships divide the crane seconds that the breaks leave.
The search is a branch and bound over the ships' ends. A node has a range for each ship's end, and
a flow of least cost says what ends within it must cost.
"""

import heapq
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpsat_models.bounds.alone import ShipsAlone, berth_clear
from cpsat_models.bounds.crane_work import FAR
from cpsat_models.cranes.cost import cost_of_ends
from instances.arrays.tables import QuayTables
from instances.arrays.types import Ints, ints
from instances.budget import Budget

PRECISION = 2**26
"""A flow's costs are whole numbers. The dearest second of delay costs this much."""
EFFORT_PER_FLOW, EFFORT_PER_ARC = 4e-4, 4e-6
"""What a flow is charged, in units of about a second."""


class Node(NamedTuple):
    """Each ship ends from its `soonest` to its `latest`, which costs at least so much."""

    cost: int
    soonest: list[int]
    latest: list[int]
    flow_ends: list[int]  # when the flow that proves it ends each ship's work, or its soonest


class SharedCranes:
    """The least cost of the ships' ends, at the prices of these tables."""

    def __init__(self, quay: QuayTables, alone: ShipsAlone) -> None:
        self.quay, self.alone, self.periods = quay, alone, alone.periods
        self.work = ints(ship.work.sum() for ship in alone.ships)
        self.rates = np.array([ship.rate for ship in alone.ships])
        self.all_cranes = self.periods.rate(range(len(quay.crane_ready)))
        # Later breaks would only make the flows larger, and leaving them out keeps the bound.
        self.horizon = int(alone.soonest.max() + self.work.sum() // len(quay.crane_ready))
        self.by_berthing = np.argsort(quay.ships.berthing).tolist()

    def least_cost(self, last: int, budget: Budget) -> int:
        """The bound, given that some ship ends no sooner than `last`. It rises with the budget."""
        soonest, latest = self.alone.soonest.tolist(), [FAR - 1] * len(self.work)
        nodes = []
        for ship in np.argsort(soonest)[::-1].tolist():  # each in turn is the first to end so late
            nodes += self._node(_with(soonest, ship, max(last, soonest[ship])), latest, 0, budget)
            latest = _with(latest, ship, last - 1)
        heapq.heapify(nodes)
        while not budget.over and nodes[0].flow_ends != nodes[0].soonest:
            for half in self._halves(heapq.heappop(nodes), budget):
                heapq.heappush(nodes, half)
        return nodes[0].cost

    def _halves(self, node: Node, budget: Budget) -> list[Node]:
        """Split the range of the ship that the flow delays most."""
        delays = np.subtract(node.flow_ends, node.soonest)
        ship = int((delays * self.quay.ships.priority).argmax())
        middle = (node.soonest[ship] + node.flow_ends[ship]) // 2
        sooner = self._node(node.soonest, _with(node.latest, ship, middle), node.cost, budget)
        return sooner + self._node(
            _with(node.soonest, ship, middle + 1), node.latest, node.cost, budget
        )

    def _node(
        self, soonest: list[int], latest: list[int], known: int, budget: Budget
    ) -> list[Node]:
        """The node with these ranges, unless it is empty. It costs no less than is `known`."""
        starts, ends = self._in_turn(np.array(soonest))
        if (ends > latest).any() or not (flow := self._flow(starts, ends, ints(latest), budget)):
            return []
        cost = cost_of_ends(self.quay, ends.tolist()) + flow[0]
        return [Node(max(known, cost), ends.tolist(), latest, flow[1].tolist())]

    def _in_turn(self, ends: Ints) -> tuple[Ints, Ints]:
        """V2: the starts and ends that follow, since a ship that ends later delays the next."""
        starts = self.alone.starts.copy()
        for number in self.by_berthing:
            clear = berth_clear(self.quay.ships.turnaround[:, number], ends)
            if clear > starts[number]:
                starts[number] = clear
                ends[number] = max(ends[number], self.alone.ships[number].end_from(clear))
        return starts, ends

    def _flow(
        self, starts: Ints, soonest: Ints, latest: Ints, budget: Budget
    ) -> tuple[int, Ints] | None:
        """Send each ship's work to the periods in which it may be done. None if it does not fit.

        Work after a ship's soonest end delays it, by no less than if it had all the cranes that it
        can use. Returns the least cost of such delays, and when the flow ends each ship.
        """
        known = self.periods.edges
        edges = np.unique([*known[known < self.horizon], self.horizon, *starts, *soonest, *latest])
        begins, lengths = edges[:-1], np.diff(edges)
        within = np.where(begins < self.horizon, np.searchsorted(known, begins, "right") - 1, -1)
        rates = self.rates[:, within] * (begins >= starts[:, None]) * (begins < latest[:, None])
        ship, period = np.nonzero(rates)
        rate, ships = rates[ship, period], len(starts)
        budget.charge(EFFORT_PER_FLOW + EFFORT_PER_ARC * len(ship))

        table, prices = self.quay.ships, self.quay.prices
        per_second = table.priority * (prices.port_time + prices.lateness * (soonest >= table.due))
        dearest = max(1, int(per_second.max()))
        price = (per_second[ship] / dearest * PRECISION / rate).astype(np.int64)
        # Earlier periods are a little cheaper, so that no work is put off for nothing.
        price = (price - len(begins) + period).clip(0) * (begins[period] >= soonest[ship])

        flow, sink = SimpleMinCostFlow(), ships + len(begins)
        add = flow.add_arcs_with_capacity_and_unit_cost
        arcs = add(ship, ships + period, rate * lengths[period], price)
        supply = self.all_cranes[within] * lengths
        add(np.arange(ships, sink), np.full(len(supply), sink), supply, np.zeros_like(supply))
        flow.set_nodes_supplies([*range(ships), sink], [*self.work, -self.work.sum()])
        if (status := flow.solve()) != flow.OPTIMAL:
            return None if status == flow.INFEASIBLE else (0, soonest)
        done, ends = flow.flows(arcs), soonest.copy()
        np.maximum.at(ends, ship, np.where(done > 0, begins[period] - done // -rate, 0))
        return -(-flow.optimal_cost() * dearest // PRECISION), ends


def _with(times: list[int], ship: int, time: int) -> list[int]:
    return [*times[:ship], time, *times[ship + 1 :]]
