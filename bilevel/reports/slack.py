"""Slack: how much later a step could start without making any ship end later.

It supposes that every machine and rack keeps its order, and that nothing else is late. Breaks
stay at their times.
"""

import math
from typing import NamedTuple

import numpy as np

from bilevel.reports.review import Review
from instances.arrays.network import Network, separations
from instances.arrays.timetable import Timetable, to_timetable
from instances.arrays.types import Ints

_NO_DEADLINE = 2**60


class Slack(NamedTuple):
    """Seconds, by the id of a lift. It is infinite for a step that no quay crane waits for.

    In a crane-only call, `quay_crane` is by cluster and the others are empty.
    """

    quay_crane: dict[str, float]
    vehicle: dict[str, float]
    yard_crane: dict[str, float]


def slack_of(review: Review) -> Slack:
    """The slack of every step."""
    timetable = to_timetable(review.tables, review.schedule)
    if not review.lifts:
        return Slack(_cluster_slack(review, timetable), {}, {})
    network, lifts = Network(review.tables, timetable), review.tables.lifts
    deadlines = np.full_like(network.times, _NO_DEADLINE)
    deadlines[network.quay] = _ship_ends(review)[lifts.cluster] - lifts.trail
    spare = network.backwards(deadlines, network.lags()) - network.times

    def by_lift(events: Ints) -> dict[str, float]:
        seconds = (math.inf if s > _NO_DEADLINE / 2 else s for s in spare[events].tolist())
        return dict(zip(review.lifts, seconds, strict=True))

    trips = network.vehicles.duties
    return Slack(by_lift(network.quay), by_lift(trips.first), by_lift(network.yard_crane))


def _cluster_slack(review: Review, plan: Timetable) -> dict[str, float]:
    quay = review.tables.quay
    gaps = separations(quay, plan.crane, plan.start)
    latest, ends = np.zeros_like(plan.start), _ship_ends(review)
    for cluster in np.argsort(-plan.start):
        followers = gaps[cluster] >= 0
        must_end = (latest - gaps[cluster]).min(where=followers, initial=ends[cluster])
        latest[cluster] = must_end - quay.work[cluster]
    return dict(zip(review.clusters, (latest - plan.start).tolist(), strict=True))


def _ship_ends(review: Review) -> Ints:
    """For each cluster, when its ship ends."""
    return np.array([review.stay_of(cluster).end for cluster in review.instance.clusters])
