"""The work queues as files, and the sheet to print for each crane."""

import os
import tempfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from msgspec.structs import replace

from bilevel.cli import main
from bilevel.reports import write_report
from bilevel.reports.sheets import Book
from instances import write_instance, write_schedule
from tests.bilevel.reports.cases import (
    call_named,
    planners_call,
    read_csv,
    small_ship,
    workbook_of,
    worked_quay,
)


def test_queue_files_have_clock_times_and_the_ships_own_names(tmp_path):
    instance, schedule = planners_call()
    cluster = instance.clusters[0]
    second = next(work.start for work in schedule.clusters if work.id == cluster.id)
    start = datetime(2030, 3, 1, 22, 50) + timedelta(seconds=second)
    wanted = {
        "container": "TEST0000000",
        "cell": "0000000",
        "bay": cluster.bay_name,
        "block": cluster.boxes[0].block,
        "slot_assumed": "yes",
    }
    write_report(instance, schedule, tmp_path / "queues.csv")
    rows = read_csv(tmp_path / "queues.csv")
    assert len(rows) == 3 * 44
    row = next(row for row in rows if row["box"] == cluster.boxes[0].id)
    assert row.items() >= (wanted | {"start": str(start), "queue": "quay cranes"}).items()

    write_report(instance, schedule, tmp_path / "queues.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "queues.xlsx")
    sheets = {sheet.title: sheet.max_row - 1 for sheet in workbook}
    assert list(sheets.items())[:3] == [("Quay cranes", 44), ("Vehicles", 44), ("Yard cranes", 44)]
    heading, *lines = workbook["Quay cranes"].values
    row = next(dict(zip(heading, line, strict=True)) for line in lines if "TEST0000000" in line)
    assert row.items() >= (wanted | {"start": start}).items()


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "#N/A", "a;=1", "<r><t>a</t></r>", 'a;"b",Ü港']
)
def test_no_id_turns_into_a_formula(tmp_path, name):
    instance, schedule = call_named(name)
    write_report(instance, schedule, tmp_path / "queues.csv")
    for row in read_csv(tmp_path / "queues.csv"):
        assert row["machine"].replace("'", "") == name
        cells = ";".join(row.values()).split(";")
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    write_report(instance, schedule, tmp_path / "queues.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "queues.xlsx"):
        assert sheet["A2"].value == name or sheet["A1"].value in (name, f"{name} · {name}")
        assert not {cell.data_type for row in sheet for cell in row} & {"f", "e"}


def test_a_cranes_sheet_is_set_up_to_print_and_says_whose_it_is(tmp_path):
    book = workbook_of(small_ship(), tmp_path, planned=datetime(2030, 2, 28, 9, 30, tzinfo=UTC))
    assert book.sheetnames == ["Quay cranes", "Vehicles", "Yard cranes", "QC1", "Summary"]
    sheet = book["QC1"]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.print_title_rows == "$1:$3"
    assert sheet["A1"].value == "QC1 · Heron" and "Planned 28 Feb 2030 17:30" in sheet["A2"].value
    heading, *lines = sheet.iter_rows(min_row=3, values_only=True)
    move, care = heading.index("Move"), heading.index("Special cargo")
    assert [(line[move] or line[0], line[care]) for line in lines] == [
        ("Start at bay 02", None),
        ("discharge", "dangerous 8"),
        ("discharge", None),
        ("COVER OFF", None),
        ("discharge", "reefer"),
        ("Move to bay 06", None),
        ("restow off", "reefer"),
        ("load", "out of gauge"),
    ]


def test_covers_breaks_and_changes_of_bay_stand_out_and_ships_are_named(tmp_path):
    def look(cell):
        return cell.font.b, cell.fill.fgColor.rgb

    ship, quay = (workbook_of(call, tmp_path)["QC1"] for call in (small_ship(), worked_quay()))
    assert quay["A1"].value == "QC1 · Heron, Tern" and quay["A8"].value == "Move to bay 06 of Tern"
    assert {"BREAK", "2 min 30 s", "to 05:15"} <= {cell.value for cell in quay[6]}
    new_bay, plain, cover, rest = map(look, (ship["A4"], ship["A5"], ship["A7"], quay["A6"]))
    assert len({new_bay, plain, cover, rest}) == 4 and not plain[0]


def test_any_crane_gets_a_sheet_of_its_own():
    book = Book()
    names = ["Vehicles", "vehicles", "a/b", "a:b", "'", "History", "x" * 40, "x" * 41]
    titles = [book.sheet(name).name for name in names]
    assert titles[:4] == ["Vehicles", "vehicles (2)", "a_b", "a_b (2)"]
    assert len(set(titles)) == len(names) and book.content().startswith(b"PK")


def test_a_sheets_name_is_cut_as_excel_counts_it(tmp_path):
    book, ship = Book(), "\N{SHIP}"
    titles = [book.sheet(name).name for name in (ship * 20, ship * 21, "x" * 30 + ship)]
    assert titles == [ship * 15, ship * 13 + " (2)", "x" * 30]
    name = f"{ship} the crane at the north end of berth 7"
    assert workbook_of(call_named(name), tmp_path)[name[:30]]["A1"].value == f"{name} · {name}"


@pytest.mark.parametrize(
    ("made", "ending"),
    [(datetime(2030, 2, 28, 9, 30, tzinfo=UTC), ". Planned 28 Feb 2030 17:30 +08."), (None, "")],
)
def test_a_cranes_sheet_is_dated_by_the_schedule_and_not_by_its_file(tmp_path, made, ending):
    instance, schedule = small_ship()
    call, plan, output = (str(tmp_path / name) for name in ("call.json", "plan.json", "q.xlsx"))
    write_instance(instance, call)
    write_schedule(replace(schedule, made=made), plan)
    os.utime(plan, (10**9, 10**9))
    assert main(["report", call, plan, "-o", output]) == 0
    subtitle = openpyxl.load_workbook(output)["QC1"]["A2"].value
    assert subtitle.endswith(ending) and ("Planned" in subtitle) == bool(made)


def test_a_workbook_needs_no_room_in_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert "QC1" in workbook_of(small_ship(), tmp_path)
