"""What an instance must satisfy beyond the types and ranges of its fields."""

from collections import Counter
from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from instances.clock.spans import daily_hours
from instances.clock.zones import iana_zone
from instances.errors import InputError, suggestion
from instances.model.call import Instance, Ship
from instances.model.geometry import Geometry
from instances.model.parts import (
    MAX_BAY,
    MAX_BOXES,
    Box,
    Cluster,
    Crane,
    Fleet,
    Place,
    Quay,
    Shift,
    Vessel,
    Yard,
)


def check_consistency(instance: Instance) -> None:
    """Raise InputError at the first thing that makes the instance meaningless."""
    if (count := len(instance.boxes)) > MAX_BOXES:
        raise InputError(f"clusters: {count:,} boxes are more than the limit of {MAX_BOXES:,}")
    check_vessels(instance)
    check_cranes(instance)
    _check_shifts(instance.quay.shifts)
    check_order(instance)
    check_reach(instance)
    weights = instance.weights
    if not weights.crane_travel >= weights.crane_wait >= weights.imbalance:
        raise InputError(
            "weights: crane_travel ≥ crane_wait ≥ imbalance must hold, or idling would pay; they "
            f"are {weights.crane_travel}, {weights.crane_wait} and {weights.imbalance}"
        )
    if instance.fleet and instance.yard:
        check_boxes(instance, instance.fleet, instance.yard)
    elif instance.fleet or instance.yard:
        missing = "yard" if instance.fleet else "fleet"
        raise InputError(f"{missing}: missing; an instance has both fleet and yard, or neither")
    else:
        _check_crane_only(instance)


def _check_crane_only(instance: Instance) -> None:
    for cluster in instance.clusters:
        if cluster.duration is None or cluster.kind or cluster.boxes:
            raise InputError(
                f"cluster {cluster.id!r}: without fleet and yard, a cluster has a duration "
                "and neither kind nor boxes"
            )
    if instance.distances:
        raise InputError("distances: an instance without a fleet has no use for them")
    if instance.quay.shifts or instance.quay.daily_shifts:
        raise InputError("quay.shifts: a crane-only call has none, since it has no crane cycles")
    for crane in instance.quay.cranes:
        if crane.breaks or crane.daily_breaks:
            raise InputError(
                f"crane {crane.id!r}: a crane-only call has no breaks, since they fall between "
                "the cycles of boxes"
            )


YEARS = range(1900, 9001)
"""Where a start date may lie, so that every later time can be shown, in a spreadsheet too."""

BOTH = "vessel and vessels: a call has one or the other, not both"
HINTS = {
    "start_date": "one vessel has it as vessel.start_date",
    "time_zone": "one vessel has it as vessel.time_zone",
    "quay.bay_length": "one vessel has it as vessel.bay_length",
    "quay.turnaround": "it is the time between two of them at one berth",
}


def check_vessels(instance: Instance) -> None:
    """Every cluster lies on a ship, and ships at one berth come one after the other."""
    if instance.vessels:
        _check_quay(instance)
    else:
        _check_only_vessel(instance)
    for ship in instance.ships:
        _check_ship(instance, ship)
    _check_clock(instance)


def only_on_a_quay(key: str) -> InputError:
    """The refusal of one of the keys of HINTS in a call with one vessel."""
    return InputError(f"{key}: only for a call with vessels; {HINTS[key]}")


def _check_only_vessel(instance: Instance) -> None:
    quay, plain = instance.quay, Quay(cranes=instance.quay.cranes)
    for key, is_set in (
        ("start_date", instance.start_date is not None),
        ("time_zone", instance.time_zone is not None),
        ("quay.bay_length", quay.bay_length != plain.bay_length),
        ("quay.turnaround", quay.turnaround != plain.turnaround),
    ):
        if is_set:
            raise only_on_a_quay(key)
    for cluster in instance.clusters:
        if cluster.vessel is not None:
            raise InputError(
                f"cluster {cluster.id!r}: it names the vessel {cluster.vessel!r}, "
                "but the call has no list of vessels"
            )


def _check_quay(instance: Instance) -> None:
    if instance.vessel != Vessel():
        raise InputError(BOTH)
    vessels = unique("vessels", (vessel.id for vessel in instance.vessels))
    for cluster in instance.clusters:
        where = f"cluster {cluster.id!r}"
        if cluster.vessel is None:
            raise InputError(f"{where}: missing 'vessel', which a call with vessels needs")
        known(where, "vessel", cluster.vessel, vessels)
    for one, other in instance.berth_order:
        if one.berthing == other.berthing:
            raise InputError(
                f"vessels {one.id!r} and {other.id!r}: their bays {list(one.bays)} and "
                f"{list(other.bays)} overlap, so their berthing must differ, "
                f"but both have {one.berthing}"
            )


def _check_ship(instance: Instance, ship: Ship) -> None:
    name = f"vessel {ship.id!r}" if instance.vessels else "the vessel"
    where = f"{name}: " if instance.vessels else "vessel."
    first, last = ship.bays
    if first > last:
        raise InputError(f"{where}bays: the first, {first}, is beyond the last, {last}")
    if ship.arrival > ship.berthing:
        raise InputError(f"{where}arrival: {ship.arrival} is after berthing, {ship.berthing}")
    if not (clusters := instance.clusters_of(ship)):
        raise InputError(f"{name}: it has no cluster, but needs at least one")
    for cluster in clusters:
        if not first <= cluster.bay <= last:
            raise InputError(
                f"cluster {cluster.id!r}: bay {cluster.bay} is outside {name}, "
                f"which lies at bays {first} to {last}"
            )


def _check_clock(instance: Instance) -> None:
    where = "" if instance.vessels else "vessel."
    start, zone = instance.clock_start, instance.clock_zone
    if start and start.year not in YEARS:
        raise InputError(
            f"{where}start_date: the year must be from {YEARS[0]} to {YEARS[-1]}, not {start.year}"
        )
    if zone is not None:
        try:
            iana_zone(zone)
        except ValueError as error:
            raise InputError(f"{where}time_zone: {error}") from None


def check_cranes(instance: Instance) -> None:
    """The cranes stand apart, are enough, and have their breaks in order."""
    geometry, vessel = Geometry(instance), instance.vessel
    unique("quay.cranes", (crane.id for crane in geometry.cranes))
    for rank, (left, right) in enumerate(pairwise(geometry.cranes)):
        if geometry.clearance(rank, left.position, rank + 1, right.position) is not None:
            raise InputError(
                f"quay.cranes: {left.id} and {right.id} stand {right.position - left.position:g} m "
                f"apart, closer than the spacing of {geometry.spacing:g} m"
            )
    if vessel.min_cranes > len(geometry.cranes):
        raise InputError(
            f"vessel.min_cranes: {vessel.min_cranes}, but the quay has {len(geometry.cranes)}"
        )
    if vessel.min_cranes > instance.max_cranes:
        raise InputError(
            f"vessel.min_cranes: {vessel.min_cranes} is above max_cranes, {vessel.max_cranes}"
        )
    for crane in geometry.cranes:
        _check_breaks(crane)


def _check_breaks(crane: Crane) -> None:
    where = f"crane {crane.id!r}: breaks"
    for pause, resume in crane.breaks:
        if resume <= pause:
            raise InputError(f"{where}: [{pause}, {resume}] does not end after it begins")
    for first, then in pairwise(crane.breaks):
        if then[0] < first[1]:
            raise InputError(
                f"{where}: {list(then)} begins before {list(first)} is over; "
                "breaks are listed in order and do not overlap"
            )
    for hours in crane.daily_breaks:
        try:
            daily_hours(hours)
        except ValueError as error:
            raise InputError(f"crane {crane.id!r}: daily_breaks: {error}") from None


def _check_shifts(shifts: tuple[Shift, ...]) -> None:
    for index, shift in enumerate(shifts):
        where = f"quay.shifts[{index}]"
        if shift.end <= shift.start:
            raise InputError(f"{where}: it is from {shift.start} to {shift.end}, which is no later")
        if index and shift.start < shifts[index - 1].end:
            raise InputError(
                f"{where}: it begins at {shift.start}, before the shift before it is over at "
                f"{shifts[index - 1].end}; shifts are listed in order and do not overlap"
            )


def check_reach(instance: Instance) -> None:
    """For each ship, some run of neighbouring cranes can work all its clusters."""
    geometry = Geometry(instance)
    for ship in instance.ships:
        crane_ranges = geometry.crane_ranges(ship)
        narrowed_by: list[str] = []
        for cluster in instance.clusters_of(ship):
            for name in cluster.cranes or ():
                known(f"cluster {cluster.id!r}", "crane", name, geometry.rank)
            serving = [
                crane_range for crane_range in crane_ranges if geometry.serves(crane_range, cluster)
            ]
            if not serving:
                of_vessel = f" of vessel {ship.id!r}" if instance.vessels else ""
                raise InputError(
                    f"cluster {cluster.id!r}{of_vessel}: its cranes are too far from those of "
                    f"{' and '.join(narrowed_by)}; no run of {ship.max_cranes} neighbouring "
                    "cranes can work them all"
                )
            if serving != crane_ranges:
                crane_ranges = serving
                narrowed_by.append(repr(cluster.id))


def check_order(instance: Instance) -> None:
    """Each pair names two clusters, and nothing waits for itself."""
    clusters = unique("clusters", (cluster.id for cluster in instance.clusters))
    for key, pairs in (("precedences", instance.precedences), ("exclusions", instance.exclusions)):
        for index, pair in enumerate(pairs):
            for name in pair:
                known(f"{key}[{index}]", "cluster", name, clusters)
            if pair[0] == pair[1]:
                raise InputError(f"{key}[{index}]: cluster {pair[0]!r} is paired with itself")
    _check_cycles(instance)


def _check_cycles(instance: Instance) -> None:
    """A ship stands for its departure: after its own work, and before that of the next ship."""
    order: TopologicalSorter[str | Ship] = TopologicalSorter()
    for first, then in instance.precedences:
        order.add(then, first)
    work = {ship: [c.id for c in instance.clusters_of(ship)] for ship in instance.ships}
    for ship, clusters in work.items():
        order.add(ship, *clusters)
    for earlier, later in instance.berth_order:
        for cluster in work[later]:
            order.add(cluster, earlier)
    try:
        order.prepare()
    except CycleError as error:
        cycle = error.args[1]
        steps = [f"vessel {s.id!r} leaves its berth" if isinstance(s, Ship) else s for s in cycle]
        cause = "a cycle" if steps == cycle else "with the order at the berth (V2), a cycle"
        raise InputError(f"precedences: {cause}, {' → '.join(steps)}") from None


def check_boxes(instance: Instance, fleet: Fleet, yard: Yard) -> None:
    """Every box can be handled, and every place that is named exists."""
    blocks = unique("yard.blocks", (block.id for block in yard.blocks))
    unique("fleet.vehicles", (vehicle.id for vehicle in fleet.vehicles))
    unique("boxes", (box.id for box in instance.boxes))
    if fleet.kind == "lagv" and fleet.lift_time is None:
        raise InputError("fleet.lift_time: missing; lift-AGVs need one")
    for vehicle in fleet.vehicles:
        known(f"vehicle {vehicle.id!r}", "home block", vehicle.home, blocks)
        if vehicle.at is not None:
            _check_place(f"vehicle {vehicle.id!r}: at", vehicle.at, blocks)
    for cluster in instance.clusters:
        if cluster.duration is not None or not cluster.boxes:
            raise InputError(
                f"cluster {cluster.id!r}: with fleet and yard, a cluster has "
                "at least one box and no duration"
            )
        for box in cluster.boxes:
            known(f"box {box.id!r}", "block", box.block, blocks)
        _check_kinds_and_twins(cluster)
    _check_racks_at_the_start(instance, fleet, yard)
    _check_connections(instance)
    _check_zones(instance, yard, blocks)
    lanes = set()
    for index, row in enumerate(instance.distances):
        lane = row.origin, row.destination
        for place in lane:
            _check_place(f"distances[{index}]", place, blocks)
        if lane in lanes:
            raise InputError(f"distances[{index}]: a second row from {lane[0]!r} to {lane[1]!r}")
        lanes.add(lane)


def _check_place(where: str, place: Place, blocks: Collection[str]) -> None:
    if isinstance(place, str) and place.isdecimal() and place not in blocks:
        raise InputError(f"{where}: no block is {place!r}; a bay has no quotes")
    if isinstance(place, str):
        known(where, "block", place, blocks)
    elif not 1 <= place <= MAX_BAY:
        raise InputError(f"{where}: bay {place} is not from 1 to {MAX_BAY}")


def _check_kinds_and_twins(cluster: Cluster) -> None:
    for previous, box in zip((None, *cluster.boxes), cluster.boxes, strict=False):
        where, kind = f"box {box.id!r}", box.kind or cluster.kind
        if kind is None:
            raise InputError(f"{where}: it has no kind, and neither has cluster {cluster.id!r}")
        _check_staging(where, box, kind)
        if not box.twin:
            continue
        if previous is None:
            raise InputError(
                f"{where}: a twin is lifted with the box before it, but this is the first of "
                f"cluster {cluster.id!r}"
            )
        if previous.twin:
            raise InputError(f"{where}: the twin of {previous.id!r}, which is a twin itself")
        for field, own, other in (
            ("kind", kind, previous.kind or cluster.kind),
            ("block", box.block, previous.block),
            ("zone", box.zone, previous.zone),
            ("staged", box.staged, previous.staged),
            ("staged_from", box.staged_from, previous.staged_from),
        ):
            if own != other:
                raise InputError(
                    f"{where}: the twin of {previous.id!r}, but the two differ in {field}"
                )


def _check_staging(where: str, box: Box, kind: str) -> None:
    if box.staged and kind != "load":
        raise InputError(f"{where}: only a load can be staged, and this is a discharge")
    if box.staged and box.yard_work:
        raise InputError(f"{where}: it has yard_work, but is staged and so needs no yard crane")
    if box.staged_from and not box.staged:
        raise InputError(f"{where}: it has staged_from, but is not staged")


def _check_racks_at_the_start(instance: Instance, fleet: Fleet, yard: Yard) -> None:
    staged = [box for box in instance.boxes if box.staged and not box.twin]
    if staged and fleet.kind != "lagv":
        raise InputError(f"box {staged[0].id!r}: staged on a rack, which needs lift-AGVs")
    counts = Counter(box.block for box in staged)
    for block in yard.blocks:
        if block.held and fleet.kind != "lagv":
            raise InputError(f"block {block.id!r}: held racks need lift-AGVs")
        if counts[block.id] + len(block.held) > block.racks:
            names = ", ".join([repr(box.id) for box in staged if box.block == block.id][:5])
            raise InputError(
                f"block {block.id!r}: it has {block.racks} racks, but {len(block.held)} are held "
                f"and {counts[block.id]} have staged lifts{names and f' ({names})'}"
            )


def _check_zones(instance: Instance, yard: Yard, blocks: Collection[str]) -> None:
    zones = yard.zones or {}
    for zone, members in zones.items():
        for block in members:
            known(f"zone {zone!r}", "block", block, blocks)
    loaded_as = {box.connection: box.id for box in instance.boxes}
    for cluster in instance.clusters:
        for box in (box for box in cluster.boxes if box.zone):
            where = f"box {box.id!r}"
            known(where, "zone", str(box.zone), zones)
            if (box.kind or cluster.kind) == "load":
                raise InputError(f"{where}: only a discharge can have a zone, and this is a load")
            if box.id in loaded_as:
                raise InputError(
                    f"{where}: it has a zone, but is the connection of {loaded_as[box.id]!r}, "
                    "and so must stay in that load's block"
                )
    for row, count in instance.overfull_blocks():
        raise InputError(
            f"block {row.id!r}: it has room for {row.room:,} discharged boxes, "
            f"but is the block of {count:,}"
        )


def _check_connections(instance: Instance) -> None:
    boxes = {box.id: (box, cluster) for cluster in instance.clusters for box in cluster.boxes}
    precedences = set(instance.precedences)
    loaded_as: dict[str, str] = {}
    for load, onto in boxes.values():
        if load.connection is None:
            continue
        where = f"box {load.id!r}: connection"
        known(where, "box", load.connection, boxes)
        discharge, out_of = boxes[load.connection]
        if (load.kind or onto.kind) != "load":
            raise InputError(f"{where}: only a load has one, and this is a discharge")
        if (discharge.kind or out_of.kind) != "discharge":
            raise InputError(f"{where}: {discharge.id!r} is a load, and so brings no container")
        if load.staged:
            raise InputError(f"{where}: a staged load has its container on a rack already")
        if (other := loaded_as.setdefault(discharge.id, load.id)) != load.id:
            raise InputError(f"{where}: the container of {discharge.id!r} is loaded as {other!r}")
        if discharge.block != load.block:
            raise InputError(
                f"{where}: {discharge.id!r} goes to block {discharge.block!r}, "
                f"but this load comes from {load.block!r}"
            )
        if (out_of.id, onto.id) not in precedences:
            raise InputError(
                f"{where}: the precedences must say that cluster {out_of.id!r}, which discharges "
                f"{discharge.id!r}, comes before {onto.id!r}"
            )


def unique(where: str, ids: Iterable[str]) -> set[str]:
    """The ids, unless one is given twice."""
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            raise InputError(f"{where}: duplicate id {name!r}")
        seen.add(name)
    return seen


def known(where: str, noun: str, name: str, names: Collection[str]) -> None:
    """Refuse a name that is not among the names, and suggest the nearest."""
    if name not in names:
        raise InputError(f"{where}: unknown {noun} {name!r}{suggestion(name, names)}")
