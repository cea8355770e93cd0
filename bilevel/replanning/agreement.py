"""Which quay cranes a log shows to be on plan. For those, the schedule says what it leaves out."""

from collections import defaultdict

from bilevel.replanning.matching import Log, Move
from instances import Instance, Schedule
from instances.rules.timeline import Task, Timeline

MINUTE = 60
"""Logs are often kept to the minute, so a time may be off by so many seconds."""


def cranes_on_plan(
    call: Instance, old: Schedule, log: Log, at: int, telling_moves: int
) -> set[str]:
    """The cranes that have done what was planned by now, and their last move at its time.

    A few moves can agree by chance, so it takes `telling_moves`: of each crane, or of all together
    if they all agree. A log of a crane-only call leaves nothing for the schedule to say.
    """
    if not call.fleet:
        return set()
    timeline = Timeline(call, old)
    planned: dict[str, dict[str, Task]] = {crane.id: {} for crane in call.cranes}
    for work in old.clusters:
        for cycle in timeline.cycles[work.id]:
            planned[work.crane] |= {box.id: cycle for box in timeline.lifts[cycle.id].boxes}
    cranes, logged = list(planned), defaultdict(list)
    for move in log.moves:
        if move.crane is not None:
            logged[cranes[move.crane]].append(move)
    agreeing = {crane for crane in cranes if _agrees(planned[crane], logged[crane], at)}
    if len(agreeing) == len(cranes) and len(log.moves) + log.earlier >= telling_moves:
        return agreeing
    return {crane for crane in agreeing if len(logged[crane]) >= telling_moves}


def _agrees(cycles: dict[str, Task], logged: list[Move], at: int) -> bool:
    over = {box for box, cycle in cycles.items() if cycle.end <= at - MINUTE}
    begun = {box for box, cycle in cycles.items() if cycle.start < at + MINUTE}
    if not over <= {move.id for move in logged} <= begun:
        return False
    return all(
        cycles[move.id].start - MINUTE <= move.time <= cycles[move.id].end + MINUTE
        for move in logged[-1:]
    )
