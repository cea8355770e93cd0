"""The top of a report: the figures by which a call is judged, and what limits it."""

from collections import Counter
from typing import NamedTuple

from bilevel.reports import waits
from bilevel.reports.review import Review, hms
from bilevel.reports.tally import counted, pace
from bilevel.simulation import Simulation
from instances import Bounds

NEAR_BOUND = 0.01
"""Within this share of its bound, a port time is put down to whatever sets the bound."""

BOUND_SCOPE = (
    "The bound holds for this call's clusters and their sequences. "
    "Work that is cut or ordered otherwise may take less."
)

_LIMITS = {
    waits.CRANE: ("cranes holding each other up", "for other cranes", "for"),
    waits.VEHICLE: ("the vehicles", "for vehicles", ""),
    waits.YARD: ("the yard cranes", "for yard cranes", "for that of"),
    waits.RELEASE: ("release times", "for work to be released", "for"),
    waits.SLACK: ("pauses that no rule asks for", "with no cause", ""),
}
"""For each cause: what limits the schedule, how the crane waits, and how to name the culprit."""


class Indicator(NamedTuple):
    """A figure with a line that says what it is."""

    name: str
    value: str
    note: str


def bounds_of(review: Review) -> Bounds:
    """The schedule's bounds, made up from the call where it states none."""
    stated = review.schedule.bounds or Bounds()
    if stated.port_time and stated.cost:
        return stated
    from cpsat_models.bounds.quick import lower_bounds

    found = lower_bounds(review.tables)
    binding = stated.binding if stated.port_time > found.port_time else found.binding
    return Bounds(max(stated.port_time, found.port_time), max(stated.cost, found.cost), binding)


def indicators(review: Review, bounds: Bounds) -> list[Indicator]:
    """Port time and its gap, the moves an hour if there are boxes, and crane intensity."""
    port_time, rate = review.measures.port_time, pace(review.instance, review.shifts.values())
    moves = counted(review.tally.boxes, "move")
    if review.begins_late:
        moves += f" from {review.time(review.begin)}"
    rates = [
        Indicator("Berth moves an hour", f"{rate.berth:.1f}", moves),
        Indicator("Crane moves an hour", f"{rate.crane:.1f}", "waits included"),
    ]
    return [
        Indicator("Port time", hms(port_time), f"last lift ends {review.time(review.end)}"),
        Indicator(
            "Gap to the bound",
            gap(port_time, bounds.port_time),
            f"no schedule is under {hms(bounds.port_time)}",
        ),
        *(rates if review.lifts else ()),
        Indicator("Crane intensity", f"{rate.intensity:.2f}", "cranes at work, on average"),
    ]


def likely_end(review: Review, simulation: Simulation) -> Indicator:
    """The port time that nine simulated runs in ten keep to."""
    port_time = simulation.percentile(90)
    ends = review.time(review.instance.arrival + port_time)
    return Indicator("Nine times in ten by", hms(port_time), f"simulated; last lift by {ends}")


def assumptions(review: Review, simulation: Simulation) -> str:
    """One sentence on what a simulation takes for granted."""
    quay, vehicle, yard = (f"{100 * spread:g}%" for spread in simulation.spreads)
    if not review.lifts:
        return f"It assumes a spread of {quay} for each cluster, and that cranes keep their order."
    order = {
        "planned": "every machine keeps its order",
        "nearest": "a trip goes to the vehicle that can be there first",
    }
    return (
        f"It assumes spreads of {quay} for quay cranes, {vehicle} for vehicles and {yard} for "
        f"yard cranes, and that {order[simulation.vehicles]}."
    )


def gap(value: int, bound: int) -> str:
    """How far a value is above its bound. Only no gap at all is shown as 0%."""
    share = (value - bound) / max(bound, 1)
    return "0%" if share == 0 else "< 0.1%" if share < 0.001 else f"{share:.1%}"


def what_limits(review: Review, bounds: Bounds) -> str:
    """One sentence: what sets the bound if the schedule is near it, else where it loses time."""
    excess = review.measures.port_time - bounds.port_time
    if bounds.binding and excess <= NEAR_BOUND * bounds.port_time:
        proof = f"can be more than {hms(excess)} shorter" if excess else "has a shorter port time"
        return f"This call is limited by {bounds.binding}: no schedule {proof}."
    last = max(review.shifts, key=lambda crane: review.shifts[crane].end)
    limit, evidence = _limit_of(review, last, excess)
    above = f"is {hms(excess)} above" if excess else "equals"
    origin = f" set by {bounds.binding}" if bounds.binding else ""
    return (
        f"This schedule is limited by {limit}: {last} finishes last and {evidence}; "
        f"port time {above} the bound{origin}."
    )


def _limit_of(review: Review, crane: str, excess: int) -> tuple[str, str]:
    """What holds a crane up, if its idle time is at least half of the way to the bound."""
    shift, stands = review.shifts[crane], waits.crane_waits(review)[crane]
    late = shift.begin - review.begin
    if 2 * (late + shift.wait) < max(excess, 1):
        idle = f"waits only {hms(shift.wait)}" if shift.wait else "never waits"
        busy = shift.end - shift.begin - shift.wait
        return "one crane's workload", f"works and travels for {hms(busy)}, but {idle}"
    cause, seconds = max(waits.seconds_by_cause(stands).items(), key=_seconds, default=("", 0))
    if late > seconds:
        since = "work begins" if review.begins_late else "berthing"
        return "a crane's late start", f"cannot reach its first bay until {hms(late)} after {since}"
    culprits: Counter[str] = Counter()
    for wait in stands:
        if wait.cause == cause:
            culprits[wait.culprit] += wait.end - wait.start
    (limit, how, naming), (culprit, share) = _LIMITS[cause], max(culprits.items(), key=_seconds)
    mostly = f", mostly {naming} {culprit}" if naming and culprit and 2 * share > seconds else ""
    return limit, f"waits {hms(seconds)} {how}{mostly}"


def _seconds(item: tuple[str, int]) -> int:
    return item[1]
