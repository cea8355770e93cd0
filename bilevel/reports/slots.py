"""The blocks that a schedule has chosen, as a slot file that `quayplan import --yard` reads."""

from pathlib import Path

from bilevel.reports.review import Review
from bilevel.reports.sheets import csv_text, table_workbook
from instances import InputError
from instances.io.storage import FilePath, ensure_writable, write_bytes

_HEADING = ("container", "block", "depth", "cell", "vessel")


def check_slots_path(path: FilePath) -> None:
    """Raise InputError unless the path has a slot file's suffix and can be written."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a slot file's name must end in .csv or .xlsx")
    ensure_writable(path)


def write_chosen_slots(review: Review, path: FilePath) -> None:
    """Write a row for each discharge that has a zone. An assumed depth is left empty.

    An import takes only one slot file, so the containers whose slots were given have rows too.
    """
    if not any(box.zone for box in review.instance.boxes):
        raise InputError(f"{path}: no discharge of the call has a zone, so no block was chosen")
    rows = [
        (
            box.container,
            box.block,
            None if box.slot_assumed else box.depth,
            box.cell,
            review.ship_name(cluster.vessel),
        )
        for cluster in review.instance.clusters
        for box in cluster.boxes
        if box.zone or (box.container and not box.slot_assumed)
    ]
    if Path(path).suffix.lower() == ".xlsx":
        write_bytes(path, table_workbook("Slots", [_HEADING, *rows]))
    else:
        write_bytes(path, csv_text([_HEADING, *rows]).encode("utf-8-sig"))
