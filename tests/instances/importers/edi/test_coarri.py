"""COARRI reports read as a log of what was handled."""

import pytest

from instances import InputError
from instances.importers.edi.orders import read_coarri
from instances.importers.notes import Notes
from tests.instances.importers.planner_files import message, number

A, B, C = number(1), number(2), number(3)


def report(*segments, bgm="44+1+9"):
    return message(segments, kind="COARRI", bgm=bgm)


def read(text):
    notes = Notes()
    moves = read_coarri("log", text, notes)
    rows = [(*m.names, m.kind, m.time, m.crane) for m in moves]
    return rows, notes.warnings


def test_each_unit_has_its_kind_time_and_crane():
    first = report(
        *(f"EQD+CN+{A}", "DTM+203:202503010615:203", "LOC+147+0020182::5", "EQA+LU+QC2"),
        *(f"EQD+CN+{B}", "DTM+203:20250301061730:204", "FTX+AAI+++CRANE QC1"),
    )
    assert read(first + report(f"EQD+CN+{C}", bgm="270+2+9")) == (
        [
            (A, "discharge", "2025-03-01T06:15:00", "QC2"),
            (B, "discharge", "2025-03-01T06:17:30", "QC1"),
            (C, "load", None, None),
        ],
        [],
    )


def test_a_replacement_corrects_only_the_report_of_its_own_box():
    corrected = report(f"EQD+CN+{A}", "DTM+203:2503010700:201", bgm="44+3+5")
    rows, warnings = read(report(f"EQD+CN+{A}") + report(f"EQD+CN+{B}") + corrected)
    assert [(row[0], row[2]) for row in rows] == [(B, None), (A, "2025-03-01T07:00:00")]
    assert warnings == ["log, message 3 replaces log, message 1 (BGM function 5)"]


def test_shortlanded_and_shifted_boxes_are_named_and_are_no_moves():
    rows, warnings = read(report(f"EQD+CN+{A}+42G1++7", f"EQD+CN+{B}+42G1++5"))
    assert not rows
    assert A in warnings[0] and B in warnings[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (report(f"EQD+CN+{A}", "DTM+203:202513990615:203"), f"DTM of {A}"),
        (report(f"EQD+CN+{A}", bgm="999+1+9"), "whether it is discharged or loaded"),
        (message(), "holds BAPLIE, not a COARRI"),
    ],
)
def test_a_bad_report_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
