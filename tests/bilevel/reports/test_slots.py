"""Chosen blocks in the queues, on the cranes' sheets and in a slot file."""

import pytest
from msgspec.structs import replace

from bilevel.cli import main
from bilevel.reports import work_queues, write_slots
from instances import InputError, read_instance, write_instance, write_schedule
from tests.bilevel.reports.cases import greedy, lunch, read_csv, workbook_of, worked_crews


def with_an_assumed_slot():
    """D1 is written for B2, but goes to B1."""
    instance, schedule = worked_crews()
    first, *others = instance.clusters
    box = replace(first.boxes[0], container="TEST0000001", cell="0020102", slot_assumed=True)
    return replace(
        instance, name="Heron", clusters=(replace(first, boxes=(box,)), *others)
    ), schedule


def test_every_queue_has_the_chosen_block():
    queues = work_queues(*worked_crews())
    assert [list(queue[queue.box == "D1"].block) for queue in queues.values()] == [["B1"]] * 3
    assert list(queues["yard cranes"].query("box == 'D1'").machine) == ["B1"]


def test_a_cranes_sheet_marks_a_slot_that_is_only_assumed(tmp_path):
    book = workbook_of(with_an_assumed_slot(), tmp_path)
    heading, *lines = book["QC1"].iter_rows(min_row=3, values_only=True)
    assert list(filter(None, (line[heading.index("Block")] for line in lines))) == [
        "B1 *",
        "B2",
        "B1",
    ]
    assert "* marks an assumed yard slot" in book["QC1"]["A2"].value
    assert "assumed" not in book["QC2"]["A2"].value


def test_report_writes_the_chosen_blocks_as_a_slot_file(tmp_path):
    call, plan, slots = (str(tmp_path / name) for name in ("call.json", "plan.json", "slots.csv"))
    instance, schedule = with_an_assumed_slot()
    write_instance(instance, call)
    write_schedule(schedule, plan)
    assert main(["report", call, plan, "--slots", slots]) == 0
    assert [list(row.values()) for row in read_csv(slots)] == [
        ["TEST0000001", "B1", "", "0020102", "Heron"],
        ["", "B2", "24.0", "", "Heron"],
    ]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_import_with_the_slot_file_has_the_chosen_blocks_and_the_given_slots(tmp_path, suffix):
    def imported(*options):
        assert (
            main(["import", "--example", *map(str, options), "-o", str(tmp_path / "c.json")]) == 0
        )
        return read_instance(tmp_path / "c.json")

    load = next(box for box in imported().boxes if not box.zone)
    (tmp_path / "own.csv").write_text(f"container,block,depth\n{load.container},B2,13\n")
    call = imported("--yard", tmp_path / "own.csv")
    schedule = greedy(call)
    write_slots(call, schedule, tmp_path / f"slots{suffix}")
    fixed = imported("--yard", tmp_path / f"slots{suffix}")
    blocks = {box.container: box.block for box in fixed.boxes}
    chosen = {box.container: box.block for box in call.with_blocks(schedule).boxes if box.zone}
    assert chosen and chosen.items() <= blocks.items()
    assert not any(box.zone for box in fixed.boxes)
    assert [(box.block, box.depth) for box in fixed.boxes if not box.slot_assumed] == [("B2", 13)]


@pytest.mark.parametrize(
    ("call", "name", "cause"),
    [(lunch, "slots.csv", "no discharge of the call has a zone"), (worked_crews, "a.txt", ".xlsx")],
)
def test_a_slot_file_is_refused_without_choices_or_by_its_suffix(tmp_path, call, name, cause):
    with pytest.raises(InputError, match=cause):
        write_slots(*call(), tmp_path / name)
    assert not list(tmp_path.iterdir())
