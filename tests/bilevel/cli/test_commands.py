"""The commands solve, check, generate and schema, and what they print."""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from msgspec.structs import replace

import bilevel
from bilevel.cli import main
from bilevel.cli.arguments import add_table_options
from bilevel.cli.progress import listening
from bilevel.result import Progress
from heuristics import GeneticSettings
from instances import (
    Bounds,
    check,
    generate,
    measure,
    read_instance,
    read_schedule,
    write_instance,
    write_schedule,
)
from instances.clock import duration
from tests.paths import ROOT

GREEDY = "solve call.json --method greedy"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder with a call and a valid schedule of it."""
    shutil.copy(ROOT / "tests/released/instance-1.json", tmp_path / "call.json")
    shutil.copy(ROOT / "tests/released/schedule-1.json", tmp_path / "valid.json")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


@pytest.fixture
def quayplan(capsys):
    """Run a command line; returns its exit code, standard output and standard error."""
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.fixture
def searches(monkeypatch):
    """The options that reach `solve`, which then takes the greedy schedule."""
    seen, solve = [], bilevel.solve

    def spy(instance, **options):
        seen.append(options)
        return solve(instance, method="greedy")

    monkeypatch.setattr(bilevel, "solve", spy)
    return seen


def write_broken_schedule():
    schedule = read_schedule("valid.json")
    early = replace(schedule.boxes[0], vehicle_yard=189)
    write_schedule(replace(schedule, boxes=(early, *schedule.boxes[1:])), "broken.json")


def test_generate_solve_check(quayplan):
    assert (
        quayplan("generate --boxes 9 --fleet agv --no-strict-order --seed 3 -o call.json")[0] == 0
    )
    assert read_instance("call.json") == generate(boxes=9, fleet="agv", strict_order=False, seed=3)
    code, summary, progress = quayplan(f"{GREEDY} -o out.json --report queues.csv")
    cost = read_schedule("out.json").measures["cost"]
    assert code == 0
    assert f"{cost:,}" in summary and "Berth moves an hour" in summary
    assert f"cost {cost:,}" in progress and "\x1b" not in progress + summary
    assert "X9" in Path("queues.csv").read_text("utf-8")
    code, verdict, _ = quayplan("check call.json out.json")
    assert code == 0 and str(cost) in verdict
    port_time = read_schedule("out.json").measures["port_time"]
    assert f"port_time {port_time} {duration(port_time)}" in " ".join(verdict.split())


@pytest.mark.parametrize("name", ["", "feeder", "crane-only"])
def test_the_examples_solve_and_the_summary_says_what_binds(quayplan, name):
    code, summary, progress = quayplan(
        f"solve --example {name} --method greedy --quiet -o out.json"
    )
    assert code == 0 and "cost" not in progress
    assert f"set by {read_schedule('out.json').bounds.binding}" in " ".join(summary.split())


def test_check_exits_1_with_the_rule(quayplan):
    write_broken_schedule()
    code, verdict, _ = quayplan("check call.json broken.json")
    assert code == 1 and verdict.startswith("B2: V1 carries X1")


def test_check_shows_only_the_first_of_many_violations(quayplan):
    write_instance(generate(), "call.json")
    code, verdict, _ = quayplan("check call.json valid.json")
    assert code == 1 and verdict.count("listing:") == 20 and "49 × listing" in verdict


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "COMMAND"),
        ("solve -o valid.json", "--example"),
        ("solve call.json --example paper", "not allowed"),
        ("solve missing.json -o valid.json", "missing.json: cannot be read"),
        ("solve broken.json -o valid.json", "this is a schedule"),
        ("solve call.json --time-limit nan", "--time-limit"),
        ("solve call.json --time-limit 0", "--time-limit"),
        ("solve call.json --time-limit 1 --work-limit 1", "not allowed"),
        ("solve call.json --workers 0", "--workers"),
        ("solve call.json --inner-mutation 1.5", "--inner-mutation"),
        ("solve call.json --method greedy --vehicle-rule b", "runs no genetic algorithm"),
        ("solve call.json -o nowhere/out.json", "no such folder"),
        ("solve call.json -o ./call.json", "would overwrite call.json"),
        ("solve call.json -o out.html --report out.html", "would overwrite out.html"),
        ("solve call.json --report out.doc", ".html"),
        ("solve call.json --warm-start broken.json -o valid.json", "B2: V1 carries X1"),
        ("generate --boxes 0 -o call.json", "boxes: must be"),
        ("check valid.json call.json", "this is a schedule"),
    ],
)
def test_bad_input_exits_2_before_any_search_and_changes_no_file(quayplan, folder, line, words):
    write_broken_schedule()
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code, out, err = quayplan(line)
    assert (code, out) == (2, "")
    assert words in err and "cost" not in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_warm_start_may_be_replaced_by_its_improvement(quayplan):
    before = read_schedule("valid.json")
    assert quayplan(f"{GREEDY} --warm-start valid.json -o valid.json")[0] == 0
    after = read_schedule("valid.json")
    assert after.method == "greedy" and after.measures["cost"] <= before.measures["cost"]


def test_options_reach_the_search_with_what_is_left_of_the_limit(quayplan, searches):
    quayplan("solve --example")
    quayplan("solve call.json --time-limit 500 --report out.png")
    quayplan("solve call.json --work-limit 3 --seed 4 --workers 1 --inner-population 7 --method ga")
    example, reported, by_work = searches
    assert example["time_limit"] < 10 < reported["time_limit"] < 499
    expected = {"time_limit": None, "work_limit": 3, "seed": 4, "workers": 1, "method": "ga"}
    assert by_work == by_work | expected | {"genetic": GeneticSettings(inner_population=7)}


def test_a_schedule_is_saved_elsewhere_if_its_folder_vanishes(quayplan, folder, monkeypatch):
    def solve_and_remove(*given, solve=bilevel.solve, **options):
        os.rmdir("out")
        return solve(*given, **options)

    os.mkdir("out")
    monkeypatch.setattr(bilevel, "solve", solve_and_remove)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    code, _, err = quayplan(f"{GREEDY} -o out/schedule.json")
    (spare,) = folder.glob("quayplan-schedule-*.json")
    assert code == 2 and str(spare) in err
    assert check(read_instance("call.json"), read_schedule(spare)) == []


@pytest.mark.parametrize("width", [40, 80])
def test_names_stay_text_and_the_summary_fits(quayplan, monkeypatch, width):
    text = Path("call.json").read_text("utf-8").replace("Göteborg", "[/red] :ship: \\u001b[2J")
    Path("call.json").write_text(text.replace("QC1", "[b]" + "Q" * 90))
    monkeypatch.setenv("COLUMNS", str(width))
    code, summary, _ = quayplan(GREEDY)
    assert code == 0 and "[/red] :ship: \\x1b[2J" in summary and "[b]QQ" in summary
    assert max(map(len, summary.splitlines())) == width


def events(*rows):
    measures = measure(read_instance("call.json"), read_schedule("valid.json"))
    for kind, seconds, cost, bound in rows:
        best = replace(measures, cost=cost, port_time=60 * cost)
        yield Progress(
            kind=kind,
            text="beam search",
            seconds=seconds,
            done=0.1,
            best=best,
            bounds=Bounds(port_time=120, cost=bound),
        )


def test_plain_progress_shows_a_gain_a_second_and_the_last_but_no_inner_workings(capsys):
    happenings = events(
        ("improvement", 0.1, 9, 4),
        ("improvement", 0.2, 8, 4),
        ("improvement", 0.5, 6, 4),
        ("tick", 1.2, 6, 4),
        ("phase", 3, 6, 4),
        ("round", 4, 6, 4),
        ("bound", 5, 6, 5),
        ("improvement", 5.1, 5, 5),
    )
    with listening(quiet=False) as show:
        for event in happenings:
            show(event)
    assert capsys.readouterr().err.splitlines() == [
        "   0.1 s  port time 9 min, cost 9, gap 125.00%",
        "   0.5 s  port time 6 min, cost 6, gap 50.00%",
        "   5.0 s  port time 6 min, cost 6, gap 20.00%",
        "   5.1 s  port time 5 min, cost 5, gap 0.00%",
    ]


def test_a_terminal_also_gets_a_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with listening(quiet=False) as show:
        for event in events(("improvement", 0.1, 9, 4), ("tick", 2, 9, 4)):
            show(event)
    line, _, bar = screen.getvalue().partition("gap 125.00%")
    assert "port time 9 min, cost 9" in line and " 2 s" in bar


def test_the_options_for_tables():
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_table_options(parser)
    args = parser.parse_args(["--column", "weight = kg=net", "--column", "weight=VGM"])
    assert (args.columns, args.encoding) == ({"weight": ["kg=net", "VGM"]}, None)
    assert parser.parse_args(["--column", "time="]).columns == {"time": [""]}
    assert vars(parser.parse_args(["--encoding", "gbk"])) == {"columns": None, "encoding": "gbk"}
    for words in ("--column weight", "--column =kg", "--encoding klingon", "--encoding hex"):
        with pytest.raises(argparse.ArgumentError, match="is not"):
            parser.parse_args(words.split())


def test_schema_and_version(quayplan):
    assert json.loads(quayplan("schema schedule")[1])["required"] == ["cranes", "clusters"]
    assert quayplan("--version")[1].startswith("quayplan ")


def python(*words, **options):
    return subprocess.run([sys.executable, *words], timeout=600, **options)


def test_an_ascii_console_gets_the_summary(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = python("-m", "bilevel", *GREEDY.split(), capture_output=True, check=True)
    assert b"G\\xf6teborg" in done.stdout and b"####" in done.stdout


def test_closed_pipes_do_not_cost_the_schedule():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "bilevel", *GREEDY.split(), "-o", "out.json", stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0
    assert check(read_instance("call.json"), read_schedule("out.json")) == []


def test_help_and_check_load_no_heavy_library():
    script = "import sys; from bilevel.cli import main; main(['--help']);"
    script += "main(['check', 'call.json', 'valid.json']); print(*sys.modules)"
    loaded = set(python("-c", script, capture_output=True, text=True, check=True).stdout.split())
    assert "instances.rules.checker" in loaded
    assert not loaded & {"matplotlib", "numba", "numpy", "openpyxl", "ortools", "pandas", "plotly"}


CTRL_C_AT_AN_IMPORT = """
import runpy, signal, sys

def press(event, details):
    if event == "import" and details[0].startswith("{module}"):
        signal.raise_signal(signal.SIGINT)

sys.addaudithook(press)
{start}
"""
STARTS = {
    "quayplan": "from bilevel.cli import main; sys.exit(main())",
    "python -m bilevel": "runpy.run_module('bilevel', run_name='__main__')",
}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("module", ["instances", "msgspec", "rich"])
def test_ctrl_c_while_the_command_loads_gives_no_traceback(start, module):
    script = CTRL_C_AT_AN_IMPORT.format(module=module, start=STARTS[start])
    done = python("-c", script, *GREEDY.split(), capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "interrupted\n")


def test_nothing_else_loads_before_ctrl_c_is_caught():
    script = "import sys; old = set(sys.modules); import bilevel.cli;"
    script += "print(*sys.modules.keys() - old)"
    loaded = python("-c", script, capture_output=True, text=True, check=True).stdout
    assert sorted(loaded.split()) == ["bilevel", "bilevel.cli"]


def test_every_name_of_the_package_loads():
    assert all(getattr(bilevel, name) and name in dir(bilevel) for name in bilevel.__all__)
    assert not hasattr(bilevel, "resolve")
