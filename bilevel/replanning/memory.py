"""What the rest of a call remembers, so that the next replanning can go on from it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from bilevel.replanning.outages import Outages
from bilevel.replanning.rest import clusters_left
from bilevel.replanning.situation import Situation
from instances import Chore, Cluster, Instance, Schedule
from instances.model.geometry import Geometry
from instances.model.past import Done, Job, Past, ShipSoFar

Limits = Mapping[str | None, int]
"""How many cranes may work each ship, by the `vessel` of its clusters."""


def remember(
    call: Instance, old: Schedule, situation: Situation, outages: Outages, limits: Limits
) -> Past:
    """The call's own past, with all that has happened since. `limits` has every ship."""
    earlier, at = call.past or Past(), situation.at
    lasting = [each for each in earlier.outages if each.end is None or each.end > at]
    return Past(
        done=(*earlier.done, *_done(call, situation)),
        jobs=tuple(sorted(situation.jobs, key=lambda job: job.start)),
        outages=(*lasting, *outages.listed(at)),
        ships=tuple(_ships(call, old, situation, limits)),
        paced=earlier.paced,
    )


def own_limits(call: Instance) -> dict[str | None, int]:
    """Each ship's `max_cranes`, without any crane that stands in for one that is down."""
    limits = {cluster.vessel: call.ship_of(cluster).max_cranes for cluster in call.clusters}
    return limits | {ship.vessel: ship.max_cranes for ship in (call.past or Past()).ships}


def chore_key(chore: Chore | Done, vessel: str | None) -> tuple[str | None, ...]:
    """What tells a cover's or a restow's move from all others, whichever box it goes with."""
    what = chore.what if isinstance(chore, Chore) else chore.kind
    return vessel, what, chore.container, chore.cell


def left_on_racks(call: Instance) -> list[tuple[int, list[Job]]]:
    """The lifts that a yard crane is to stack in between the call's own moves.

    Each has the number of its block, and a job for each of its boxes.
    """
    found = []
    for number, block in enumerate(call.yard.blocks if call.yard and call.past else ()):
        assert call.past
        own = (job for job in call.past.jobs if (job.sort, job.machine) == ("block", block.id))
        later = (job for job in own if job.start >= block.ready)
        found += [(number, list(jobs)) for _, jobs in groupby(later, key=lambda job: job.start)]
    return found


def jobs_in_hand(call: Instance) -> list[Job]:
    """The jobs that an earlier replanning has put before the call's own moves."""
    later = {job for _, jobs in left_on_racks(call) for job in jobs}
    return [job for job in (call.past or Past()).jobs if job not in later]


def _done(call: Instance, situation: Situation) -> Iterator[Done]:
    left = Counter(key for key, _ in _chores(clusters_left(call, situation)))
    for key, done in reversed(list(_chores(call.clusters))):
        left[key] -= 1
        if left[key] < 0:
            yield done
    for cluster in call.clusters:
        if cluster.duration and cluster.id in situation.done:
            yield Done(id=cluster.id, kind="cluster", vessel=cluster.vessel)
        for box in cluster.boxes:
            if box.id in situation.done:
                kind = str(box.kind or cluster.kind)
                yield Done(
                    id=box.id,
                    kind=kind,
                    container=box.container,
                    cell=box.cell,
                    vessel=cluster.vessel,
                )


def _chores(clusters: Iterable[Cluster]) -> Iterator[tuple[tuple[str | None, ...], Done]]:
    for cluster in clusters:
        for box in cluster.boxes:
            for chore in (*box.before, *box.after):
                if chore.what != "other":
                    done = Done(
                        id=box.id,
                        kind=chore.what,
                        container=chore.container,
                        cell=chore.cell,
                        vessel=cluster.vessel,
                    )
                    yield chore_key(chore, cluster.vessel), done


def _ships(
    call: Instance, old: Schedule, situation: Situation, limits: Limits
) -> Iterator[ShipSoFar]:
    """The cranes that count towards a ship's limit are those that have worked it (V1).

    The only vessel of a call also keeps the cranes that were assigned to it (Q1).
    """
    rank, ids = Geometry(call).rank, [crane.id for crane in call.cranes]
    earlier = {ship.vessel: ship for ship in (call.past or Past()).ships}
    bays = {vessel.id: vessel.bays for vessel in call.vessels}
    for vessel, limit in limits.items():
        before = earlier.get(vessel) or ShipSoFar(
            max_cranes=limit, cranes=() if vessel else old.cranes
        )
        visits = [visit for visit in situation.visits if visit.vessel == vessel]
        gang: list[int] = []
        known = [rank[crane] for crane in before.cranes if crane in rank]
        for crane in dict.fromkeys([*known, *(visit.crane for visit in visits)]):
            if all(abs(crane - other) < limit for other in gang):
                gang.append(crane)
        end = max([before.end, *(max(visit.end, 1) for visit in visits)])
        cranes = tuple(ids[crane] for crane in sorted(gang))
        yield ShipSoFar(
            max_cranes=limit,
            cranes=cranes,
            end=end,
            vessel=vessel,
            bays=bays.get(vessel or "", before.bays),
        )
