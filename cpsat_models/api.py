"""The two levels and the joined model, for users to change. See docs/researcher-guide.md.

They are built from the classes that `solve` uses. But `solve` looks only at what could beat its
hint, and starts everything as early as it can. These hold every valid schedule up to their horizon.
"""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from cpsat_models.bounds.alone import ShipsAlone
from cpsat_models.built import BuiltModel
from cpsat_models.cranes.model import CraneModel
from cpsat_models.cranes.plans import checked_plan, real_durations, time_plan, write_plan
from cpsat_models.cranes.problem import hinted_plan
from cpsat_models.cranes.tours import Tours
from cpsat_models.joined import JoinedModel, kept_plan
from cpsat_models.model import Model
from cpsat_models.proofs.master import crane_level
from cpsat_models.proofs.narrowing import Scope, hinted_tables
from cpsat_models.windows import serial_end, serial_seconds, spans_within
from instances import Bounds, InputError, Instance, Schedule, check
from instances.arrays.network import separations
from instances.arrays.tables import Tables, tabulate
from instances.arrays.types import Ints
from instances.errors import suggestion, whole_number
from instances.io.files import validate

MOST_SIZE = 2_000_000
"""Variables and constraints, by `_estimated_size`. Solving so many takes gigabytes."""
SPARE_SECONDS = 10_000_000
"""By default the horizon leaves this much room for users' constraints."""
LATEST_HORIZON = 10**9


def crane_model(
    call: Instance,
    hint: Schedule | None = None,
    *,
    durations: Mapping[str, int] | Schedule | None = None,
    horizon: int | None = None,
) -> BuiltModel:
    """The outer level: each cluster's crane and times. Its `schedule` is a plan without boxes.

    Clusters take their work and no more, or else their `durations`: seconds by id, not counting
    breaks, or a schedule in which they took as long. `hint` is a plan or a schedule. All clusters
    end by the `horizon`, which by default leaves 10,000,000 s more than any call needs.
    """
    tables = _tables(call)
    quay, seconds = tables.quay, _durations(tables, durations)
    deadlines = _deadlines(tables, seconds, hint, horizon)
    _refuse_if_large(tables, deadlines, planning=True, boxes=False)
    if hint is not None:
        checked_plan(tables, hint, "hint")
        if hint.boxes:
            _check_schedule(call, hint, "hint")
    plan, worked = hinted_plan(tables, hint, seconds)
    cranes = CraneModel(
        Model(),
        tables,
        plan,
        shortest=seconds,
        spans=spans_within(quay, quay.earliest.min(axis=0), deadlines),
        free=np.ones(len(seconds), dtype=np.bool_),
        hinted_shifts=worked,
    )
    return _built(cranes, hint, with_boxes=False)


def box_model(
    call: Instance, plan: Schedule, hint: Schedule | None = None, *, horizon: int | None = None
) -> BuiltModel:
    """The inner level: everything but the cranes and the orders of a plan or a schedule.

    Clusters that cannot overlap keep the order of their starts in the `plan`, but not its times.
    `hint` is a valid schedule. For the `horizon`, see `crane_model`.
    """
    tables = _tables(call)
    quay, deadlines = tables.quay, _deadlines(tables, tables.quay.work, hint, horizon)
    _refuse_if_large(tables, deadlines, planning=False, boxes=True)
    kept = checked_plan(tables, plan, "plan")
    kept = time_plan(tables, kept.crane, kept.start, quay.work)
    _check_schedule(call, hint, "hint")
    tables, hinted = hinted_tables(tables, hint)
    orders, hinted_orders = (separations(quay, one.crane, one.start) for one in (kept, hinted))
    if hint is None or (kept.crane != hinted.crane).any() or (orders != hinted_orders).any():
        hinted = hinted._replace(crane=kept.crane, start=kept.start, end=kept.end)
    cranes = kept_plan(Model(), tables, hinted, deadlines)
    return _built(cranes, hint, with_boxes=call.fleet is not None)


def joined_model(
    call: Instance, hint: Schedule | None = None, *, horizon: int | None = None
) -> BuiltModel:
    """Both levels in one. `hint` is a valid schedule. For the `horizon`, see `crane_model`."""
    if call.fleet is None:
        return crane_model(call, hint, horizon=horizon)
    tables = _tables(call)
    deadlines = _deadlines(tables, tables.quay.work, hint, horizon)
    _refuse_if_large(tables, deadlines, planning=True, boxes=True)
    _check_schedule(call, hint, "hint")
    alone = ShipsAlone(tables)
    spans = spans_within(tables.quay, alone.heads, deadlines)
    scope = Scope(*hinted_tables(tables, hint), spans, alone.soonest, Bounds(), with_cuts=True)
    return _built(crane_level(Model(), scope), hint, with_boxes=True)


def _built(cranes: CraneModel, hint: Schedule | None, *, with_boxes: bool) -> BuiltModel:
    if with_boxes:
        joined = JoinedModel(cranes, every_measure=True)
        built = BuiltModel(joined.tours, joined.boxes, joined.schedule)
    else:
        tours = Tours(cranes, wanted=True)
        built = BuiltModel(
            tours, None, lambda values: write_plan(cranes.tables, cranes.plan(values))
        )
    if hint is not None:
        cranes.model.give_hint()
    return built


def _tables(call: Instance) -> Tables:
    validate(call)
    return tabulate(call)


def _check_schedule(call: Instance, schedule: Schedule | None, role: str) -> None:
    """What a schedule says of its cost is passed over, since it may be for other weights."""
    if schedule is None:
        return
    if call.fleet and not schedule.boxes:
        raise InputError(f"{role}: this needs a schedule with boxes, not a crane plan")
    if broken := check(call, replace(schedule, status="", measures={}, bounds=None)):
        raise InputError(f"{role}: not a valid schedule of this call: {broken[0]}")


def _durations(tables: Tables, given: Mapping[str, int] | Schedule | None) -> Ints:
    if isinstance(given, Schedule):
        _check_schedule(tables.instance, given, "durations")
        return real_durations(tables, given)
    seconds = tables.quay.work.copy()
    number = {cluster.id: index for index, cluster in enumerate(tables.instance.clusters)}
    for name, duration in (given or {}).items():
        if name not in number:
            raise InputError(f"durations: no cluster is {name!r}{suggestion(str(name), number)}")
        duration = int(duration) if isinstance(duration, np.integer) else duration
        work = int(seconds[number[name]])
        seconds[number[name]] = whole_number(f"duration of {name}", duration, work, LATEST_HORIZON)
    return seconds


def _deadlines(tables: Tables, durations: Ints, hint: Schedule | None, horizon: int | None) -> Ints:
    """The horizon, for each ship."""
    if horizon is None:
        needed = serial_end(tables, durations) + serial_seconds(tables)
        horizon = max([needed, *(work.end for work in (hint.clusters if hint else ()))])
        horizon += SPARE_SECONDS
    else:
        whole_number("horizon", horizon, 1, LATEST_HORIZON)
    return np.full(len(tables.quay.ships.due), horizon)


def _refuse_if_large(tables: Tables, deadlines: Ints, *, planning: bool, boxes: bool) -> None:
    size = _estimated_size(tables, int(deadlines.max()), planning=planning, boxes=boxes)
    if size > MOST_SIZE:
        call = tables.instance
        raise InputError(
            f"the call is too large for this model: with {len(call.clusters):,} clusters and"
            f" {len(call.boxes):,} boxes it would have about {size:,} variables and constraints,"
            f" and the limit is {MOST_SIZE:,}"
        )


def _estimated_size(tables: Tables, horizon: int, *, planning: bool, boxes: bool) -> int:
    """Variables and constraints, counting only what grows faster than the call does."""
    quay, choices = tables.quay, tables.choices
    (cranes, clusters), lifts = quay.allowed.shape, len(tables.lifts.block)
    breaks = len(np.unique(quay.breaks[quay.breaks[:, :, 0] < horizon], axis=0))
    shifts = np.count_nonzero(choices.shift_start < horizon)
    size = clusters * (16 * breaks + (18 + 3 * cranes) * shifts)
    if planning:  # each pair's order and its clearance on any two cranes, and the cranes' steps
        size += clusters**2 * (cranes**2 // 2 + 3 * cranes + 2)
    if boxes:  # pairs on a vehicle and at a block, empty legs, and the cycles' pauses
        size += (3 + planning) * lifts * (lifts + 2 * len(tables.lifts.vehicle_home))
        size += (6 + 2 * tables.lifts.strict_order) * (choices.open_blocks.sum(axis=0) ** 2).sum()
        size += choices.open_blocks[choices.zoned].sum() * len(tables.lifts.empty_drive)
        size += lifts * (3 * breaks + 6 * shifts)
    return int(size)
