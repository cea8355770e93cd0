"""What a planner gets from a schedule: work queues, an HTML report and static figures.

The libraries behind each are loaded when it is first asked for.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from bilevel.reports.changes import Changes
from bilevel.reports.review import Review
from instances import InputError, Instance, Schedule
from instances.io.storage import FilePath, ensure_writable, write_bytes

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["check_report_path", "work_queues", "write_report", "write_slots"]

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
SUFFIXES = (".html", ".xlsx", ".csv", *FIGURE_SUFFIXES)
CHARTS = ("bays", "clusters", "boxes", "vehicles", "yard", "berth", "sequence")


def check_report_path(path: FilePath) -> None:
    """Raise InputError unless the path has a report's suffix and can be written."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a report's name must end in one of {', '.join(SUFFIXES)}")
    ensure_writable(path)


def write_report(
    instance: Instance,
    schedule: Schedule,
    path: FilePath,
    *,
    charts: Sequence[str] = (),
    changes: Changes | None = None,
    planned: datetime | None = None,
) -> None:
    """Write the report that the path's suffix asks for. `charts` picks a figure's panels.

    `changes` says how the schedule differs from an earlier one. They open the HTML report, make a
    figure show the crane chart before and after, and are a sheet of the workbook. The cranes'
    sheets say when the schedule was `planned`, which is by default when it says it was made.

    Raises InputError for a bad path, and for an invalid schedule with the rule that it breaks.
    """
    check_report_path(path)
    write_review(Review(instance, schedule), path, charts, changes, planned)


def write_review(
    review: Review,
    path: FilePath,
    charts: Sequence[str] = (),
    changes: Changes | None = None,
    planned: datetime | None = None,
) -> None:
    """`write_report` for a schedule that is already checked, and a path that is too."""
    suffix = Path(path).suffix.lower()
    if charts and suffix not in FIGURE_SUFFIXES:
        raise InputError(f"{path}: charts can be chosen only for {', '.join(FIGURE_SUFFIXES)}")
    if suffix == ".pdf":
        from bilevel.reports.figures import as_pdf

        write_bytes(path, as_pdf(review, charts, changes))
    elif suffix in FIGURE_SUFFIXES:
        from bilevel.reports.figures import overview, save_figure

        save_figure(overview(review, charts, changes), path)
    elif suffix == ".html":
        from bilevel.reports.web.page import page

        write_bytes(path, page(review, changes).encode())
    else:
        from bilevel.reports.workbook import as_csv, as_workbook

        made = planned or review.schedule.made
        write_bytes(
            path, as_csv(review) if suffix == ".csv" else as_workbook(review, changes, made)
        )


def write_slots(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """Write the blocks that the schedule chose as a slot file, .csv or .xlsx, for an import.

    Raises InputError for a bad path, an invalid schedule, and a call in which no box has a zone.
    """
    from bilevel.reports.slots import check_slots_path, write_chosen_slots

    check_slots_path(path)
    write_chosen_slots(Review(instance, schedule), path)


def work_queues(instance: Instance, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """Each machine's tasks in order, under "quay cranes", "vehicles" and "yard cranes".

    The last two are empty for a crane-only call. Raises InputError for an invalid schedule.
    """
    import pandas as pd

    from bilevel.reports.queues import Entry, queues

    return {
        name: pd.DataFrame(entries, columns=list(Entry._fields))
        for name, entries in queues(Review(instance, schedule)).items()
    }
