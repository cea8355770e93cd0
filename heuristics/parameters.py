"""The parameters of the dispatcher and the compiled searches, each with its reason.

Kernels compile these values in. How a run divides its time between the searches is in
`bilevel.search.parameters`, and the genetic algorithm's parameters are `GeneticSettings`.
"""

from typing import NamedTuple


class Dispatching(NamedTuple):
    """The dispatcher's rules of thumb. Times are counted in the lift's yard handovers."""

    rack_notice: int = 1
    """A load gets its turn this long before its drive. Racks let it be fetched earlier anyway."""
    direct_notice: int = 8
    """Without racks a load needs more notice, because its vehicle queues for the yard crane."""
    short_queue: int = 4
    """A discharge that would queue longer than this for a direct handover lets others go first."""
    queue_share: float = 0.25
    """Its turn is put off by this share of the excess. More would starve its quay crane."""
    late_load: int = 1
    """A load that is fetched this late is handed over directly, which saves the rack's time."""
    direct_head_start: int = 3
    """For a direct handover a vehicle is wanted this early, so that the yard crane goes on."""

    # A vehicle is chosen by the sum of its seconds of these, each times its weight.
    driving: int = 20
    """Driving empty to the lift."""
    lateness: int = 130
    """A late vehicle holds up a quay crane, which costs far more than driving does."""
    early_for_load: int = 3
    """A load gets its turn early, so it should leave the vehicles that are free to others."""
    early_for_discharge: int = -4
    """A discharge gets its turn late, so it should take the vehicle that has waited longest."""

    most_racks: int = 12
    """Racks beyond these go unused: they would slow every step and hardly ever help."""


class Sweeping(NamedTuple):
    """Annealing over sweeps."""

    hot: float = 0.1
    """The first temperature in mean durations. A crane may then take a small cluster too many."""
    cold: float = 0.02
    """The last temperature, at which only near ties are accepted."""
    longest_chain: int = 8
    """The most clusters handed on in one move, which is enough to pass work along a whole gang."""
    stop_share: float = 0.8
    """The chance that a chain stops once the loads fit. Going on finds even swaps."""
    turn_share: float = 0.2
    """This share of the changes only moves a cluster between its crane's way out and way back."""
    narrowest: float = 0.3
    """Most good moves are near a border between cranes: within this much of two cranes' shares."""
    widest: float = 1.5
    """A few reach this far into a neighbour's bays."""
    draws: int = 8
    """How often to draw before giving up. About every second draw hits the right crane."""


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
    luck: float = 3.0
    """A trial goes on while it could still pay by this many seconds times √(lifts left)."""


class PlanMoves(NamedTuple):
    """How often each change to a plan is tried. Those that change order and crane do best."""

    to_neighbour: float = 0.15
    trade_cranes: float = 0.15
    trade_places: float = 0.15
    reorder: float = 0.15
    join: float = 0.25
    join_with_bay: float = 0.15


class BeamSearch(NamedTuple):
    """The beam search over partial plans."""

    branches: int = 40
    """There is room for this many branches a plan, as a crane seldom has more clusters to pick."""
    candidates: int = 4
    """This many times the width is sorted, so that enough are left once the duplicates are out."""
    largest_bytes: int = 32 * 2**20
    """A beam is no wider than fits this. Several searches gain more than a wider one."""
    trusted_rows: int = 200
    """The estimate of a row's effort counts as much as the measured effort of this many."""
    effort_of_a_choice: float = 1.2e-4
    """What Python spends on each step of a beam, in units of about a second."""


class Promise(NamedTuple):
    """The weights in a partial plan's promise, tuned on generated calls.

    No one setting is best for all calls, so each search scatters them at random.
    """

    caution: float = 0.04
    """Clusters are expected to take this share longer than given, as the easy ones go first."""
    overrun: float = 0.25
    """How much it counts that a crane or a window of bays ends after the even finish."""
    tight_windows: float = 0.07
    """Bays that admit one crane and hold much of the backlog will make other cranes idle."""
    window_slack: float = 0.3
    """A window is tight if it leaves less than this share of the remaining time unused."""
    displacement: float = 0.07
    """A crane that is away from its share of the backlog will be in its neighbours' way."""
    leeway: float = 0.33
    """It may be this part of its share from the middle of it without being displaced."""
    rivalry: float = 0.4
    """Clusters that are worked at once and need the same machines will make their cranes wait."""
    later_rivalry: float = 0.26
    """So will a backlog that needs some machines much more than others."""
    own_rivalry: float = 0.07
    """And so will a cluster whose own boxes all need the same few."""
    fleet: float = 0.75
    """How much the fleet counts as a machine. It drives empty unless loads and discharges mix."""
    shortest_span: float = 1.0
    """An awkward backlog counts more the shorter it is, down to this many mean durations."""
    travel: float = 1.0
    """How much the travel of vehicles and yard cranes so far counts, beyond the usual."""
    change_of_bay: float = 3.0
    """A change of bay must gain this many seconds of port time, so no crane shuttles by chance."""


class BoxSearch(NamedTuple):
    """Annealing over the operations of one crane plan."""

    hot: float = 0.6
    """The first temperature, as a share of the price of the dearest second."""
    cold: float = 0.03
    """The last temperature, at which a few seconds of driving still matter."""
    cooler: float = 0.5
    """After a pass that gains nothing the next starts this much cooler, as the draft is good."""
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


class Rerouting(NamedTuple):
    """The cheapest routes for given times."""

    batch: int = 800
    """Trips are matched in batches of up to this many, since a flow cannot be interrupted."""
    reach: int = 2
    """A trip may be followed by the next trips of this many rounds of the fleet."""
    least_reach: int = 30
    """A small fleet gets this many, as its trips differ more in length."""
    last_rounds: tuple[float, ...] = (4.0, 3.0, 2.0, 1.5, 1.0, 0.75, 0.5, 0.25)
    """Vehicles trade their endings this many rounds of the fleet before the end."""
    largest_fleet: int = 150
    """Endings are traded between all pairs of vehicles, which is too slow for more than these."""
    effort_per_lift: float = 8e-5
    """What rerouting takes, in units of about a second."""
    largest_share: float = 0.4
    """A pass is followed by rerouting only if that takes at most this share of its time."""


class TripMoves(NamedTuple):
    """How often each change to a trip is tried. Most of the gain lies in the choice of vehicle."""

    any_vehicle: float = 0.15
    trade_vehicles: float = 0.40
    trade_places: float = 0.15
    pass_in_block: float = 0.15
    pass_trip: float = 0.10
    switch_handover: float = 0.05


DISPATCHING = Dispatching()
SWEEPING = Sweeping()
PLAN_SEARCH = PlanSearch()
PLAN_MOVES = PlanMoves()
BEAM_SEARCH = BeamSearch()
BOX_SEARCH = BoxSearch()
REROUTING = Rerouting()
TRIP_MOVES = TripMoves()
