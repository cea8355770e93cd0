"""Whether a revised call is one of the same ships at the same terminal, and its way of counting.

A new import may count its seconds from another moment and its bays from another end.
"""

from collections import Counter

from msgspec.structs import replace

from bilevel.replanning.api import UnfitRevision
from bilevel.replanning.rest import lost
from instances import Instance, QuayVessel, Vessel
from instances.clock import Clock
from instances.model.past import Past
from instances.wording import some

_FIGURES = {
    "quay": ("safety_bays", "grab_time", "trolley_time", "twin_time", "dual_time", "setup_time"),
    "fleet": ("kind", "empty_speed", "loaded_speed", "lift_time"),
    "yard": ("apron_depth", "grab_time", "empty_speed", "loaded_speed", "strict_order"),
}


def check_same_terminal(call: Instance, revised: Instance) -> None:
    """Raises UnfitRevision with the first difference. Where the machines stand does not count."""
    gone = lost(call.past or Past(), "vehicle")
    own, other = _terminal(call, gone), _terminal(revised, gone)
    for name in own:
        if own[name] != other.get(name):
            raise UnfitRevision(
                f"this is a call of another terminal: {name} is {_text(other.get(name))} here, "
                f"but {_text(own[name])} in the call under way"
            )


def check_same_ships(call: Instance, revised: Instance) -> None:
    """Raises UnfitRevision if the two name no ship in common, or give one ship two identities."""
    if bool(call.vessels) != bool(revised.vessels):
        given, wanted = ("a quay", "one vessel") if revised.vessels else ("one vessel", "a quay")
        raise UnfitRevision(f"this is a call of {given}, but the call under way is of {wanted}")
    ships = {ship.id if call.vessels else None: ship for ship in call.ships}
    known = {*ships, *(ship.vessel for ship in (call.past or Past()).ships)}
    if call.vessels and known.isdisjoint(ship.id for ship in revised.ships):
        raise UnfitRevision(
            f"this is a day of other ships: it has {some(ship.id for ship in revised.ships)}, but "
            f"the day under way has {some(ships)}"
        )
    for new in revised.ships:
        old = ships.get(new.id if call.vessels else None, new)
        names = ("IMO number", old.imo, new.imo), ("call sign", old.call_sign, new.call_sign)
        for noun, own, other in [row for row in names if row[1] and row[2]][:1]:
            if own != other:
                raise UnfitRevision(
                    f"this is a call of another ship: the {noun} of {new.id} is {other} here, but "
                    f"{own} in the call under way"
                )


def on_the_same_clock(call: Instance, revised: Instance) -> Instance:
    """The revised call with its seconds counted from the call's second 0."""
    dated = call.clock_start and revised.clock_start
    shift = Clock.of(call).second(Clock.of(revised).moment(0)) if dated else 0

    def moved(second: int | None) -> int | None:
        return None if second is None else max(0, second + shift)

    def times(vessel: Vessel | QuayVessel) -> dict[str, int | None]:
        return {name: moved(getattr(vessel, name)) for name in ("berthing", "arrival", "due")}

    clock = {"start_date": call.vessel.start_date, "time_zone": call.vessel.time_zone}
    vessel = replace(revised.vessel, **times(revised.vessel), **clock)
    cranes = (
        replace(k, breaks=tuple((moved(a), b + shift) for a, b in k.breaks if b + shift > 0))
        for k in revised.quay.cranes
    )
    return replace(
        revised,
        vessel=call.vessel if call.vessels else vessel,
        vessels=tuple(replace(each, **times(each)) for each in revised.vessels),
        quay=replace(revised.quay, cranes=tuple(cranes)),
        clusters=tuple(
            replace(c, release=c.release and moved(c.release)) for c in revised.clusters
        ),
        start_date=call.start_date,
        time_zone=call.time_zone,
    )


def in_the_same_place(call: Instance, revised: Instance) -> Instance:
    """The revised call of one vessel, where that vessel lies and with its bays numbered alike."""
    if call.vessels:
        return revised
    numbers = {cluster.bay_name: cluster.bay for cluster in call.clusters if cluster.bay_name}
    shifts = Counter(numbers[c.bay_name] - c.bay for c in revised.clusters if c.bay_name in numbers)
    shift = shifts.most_common(1)[0][0] if shifts else 0
    if len(shifts) > 1 and shifts[shift] < shifts.total() / 2:
        raise UnfitRevision("the ship lies the other way round here; import it with the same --bow")
    clusters = tuple(replace(cluster, bay=cluster.bay + shift) for cluster in revised.clusters)
    bays = [cluster.bay for cluster in clusters]
    if min(bays) < 1:
        raise UnfitRevision("this call has work beyond the first bay of the call under way")
    hull = call.vessel.bays and (min(call.vessel.bays[0], *bays), max(call.vessel.bays[1], *bays))
    vessel = replace(revised.vessel, position=call.vessel.position, bays=hull)
    distances = call.distances if shift else revised.distances
    return replace(revised, vessel=vessel, clusters=clusters, distances=distances)


def _terminal(call: Instance, gone: set[str]) -> dict[str, object]:
    figures: dict[str, object] = {
        "the fleet": "there" if call.fleet else "missing",
        "the list of quay cranes": [crane.id for crane in call.cranes],
        "the bay length": call.bay_length,
    }
    figures |= {f"the speed of {crane.id}": crane.speed for crane in call.cranes}
    for part, names in _FIGURES.items():
        figures |= {f"{part}.{name}": getattr(getattr(call, part), name, None) for name in names}
    if call.fleet and call.yard:
        vehicles = [vehicle.id for vehicle in call.fleet.vehicles if vehicle.id not in gone]
        figures["the list of vehicles"] = sorted(vehicles)
        figures["the list of blocks"] = sorted(block.id for block in call.yard.blocks)
        for block in call.yard.blocks:
            figures[f"the position of {block.id}"] = block.position
            figures[f"the number of racks at {block.id}"] = block.racks
    return figures


def _text(value: object) -> str:
    return f"{len(value)} long ({some(value)})" if isinstance(value, list) else str(value)
