"""A schedule's crane plan as a table, for a planner to change and give back."""

from pathlib import Path
from typing import Any

from bilevel.reports.review import Review
from bilevel.reports.sheets import csv_text, table_workbook
from bilevel.reports.turns import kind_of, level_of
from instances import InputError, Instance, Schedule
from instances.io.storage import FilePath, ensure_writable, write_bytes

SUFFIXES = (".csv", ".xlsx")


def check_crane_plan_path(path: FilePath) -> None:
    """Raise InputError unless the path has a crane plan's suffix and can be written."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a crane plan's name must end in {' or '.join(SUFFIXES)}")
    ensure_writable(path)


def write_crane_plan(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Write each crane's clusters in its order of work, as CSV or XLSX by the path's suffix.

    Raises InputError for a bad path, and for an invalid schedule with the rule that it breaks.
    """
    check_crane_plan_path(path)
    rows = _rows(Review(instance, schedule))
    if Path(path).suffix.lower() == ".csv":
        write_bytes(path, csv_text(rows).encode("utf-8-sig"))
    else:
        write_bytes(path, table_workbook("crane plan", rows))


def _rows(review: Review) -> list[list[Any]]:
    instance, schedule = review.instance, review.schedule
    clock, clusters = review.clock, {cluster.id: cluster for cluster in instance.clusters}
    rank = {crane.id: rank for rank, crane in enumerate(instance.cranes)}
    vessel = ["vessel"] * (len(instance.ships) > 1)
    rows: list[list[Any]] = [
        ["crane", "cluster", *vessel, "bay", "level", "kind", "boxes", "start", "end"]
    ]
    for work in sorted(schedule.clusters, key=lambda work: (rank[work.crane], work.start)):
        cluster = clusters[work.id]
        rows.append(
            [
                work.crane,
                cluster.id,
                *(cluster.vessel for _ in vessel),
                cluster.bay_name or cluster.bay,
                level_of(*(box.cell for box in cluster.boxes)),
                kind_of(cluster),
                len(cluster.boxes),
                clock.show(work.start),
                clock.show(work.end),
            ]
        )
    return rows
