"""A model as its user gets it: the `CpModel`, and its variables by the call's ids."""

from collections.abc import Callable
from dataclasses import dataclass

from ortools.sat.python import cp_model

from cpsat_models.boxes.model import BoxModel
from cpsat_models.cranes.cost import priced
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import checked_plan
from cpsat_models.cranes.tours import Tours
from cpsat_models.model import Expression, Literal, Values
from instances import Schedule


@dataclass(frozen=True)
class ClusterVariables:
    """When a cluster is worked. `on` has a literal for each crane of the call, by its id."""

    start: cp_model.IntVar
    end: cp_model.LinearExpr
    interval: cp_model.IntervalVar
    on: dict[str, Literal]


@dataclass(frozen=True)
class BoxVariables:
    """A box's three events, as in a schedule, and its choices. Twins have the same variables.

    `vehicle` is a position in `call.fleet.vehicles`. `in_block` has a literal for each block.
    """

    quay: cp_model.LinearExpr
    vehicle_yard: cp_model.LinearExpr
    yard_crane: cp_model.LinearExpr
    direct: Literal
    vehicle: cp_model.IntVar
    in_block: dict[str, Literal]


class BuiltModel:
    """A `model` that minimises `measures["cost"]`, and is yours to change and to solve.

    `clusters` and `boxes` have the variables by id. `manned[crane]` has a literal for each of the
    call's shifts. `measures` are linear expressions, by the names of `instances.Measures`.
    """

    def __init__(
        self, tours: Tours, boxes: BoxModel | None, read: Callable[[Values], Schedule]
    ) -> None:
        cranes, tables, never = tours.cranes, tours.cranes.tables, tours.model.never
        self.model = cp_model.CpModel(tours.model.proto)
        self.clusters = {
            name: _cluster_variables(cranes, number)
            for number, name in enumerate(cranes.ids.cluster)
        }
        self.boxes = _box_variables(boxes) if boxes else {}
        self.manned = {
            name: [
                cranes.manned.get((crane, shift), never) for shift in range(len(cranes.ids.shift))
            ]
            for crane, name in enumerate(cranes.ids.crane)
        }
        measures = cranes.measures | tours.measures
        if boxes:
            measures |= boxes.measures
        elif tables.instance.fleet is None:
            measures |= {"vehicle_travel": 0, "yard_travel": 0}
        measures["cost"] = priced(tables.quay.prices, measures)
        self.measures = {name: _linear(value) for name, value in measures.items()}
        self.model.minimize(self.measures["cost"])
        self._tours, self._read, self._variables = tours, read, len(self.model.proto.variables)

    def __repr__(self) -> str:
        proto = self.model.proto
        parts = f"{len(self.clusters):,} clusters, {len(self.boxes):,} boxes"
        size = f"{len(proto.variables):,} variables, {len(proto.constraints):,} constraints"
        return f"<BuiltModel of {parts}: {size}>"

    def schedule(self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Schedule:
        """The solver's solution, with the very times that it has. RuntimeError if it has none."""
        response = solver.response_proto
        if not (values := list(response.solution)):
            raise RuntimeError(f"the solver has no solution: its status is {response.status.name}")
        if not self._variables <= len(values) <= len(self.model.proto.variables):
            raise RuntimeError("the solver's last solution is one of another model")
        return self._read(values)

    def rule_out(self, plan: Schedule) -> None:
        """Forbid that every crane works the same clusters as in this plan, in the same order."""
        self._tours.forbid(checked_plan(self._tours.cranes.tables, plan, "plan"))


def _linear(value: Expression) -> cp_model.LinearExpr:
    """An expression, even for what is constant in this call."""
    is_constant = not isinstance(value, cp_model.LinearExpr)
    return cp_model.LinearExpr.constant(int(value)) if is_constant else value


def _cluster_variables(cranes: CraneModel, cluster: int) -> ClusterVariables:
    on, never = cranes.on[cluster], cranes.model.never
    return ClusterVariables(
        start=cranes.start[cluster],
        end=cranes.end[cluster],
        interval=cranes.intervals[cluster],
        on={name: on.get(crane, never) for crane, name in enumerate(cranes.ids.crane)},
    )


def _box_variables(boxes: BoxModel) -> dict[str, BoxVariables]:
    network, never, variables = boxes.network, boxes.model.never, {}
    blocks, call_boxes = boxes.ids.place[: len(boxes.lifts.racks)], network.tables.instance.boxes
    for lift, in_block in boxes.in_block.items():
        of_lift = BoxVariables(
            quay=_linear(boxes.time(network.quay[lift])),
            vehicle_yard=_linear(boxes.time(network.vehicle_yard[lift])),
            yard_crane=_linear(boxes.time(network.yard_crane[lift])),
            direct=boxes.direct[lift],
            vehicle=boxes.trips.gap[lift],
            in_block={name: in_block.get(block, never) for block, name in enumerate(blocks)},
        )
        for box in call_boxes[slice(*boxes.lifts.first_box[lift : lift + 2])]:
            variables[box.id] = of_lift
    return variables
