"""What the rest of a replanned call remembers of the work before it."""

from typing import Annotated, Literal

from msgspec import Meta

from instances.model.parts import Bay, Box, Chore, Id, Part, Time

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


class Past(Part, frozen=True, kw_only=True):
    """What the rest of a replanned call remembers. No rule and no measure depends on it.

    `paced` says that the times of its boxes are those of a logged pace.
    """

    done: tuple[Done, ...] = ()
    jobs: tuple[Job, ...] = ()
    outages: tuple[Outage, ...] = ()
    ships: tuple[ShipSoFar, ...] = ()
    paced: bool = False
