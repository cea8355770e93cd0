"""What a move list says of its boxes, in the headers and codes of terminal systems and lines."""

from pathlib import Path

import pytest

from instances.importers import import_call
from instances.importers.listings import StatedCargo
from instances.importers.notes import Notes
from instances.importers.size_types import build_of
from instances.importers.tables.movelists import read_move_lists
from tests.instances.importers.planner_files import HERE, imported, moves, number, restows, save

FILES = Path(__file__).parent / "files"


def cargo_of(titles, *rows):
    lines = (f"{number(at)};L;0060{at}82;{row}\n" for at, row in enumerate(rows))
    text, notes = f"Unit;Move;Cell;{titles}\n" + "".join(lines), Notes()
    [listing] = read_move_lists("list", text.encode(), ["B18"], notes)
    return [unit.cargo for unit in listing.units], notes.warnings


def figures(call):
    kinds = [kind for kind, *_ in moves(call)]
    cargoes = [box.cargo for box in call.instance.boxes if box.cargo]
    return {
        "discharges": kinds.count("discharge"),
        "loads": kinds.count("load"),
        "twins": sum(box.twin for box in call.instance.boxes),
        "heaviest": max((cargo.weight or 0 for cargo in cargoes), default=0),
        "reefers": sum(cargo.reefer for cargo in cargoes),
        "classes": [cargo.dangerous for cargo in cargoes if cargo.dangerous],
        "out_of_gauge": sum(cargo.out_of_gauge for cargo in cargoes),
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("net-weight", {"loads": 4, "twins": 1, "heaviest": 30_400}),
        ("zero-vgm", {"discharges": 2, "twins": 0, "heaviest": 30_400}),
        ("size-and-type", {"loads": 5, "twins": 1, "reefers": 1}),
        ("type-d2", {"discharges": 3, "twins": 1}),
        ("cargo-headers", {"loads": 2, "classes": ["1.4G"], "twins": 0}),
        ("temp-as-blocks", {"loads": 2, "reefers": 1}),
        ("hazardous-flag", {"discharges": 2, "classes": ["yes"], "twins": 0}),
        ("idle-reefer", {"discharges": 2, "reefers": 0}),
        ("n4-stow", {"discharges": 3, "heaviest": 3_940}),
        ("n4-transship", {"discharges": 3, "loads": 0}),
        ("summary-rows", {"loads": 2}),
        ("nor", {"reefers": 0}),
        ("haz01", {"classes": ["yes"], "reefers": 0, "out_of_gauge": 0}),
        ("heights", {"twins": 2}),
        ("ovh", {"loads": 2, "out_of_gauge": 1, "twins": 0}),
        ("tp-sz", {"loads": 4, "twins": 1}),
    ],
)
def test_lists_as_they_are_sent(tmp_path, name, expected):
    terminal = save(tmp_path / "terminal.toml", "[quay]\ntwin_lift = true")
    call = import_call(FILES / f"{name}.csv", port=HERE, terminal=terminal)
    assert {key: figures(call)[key] for key in expected} == expected
    assert not [warning for warning in call.warnings if "column" in warning]


def test_a_total_below_flags_does_not_make_classes_of_them(tmp_path):
    call = imported(tmp_path, (FILES / "haz01.csv").read_text() + "Total,,,,18000,2,0,0\n")
    assert figures(call)["classes"] == ["yes"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("title", "values", "expected"),
    [
        ("Size", ("20", "20"), {"twins": 1, "reefers": 2}),
        ("Temp", ("-18", ""), {"reefers": 1}),
        ("Temp", ("-18", "0"), {"reefers": 2}),
        ("Remarks,VGM", ("NOR,", ","), {"reefers": 1}),
    ],
)
def test_a_list_without_types_beside_high_reefers(tmp_path, order, title, values, expected):
    boxes = "".join(f"{number(bay)},L,{bay:03}0182,25R1\n" for bay in (1, 3))
    rows = "".join(f"{number(bay)},{value}\n" for bay, value in zip((1, 3), values, strict=True))
    files = [f"Container,Move,Cell,ISO\n{boxes}", f"Container,{title}\n{rows}"][::order]
    call = imported(tmp_path, *files, terminal="[quay]\ntwin_lift = true")
    assert {key: figures(call)[key] for key in expected} == expected


def test_m_is_for_empty(tmp_path):
    text = (FILES / "f-m.csv").read_text()
    call = imported(tmp_path, text, terminal='[yard]\nempty_blocks = ["B10"]')
    assert [box.block for box in call.instance.boxes] == ["B10", "B10"]


@pytest.mark.parametrize(
    ("plan", "name", "restow"),
    [
        ("restow-list", "restow-list", {"QZTU0000090": ("0060184", "0100182")}),
        ("posn-plan", "posn", {"QZTU0000021": ("0060284", "0100182")}),
    ],
)
def test_a_restow_list_beside_a_plan(plan, name, restow):
    call = import_call([FILES / f"{plan}.edi", FILES / f"{name}.csv"], port=HERE)
    assert (figures(call)["discharges"], restows(call)) == (2, restow)
    assert "no file gives a new cell" not in str(call.assumed + call.warnings)


@pytest.mark.parametrize(
    ("titles", "rows", "field", "expected"),
    [
        ("F/E", ["E", "F", ""], "empty", [True, False, None]),
        ("Empty", ["Y", "no", "1.0"], "empty", [True, False, True]),
        ("Full", ["Y", "N", "F"], "empty", [False, True, False]),
        ("Unit Frght Kind", ["FCL", "Empty", "MTY"], "empty", [False, True, True]),
        ("Status", ["FCL", "MT"], "empty", [False, True]),
        ("Status", ["Released", "Held"], "empty", [None, None]),
        ("Reefer", ["x", "N", "-18", "NOR", ""], "reefer", [True, False, True, False, None]),
        ("Temp (°C)", ["0", "-", "+4.5", "999"], "reefer", [True, None, True, None]),
        ("ISO;Set Temp", ["22G1;0", "22G1;-18"], "reefer", [None, True]),
        ("ISO;F/E;Temp", ["22R1;F;0", "22R1;E;0", "22R1;F;"], "reefer", [True, None, None]),
        ("Temp", ["-18", "0", "0"], "reefer", [True, None, None]),
        ("Min Temp;Max Temp", ["2;8", ";"], "reefer", [True, None]),
        ("NOR", ["Y", "N", "NOR"], "reefer", [False, None, False]),
        ("Gefahrgut;Classe IMO", ["Ja;", "Nein;", ";3"], "dangerous", [{"yes"}, set(), {"3"}]),
        ("Überhöhe", ["60", "0"], "out_of_gauge", [True, False]),
        ("Poids net;Poids brut", ["9000;11200"], "gross", [11_200]),
        ("Nettogewicht;Tara", ["9000;2200"], "weight", [11_200]),
        ("Weight in tons", ["11,2"], "gross", [11_200]),
        ("VGM;VGM Unit", ["10000;LBR"], "gross", [pytest.approx(4_536, abs=1)]),
        ("Size;Height", ["20;9.60E+00", "20;8.5"], "size_type", ["2096", "2086"]),
        ("Size;High Cube", ["20;Y", "20;N"], "size_type", ["20HC", "20"]),
        ("Type", ["20NOR", "20RF"], "reefer", [False, None]),
        ("Remarks", ["IMO 1.4", "heavy, DG", "non DG"], "dangerous", [{"1.4"}, {"yes"}, set()]),
        ("Cargo Type", ["OOG", "GEN"], "out_of_gauge", [True, None]),
        ("IMDG", ["03", "0"], "dangerous", [{"3"}, set()]),
        ("Weight;Net;Tare", ["9999;9000;2200", "9999;;"], "weight", [11_200, 9_999]),
        ("Weight;Max Gross;VGM Ref No", ["9000;30480;12345"], "gross", [9_000]),
        ("Weight (short tons)", ["10"], "gross", [pytest.approx(9_072, abs=1)]),
        ("WEIGHTLBS", ["10000"], "gross", [pytest.approx(4_536, abs=1)]),
        ("Reefer;Reqs Power", ["Y;N", "Y;"], "reefer", [False, True]),
        ("IMDG class", ["1.4S", "6,1", "3 / 8"], "dangerous", [{"1.4S"}, {"6.1"}, {"3", "8"}]),
        ("IMDG", ["1", ""], "dangerous", [{"1"}, set()]),
        ("IMDG", ["1", "0"], "dangerous", [{"yes"}, set()]),
        ("Hazardous", ["Y", "N", "UN1203"], "dangerous", [{"yes"}, set(), {"yes"}]),
        ("DG;Class;UN No", ["Y;3;1203", "N;;", ";;336"], "dangerous", [{"3"}, set(), {"yes"}]),
        ("IMO", ["9074729", "9074729"], "dangerous", [set(), set()]),
        ("OOG", ["Y", "no", "OH 30"], "out_of_gauge", [True, False, True]),
        ("Overheight (cm);OWL", ["25;0", "0;0", ";"], "out_of_gauge", [True, False, None]),
        ("Weight;VGM", ["9;11,2", "9000;0", "9000;Y"], "gross", [11_200, 9_000, 9_000]),
        ("Weight (net);Weight (gross)", ["9000;11200"], "gross", [11_200]),
        ("Weight (net);Tare", ["9000;2200"], "net", [9_000]),
        ("Weight", ["12,100.5", "12.100,5", "12 100,5"], "gross", [12_100.5] * 3),
        ("Weight;VGM", ["24,000.000;99999"], "gross", [24_000]),
        ("Net (kg)", ["80"], "net", [80]),
        ("Weight;UOM", ["10000;LB"], "gross", [pytest.approx(4_536, abs=1)]),
        ("GROSS_WT_LBS", ["10000"], "gross", [pytest.approx(4_536, abs=1)]),
        ("Size;Type;Height", ["40';RF;9'6\"", "20;DV;"], "size_type", ["40RF96", "20DV"]),
        ("Type;Height", ["20DV;2591", "20DV;2,90 m"], "size_type", ["20DV86", "20DV96"]),
        ("Size;Type;ISO", ["20;DV;22G1"], "size_type", ["22G1"]),
    ],
)
def test_columns_about_cargo(titles, rows, field, expected):
    cargoes, warnings = cargo_of(titles, *rows)
    assert ([getattr(cargo, field) for cargo in cargoes], warnings) == (expected, [])


@pytest.mark.parametrize(
    ("title", "value", "cargo", "words"),
    [
        ("Weight", "#REF!", StatedCargo(), "column 'Weight': errors"),
        ("Weight", "heavy", StatedCargo(), "no weights"),
        ("ISO", "XYZ", StatedCargo(), "types that are not known"),
        ("F/E", "half", StatedCargo(), "neither full nor empty"),
        ("OOG", "maybe", StatedCargo(out_of_gauge=True), "taken as yes"),
        ("Weight;VGM sent", "9000;11200", StatedCargo(gross=9_000), "'weight=VGM sent'"),
        ("ISO;Temp", "22R1;ask", StatedCargo(size_type="22R1", reefer=True), "taken as yes"),
        ("Booked wt", "9000", StatedCargo(), "--column 'weight=Booked wt'"),
    ],
)
def test_what_cannot_be_told_gets_a_warning(title, value, cargo, words):
    cargoes, [warning] = cargo_of(title, value)
    assert cargoes == [cargo]
    assert words in warning


@pytest.mark.parametrize(
    ("codes", "length", "height", "is_platform", "is_refrigerated"),
    [
        ("22G1 2210 22GP 20DV DC20 D20 20BX 20 D2 20TN 22H5 20NOR", "2", 102, False, False),
        ("45G1 L5G1 9500 40HC HC40 45HC D5 D7 40DV96", "4", 114, False, False),
        ("45R1 4532 40RH 40HR 40HCRF R5 45H1", "4", 114, False, True),
        ("22P1 2260 20FR FR20 F2 20FLAT", "2", 102, True, False),
        ("RFHC", "", 114, False, True),
        ("2999 20XY", "2", None, False, False),
        ("9999 XYZ", "", None, False, False),
    ],
)
def test_size_and_type_codes(codes, length, height, is_platform, is_refrigerated):
    for code in codes.split():
        assert build_of(code)[:4] == (length, height, is_platform, is_refrigerated), code
