"""The ship file, and the restows that real hatch covers bring."""

import pytest

from bilevel.cli import main
from instances import InputError
from tests.instances.importers.planner_files import (
    HERE,
    imported,
    interchange,
    restows,
    save,
    stowed,
    through,
    warned,
    work,
)

DECK = [through(f"002{row:02}82", f"ROW{row}") for row in (4, 2, 0, 1, 3)]
PLAN = interchange(stowed("0010202"), stowed("0060102"), *DECK, through("0060282", "AFT"))


def covers(call):
    return [step.removeprefix("cover_off bay ") for step in work(call) if "cover_off" in step]


@pytest.mark.parametrize(
    "content",
    [
        'covers = ["04-00", "01-03"]',
        "Covers = ['03 – 01', '0 to 4']".encode("utf-16"),
        "covers = [[04, 02, 00], [01, 03]]",
        'covers = "04-00, 01-03"',
        '[bays]\n"02-06" = ["04-00", "01-03"]',
        '[bays]\n"03, 05" = ["04-00", "01-03"]',
        '[bays]\n70 = []\ncovers = ["04-00", "01-03"]',
    ],
)
def test_boxes_on_a_known_cover_that_comes_off_are_restowed(tmp_path, content):
    call = imported(tmp_path, PLAN, ship=content)
    assert covers(call) == ["02, rows 04 to 00", "06, rows 01 to 03"]
    assert set(restows(call)) == {"ROW4", "ROW2", "ROW0"}
    assert not call.warnings and not any("hatch" in line for line in call.assumed)


def test_a_bay_may_have_no_covers_or_be_left_to_the_assumption(tmp_path):
    call = imported(tmp_path, PLAN, ship="[bays]\n02 = []")
    assert (covers(call), set(restows(call))) == (["06, rows 01 to 01"], {"ROW2"})
    assert warned(call, "on a cover that stays shut", "1 (0060282)")


def test_a_hold_cell_under_no_cover_gets_a_warning(tmp_path):
    assert warned(imported(tmp_path, PLAN, ship='covers = ["00-03"]'), "no cover", "0010202")


def test_the_last_bay_gives_the_ships_length(tmp_path):
    instance = imported(tmp_path, PLAN, ship="last_bay = 70", bow="right").instance
    assert (instance.vessel.bays, instance.clusters[-1].bay) == ((1, 18), 18)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('covers = ["01-06", "07-12"]', "overlap; from port to starboard"),
        ("covers = 3", "covers: must be a list"),
        ('covers = ["wide"]', "'wide' is not a cover's outermost rows"),
        ("covers = [[1, 2, 5]]", "do not lie side by side"),
        ('cover = ["04-03"]', "did you mean 'covers'"),
        ('[bays]\naft = ["04-03"]', "'aft' is not a bay"),
        ('[bays]\n"02-10" = []\n06 = ["04-03"]', "bay 06 has other covers"),
        ('[bays]\n05 = []\n07 = ["04-03"]', "bays 05 and 07 have different covers"),
        ("last_bay = 2", "boxes in bay 6"),
        ("imo = 9000013", "the ships differ"),
        ("covers = [04-03]", "not TOML.*04-03|not TOML.*4-03"),
        ("# to do", "no figures"),
    ],
)
def test_a_bad_ship_file_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"ship: .*({cause})"):
        imported(tmp_path, PLAN.replace("PQRS:103", "9000001:146"), ship=content)


def test_the_example_can_be_used_and_is_never_overwritten(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "plan.edi", PLAN)
    assert main(["ship", "-o", "s.toml"]) == 0
    assert main(f"import plan.edi --port {HERE} --ship s.toml -o call.json".split()) == 0
    assert "4 for standing on a hatch cover" in capsys.readouterr().out
    assert main(["ship", "-o", "s.toml"]) == 2
    assert main(f"import plan.edi --port {HERE} --ship s.toml -o s.toml".split()) == 2


@pytest.mark.parametrize(
    ("hold", "deck", "lifted"),
    [
        (["0020102", "0020202"], ["0020382", "0020482"], ["02, rows 02 to 01"]),
        (["0020102", "0020202"], ["0020082"], ["02, rows 04 to 02", "02, rows 01 to 03"]),
        (["0030102", "0030202"], ["0010182"], ["03, rows 04 to 03"]),
    ],
)
def test_an_assumed_cover_ends_where_boxes_stay(tmp_path, hold, deck, lifted):
    staying = [through(hold[0][:3] + cell) for cell in ("0302", "0402")] + list(map(through, deck))
    call = imported(tmp_path, interchange(*map(stowed, hold), *staying))
    assert covers(call) == lifted and not restows(call)


def staf(*lids, sections=""):
    titles = "LID ID,STAF BAY,LEVEL,PORT ISO STACK,STBD ISO STACK,JOIN LID FWD,JOIN LID AFT"
    lines = ["*SHIP", "**CLASS,UNITS", "QPL,METRIC", sections, "*LID", f"**{titles}", *lids, "*END"]
    return "\r\n".join(lines).replace(",", "\t")


APART = ["F,05,A,01,05,-,-", "A,07,A,01,05,-,-"]
PAIRED = "*SECTION\n**STAF BAY,LEVEL,PAIRED BAY\n05,A,A\n07,A,F"
LEVELS = ["B1,05,B,04,00,-,-", "B2,05,B,01,03,-,-", "A1,05,A,06,00,-,-", "A2,05,A,01,05,-,-"]


@pytest.mark.parametrize(
    ("ship", "hold", "lifted", "restowed"),
    [
        (staf(*APART), "0060102", ["05, rows 01 to 05", "07, rows 01 to 05"], {"FORE", "AFT"}),
        (staf(*APART), "0050102", ["05, rows 01 to 05"], {"FORE"}),
        (staf("F,05,A,01,05,-,A", APART[1]), "0050102", ["05/07, rows 01 to 05"], {"FORE", "AFT"}),
        (staf(*APART, sections=PAIRED), "0060102", ["06, rows 01 to 05"], {"FORE", "AFT"}),
        (staf("F,05,A,01,05,%,%"), "0050102", ["05, rows 01 to 05"], {"FORE"}),
        (staf(*LEVELS), "0050102", ["05, rows 01 to 05"], {"FORE"}),
    ],
)
def test_a_staf_file_gives_the_covers(tmp_path, ship, hold, lifted, restowed):
    deck = {"0050582": "FORE", "0070382": "AFT", "0050282": "PORT"}
    plan = interchange(stowed(hold), *(through(cell, name) for cell, name in deck.items()))
    call = imported(tmp_path, plan, ship=ship)
    assert (covers(call), set(restows(call)), call.warnings) == (lifted, restowed, ())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (staf(), "lists no hatch covers"),
        (staf(*APART).removesuffix("*END"), "cut off"),
        (staf("F,05,A,01"), "line 7: the STAF lid has no STBD ISO STACK"),
        (staf("F,05,A,port,05"), "line 7: the STAF lid F needs a bay"),
        (staf("F,05,A,01,05,-,G"), "joined to G, which is in no bay next to it"),
    ],
)
def test_a_bad_staf_file_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, PLAN, ship=content)


def test_a_staf_file_among_the_plans_is_sent_to_its_option(tmp_path):
    with pytest.raises(InputError, match=r"STAF.*--ship"):
        imported(tmp_path, PLAN, staf(*APART))
