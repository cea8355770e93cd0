"""Crane plans: written, changed, and kept to or refused."""

import random
from collections import defaultdict
from itertools import pairwise, permutations, product

import pytest
from hypothesis import given
from msgspec.structs import replace

from bilevel import solve, write_crane_plan
from bilevel.cli import main
from bilevel.crane_plans import narrowed
from instances import InputError, check, example, parse_instance, read_schedule, write_instance
from instances.importers import import_call
from instances.io.files import validate
from tests.strategies import SEEDS, random_call, seeded

CALL = parse_instance(
    {
        "vessel": {"max_cranes": 2},
        "quay": {"cranes": [{"id": f"QC{n}", "position": 36 * n, "speed": 1} for n in (1, 2, 3)]},
        "clusters": [
            {"id": "deck", "bay": 1, "bay_name": "02", "duration": 300},
            {"id": "hold", "bay": 1, "bay_name": "02", "duration": 400},
            {"id": "middle", "bay": 4, "bay_name": "14/16", "duration": 200},
            {"id": "=aft", "bay": 8, "bay_name": "30", "duration": 900, "cranes": ["QC2", "QC3"]},
        ],
        "precedences": [["deck", "hold"]],
    }
)


def orders(schedule):
    work = defaultdict(list)
    for each in sorted(schedule.clusters, key=lambda each: each.start):
        work[each.crane].append(each.id)
    return dict(work)


@pytest.fixture
def narrow(tmp_path):
    """Gives each cluster's one crane, the precedences that a plan adds, and its warnings."""

    def rules(text, call=CALL, **options):
        (tmp_path / "plan.csv").write_text(text)
        instance, warnings = narrowed(call, tmp_path / "plan.csv", **options)
        cranes = {c.id: c.cranes[0] for c in instance.clusters if len(c.cranes or ()) == 1}
        return cranes, set(instance.precedences) - set(call.precedences), warnings

    return rules


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("call", [CALL, example("day")], ids=["one ship", "quay"])
def test_a_written_plan_is_read_back(tmp_path, call, suffix):
    schedule = solve(call, method="greedy").schedule
    write_crane_plan(call, schedule, path := tmp_path / f"plan{suffix}")
    result = solve(call, method="greedy", crane_plan=path)
    assert (orders(result.schedule), result.warnings) == (orders(schedule), ())


@pytest.mark.parametrize(
    "text",
    [
        "crane,bay\nQC1,14\nQC1,2\n",
        "Night shift\n\nQuay crane;Bay no.\nqc01;16\n1;14\nQC 1;Bay 02\n",
        "crane,cluster,bay\nQC1,Middle,99\nQC1,,2.0\n",
    ],
)
def test_a_bay_stands_for_its_clusters(narrow, text):
    cranes = dict.fromkeys(["deck", "hold", "middle"], "QC1")
    assert narrow(text) == (cranes, {("middle", "deck"), ("middle", "hold")}, [])


def test_but_not_for_those_that_another_row_names(narrow):
    assert narrow("crane,cluster,bay\nQC1,,2\nQC2,hold,\n")[0] == {"deck": "QC1", "hold": "QC2"}
    cranes, _, [warning] = narrow("crane,cluster,bay\nQC1,,2\n,hold,\n")
    assert cranes == {"deck": "QC1"}
    assert "left free: 1 (row 3)" in warning


def imported(folder, bays):
    """A ship with a discharge and a load, on deck and in the hold, in each of these bays."""
    cells = [f"{move},{bay:03}01{tier}" for bay in bays for move in "DL" for tier in ("82", "02")]
    rows = (f"QZTU{number:07},{cell}" for number, cell in enumerate(cells))
    (folder / "moves.csv").write_text("\n".join(["Container,Move,Cell", *rows]))
    return import_call([folder / "moves.csv"]).instance


@pytest.mark.parametrize(
    ("header", "discharge", "load"),
    [("Direction", "Discharge", "Loading"), ("D/L", "D", "L"), ("Phase", "DSCH", "LOAD")],
)
def test_discharge_and_load_divide_a_bay(tmp_path, header, discharge, load):
    rows = [f"02,{discharge}", f"06,{discharge}", f"06,{load}", f"02,{load}"]
    plan = tmp_path / "plan.csv"
    plan.write_text("\n".join([f"Crane,Bay,{header},Mvs", *(f"QC1,{row},2" for row in rows)]))
    result = solve(imported(tmp_path, [2, 6]), method="greedy", crane_plan=plan)
    assert orders(result.schedule)["QC1"] == [
        *(f"{bay}-{level}-discharge" for bay in ("02", "06") for level in ("deck", "hold")),
        *(f"{bay}-{level}-load" for bay in ("06", "02") for level in ("hold", "deck")),
    ]
    [warning] = result.warnings
    assert "Mvs (to use one: --column NAME=Mvs)" in warning


def test_dual_cycles_go_with_the_discharge_or_else_with_the_load(narrow, tmp_path):
    call = imported(tmp_path, [2])
    load = CALL.clusters[0]
    boxes = [box for cluster in call.clusters if "hold" in cluster.id for box in cluster.boxes]
    kinds = (replace(boxes[0], kind="discharge"), replace(boxes[1], kind="load"))
    dual = replace(load, id="dual", duration=None, boxes=kinds)
    call = replace(call, clusters=(call.clusters[0], dual, call.clusters[-1]), precedences=())
    cranes, _, [warning] = narrow("crane,bay,move\nQC2,2,load\nQC1,2,discharge\n", call)
    assert cranes == {"02-deck-discharge": "QC1", "dual": "QC1", "02-deck-load": "QC2"}
    assert "go with their bay's discharge: 1 (dual)" in warning
    assert narrow("crane,bay,move\nQC1,2,discharge\nQC1,2,load\n", call)[2] == []
    assert narrow("crane,bay,move\nQC2,2,load\n", call)[0].keys() == {"dual", "02-deck-load"}


@pytest.mark.parametrize("both", ["", "D/L", "discharge and load", "Both"])
def test_a_row_for_one_move_leaves_the_other_to_a_row_for_both(narrow, tmp_path, both):
    cranes, _, _ = narrow(f"crane,bay,move\nQC1,2,{both}\nQC2,2,L\n", imported(tmp_path, [2]))
    assert (cranes["02-hold-discharge"], cranes["02-hold-load"]) == ("QC1", "QC2")


def test_an_unknown_move_is_refused(narrow):
    with pytest.raises(InputError, match="row 3: the move 'lode' is neither discharge nor load"):
        narrow("crane,bay,move\nQC1,2,load\nQC1,14,lode\n")


@pytest.mark.parametrize("form", ["{}..{}", "{}-{}", "{} – {}", "Bays {} to {}", "{1}-{0}"])
def test_a_bay_may_be_a_range(narrow, tmp_path, form):
    rows = f"QC1,{form.format('01', '07')}\nQC3,{form.format(13, 15)}\nQC2,06\n"
    call = imported(tmp_path, [2, 6, 10, 14])
    cranes, precedences, warnings = narrow(f"Crane,Bay\n{rows}", call)
    assert {name[:2]: crane for name, crane in cranes.items()} == {
        "02": "QC1",
        "06": "QC2",
        "14": "QC3",
    }
    assert (len(cranes), precedences, warnings) == (12, set(), [])


def test_the_planners_own_headers_and_encoding(tmp_path, capsys):
    call, plan, schedule = (str(tmp_path / name) for name in ("call.json", "plan.csv", "out.json"))
    write_instance(CALL, call)
    (tmp_path / "plan.csv").write_text("Γερανός;Θέση\nQC3;14\n", "cp1253")
    command = ["solve", call, "--method", "greedy", "--encoding", "cp1253", "-q", "-o", schedule]
    assert main([*command, "--crane-plan", plan]) == 2
    assert "--column" in capsys.readouterr().err
    columns = ["--column", "crane=Γερανός", "--column", "bay=Θέση"]
    assert main([*command, "--crane-plan", plan, *columns]) == 0
    assert "middle" in orders(read_schedule(schedule))["QC3"]
    assert main([*command, "--crane-plan", plan, *columns, "--column", "move=Κίνηση"]) == 2
    assert main([*command, *columns]) == 2


def test_bays_on_a_quay_are_the_ships_own(narrow):
    day = example("day")
    cranes, _, _ = narrow("crane,vessel,bay\nQC3,shuttle,2\nQC1,,17\n", day)
    assert cranes == {
        **dict.fromkeys(["SHUTTLE:02-deck-discharge", "SHUTTLE:02-deck-load"], "QC3"),
        **dict.fromkeys(["FEEDER:18-deck-discharge", "FEEDER:18-deck-load"], "QC1"),
    }
    with pytest.raises(InputError, match="row 2: bay 2 is on FEEDER, SHUTTLE"):
        narrow("crane,bay\nQC1,2\n", day)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("QC9,deck,\nQC1,dek,", "2 bad rows: row 2: 'QC9' is not.*row 3: .*did you mean 'deck'"),
        ("QC1,,46", "row 2: the call has no work in bay '46', but in 02, 14/16, 30"),
        ("QC1,deck,\nQC2,deck,", "row 3 gives cluster deck to QC2, but row 2 has given it to QC1"),
        ("QC1,,1-15\nQC2,,16-30", "row 3 gives bay 16-30 to QC2, but row 2 has given middle to"),
        ("QC1,,40-50", "row 2: the call has no work in bay '40-50'"),
        ("QC1,,30", "row 2 gives =aft to QC1, but only QC2, QC3 can reach it"),
        ("QC1,deck,\nQC3,hold,", "row 2 has QC1 and row 3 has QC3, which are too far apart"),
        (
            "QC1,hold,\nQC1,middle,\nQC1,deck,",
            r"QC1 is to work hold \(row 2\) before deck \(row 4\), but the call's precedences",
        ),
    ],
)
def test_a_plan_that_cannot_be_worked_is_refused_with_its_rows(narrow, rows, cause):
    with pytest.raises(InputError, match=rf"plan\.csv.*{cause}"):
        narrow(f"crane,cluster,bay\n{rows}\n")


def test_a_plan_cannot_turn_the_order_at_a_berth(narrow):
    day = example("day")
    day = replace(day, vessels=(day.vessels[0], replace(day.vessels[1], bays=(1, 40))))
    with pytest.raises(InputError, match=r"\(row 2\).*\(row 3\).*FEEDER must leave their berth"):
        narrow("crane,vessel,bay\nQC3,SHUTTLE,2\nQC3,FEEDER,18\n", day)


def test_in_the_rest_of_a_call_what_is_done_is_skipped(narrow):
    _, hold, middle, _ = CALL.clusters
    rest = replace(CALL, clusters=(replace(hold, id="hold.2"), middle), precedences=())
    text = "crane,cluster\nQC2,deck\nQC2,middle\nQC2,=aft\nQC2,hold\n"
    cranes, precedences, _ = narrow(text, rest, whole=CALL)
    assert (cranes, precedences) == ({"hold.2": "QC2", "middle": "QC2"}, {("middle", "hold.2")})


def test_the_bounds_are_those_of_the_call_and_not_of_the_plan():
    best, events = solve(CALL, work_limit=2), []
    result = solve(CALL, work_limit=2, crane_plan={"QC2": [30, 2, 14]}, progress=events.append)
    assert best.optimal
    assert (result.instance, result.schedule.status) == (CALL, "feasible")
    assert max(event.bounds.cost for event in events) <= result.bounds.cost <= best.measures.cost
    assert f"{result.measures.cost - result.bounds.cost:,}" in result.crane_plan


def test_a_second_run_raises_the_bound_and_says_what_the_plan_loses():
    result = solve(CALL, work_limit=2, crane_plan={"QC2": [30, 2, 14]})
    best = solve(CALL, work_limit=2).measures.cost
    assert result.bounds.cost == best < result.measures.cost == result.schedule.history[-1].cost
    assert f"costs {1 - best / result.measures.cost:.2%} less" in result.crane_plan


def can_be_worked(call, plan):
    """By trying every crane range and every order of the clusters."""
    cranes = {name: crane for crane, names in plan.items() for name in names}
    ids = [crane.id for crane in call.cranes]
    for ship in call.ships:
        crane_ranges = (ids[first : first + ship.max_cranes] for first in range(len(ids)))
        needs = [
            set(c.cranes or ids) & {cranes.get(c.id, crane) for crane in ids}
            for c in call.clusters_of(ship)
        ]
        if not any(all(need & set(crane_range) for need in needs) for crane_range in crane_ranges):
            return False
    pairs = [*call.precedences, *(pair for names in plan.values() for pair in pairwise(names))]
    for ships in call.berth_order:
        pairs += product(*([c.id for c in call.clusters_of(ship)] for ship in ships))
    return any(
        all(order.index(first) < order.index(then) for first, then in pairs)
        for order in permutations(cluster.id for cluster in call.clusters)
    )


@seeded(60)
@given(SEEDS)
def test_a_random_partial_plan_is_kept_or_else_cannot_be(seed):
    rng, call = random.Random(seed), random_call(seed, worked=True)
    plan = defaultdict(list)
    for cluster in rng.sample(call.clusters, rng.randint(1, len(call.clusters))):
        plan[rng.choice(call.cranes).id].append(cluster.id)
    if not can_be_worked(call, plan):
        with pytest.raises(InputError, match=r"cannot be worked: .*entry \d"):
            solve(call, method="greedy", crane_plan=plan)
        return
    validate(narrowed(call, plan)[0])
    result = solve(call, method="greedy", crane_plan=plan)
    assert check(call, result.schedule) == []
    for crane, names in plan.items():
        assert [name for name in orders(result.schedule)[crane] if name in names] == names
    assert result.bounds.cost <= solve(call, method="greedy").measures.cost


def test_the_command(tmp_path, capsys):
    call, plan, schedule = (str(tmp_path / name) for name in ("call.json", "plan.csv", "out.json"))
    write_instance(CALL, call)
    (tmp_path / "plan.csv").write_text("crane,bay,seq\nQC3,14,1\n")
    command = ["solve", call, "--method", "greedy", "--crane-plan", plan, "-q", "-o"]
    assert main([*command, schedule]) == 0
    shown = capsys.readouterr()
    assert "The crane plan costs" in shown.out
    assert "columns not used" in shown.err
    assert "middle" in orders(read_schedule(schedule))["QC3"]
    assert main([*command, plan]) == 2
