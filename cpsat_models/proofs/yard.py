"""A relaxation for calls that the yard holds up: exact yard cranes, racks and B7."""

from cpsat_models.boxes.model import BoxModel
from cpsat_models.cranes.model import CraneModel
from cpsat_models.joined import both_levels
from cpsat_models.model import Expression, Model
from cpsat_models.proofs.narrowing import Scope
from instances.arrays.types import Flags


def yard_relaxation(model: Model, scope: Scope) -> CraneModel:
    """Build the relaxation, and return its crane level."""
    return both_levels(model, scope, PooledFleet)[0]


class PooledFleet(BoxModel):
    """A box model whose vehicles need no time to get from one lift to the next."""

    def vehicles(self, ahead: Flags) -> Expression:
        """No more lifts are on vehicles at once than there are vehicles. Driving is not priced."""
        model, trips, fleet = self.model, self.network.vehicles.duties, len(self.lifts.vehicle_home)
        longest, intervals = self.window.closes + self.lifts.yard_handover.max(), []
        longest += self.lifts.quay_handover + self.lifts.rack_handover
        for lift in self.free.tolist():
            begin = self.time(trips.first[lift])
            end = model.equal_to(self.trip_end(lift), 0, longest)
            length = model.equal_to(end - begin, self.lifts.drive[lift], longest)
            intervals.append(model.new_interval_var(begin, length, end, ""))
        model.add_cumulative(intervals, [1] * len(intervals), fleet)
        return 0
