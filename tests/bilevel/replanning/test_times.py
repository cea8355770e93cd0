"""Times and logs as they reach `replan` from the command line."""

import json
from pathlib import Path

import pytest

from bilevel.cli import main
from instances import read_instance

FILES = Path(__file__).parent / "files"
SCHEDULES = {
    "call": "schedule",
    "zone-call": "zone-schedule",
    "clock": "clock-schedule",
    "six": "six-schedule",
    "history-call": "history-schedule",
}


@pytest.fixture
def replanned(tmp_path, capsys):
    """Gives the rest of a call, and the warnings."""

    def run(call, *flags, path=None):
        files = [path or FILES / f"{call}.json", FILES / f"{SCHEDULES[call]}.json"]
        written = ["--call", tmp_path / "rest.json", "-o", tmp_path / "new.json"]
        arguments = ["replan", *files, *flags, *written, "--time-limit", 0.05, "-q"]
        assert main(list(map(str, arguments))) == 0
        return read_instance(tmp_path / "rest.json"), capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("call", "at", "log", "left", "warning"),
    [
        ("call", "09:31", "log-yard-moves.csv", 7, "not the vessel's"),
        ("call", "09:31", "log-0930.csv", 6, ""),
        ("call", "09:31", "log-n4-time.csv", 6, ""),
        ("zone-call", "07:02", "coarri-205.edi", 3, ""),
        ("zone-call", "07:02", "coarri-403.edi", 3, ""),
        ("clock", "06:30", "month-name.csv", 29, ""),
        ("clock", "06:30", "serial.csv", 29, ""),
        ("clock", "06:30", "blank.csv", 29, "blank time"),
        ("clock", "06:30", "early.csv", 30, "before the call"),
        ("six", "06:03", "log-stage.csv", 5, "'Not started', left out"),
        ("six", "06:03", "log-blank-times.csv", 5, "blank time"),
        ("six", "06:03", "log-earlier-call.csv", 5, "before the call"),
        ("history-call", "06:04", "history.csv", 5, "not the vessel's"),
    ],
)
def test_what_a_log_leaves(replanned, call, at, log, left, warning):
    rest, warnings = replanned(call, "--at", at, "--done", FILES / log)
    assert len(rest.boxes) == left
    assert warning in warnings if warning else not warnings


def test_a_zone_in_the_log_of_a_call_without_one_is_refused(replanned, capsys):
    with pytest.raises(AssertionError, match="2 == 0"):
        replanned("six", "--at", "06:06", "--done", FILES / "log-utc.csv")
    assert "time_zone" in capsys.readouterr().err


def test_a_log_with_headers_and_an_encoding_of_its_own(replanned, tmp_path):
    text = "Ящик;Время\nQZTU0000016;06:02\nQZTU0000021;\n"
    (log := tmp_path / "log.csv").write_text(text, encoding="cp866")
    flags = ["--column", "container=Ящик", "--column", "time=Время", "--encoding", "cp866"]
    assert len(replanned("six", "--at", "06:03", "--done", log, *flags)[0].boxes) == 5


def test_a_crane_stands_where_a_move_history_has_it(replanned):
    rest, _ = replanned("call", "--at", "09:31", "--done", FILES / "log-crane-name.csv")
    assert rest.cranes[0].position == 94


def test_a_move_of_another_kind_is_not_the_box_done(replanned, tmp_path):
    (log := tmp_path / "log.csv").write_text("Container,Move,Time\nQZTU0000016,SHOB,09:27\n")
    rest, warnings = replanned("call", "--at", "09:31", "--done", log)
    assert len(rest.boxes) == 8
    assert "restow of QZTU0000016" in warnings


def test_four_digits_in_a_flag(replanned):
    rest, _ = replanned("clock", "--at", "06:05", "--down", "QC1=0730")
    crane = rest.cranes[0]
    assert max([crane.ready, *(end for _, end in crane.breaks)]) == 5400
    assert "could be a clock time" in replanned("clock", "--at", "1200")[1]


def test_the_clocks_go_forward(replanned, tmp_path):
    call = json.loads((FILES / "dst.json").read_text())
    call["vessel"]["time_zone"] = "Europe/Amsterdam"
    (path := tmp_path / "call.json").write_text(json.dumps(call))
    assert len(replanned("clock", "--at", "03:10", path=path)[0].boxes) == 6
