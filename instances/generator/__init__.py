"""Random vessel calls: the paper's case first, then whatever real ships add to it."""

import random
from functools import partial
from typing import Literal

from msgspec.structs import replace

from instances.errors import InputError, whole_number
from instances.generator import days, working_day
from instances.generator.qingdao import plain_call
from instances.generator.ship_work import ShipWork
from instances.model.call import Instance
from instances.model.parts import MAX_BOXES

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
    yard_under_way: bool = False,
    break_time: int = 0,
    break_every: int = 14_400,
    staggered_breaks: bool = False,
    setup_time: int = 0,
    yard_work: int = 0,
    due: int | None = None,
    visit_price: int = 0,
    vessels: int | None = None,
    berths: int | None = None,
    priority: int | None = None,
    connections: int | None = None,
) -> Instance:
    """A random call, the same for the same options. Raises InputError.

    `cranes` is the most that may work the vessel, and `racks` is per block. Options left unset
    follow from `boxes` alone: 44 give the paper's 10 clusters, 3 cranes, 8 vehicles and 8 blocks,
    and `strict_order` holds up to 200.

    `twins` is the share of the boxes to lift in pairs. `dual_cycling` discharges and loads a hold
    as one cluster. `covers` is the hatch covers on each hold, and `restows` is for the whole call.
    `longest_cluster` cuts clusters into pieces of that many lifts; 0 cuts none. `reach` is the
    share of the worked bays that one crane can reach. `under_way` starts in the middle of the work,
    and `yard_under_way` does so with the yard cranes too.

    The cranes rest for `break_time` seconds in each `break_every`, or with `staggered_breaks` every
    other one just after its neighbours. `yard_work` is a mean for each box, `due` counts from
    berthing, and `visit_price` is the port time that one more visit to a bay must gain.

    With `vessels`, the call is a day of so many ships on `berths`. The counts are then for the
    whole day, and `cranes` are those on the quay. Each ship draws a priority up to `priority`, and
    `connections` loads take a container that an earlier ship has brought.

    The boxes, with their bays, kinds and yard slots, depend only on `seed`, `boxes`, `clusters`
    and `blocks`, so calls that differ in the other options can be compared in pairs. On a day they
    depend on `vessels`, `berths` and `connections` too.
    """
    whole_number("seed", seed, -(2**63), 2**64)
    whole_number("boxes", boxes, 1, MAX_BOXES)
    _check_shares(twins=twins, reach=reach)
    _check_switches(dual_cycling=dual_cycling, under_way=under_way)
    _check_switches(yard_under_way=yard_under_way, staggered_breaks=staggered_breaks)
    _check_seconds(twin_time=twin_time, dual_time=dual_time, setup_time=setup_time)
    _check_seconds(break_time=break_time, yard_work=yard_work, visit_price=visit_price)
    whole_number("covers", covers, 0, MAX_COVERS)
    whole_number("restows", restows, 0, MAX_BOXES)
    whole_number("longest_cluster", longest_cluster, 0, MAX_BOXES)

    plain: days.PlainCall = partial(plain_call, racks=racks, fleet=fleet, strict_order=strict_order)
    counts = {"clusters": clusters, "cranes": cranes, "vehicles": vehicles, "blocks": blocks}
    work = ShipWork(twins, dual_cycling, covers, restows, longest_cluster, reach)
    if vessels is None:
        _refuse_without_vessels(berths=berths, priority=priority, connections=connections)
        call = work.added_to(plain(seed=seed, boxes=boxes, **counts), seed)
    else:
        day = days.Day(seed, boxes, vessels, berths, counts)
        call = day.filled(plain, work, 1 if priority is None else priority)
    quay = replace(call.quay, twin_time=twin_time, dual_time=dual_time, setup_time=setup_time)
    weights = replace(call.weights, bay_visits=visit_price * call.weights.port_time)
    call = replace(call, quay=quay, weights=weights)
    if under_way or yard_under_way:
        call = working_day.started(call, seed)
        if vessels is None:
            call = working_day.with_cranes_over_the_ship(call)
    if yard_under_way:
        call = working_day.with_busy_yard_cranes(call, random.Random(f"yard cranes {seed}"))
    if connections is not None:
        call = days.with_connections(call, connections, random.Random(f"connections {seed}"))
    if yard_work:
        call = working_day.with_yard_work(call, yard_work, random.Random(f"yard work {seed}"))
    if due is not None:
        call = working_day.with_due_times(call, due)
    if break_time:
        call = working_day.with_breaks(call, break_time, break_every, staggered_breaks)
    return call


def _refuse_without_vessels(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name}: only for a day of several ships; give vessels too")


def _check_shares(**options: object) -> None:
    for name, value in options.items():
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
            raise InputError(f"{name}: must be a share from 0 to 1, not {value!r}")


def _check_seconds(**options: object) -> None:
    for name, value in options.items():
        whole_number(name, value, 0, MAX_EXTRA_SECONDS)


def _check_switches(**options: object) -> None:
    for name, value in options.items():
        if not isinstance(value, bool):
            raise InputError(f"{name}: must be true or false, not {value!r}")
