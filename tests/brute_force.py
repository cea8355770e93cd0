"""Every schedule of a tiny call that starts things as early as its sequences allow.

It shares nothing with the models: it reads the instance itself, and the checker judges the result.
"""

from itertools import combinations, pairwise, permutations, product

from instances import BoxMove, ClusterWork, Schedule
from instances.model.geometry import Geometry, travel_seconds
from instances.rules.checker import judge

ZERO = "zero"


def least_cost_and_port_time(instance):
    verdicts = (judge(instance, schedule)[1] for schedule in schedules(instance))
    valid = [measures for measures in verdicts if measures]
    return min(m.cost for m in valid), min(m.port_time for m in valid)


def schedules(instance):
    geometry = Geometry(instance)
    box_choices = list(box_sequences(geometry)) if instance.fleet else [({}, [])]
    for gang, crane_of, crane_lags in crane_plans(geometry):
        for vehicle_of, box_lags in box_choices:
            if time := earliest_times([*crane_lags, *box_lags]):
                yield Schedule(
                    cranes=tuple(geometry.cranes[rank].id for rank in gang),
                    clusters=tuple(
                        ClusterWork(c.id, geometry.cranes[rank].id, *span(geometry, c, time))
                        for c, rank in crane_of.items()
                    ),
                    boxes=tuple(
                        BoxMove(box, vehicle, *(time[box, e] for e in ("quay", "vehicle", "yard")))
                        for box, vehicle in vehicle_of.items()
                    ),
                )


def earliest_times(lags):
    """A lag is two (event, offset) moments and the seconds between. None if they form a cycle."""
    time = {moment[0]: 0 for lag in lags for moment in lag[:2]}
    for _ in time:
        before = dict(time)
        for (first, first_offset), (then, then_offset), seconds in lags:
            time[then] = max(time[then], time[first] + first_offset + seconds - then_offset)
        if time == before:
            return time
    return None


def moments(geometry, cluster):
    if not cluster.boxes:
        return (cluster.id, 0), (cluster.id, cluster.duration)
    first, last = cluster.boxes[0], cluster.boxes[-1]
    lead, trail = geometry.cycle(cluster, first)[0], geometry.cycle(cluster, last)[1]
    return ((first.id, "quay"), -lead), ((last.id, "quay"), trail)


def span(geometry, cluster, time):
    return (time[event] + offset for event, offset in moments(geometry, cluster))


def crane_plans(geometry):
    instance, cranes = geometry.instance, geometry.cranes
    for first, beyond in combinations(range(len(cranes) + 1), 2):
        gang = range(first, beyond)
        if instance.vessel.min_cranes <= len(gang) <= instance.max_cranes:
            for ranks in product(gang, repeat=len(instance.clusters)):
                crane_of = dict(zip(instance.clusters, ranks, strict=True))
                orders = permutations(instance.clusters)
                for lags in {frozenset(plan_lags(geometry, gang, crane_of, o)) for o in orders}:
                    yield gang, crane_of, lags


def plan_lags(geometry, gang, crane_of, order):
    instance = geometry.instance
    pairs = {frozenset(pair) for pair in instance.precedences + instance.exclusions}
    stands = {c: (crane_of[c], geometry.x(c.bay)) for c in order}
    for cluster in order:
        start = moments(geometry, cluster)[0]
        yield (ZERO, 0), start, max(geometry.opening(gang), cluster.release)
        for rank, crane in enumerate(geometry.cranes):
            if (gap := geometry.clearance(rank, crane.position, *stands[cluster])) is not None:
                yield (ZERO, crane.ready), start, gap
        for box, then in pairwise(cluster.boxes):
            seconds = geometry.cycle(cluster, box)[1] + geometry.cycle(cluster, then)[0]
            yield ((box.id, "quay"), 0), ((then.id, "quay"), 0), seconds
    for first, then in combinations(order, 2):
        gap = geometry.clearance(*stands[first], *stands[then])
        if gap is not None or {first.id, then.id} in pairs:
            yield moments(geometry, first)[1], moments(geometry, then)[0], gap or 0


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
    jobs = [(cluster, box) for cluster in instance.clusters for box in cluster.boxes]
    blocks = {block.id: block for block in instance.yard.blocks}
    lifts = instance.fleet.kind == "lagv"
    handovers = [[None, *range(blocks[box.block].racks * lifts)] for _, box in jobs]
    for routes, stacks, racks in product(
        queues(jobs, [instance.fleet.vehicles] * len(jobs)),
        queues(jobs, [[blocks[box.block]] for _, box in jobs]),
        product(*handovers),
    ):
        rack_of = {box.id: rack for (_, box), rack in zip(jobs, racks, strict=True)}
        lags = [lag for item in routes.items() for lag in route_lags(geometry, rack_of, *item)]
        lags += [lag for item in stacks.items() for lag in yard_lags(instance, rack_of, *item)]
        yield {box.id: vehicle.id for vehicle, route in routes.items() for _, box in route}, lags


def route_lags(geometry, rack_of, vehicle, route):
    instance, fleet = geometry.instance, geometry.instance.fleet
    free, place = (ZERO, vehicle.ready), vehicle.home
    for cluster, box in route:
        stay = instance.yard.grab_time if rack_of[box.id] is None else fleet.lift_time
        stops = [((box.id, "quay"), instance.quay.grab_time), ((box.id, "vehicle"), stay)]
        take, leave = reversed(stops) if cluster.kind == "load" else stops
        origin, destination = geometry.route(cluster, box)
        yield free, (take[0], 0), travel_seconds(geometry.metres(place, origin), fleet.empty_speed)
        drive = travel_seconds(geometry.metres(origin, destination), fleet.loaded_speed)
        yield take, (leave[0], 0), drive
        free, place = leave, destination


def yard_lags(instance, rack_of, block, stack):
    yard, grab = instance.yard, instance.yard.grab_time
    free, depth, rack_free = (ZERO, block.ready), 0, {}
    for cluster, box in stack:
        crane, vehicle = (box.id, "yard"), (box.id, "vehicle")
        carry = travel_seconds(box.depth, yard.loaded_speed)
        stops = [(crane, grab), (vehicle, instance.fleet.lift_time)]
        if cluster.kind == "load":
            yield free, (crane, -carry - grab), travel_seconds(depth - box.depth, yard.empty_speed)
            free, depth = (crane, grab), 0
        else:
            yield free, (crane, 0), travel_seconds(depth, yard.empty_speed)
            free, depth, stops = (crane, 2 * grab + carry), box.depth, stops[::-1]
        (put, taken), rack = stops, rack_of[box.id]
        if rack is None:
            yield from [((crane, 0), (vehicle, 0), 0), ((vehicle, 0), (crane, 0), 0)]
        else:
            yield put, (taken[0], 0), 0
            yield rack_free.get(rack, (ZERO, 0)), (put[0], 0), 0
            rack_free[rack] = taken
