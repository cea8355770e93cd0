"""A cluster's boxes as lifts: what its quay crane picks up at once. Nothing is timed here."""

from typing import NamedTuple

from instances.model.parts import Box, Chore, Cluster, Place


class Lift(NamedTuple):
    """One box or a twin pair, which has one crane cycle, one vehicle and one rack."""

    cluster: Cluster
    boxes: tuple[Box, ...]

    @property
    def id(self) -> str:
        """A lift goes by the id of its first box."""
        return self.boxes[0].id

    @property
    def kind(self) -> str:
        """Either "discharge" or "load"."""
        return str(self.boxes[0].kind or self.cluster.kind)

    @property
    def is_load(self) -> bool:
        return (self.boxes[0].kind or self.cluster.kind) == "load"

    @property
    def block(self) -> str:
        return self.boxes[0].block

    @property
    def staged(self) -> bool:
        """Whether it is a load that already stands on a rack."""
        return self.boxes[0].staged

    @property
    def before(self) -> tuple[Chore, ...]:
        """The chores directly before its cycle."""
        first, last = self.boxes[0], self.boxes[-1]
        return first.before if first is last else first.before + last.before

    @property
    def after(self) -> tuple[Chore, ...]:
        """The chores directly after its cycle."""
        first, last = self.boxes[0], self.boxes[-1]
        return first.after if first is last else first.after + last.after

    @property
    def route(self) -> tuple[Place, Place]:
        """Where a vehicle takes it up and sets it down."""
        bay = self.cluster.bay
        return (self.block, bay) if self.is_load else (bay, self.block)


def lifts_of(cluster: Cluster) -> list[Lift]:
    """The lifts of a cluster, in order."""
    lifts: list[Lift] = []
    for box in cluster.boxes:
        lifts.append(Lift(cluster, (*lifts.pop().boxes, box) if box.twin else (box,)))
    return lifts


def is_dual_cycle(lift: Lift, following: Lift) -> bool:
    """Whether the trolley stays over the ship between a lift and the next one of its cluster."""
    return lift.is_load and not following.is_load and not lift.after and not following.before
