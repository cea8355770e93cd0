"""What a message says about itself and about each unit; COPRAR and COARRI as move lists."""

import pytest

from instances import InputError
from tests.instances.importers.planner_files import (
    AFTER,
    BEFORE,
    HERE,
    departure,
    imported,
    interchange,
    loaded,
    message,
    moves,
    number,
    restows,
    stowed,
    through,
    warned,
)

A, B, C = number(1), number(2), number(3)
BOX = stowed("0020182", A)


def containers(call):
    return sorted(container for *_, container in moves(call))


@pytest.mark.parametrize(
    ("function", "verb"), [(1, "cancels"), (3, "deletes"), (4, "changes"), (50, "withdraws")]
)
@pytest.mark.parametrize("kind", ["BAPLIE", "MOVINS", "COPRAR", "COARRI"])
def test_an_amendment_is_no_plan(tmp_path, kind, function, verb):
    with pytest.raises(InputError, match=f"file1: BGM says that it {verb}"):
        imported(tmp_path, interchange(BOX), interchange(BOX, kind=kind, bgm=f"+8+{function}"))


def version(container, function, written="2503010600:201"):
    box = stowed(f"0020{container[-1]}82", container)
    return interchange([f"DTM+137:{written}"], box, bgm=f"+8+{function}")


def test_the_latest_replacement_stands_and_the_boxes_that_it_drops_are_named(tmp_path):
    call = imported(
        tmp_path, version(C, 5, "2503010800:201"), version(A, 9), version(B, 5, "2503010700:201")
    )
    assert containers(call) == [C]
    assert warned(call, "replaced", A) and warned(call, "replaced", B)


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("202503011000?+0800:205", "202503010000-0500:205"),
        ("2503010630CET:301", "2503010600UTC:301"),
        ("20250301060000?+01:304", "202503010530Z:303"),
        ("202503010500?+0100:205", "202503010600:203"),
    ],
)
def test_the_times_of_versions_are_compared_in_their_zones(tmp_path, earlier, later):
    call = imported(tmp_path, version(B, 5, later), version(A, 5, earlier))
    assert containers(call) == [B]
    assert warned(call, "only some state the zone") == later.endswith(":203")


def test_a_test_message_is_read_with_a_warning(tmp_path):
    assert warned(imported(tmp_path, version(A, 53)), "it is a test")


@pytest.mark.parametrize("segment", ["ATT+26+PSN", "PCD+6:40", "HAN+KC", "LOC+88+1500001"])
@pytest.mark.parametrize("kind", ["BAPLIE", "MOVINS", "COPRAR"])
def test_segments_that_a_directory_allows_are_no_damage(tmp_path, kind, segment):
    boxes = [[f"EQD+CN+{A}", "LOC+147+0020182"], [f"EQD+CN+{B}", "LOC+147+0020282"]]
    if kind != "COPRAR":
        boxes = [BOX, stowed("0020282", B)]
    heading = {"kind": kind, "bgm": "43+1+9", "leaves": HERE if kind == "MOVINS" else BEFORE}
    plan = interchange(["HAN+DIS"], boxes[0], [segment], boxes[1], **heading)
    call = imported(tmp_path, plan)
    assert (containers(call), call.warnings) == ([A, B], ())


def test_a_bare_code_of_three_letters_is_a_units_only_in_the_later_directories(tmp_path):
    groups = ["HAN+DIS"], BOX, ["HAN+UND"], stowed("0020282", B)
    plan = interchange(*groups, kind="MOVINS", leaves=HERE)
    assert containers(imported(tmp_path, plan.replace("D:95B", "D:21A"))) == [A, B]
    with pytest.raises(InputError, match=r"unknown section HAN\+UND"):
        imported(tmp_path, plan)


def test_a_box_that_changes_ship_here_comes_off_or_goes_on_unless_both_plans_have_it(tmp_path):
    off, on, stays = ([*through(f"0020{n}82", number(n)), f"LOC+13+{HERE}"] for n in (1, 2, 3))
    call = imported(tmp_path, interchange(off, stays), departure(on, stays))
    assert moves(call) == [("discharge", "0020182", A), ("load", "0020282", B)]
    assert not restows(call) and warned(call, "taken to stay aboard", C)


def test_two_originals_for_one_leg_are_added_up_with_a_warning(tmp_path):
    call = imported(tmp_path, version(A, 9), version(B, 9))
    assert containers(call) == [A, B]
    assert warned(call, "same ship, voyage and port")


def test_a_cell_format_of_the_senders_own_is_named_even_if_no_port_is_given(tmp_path):
    with pytest.raises(InputError, match=rf"\(ZZZ\): 1 \({A}\)"):
        imported(tmp_path, interchange(BOX).replace("::5", "::ZZZ"), port=None)


def test_a_number_that_both_moves_and_stays_gets_a_warning(tmp_path):
    call = imported(tmp_path, interchange(BOX, through("0060182", A)))
    assert warned(call, "move in one cell and stay aboard in another", A)


def test_a_replacement_leaves_the_plan_of_another_leg_alone(tmp_path):
    leaving = departure(loaded("0060182", B)).replace("BGM++7+9", "BGM++8+5")
    assert containers(imported(tmp_path, interchange(BOX), leaving)) == [A, B]


def test_an_addition_needs_the_message_that_it_adds_to(tmp_path):
    both = imported(tmp_path, version(A, 5), version(B, 2))
    assert (containers(both), both.warnings) == ([A, B], ())
    assert warned(imported(tmp_path, version(B, 2)), "only add to one that is not given")


@pytest.mark.parametrize(
    ("level", "encoding", "ship"),
    [
        ("C", "latin-1", "SØBY"),
        ("E", "iso8859-5", "ВОЛГА"),
        ("F", "iso8859-7", "ΑΘΗΝΑ"),
        ("K", "iso8859-9", "İZMİR"),
        ("Y", "utf-8", "ŁÓDŹ"),
        ("D", "utf-8", "ŁÓDŹ"),
    ],
)
def test_character_sets(tmp_path, level, encoding, ship):
    plan = "UNA:+.? '" + interchange(BOX, ship=ship).replace("UNOA", f"UNO{level}")
    assert imported(tmp_path, plan.encode(encoding)).instance.name == ship


@pytest.mark.parametrize("marks", ["", "::5", "::6", ":139:6", ":9711:5", "::9711"])
def test_iso_cells_however_they_are_marked(tmp_path, marks):
    call = imported(tmp_path, interchange(BOX).replace("0020182::5", f"0020182{marks}"))
    assert (moves(call), call.warnings) == ([("discharge", "0020182", A)], ())


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (("EQD+CN", "EQD+BB"), "breakbulk"),
        (("EQD+CN", "EQD+BL"), "blocks"),
        (("EQD+CN", "EQD+TE"), "trailers"),
        (("EQD+CN", "EQD+XY"), "EQD+XY"),
        (("0060182::5", "010060182::87"), "ro-ro"),
    ],
)
def test_only_containers_in_cells_are_moves(tmp_path, change, finding):
    other = [segment.replace(*change) for segment in stowed("0060182", B)]
    call = imported(tmp_path, interchange(BOX, other))
    assert containers(call) == [A]
    assert warned(call, finding, B)


def test_every_unit_that_is_left_out_is_named_however_many(tmp_path):
    trailers = [[f"LOC+147+0060{row}82", f"EQD+TE+{number(10 + row)}"] for row in range(9)]
    assert warned(imported(tmp_path, interchange(BOX, *trailers)), *map(number, range(10, 19)))


def flat(container, size_type="42P3", origin=BEFORE):
    return stowed("0020182", container, origin, HERE, size_type)


@pytest.mark.parametrize(
    ("groups", "lifted"),
    [
        ([flat(A), flat(B)], [A]),
        ([flat(A, "4361"), [f"EQD+CN+{B}+4363"]], [A]),
        ([BOX, [f"EQA+CN+{B}"]], [A]),
        ([BOX, [f"EQA+CN+{B}"], stowed("0020182", B)], [A]),
        ([BOX, stowed("0020182", B), [f"EQA+CN+{A}"]], [A]),
        ([flat(A), flat(B, origin="FRLEH")], [A, B]),
        ([flat(A), flat(B, "42G1")], [A, B]),
        ([BOX, [f"EQD+CN+{B}+42G1"]], [A, B]),
    ],
)
def test_only_flats_with_the_same_ports_or_joined_units_are_one_lift(tmp_path, groups, lifted):
    call = imported(tmp_path, interchange(*groups))
    assert containers(call) == lifted
    assert warned(call, "bundle" if len(lifted) == 1 else "several containers", B)


def test_half_heights_without_numbers_get_ids_of_their_own_and_count_once(tmp_path):
    plan = interchange(stowed("0020182"), stowed("0020182"))
    ids = [box.id for box in imported(tmp_path, plan, plan).instance.boxes]
    assert ids == ["discharge-0020182-1", "discharge-0020182-2"]


def listed(container, cell, status=""):
    return [f"EQD+CN+{container}+42G1++{status}+5", *([f"LOC+147+{cell}"] if cell else [])]


@pytest.mark.parametrize(
    ("kind", "document", "move"),
    [
        *(("COPRAR", code, "discharge") for code in (43, 118)),
        *(("COPRAR", code, "load") for code in (45, 121)),
        *(("COARRI", code, "discharge") for code in (44, 98, 119)),
        *(("COARRI", code, "load") for code in (46, 122, 270)),
    ],
)
def test_orders_and_reports_in_many_messages_are_move_lists(tmp_path, kind, document, move):
    cells = {A: "0020182", B: "0060182"}
    text = "".join(message(listed(*box), kind=kind, bgm=f"{document}+1+9") for box in cells.items())
    call = imported(tmp_path, text, port=None)
    assert moves(call) == [(move, cell, container) for container, cell in cells.items()]
    assert "in 2 messages" in call.read[0] and not call.warnings


def order(*groups, bgm="43+1+9"):
    return interchange(*groups, kind="COPRAR", bgm=bgm)


@pytest.mark.parametrize(
    ("document", "status", "ports", "move"),
    [(44, 2, [], "load"), (43, 2, [], "discharge"), (43, 2, [f"LOC+9+{HERE}"], "load")],
)
def test_a_unit_that_contradicts_its_order_is_named(tmp_path, document, status, ports, move):
    call = imported(tmp_path, order(listed(A, "0020182", status), ports, bgm=f"{document}+1+9"))
    assert moves(call) == [(move, "0020182", A)]
    assert warned(call, f"BGM ({document})", A)


def test_an_order_without_cells(tmp_path):
    with pytest.raises(InputError, match=f"no cells yet.*{A}"):
        imported(tmp_path, order(listed(A, "")))
    assert warned(imported(tmp_path, order(listed(A, ""), listed(B, "0020182"))), "no cell yet", A)
    assert not imported(tmp_path, order(listed(A, "")), interchange(BOX)).warnings


def test_an_order_tells_shifters_and_boxes_that_remain(tmp_path):
    shifter = [*listed(B, "0020282", status=5), "LOC+147+0020482"]
    call = imported(tmp_path, order(listed(A, "0020182"), shifter, listed(C, "0060182", status=4)))
    assert (containers(call), restows(call)) == ([A], {B: ("0020282", "0020482")})
    assert "1 staying aboard" in call.read[0]
    assert warned(call, "stay or shift", B, C)


def test_a_new_loading_order_does_not_replace_the_discharge_order(tmp_path):
    loading = order(listed(B, "0060182"), bgm="45+2+9"), order(listed(C, "0060182"), bgm="45+3+5")
    assert containers(imported(tmp_path, order(listed(A, "0020182")), *loading)) == [A, C]


def test_an_order_for_another_port_gets_a_warning(tmp_path):
    call = imported(tmp_path, order([f"LOC+11+{AFTER}"], listed(A, "0020182")))
    assert warned(call, "other ports", AFTER)


def test_a_short_list_does_not_make_a_pair_with_a_plan_of_the_whole_call(tmp_path):
    plan = departure(BOX, stowed("0060182", B), loaded("0100182"), loaded("0140182"))
    call = imported(tmp_path, plan, f"Container,Move,Cell,Block\n{A},D,0020182,B3")
    assert [kind for kind, *_ in moves(call)] == ["discharge"] * 2 + ["load"] * 2


def test_a_box_that_one_of_two_plans_lacks_is_named(tmp_path):
    call = imported(tmp_path, interchange(BOX, through("0060182", B)), departure(loaded("0100182")))
    assert warned(call, "departure plan lacks", B)
