"""Every command, when its disk is full or its standard output fails."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from bilevel.cli import main, solve
from instances import check, read_instance, read_schedule
from tests.paths import RELEASED, ROOT

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")

SOLVE = "solve call.json --method greedy -q"
PRINTING = ["--help", "--version", "schema instance", "check call.json schedule.json", SOLVE]
WRITING = [
    f"{SOLVE} -o schedule.json --report new.csv",
    "generate -o call.json",
    "import --example -o call.json",
    "terminal -o new.toml",
    "simulate call.json schedule.json --runs 2 -o new.csv",
    "report call.json schedule.json -o new.xlsx",
    "replan call.json schedule.json --at 06:02 --time-limit 0.1 -q --call rest.json -o new.json",
    "study sweep call.json --vary vehicles=1,2 --method greedy -q -o new/sweep",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(RELEASED / "imported-call.json", tmp_path / "call.json")
    shutil.copy(RELEASED / "imported-schedule.json", tmp_path / "schedule.json")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("line", WRITING)
def test_a_full_disk_gives_a_message_and_changes_nothing(line, monkeypatch, capsys):
    def fill_up(descriptor):
        if os.fstat(descriptor).st_size:
            raise OSError(errno.ENOSPC, "No space left on device")

    before = contents()
    monkeypatch.setattr(os, "fsync", fill_up)
    assert main(line.split()) == 2
    assert "cannot be written: No space left" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("line", [*PRINTING, *WRITING[1:5]])
@pytest.mark.parametrize("cause", ["it is closed", "No space left"])
def test_a_failing_standard_output_gives_a_message(line, cause, monkeypatch, capsys):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None if "closed" in cause else full)
        assert main(line.split()) == 2
    assert f"error: standard output: cannot be written: {cause}" in capsys.readouterr().err


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-", ">/dev/full 2>&1", ">&- 2>&-"])
def test_the_process_itself_exits_2(redirection):
    line = f'"{sys.executable}" -m bilevel check call.json schedule.json {redirection}'
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(line, shell=True, env=environment, capture_output=True, timeout=60)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == ("2>" not in redirection)


def test_a_failed_report_keeps_the_old_schedule_and_says_where_the_new_one_is(folder, capsys):
    Path("full.csv").symlink_to("/dev/full")
    before = contents()
    assert main(f"{SOLVE} -o schedule.json --report full.csv".split()) == 2
    (spare,) = folder.glob("quayplan-schedule-*.json")
    assert f"the schedule is in {spare}" in capsys.readouterr().err
    assert check(read_instance("call.json"), read_schedule(spare)) == []
    spare.unlink()
    assert contents() == before


def test_ctrl_c_during_the_report_cancels_only_the_report(monkeypatch, capsys):
    def interrupted(*given, write=solve.write_review, **options):
        write(*given, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "write_review", interrupted)
    before = contents()
    assert main(f"{SOLVE} -o new.json --report new.csv".split()) == 130
    assert "Wrote new.json. The report was cancelled." in capsys.readouterr().err
    assert contents().keys() - before.keys() == {Path("new.json")}


@pytest.mark.parametrize("line", [SOLVE, "simulate call.json schedule.json", PRINTING[3]])
def test_a_line_break_in_an_id_breaks_no_line(line, capsys):
    # `check` names the cranes only if it finds fault with them.
    names = ["schedule.json"] if line.startswith("check") else ["call.json", "schedule.json"]
    for path in map(Path, names):
        path.write_text(path.read_text().replace('"QC', '"Q\\n\\u2028~'))
    main(line.split())
    lines = capsys.readouterr().out.splitlines()
    assert any("Q\\n\\u2028~" in line for line in lines)
    assert not any(line.startswith("~") for line in lines)


def test_each_bad_row_has_a_line_of_its_own(capsys):
    rows = ["container,kind,cell", 'A,"wh\n~at",020182', "B,load,020184", "C,load,x"]
    Path("moves.csv").write_text("\n".join(rows))
    assert main(["import", "moves.csv", "-o", "new.json"]) == 2
    heading, *faults = capsys.readouterr().err.splitlines()
    assert heading == "error: moves.csv: 2 bad rows:"
    assert len(faults) == 2 and all(fault.startswith("  row ") for fault in faults)
