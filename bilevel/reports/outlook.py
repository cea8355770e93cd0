"""What the simulated runs of a schedule say about each ship."""

from bilevel.reports.review import Review
from bilevel.reports.stays import Stay
from bilevel.simulation import Simulation, simulate_checked, wording


def simulated(review: Review) -> Simulation:
    """The runs that `quayplan simulate` makes by default, so that all give the same figures."""
    return simulate_checked(review.tables, review.schedule)


def likely_ready(simulation: Simulation, stay: Stay) -> int:
    """The second by which a ship is ready nine times in ten."""
    return simulation.ships[stay.ship.number].end_by() + stay.ship.lashing_time


def odds(simulation: Simulation, stay: Stay) -> str:
    """The share of the runs in which a ship is in time; empty if it has no due time."""
    share = simulation.ships[stay.ship.number].in_time
    return "" if share is None else wording.odds(share)
