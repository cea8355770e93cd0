import pandas as pd
import pytest

from bilevel import solve
from bilevel.studies import experiments, paper
from bilevel.studies.experiments import design, exact, ideal, lifting, sensitivity
from instances import InputError, check, measure


def test_the_confidence_interval():
    assert design.interval(pd.Series([10, 12, 14])) == pytest.approx(4.303 * 2 / 3**0.5)
    assert design.estimate(pd.Series([90, 110] * 5)) == "100 ± 8 s"


def test_lifting_varies_one_factor_at_a_time_on_paired_calls():
    listed = lifting.runs(design.FULL)
    assert len({run.name for run in listed}) == len(listed) == 11 * 2 * 2 * 10
    cargo = {}
    for run in listed:
        call, setting = run.instance, run.setting
        assert sum(setting[factor] != usual for factor, usual in lifting.USUAL.items()) <= 1
        assert cargo.setdefault((run.seed, setting["clusters"]), call.clusters) == call.clusters
        given = call.max_cranes, len(call.clusters), len(call.fleet.vehicles), call.fleet.kind
        assert (*given, run.genetic.vehicle_rule) == tuple(setting.values())
        assert call.yard.strict_order


@pytest.mark.parametrize(("options", "lifts"), [({}, 44), ({"twins": 0.5, "covers": 1}, 33)])
def test_the_ideal_plan_is_the_same_box_by_box(options, lifts):
    call = design.case(seed=0, **options)
    result = solve(ideal.cranes_only(call), method="greedy")
    split, schedule = ideal.box_by_box(call, result.schedule)
    assert len(schedule.clusters) == lifts
    assert check(split, schedule) == []
    assert measure(split, schedule) == result.measures


def test_each_experiment_gives_a_table_a_figure_and_findings(tmp_path, monkeypatch, performed):
    monkeypatch.setattr(experiments, "QUICK", design.QUICK._replace(repeats=2))
    monkeypatch.setattr(exact, "SIZES", (4, 6))
    monkeypatch.setattr(sensitivity, "CLUSTERS", (1, 2))
    monkeypatch.setattr(sensitivity, "VEHICLES", (1, 8))
    monkeypatch.setattr(lifting, "LEVELS", {"cranes": (3,), "clusters": (10,), "vehicles": (4, 8)})
    options = {"quick": True, "generations": 1, "work_limit": 0.2}
    paper(tmp_path, ["ideal"], **options)
    study = paper(tmp_path, ["lifting", "exact", "sensitivity"], **options)
    assert study.failures == ()
    for name, rows in {"exact": 2, "sensitivity": 4, "ideal": 4, "lifting": 4}.items():
        assert f"## {name}" in study.summary
        assert len(pd.read_csv(tmp_path / name / "table.csv")) == rows
        assert (tmp_path / name / "figure.png").read_bytes().startswith(b"\x89PNG")
    waits = study.runs.query("experiment == 'lifting' and vehicles == 4 and rule == 'b'")
    waits = waits.groupby("fleet")["crane_wait"].mean()
    table = pd.read_csv(tmp_path / "lifting" / "table.csv").set_index(["vehicles", "rule"])
    assert table.loc[(4, "b"), "saved"] == waits["agv"] - waits["lagv"]
    with pytest.raises(InputError, match="different settings"):
        paper(tmp_path, ["ideal"])


def test_an_unknown_experiment_is_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'sensitivity'"):
        paper(tmp_path, ["sensitive"])
