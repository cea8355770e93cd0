"""How the old schedule and the news together leave a call."""

from collections import Counter
from collections.abc import Set

from msgspec.structs import replace

from bilevel.replanning import rail
from bilevel.replanning.from_schedule import situation_from_schedule
from bilevel.replanning.matching import Log
from bilevel.replanning.memory import jobs_in_hand
from bilevel.replanning.news import News
from bilevel.replanning.rest import with_only
from bilevel.replanning.situation import Departures, Situation, Stacking, Visit
from instances import Crane, Instance, Schedule
from instances.model.geometry import Geometry
from instances.model.lifts import lifts_of


def situation_at(
    call: Instance, old: Schedule, at: int, news: News, stacking: Stacking = Stacking.AT_ONCE
) -> Situation:
    """The old schedule says how the work stands as far as it has held, and the log elsewhere."""
    late = _late_ships(call, old, news)
    works = {work.id: work for work in old.clusters}
    absent = {c.vessel for c in call.clusters if c.vessel in late and works[c.id].start < at}
    held = [
        c
        for c in call.clusters
        if works[c.id].crane not in news.off_plan and c.vessel not in absent
    ]
    is_whole = len(held) == len(call.clusters)
    # A cluster that is still to begin may have to wait for work that is behind the schedule.
    held_up = [c for c in held if c.vessel in late or (not is_whole and works[c.id].start >= at)]
    withdrawn = news.revision.withdrawn if news.revision else set()
    logged = {move.id for move in news.log.moves} if news.log else set()
    if held:
        stopped = withdrawn | {box.id for cluster in held_up for box in cluster.boxes}
        departures = Departures(news.outages, stopped, withdrawn, logged)
        situation = situation_from_schedule(with_only(call, held), old, at, departures, stacking)
    else:
        situation = _unmoved(call, at)

    settled = list(situation.visits)
    if news.log:
        _add_logged(situation, news.log)
    held_ids = {cluster.id for cluster in held}
    _keep_staged(call, situation, held_ids, withdrawn)
    situation.jobs = [job for job in (*jobs_in_hand(call), *situation.jobs) if job.end > at]
    situation.cranes = _cranes(call, situation, settled, news)
    return situation


def _late_ships(call: Instance, old: Schedule, news: News) -> set[str | None]:
    """The ships that are revised to berth after their work was to begin, and are not begun.

    As in a cluster's `vessel`, the only ship of a call goes by None.
    """
    if not news.revision:
        return set()
    revised, starts = news.revision.call, {work.id: work.start for work in old.clusters}
    berthings = {c.vessel: revised.ship_of(c).berthing for c in revised.clusters}
    late = {c.vessel for c in call.clusters if starts[c.id] < berthings.get(c.vessel, 0)}
    late -= {ship.vessel for ship in call.past.ships if ship.end} if call.past else set()
    moves = news.log.moves if news.log else []
    return late - {move.cluster.vessel for move in moves if move.cluster}


def _unmoved(call: Instance, at: int) -> Situation:
    """Vehicles, yard cranes and racks as the call itself has them."""
    vehicles = call.fleet.vehicles if call.fleet else ()
    blocks = call.yard.blocks if call.yard else ()
    return Situation(
        at,
        vehicles=tuple(replace(vehicle, ready=max(vehicle.ready, at)) for vehicle in vehicles),
        blocks=tuple(
            replace(b, ready=max(b.ready, at), held=tuple(until for until in b.held if until > at))
            for b in blocks
        ),
    )


def _add_logged(situation: Situation, log: Log) -> None:
    """A move without a time is put where the plan has it, which gives each crane's last bay."""
    for move in log.moves:
        if move.id not in situation.done and move.cluster and move.crane is not None:
            cluster, end = move.cluster, min(move.time, situation.at)
            visit = Visit(cluster.id, move.crane, cluster.bay, move.time, end, cluster.vessel)
            situation.visits.append(visit)
        situation.done.add(move.id)


def _keep_staged(call: Instance, situation: Situation, held: Set[str], withdrawn: Set[str]) -> None:
    """Where the schedule has not held, loads that the call has staged are still on their racks.

    That is so unless the racks are known to be taken by others.
    """
    free = Counter({block.id: block.racks - len(block.held) for block in situation.blocks})
    lifts = [lift for cluster in call.clusters for lift in lifts_of(cluster)]
    free.subtract(lift.block for lift in lifts if lift.id in situation.staged)
    for lift in (lift for lift in lifts if lift.staged and lift.cluster.id not in held):
        boxes = [box for box in lift.boxes if box.id not in situation.done]
        if boxes and lift.id in withdrawn:
            situation.returned += [box.id for box in boxes]
        elif boxes and free[lift.block] > 0:
            free[lift.block] -= 1
            situation.staged |= {box.id: box.staged_from for box in boxes}


def _cranes(
    call: Instance, situation: Situation, settled: list[Visit], news: News
) -> tuple[Crane, ...]:
    geometry, at = Geometry(call), situation.at
    cranes = rail.cranes_at(geometry, situation.visits, at)
    if not news:  # cranes that are on their way keep going
        arrivals = rail.arrivals(geometry, cranes, situation.coming)
        cranes = rail.cranes_at(geometry, situation.visits + arrivals, at)
    wanted = news.revision.call if news.revision else call
    left = (c for c in wanted.clusters if any(b.id not in situation.done for b in c.boxes or [c]))
    return tuple(rail.clear_of_the_past(geometry, cranes, settled, {c.bay for c in left}, at))
