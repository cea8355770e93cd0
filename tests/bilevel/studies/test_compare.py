"""The comparison of methods."""

import csv
import dataclasses

import pytest
from msgspec.structs import replace

from bilevel import solve
from bilevel.cli import main
from bilevel.search.baselines import NoSchedule
from bilevel.studies import compare
from instances import InputError, check, example, generate, read_schedule, write_instance

CALL = generate(boxes=8, seed=1)


def test_every_method_gets_a_checked_row_and_the_study_resumes(tmp_path, performed):
    methods = ["greedy", "ga", "joined", "no-feedback", "no-models"]
    study = compare([CALL], methods, tmp_path, work_limit=0.3)
    runs = study.runs.set_index("method")
    assert list(runs.index) == methods and not study.failures
    assert runs.loc["joined", "status"] == "optimal"
    assert runs["cost"].min() == runs.loc["joined", "cost"]
    assert list(runs["gap"]) == pytest.approx(list(runs["cost"] / runs["cost_bound"] - 1))
    for path in (tmp_path / "runs").iterdir():
        schedule = read_schedule(path)
        assert check(CALL, schedule) == []
        assert [s.cost for s in schedule.history if s.kind == "bound"][-1] == schedule.bounds.cost
    assert f"{runs.loc['greedy', 'cost']:,}" in study.summary
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")

    performed.clear()
    assert compare([CALL], methods, tmp_path, work_limit=0.3).summary == study.summary
    assert performed == []
    with pytest.raises(InputError, match="different settings"):
        compare([CALL], ["greedy"], tmp_path, work_limit=0.3)


def test_the_baselines_take_a_call_without_boxes(tmp_path, performed):
    study = compare(
        [example("crane-only")], ["no-feedback", "no-models"], tmp_path, work_limit=0.05
    )
    assert study.runs["cost"].count() == 2


def gives_up(call, **options):
    raise NoSchedule


def cheats(call, **options):
    result = solve(call, method="greedy", **options)
    return dataclasses.replace(result, schedule=replace(result.schedule, boxes=()))


def test_no_schedule_is_a_result_and_an_invalid_one_is_a_failure(tmp_path, performed):
    methods = {"none": gives_up, "cheat": cheats}
    for _ in range(2):
        study = compare([CALL], methods, tmp_path, work_limit=0.1)
    assert list(study.runs["status"]) == ["none"] and "0 of 1" in study.summary
    assert len(study.failures) == 1 and "its schedule breaks listing" in study.failures[0]
    assert sum("method-none" in name for name in performed) == 1


def test_the_command_tells_files_of_one_name_apart(tmp_path, performed):
    paths = [tmp_path / folder / "=call.json" for folder in "ab"]
    for seed, path in enumerate(paths):
        path.parent.mkdir()
        write_instance(generate(boxes=8, seed=seed), path)
    options = ["--methods", "greedy", "--seeds", "2", "-q", "-o", str(tmp_path / "out")]
    assert main(["study", "compare", *map(str, paths), *options]) == 0
    with (tmp_path / "out" / "runs.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["call"], row["seed"]) for row in csv.DictReader(file)]
    assert rows == [("call", "0"), ("call", "1"), ("call-2", "0"), ("call-2", "1")]


@pytest.mark.parametrize(
    ("calls", "methods", "options", "message"),
    [
        ([CALL], ["hybird"], {}, "unknown 'hybird'; did you mean 'hybrid'"),
        ([], ["ga"], {}, "calls: give at least one"),
        ([CALL], {"../mine": gives_up}, {}, "no name of up to 40"),
        ([CALL], ["ga"], {"cores": 2, "work_limit": 1}, "under a work limit has one"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(
    tmp_path, calls, methods, options, message
):
    with pytest.raises(InputError, match=message):
        compare(calls, methods, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
