"""The vessel or the vessels: where and when they lie, whose the clusters are, and the clock."""

from instances.clock import iana_zone
from instances.errors import InputError
from instances.model.call import Instance, Quay, Vessel
from instances.model.ships import Ship
from instances.model.validation.names import known, unique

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
    if instance.is_quay:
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
    quay, plain = instance.quay, Quay(instance.quay.cranes)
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
    name = f"vessel {ship.id!r}" if instance.is_quay else "the vessel"
    where = f"{name}: " if instance.is_quay else "vessel."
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
    where = "" if instance.is_quay else "vessel."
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
