"""What the rest of a replanned call remembers of the work before it."""

from __future__ import annotations

from math import ceil
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from instances.model.parts import (
    Bay,
    Block,
    Box,
    Chore,
    Cluster,
    Crane,
    Id,
    Part,
    QuayVessel,
    Time,
    Vehicle,
    Vessel,
    Yard,
)

Sort = Literal["crane", "vehicle", "block"]
"""A sort of machine. A yard crane goes by its block."""


class Done(Part, frozen=True, kw_only=True):
    """A box, a chore or a crane-only cluster that is no longer to be planned.

    `kind` is "discharge", "load", "cluster" or a chore's `what`. A chore has the `id` of its box.
    Covers and restows are kept, and other chores go with their boxes.
    """

    id: Id
    kind: str
    container: str | None = None
    cell: str | None = None
    vessel: Id | None = None


class Job(Part, frozen=True, kw_only=True):
    """What a machine does between two plans, for one `box` or `chore`, or a crane-only cluster.

    `kind` is "discharge" or "load", or "return" for a load that goes back to its slot. The boxes
    of a twin lift have a job each. `bay` is the ship's own name for it.
    """

    sort: Sort
    machine: Id
    start: Time
    end: Time
    cluster: Id
    bay: str
    kind: Literal["discharge", "load", "return"] | None = None
    box: Box | None = None
    chore: Chore | None = None
    vessel: Id | None = None


class Outage(Part, frozen=True, kw_only=True):
    """A machine that is down from `start` until `end`, or for good.

    An outage that was `announced` beforehand is a break of its crane.
    """

    sort: Sort
    machine: Id
    start: Time
    end: Time | None = None
    announced: bool = False


class ShipSoFar(Part, frozen=True, kw_only=True):
    """A ship's own `max_cranes`, the `cranes` that count towards it, and when its work so far ends.

    `vessel` and `bays` are for the ships of a quay.
    """

    max_cranes: Annotated[int, Meta(ge=1)]
    cranes: tuple[Id, ...] = ()
    end: Time = 0
    vessel: Id | None = None
    bays: tuple[Bay, Bay] | None = None


class Span(Part, frozen=True, array_like=True):
    """A machine, and from when to when it is busy."""

    machine: Id
    start: Time
    end: Time


class Journey(Part, frozen=True, kw_only=True):
    """One lift's way between the ship and its slot, with the part that each machine has in it.

    A "return" takes a load back to its slot, and a "cluster" is the work of a crane-only call. What
    is only "begun" was broken off, and its boxes have the chores that were made. A load without a
    `crane` has only been fetched, unless it is `logged`: reported as done by a log.

    `quay` is the second of the handover under the crane, and `rack` the lift's stay on one. A
    `dual` load shares its cycle with the next discharge.
    """

    kind: Literal["discharge", "load", "return", "cluster", "begun"]
    boxes: tuple[Box, ...] = ()
    cluster: Id
    bay: Bay
    bay_name: str | None = None
    vessel: Id | None = None
    quay: Time = 0
    crane: Span | None = None
    vehicle: Span | None = None
    rack: tuple[Time, Time] | None = None
    yard: Span | None = None
    dual: bool = False
    logged: bool = False

    @property
    def names(self) -> list[str]:
        """The ids of its boxes, or of its cluster in a crane-only call."""
        return [box.id for box in self.boxes] or [self.cluster]

    @property
    def is_move(self) -> bool:
        """Whether a quay crane finishes its boxes, or its cluster."""
        return self.kind not in ("return", "begun") and (self.crane is not None or self.logged)

    @property
    def end(self) -> int:
        """When its last machine is free again."""
        return max([span.end for span in (self.crane, self.vehicle, self.yard) if span], default=0)


class History(Part, frozen=True, kw_only=True):
    """The call as it began and the `journeys` up to the second `at`, to cut it again elsewhere.

    The clusters have no boxes, since the journeys and the rest have them. The boxes in `cancelled`
    were moved but are no longer wanted. `earlier` is the past of a rest that had no history.
    `digest` shows whether the rest has been edited where this would overrule the edit.
    """

    at: Time
    digest: int
    vessel: Vessel = Vessel()
    vessels: tuple[QuayVessel, ...] = ()
    cranes: tuple[Crane, ...]
    vehicles: tuple[Vehicle, ...] = ()
    blocks: tuple[Block, ...] = ()
    clusters: tuple[Cluster, ...]
    precedences: tuple[tuple[Id, Id], ...] = ()
    exclusions: tuple[tuple[Id, Id], ...] = ()
    connections: tuple[tuple[Id, Id], ...] = ()
    journeys: tuple[Journey, ...] = ()
    cancelled: tuple[Id, ...] = ()
    earlier: Past | None = None


class Past(Part, frozen=True, kw_only=True):
    """What the rest of a replanned call remembers. No measure depends on it.

    `paced` says that the times of its boxes are those of a logged pace, and `incomplete` that more
    is done than `done` lists. Only the next replanning reads the `history`.
    """

    done: tuple[Done, ...] = ()
    jobs: tuple[Job, ...] = ()
    outages: tuple[Outage, ...] = ()
    ships: tuple[ShipSoFar, ...] = ()
    paced: bool = False
    incomplete: Literal[True] | None = None
    history: History | None = None

    def stacks_at(self, block: Block) -> list[Job]:
        """The jobs that a yard crane has in between the call's own moves, which must avoid them.

        They stack boxes that are on racks, at the times that an unchanged schedule has for them.
        """
        own = (job for job in self.jobs if (job.sort, job.machine) == ("block", block.id))
        return [job for job in own if job.start >= block.ready]

    def after_stacks(self, yard: Yard) -> Yard:
        """The yard with each crane ready only after those jobs, so that no move meets one."""

        def ready(block: Block) -> int:
            backs = (
                (job.end, job.box.depth - block.at) for job in self.stacks_at(block) if job.box
            )
            ends = (end + ceil(abs(metres) / yard.empty_speed) for end, metres in backs)
            return max(ends, default=block.ready)

        return replace(yard, blocks=tuple(replace(b, ready=ready(b)) for b in yard.blocks))
