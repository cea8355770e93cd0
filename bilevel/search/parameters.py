"""How a run divides its time between the searches and the models, each figure with its reason.

The parameters within the compiled searches are in `heuristics.parameters`.
"""

from heuristics.parameters import PLAN_SEARCH


class Rounds:
    """The rounds of a lane that searches a call with boxes. Each ends with a finished schedule."""

    # The first round takes these seconds, and these for each lift, for an early schedule.
    FIRST_SECONDS, FIRST_PER_LIFT = 0.05, 5e-4
    # Each round is this much longer than the last, since a long round gains little from short ones.
    GROWTH = 16
    # A round takes all that is left if that is less than this many times its own length.
    LAST_WITHIN = 3
    # Longer rounds than these seconds for each cluster and squared lift gain less than more do.
    LONGEST_PER_CLUSTER, LONGEST_PER_SQUARED_LIFT = 0.015, 2.5e-4
    # Up to this many lifts every round starts afresh, as the dispatcher misjudges such short plans.
    FRESH_UP_TO = 150
    # Below this congestion, a better plan for cranes that never wait is a better plan.
    CALM = 0.08


class RoundShares:
    """The shares of a round. What the others leave goes to annealing plans with the dispatcher."""

    # Plans for cranes that never wait. On a congested call they only show how congested it is.
    UNHINDERED_IF_CALM, UNHINDERED = 0.2, 0.02
    # Of the search for such a plan, the sweeps. They are quick, and annealing needs the rest.
    SWEEPS = 1 / 3
    # Of the time for plans, the beam searches. On a calm call they seldom beat a good sweep.
    BEAMS_IF_CALM, BEAMS = 0.2, 0.87
    # The boxes. A short call gains more by them, since each of its lifts can hold up the end.
    # On a calm call the plan is soon found, and the rest of the gain is in travel.
    BOXES_IF_FRESH, BOXES_IF_CALM, BOXES = 1 / 3, 0.3, 0.28
    # On a congested call their share grows by this much of what they have gained, up to a limit.
    BOXES_PER_GAIN, MOST_BOXES = 10, 0.55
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
    # At its own price it would drown in the heat of the search and the dispatcher's luck. Half of
    # the searches for cranes that never wait use the true price, in case the best plan travels far.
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
    TRIAL_PER_LIFT = 2e-4
    # A lane makes at most this many such trials in a round, so in long rounds they are longer.
    MOST_TRIALS = 3
    # Such trials get at most this share of the time, and the best schedule the rest.
    TRIAL_SHARE = 0.6
    # On a calm call the best plan for cranes that never wait gets this share, if it could win.
    UNHINDERED_SHARE = 0.3
    # A plan is tried if it would be the best with this many times the largest gain so far.
    HOPE = 1.1
    # A plan from the crane model gets these seconds for each lift, if the call is a short one.
    SERVING_PER_LIFT = 2e-3


class LargeCalls:
    """What the models get of a call that is too large to be proven."""

    # The two-level loop seldom gains here. It gets a turn only in a run this many of its rounds
    # long, and further turns only while it gains.
    LOOP_FROM_ROUNDS = 12
    # The bounds get this share of the run in any case, and all that they can use once it stalls.
    BOUNDS_SHARE = 0.05
    # The run has stalled if a round has gained less than this share of the cost.
    STALLED = 0.001


class CraneRounds:
    """How the rounds of annealing are made up."""

    # The kinds of sweep search: the direction out, and the share of moves to the way back.
    SWEEPS = tuple((way, back) for back in (0.0, 0.5, 0.8, 0.2) for way in (1, -1))
    # Once each kind has had a round, the most successful of so many is used. That gives the best
    # kind half of the rounds, and a chance to those that were unlucky at first.
    DRAWN = 4
    # The first rounds are short, which is enough for most calls and soon shows the best kind.
    SECONDS_PER_CLUSTER = 0.002
    # Later ones grow, since the last second of a hard call takes longer searches to find.
    ROUNDS_TO_DOUBLE = 10
    # The sweep search has most of a round, as the best plans are sweeps or very close to one.
    SWEEP_SHARE = 0.85
    # The most promising gang is usually the best, so the others get only one round in so many.
    OTHER_GANGS_EVERY = 3
    # The rest of a round searches all plans. In turn it starts from the round's sweep or from the
    # best plan, and mostly it is too cold to go far.
    POLISHING = ((False, 0.02), (True, 0.02), (False, 0.02), (True, PLAN_SEARCH.heat))
