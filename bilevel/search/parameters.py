"""How a run divides its time between the compiled searches, each figure with its reason.

The figures within those searches are in `heuristics.parameters`, and the models' are in
`model_parameters`. A run gets all of them from its `Settings`.
"""

from typing import NamedTuple

from heuristics.parameters import Tuning


class RoundLengths(NamedTuple):
    """How long the rounds are on a call with boxes. Each round ends with a finished schedule."""

    first_per_lift: float = 5e-4
    """The first round is short, so that there is a good schedule early. In seconds."""
    growth: int = 16
    """Each round is this much longer than the last, since a long one gains little from others."""
    longest_per_squared_lift: float = 3e-4
    """Two rounds of these seconds gain more than one that is twice as long."""
    fresh_up_to: int = 150
    """Up to this many lifts every round starts afresh, as the dispatcher misjudges short plans."""
    calm: float = 0.08
    """A call is calm if waiting for boxes lengthens the cranes' work by less than this share."""


class TimeShares(NamedTuple):
    """How a round is divided. What these leave goes to annealing plans with the dispatcher."""

    unhindered: float = 0.3
    """Of the time for plans, cranes that never wait. A congested ship gives a tenth of this."""
    sweeps: float = 1 / 3
    """Of such a search the sweep has this, and annealing the rest. Several ships swap the two."""
    beams: float = 0.87
    """Of what is left for plans, the beam searches. A calm call gives them a quarter of this."""
    contest: float = 0.85
    """Of a day's time for plans, the contest. Cold annealing then settles the best plan."""
    exploring: float = 0.65
    """A beam or a hot search has this share of its time. Cold annealing then settles its plan."""
    boxes: float = 1 / 3
    """The annealing of vehicles, yard cranes and handovers."""


class PlanStarts(NamedTuple):
    """How many searches over crane plans a round has, and from what each starts."""

    seconds_per_cluster: float = 0.008
    """Several searches of this length, each with other luck, beat one long one."""
    kept: int = 6
    """So many of the best plans are kept as starts, and a round has at least as many beams."""
    cold: float = 0.015
    """The heat of a search that is meant to stay near its start."""
    heat_per_congestion: float = 0.8
    """The more cranes wait for boxes, the more similar plans differ, and so the more heat."""
    hottest: float = 0.3
    """Above this heat a search forgets its start."""
    travel_reluctance: float = 0.2
    """On a long call a second of crane travel must gain this share of a second of port time."""
    scatter: float = 0.5
    """Each beam search scatters the weights of its estimate, by a factor with this sigma."""
    most_kept: float = 0.8
    """Half of the beams keep up to this share of a good plan, as a beam errs most at the end."""
    loyalties: tuple[float, ...] = (0.25, 1.0, 4.0)
    """A replanning tries new blocks with each of these as `BlockRules.loyalty`."""


class CraneRounds(NamedTuple):
    """The rounds of annealing on a crane-only call."""

    returns: tuple[float, ...] = (0.0, 0.5, 0.8, 0.2)
    """The kinds of sweep, by the share of their moves that put a cluster on the way back."""
    seconds_per_cluster: float = 0.002
    """The first rounds are short, which is enough for most calls and soon shows the best kind."""
    rounds_to_double: int = 10
    """Later ones grow, since the last second of a hard call takes longer searches to find."""
    sweeps: float = 0.85
    """The sweep has this share of a round, as the best plans are sweeps or very close to one."""


class SearchParameters(NamedTuple):
    """All of the above, and the figures within the searches."""

    rounds: RoundLengths = RoundLengths()
    shares: TimeShares = TimeShares()
    plans: PlanStarts = PlanStarts()
    crane_rounds: CraneRounds = CraneRounds()
    tuning: Tuning = Tuning()
