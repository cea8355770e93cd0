"""How a new plan differs from the old one, in figures and in words."""

from collections import Counter
from dataclasses import replace

from bilevel.replanning.continuation import end_of
from bilevel.replanning.outages import Outages
from bilevel.replanning.result import Replanned, Transfer
from bilevel.replanning.situation import Situation
from bilevel.reports.changes import Changes, Table
from bilevel.result import Result
from instances import Instance, Schedule
from instances.clock import Clock, duration
from instances.importers.notes import counted, some


def nothing_left(call: Instance, old: Schedule, situation: Situation) -> Replanned:
    clock, at, end = Clock.of(call), situation.at, situation.end
    if end <= at:
        state = f"The call is finished at {clock.show(at)}: nothing is left to plan."
    else:
        state = (
            f"The call is as good as finished at {clock.show(at)}: nothing is left to plan, and "
            f"the moves under way end at {clock.show(end)}."
        )
    changes = Changes("Finished", [state], at=at)
    return Replanned(at, None, end_of(old), end, changes, warnings=tuple(situation.warnings))


def compared(
    call: Instance,
    old: Schedule,
    situation: Situation,
    outages: Outages,
    rest: Result,
    waiting_end: int | None,
) -> Replanned:
    transfers, reordered = _crane_changes(call, old, rest)
    replanned = Replanned(
        at=situation.at,
        rest=rest,
        planned_end=end_of(old),
        end=max(end_of(rest.schedule), situation.end),
        changes=Changes(f"Replanned at {Clock.of(call).show(situation.at)}"),
        waiting_end=waiting_end and max(waiting_end, situation.end),
        transfers=transfers,
        reordered_cranes=reordered,
        returned=tuple(situation.returned),
        warnings=(*situation.warnings, *rest.warnings),
    )
    sentences = [
        *outages.sentences(Clock.of(call)),
        *_ends(call, replanned, outages),
        *_work(call, replanned, rest.instance),
        *situation.assumed,
    ]
    tables = [_table(call, transfers)] if transfers else []
    changes = Changes(replanned.changes.title, sentences, tables, (call, old), situation.at)
    return replace(replanned, changes=changes)


def _crane_changes(
    call: Instance, old: Schedule, rest: Result
) -> tuple[tuple[Transfer, ...], tuple[str, ...]]:
    """The work that changes crane, and the cranes that take their own work in another order."""
    planned = {work.id: work for work in old.clusters}
    cluster_of = {box.id: cluster.id for cluster in call.clusters for box in cluster.boxes}
    clusters = {cluster.id: cluster for cluster in rest.instance.clusters}
    transfers, reordered, last_start = [], set(), dict[str, int]()
    for work in sorted(rest.schedule.clusters, key=lambda work: work.start):
        cluster = clusters[work.id]
        before = planned[cluster_of[cluster.boxes[0].id] if cluster.boxes else cluster.id]
        if before.crane != work.crane:
            bay, boxes = cluster.bay_name or str(cluster.bay), len(cluster.boxes)
            transfers.append(Transfer(work.id, bay, boxes, before.crane, work.crane, work.start))
            continue
        if before.start < last_start.get(work.crane, 0):
            reordered.add(work.crane)
        last_start[work.crane] = before.start
    return tuple(transfers), tuple(crane.id for crane in call.cranes if crane.id in reordered)


def _ends(call: Instance, replanned: Replanned, outages: Outages) -> list[str]:
    clock, end, planned = Clock.of(call), replanned.end, replanned.planned_end
    against = "as planned"
    if end != planned:
        against = f"{_difference(end, planned)} than planned ({clock.show(planned)})"
    sentences = [
        f"The call now ends at {clock.show(end)}, {against}. Its port time is "
        f"{duration(end - call.arrival)}."
    ]
    waiting = replanned.waiting_end
    if waiting is None:
        sentences.append("The old plan cannot be carried on, since a crane is down for good.")
    elif outages or waiting > end:
        doing = "Simply waiting for the repair" if outages.any_repair else "Simply carrying on"
        gain = f": {_difference(waiting, end)}" if waiting != end else " too"
        sentences.append(f"{doing}, it would end at {clock.show(waiting)}{gain}.")
    return sentences


def _difference(second: int, other: int) -> str:
    return f"{duration(abs(second - other))} {'later' if second > other else 'sooner'}"


def _work(call: Instance, replanned: Replanned, rest: Instance) -> list[str]:
    noun = "box" if call.fleet else "cluster"
    left, whole = (len(each.boxes or each.clusters) for each in (rest, call))
    sentences = [f"Left to plan: {left:,} of {counted(whole, noun)}."]
    if staged := sum(box.staged for box in rest.boxes):
        sentences.append(f"Staged on racks: {counted(staged, 'load')}.")
    if returned := replanned.returned:
        sentences.append(
            f"Taken back to the yard, to be fetched again: {counted(len(returned), 'load')} "
            f"({some(returned, 12)})."
        )
    moved: Counter[tuple[str, str]] = Counter()
    for transfer in replanned.transfers:
        moved[transfer.planned_crane, transfer.crane] += transfer.boxes or 1
    shares = [f"{counted(count, noun)} from {a} to {b}" for (a, b), count in sorted(moved.items())]
    sentences.append(
        f"Changing crane: {', '.join(shares)}." if moved else f"No {noun} changes crane."
    )
    if replanned.reordered_cranes:
        sentences.append(f"Working in another order: {', '.join(replanned.reordered_cranes)}.")
    else:
        sentences.append("Every crane keeps its order.")
    return sentences


def _table(call: Instance, transfers: tuple[Transfer, ...]) -> Table:
    clock = Clock.of(call)
    heading = ["Cluster", "Bay", "Boxes", "From", "To", "Starts"]
    rows = [
        [t.cluster, t.bay, f"{t.boxes:,}", t.planned_crane, t.crane, clock.show(t.start)]
        for t in transfers
    ]
    if not call.fleet:
        heading, *rows = ([*row[:2], *row[3:]] for row in (heading, *rows))
    return Table(heading, rows, "Work that goes to another crane")
