"""A check of the seam between a schedule's past and the rest, on the checker's own timelines."""

from itertools import product

from instances import check
from instances.model.geometry import travel_seconds
from instances.rules.timeline import Timeline


def assert_seamless(call, old, at, rest, new, *, past_as_planned=True):
    """The past and the rest move every box once, and no machine or rack is in two places.

    The past is every task of a box that has left the call, and the fetching of each staged load.
    Unless that is `past_as_planned`, vehicles and yard cranes are held only to what they had begun.
    """
    assert not (broken := check(rest, new)), broken
    before, after = Timeline(call, old), Timeline(rest, new)
    left = {box.id for box in rest.boxes}
    staged = {box.id for box in rest.boxes if box.staged}

    def is_past(task, *, fetching=False):
        has_left = task.id not in left or (fetching and task.id in staged)
        return has_left and (past_as_planned or task.start < at)

    # A vehicle whose box is stranded sets it down as soon as it can, and not as planned.
    set_down = {job.box.id: job.end for job in rest.past.jobs if job.sort == "vehicle"}

    for tours in (after.cranes, after.vehicles, after.yard_cranes):
        assert all(tour.tasks[0].start - tour.legs[0] >= at for tour in tours.values())
    arrivals = {cluster.vessel: call.ship_of(cluster).arrival for cluster in call.clusters}
    assert all(rest.ship_of(c).arrival == arrivals[c.vessel] for c in rest.clusters)
    assert rest.clock_start == call.clock_start
    _assert_cranes(before, after, at, left)
    if not call.fleet:
        return
    assert [box.id for box in call.boxes if box.id in left] == [box.id for box in rest.boxes]
    assert all(move.id not in left for move in old.boxes if move.quay < at)

    for name, tour in after.vehicles.items():
        first = tour.tasks[0]
        tasks = before.vehicles[name].tasks if name in before.vehicles else []
        for task in filter(is_past, tasks):
            assert set_down.get(task.id, task.end) <= first.start - tour.legs[0]
        if past_as_planned and (past := list(filter(is_past, tasks))):
            metres = before.geometry.metres(past[-1].destination, first.origin)
            vehicle = next(vehicle for vehicle in rest.fleet.vehicles if vehicle.id == name)
            via = before.geometry.metres(past[-1].destination, vehicle.start)
            drives = [travel_seconds(m, call.fleet.empty_speed) for m in (metres, via)]
            assert past[-1].end + min(drives[0], drives[1] + tour.legs[0]) <= first.start

    for block, tour in after.yard_cranes.items():
        first = tour.tasks[0]
        for task in before.yard_cranes[block].tasks if block in before.yard_cranes else []:
            if is_past(task, fetching=True):
                leg = travel_seconds(task.destination - first.origin, call.yard.empty_speed)
                assert task.end + leg <= first.start

    for block in call.yard.blocks:
        stays = [(0, until) for until in block.held]
        placed = {stay.id: stay.start for stay in before.racks[block.id]}
        stays += [
            (stay.start, stay.end)
            for stay in before.racks[block.id]
            if is_past(stay) and (past_as_planned or stay.end <= at)
        ]
        for stay in after.racks[block.id]:
            stays.append((placed[stay.id] if stay.id in staged else stay.start, stay.end))
        for second, _ in stays:
            assert sum(start <= second < end for start, end in stays) <= block.racks

    for block in rest.yard.blocks:
        _assert_room_for_the_past(before, after, at, block)

    for name, lift in after.lifts.items():
        if lift.staged and not before.lifts[name].staged:
            assert after.moves[name].vehicle_yard >= _planned_on_rack(before, name)


def _planned_on_rack(before, name):
    return before.moves[name].yard_crane + before.yard_handling[name].handover


def _assert_room_for_the_past(before, after, at, block):
    """However they are timed, boxes outside the rest still take racks and the yard crane's time."""
    in_rest = [lift for lift in after.lifts.values() if lift.block == block.id]
    staged = {lift.id for lift in in_rest if lift.staged}
    on_racks = [stay for stay in before.racks[block.id] if stay.start < at < stay.end]
    assert len(on_racks) <= len(block.held) + len(staged)
    for stay in on_racks:
        if stay.id in after.lifts and before.moves[stay.id].vehicle_yard >= at:
            assert stay.id in staged
    tasks = before.yard_cranes[block.id].tasks if block.id in before.yard_cranes else []
    owed = [t for t in tasks if t.start >= at and (t.id not in after.lifts or t.id in staged)]
    assert block.ready >= at + sum(task.end - task.start for task in owed)


def _assert_cranes(before, after, at, left):
    call, geometry = before.instance, before.geometry
    durations = {cluster.id: cluster.duration for cluster in after.instance.clusters}
    whole = {box.id: cluster.id for cluster in call.clusters for box in cluster.boxes}
    past = []
    for cluster in call.clusters:
        work = before.works[cluster.id]
        if cluster.duration:
            ends = [work.end - (durations.get(cluster.id) or 0)] * (work.start < at)
            assert ends or durations[cluster.id] == cluster.duration
        else:
            ends = [cycle.end for cycle in before.cycles[cluster.id] if cycle.id not in left]
        if ends:
            past.append((cluster.id, geometry.rank[work.crane], geometry.x(cluster.bay), ends[-1]))
    past += [(None, rank, crane.position, crane.ready) for rank, crane in enumerate(call.cranes)]
    ordered = {*call.precedences, *call.exclusions, *((b, a) for a, b in call.exclusions)}
    for (done, rank, x, end), cluster in product(past, after.instance.clusters):
        work = after.works[cluster.id]
        own = whole[cluster.boxes[0].id] if cluster.boxes else cluster.id
        gap = geometry.clearance(rank, x, geometry.rank[work.crane], geometry.x(cluster.bay))
        if gap is not None or (done, own) in ordered:
            assert work.start >= end + (gap or 0)
        assert (own, done) not in call.precedences
