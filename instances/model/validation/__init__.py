"""What an instance must satisfy beyond the types and ranges of its fields."""

from instances.errors import InputError
from instances.model.call import MAX_BOXES, Instance
from instances.model.validation.boxes import check_boxes
from instances.model.validation.cranes import check_cranes, check_reach
from instances.model.validation.order import check_order
from instances.model.validation.vessels import check_vessels


def check_consistency(instance: Instance) -> None:
    """Raise InputError at the first thing that makes the instance meaningless."""
    if (count := len(instance.boxes)) > MAX_BOXES:
        raise InputError(f"clusters: {count:,} boxes are more than the limit of {MAX_BOXES:,}")
    check_vessels(instance)
    check_cranes(instance)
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
    for crane in instance.quay.cranes:
        if crane.breaks or crane.daily_breaks:
            raise InputError(
                f"crane {crane.id!r}: a crane-only call has no breaks, since they fall between "
                "the cycles of boxes"
            )
