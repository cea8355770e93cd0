"""The figures that steer the dispatcher and the compiled searches, each with its reason.

They are frozen values that the caller passes in, so a benchmark can change one without a new
compilation. How a run divides its time is in `bilevel.search.parameters`.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from instances.errors import InputError, whole_number

# The moves of plan annealing, and of box annealing. A set of moves is the sum of its members.
TO_NEIGHBOUR, TRADE_PLACES, JOIN = 1, 2, 4
ANY_VEHICLE, TRADE_VEHICLES, PASS_IN_BLOCK, PASS_TRIP, SWITCH_HANDOVER = 1, 2, 4, 8, 16


class BlockRules(NamedTuple):
    """How the dispatcher chooses a discharge's block. Scores are in seconds of loaded driving."""

    chooses: bool = True
    """If not, every discharge goes to the block that the tables give it."""
    loyalty: float = 1.0
    """The score of a unit of surcharge, which a replanning puts on a change of block."""
    tolerated: float = 70.0
    """So many seconds of a yard crane's work score 1, and twice as many score 4."""
    rest: int = 200
    """A yard crane counts as busy for so long after its work, as it could have fetched loads."""
    coming: float = 1.3
    """How much the coming loads count, beside the work that the yard crane has been given."""
    no_rack: float = 45.0
    """The score of a block at which the vehicle would find no empty rack."""
    last_room: float = 140.0
    """Divided by ten more than the spare room, it keeps that for the boxes that gain most."""


class DispatchRules(NamedTuple):
    """The dispatcher's rules of thumb. Times are counted in the lift's yard handovers."""

    direct_notice: int = 8
    """Without racks a load gets its turn this early, because its vehicle queues at the block."""
    short_queue: int = 4
    """A discharge that would queue longer than this for a direct handover lets others go first."""
    queue_share: float = 0.25
    """Its turn is put off by this share of the excess. More would starve its quay crane."""
    direct_vehicle_notice: int = 3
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

    look_ahead: float = 20.0
    """The outlook on coming loads reaches as far as so many cycles of a quay crane."""
    outlook_life: float = 0.25
    """It is made afresh after this share of that time."""
    passing_notice: int = 150
    """With fewer seconds in hand, a load does not wait for a rack to be cleared."""

    # Loads go ahead of discharges by multiples of the seconds that a trip has to spare.
    reserve: float = 75.0
    """So many of a trip's idle seconds are not spare, as vehicles are seldom where wanted."""
    most_spare: float = 250.0
    """More would only fill the racks sooner."""
    lead: float = 15.0
    """A load that is due this soon after the yard crane's backlog is fetched before a discharge."""
    racks_for_loads: float = 0.65
    """That stops once loads stand on this share of the racks, which may not be above 1."""
    load_advance: float = 4.0
    """A load that will be fetched late gets its turn as much earlier, up to this."""
    parking: float = 0.04
    """It is taken off `early_for_load`, as a load that waits on a vehicle frees its rack."""

    blocks: BlockRules = BlockRules()


class AllotmentSearch(NamedTuple):
    """Annealing over the ways of sharing the cranes between ships."""

    share: float = 0.25
    """Its share of the time for a sweep. With 0, ships take their nearest cranes as they berth."""
    heat: float = 0.1
    """The first temperature, as a share of what the stay of a mean ship costs."""
    fall: float = 100.0
    """The last temperature is this many times colder, so that leaving times can settle."""


class SweepSearch(NamedTuple):
    """Annealing over sweeps."""

    anneals: bool = True
    """If not, each crane keeps its allotted share of the work, in bay order."""
    heat: float = 0.1
    """The first temperature in mean durations. A crane may then take a small cluster too many."""
    fall: float = 5.0
    """The last temperature is this many times colder, so that only near ties are accepted."""
    longest_chain: int = 8
    """The most clusters handed on in one move, which is enough to pass work along a whole ship."""
    noise: float = 0.2
    """The chance that a chain goes on though the loads fit, or that a cluster keeps its crane."""
    reach: float = 1.8
    """A cluster is drawn from at most this many cranes' shares on either side of a border."""


class PlanSearch(NamedTuple):
    """Annealing over crane plans."""

    moves: int = TO_NEIGHBOUR + TRADE_PLACES + JOIN
    """The moves that are tried, each as often as any other."""
    heat: float = 0.07
    """The first temperature, as a share of what a delay by a mean cluster's work would cost."""
    fall: float = 20.0
    """The last temperature is this many times colder. Below that, hardly any move is taken."""
    first_come_share: float = 0.6
    """After this share of the moves, cranes in conflict go first come, first served."""
    head_start_share: float = 0.02
    """This share of the moves changes the head start of a cluster, and nothing else."""
    longest_head_start: int = 4
    """In yard handovers. A longer one would let a crane take the others' vehicles."""
    one_more_move: float = 0.35
    """The chance of a further move nearby, since handing work over rarely pays on its own."""
    margin: float = 3.0
    """A dispatch goes on while it could still pay by this many seconds times √(lifts left)."""


class DaySearch(NamedTuple):
    """The contest between the crane plans of a day."""

    fresh: float = 0.35
    """This share of its time goes to fresh plans."""
    seconds_per_cluster: float = 2.5e-4
    """The effort of an allotment and its two sweeps. Four times as much gains nothing."""
    with_shifts: float = 3.0
    """It is this many times as much if the allotment must find a roster too."""
    guesses: tuple[float, float] = (-0.5, 1.2)
    """A ship is expected to wait from none to this multiple of what it does in a good plan."""
    back: float = 0.3
    """The share of fresh plans in which cranes may turn back."""
    pool: int = 24
    """So many of them are kept for grafts."""
    seconds_per_entrant: float = 6e-4
    """For each cluster. With the time for n times n of these, n plans are annealed."""
    most_entrants: int = 16
    """But no more than these."""
    trust: float = 0.3
    """How much a fresh plan's waiting counts. That rises to 1 as annealing removes what it can."""
    grafts: float = 0.2
    """The share of each stage that goes to grafts. With 0 there are none at all."""
    travel: float = 0.2
    """This share of port time's price is added to crane travel's, so that no crane shuttles."""
    cold: float = 0.015
    """The heat of annealing where no crane waits."""
    heat_per_congestion: float = 1.5
    """The more they wait, the more luck there is in a dispatch, and so the more heat."""
    hottest: float = 0.3
    """Above this heat a search forgets its start."""


class EstimateWeights(NamedTuple):
    """The weights in the beam search's estimate of a ship's end, tuned on generated calls.

    No one setting is best for all calls, so each beam search scatters them at random.
    """

    duration_margin: float = 0.04
    """Clusters are expected to take this share longer than given, as the easy ones go first."""
    overrun: float = 0.25
    """How much it counts that a crane or a window of bays ends after the even finish."""
    contention: float = 0.4
    """Clusters that are worked at once and need the same machines will make their cranes wait."""
    later_contention: float = 0.26
    """So will a backlog that needs some machines much more than others."""
    fleet: float = 0.75
    """How much the fleet counts as a machine. It drives empty unless loads and discharges mix."""


class BoxSearch(NamedTuple):
    """Annealing over the operations of one crane plan."""

    moves: int = ANY_VEHICLE + TRADE_VEHICLES + PASS_IN_BLOCK + PASS_TRIP + SWITCH_HANDOVER
    """The moves that are tried, each as often as any other."""
    heat: float = 0.6
    """The first temperature, as a share of the price of the dearest second."""
    fall: float = 20.0
    """The last temperature is this many times colder. A few seconds of driving then matter."""
    lifts_per_crane: int = 3
    """A section moves on by this many lifts for each crane, and is twice as long."""
    whole_up_to: int = 48
    """A call of up to this many lifts is annealed as one section."""
    seconds_per_lift: float = 5e-4
    """The effort of one pass over the call. Beyond it, a further pass gains more."""
    near_critical: int = 30
    """A path that is this many seconds short of the longest counts 1/e as much."""
    softness: float = 9.0
    """The seconds by which e equally long paths count more than one. That leads over plateaus."""
    crane_time_share: float = 0.02
    """Every crane's time has this share of port time's price, as it may yet become critical."""


class Tuning(NamedTuple):
    """All of the above."""

    dispatching: DispatchRules = DispatchRules()
    allotments: AllotmentSearch = AllotmentSearch()
    sweeps: SweepSearch = SweepSearch()
    plans: PlanSearch = PlanSearch()
    days: DaySearch = DaySearch()
    estimates: EstimateWeights = EstimateWeights()
    boxes: BoxSearch = BoxSearch()

    def with_block_rules(self, **changes: Any) -> "Tuning":
        """The same figures, but for these fields of `BlockRules`."""
        blocks = self.dispatching.blocks._replace(**changes)
        return self._replace(dispatching=self.dispatching._replace(blocks=blocks))


TUNED = Tuning()
"""The default of every argument that takes a `Tuning`."""


@dataclass(frozen=True, kw_only=True)
class GeneticSettings:
    """The parameters of both layers; the defaults are the paper's. Raises InputError.

    The outer layer orders clusters and the inner one boxes. The first generation counts as one.
    Vehicle rule "a" takes the vehicle that is free earliest, and "b" whichever of the two nearest
    arrives first.
    """

    outer_population: int = 50
    outer_generations: int = 100
    outer_crossover: float = 0.85
    outer_mutation: float = 0.10
    inner_population: int = 50
    inner_generations: int = 100
    inner_crossover: float = 0.80
    inner_mutation: float = 0.05
    vehicle_rule: Literal["a", "b"] = "a"

    def __post_init__(self) -> None:
        for name in ("outer_population", "inner_population"):
            whole_number(name, getattr(self, name), 2, 1_000)
        for name in ("outer_generations", "inner_generations"):
            whole_number(name, getattr(self, name), 1, 1_000_000_000)
        for name in ("outer_crossover", "outer_mutation", "inner_crossover", "inner_mutation"):
            rate = getattr(self, name)
            if not isinstance(rate, int | float) or not 0 <= rate <= 1:
                raise InputError(f"{name}: must be a probability, from 0 to 1, not {rate!r}")
        if self.vehicle_rule not in ("a", "b"):
            raise InputError(f"vehicle_rule: must be 'a' or 'b', not {self.vehicle_rule!r}")
