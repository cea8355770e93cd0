"""Fonts for names that matplotlib's own font cannot draw, such as Chinese ones."""

import logging
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_MOST_NAMES_IN_WARNING = 6


def fit_fonts(figures: Sequence[Figure]) -> bool:
    """Give every text the system's fonts that it needs, and return whether any text needs one.

    Letters that no font has are replaced by a code, so that names still differ, with one warning.
    """
    texts = [text for figure in figures for text in figure.findobj(Text)]
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    for family in font_manager.FontProperties().get_family():
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        letters -= _drawn_by(font_manager.get_font(path), letters)
    if not letters:
        return False
    families, missing = _system_families(letters)
    for text in texts:
        if letters.intersection(text.get_text()):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    if missing:
        _replace(missing, figures)
    return bool(families)


def _drawn_by(font: FT2Font, letters: set[str]) -> set[str]:
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _system_families(letters: set[str]) -> tuple[list[str], set[str]]:
    """Families that have these letters, made known to matplotlib, and the letters that none has."""
    fonts = [
        (_drawn_by(font, letters), font.style_name == "Regular", "Sans" in font.family_name, path)
        for path, font in _system_fonts()
    ]
    families, missing = [], set(letters)
    for drawn, *_, path in sorted(fonts, key=lambda font: (len(font[0]), *font[1:]), reverse=True):
        if missing & drawn:
            families.append(_register(path))
            missing -= drawn
    return families, missing


def _register(path: str) -> str:
    """Offer a font for bold text too, or matplotlib would complain. Returns its family."""
    family, known = FT2Font(path).family_name, font_manager.fontManager.ttflist
    for weight in (400, 700):
        entry = font_manager.FontEntry(fname=path, name=family, weight=weight, size="scalable")
        if entry not in known:
            known.insert(0, entry)
    return family


def _system_fonts() -> Iterator[tuple[str, FT2Font]]:
    """The fonts installed now, since matplotlib's list lacks any that came after its first run."""
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError):  # not a font that matplotlib can read
            font = FT2Font(path)
            # A "last resort" font has a box for every letter.
            if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
                yield path, font


def _replace(letters: set[str], figures: Sequence[Figure]) -> None:
    """Replace each run of these letters by its checksum, which is the same in every figure."""
    runs = re.compile(f"[{''.join(letters)}]+")
    codes: dict[str, str] = {}

    def code(run: re.Match[str]) -> str:
        return codes.setdefault(run[0], f"[{zlib.crc32(run[0].encode()) % 0x10000:04x}]")

    for figure in figures:
        for axis in figure.findobj(Axis):  # an axis writes its labels anew whenever it is drawn
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if any(map(runs.search, labels)):
                axis.set_ticks(axis.get_ticklocs(), [runs.sub(code, label) for label in labels])
        for text in figure.findobj(Text):
            text.set_text(runs.sub(code, text.get_text()))
    key = [f"{code} for {run}" for run, code in codes.items()]
    logging.getLogger(__name__).warning(
        "warning: no installed font has the letters of some names, so the figure shows %s%s. "
        "Install a font for them, such as one of Noto's.",
        ", ".join(key[:_MOST_NAMES_IN_WARNING]),
        " and so on" * (len(key) > _MOST_NAMES_IN_WARNING),
    )
