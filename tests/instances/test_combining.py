"""Calls put together as one day."""

import pytest
from msgspec.structs import replace

from bilevel import solve
from bilevel.cli import main
from instances import InputError, parse_instance, read_instance, write_instance
from instances.clock import Clock
from instances.combining import combine
from instances.model.geometry import Geometry
from tests.instances.importers.planner_files import imported, number

X, Y = number(1), number(2)
TERMINAL = "[quay]\ncranes = 3\n{}\n[yard]\nblocks = 6\n"


@pytest.fixture
def ship(tmp_path):
    """Imports a ship from rows of container, move, cell and block, and gives its call's file."""

    def call(name, *rows, quay="", berthing="2025-03-01T06:00", position=0, **options):
        rows = rows or (",D,0020182,", ",L,0100182,")
        made = imported(
            tmp_path,
            "Container,Move,Cell,Block\n" + "\n".join(rows),
            terminal=TERMINAL.format(quay),
            berthing=berthing,
            position=position,
            **options,
        )
        path = tmp_path / f"{name}.json"
        write_instance(made.instance, path)
        path.write_text(path.read_text().replace('"file0"', f'"{name.upper()}"'))
        return path

    return call


def by_hand(name, position, *clusters, precedences=()):
    """A call whose clusters are lists of kind and container, and of further keys of the box."""
    return parse_instance(
        {
            "name": name,
            "vessel": {"position": position},
            "quay": {"cranes": [{"id": "QC1", "position": 0, "speed": 1}]},
            "fleet": {"kind": "agv", "empty_speed": 4, "loaded_speed": 3}
            | {"vehicles": [{"id": "V1", "home": "B1"}]},
            "yard": {"apron_depth": 50, "grab_time": 30, "empty_speed": 4, "loaded_speed": 3}
            | {"blocks": [{"id": "B1", "position": 0}, {"id": "B2", "position": 40}]},
            "clusters": [
                {
                    "id": f"C{at}",
                    "bay": 1,
                    "boxes": [
                        {"id": box, "container": box, "kind": kind, "block": "B1", "depth": 9}
                        | dict(*more)
                        for kind, box, *more in boxes
                    ],
                }
                for at, boxes in enumerate(clusters, 1)
            ],
            "precedences": list(precedences),
        }
    )


def test_ships_keep_their_times_places_and_names(ship):
    later = ship("b", berthing="2025-03-01T09:30", position=425, due="18:00", max_cranes=2)
    day = combine([later, ship("a")], priority={"b": 3})
    quay, clock = day.instance, Clock.of(day.instance)
    b, a = quay.ships
    assert [clock.show(second) for second in (a.berthing, b.berthing, b.due)] == [
        *("06:00:00", "09:30:00", "18:00:00")
    ]
    assert (b.bays, b.max_cranes, b.priority, day.moved) == ((36, 38), 2, 3, {"B": -5, "A": 0})
    own = quay.clusters_of(b)
    assert [(c.id, c.bay_name, Geometry(quay).x(c.bay)) for c in own] == [
        ("B:02-deck-discharge", "02", 420),
        ("B:10-deck-load", "10", 444),
    ]
    assert [crane.position for crane in quay.cranes] == [74, 222, 370]
    assert not day.warnings


def test_a_ship_is_added_to_a_day_as_if_all_had_come_at_once(ship):
    calls = [
        ship(name, berthing=f"2025-03-0{date}T06:00", position=at, quay='breaks = ["12:00-12:30"]')
        for name, date, at in (("a", 2, -30), ("b", 2, 200), ("c", 1, 400))
    ]
    at_once = combine(calls).instance
    in_turn = combine([combine(calls[:2]).instance, calls[2]]).instance
    assert (in_turn.vessels, in_turn.yard) == (at_once.vessels, at_once.yard)
    assert at_once.yard.blocks[0].position - Geometry(at_once).x(at_once.ships[0].bays[0]) == 84
    for day in (at_once, in_turn):
        shown = [Clock.of(day).show(start, day=True) for start, _ in day.cranes[0].breaks]
        assert shown[:3] == ["01 Mar 12:00:00", "02 Mar 12:00:00", "03 Mar 12:00:00"]


def test_given_positions_and_outages_of_cranes_are_kept(ship):
    quay = "positions = [10, 50, 300]"
    b = ship("b", quay=quay, position=200, berthing="2025-03-01T08:00", out="QC2=14:00-16:00")
    day = combine([ship("a", quay=quay), b]).instance
    assert [crane.position for crane in day.cranes] == [10, 50, 300]
    assert day.cranes[1].breaks == ((9 * 3600, 11 * 3600),)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"quay": "speed = 1"},
            r"terminals: the speed of crane QC1 is 0\.75 in .*a\.json and 1 in",
        ),
        ({"quay": "bay_length = 13"}, "different terminals: bay_length is 12 m"),
        ({"berthing": 3600}, r"a\.json has a start date, and .*b\.json has none"),
        ({"berthing": "2025-03-01T06:00+01:00"}, "has a time zone, and that of"),
        ({"berthing": "2026-03-01T06:00"}, "days apart"),
        ({"position": 20}, "the same berthing time, 01 Mar 06:00:00, and both take up bays 3 to 3"),
    ],
)
def test_calls_that_cannot_share_a_day_are_refused(ship, options, cause):
    with pytest.raises(InputError, match=cause):
        combine([ship("a"), ship("b", **{"position": 200} | options)])


def test_a_berth_that_may_be_taken_gets_a_warning(ship):
    [warning] = combine([ship("a"), ship("b", berthing="2025-03-01T06:30")]).warnings
    assert "B comes at 06:30, but its berth may be taken by A" in warning
    assert not combine([ship("a"), ship("b", berthing="2025-03-01T12:00")]).warnings


LASHING = "unlashing_time = 1800\nlashing_time = 5400"


def test_lashing_and_unlashing_come_on_top_of_the_time_to_change_ships(ship):
    a, b, c = (
        ship(name, quay=LASHING, berthing=f"2025-03-01T{time}")
        for name, time in (("a", "06:00"), ("b", "06:30"), ("c", "20:00"))
    )
    day = combine([a, b]).instance
    schedule = solve(day, method="greedy").schedule
    first, second = ([w for w in schedule.clusters if w.id.startswith(s)] for s in ("A:", "B:"))
    assert min(w.start for w in second) - max(w.end for w in first) >= 5400 + 3600 + 1800
    assert day.quay.turnaround == combine([day, c]).instance.quay.turnaround == 10_800
    quick = combine([a], turnaround=600).instance
    assert combine([quick, b]).instance.quay.turnaround == 5400 + 600 + 1800


@pytest.mark.parametrize(
    ("limits", "position", "bay", "cranes"),
    [
        ("reach = { QC1 = [0, 92] }", 91, 96, ("QC2", "QC3")),
        ("reach = { QC3 = [98, 500] }", 100, 96, ("QC1", "QC2")),
        ("rail = [0, 92]", 91, 84, ("QC3",)),
    ],
)
def test_reach_holds_where_the_ship_lies_in_the_day(ship, limits, position, bay, cranes):
    day = combine([ship("a", ",D,0020182,", quay=limits, position=position)]).instance
    assert [(Geometry(day).x(c.bay), c.cranes) for c in day.clusters] == [(bay, cranes)]


def test_a_ship_that_is_out_of_reach_on_the_grid_of_bays_is_refused(ship):
    rows = (",D,0020182,", ",D,0180182,")
    with pytest.raises(InputError, match=r"no quay crane can reach .* a multiple of 12 m"):
        combine([ship("a", *rows, quay="rail = [5, 55]", position=6)])


@pytest.mark.parametrize("name", ["a", "revised"])
def test_a_revised_ship_replaces_the_old_one(ship, name):
    rows = (f"{X},D,0020182,", f"{Y},D,0020282,")
    b = ship("b", f"{X},L,0020182,", ",D,0020182,", position=200, berthing="2025-03-01T08:00")
    day = combine([ship("a", *rows), b], priority={"a": 3}).instance
    revised = ship(name, *rows, f"{number(3)},D,0020382,", berthing="2025-03-01T07:00")
    for calls in ([day, revised], [revised, day]):
        new = combine(calls)
        assert {(s.id, s.berthing, s.priority) for s in new.instance.ships} == {
            ("A", 7200, 3),
            ("B", 10_800, 1),
        }
        assert len(new.instance.boxes) == 5
        assert {c.id for c in new.instance.clusters} == {c.id for c in day.clusters}
        assert [each[:3] for each in new.connections] == [(X, "A", "B")]
        assert "has A again, and replaces its call in call" in new.warnings[0]


@pytest.mark.parametrize(
    ("imo", "container", "berthing", "ships"),
    [
        ("9074729", Y, "06:01", ["A"]),
        ("9074729", Y, "20:00", ["A", "A-2"]),
        ("9074729", X, "20:00", ["A"]),
        ("9176187", X, "20:00", ["A", "A-2"]),
    ],
)
def test_a_ship_may_come_twice_with_other_work(ship, imo, container, berthing, ships):
    def call(imo, container, berthing):
        made = read_instance(
            ship("a", f"{container},D,0020182,", berthing=f"2025-03-01T{berthing}")
        )
        return replace(made, vessel=replace(made.vessel, imo=imo))

    day = combine([call("9074729", X, "06:00"), call(imo, container, berthing)]).instance
    assert [each.id for each in day.ships] == ships


def test_a_connection_has_one_slot_and_is_stacked_before_it_is_fetched(ship):
    a = ship("a", f"{X},D,0020182,B5", "TBN,D,0060182,")
    b = ship("b", f"{X},L,0020182,", "TBN,L,0060182,", position=200)
    day = combine([a, b])
    assert day.connections == ((X, "A", "B", "B5"),)
    discharge, load = (box for box in day.instance.boxes if box.container == X)
    assert (load.connection, load.block, load.depth) == (discharge.id, "B5", discharge.depth)
    assert ("02-deck-discharge", "02-deck-load") in day.instance.precedences
    assert combine([day.instance, ship("c", position=400)]).connections == day.connections


@pytest.mark.parametrize(
    ("options", "cause"), [({"position": 0}, "must leave first"), ({"due": "05:00"}, "due to sail")]
)
def test_a_connection_to_a_ship_that_has_gone_is_refused(ship, options, cause):
    early = {"berthing": "2025-03-01T01:00", "position": 200} | options
    with pytest.raises(InputError, match=f"connection of {X} from A to B cannot be made.*{cause}"):
        combine([ship("a", f"{X},D,0020182,"), ship("b", f"{X},L,0020182,", **early)])


def test_ships_that_trade_containers_in_dual_cycles():
    a = by_hand("A", 0, [("discharge", X), ("load", Y)])
    day = combine([a, by_hand("B", 120, [("discharge", Y), ("load", X)])]).instance
    assert [cluster.id for cluster in day.clusters] == ["A:C1", "A:C1-2", "B:C1", "B:C1-2"]
    a = by_hand("A", 0, [("load", Y)], [("discharge", X)], precedences=[["C1", "C2"]])
    with pytest.raises(InputError, match="each of these would wait"):
        combine([a, by_hand("B", 120, [("load", X), ("discharge", Y)])])


@pytest.mark.parametrize(("assumed", "blocks"), [(True, ["B2", "B2"]), (False, ["B2", "B1"])])
def test_a_twin_follows_its_connection_or_is_lifted_alone(assumed, blocks):
    a = by_hand("A", 0, [("discharge", X, {"block": "B2"})])
    b = by_hand("B", 120, [("load", X), ("load", Y, {"twin": True, "slot_assumed": assumed})])
    loads = combine([a, b]).instance.boxes[1:]
    assert ([box.block for box in loads], loads[1].twin) == (blocks, assumed)


def test_the_command(tmp_path, capsys):
    day = tmp_path / "day.json"
    assert main(["combine", "--example", "--priority", "shuttle=4", "-o", str(day)]) == 0
    shown = capsys.readouterr().out
    assert "SHUTTLE is moved 2 m to the left" in shown
    assert "from FEEDER to SHUTTLE: QPLU" in shown
    assert [vessel.priority for vessel in read_instance(day).vessels] == [1, 4]
    assert main(["combine", str(day), "--priority", "ADA=2", "-o", str(tmp_path / "new")]) == 2
    assert "the ids are 'FEEDER', 'SHUTTLE'" in capsys.readouterr().err
