"""What each machine does between the old plan and the new one, for its work queue."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from msgspec.structs import replace

from bilevel.replanning.commitment import Cut
from bilevel.replanning.landside import Landside
from instances import Chore, Cluster
from instances.arrays.network import NO_MACHINE
from instances.arrays.types import Flags
from instances.model.lifts import Lift
from instances.model.past import Job, Sort


def jobs_between(
    cut: Cut, kept: Flags, landside: Landside, chores_left: Mapping[str, tuple[Chore, ...]]
) -> list[Job]:
    """The jobs that are settled but not over, and those that take stranded boxes to their slots."""
    network, call = cut.network, cut.network.tables.instance
    assert call.fleet and call.yard
    vehicles, blocks = call.fleet.vehicles, call.yard.blocks
    jobs = [*_quay_crane_jobs(cut, kept, chores_left), *landside.resumed]
    sorts: list[Sort] = ["vehicle", "block"]
    for sort, names, duties, errands in zip(
        sorts,
        ([vehicle.id for vehicle in vehicles], [block.id for block in blocks]),
        (network.vehicles.duties, network.yard_cranes.duties),
        (landside.carried, landside.stacked),
        strict=True,
    ):
        starts = (network.times[duties.first] - duties.before).tolist()
        ends = network.times[duties.last] + duties.after
        for n in np.flatnonzero(
            kept[duties.last] & (ends > cut.at) & (duties.machine != NO_MACHINE)
        ):
            job = cluster_job(
                sort, names[duties.machine[n]], starts[n], int(ends[n]), cut.lifts[n].cluster
            )
            jobs += _for_each_box(job, cut.lifts[n], "load")
        for number, start, end in errands:
            lift = cut.lifts[number]
            machine = names[duties.machine[number]] if sort == "vehicle" else lift.block
            jobs += _for_each_box(
                cluster_job(sort, machine, start, end, lift.cluster), lift, "return"
            )
    return jobs


def cluster_job(sort: Sort, machine: str, start: int, end: int, cluster: Cluster) -> Job:
    bay = cluster.bay_name or str(cluster.bay)
    return Job(
        sort=sort,
        machine=machine,
        start=start,
        end=end,
        cluster=cluster.id,
        bay=bay,
        vessel=cluster.vessel,
    )


def _quay_crane_jobs(
    cut: Cut, kept: Flags, chores_left: Mapping[str, tuple[Chore, ...]]
) -> Iterator[Job]:
    """The cycles and their chores. Of a cycle that is broken off, only chores are done."""
    tables, times = cut.network.tables, cut.network.timetable
    cranes, ends = tables.instance.cranes, times.quay + tables.lifts.trail
    for number in np.flatnonzero(ends > cut.at).tolist():
        lift, start = cut.lifts[number], int(times.quay[number] - tables.lifts.lead[number])
        steps: list[Chore | None] = [*lift.before, None, *lift.after]
        cycle = int(ends[number]) - start - sum(chore.seconds for chore in steps if chore)
        if not kept[number]:
            steps = steps[: len(lift.before) - len(chores_left.get(lift.id, lift.before))]
        crane = cranes[times.crane[tables.lifts.cluster[number]]].id
        for chore in steps:
            end = start + (chore.seconds if chore else cycle)
            job = cluster_job("crane", crane, start, end, lift.cluster)
            yield from [replace(job, chore=chore)] if chore else _for_each_box(job, lift, "load")
            start = end


def _for_each_box(job: Job, lift: Lift, if_load: Literal["load", "return"]) -> list[Job]:
    return [
        replace(
            job,
            kind=if_load if lift.is_load else "discharge",
            box=replace(box, before=(), after=()),
        )
        for box in lift.boxes
    ]
