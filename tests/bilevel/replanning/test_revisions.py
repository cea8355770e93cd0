"""Revised calls: other boxes, a ship that is late, and one that is new."""

from copy import deepcopy

import pytest

from instances import InputError, parse_instance
from tests.bilevel.replanning.cases import call_data, planned, quickly, two_bays

NEW = {"id": "D1", "block": "B1", "depth": 5, "container": "NEWU0000001"}


def reimported(data):
    """As a new import has it: other ids, and other assumed slots."""
    for cluster in data["clusters"]:
        cluster["id"] += " again"
        for box in cluster["boxes"]:
            box |= {"id": f"new {box['id']}", "block": "B1", "depth": 77, "slot_assumed": True}
    return data


def containers(rest):
    return [box.container for box in rest.instance.boxes]


def test_loads_are_added_and_cancelled_and_all_else_stays():
    call, old = two_bays()
    data = reimported(call_data())
    loads = data["clusters"][1]["boxes"]
    loads[:] = [*loads[1:10], *loads[11:], NEW]
    replanned = quickly(call, old, 1500, revised=parse_instance(data))
    assert (replanned.added, replanned.cancelled, replanned.moved) == (("D1.2",), ("L1", "L11"), ())
    assert replanned.warnings == ("cancelled, but already aboard: 1 (QZLU0000001)",)
    assert "Revised: 1 load added, 2 loads cancelled." in replanned.changes.sentences
    rest, slots = replanned.rest, {box.id: (box.block, box.depth) for box in call.boxes}
    assert all(slots[box.id] == (box.block, box.depth) for box in rest.instance.boxes[:-1])
    assert not replanned.transfers and 3000 <= replanned.end < 3100
    assert "L11" in replanned.returned and "QZLU0000011" not in containers(rest)

    again = quickly(rest.instance, rest.schedule, 2000, revised=parse_instance(data), down="V1")
    assert not again.added and set(containers(again.rest)) < set(containers(rest))


def test_boxes_without_numbers_go_by_their_cells():
    data = call_data()
    for n, box in enumerate(data["clusters"][1]["boxes"]):
        box |= {"container": None, "cell": f"006{n:02}82"}
    revised = reimported(deepcopy(data))
    revised["clusters"][1]["boxes"][-1]["container"] = "NEWU0000001"
    revised["clusters"][0]["boxes"][-1]["cell"] = "0010182"
    replanned = quickly(*planned(data), 1500, revised=parse_instance(revised))
    assert (replanned.added, replanned.cancelled, replanned.moved) == ((), (), ("D24",))


def test_a_cover_comes_off_once_and_goes_on_after_the_last_box():
    def with_covers(data):
        boxes, cover = data["clusters"][1]["boxes"], {"seconds": 100, "cell": "bay 6"}
        boxes[0] = boxes[0] | {"before": [cover | {"what": "cover_off"}]}
        boxes[-1] = boxes[-1] | {"after": [cover | {"what": "cover_on"}]}
        return data

    data = call_data()
    data["clusters"][1]["boxes"][2:] = []
    data["clusters"][1]["boxes"].insert(0, NEW | {"id": "N"})
    revised = parse_instance(with_covers(data))
    box = quickly(*planned(with_covers(call_data())), 1000, revised=revised).rest.instance.boxes[-1]
    assert (box.id, box.before, [chore.what for chore in box.after]) == ("N", (), ["cover_on"])


def test_a_log_may_report_a_box_that_is_only_in_the_revision(tmp_path):
    data = call_data()
    data["clusters"][1]["boxes"].insert(0, NEW | {"id": "N"})
    (tmp_path / "log.csv").write_text("container\nNEWU0000001\n")
    replanned = quickly(*two_bays(), 800, revised=parse_instance(data), done=tmp_path / "log.csv")
    assert len(replanned.rest.instance.boxes) == 48 and not replanned.warnings


def test_a_revision_may_count_from_another_second():
    data = call_data(start_date="2025-03-01T23:00:00", berthing=2400, arrival=1800, due=6000)
    vessel = quickly(*two_bays(), 1500, revised=parse_instance(data)).rest.instance.vessel
    assert (vessel.arrival, vessel.due, vessel.start_date.minute) == (0, 4200, 30)


def other_boxes(data):
    for cluster in data["clusters"]:
        for box in cluster["boxes"]:
            box["container"] += "9"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data["vessel"].update(imo="9000002"), "another ship: the IMO number"),
        (other_boxes, "another ship: 0 of the 48 boxes"),
        (lambda data: data["fleet"]["vehicles"].pop(), "another terminal: the list of vehicles"),
        (lambda data: data["yard"].update(grab_time=9), "yard.grab_time is 9 here, but 10"),
    ],
)
def test_another_ship_or_terminal_is_refused(change, cause):
    data = call_data(imo="9000001")
    call, old = planned(data)
    change(data)
    with pytest.raises(InputError, match=cause):
        quickly(call, old, 1500, revised=parse_instance(data))


def day(*ships):
    """Each ship is an id, its one bay and its berthing, and discharges six boxes."""
    data = call_data()
    del data["vessel"]
    data["quay"]["turnaround"] = 1000
    data["vessels"] = [{"id": n, "bays": [bay, bay], "berthing": t} for n, bay, t in ships]
    data["clusters"] = [
        {
            "id": name,
            "vessel": name,
            "bay": bay,
            "kind": "discharge",
            "boxes": [{"id": f"{name}{n}", "block": "B1", "depth": 9} for n in range(6)],
        }
        for name, bay, _ in ships
    ]
    return data


def test_a_ship_is_late_another_is_new_and_one_has_sailed():
    call, old = planned(day(("A", 1, 0), ("B", 6, 500)))
    revised = parse_instance(day(("A", 1, 0), ("B", 6, 2000), ("C", 1, 900)))
    replanned = quickly(call, old, 800, revised=revised)
    rest = replanned.rest
    assert [vessel.id for vessel in rest.instance.vessels] == ["B", "C"]
    assert len(rest.instance.boxes) == 12
    assert {work.id: work.start for work in rest.schedule.clusters} == {"B": 2000, "C": 1600}
    for sentence in (
        "B now berths at 00:33:20, and not at 00:08:20.",
        "A is finished at 00:10:00, and drops out.",
    ):
        assert sentence in replanned.changes.sentences

    without_a = parse_instance(day(("B", 6, 2000), ("C", 1, 900)))
    again = quickly(rest.instance, rest.schedule, 1000, revised=without_a)
    assert not again.cancelled and again.rest.instance.clusters[1].release == 1600
