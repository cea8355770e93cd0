"""Many runs of a schedule, each with its own stream of random numbers."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from heuristics.kernels.compiled import constant, copy, in_one_buffer, kernel
from heuristics.kernels.randomness import Random
from heuristics.simulation.desk import Desk, new_desk
from heuristics.simulation.dispatcher import dispatch
from heuristics.simulation.machines import YARD_CRANE, keep_order, pace
from heuristics.simulation.terminal import UNKNOWN, Terminal, Work, work_and_terminal
from instances.arrays.lifts import LiftTable
from instances.arrays.tables import Tables
from instances.arrays.timetable import Timetable
from instances.arrays.types import Ints


class Freedom(IntEnum):
    """How far a terminal departs from the plan. Its quay cranes always keep their queues."""

    NONE = 0
    VEHICLES = 1  # a trip goes to the vehicle that is there first
    ALL = 2  # the dispatcher gives out trips, yard moves and racks


AHEAD_OF_PLAN = 300
"""The dispatcher opens no cluster more seconds than these before its planned start.

So no promise rests on a dispatcher that does much better than the plan.
"""
_VEHICLES, _ALL = constant(Freedom.VEHICLES), constant(Freedom.ALL)


class Runs:
    """The runs of a valid timetable with lifts. Several threads may share it."""

    def __init__(self, tables: Tables, timetable: Timetable, spreads: Sequence[float]) -> None:
        self.tables, self.timetable = tables, timetable
        self.work, self.terminal = work_and_terminal(tables, timetable, spreads)
        self.desk = new_desk(tables, self.work)
        self.opens = timetable.start[tables.lifts.cluster] - AHEAD_OF_PLAN

    def cluster_ends(self, freedom: Freedom, streams: Random) -> Ints:
        """[run, cluster], with a run for each of the `streams`."""
        return self._run(freedom, streams)[0]

    def dispatched(self) -> Timetable:
        """One of the dispatcher's runs. With no spread, it keeps every rule but S1."""
        _, terminal = self._run(Freedom.ALL, np.zeros(1, dtype=np.uint64))
        lifts, (quay, vehicle_yard, yard_crane) = self.tables.lifts, terminal.times.reshape(3, -1)
        start = (quay - lifts.lead)[lifts.first_lift[:-1]]
        by_cluster = self.timetable.crane, start, terminal.cluster_end
        return Timetable(*by_cluster, terminal.vehicle, quay, vehicle_yard, yard_crane)

    def _run(self, freedom: Freedom, streams: Random) -> tuple[Ints, Terminal]:
        work = self.work
        if freedom == Freedom.ALL:
            work = work._replace(not_before=np.maximum(work.not_before, self.opens))
        terminal = Terminal._make(in_one_buffer(*self.terminal[1:]))
        desk = Desk._make(in_one_buffer(*self.desk[1:]))
        ends = np.zeros((len(streams), len(terminal.cluster_end)), dtype=np.int64)
        at_first = self.terminal.buffer, self.desk.buffer
        _run(self.tables.lifts, work, terminal, desk, *at_first, int(freedom), streams, ends)
        assert ends.max() < UNKNOWN, "a run has locked up"
        return ends, terminal


@kernel
def _run(
    lifts: LiftTable,
    work: Work,
    terminal: Terminal,
    desk: Desk,
    terminal_at_first: Ints,
    desk_at_first: Ints,
    freedom: int,
    streams: Random,
    ends: Ints,
) -> None:
    for run in range(len(streams)):
        copy(terminal_at_first, terminal.buffer)
        terminal.random[0] = streams[run]
        for block in range(len(terminal.yard_pace)):
            terminal.yard_pace[block] = pace(work, terminal, YARD_CRANE)
        if freedom == _ALL:
            copy(desk_at_first, desk.buffer)
            dispatch(lifts, work, terminal, desk)
        else:
            keep_order(lifts, work, terminal, freedom == _VEHICLES)
        copy(terminal.cluster_end, ends[run])
