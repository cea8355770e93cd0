"""What is printed and handed out: the cranes' sheets, the sequence, and special cargo."""

import re
import tempfile
from datetime import UTC, datetime
from functools import cache

import openpyxl
import pytest
from msgspec.structs import replace

from bilevel import Result
from bilevel.cli.summary import show_summary
from bilevel.reports import figures, work_queues, write_report
from bilevel.reports.charts import cranes
from bilevel.reports.review import Review
from bilevel.reports.sequence import sequence
from bilevel.reports.sheets import Book
from bilevel.reports.web.hover import Details
from bilevel.reports.web.page import page
from instances import Bounds, Box, Chore, measure, parse_instance
from instances.model.past import Job, Past
from tests.bilevel.reports.cases import greedy, machines, rows, worked_quay


@cache
def small_ship():
    """One crane works the deck and the hold of bay 02, and then the deck of bay 06."""

    def box(name, cell, **more):
        return {
            "id": name,
            "container": f"TEST{name}",
            "cell": cell,
            "block": "B1",
            "depth": 0,
        } | more

    cover = {"before": [{"what": "cover_off", "seconds": 180}]}
    acid = {"iso_type": "22G1", "weight": 24_460, "port": "NLRTM", "dangerous": "8"}
    restow = {"what": "restow_off", "seconds": 100, "cell": "0060284", "cargo": {"reefer": True}}
    work = {
        ("deck", 1, "discharge"): [box("A", "0020182", cargo=acid), box("B", "0020282")],
        ("hold", 1, "discharge"): [box("C", "0020102", cargo={"reefer": True}, **cover)],
        ("next", 2, "load"): [box("D", "0060182", cargo={"out_of_gauge": True}, before=[restow])],
    }
    instance = parse_instance(
        machines()
        | {
            "name": "Heron",
            "vessel": {"start_date": "2030-03-01T06:00:00", "time_zone": "Asia/Singapore"},
            "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 1}]},
            "clusters": [
                {
                    "id": name,
                    "bay": bay,
                    "bay_name": f"{4 * bay - 2:02}",
                    "kind": kind,
                    "boxes": boxes,
                }
                for (name, bay, kind), boxes in work.items()
            ],
            "precedences": [["deck", "hold"], ["hold", "next"]],
        }
    )
    return instance, greedy(instance)


def workbook_of(call, folder, **options):
    write_report(*call, folder / "queues.xlsx", **options)
    return openpyxl.load_workbook(folder / "queues.xlsx")


def test_special_cargo_is_in_every_queue_the_hover_texts_and_the_summary(capsys):
    instance, schedule = small_ship()
    for queue in work_queues(instance, schedule).values():
        marked = queue[queue.box.notna()].sort_values("box")
        assert rows(marked, "box", "dangerous", "reefer", "out_of_gauge", "weight") == [
            ("A", "8", False, False, 24_460),
            ("B", "", "", "", ""),
            ("C", "", True, False, ""),
            ("D", "", False, True, ""),
        ]
    details = Details()
    place = details.places(Review(instance, schedule), of_stints=False)["A"]
    assert "22G1, 24.5 t, NLRTM, dangerous 8" in details.texts[place]
    show_summary(Result(instance, schedule, measure(instance, schedule), Bounds()))
    assert "Special cargo: 1 dangerous, 1 reefer, 1 out of gauge\n" in capsys.readouterr().out


def test_a_cranes_sheet_is_set_up_to_print_and_says_whose_it_is(tmp_path):
    book = workbook_of(small_ship(), tmp_path, planned=datetime(2030, 2, 28, 9, 30, tzinfo=UTC))
    assert book.sheetnames == ["Quay cranes", "Vehicles", "Yard cranes", "QC1"]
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


def test_a_workbook_needs_no_room_in_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert "QC1" in workbook_of(small_ship(), tmp_path)


def test_the_sequence_has_deck_above_hold_with_each_cranes_turn():
    review = Review(*small_ship())
    found = sequence(review, review.stays[0])
    assert (found.bays, found.covers()) == (["02", "06"], ["1 cover", ""])
    assert [(b.title, [[field[:3] for field in bay] for bay in b.fields]) for b in found.bands] == [
        ("Deck discharge", [[("QC1", 1, 2)], []]),
        ("Deck load", [[], [("QC1", 3, 1)]]),
        ("Hold discharge", [[("QC1", 2, 1)], []]),
        ("Hold load", [[], []]),
    ]
    assert found.totals() == {"Boxes": ["3", "1"], "Restows": ["", "1"]}


def test_cells_that_tell_no_level_give_bands_without_one():
    instance, schedule = small_ship()
    first, *others = instance.clusters
    odd = replace(first, boxes=(replace(first.boxes[0], cell="aft"), first.boxes[1]))
    review = Review(replace(instance, clusters=(odd, *others)), schedule)
    bands = sequence(review, review.stays[0]).bands
    assert [band.title for band in bands[4:]] == ["Discharge", "Load"]
    assert sum(field.boxes for band in bands for bay in band.fields for field in bay) == 4


def test_the_crane_chart_hatches_the_hold_and_names_the_crane_in_each_bar():
    chart = cranes.whole_call(Review(*small_ship()))
    bars = {b.task: (b.label, s.hatched) for s in chart.series if not s.name for b in s.bars}
    assert bars == {"deck": ("QC1", False), "hold": ("QC1", True), "next": ("QC1", False)}


@pytest.mark.parametrize(("charts", "pages"), [(["bays", "sequence"], 6), (["berth"], 1)])
def test_the_pdf_has_a_page_for_each_ships_chart_and_sequence(charts, pages):
    content = figures.as_pdf(Review(*worked_quay()), charts)
    assert len(re.findall(rb"/Type /Page\b", content)) == pages


def test_moves_between_two_plans_open_their_machines_queues(tmp_path):
    instance, schedule = small_ship()
    one, other = (Box(id=name, block="B1", depth=12, container=f"OLD{name}") for name in "YZ")
    jobs = (
        Job(
            sort="block",
            machine="B1",
            start=40,
            end=90,
            cluster="gone",
            bay="10",
            kind="return",
            box=one,
        ),
        Job(
            sort="vehicle",
            machine="V9",
            start=0,
            end=30,
            cluster="gone",
            bay="10",
            kind="return",
            box=one,
        ),
        Job(
            sort="vehicle",
            machine="V9",
            start=0,
            end=30,
            cluster="gone",
            bay="10",
            kind="return",
            box=other,
        ),
        Job(
            sort="block",
            machine="B1",
            start=5,
            end=20,
            cluster="gone",
            bay="10",
            kind="discharge",
            box=Box(id="X", block="B1", depth=0),
        ),
        Job(
            sort="crane",
            machine="QC0",
            start=0,
            end=60,
            cluster="gone",
            bay="10",
            chore=Chore(what="cover_on", seconds=60),
        ),
    )
    rest = replace(instance, name="Heron (rest)", past=Past(jobs=jobs)), schedule
    quay, vehicles, yard = work_queues(*rest).values()
    assert rows(yard, "step", "box", "kind", "vehicle")[:2] == [
        (1, "X", "discharge", ""),
        (2, "Y", "return", "V9"),
    ]
    assert list(yard.step[2:]) == [3, 4, 5, 6] and set(yard.vessel) == {"Heron"}
    assert rows(vehicles, "machine", "step", "twin")[-2:] == [("V9", 1, "Z"), ("V9", 1, "Y")]
    assert rows(quay, "machine", "kind")[-1] == ("QC0", "cover_on")
    assert "QC0" in workbook_of(rest, tmp_path)
    assert "<td>return</td><td>OLDZ</td>" in page(Review(*rest))
