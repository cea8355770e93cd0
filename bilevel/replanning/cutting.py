"""The choice of how to cut a schedule that has held so far.

The less of the old schedule a cut settles, the more is open to replanning. But a call has only one
`ready` time for a machine, so a cut can also cost time. With no news it should not.
"""

from bilevel.replanning.commitment import CutRule, Stacking
from bilevel.replanning.continuation import carried_on, end_of
from bilevel.replanning.from_schedule import situation_from_schedule
from bilevel.replanning.outages import Outages
from bilevel.replanning.rest import rest_of_call
from bilevel.replanning.situation import Situation
from instances import Schedule
from instances.arrays.tables import Tables, tabulate

TOLERATED_LOSS = 0.009
"""Of the port time: what a cut may cost before one is tried that settles more. It is under the 1%
within which the rest should end with no news."""
LONGEST_COMMITMENT = 1_800
"""Seconds by which a cut may tie the quay cranes to the old schedule longer than the first does."""
STEPS_AHEAD = range(100, 700, 100)
"""What a cut costs changes from one crane cycle to the next, so the next few are tried too."""
FURTHEST_AHEAD = 0.03
"""Of the port time. In a short call, those steps would settle too much of what is left."""


def cut_schedule(tables: Tables, schedule: Schedule, at: int, outages: Outages) -> Situation:
    """The situation after the first cut that loses little, or else after the one that loses least.

    The loss is by how much the old plan would end later than planned if nothing were down.
    """
    port_time = end_of(schedule) - tables.instance.arrival
    ends: dict[CutRule, int] = {}
    latest = None
    for cut in _cuts(port_time, outages):
        situation = situation_from_schedule(tables, schedule, at, Outages(), cut)
        rest = rest_of_call(tables.instance, situation, Outages())
        latest = latest or max(situation.end, at) + LONGEST_COMMITMENT
        if ends and (rest is None or situation.end > latest):
            continue
        going_on = carried_on(tabulate(rest), schedule, situation.staged) if rest else None
        ends[cut] = end_of(going_on or schedule)
        if ends[cut] - end_of(schedule) <= TOLERATED_LOSS * port_time:
            break
    return situation_from_schedule(tables, schedule, at, outages, min(ends, key=ends.__getitem__))


def _cuts(port_time: int, outages: Outages) -> list[CutRule]:
    """The cuts to try, those that settle least first."""
    cuts = [CutRule(Stacking.AS_PLANNED), CutRule(Stacking.AT_ONCE)]
    if outages:  # the old queues are about to be given up, so no more of them is settled
        return cuts
    steps = [ahead for ahead in STEPS_AHEAD if ahead <= FURTHEST_AHEAD * port_time]
    return [
        *cuts,
        CutRule(Stacking.BETWEEN_LOADS, whole_queues=True),
        CutRule(Stacking.AS_PLANNED, whole_queues=True),
        *(CutRule(Stacking.BETWEEN_LOADS, whole_queues=True, ahead=ahead) for ahead in steps),
    ]
