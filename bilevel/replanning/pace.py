"""How fast each quay crane really works, and a call that is planned at that pace."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from bilevel.replanning.agreement import MINUTE
from bilevel.replanning.matching import Log, Move
from bilevel.replanning.parameters import ReplanningParameters
from bilevel.replanning.result import Pace
from instances import Box, Chore, Cluster, Instance, Quay, Schedule
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.rules.timeline import Timeline, crane_cycles


class _Cycle(NamedTuple):
    """A planned cycle, `lead` seconds before its logged time and `trail` after it."""

    lead: int
    trail: int
    bay: int
    has_chores: bool
    waits: bool  # whether the plan has the crane wait or rest before it


def paces(
    call: Instance, old: Schedule, log: Log, parameters: ReplanningParameters
) -> tuple[Pace, ...]:
    """The pace of each crane that works in the plan or in the log.

    Few moves say little. So a crane's pace is drawn towards that of all the cranes, and theirs
    towards the plan's, as if `telling_moves` more had been made at that pace.
    """
    cycles, samples = _planned_cycles(call, old), {}
    for rank, crane in enumerate(call.cranes):
        moves = [m for m in log.moves if m.crane == rank and m.is_timed and m.id in cycles]
        if moves or any(work.crane == crane.id for work in old.clusters):
            samples[crane.id] = list(_samples(moves, cycles, crane.breaks, parameters.stoppage))

    def drawn(sample: list[tuple[int, int]], towards: float) -> float:
        taken, planned = sum(pair[0] for pair in sample), sum(pair[1] for pair in sample)
        trust = len(sample) / (len(sample) + parameters.telling_moves)
        return towards + trust * (taken / max(planned, 1) - towards)

    common = drawn([pair for sample in samples.values() for pair in sample], 1)
    return tuple(
        Pace(name, round(drawn(own, common), 2), len(own)) for name, own in samples.items()
    )


def _planned_cycles(call: Instance, old: Schedule) -> dict[str, _Cycle]:
    timeline, cycles = Timeline(call, old), {}
    for tour in timeline.cranes.values():
        for before, work, leg in zip([None, *tour.tasks], tour.tasks, tour.legs, strict=False):
            bay, free = timeline.clusters[work.id].bay, before.end + leg if before else work.start
            if not call.fleet:
                cycles[work.id] = _Cycle(
                    leg + work.end - work.start, 0, 0, False, work.start > free
                )
            for cycle in timeline.cycles.get(work.id, ()):
                lift, quay = timeline.lifts[cycle.id], timeline.moves[cycle.id].quay
                has_chores, waits = bool(lift.before or lift.after), cycle.start > free
                cycles[cycle.id] = _Cycle(
                    quay - cycle.start, cycle.end - quay, bay, has_chores, waits
                )
                free = cycle.end
    return cycles


def _samples(
    moves: list[Move],
    cycles: dict[str, _Cycle],
    breaks: tuple[tuple[int, int], ...],
    stoppage: float,
) -> Iterator[tuple[int, int]]:
    """The seconds taken and planned from one move to the next, where only the pace parts the two.

    Logs differ in whether a move's time comes before its chores or after, so those are left out.
    """
    for one, then in pairwise(moves):
        first, second, taken = cycles[one.id], cycles[then.id], then.time - one.time
        rests = any(start < then.time + MINUTE and one.time - MINUTE < end for start, end in breaks)
        is_plain = first.bay == second.bay and not (first.has_chores or second.has_chores)
        stops = taken > stoppage * max(second.lead + second.trail, first.trail + second.lead)
        if is_plain and not (second.waits or rests or stops):
            yield taken, first.trail + second.lead


def at_pace(call: Instance, cranes: Mapping[str, str], factors: Mapping[str, float]) -> Instance:
    """The call with each cluster's cycles and chores at the pace of its crane in `cranes`."""
    clusters = (_paced(call.quay, c, factors.get(cranes[c.id], 1)) for c in call.clusters)
    past = call.past and replace(call.past, paced=True)
    return replace(call, clusters=tuple(clusters), past=past)


def _paced(quay: Quay, cluster: Cluster, factor: float) -> Cluster:
    """A box has its own trolley time but no grab time, so the trolley takes up the difference."""
    if cluster.duration:
        return replace(cluster, duration=max(1, round(factor * cluster.duration)))
    if factor == 1:
        return cluster

    def paced(chores: tuple[Chore, ...]) -> tuple[Chore, ...]:
        return tuple(replace(c, seconds=max(1, round(factor * c.seconds))) for c in chores)

    lifts, owed = lifts_of(cluster), 0.0
    dual = [False, *map(is_dual_cycle, lifts, lifts[1:]), False]
    boxes: list[Box] = []
    for n, (lift, cycle) in enumerate(zip(lifts, crane_cycles(quay, lifts), strict=True)):
        owed += (factor - 1) * (sum(cycle) - sum(c.seconds for c in lift.before + lift.after))
        runs, own = 1 if dual[n] or dual[n + 1] else 2, lift.boxes[0].trolley_time
        planned = quay.trolley_time if own is None else own
        trolley = max(0, planned + round(owed / runs))
        owed -= runs * (trolley - planned)  # what rounding leaves goes to the next lift
        boxes += [
            replace(box, trolley_time=trolley, before=paced(box.before), after=paced(box.after))
            for box in lift.boxes
        ]
    return replace(cluster, boxes=tuple(boxes))
