"""Every schedule of a tiny call that starts things as early as its sequences allow.

It shares nothing with the models or their table of lifts. It reads the instance itself, takes its
handling times from the checker, and lets the checker judge each result.
"""

from itertools import combinations, pairwise, permutations, product

from instances import BoxMove, ClusterWork, Schedule
from instances.model.geometry import Geometry, travel_seconds
from instances.model.lifts import lifts_of
from instances.rules.checker import judge
from instances.rules.timeline import crane_cycles, yard_handling
from tests.rows import from_row

ZERO = "zero"
EVENTS = "quay", "vehicle", "yard"


def least_cost_and_port_time(instance):
    verdicts = (judge(instance, schedule)[1] for schedule in schedules(instance))
    valid = [measures for measures in verdicts if measures]
    return min(m.cost for m in valid), min(m.port_time for m in valid)


def schedules(instance):
    """The checker turns away those that overfill a block."""
    lifts = [lift for cluster in instance.clusters for lift in lifts_of(cluster)]
    for blocks in product(*(instance.blocks_open_to(lift.boxes[0]) for lift in lifts)):
        moves = [
            BoxMove(id=box.id, block=block, vehicle="", quay=0, vehicle_yard=0, yard_crane=0)
            for lift, block in zip(lifts, blocks, strict=True)
            for box in lift.boxes
        ]
        chosen = Schedule(cranes=(), clusters=(), boxes=tuple(moves))
        yield from schedules_with_own_blocks(instance.with_blocks(chosen))


def schedules_with_own_blocks(instance):
    geometry = Geometry(instance)
    box_choices = list(box_sequences(geometry)) if instance.fleet else [({}, [])]
    for crane_range, crane_of, crane_lags in crane_plans(geometry):
        every_roster = [
            list(breaks_of_cycles(geometry, crane_of, r)) for r in rosters(instance, crane_of)
        ]
        for (vehicle_of, box_lags), rests in product(box_choices, every_roster):
            if time := times_around_breaks([*crane_lags, *box_lags], rests):
                yield Schedule(
                    cranes=tuple(geometry.cranes[rank].id for rank in crane_range),
                    clusters=tuple(
                        from_row(
                            ClusterWork, c.id, geometry.cranes[rank].id, *span(geometry, c, time)
                        )
                        for c, rank in crane_of.items()
                    ),
                    boxes=tuple(
                        box_move(box, vehicle, [time.get((lift.id, event), 0) for event in EVENTS])
                        for lift, vehicle in vehicle_of.items()
                        for box in lift.boxes
                    ),
                )


def box_move(box, vehicle, times):
    return from_row(BoxMove, box.id, vehicle, *times, box.zone and box.block)


def rosters(instance, crane_of):
    """Every way to man the working cranes, shift by shift. Gangs that are free are all taken."""
    working = sorted(set(crane_of.values()))

    def crews(shift):
        most = len(working) if shift.gangs is None else min(shift.gangs, len(working))
        sizes = range(most + 1) if instance.weights.gang_shifts else [most]
        return [manned for size in sizes for manned in combinations(working, size)]

    return product(*map(crews, instance.quay.shifts))


def breaks_of_cycles(geometry, crane_of, roster):
    """Each crane cycle with each break or unmanned shift that it must keep out of."""
    shifts = list(zip(geometry.instance.quay.shifts, roster, strict=True))
    for cluster, rank in crane_of.items():
        unmanned = [(shift.start, shift.end) for shift, manned in shifts if rank not in manned]
        breaks = [*geometry.cranes[rank].breaks, *unmanned]
        yield from product(cycles(geometry.instance, cluster), breaks)


def times_around_breaks(lags, rests):
    """A cycle that runs into a break at its earliest can only come after it, so is made to wait."""
    while time := earliest_times(lags):
        waits = [
            ((ZERO, resume), begins, 0)
            for (begins, ends), (pause, resume) in rests
            if time[begins[0]] + begins[1] < resume and pause < time[ends[0]] + ends[1]
        ]
        if not waits:
            break
        lags = lags + waits
    return time


def earliest_times(lags):
    """A lag is two (event, offset) moments and the seconds between. None if they form a cycle."""
    time = {moment[0]: 0 for lag in lags for moment in lag[:2]}
    for _ in time:
        before = dict(time)
        for (first, first_offset), (then, then_offset), seconds in lags:
            time[then] = max(time[then], time[first] + first_offset + seconds - then_offset)
        if time[ZERO]:
            break
        if time == before:
            return time
    return None


def moments(geometry, cluster):
    if not cluster.boxes:
        return (cluster.id, 0), (cluster.id, cluster.duration)
    spans = cycles(geometry.instance, cluster)
    return spans[0][0], spans[-1][1]


def cycles(instance, cluster):
    """The moments at which each of a cluster's crane cycles begins and ends."""
    lifts = lifts_of(cluster)
    return [
        (((lift.id, "quay"), -lead), ((lift.id, "quay"), trail))
        for lift, (lead, trail) in zip(lifts, crane_cycles(instance.quay, lifts), strict=True)
    ]


def span(geometry, cluster, time):
    return (time[event] + offset for event, offset in moments(geometry, cluster))


def crane_plans(geometry):
    clusters = geometry.instance.clusters
    for crane_range in crane_ranges(geometry.instance):
        for ranks in product(crane_range, repeat=len(clusters)):
            crane_of = dict(zip(clusters, ranks, strict=True))
            orders = permutations(clusters)
            for lags in {frozenset(plan_lags(geometry, crane_range, crane_of, o)) for o in orders}:
                yield crane_range, crane_of, lags


def crane_ranges(instance):
    """A quay has all its cranes, and the checker turns away plans that give a ship too many."""
    cranes = len(instance.quay.cranes)
    if instance.vessels:
        return [range(cranes)]
    runs = [range(*ends) for ends in combinations(range(cranes + 1), 2)]
    return [run for run in runs if instance.vessel.min_cranes <= len(run) <= instance.max_cranes]


def plan_lags(geometry, crane_range, crane_of, order):
    instance = geometry.instance
    pairs = {frozenset(pair) for pair in instance.precedences + instance.exclusions}
    stands = {c: (crane_of[c], geometry.x(c.bay)) for c in order}
    for cluster in order:
        start = moments(geometry, cluster)[0]
        berthing = instance.ship_of(cluster).berthing
        yield (ZERO, 0), start, max(geometry.opening(crane_range), berthing, cluster.release)
        for rank, crane in enumerate(geometry.cranes):
            if (gap := geometry.clearance(rank, crane.position, *stands[cluster])) is not None:
                yield (ZERO, crane.ready), start, gap
        for (_, ends), (begins, _) in pairwise(cycles(instance, cluster)):
            yield ends, begins, 0
    for first, then in combinations(order, 2):
        gap = geometry.clearance(*stands[first], *stands[then])
        if gap is not None or {first.id, then.id} in pairs:
            yield moments(geometry, first)[1], moments(geometry, then)[0], gap or 0
    for ships in instance.berth_order:
        for first, then in product(*map(instance.clusters_of, ships)):
            yield moments(geometry, first)[1], moments(geometry, then)[0], instance.quay.turnaround


def queues(jobs, choices):
    """Every way to give each job one of its choices of machine, and to order each machine's."""
    for machines in product(*choices):
        own = {
            m: [job for job, it in zip(jobs, machines, strict=True) if it == m] for m in machines
        }
        for orders in product(*map(permutations, own.values())):
            yield dict(zip(own, orders, strict=True))


def box_sequences(geometry):
    instance = geometry.instance
    lifts = [lift for cluster in instance.clusters for lift in lifts_of(cluster)]
    stacked = [lift for lift in lifts if not lift.staged]
    blocks = {block.id: block for block in instance.yard.blocks}
    can_lift = instance.fleet.kind == "lagv"
    handovers = [[None, *range(blocks[lift.block].racks * can_lift)] for lift in stacked]
    for routes, stacks, racks in product(
        queues(lifts, [instance.fleet.vehicles] * len(lifts)),
        queues(stacked, [[blocks[lift.block]] for lift in stacked]),
        product(*handovers),
    ):
        rack_of = {lift.id: rack for lift, rack in zip(stacked, racks, strict=True)}
        lags = [lag for item in routes.items() for lag in route_lags(geometry, rack_of, *item)]
        lags += [lag for item in stacks.items() for lag in yard_lags(instance, rack_of, *item)]
        yield {lift: vehicle.id for vehicle, route in routes.items() for lift in route}, lags


def route_lags(geometry, rack_of, vehicle, route):
    instance, fleet = geometry.instance, geometry.instance.fleet
    free, place = (ZERO, vehicle.ready), vehicle.start
    for lift in route:
        direct = not lift.staged and rack_of[lift.id] is None
        stay = yard_handling(instance.yard, lift).handover if direct else fleet.lift_time
        stops = [((lift.id, "quay"), instance.quay.grab_time), ((lift.id, "vehicle"), stay)]
        take, leave = reversed(stops) if lift.is_load else stops
        origin, destination = lift.route
        yield (ZERO, lift.boxes[0].staged_from), ((lift.id, "vehicle"), 0), 0
        yield free, (take[0], 0), travel_seconds(geometry.metres(place, origin), fleet.empty_speed)
        drive = travel_seconds(geometry.metres(origin, destination), fleet.loaded_speed)
        yield take, (leave[0], 0), drive
        free, place = leave, destination


def racks_at_the_start(instance, block):
    """By rack, the moment at which its hold ends or its staged load has been taken."""
    lifts = [lift for cluster in instance.clusters for lift in lifts_of(cluster)]
    staged = [lift for lift in lifts if lift.staged and lift.block == block.id]
    taken = [((lift.id, "vehicle"), instance.fleet.lift_time) for lift in staged]
    return dict(enumerate([*taken, *((ZERO, until) for until in block.held)]))


def yard_lags(instance, rack_of, block, stack):
    yard = instance.yard
    free, depth = (ZERO, block.ready), block.at
    rack_free = racks_at_the_start(instance, block)
    for lift in stack:
        crane, vehicle = (lift.id, "yard"), (lift.id, "vehicle")
        handover, away, _, slot = yard_handling(yard, lift)
        stops = [(crane, handover), (vehicle, instance.fleet.lift_time)]
        if lift.is_load:
            yield free, (crane, -away), travel_seconds(depth - slot, yard.empty_speed)
            free, depth = (crane, handover), 0
        else:
            yield free, (crane, 0), travel_seconds(depth, yard.empty_speed)
            free, depth, stops = (crane, handover + away), slot, stops[::-1]
        (put, taken), rack = stops, rack_of[lift.id]
        if rack is None:
            yield from [((crane, 0), (vehicle, 0), 0), ((vehicle, 0), (crane, 0), 0)]
        else:
            yield put, (taken[0], 0), 0
            yield rack_free.get(rack, (ZERO, 0)), (put[0], 0), 0
            rack_free[rack] = taken
