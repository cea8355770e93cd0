"""The parameters of the dispatcher and the annealing searches, each with its reason.

Kernels compile these values in. How a run divides its time between the searches is in
`bilevel.search.parameters`, and the genetic algorithm's parameters are `GeneticSettings`.
"""

from typing import NamedTuple


class Dispatching(NamedTuple):
    """The dispatcher picks the vehicle with the least empty drive, lateness and idleness."""

    lateness_weight: float = 6.0
    """A late vehicle holds up a quay crane, which costs far more than a second of driving."""
    idleness_weight: float = 0.15
    """Of the vehicles that are in time, the one that has idled least spares the others."""
    rack_notice: int = 3
    """A load gets its turn this many yard handovers before its drive, as it must be fetched."""
    direct_notice: int = 9
    """Without racks a load needs more notice, because it queues for the yard crane in person."""
    most_racks: int = 12
    """Racks beyond these go unused: they would slow every step and hardly ever help."""


class PlanSearch(NamedTuple):
    """Annealing over crane plans."""

    heat: float = 0.07
    """The first temperature, as a share of what a delay by a mean cluster's work would cost."""
    cooling: float = 20.0
    """The last temperature is this many times colder. Below that, hardly any move is taken."""
    eager_share: float = 0.6
    """After this share of the moves, cranes in conflict go first come, first served."""
    haste_share: float = 0.02
    """This share of the moves changes a cluster's haste and leaves the cranes alone."""
    haste_reach: int = 4
    """The most haste, in yard handovers. More would let a crane take the others' vehicles."""
    one_more_move: float = 0.35
    """The chance of a further move nearby, since handing work over rarely pays on its own."""


class PlanMoves(NamedTuple):
    """How often each change to a plan is tried. Those that change order and crane do best."""

    to_neighbour: float = 0.15
    trade_cranes: float = 0.15
    trade_places: float = 0.15
    reorder: float = 0.15
    join: float = 0.25
    join_with_bay: float = 0.15


class Forecasting(NamedTuple):
    """The forecast of how long cranes wait for boxes."""

    queueing_load: float = 0.8
    """Boxes arrive unevenly, so they queue for a yard crane from this share of its time on."""
    slowest_pace: float = 0.05
    """A linear forecast could stop a crane for good. It never goes below this share of its pace."""
    memory: int = 40
    """Only this many of the latest plans are learnt from, as they are most like the next."""
    ridge: float = 1e-4
    """This regularisation keeps the regression solvable when a symptom never occurs."""
    doubt: int = 8
    """After this many plans, half of a cluster's own unexplained waiting is believed."""


class BoxSearch(NamedTuple):
    """Annealing over the operations of one crane plan."""

    hot: float = 0.6
    """The first temperature, as a share of the price of the dearest second."""
    cold: float = 0.03
    """The last temperature, at which a few seconds of driving still matter."""
    lifts_per_crane: int = 3
    """A section moves on by this many lifts for each crane, and is twice as long."""
    whole_up_to: int = 48
    """A call of up to this many lifts is annealed as one section."""
    tries: int = 2
    """The moves tried at each operation. Few, so that all of a section cools together."""
    seconds_per_lift: float = 5e-4
    """The effort of one pass over the call. Beyond it, a further pass gains more."""
    near_critical: int = 30
    """A path that is this many seconds short of the longest counts 1/e as much."""
    crowding: float = 0.3
    """The weight of paths that are nearly the longest. They lead the search across plateaus."""
    crane_hurry: float = 0.02
    """Every crane's time has this share of port time's price, as it may yet become critical."""


class TripMoves(NamedTuple):
    """How often each change to a trip is tried. Most of the gain lies in the choice of vehicle."""

    any_vehicle: float = 0.15
    trade_vehicles: float = 0.40
    trade_places: float = 0.15
    pass_in_block: float = 0.15
    pass_trip: float = 0.10
    switch_handover: float = 0.05


DISPATCHING = Dispatching()
PLAN_SEARCH = PlanSearch()
PLAN_MOVES = PlanMoves()
FORECASTING = Forecasting()
BOX_SEARCH = BoxSearch()
TRIP_MOVES = TripMoves()
