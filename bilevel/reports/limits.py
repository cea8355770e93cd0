"""What limits a call, and which yard cranes cannot keep up, each in one sentence."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

from bilevel.reports import waits
from bilevel.reports.review import Review
from bilevel.retiming.stands import LONG_STAND, blocks_that_lag
from instances import Bounds
from instances.clock import duration
from instances.wording import counted

NEAR_BOUND = 0.01
"""Within this share of its bound, a port time is put down to whatever sets the bound."""

_LIMITS = {
    waits.CRANE: ("cranes holding each other up", "for other cranes", "for"),
    waits.VEHICLE: ("the vehicles", "for vehicles", ""),
    waits.YARD: ("the yard cranes", "for yard cranes", "for that of"),
    waits.RELEASE: ("release times", "for work to be released", "for"),
    waits.NO_CAUSE: ("pauses that no rule asks for", "with no cause", ""),
}
"""For each cause: what limits the schedule, how the crane waits, and how to name the culprit.

Breaks and the order at a berth are not among them, since no schedule escapes those.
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
    limit, evidence = (_limit_of_quay if review.several_ships else _limit_of_ship)(review, excess)
    above = f"is {duration(excess)} above" if excess else "equals"
    origin = f" set by {bounds.binding}" if bounds.binding else ""
    return f"This schedule is limited by {limit}: {evidence}; port time {above} the bound{origin}."


def lagging_yard_cranes(review: Review) -> str:
    """A sentence that names the blocks whose loads must stand long; empty if there is none."""
    if not (blocks := blocks_that_lag(review.instance, review.schedule)):
        return ""
    named = ", ".join(f"{block} ({counted(lifts, 'lift')})" for block, lifts in blocks.items())
    whose = "cranes of blocks" if len(blocks) > 1 else "crane of block"
    return (
        f"The yard {whose} {named} cannot keep up without long stands: even in the best order of "
        f"work that was found, vehicles stand over {duration(LONG_STAND)} with those loads."
    )


def _limit_of_ship(review: Review, excess: int) -> tuple[str, str]:
    """What holds the last crane up, if its idle time is at least half of the way to the bound."""
    crane = max(review.crane_times, key=lambda name: review.crane_times[name].end)
    shift, held_up = review.crane_times[crane], _avoidable(waits.crane_waits(review)[crane])
    by_cause, late = waits.seconds_by_cause(held_up), shift.begin - review.begin
    subject = f"{crane} finishes last and"
    if 2 * (late + by_cause.total()) < max(excess, 1):
        busy = duration(shift.end - shift.begin - shift.wait)
        idle = f"waits only {duration(by_cause.total())}" if held_up else "never waits"
        idle += " outside its breaks" * bool(review.breaks(crane))
        return "one crane's workload", f"{subject} works and travels for {busy}, but {idle}"
    if late > max(by_cause.values(), default=0):
        since = f"{duration(late)} after {'work begins' if review.begins_late else 'berthing'}"
        return "a crane's late start", f"{subject} cannot reach its first bay until {since}"
    limit, waiting = _largest_cause(held_up)
    return limit, f"{subject} waits {waiting}"


def _limit_of_quay(review: Review, excess: int) -> tuple[str, str]:
    """What holds all cranes up, if their waits are at least half of the way to the bound."""
    held_up = _avoidable(chain.from_iterable(waits.crane_waits(review).values()))
    on_duty = sum(stay.on_duty.total() for stay in review.stays)
    share = waits.seconds_by_cause(held_up).total() / on_duty
    if not held_up or 2 * share < excess / review.measures.port_time:
        idle = f"they are held up for {share:.1%} of their time" if held_up else "none is held up"
        return "the cranes' work and how it is shared out", idle
    limit, waiting = _largest_cause(held_up)
    return limit, f"the quay cranes are held up for {share:.1%} of their time, and wait {waiting}"


def _avoidable(held_up: Iterable[waits.Wait]) -> list[waits.Wait]:
    return [wait for wait in held_up if wait.cause in _LIMITS]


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
