"""What a sheet shows besides its values, which python-calamine does not tell.

These are its hidden rows, its merged cells, and the errors and the formulas without a result that
calamine gives as blanks.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")
_MOST_REPEATS = 2**20  # the rows of a sheet


class MergedCell(NamedTuple):
    """The row numbers that a merged cell spans, and the index of its first column."""

    top: int
    bottom: int
    column: int


@dataclass
class Marks:
    """Rows are numbered from 1 and columns from 0. `corner` is the last of each with a value."""

    hidden_rows: list[range] = field(default_factory=list)
    merged: list[MergedCell] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    corner: tuple[int, int] = (0, 0)

    def reach(self, row: int, column: int) -> None:
        self.corner = max(self.corner[0], row), max(self.corner[1], column)


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet calls it, such as F2."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """The marks of each sheet, by its title. Programs differ in the case of the parts' names."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    marks = {}
    for sheet in ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iter():
        if _tag(sheet) == "sheet" and (target := targets.get(_attributes(sheet).get("id"))):
            part = parts.get(posixpath.normpath(unquote(target)).lstrip("/").lower())
            if part:
                marks[sheet.attrib["name"]] = _xlsx_sheet(archive, part)
    return marks


def _xlsx_sheet(archive: zipfile.ZipFile, part: str) -> Marks:
    marks, number = Marks(), 0
    for _, element in ElementTree.iterparse(archive.open(part)):
        if (tag := _tag(element)) == "row":
            number = int(float(element.get("r", number + 1)))
            if element.get("hidden") in ("1", "true") or float(element.get("ht", 1)) == 0:
                marks.hidden_rows.append(range(number, number + 1))
            _xlsx_row(element, number, marks)
            element.clear()
        elif tag == "mergeCell":
            corners = [_place(name) for name in element.attrib["ref"].split(":")]
            marks.merged.append(MergedCell(corners[0][0], corners[-1][0], corners[0][1]))
    return marks


def _xlsx_row(row: Element, number: int, marks: Marks) -> None:
    column = -1
    for cell in row:
        column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        if not (parts := {_tag(part): part.text for part in cell}):
            continue
        marks.reach(number, column)
        if cell.get("t") == "e":
            marks.errors[number, column] = parts.get("v") or "#N/A"
        elif "f" in parts and not parts.get("v") and cell.get("t", "n") == "n":
            marks.errors[number, column] = f"={parts['f'] or 'FORMULA'}"


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """As `xlsx_marks`. Rows may be folded away in a group, as well as hidden or filtered."""
    sheets, marks, number, folded = {}, Marks(), 1, []
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        tag = _tag(element)
        if tag == "table" and event == "start":
            marks, number = Marks(), 1
            sheets[_attributes(element).get("name", "")] = marks
        elif tag == "table-row-group" and event == "start":
            folded.append(_attributes(element).get("display") == "false")
        elif tag == "table-row-group":
            folded.pop()
        elif tag == "table-row" and event == "end":
            stated = _attributes(element)
            rows = range(number, number + int(stated.get("number-rows-repeated", 1)))
            if any(folded) or stated.get("visibility", "visible") != "visible":
                marks.hidden_rows.append(rows)
            _ods_row(element, rows, marks)
            number = rows.stop
            element.clear()
    return sheets


def _ods_row(row: Element, rows: range, marks: Marks) -> None:
    column = 0
    for cell in row:
        stated, text = _attributes(cell), "".join(cell.itertext()).strip()
        columns = range(column, column + int(stated.get("number-columns-repeated", 1)))
        column = columns.stop
        if text or "value-type" in stated or "formula" in stated:
            marks.reach(rows[-1], columns[-1])
        if len(rows) * len(columns) > _MOST_REPEATS:
            continue
        if (span := int(stated.get("number-rows-spanned", 1))) > 1:
            marks.merged += [MergedCell(rows[0], rows[0] + span - 1, at) for at in columns]
        error = ""
        if "error" in cell.attrib.values() or ("formula" in stated and text[:1] == "#"):
            error = text if text.startswith("#") else "#VALUE!"
        elif "formula" in stated and "value-type" not in stated and not len(cell):
            error = f"={stated['formula'].partition('=')[2]}"
        if error:
            marks.errors |= {(number, at): error for number in rows for at in columns}


def xls_marks(content: bytes) -> dict[str, Marks]:
    """As `xlsx_marks`, for the binary workbooks of Excel 97 to 2003."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    return {
        sheet.name: Marks(
            hidden_rows=[
                range(row + 1, row + 2) for row, about in sheet.rowinfo_map.items() if about.hidden
            ],
            merged=[MergedCell(top + 1, end, left) for top, end, left, _ in sheet.merged_cells],
            errors={
                (row + 1, column): xlrd.error_text_from_code.get(cell.value, "#N/A")
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.ctype == xlrd.XL_CELL_ERROR
            },
        )
        for sheet in book.sheets()
    }


def _tag(element: Element) -> str:
    """An element's name without its namespace, which Strict Open XML changes."""
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _place(reference: str) -> tuple[int, int]:
    """The row number and the column index of a cell such as F2."""
    if not (found := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(reference)
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]), column - 1
