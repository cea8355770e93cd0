"""The user's own headers and encoding."""

import re
import shlex
from pathlib import Path

import pytest

from bilevel.cli import main
from instances import InputError, read_instance
from instances.importers import import_call
from tests.instances.importers.planner_files import imported, moves, number, save

FILES = Path(__file__).parent / "files"
A = number(1)


def test_the_flags_that_a_refusal_shows_can_be_pasted(tmp_path, capsys):
    command = ["import", str(FILES / "own-headers.csv"), "-o", str(tmp_path / "call.json")]
    assert main(command) == 2
    flags = shlex.split(re.search(r"(?s)--column.*", capsys.readouterr().err)[0])
    assert flags[1::2] == ["container=Kiste", "move=Richtung", "cell=Platz"]
    assert main([*command, *flags, "--column", "weight=Brutto"]) == 0
    boxes = read_instance(tmp_path / "call.json").boxes
    assert [(box.cell, box.cargo.weight) for box in boxes] == [
        ("0020182", 21400),
        ("0060182", 9000),
    ]


@pytest.mark.parametrize(
    ("columns", "weight"),
    [(None, 9_000), ({"weight": "weight"}, 7_000), ({"Weight": "column 6"}, 8_000)],
)
def test_the_users_header_overrules_ours(tmp_path, columns, weight):
    text = f"Unit,Move,Cell,VGM,Weight,\n{A},D,020182,9000,7000,8000\n"
    assert imported(tmp_path, text, columns=columns).instance.boxes[0].cargo.weight == weight


def test_each_file_may_have_a_header_of_its_own(tmp_path):
    call = imported(
        tmp_path,
        f"Kiste,Move,Cell,Block\n{A},D,020182,nowhere\n",
        yard=f"Doos,Yard slot\n{A},B7-1\n",
        columns={"container": ["Kiste", "Doos"], "block": ""},
    )
    assert [(box.container, box.block) for box in call.instance.boxes] == [(A, "B7")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"wieght": "Brutto"}}, "did you mean 'weight'"),
        ({"columns": {"weight": "Bruto"}}, "no such header.*did you mean 'Brutto'"),
        ({"columns": {"time": "Brutto"}}, "no column of the name 'time'"),
        ({"encoding": "klingon"}, "not an encoding"),
    ],
)
def test_a_mistaken_option_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, f"Unit,Move,Cell,Brutto\n{A},D,020182,9000\n", **options)


def test_cells_under_an_unknown_header_are_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="--column cell=Platz"):
        imported(tmp_path, f"Unit,Move,Platz\n{A},D,020182\n")


def test_a_code_page_is_detected(tmp_path):
    terminal = save(tmp_path / "terminal.toml", '[yard]\nblocks = ["Блок1", "Блок2"]')
    call = import_call(FILES / "cyrillic.csv", terminal=terminal)
    assert sorted(box.block for box in call.instance.boxes) == ["Блок1", "Блок2"]
    assert moves(import_call(FILES / "gbk-web.xls")) == [("discharge", "0020182", "QPLU0000011")]


def test_an_encoding_counts_for_the_files_that_are_not_unicode(tmp_path):
    text = f"Unit,Move,Cell,Block\n{A},D,020182,Øst\n".encode("cp865")
    terminal = '[yard]\nblocks = ["Øst", "Vest"]'
    with pytest.raises(InputError, match="give its --encoding"):
        imported(tmp_path, text, terminal=terminal)
    call = imported(tmp_path, text, terminal=terminal, encoding="cp865")
    assert call.instance.boxes[0].block == "Øst"
