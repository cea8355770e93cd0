"""Tables in HTML and XML, which terminal systems often hand out under the name of a workbook.

They are a web page's tables, the sheets of Excel 2003 XML, and the answer to a query of Navis N4.
lxml parses them. `pandas.read_html` would read only the first kind, and not tell its hidden rows.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from instances.errors import InputError
from instances.importers.tables.workbooks import MAX_ROWS, Marks, MergedCell, Worksheet, cell_text

_TABLES = ("table", "data-table")
_ROWS = ("tr", "row", "columns")
_CELLS = ("td", "th", "cell", "field", "column")
_UNSEEN = ("script", "style", "comment")
_TAGS = {*_TABLES, *_ROWS, *_CELLS, *_UNSEEN, "worksheet", "visible", "data", "br"}
_TABLE_TAG = re.compile(r"(?i)<(/?)(?:\w+:)?(?:data-)?table(?:\s[^<>]*)?(?<!/)>")
_MAX_COLUMNS = 1_000


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<[?!\w]", text))


def read_markup(name: str, text: str) -> list[Worksheet]:
    """Each table that holds anything, as a sheet. Raises InputError."""
    from lxml import etree

    is_page = re.search(r"(?i)<t[dh][\s>]", text)
    parser = (etree.HTMLParser if is_page else etree.XMLParser)(encoding="utf-8", recover=True)
    root = etree.fromstring(text.strip().encode(), parser)
    is_open = _TABLE_TAG.findall(text)[-1:] == [""]
    if is_open or parser.error_log.filter_from_fatals():
        raise InputError(f"{name}: this web page or XML document is damaged or cut off")
    if root is None:
        return []
    for element in root.iter(etree.Element):
        element.tag = _local(element.tag) if _local(element.tag) in _TAGS else "span"
    etree.strip_elements(root, *_UNSEEN, with_tail=False)
    sheets = [_sheet(name, str(at), table) for at, table in enumerate(root.iter(*_TABLES), 1)]
    return [sheet for sheet in sheets if sheet.rows]


def _sheet(name: str, title: str, table: Any) -> Worksheet:
    cells: dict[int, list[str]] = {}
    marks, number = Marks(), 0
    taken_until: dict[int, int] = {}  # the last row of the merged cell that takes up a column
    for row in _within(table, _ROWS):
        number = max(_count(row, "index", MAX_ROWS), number + 1)
        if len(cells) > MAX_ROWS:
            raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
        style = _stated(row, "style").replace(" ", "").lower()
        if _stated(row, "hidden", "0") != "0" or "display:none" in style:
            marks.hidden_rows.append(range(number, number + 1))
        texts = cells[number] = []
        for cell in _within(row, _CELLS):
            column = max(len(texts), _count(cell, "index", _MAX_COLUMNS) - 1)
            while taken_until.get(column, 0) >= number:
                column += 1
            if column > _MAX_COLUMNS:
                break
            across = _span(cell, "colspan", "mergeacross", _MAX_COLUMNS)
            if (bottom := number + _span(cell, "rowspan", "mergedown", MAX_ROWS) - 1) > number:
                marks.merged.append(MergedCell(number, bottom, column))
                taken_until |= dict.fromkeys(range(column, column + across), bottom)
            texts += [""] * (column - len(texts)) + [_text(cell)] + [""] * (across - 1)
    is_hidden = False
    for sheet in table.iterancestors("worksheet"):
        title = _stated(sheet, "name", title)
        is_hidden = "Hidden" in sheet.findtext(".//visible", "")
    return Worksheet.of(title, is_hidden, cells, marks)


def _within(parent: Any, tags: tuple[str, ...]) -> Iterator[Any]:
    """The elements with these tags, but for those of a table within."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _TABLES:
            yield from _within(child, tags)


def _text(cell: Any) -> str:
    if cell.find(".//table") is not None:
        return ""
    for line_break in cell.iter("br"):
        line_break.text = " "
    text = " ".join(cell.xpath("string()").split())
    if any(_stated(data, "type") == "DateTime" for data in cell.iter("data")):
        with suppress(ValueError):
            return cell_text(datetime.fromisoformat(text))
    return cell_text(text)


def _span(cell: Any, in_html: str, in_excel: str, most: int) -> int:
    """The rows or columns that a cell takes up. Excel counts only those beyond the first."""
    return max(_count(cell, in_html, most), _count(cell, in_excel, most) + 1)


def _count(element: Any, name: str, most: int) -> int:
    digits = _stated(element, name).strip()
    return min(int(digits[:9]), most) if digits.isdecimal() else 0


def _stated(element: Any, name: str, default: str = "") -> str:
    return next((value for key, value in element.items() if _local(key) == name), default)


def _local(name: str) -> str:
    """The name of an element or an attribute, without its namespace and its case."""
    return re.split("[:}]", name)[-1].lower()
