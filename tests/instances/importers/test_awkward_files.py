"""Small files, each of a kind that is easily misread."""

from pathlib import Path

import pytest

from instances import InputError
from instances.importers import import_call
from tests.instances.importers.planner_files import HERE, imported, moves, restows, warned

FILES = Path(__file__).with_name("files")


def read(names, port=HERE):
    return import_call([FILES / name for name in names.split()], port=port)


@pytest.mark.parametrize(
    ("names", "port", "expected", "warning"),
    [
        ("breakbulk-first.edi", HERE, "D0020182", ["breakbulk", "BEANR00001"]),
        ("two-ports-one-cell.edi", HERE, "D0020182 D0060182", ["in the way", "QZTU0000021"]),
        ("half-heights.edi", HERE, "D0020282 D0020282", ["several containers", "QPLU0000022"]),
        ("ports-ignored.xlsx", HERE, "D0020182 L0100182", ["POL and POD overrule"]),
        ("question-mark.edi", HERE, "D0020184 D0020182", ["stray '?'"]),
        ("movins-first.edi movins-replacement.edi", None, "L0060482 L0060282", ["replaces"]),
        ("movins-replacement.edi movins-first.edi", None, "L0060482 L0060282", ["replaces"]),
        ("partial-plan.edi", HERE, "D0020282", ["part of the ship"]),
        ("other-leg.edi", "FRLEH", "L0020182", ["neither leaves nor is bound for FRLEH"]),
        ("ro-ro.edi", HERE, "D0020282", ["ro-ro", "TRL1"]),
        ("movins-exc.edi", None, "L0020282", ["EXC", "0020482"]),
        ("coprar.edi", HERE, "D0020184 D0020182", None),
        ("slot-position.xlsx", HERE, "L0100182", None),
        ("old.xls", HERE, "L0100182", None),
        ("hidden-row.xlsx", None, "D0140482 D0140282", ["hidden rows", "row 3"]),
        ("twenties.edi", HERE, "D0010282 D0010182 D0010382 D0030282 D0030182 D0030382", None),
        ("att.edi", HERE, "D0020182", None),
        ("movins-han.edi", HERE, "L0020182 L0020184", None),
        ("coarri-44.edi", HERE, "D0020182 L0060182", ["BGM (44)", "as loads", "QZTU0000021"]),
        ("coarri-44.edi", None, "D0020182 L0060182", ["BGM (44)", "as loads", "QZTU0000021"]),
        ("transshipment.edi", HERE, "D0020282 D0020182", ["transshipment", "QZTU0000021"]),
        ("tier-100.csv", None, "D02201102 D02201100 D0220198", None),
    ],
)
def test_the_moves_and_the_one_warning(names, port, expected, warning):
    call = read(names, port)
    assert " ".join(kind[0].upper() + cell for kind, cell, _ in moves(call)) == expected
    assert len(call.warnings) == bool(warning)
    assert not warning or warned(call, *warning)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("eqd-first.edi", "order of EQD"),
        ("deletion.edi", "BGM says that it deletes"),
        ("feeder-cells.edi", r"cell format .*\(ZZZ\)"),
        ("no-cells-yet.edi", "no cells yet"),
        ("fn-40.edi", "BGM says that it asks for the deletion"),
        ("movins-fragment.edi", "EDIFACT without UNB or UNH"),
        ("flat-baplie.txt", "a flat BAPLIE.* not EDIFACT"),
    ],
)
def test_the_refusals(name, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(name)


def test_a_merged_cell_holds_for_each_of_its_rows():
    assert [box.block for box in read("merged-cells.xlsx", None).instance.boxes] == ["B3", "B3"]


def test_the_interchange_names_its_character_set():
    assert read("latin2.edi").instance.name == "TEST ŁÓDŹ"
    assert read("unol.edi").instance.name == "CŒUR"


def test_a_restow_goes_to_the_cell_in_its_reference():
    assert restows(read("movins-dsi.edi")) == {"QZTU0000021": ("0020184", "0020482")}


def test_plans_replace_each_other_by_their_times_in_one_zone():
    assert moves(read("replace-zone.edi")) == [("discharge", "0020282", "QPLU0000022")]


@pytest.mark.parametrize(("pair", "each_way"), [("swapped-empties", 1), ("placeholders", 3)])
def test_numbers_that_stand_in_two_cells_and_are_no_restows(pair, each_way):
    call = read(f"{pair}-arrival.edi {pair}-departure.edi")
    assert (
        sorted(kind for kind, *_ in moves(call)) == ["discharge"] * each_way + ["load"] * each_way
    )
    assert not restows(call)


def test_plans_with_two_call_signs_are_refused():
    with pytest.raises(InputError, match=r"departure\.edi: the ships differ.*QZTB2, but QZTA1"):
        read("two-ships-arrival.edi two-ships-departure.edi")


@pytest.mark.parametrize("kind", ["overheight", "platform", "dangerous", "24ft"])
def test_boxes_that_are_never_lifted_as_twins(tmp_path, kind):
    plan = (FILES / f"twin-{kind}.edi").read_bytes()
    boxes = imported(tmp_path, plan, terminal="[quay]\ntwin_lift = true").instance.boxes
    assert [box.twin for box in boxes] == [False, False]


def test_a_crane_benchmark_may_have_precedences_between_bays():
    call = read("cross-bay.txt", None)
    assert len(call.instance.clusters) == 4
    assert call.instance.precedences == (("C1", "C2"), ("C2", "C3"))
    assert warned(call, "between two bays, counting from 1")
