"""Names in a script that matplotlib's font lacks, with and without a font on the system."""

import re

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.text import Text
from msgspec.structs import replace

from bilevel.reports import figures, write_report
from tests.bilevel.reports.cases import call_named, worked_quay

NAMES = {"Heron": "海洋", "Plover": "长江", "Tern": "Tern 海"}


def chinese_ships():
    instance, schedule = worked_quay()
    vessels = tuple(replace(vessel, id=NAMES[vessel.id]) for vessel in instance.vessels)
    clusters = tuple(replace(c, vessel=NAMES[c.vessel]) for c in instance.clusters)
    return replace(instance, vessels=vessels, clusters=clusters), schedule


@pytest.fixture
def system_fonts(monkeypatch, tmp_path):
    """The paths of the installed fonts: at first only a damaged one."""
    (tmp_path / "damaged.ttf").write_text("no font")
    paths = [str(tmp_path / "damaged.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    return paths


def triangle_font(path, family, letters):
    """A font in which each of these letters is a triangle."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "triangle"], pen.glyph())
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "triangle"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_names_are_drawn_in_the_systems_fonts_that_have_their_letters(
    system_fonts, tmp_path, caplog
):
    for family, letters in {"Seas": "海洋", "Rivers": "长江"}.items():
        system_fonts.append(triangle_font(tmp_path / f"{family}.ttf", family, letters))
    figure = figures.crane_chart(*chinese_ships())
    families = {text.get_text(): text.get_fontfamily() for text in figure.findobj(Text)}
    assert "Seas" in families["海洋"] and "Rivers" in families["长江"]
    write_report(*chinese_ships(), tmp_path / "berth.svg", charts=["berth"])
    assert {"Seas", "Rivers"} <= set(
        re.findall(r'id="(\w+)-', (tmp_path / "berth.svg").read_text("utf-8"))
    )
    write_report(*call_named("海洋"), tmp_path / "all.pdf")  # a letter with no font would warn
    assert b"Seas" in (tmp_path / "all.pdf").read_bytes() and not caplog.messages


def test_without_a_font_names_still_differ_and_one_warning_explains_them(
    system_fonts, tmp_path, caplog
):
    figure = figures.crane_chart(*chinese_ships())
    figures.save_figure(figure, tmp_path / "berth.png")
    (warning,) = caplog.messages
    codes = {name: code for code, name in re.findall(r"(\[\w{4}\]) for (\w+)", warning)}
    assert set(codes) == {"海洋", "长江", "海"} and len(set(codes.values())) == 3
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert texts >= {codes["海洋"], codes["长江"], f"Tern {codes['海']}"}


def test_without_a_font_a_pdf_of_many_pages_warns_once(system_fonts, tmp_path, caplog):
    write_report(*call_named("海洋"), tmp_path / "all.pdf")
    assert len(caplog.messages) == 1 and "no installed font" in caplog.text
