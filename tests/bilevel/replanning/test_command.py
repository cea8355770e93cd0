"""`quayplan replan`: its files, what it prints and what it refuses."""

import tempfile
from pathlib import Path

import pytest

from bilevel.cli import main, saving
from instances import (
    InputError,
    check,
    generate,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from tests.bilevel.replanning.cases import two_bays

REPLAN = "replan call.json schedule.json --time-limit 0.3"
OUTPUTS = "--call rest.json -o new.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call, schedule = two_bays()
    write_instance(call, "call.json")
    write_schedule(schedule, "schedule.json")
    write_instance(generate(boxes=8), "other.json")
    Path("log.csv").write_text("box\nD1\nZ9\n")
    Path("link.json").symlink_to("call.json")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_a_breakdown_is_written_summarised_and_reported(capsys):
    command = f"{REPLAN} {OUTPUTS} --at 23:55 --done log.csv --down QC2 --report report.html"
    assert main(command.split()) == 0
    assert check(read_instance("rest.json"), read_schedule("new.json")) == []
    printed = capsys.readouterr()
    assert "warning: log.csv: unknown entries" in printed.err
    for text in (printed.out, Path("report.html").read_text()):
        assert "later than planned (02 Mar 00:20:00)" in text
        assert "24 boxes from QC2 to QC1" in text
        assert "No other box has been moved." in text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{REPLAN} {OUTPUTS} --at -1", "outside the call"),
        (f"{REPLAN} {OUTPUTS} --at 12:00", "outside the call"),
        (f"{REPLAN} {OUTPUTS} --at soon", "--at: 'soon' is not a time"),
        (f"{REPLAN} {OUTPUTS} --at 900 --down QC9", "--down QC9: unknown machine"),
        (f"{REPLAN} {OUTPUTS} --at 900 --down QC1 --down QC2", "no crane can reach"),
        (f"{REPLAN} {OUTPUTS} --at 900 --done none.csv", "none.csv: cannot be read"),
        (f"{REPLAN} {OUTPUTS} --at 900 --report report.doc", "must end in"),
        (f"{REPLAN} {OUTPUTS} --at 900 --done log.csv --report log.csv", "would overwrite"),
        (f"{REPLAN} --at 900 --call link.json -o new.json", "would overwrite call.json"),
        (f"{REPLAN} --at 900 --call rest.json -o ./schedule.json", "would overwrite"),
        (f"{REPLAN} --at 900 --call rest.json -o ./rest.json", "would overwrite"),
        (f"{REPLAN} --at 900 --call rest.json -o none/new.json", "no such folder"),
        (
            f"replan other.json schedule.json {OUTPUTS} --at 900",
            "schedule.json: this is a schedule of another call",
        ),
    ],
)
def test_a_refusal_names_its_cause_and_touches_no_file(command, cause, capsys):
    before = files()
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err
    assert files() == before


def test_a_finished_call_says_so(capsys):
    before = files()
    assert main(f"{REPLAN} {OUTPUTS} --at 00:30".split()) == 0
    assert "The call is finished" in capsys.readouterr().out
    assert files() == before


def test_no_file_is_written_if_one_cannot_be(monkeypatch, tmp_path_factory, capsys):
    def write(schedule, path):
        if path == "new.json":
            raise InputError("new.json: cannot be written: the disk is full")
        write_schedule(schedule, path)

    monkeypatch.setattr(saving, "write_schedule", write)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("spare")))
    before = files()
    assert main(f"{REPLAN} {OUTPUTS} --at 900 -q".split()) == 2
    assert "the disk is full" in capsys.readouterr().err
    assert files() == before
