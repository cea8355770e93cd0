"""What limits a call, and which yard cranes cannot keep up, each in one sentence."""

from collections import Counter
from itertools import chain

from bilevel.reports import waits
from bilevel.reports.pauses import overlap
from bilevel.reports.review import Review
from bilevel.reports.stays import Stay
from bilevel.retiming.stands import LONG_STAND, blocks_that_lag
from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.cranes.plans import read_plan, time_plan
from instances import Bounds
from instances.arrays.tables import ship_ends
from instances.clock import duration
from instances.wording import counted

NEAR_BOUND = 0.01
"""Within this share of its bound, a port time is put down to whatever sets the bound."""
MOST_BLOCKS = 8
"""Only the worst of the blocks that lag are named."""

_LIMITS = {
    waits.CRANE: ("cranes holding each other up", "for other cranes", "for"),
    waits.VEHICLE: ("the vehicles", "for vehicles", ""),
    waits.YARD: ("the yard cranes", "for yard cranes", "for that of"),
    waits.RELEASE: ("release times", "for work to be released", "for"),
    waits.NO_CAUSE: ("pauses that no rule asks for", "with no cause", ""),
}
"""For each cause: what limits the schedule, how the crane waits, and how to name the culprit.

Breaks, the order at a berth and the limit on gangs are not among them, since the bound has those.
"""


def bounds_of(review: Review) -> Bounds:
    """The schedule's bounds, made up from the call where it states none."""
    stated = review.schedule.bounds or Bounds()
    if stated.port_time and stated.cost:
        return stated
    from cpsat_models.bounds.quick import lower_bounds

    found = lower_bounds(review.tables)
    binding = stated.binding if stated.port_time > found.port_time else found.binding
    return Bounds(
        port_time=max(stated.port_time, found.port_time),
        cost=max(stated.cost, found.cost),
        binding=binding,
    )


def what_limits(review: Review, bounds: Bounds) -> str:
    """What sets the bound if the schedule is near it, and otherwise where it loses time."""
    excess = review.measures.port_time - bounds.port_time
    if bounds.binding and excess <= NEAR_BOUND * bounds.port_time:
        shorter = f"can be more than {duration(excess)} shorter"
        proof = shorter if excess else "has a shorter port time"
        return f"This call is limited by {bounds.binding}: no schedule {proof}."
    limit, evidence = _Losses(review).largest(excess)
    above = f"is {duration(excess)} above" if excess else "equals"
    origin = f" set by {bounds.binding}" if bounds.binding else ""
    return f"This schedule is limited by {limit}: {evidence}; port time {above} the bound{origin}."


def lagging_yard_cranes(review: Review) -> str:
    """A sentence that names the blocks whose lifts must stand long; empty if there is none."""
    loads = Counter(blocks_that_lag(review.call, review.schedule))
    discharges = Counter(
        lift.block
        for name, lift in review.lifts.items()
        if not lift.is_load and stand(review, name) > LONG_STAND
    )
    named = []
    for block, _ in (loads + discharges).most_common():
        kinds = {"load": loads[block], "discharge": discharges[block]}
        named.append(f"{block} ({', '.join(counted(n, kind) for kind, n in kinds.items() if n)})")
    if not named:
        return ""
    whose, verb = ("cranes of blocks", "do") if len(named) > 1 else ("crane of block", "does")
    more = f" and {len(named) - MOST_BLOCKS} more" * (len(named) > MOST_BLOCKS)
    return (
        f"The yard {whose} {', '.join(named[:MOST_BLOCKS])}{more} {verb} not keep up: vehicles "
        f"stand over {duration(LONG_STAND)} with {counted((loads + discharges).total(), 'lift')}."
    )


def stand(review: Review, lift: str) -> int:
    """How long a lift's vehicle waits to hand it over: at the quay, or a discharge at its block."""
    move = review.timeline.moves[lift]
    return (move.quay if review.lifts[lift].is_load else move.vehicle_yard) - review.arrivals[lift]


class _Losses:
    """Where a schedule loses time that its bound does not allow for.

    The bound has all that comes before a ship's work can start, such as its unlashing.
    """

    def __init__(self, review: Review) -> None:
        self.review, self.alone = review, ShipsAlone(review.tables)
        self.held_up: dict[str, list[waits.Wait]] = {}
        for crane, own in waits.crane_waits(review).items():
            cut = (w._replace(start=max(w.start, self._start(self._stay(w)))) for w in own)
            self.held_up[crane] = [w for w in cut if w.cause in _LIMITS and w.start < w.end]

    def largest(self, excess: int) -> tuple[str, str]:
        """What limits a schedule whose port time is so far above its bound, and the evidence."""
        unmanned = [(stay, self._unmanned(stay)) for stay in self.review.stays]
        if 2 * sum(self._port_time(*each) for each in unmanned) > excess > 0:
            seconds = duration(sum(seconds for _, seconds in unmanned))
            return "the price of gangs", f"those that it spares could have worked for {seconds}"
        return (self._of_quay if self.review.several_ships else self._of_last_crane)(excess)

    def _of_quay(self, excess: int) -> tuple[str, str]:
        """The largest of three parts: waits for lifts, the plan's own waits, and all the rest."""
        held_up = list(chain.from_iterable(self.held_up.values()))
        planned = [wait for wait in held_up if wait.cause in (waits.CRANE, waits.RELEASE)]
        for_lifts = [wait for wait in held_up if wait.cause not in (waits.CRANE, waits.RELEASE)]
        by_lifts = self._saved_by_never_waiting() if for_lifts else 0
        by_plan = sum(self._port_time(self._stay(wait), wait.end - wait.start) for wait in planned)
        saving = f"without waits for lifts the same crane plan would save {duration(by_lifts)}"
        if by_lifts > max(by_plan, excess - by_lifts - by_plan):
            limit, how = _largest_cause(for_lifts)
            return limit, f"the quay cranes wait {how}, and {saving}"
        if by_plan > max(excess - by_lifts - by_plan, 0):
            limit, how = _largest_cause(planned)
            return limit, f"the quay cranes wait {how}"
        idle = saving if by_lifts else "waits for lifts cost no port time"
        soonest = self.alone.soonest.tolist()
        delay, ship = max((s.end - soonest[s.ship.number], s.ship.id) for s in self.review.stays)
        behind = f"{ship} ends {duration(delay)} later than it could alone, and " * (delay > 0)
        return "how the work is shared out among the cranes", behind + idle

    def _saved_by_never_waiting(self) -> int:
        """The port time that the same cranes, orders and gangs save if lifts are always there.

        A wait also delays the ships that need the crane or the berth next, which this counts.
        """
        tables = self.review.chosen_tables
        ships, plan = tables.quay.ships, read_plan(tables, self.review.schedule)
        unhindered = time_plan(tables, plan.crane, plan.start, tables.quay.work)
        soonest = ship_ends(ships, unhindered.end).clip(self.alone.soonest)
        return max(0, int(ships.priority @ (ship_ends(ships, plan.end) - soonest)))

    def _of_last_crane(self, excess: int) -> tuple[str, str]:
        """What holds it up, if its idle time is at least half of the way to the bound."""
        review = self.review
        crane = max(review.crane_times, key=lambda name: review.crane_times[name].end)
        time, held_up = review.crane_times[crane], self.held_up[crane]
        by_cause = waits.seconds_by_cause(held_up)
        late = max(0, time.begin - self._start(review.stays[0]))
        subject = f"{crane} finishes last and"
        if 2 * (late + by_cause.total()) < max(excess, 1):
            busy = duration(time.end - time.begin - time.wait)
            idle = f"waits only {duration(by_cause.total())}" if held_up else "is never held up"
            idle += " outside its breaks" * bool(review.breaks(crane))
            return "one crane's workload", f"{subject} works and travels for {busy}, but {idle}"
        if late > max(by_cause.values(), default=0):
            since = f"{duration(late)} after work could begin"
            return "a crane's late start", f"{subject} cannot reach its first bay until {since}"
        limit, how = _largest_cause(held_up)
        return limit, f"{subject} waits {how}"

    def _unmanned(self, stay: Stay) -> int:
        """The seconds that further gangs could have worked on a ship, if gangs have a price."""
        review, seconds = self.review, 0
        if not review.call.weights.gang_shifts:
            return 0
        room = self.alone.ships[stay.ship.number].most_at_once
        shifts = review.call.quay.shifts, review.tables.choices.gangs, review.timeline.roster
        for shift, gangs, manned in zip(*shifts, strict=True):
            spared = min(int(gangs) - len(manned), room - len(stay.on_duty.keys() & manned))
            during = overlap(self._start(stay), stay.end, [(shift.start, shift.end)])
            seconds += max(0, spared) * during
        return seconds

    def _port_time(self, stay: Stay, crane_seconds: int) -> float:
        """About how much port time it costs if a ship's cranes lose so many seconds in all."""
        return stay.ship.priority * crane_seconds / len(stay.cranes)

    def _start(self, stay: Stay) -> int:
        return int(self.alone.starts[stay.ship.number])

    def _stay(self, wait: waits.Wait) -> Stay:
        lift = self.review.lifts.get(wait.task)
        return self.review.stay_of(lift.cluster if lift else self.review.clusters[wait.task])


def _largest_cause(held_up: list[waits.Wait]) -> tuple[str, str]:
    """The limit behind most of these waits, and how long and for what they last."""
    ((cause, seconds),) = waits.seconds_by_cause(held_up).most_common(1)
    culprits: Counter[str] = Counter()
    for wait in held_up:
        if wait.cause == cause:
            culprits[wait.culprit] += wait.end - wait.start
    (limit, how, naming), ((culprit, share),) = _LIMITS[cause], culprits.most_common(1)
    mostly = f", mostly {naming} {culprit}" if naming and culprit and 2 * share > seconds else ""
    return limit, f"{duration(seconds)} {how}{mostly}"
