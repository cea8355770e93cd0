"""The runs of a schedule: how freely the terminal works, and all the runs on every core."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from bilevel.computer import cores
from heuristics.simulation.runs import Freedom, Runs
from heuristics.simulation.terminal import lognormal_paces, waits
from instances.arrays.network import Network, releases
from instances.arrays.tables import Tables, ship_ends
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints

LIFTS_AT_ONCE = 100_000
"""The work of one call of the kernel, after which Ctrl-C is noticed."""
PILOT_RUNS = 20
PILOT_SEED = 2**64
"""It is beyond all other seeds, so the terminal works in the same way whatever the runs draw."""
AS_PLANNED = 1.005
"""A mean within this factor of the planned port time gives no cause to depart further."""


def simulate_runs(
    tables: Tables,
    timetable: Timetable,
    *,
    runs: int,
    spreads: Sequence[float],
    as_planned: bool,
    seed: int,
) -> tuple[Ints, Ints]:
    """Each ship's end as [ship, run], and each run's last crane."""
    if len(timetable.quay):
        terminal = Runs(_with_older_jobs(tables, timetable), timetable, spreads)
        freedom = Freedom.NONE if as_planned else quickest_freedom(terminal)
        cluster_ends = partial(terminal.cluster_ends, freedom)
    else:
        cluster_ends = partial(_ends_without_boxes, tables, timetable, spreads[0])

    def outcome(streams: np.ndarray) -> tuple[Ints, Ints]:
        ends = cluster_ends(streams).T
        return ship_ends(tables.quay.ships, ends), timetable.crane[ends.argmax(axis=0)]

    at_once = max(1, LIFTS_AT_ONCE // max(len(timetable.quay), 10))
    batches = np.split(_streams(seed, runs), range(at_once, runs, at_once))
    with ThreadPoolExecutor(cores()) as pool:
        ends, cranes = zip(*pool.map(outcome, batches), strict=True)
    return np.hstack(ends), np.concatenate(cranes)


def quickest_freedom(terminal: Runs) -> Freedom:
    """The least freedom that keeps to the planned port time, or else the one that comes nearest.

    A dispatcher does not always pay. Where every vehicle is needed, the plan's order is better.
    """
    ships, means = terminal.tables.quay.ships, {}

    def port_time(cluster_ends: Ints) -> float:
        return float(np.mean((ship_ends(ships, cluster_ends).T - ships.arrival) @ ships.priority))

    for freedom in Freedom:
        ends = terminal.cluster_ends(freedom, _streams(PILOT_SEED, PILOT_RUNS))
        means[freedom] = port_time(ends.T)
        if means[freedom] <= AS_PLANNED * port_time(terminal.timetable.end):
            break
    return min(means, key=means.__getitem__)


def _with_older_jobs(tables: Tables, timetable: Timetable) -> Tables:
    """The tables in which each older yard job of a rest lengthens the move that is planned next."""
    call, lifts = tables.instance, tables.lifts
    if not (call.past and call.yard):
        return tables
    network, other_work = Network(tables, timetable), np.zeros_like(lifts.block)
    earlier, later, seconds = network.yard_cranes.lags()
    lift, begin, end = later - network.yard_crane[0], network.times[earlier], network.times[later]
    for number, block in enumerate(call.yard.blocks):
        for start, over in {(job.start, job.end) for job in call.past.stacks_at(block)}:
            is_next = (lifts.block[lift] == number) & (begin <= start) & (start < end)
            other_work[lift[is_next]] += over - start
    # A job may take the crane part of the way to its next move.
    other_work[lift] = np.minimum(other_work[lift], end - begin - seconds)
    return tables._replace(lifts=lifts._replace(yard_lead=lifts.yard_lead + other_work))


def _streams(seed: int, runs: int) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(runs, np.uint64)


def _ends_without_boxes(
    tables: Tables, plan: Timetable, spread: float, streams: np.ndarray
) -> Ints:
    """[run, cluster] for a crane-only call, in which a whole cluster is one stretch of work."""
    draws, paces = np.random.default_rng(streams[0]), lognormal_paces(spread)
    awaited, waiting, gap = waits(tables, plan)
    ends = np.tile(releases(tables.quay, plan.crane), (len(streams), 1))
    for cluster in np.argsort(plan.start):
        own = waiting == cluster
        start = (ends[:, awaited[own]] + gap[own]).max(axis=1, initial=0)
        work = np.round(tables.quay.work[cluster] * draws.choice(paces, len(streams)))
        ends[:, cluster] = np.maximum(ends[:, cluster], start) + work
    return ends
