"""Small files, each of a kind that is easily misread."""

from pathlib import Path

import pytest

from instances import InputError
from instances.importers import import_call
from tests.instances.importers.planner_files import HERE, moves, warned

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
    ],
)
def test_the_refusals(name, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(name)


def test_a_merged_cell_holds_for_each_of_its_rows():
    assert [box.block for box in read("merged-cells.xlsx", None).instance.boxes] == ["B3", "B3"]


def test_the_interchange_names_its_character_set():
    assert read("latin2.edi").instance.name == "TEST ŁÓDŹ"


def test_a_crane_benchmark_may_have_precedences_between_bays():
    call = read("cross-bay.txt", None)
    assert len(call.instance.clusters) == 4
    assert call.instance.precedences == (("C1", "C2"), ("C2", "C3"))
    assert warned(call, "between two bays, counting from 1")
