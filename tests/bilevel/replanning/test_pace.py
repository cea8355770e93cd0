"""The pace that a log shows, and a rest that is planned at it."""

import pytest
from msgspec.structs import replace

from bilevel.replanning.clusters import at_pace
from instances import InputError, generate
from instances.arrays.tables import tabulate
from tests.bilevel.replanning.cases import call_data, end_of, planned, quickly, two_bays, write_log


def slowed(data):
    """Every cycle takes 125 s in place of 100."""
    data["quay"] |= {"trolley_time": 50, "grab_time": 12}
    for cluster in data["clusters"]:
        for box in cluster["boxes"][::2]:
            box["trolley_time"] = 51
    return data


def test_a_slow_call_is_planned_at_its_pace(tmp_path):
    slow, real = planned(slowed(call_data()))
    at = 600 + (end_of(real) - 600) * 2 // 5
    log = write_log(tmp_path / "log.csv", slow, real, at)
    told, paced = (quickly(*two_bays(), at, done=log, pace=pace) for pace in ("plan", "log"))
    assert told.paces == paced.paces and all(1.2 < pace.factor <= 1.25 for pace in told.paces)
    assert any("% slower (" in sentence for sentence in told.changes.sentences)
    assert paced.end - told.end > 300
    assert paced.end == pytest.approx(end_of(real), rel=0.05)


def test_a_few_moves_are_drawn_towards_the_plan(tmp_path):
    (tmp_path / "log.csv").write_text("box,time\nD1,690\nD2,890\n")
    assert 1 < quickly(*two_bays(), 900, done=tmp_path / "log.csv").paces[0].factor < 1.4


def test_breaks_and_stoppages_are_not_slowness(tmp_path):
    call, old = two_bays()
    cranes = tuple(replace(crane, breaks=((3100, 3300),)) for crane in call.cranes)
    call = replace(call, quay=replace(call.quay, cranes=cranes))
    times = [700, 800, 900, 2800, 2900, 3000, 3390, 3490]
    rows = "".join(f"D{n},{time}s\n" for n, time in enumerate(times, 1))
    (tmp_path / "log.csv").write_text("box,time\n" + rows)
    pace = quickly(call, old, 3500, done=tmp_path / "log.csv").paces[0]
    assert (pace.factor, pace.moves) == (1, 5)


def test_a_cycle_that_now_misses_its_break_holds_up_no_other_crane(tmp_path):
    data = call_data()
    data["quay"]["cranes"][0]["breaks"] = [[2700, 9000]]
    data["clusters"][0]["cranes"] = ["QC1"]
    call, old = planned(data)
    log = write_log(tmp_path / "log.csv", *planned(slowed(data)), 1500)
    rest = quickly(call, old, 1500, done=log, pace="log")
    loads = [move.quay for move in rest.rest.schedule.boxes if move.id.startswith("L")]
    assert max(loads) < 9000


@pytest.mark.parametrize("factor", [0.9, 1.25])
def test_cycles_and_chores_take_their_factor(factor):
    call = generate(boxes=120, seed=1, twins=0.4, dual_cycling=True, covers=1)
    paced = at_pace(call, {cluster.id: "QC" for cluster in call.clusters}, {"QC": factor})
    assert tabulate(paced).quay.work == pytest.approx(factor * tabulate(call).quay.work, rel=0.01)


def test_a_pace_needs_times(tmp_path):
    (tmp_path / "log.csv").write_text("D1\n")
    for log in (None, tmp_path / "log.csv"):
        with pytest.raises(InputError, match="--pace log: it needs a log with the times"):
            quickly(*two_bays(), 900, done=log, pace="log")
