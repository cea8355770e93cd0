"""The quay cranes: where they stand, when they rest, and what they can reach."""

from itertools import pairwise

from instances.clock import daily_hours
from instances.errors import InputError
from instances.model.call import Crane, Instance
from instances.model.geometry import Geometry
from instances.model.validation.names import known, unique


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


def check_reach(instance: Instance) -> None:
    """For each ship, some run of neighbouring cranes can work all its clusters."""
    geometry = Geometry(instance)
    for ship in instance.ships:
        gangs = geometry.gangs(ship)
        narrowed_by: list[str] = []
        for cluster in instance.clusters_of(ship):
            for name in cluster.cranes or ():
                known(f"cluster {cluster.id!r}", "crane", name, geometry.rank)
            serving = [gang for gang in gangs if geometry.serves(gang, cluster)]
            if not serving:
                of_vessel = f" of vessel {ship.id!r}" if instance.is_quay else ""
                raise InputError(
                    f"cluster {cluster.id!r}{of_vessel}: its cranes are too far from those of "
                    f"{' and '.join(narrowed_by)}; no run of {ship.max_cranes} neighbouring "
                    "cranes can work them all"
                )
            if serving != gangs:
                gangs = serving
                narrowed_by.append(repr(cluster.id))
