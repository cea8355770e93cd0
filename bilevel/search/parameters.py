"""How a run divides its time between the searches and the models, each figure with its reason.

The parameters within the compiled searches are in `heuristics.parameters`.
"""


class Rounds:
    """The rounds of a lane that searches a call with boxes. Each ends with a finished schedule."""

    # The first round takes these seconds, and these for each lift, for an early schedule.
    FIRST_SECONDS, FIRST_PER_LIFT = 0.05, 5e-4
    # Each round is this much longer than the last, so the last has most of the time.
    GROWTH = 4
    # A round takes all that is left if that is less than this many times its own length.
    LAST_WITHIN = 3
    # Longer rounds than these seconds for each cluster and squared lift gain less than more do.
    LONGEST_PER_CLUSTER, LONGEST_PER_SQUARED_LIFT = 0.015, 2.5e-4
    # Up to this many lifts every round starts afresh, as the dispatcher misjudges such short plans.
    FRESH_UP_TO = 150
    # Below this congestion, a better plan for cranes that never wait is a better plan.
    CALM = 0.08


class Shares:
    """The shares of a round. What the others leave goes to annealing plans with the dispatcher."""

    # Plans for cranes that never wait. On a congested call they only show how congested it is.
    UNHINDERED_IF_CALM, UNHINDERED = 0.2, 0.02
    # Of the search for such a plan, the sweeps. They are quick, and annealing needs the rest.
    SWEEPS = 1 / 3
    # Beam searches. On a calm call they seldom beat a good sweep.
    BEAMS_IF_CALM, BEAMS = 0.1, 0.7
    # The boxes. A short call gains more by them, since each of its lifts can hold up the end.
    # On a calm call the plan is soon found, and the rest of the gain is in travel.
    BOXES_IF_FRESH, BOXES_IF_CALM, BOXES = 1 / 3, 0.3, 0.18
    # A warm start's own boxes come first, for this share of the run: nothing else gains as surely.
    WARM_START = 0.15


class Plans:
    """The searches over crane plans within a round."""

    # Several searches of these seconds for cranes that never wait beat one long one.
    UNHINDERED_SECONDS = 0.5
    # One search in this many tries another gang than the most promising.
    OTHER_GANG = 3
    # This many of the best plans are kept, as starts for later searches and for their boxes.
    KEPT = 6
    # A search that is meant to stay near its start has this heat.
    NEARBY = 0.015
    # The more cranes wait for boxes, the rougher the landscape of plans, and the hotter a search.
    HEAT_PER_CONGESTION, HOTTEST = 0.8, 0.3
    # On a long call a second of crane travel must gain this share of a second of port time.
    # At its own price it would drown in the heat of the search and the dispatcher's luck.
    TRAVEL_RELUCTANCE = 0.2
    # A hot search has this share of the time, and a cold one then settles the best plan.
    HOT_SHARE = 0.7


class Beams:
    """The beam searches within a round."""

    # A round has this many, unless each would then take more than these seconds for each cluster.
    FEWEST, SECONDS_PER_CLUSTER = 6, 0.008
    # The beam gets this share of its time, and annealing near its result the rest.
    SHARE = 0.6
    # The weights of the promise are scattered by a lognormal factor with this sigma.
    SCATTER = 0.5
    # This share of the searches keeps the beginning of a good plan and rebuilds the rest.
    REBUILDING = 0.5
    # The beginning is between these shares of the call. The end is where a beam errs most.
    KEPT_SHARE = 0.1, 0.8


class Boxes:
    """The annealing of boxes within a round."""

    # These seconds for each lift bring most of the gain, and so show what a plan is worth.
    TRIAL_PER_LIFT = 1.5e-4
    # Such trials get at most this share of the time, and the best schedule the rest.
    TRIAL_SHARE = 0.6
    # A plan is tried if it would be the best with this many times the largest gain so far.
    HOPE = 1.1
    # A plan from the crane model gets these seconds for each lift, if the call is a short one.
    SERVING_PER_LIFT = 2e-3


class LargeCalls:
    """What the models get of a call that is too large to be proven."""

    # The two-level loop gets one turn of this share of the run, and more only while it gains.
    LOOP_SHARE = 0.03
    # While the schedule still improves, the bounds get this share of the lane that leads them.
    BOUNDS_SHARE = 0.1
    # The schedule has stopped improving if a round has gained less than this share of its cost.
    STALLED = 0.001
