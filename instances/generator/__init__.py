"""Random vessel calls: the paper's case first, then whatever real ships add to it."""

import random
from typing import Literal

from msgspec.structs import replace

from instances.errors import InputError, whole_number
from instances.generator import ship_work
from instances.generator.qingdao import plain_call
from instances.generator.under_way import started
from instances.model.call import MAX_BOXES, Instance

MAX_COVERS = 10
MAX_EXTRA_SECONDS = 86_400


def generate(
    *,
    seed: int = 0,
    boxes: int = 44,
    clusters: int | None = None,
    cranes: int | None = None,
    vehicles: int | None = None,
    blocks: int | None = None,
    racks: int = 5,
    fleet: Literal["lagv", "agv"] = "lagv",
    strict_order: bool | None = None,
    twins: float = 0,
    twin_time: int = 20,
    dual_cycling: bool = False,
    dual_time: int = 40,
    covers: int = 0,
    restows: int = 0,
    longest_cluster: int = 0,
    reach: float = 1,
    under_way: bool = False,
) -> Instance:
    """A random call, the same for the same options. Raises InputError.

    `cranes` is the most that may work the vessel, and `racks` is per block. Options left unset
    follow from `boxes` alone: 44 give the paper's 10 clusters, 3 cranes, 8 vehicles and 8 blocks,
    and `strict_order` holds up to 200.

    `twins` is the share of the boxes to lift in pairs. `dual_cycling` discharges and loads a hold
    as one cluster. `covers` is the hatch covers on each hold, and `restows` is for the whole call.
    `longest_cluster` cuts clusters into pieces of that many lifts; 0 cuts none. `reach` is the
    share of the worked bays that one crane can reach. `under_way` starts in the middle of the work.

    The boxes, with their bays, kinds and yard slots, depend only on `seed`, `boxes`, `clusters`
    and `blocks`, so calls that differ in the other options can be compared in pairs.
    """
    _check_shares(twins=twins, reach=reach)
    _check_switches(dual_cycling=dual_cycling, under_way=under_way)
    whole_number("twin_time", twin_time, 0, MAX_EXTRA_SECONDS)
    whole_number("dual_time", dual_time, 0, MAX_EXTRA_SECONDS)
    whole_number("covers", covers, 0, MAX_COVERS)
    whole_number("restows", restows, 0, MAX_BOXES)
    whole_number("longest_cluster", longest_cluster, 0, MAX_BOXES)
    call = plain_call(
        seed=seed,
        boxes=boxes,
        clusters=clusters,
        cranes=cranes,
        vehicles=vehicles,
        blocks=blocks,
        racks=racks,
        fleet=fleet,
        strict_order=strict_order,
    )
    call = replace(call, quay=replace(call.quay, twin_time=twin_time, dual_time=dual_time))
    # Each step draws from a stream of its own, so that no option changes another one's draws.
    if twins:
        call = ship_work.with_twins(call, twins, random.Random(f"twins {seed}"))
    if dual_cycling:
        call = ship_work.with_dual_cycles(call)
    if covers:
        call = ship_work.with_covers(call, covers)
    if restows:
        call = ship_work.with_restows(call, restows, random.Random(f"restows {seed}"))
    if longest_cluster:
        call = ship_work.cut(call, longest_cluster)
    if reach < 1:
        call = ship_work.with_reach(call, reach)
    return started(call, seed) if under_way else call


def _check_shares(**options: object) -> None:
    for name, value in options.items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
            raise InputError(f"{name}: must be a share from 0 to 1, not {value!r}")


def _check_switches(**options: object) -> None:
    for name, value in options.items():
        if not isinstance(value, bool):
            raise InputError(f"{name}: must be true or false, not {value!r}")
