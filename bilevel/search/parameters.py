"""How a run divides its time between the searches and the models, each figure with its reason.

The parameters within the compiled searches are in `heuristics.parameters`.
"""

import math
from typing import NamedTuple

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
    # The attempts at the route model. It gains most in the first, so they stay short.
    ROUTE_SECONDS = (0.5, 1.0, 1.0, 2.0, 2.0, 4.0)
    # One is with the LP and one without. If neither gains, longer ones hardly ever do.
    FRUITLESS_ATTEMPTS = 2
    # The attempts at the master, which is usually solved within these if it is solved at all.
    MASTER_SECONDS = (1.5, 5.0)


class Sizes:
    """How much of a call goes into one model."""

    # Up to these sizes a model is solved whole within a round, and beyond them in neighbourhoods.
    WHOLE_CLUSTERS, WHOLE_LIFTS = 12, 20
    # Up to these sizes the master is solved within seconds, and the relaxations are worth trying.
    SMALL_CLUSTERS, SMALL_LIFTS = 20, 150
    # Up to these sizes a proof of the optimum is worth trying.
    PROVABLE_CLUSTERS, PROVABLE_LIFTS = 30, 64
    # Neighbourhoods of these sizes are mostly solved in the seconds that `Seconds` gives them.
    FREE_CLUSTERS, FREE_LIFTS = range(8, 13), range(12, 18)


class Seconds:
    """The time for one neighbourhood. It grows with the call, as the fixed part is built too."""

    PLAN, PER_CLUSTER = 0.35, 0.007
    WINDOW, PER_LIFT = 0.25, 1.5e-4
    # All boxes of a provable call under one plan are usually solved in half of this.
    WHOLE_PLAN = 1.5


class Patience:
    """When the loop gives something up."""

    # The box model is spent only on a plan that starts out within this factor of the best.
    PROMISING = 1.01
    # Improving a plan ends after this many neighbourhoods in a row have changed nothing.
    FRUITLESS_NEIGHBOURHOODS = 10
    # Only the latest plans are cut off, because each cut makes every later model larger.
    MOST_TRIED = 40
    # The joined model starts again once the best cost has fallen to this share of its hint's. It
    # takes many seconds to polish a new plan's boxes, which the box model does in one.
    RESTART_BELOW = 0.999
    # CP-SAT is not started again after this many faults, since the next job would fail too.
    MOST_FAULTS = 3
    # All waiting for CP-SAT to load takes at most this share of a run, and these seconds.
    LOADING_SHARE, LOADING_SECONDS = 0.5, 5.0


class Opening:
    """The first round of the two-level loop."""

    # The genetic algorithm gets the time that CP-SAT still needs to load, or less in a short run.
    LOADING_SECONDS, GENETIC_SHARE = 0.3, 1 / 30
    # The round gets this share of the run beyond its usual time, as its plan is made afresh.
    EXTRA_SHARE = 1 / 50
    # The crane model gets this share of it. The rest is for finding what its plan really costs.
    MODEL_SHARE = 0.7


class SmallCalls:
    """How the lane that leads the models divides its time."""

    # The first turn of the two-level loop lasts these seconds times the square of the lifts.
    # Annealing has by then come close to the best schedule, which is what a proof starts from.
    SECONDS_PER_SQUARED_LIFT = 3e-4
    # Each turn is this much longer than the last, so that restarted proofs lose little.
    GROWTH = 2
    # The bounds may take this share of what is left of the run, which leaves time to use them.
    BOUNDS_SHARE = 0.9
    # A core that is alone gives the joined model this share, in case the proof fails.
    LONE_SHARE = 0.6


class ProofSteps:
    """How a relaxation raises the bound on port time."""

    # Each step asks for this share more. It then takes two or three times as long as the last.
    RISE = 0.01
    # A step gets these seconds, or this many times what the last one took if that is more.
    # So a relaxation keeps the core only for as long as it proves something.
    FIRST_SECONDS, GROWTH = 1.0, 5
    # The master prices the new port time, after the last step and after any this long.
    WORTH_PRICING = 1.0
    # Within this factor of the best cost, the joined model is likely to finish the proof.
    NEAR = 1.025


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


class SweepAttempt(NamedTuple):
    """A search by the sweep model."""

    seconds: float
    turning: bool = True
    from_cranes: bool = True  # it sets out from the end of the vessel where the cranes stand
    from_below: bool = False


class CraneModels:
    """The seconds that each model gets in the first turn. Every turn is longer than the last."""

    GROWTH = 1.4
    # For each of two attempts. Most proofs take a fraction of this, and few of the rest come soon,
    # so it is tried again only in every second turn.
    ROUTES, ROUTES_EVERY = 0.3, 2
    # Annealing is good at one-way sweeps and poor at those with turns. The model mostly finds these
    # within a second or else not for a long time, so it starts twice, in different ways. Sweeps
    # that begin at the far end lose time, and are seldom best.
    SWEEPS = (
        SweepAttempt(0.5, turning=False),
        SweepAttempt(1.1),
        SweepAttempt(1.1, from_below=True),
        SweepAttempt(0.25, from_cranes=False),
    )
    # The best sweeps keep each crane near its even share of the vessel. It may stray by so many
    # shares, and by the next number once those sweeps are exhausted. One-way sweeps are fewer.
    TURNING_BANDS, ONE_WAY_BANDS = (0.3, 0.5, 1.0, math.inf), (1.5,)
    # The crane model, which unlike the others knows every rule and the whole cost.
    CRANES = 1.0
    # The first turns take about eight seconds. If a run is longer, so that the models may be making
    # no headway, annealing gets their core for this long too.
    ANNEALING, TURNS_WITHOUT_ANNEALING = 2.0, 2
    # Beyond this size the first turns hardly suffice to build the models, and so all turns anneal.
    MOST_CLUSTERS = 120


class ModelsAlone:
    """The steps of the method `cpsat`."""

    # Each step gets these seconds and this share of the run, so that all have a turn.
    LEAST_STEP, STEP_SHARE = 1.0, 0.1
    # Each try at a proof starts afresh, so it is this much longer than the last.
    PROOF_GROWTH = 4
