"""News that needs no import, what a revision keeps, and the price of change."""

from pathlib import Path

import pytest
from msgspec.structs import replace

from bilevel import replan, solve
from bilevel.cli import main
from instances import InputError, generate, parse_instance, read_instance, read_schedule
from tests.bilevel.replanning.cases import call_data, hastily, planned, quickly, two_bays
from tests.bilevel.replanning.test_revisions import day

RELEASED = Path(__file__).parents[2] / "released"
COVER = {"seconds": 100, "cell": "bay 6"}


@pytest.fixture
def quayplan(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        return "".join(capsys.readouterr())

    return run


def imported(quayplan, name, moves, flags):
    rows = "".join(
        f"QZTU00000{number},{kind},002{n:02}82\n" for n, (number, kind) in enumerate(moves, 1)
    )
    Path(f"{name}.csv").write_text("Container,Move,Cell\n" + rows)
    quayplan(f"import {name}.csv {flags} -o {name}.json")
    return read_instance(f"{name}.json")


def two_ships(quayplan, position=300, berthing="14:00"):
    """Ship a brings container 16, and ship b takes it away."""
    imported(
        quayplan, "a", [(16, "D"), (21, "D"), (37, "D")], "--berthing 2025-03-01T06:00 --position 0"
    )
    flags = f"--berthing 2025-03-01T{berthing} --position {position} --max-cranes 2"
    imported(quayplan, "b", [(16, "L"), (42, "L")], flags)
    quayplan("combine a.json b.json --priority b=3 -o day.json")
    call = read_instance("day.json")
    return call, solve(call, method="greedy").schedule


def loads_left(replanned):
    return [
        b.container[-2:]
        for c in replanned.rest.instance.clusters
        for b in c.boxes
        if c.vessel == "b"
    ]


def with_log(call, schedule, at, *rows):
    Path("log.csv").write_text("container,time\n" + "".join(f"QZTU00000{row}\n" for row in rows))
    return hastily(call, schedule, at, done="log.csv")


@pytest.mark.parametrize("berthing", ["14:00", "05:30"])
def test_a_repeated_or_late_row_of_a_discharge_is_not_its_load(quayplan, berthing):
    call, old = two_ships(quayplan, berthing=berthing)
    assert "16" in loads_left(with_log(call, old, "06:02", "16,06:01", "16,06:01"))
    first = hastily(call, old, "06:02:30").rest
    second = with_log(first.instance, first.schedule, "06:10", "21,06:01").rest
    third = with_log(second.instance, second.schedule, "06:21", "21,06:01", "16,06:20")
    assert "16" in loads_left(third)
    done = {(each.container[-2:], each.kind) for each in third.rest.instance.past.done}
    assert done == {("21", "discharge"), ("16", "discharge")}


def test_a_container_in_the_log_twice_is_discharged_and_loaded(quayplan):
    assert loads_left(with_log(*two_ships(quayplan), "14:30", "16,06:01", "16,14:10")) == ["42"]


def test_a_crane_that_fails_does_not_load_what_the_last_replanning_settled():
    call, old = two_bays()
    first = hastily(call, old, 1480, down="V5=1500s").rest
    settled = [j.box.id for j in first.instance.past.jobs if j.machine == "QC2" and j.start >= 1490]
    again = hastily(first.instance, first.schedule, 1490, down="QC2")
    assert settled and set(settled) <= {box.id for box in again.rest.instance.boxes}
    assert all(j.start < 1490 for j in again.rest.instance.past.jobs if j.machine == "QC2")


def test_a_revision_brings_no_finished_box_back_to_a_rest_that_has_no_past():
    folder = RELEASED / "819744d"
    rest, old = read_instance(folder / "rest.json"), read_schedule(folder / "rest-schedule.json")
    whole, later = read_instance(folder / "call.json"), hastily(rest, old, "06:08").rest
    for given in ((rest, old), (later.instance, later.schedule)):
        with pytest.raises(InputError, match="without a list of what was done"):
            hastily(*given, "06:09", revised=whole)


@pytest.mark.parametrize("seed", range(3))
def test_a_call_that_is_revised_with_itself_keeps_its_covers_and_restows(seed):
    call = generate(boxes=12, clusters=3, cranes=1, covers=1, restows=1, seed=seed)
    old = solve(call, method="greedy").schedule
    at = min(work.end for work in old.clusters) + 30
    plain, revised = hastily(call, old, at), hastily(call, old, at, revised=call)
    assert revised.rest.instance.boxes == plain.rest.instance.boxes and not revised.warnings
    assert revised.rest.schedule.boxes == plain.rest.schedule.boxes


def test_a_revision_keeps_the_settings_that_it_lacks_and_names_its_changes(quayplan):
    moves, berthing = [(16, "D"), (21, "D"), (42, "L")], "--berthing 2025-03-01T06:00"
    call = imported(
        quayplan,
        "a",
        moves,
        f"{berthing} --out QC1=06:04-09:00 --max-cranes 1 --position 0 --due 10:00",
    )
    call = replace(call, weights=replace(call.weights, lateness=900))
    old = solve(call, method="greedy").schedule
    moved = imported(quayplan, "a", moves, f"{berthing} --out QC2=07:00-08:00 --position 400")
    replanned = hastily(call, old, "05:30", revised=moved)
    rest = replanned.rest.instance
    assert [crane.breaks for crane in rest.cranes[:2]] == [((3840, 14400),), ((7200, 10800),)]
    assert (rest.max_cranes, rest.vessel.due, rest.weights) == (1, call.vessel.due, call.weights)
    assert rest.position == 400
    for sentence in (
        "The ship has moved 400 m up the quay.",
        "QC2 now rests from 07:00:00 to 08:00:00.",
    ):
        assert sentence in replanned.changes.sentences
    with pytest.raises(InputError, match="has moved 400 m along the quay here, but its work has"):
        hastily(call, old, "06:01", revised=moved)
    unplaced = imported(quayplan, "a", [*moves, (58, "L")], berthing)
    assert hastily(call, old, "06:01", revised=unplaced).rest.instance.position == 0


def test_more_boxes_for_a_ship_that_has_left_are_refused():
    call, old = planned(day(("A", 1, 0), ("B", 1, 900)))
    data = day(("A", 1, 0), ("B", 1, 900))
    data["clusters"][0]["boxes"].append({"id": "new", "block": "B1", "depth": 9})
    with pytest.raises(InputError, match=r"A gets more boxes here, .* B has its berth"):
        hastily(call, old, 1800, revised=parse_instance(data))
    assert "still alongside" in hastily(call, old, 900, revised=parse_instance(data)).warnings[0]


def test_one_ship_revises_a_day_and_another_joins_it(quayplan):
    call, old = two_ships(quayplan)
    revised = imported(
        quayplan, "b", [(16, "L"), (42, "L"), (58, "L")], "--berthing 2025-03-01T15:00"
    )
    first = hastily(call, old, "06:01", revised=revised)
    b, was = first.rest.instance.ships[1], call.ships[1]
    assert (b.berthing - was.berthing, b.bays, b.priority, b.max_cranes) == (3600, was.bays, 3, 2)
    assert sorted(loads_left(first)) == ["16", "42", "58"] and not (first.cancelled or first.moved)
    assert sum(bool(box.connection) for box in first.rest.instance.boxes) == 1
    new = imported(quayplan, "c", [(63, "D")], "--berthing 2025-03-01T04:30 --position 150")
    second = hastily(first.rest.instance, first.rest.schedule, "06:30", revised=new)
    assert [ship.id for ship in second.rest.instance.ships] == ["b", "c"]


def test_a_late_ship_a_new_due_time_and_a_file_of_cancellations(quayplan):
    call, old = two_ships(quayplan)
    quayplan("solve day.json --method greedy -q -o s.json")
    Path("gone.txt").write_text("qztu 000004-2\n")
    printed = quayplan(
        "replan day.json s.json --at 06:01 --berthing B=17:00 --due b=17:02 --cancel gone.txt "
        "--seed 3 --time-limit 0.2 -q --call rest.json -o new.json"
    )
    ship = read_instance("rest.json").ships[-1]
    assert (ship.berthing, ship.arrival, ship.due) == (43_200, 43_200, 43_320)
    assert "b now berths at 17:00:00, and not at 14:00:00." in printed
    assert "1 load cancelled" in printed
    assert len(printed.splitlines()) <= 24 and read_schedule("new.json").seed == 3
    for news, cause in (
        ({"berthing": "17:00"}, "name the ship"),
        ({"due": {"z": "17:00"}}, "unknown ship 'z'"),
        ({"cancel": ["QZTU0000099"]}, "neither in the call nor a file: QZTU0000099"),
        ({"cancel": "QZTU0000016"}, "several moves to come; write discharge:"),
        ({"cancel": "discharge:QZTU0000016"}, "need a discharge that is cancelled"),
        ({"freeze": -1}, "--freeze: must be a number"),
    ):
        with pytest.raises(InputError, match=cause):
            hastily(call, old, "05:50", **news)


def test_a_ship_that_has_berthed_late_is_as_much_behind():
    replanned = hastily(*two_bays(), 1500, berthing="1100s")
    assert len(replanned.rest.instance.boxes) == 40 and "--done" in replanned.warnings[0]


def test_the_covers_of_cancelled_boxes_stay_unless_the_hold_is_no_longer_worked():
    data = call_data()
    loads = data["clusters"][1]
    first, second, third = loads["boxes"][:3]
    first["before"], third["after"] = (
        [COVER | {"what": "cover_off"}],
        [COVER | {"what": "cover_on"}],
    )
    data["clusters"][1:] = [
        loads | {"boxes": [first, second]},
        loads | {"id": "M", "boxes": [third]},
    ]
    call, old = planned(data | {"precedences": [["L", "M"]]})
    box = hastily(call, old, 0, cancel=["L1", "L3"]).rest.instance.boxes[-1]
    assert [chore.what for chore in box.before + box.after] == ["cover_off", "cover_on"]
    assert not hastily(call, old, 0, cancel=["L1", "L2", "L3"]).warnings


def in_the_wrong_order():
    """QC1 was to shuttle between two bays, while QC2 is idle."""
    data = call_data()
    whole = data["clusters"][0]
    data["clusters"] = [
        whole | {"id": f"C{n}", "bay": 1 + 5 * (n % 2), "boxes": whole["boxes"][6 * n : 6 * n + 6]}
        for n in range(4)
    ]
    call = parse_instance(data)
    return call, solve(call, method="greedy", crane_plan={"QC1": ["C0", "C1", "C2", "C3"]}).schedule


@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ({"freeze": 0}, {"C1", "C3"}),
        ({"freeze": 25}, {"C3"}),
        ({"change_price": 500, "freeze": 0}, set()),
    ],
)
def test_work_changes_crane_after_the_freeze_and_if_it_gains_its_price(options, moved):
    replanned = replan(*in_the_wrong_order(), 700, cancel="D24", work_limit=0.2, **options)
    assert {transfer.cluster.split(".")[0] for transfer in replanned.transfers} == moved


def test_a_suggested_flag_can_be_pasted():
    data = day(("Sea Bird", 1, 0))
    data["vessels"][0]["max_cranes"] = 1
    sentences = hastily(*planned(data), 200, down="QC1=900s").changes.sentences
    assert any(sentence.endswith("--max-cranes 'Sea Bird=2'") for sentence in sentences)


def test_a_rest_that_is_edited_is_taken_as_it_stands():
    rest = quickly(*two_bays(), 1500).rest
    late = tuple(replace(crane, breaks=((5000, 6000),)) for crane in rest.instance.cranes)
    edited = replace(rest.instance, quay=replace(rest.instance.quay, cranes=late))
    again = quickly(edited, rest.schedule, 2000)
    assert again.rest.instance.cranes[0].breaks == ((5000, 6000),) and again.end == 3000
    assert len(again.rest.instance.past.done) + len(again.rest.instance.boxes) == 48


def test_boxes_keep_their_chosen_blocks_and_take_up_room():
    data = call_data()
    data["yard"]["zones"] = {"all": ["B1", "B2"]}
    for block in data["yard"]["blocks"]:
        block["room"] = 24
    for box in data["clusters"][0]["boxes"]:
        box |= {"zone": "all", "block": "B2"}
    call, old = planned(data)
    chosen = {move.id: move.block for move in old.boxes if move.block}
    rest = quickly(call, old, 1500, cancel="L24").rest
    left = {move.id: move.block for move in rest.schedule.boxes if move.block}
    assert "B1" in left.values() and left.items() <= chosen.items()
    stacked = [block for name, block in chosen.items() if name not in left]
    assert [b.room for b in rest.instance.yard.blocks] == [
        24 - stacked.count(b) for b in ("B1", "B2")
    ]


def with_shifts(gangs):
    data = call_data(max_cranes=gangs)
    data["quay"]["shifts"] = [
        {"from": 3600 * n, "to": 3600 * n + 3600, "gangs": gangs} for n in range(9)
    ]
    return data | {"weights": {"gang_shifts": 90_000}}


def test_a_shift_loses_a_gang():
    replanned = quickly(*planned(with_shifts(2)), 1000, gangs={0: 1})
    assert replanned.rest.instance.quay.shifts[0].gangs == 1
    assert "This shift now has 1 gang." in replanned.changes.sentences
    assert len({w.crane for w in replanned.rest.schedule.clusters if w.start < 3600}) == 1


def test_a_crane_that_is_down_frees_its_gang_for_its_neighbour():
    data = with_shifts(1)
    data["clusters"][0]["cranes"] = ["QC1"]
    call = parse_instance(data | {"vessel": data["vessel"] | {"max_cranes": 2}})
    old = solve(call, method="greedy", crane_plan={"QC1": ["D", "L"]}).schedule
    rest = replan(
        call.with_ship(call.ships[0], max_cranes=1),
        replace(old, cranes=("QC1",)),
        1000,
        down="QC1=7200s",
        work_limit=0.3,
    ).rest
    assert min(w.start for w in rest.schedule.clusters if w.crane == "QC2") < 1500


def test_a_plan_for_a_confidence_says_what_it_promises():
    replanned = replan(*planned(call_data(due=9000)), 1500, confidence=90, work_limit=0.1)
    assert "Every due time is kept in at least 90%" in replanned.rest.promise
    assert replanned.rest.promise in replanned.changes.sentences
