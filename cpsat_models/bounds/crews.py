"""What some number of working cranes need for a set of clusters, if they share the work evenly."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cpsat_models.bounds.crane_time import Periods
from cpsat_models.bounds.heads import UNREACHABLE, crane_range_starts
from cpsat_models.bounds.least_travel import whole_seconds
from instances.arrays.tables import Tables
from instances.arrays.types import Ints, ints


class Crew(NamedTuple):
    """The least that holds if exactly so many of a crane range's cranes work."""

    crane_range: Ints  # those of its cranes that may work any of the clusters
    end: int
    first_legs: int  # the travel to their first clusters
    moves: int  # the travel and setup from there on
    visits: int


def crews_of(
    tables: Tables, periods: Periods, clusters: Ints, heads: Ints, crane_range: range
) -> Iterator[Crew]:
    """A crew of each size, for clusters with these heads."""
    quay, work = tables.quay, tables.quay.work[clusters]
    starts = np.maximum(crane_range_starts(quay, crane_range)[:, clusters], heads)
    usable = (starts < UNREACHABLE).any(axis=1)
    cranes, starts = np.array(crane_range)[usable], starts[usable]
    bays, sizes = np.unique(quay.bay[clusters]), np.arange(1, len(cranes) + 1)
    moves = _least_moves(tables, bays, cranes, len(clusters))
    ends = shared_ends(starts.min(axis=1), work.sum() + moves)
    # Cranes may move during their breaks, so the breaks are added to the work alone.
    rested = periods.end_of(periods.rate(cranes), starts.min(), work.sum())
    ends = np.maximum(ends, max(int(rested), _confined_work(starts, work)))
    first_legs = np.where(
        starts < UNREACHABLE, quay.first_leg[np.ix_(cranes, clusters)], UNREACHABLE
    )
    columns = ends, np.cumsum(np.sort(first_legs.min(axis=1))), moves, np.maximum(sizes, len(bays))
    return (Crew(cranes, *row) for row in np.transpose(columns).tolist())


def shared_ends(starts: Ints, work: Ints | int) -> Ints:
    """When work can end if one, two, three… machines, free from these times, all take part.

    The machines run along the last axis.
    """
    starts = np.sort(starts)
    machines = np.arange(1, starts.shape[-1] + 1)
    return np.maximum(starts, -(-(np.cumsum(starts, axis=-1) + work) // machines))


def _least_moves(tables: Tables, bays: Ints, cranes: Ints, legs: int) -> Ints:
    """The seconds in which one, two, three… of these cranes get from bay to bay.

    One crane takes every step between them. Each further crane spares a step, at best the longest.
    """
    instance = tables.instance
    speed = np.array([crane.speed for crane in instance.cranes])[cranes].max()
    steps = np.sort(np.diff(bays)) * instance.bay_length
    setup = tables.quay.setup_time if whole_seconds(instance.bay_length, speed, 1) else 0
    taken = (steps[: max(0, len(steps) - spared)] for spared in range(len(cranes)))
    return ints(whole_seconds(way.sum(), speed, legs) + setup * len(way) for way in taken)


def _confined_work(starts: Ints, work: Ints) -> int:
    """The end that follows from work that is confined to a run of cranes, or to late hours."""
    allowed = starts < UNREACHABLE
    leftmost, rightmost = allowed.argmax(axis=0), len(allowed) - 1 - allowed[::-1].argmax(axis=0)
    end = 0
    for left, right in product(np.unique(leftmost), np.unique(rightmost)):
        confined = (leftmost >= left) & (rightmost <= right)
        if confined.any():
            end = max(end, _late_work(starts[left : right + 1, confined], work[confined]))
    return end


def _late_work(starts: Ints, work: Ints) -> int:
    """The cranes share the clusters that can start last: the last one, the last two, and so on."""
    latest_first = np.argsort(-starts.min(axis=0))
    crane_starts = np.minimum.accumulate(starts.T[latest_first])
    return int(shared_ends(crane_starts, np.cumsum(work[latest_first])[:, None]).min(axis=1).max())
