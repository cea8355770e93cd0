"""How a run uses the CP-SAT models, each figure with its reason."""

import math
from typing import NamedTuple


class LargeBounds:
    """The bounds of a call that is too large to be proven."""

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


class ModelParameters(NamedTuple):
    """All that steers the models. A run gets it as `Settings.models`."""
