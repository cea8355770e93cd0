from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

from bilevel import solve
from bilevel.cli import main
from bilevel.studies import runs, sweep
from bilevel.studies.conclusions import summarise
from bilevel.studies.variants import variant
from instances import InputError, check, generate, read_instance, read_schedule, write_instance
from instances.io.files import validate
from tests.strategies import random_call

CALL = generate(boxes=20, vehicles=3)
BRIEF = {"method": "ga", "work_limit": 0.001}


def test_added_vehicles_go_last_and_the_others_keep_their_homes():
    three = CALL.fleet.vehicles
    assert variant(CALL, {"vehicles": 2}).fleet.vehicles == three[:2]
    five, twelve = (variant(CALL, {"vehicles": size}).fleet.vehicles for size in (5, 12))
    assert (len(twelve), twelve[:5], five[:3]) == (12, five, three)


@pytest.mark.parametrize("seed", range(10))
def test_variants_are_valid_calls_with_the_same_cargo(seed):
    call = random_call(seed, crane_only=False, worked=False)
    changed = variant(call, {"vehicles": 9, "fleet": "agv", "racks": 7, "cranes": len(call.cranes)})
    validate(changed)
    assert (len(changed.fleet.vehicles), changed.fleet.kind) == (9, "agv")
    assert {block.racks for block in changed.yard.blocks} == {7}
    assert changed.max_cranes == len(call.cranes)
    assert (changed.clusters, changed.quay) == (call.clusters, call.quay)


def test_cost_never_rises_with_equipment(tmp_path, performed):
    vary = {"vehicles": [9, 2, 4], "fleet": ["lagv", "agv"], "racks": [0, 2], "cranes": [2, 3]}
    study = sweep(CALL, vary, tmp_path, seeds=2, **BRIEF)
    table = pd.read_csv(tmp_path / "runs.csv")
    assert len(table) == len(study.runs) == 48
    assert (table["cost"] < table["own_cost"]).any(), "the searches were not noisy enough to test"
    for factor in vary:
        others = [other for other in (*vary, "seed") if other != factor]
        assert table.sort_values(factor).groupby(others)["cost"].is_monotonic_decreasing.all()
    for name, cost in zip(performed, table["cost"], strict=True):
        call = read_instance(tmp_path / "calls" / f"{name.partition('_seed')[0]}.json")
        final, own = (
            read_schedule(tmp_path / part / f"{name}.json") for part in ("schedules", "runs")
        )
        assert check(call, final) == []
        assert (final.measures["cost"], final.bounds) == (cost, own.bounds)
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "summary.md").read_text() == study.summary


def test_the_conclusions():
    times = {"agv": [4000, 3000, 2500], "lagv": [3000, 2020, 2000]}
    table = pd.DataFrame(
        {"vehicles": size, "fleet": fleet, "port_time": times[fleet][index]}
        for (index, size), fleet in product(enumerate([4, 8, 12]), times)
    )
    table = table.assign(seed=0, cost=table["port_time"], crane_wait=0)
    table = table.assign(cost_bound=2000, port_time_bound=2000)
    text = " ".join(summarise(CALL, table, pd.DataFrame(), ["vehicles", "fleet"], [], 90).split())
    assert "is 12 vehicles, at 41 min 40 s. That is the most tried" in text
    assert "lagv, the smallest fleet within 1% of the best port time, 33 min 20 s, is 8" in text
    assert "save from 20.0% (vehicles=12) to 32.7% (vehicles=8)" in text
    assert "up to 100.0% above their bounds" in text


def test_a_stopped_study_resumes_and_redoes_damaged_runs(tmp_path, performed):
    def stop(tally):
        if tally.done == 3:
            raise KeyboardInterrupt

    vary = {"vehicles": [1, 2, 3, 4]}
    with pytest.raises(KeyboardInterrupt):
        sweep(CALL, vary, tmp_path, progress=stop, **BRIEF)
    (tmp_path / "runs" / "vehicles-2_seed-0.json").write_text("{")
    tallies = []
    assert len(sweep(CALL, vary, tmp_path, progress=tallies.append, **BRIEF).runs) == 4
    assert performed[3:] == ["vehicles-2_seed-0", "vehicles-4_seed-0"]
    assert [(tally.done, tally.total) for tally in tallies] == [(2, 4), (3, 4), (4, 4)]
    assert tallies[-1].seconds_left == 0


def test_a_folder_from_other_settings_is_refused(tmp_path, performed):
    usual = {"instance": CALL, "vary": {"racks": [0]}, "folder": tmp_path, **BRIEF}
    sweep(**usual)
    before = (tmp_path / "runs.csv").read_bytes()
    for key, change in {
        "call": {"instance": generate(boxes=20)},
        "vary": {"vary": {"racks": [0, 1]}},
        "limit": {"work_limit": None, "time_limit": 0.001},
        "seeds": {"seeds": 2},
        "method": {"method": "greedy"},
    }.items():
        with pytest.raises(InputError, match=f"different settings .{key} was"):
            sweep(**usual | change)
    (tmp_path / "study.json").write_text("[1]")
    with pytest.raises(InputError, match="not a study's settings"):
        sweep(**usual)
    (tmp_path / "study.json").unlink()
    with pytest.raises(InputError, match="but no study"):
        sweep(**usual)
    assert (tmp_path / "runs.csv").read_bytes() == before


def test_a_failed_run_is_reported_and_the_rest_go_on(tmp_path, performed, monkeypatch, capsys):
    def flaky(instance, **options):
        if len(instance.fleet.vehicles) == 2:
            raise MemoryError("no room")
        return replace(solve(instance, **options), warnings=("a solver hung",))

    write_instance(CALL, tmp_path / "call.json")
    command = ["study", "sweep", str(tmp_path / "call.json"), "-o", str(tmp_path)]
    command += ["--vary", "vehicles=1, 2,3", "--method", "greedy"]
    with monkeypatch.context() as patch:
        patch.setattr(runs, "solve", flaky)
        assert main(command) == 1
    said = capsys.readouterr().err
    assert "failed: vehicles-2_seed-0: MemoryError: no room" in said
    assert "warning: vehicles-3_seed-0: a solver hung" in said
    assert pd.read_csv(tmp_path / "runs.csv")["vehicles"].tolist() == [1, 3]
    assert main(command) == 0
    assert performed[3:] == ["vehicles-2_seed-0"]
    assert "The smallest fleet within 1%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary vehicle=1", "did you mean 'vehicles'"),
        ("--vary vehicles", "is not like"),
        ("--vary vehicles=0", "from 1 to 1,000"),
        ("--vary racks=1.5", "whole number"),
        ("--vary fleet=truck", "'lagv' or 'agv'"),
        ("--vary cranes=1", "from 2 to 7"),
        ("--vary twin-time=0,20", "has no twin lifts"),
        ("--vary dual_time=0,20", "has no dual cycles"),
        ("--vary racks=1 --vary racks=2", "given twice"),
        ("--vary racks=1 --seeds 0", "seeds"),
        ("--vary racks=1 --time-limit 1 --work-limit 1", "not allowed with"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, capsys, options, message):
    write_instance(CALL, call := tmp_path / "call.json")
    assert main(["study", "sweep", str(call), "-o", str(tmp_path / "out"), *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"racks": [0, 5]}, "racks=0 does not fit this call: block 'B.': it has 0 racks, but"),
        ({"fleet": ["lagv", "agv"]}, "fleet=agv does not fit this call: box 'X.*': staged"),
        ({"cranes": [2, 3]}, "cranes=2 does not fit this call: cluster 'C.*': its cranes"),
    ],
)
def test_equipment_that_cannot_work_the_call_is_refused(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(generate(reach=0.4, under_way=True), vary, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sweep_takes_the_ship_as_it_is_worked(tmp_path, performed):
    call = generate(twins=0.6, dual_cycling=True, covers=1, restows=2, reach=0.6, under_way=True)
    vary = {"vehicles": [6, 10], "twin_time": [0, 200], "dual_time": [30], "racks": [3]}
    study = sweep(call, vary, tmp_path, method="greedy")
    assert (study.failures, len(study.runs)) == ((), 4)
    assert "Against 200 s, a twin_time of 0 s saves from" in " ".join(study.summary.split())
    port_times = study.runs.groupby("twin_time")["port_time"].max()
    assert port_times[0] < port_times[200]
    name = "vehicles-10_twin_time-200_dual_time-30_racks-3"
    varied = read_instance(tmp_path / "calls" / f"{name}.json")
    assert (varied.quay.twin_time, varied.quay.dual_time) == (200, 30)
    assert (varied.clusters, varied.fleet.vehicles[:8]) == (call.clusters, call.fleet.vehicles)
    assert [b.held for b in varied.yard.blocks] == [b.held for b in call.yard.blocks]
    assert check(varied, read_schedule(tmp_path / "schedules" / f"{name}_seed-0.json")) == []


def test_a_crane_only_call_varies_only_in_cranes(tmp_path, performed):
    call = random_call(0, crane_only=True)
    with pytest.raises(InputError, match="crane-only"):
        sweep(call, {"racks": [1]}, tmp_path)
    assert len(sweep(call, {"cranes": [len(call.cranes)]}, tmp_path, **BRIEF).runs) == 1
