"""How a run uses the CP-SAT models, each figure with its reason.

A run gets them as `Settings.models`. To try it without the fleet relaxation, for example:

    ModelParameters(parts=Parts(fleet_relaxation=False))
"""

import math
from typing import NamedTuple

from cpsat_models.jobs import Aids


class Parts(NamedTuple):
    """What can be switched off, to measure what it is worth."""

    shared_cranes: bool = True
    """It bounds the days on which ships compete for the cranes."""
    route_model: bool = True
    """It proves most crane-only calls, and closes the gap on a ship that is worked in few bays."""
    fleet_relaxation: bool = True
    """It bounds the small calls that are short of vehicles."""
    aids: Aids = Aids()
    """The cuts and the narrowing, which make proofs quicker."""


class Sizes(NamedTuple):
    """The calls that a model can take whole."""

    master_clusters: int = 20
    master_lifts: int = 150
    """Up to this size the master takes seconds, and the fleet relaxation is worth a try."""
    provable_clusters: int = 30
    provable_lifts: int = 64
    """Up to this size a proof of the optimum is worth a try."""


class LoopParameters(NamedTuple):
    """The rounds of the two-level loop."""

    free_clusters: int = 12
    """A round plans up to this many clusters anew, and at least two thirds as many."""
    crane_seconds: float = 0.35
    """The time for the crane model, which is mostly enough for its free clusters."""
    crane_per_cluster: float = 0.007
    """A larger call gets more, because the clusters that are not free are in the model too."""
    free_lifts: int = 18
    """The box model reschedules up to this many lifts at once, and at least two thirds as many."""
    box_seconds: float = 0.25
    """The time for the box model, which is mostly enough for its free lifts."""
    box_per_lift: float = 1.5e-4
    """A larger call gets more, because the whole schedule is read and timed again."""
    reach: int = 3
    """The box model may move an event by this many average trips of a vehicle."""
    free_vehicles: int = 4
    """Enough vehicles to trade lifts, and few enough to free a long stretch of each one's route."""
    promising: float = 1.01
    """The box model is spent only on a plan that starts out within this factor of the best."""
    most_tried: int = 40
    """Only the latest plans are ruled out, because each makes every later model larger."""
    model_share: float = 0.7
    """Where something else must follow a model within the same time, the model gets this share."""


class Turns(NamedTuple):
    """The turns of the leading lane."""

    opening_share: float = 1 / 30
    """The first round of the loop makes its plan afresh, and gets this share of the run besides.

    The genetic algorithm before it gets at most as much.
    """
    first_per_squared_lift: float = 3e-4
    """A proof starts from a good schedule, so at first the loop gets these seconds to find one."""
    growth: float = 2
    """A proof that runs out of time starts afresh, so each turn is this much longer."""
    growth_without_boxes: float = 1.4
    """The sweep model gains more from many starts than from long ones."""
    annealing: float = 1.5
    """When the models may be making no headway, annealing gets this many lengths of a turn."""
    sweeping_turns: int = 3
    """With no boxes, the models have their core to themselves for these turns."""
    sweeping_clusters: int = 120
    """Beyond this size those turns hardly suffice to build the models, and so they anneal too."""
    loop_from_rounds: int = 12
    """On a large call the loop seldom gains. It gets a turn in a run as long as so many rounds."""
    bounds_share: float = 0.05
    """The bounds of a large call get this share of the run, and all they can use once it stalls."""
    stalled: float = 0.001
    """A search has stalled if a round has gained less than this share of the cost."""
    share_if_alone: float = 0.1
    """The method `cpsat` gives each of its steps this share of the run, so that all have a turn."""


class Proofs(NamedTuple):
    """How the bounds are raised."""

    route_seconds: float = 0.3
    """For each of two tries at the route model. Most of its proofs take a fraction of this."""
    retry_growth: int = 2
    """A model that runs out of time starts afresh, so its next try is this much longer."""
    rise: float = 0.01
    """The fleet relaxation is asked to prove this share more port time in each step."""
    step_seconds: float = 1.0
    """The time for a first attempt at any bound."""
    step_growth: int = 5
    """A step takes a few times as long as the last. After this many times as long it is cut off."""
    near: float = 1.025
    """Within this factor of the best cost, the joined model is likely to finish the proof."""
    whole_plan_seconds: float = 1.5
    """All boxes of a provable call under one plan are usually solved in half of this."""
    restart_below: float = 0.999
    """The joined model starts again once the best cost has fallen to this share of its hint's.

    It takes many seconds to polish a new plan's boxes, which the box model does in one.
    """


class SweepAttempt(NamedTuple):
    """A search by the sweep model."""

    seconds: float
    turning: bool = True
    from_cranes: bool = True  # it sets out from the end of the vessel where the cranes stand
    from_below: bool = False


class SweepParameters(NamedTuple):
    """The sweep model on a call with no boxes. Seconds are those of the first turn."""

    attempts: tuple[SweepAttempt, ...] = (
        SweepAttempt(0.5, turning=False),
        SweepAttempt(1.1),
        SweepAttempt(1.1, from_below=True),
        SweepAttempt(0.25, from_cranes=False),
    )
    """Annealing is poor at sweeps with turns, so most of the time goes to those.

    The model finds them within a second or else not for a long time. So it starts twice, in
    different ways.
    """
    turning_bands: tuple[float, ...] = (0.3, 0.5, 1.0, math.inf)
    """The best sweeps keep each crane near its even share of the vessel.

    A crane may stray by so many shares, and by the next number once those sweeps are exhausted.
    """
    one_way_bands: tuple[float, ...] = (1.5,)
    """The same for sweeps with no turn, which are fewer."""


class ModelParameters(NamedTuple):
    """All that steers the models."""

    parts: Parts = Parts()
    sizes: Sizes = Sizes()
    loop: LoopParameters = LoopParameters()
    turns: Turns = Turns()
    proofs: Proofs = Proofs()
    sweeps: SweepParameters = SweepParameters()
