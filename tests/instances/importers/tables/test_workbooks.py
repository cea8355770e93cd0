"""Workbooks of every kind mean the same, and no sheet of them is lost."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from instances import InputError
from instances.importers import import_call
from tests.instances.importers.planner_files import imported, moves, number, save, warned

FILES = Path(__file__).parent / "files"
A, B = number(1), number(2)
HEADER = ["Container", "Move", "Cell", "Block"]
D_AND_L = [("discharge", "0020182"), ("load", "0060182")]


def kinds_and_cells(call):
    return sorted(move[:2] for move in moves(call))


def ods(path, *rows):
    """A sheet of the header and these rows, each a pair of its attributes and its last cell."""

    def cells(*texts):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return "".join(map(cell.format, texts))

    body = f"<table:table-row>{cells(*HEADER)}</table:table-row>" + "".join(
        f"<table:table-row {stated}>{cells(number(at), 'D', f'0020{at}82')}{last}</table:table-row>"
        for at, (stated, last) in enumerate(rows, 1)
    )
    with zipfile.ZipFile(FILES / "merged.ods") as model, zipfile.ZipFile(path, "w") as archive:
        for name in model.namelist():
            content = model.read(name).decode()
            if name == "content.xml":
                start, end = content.index("<table:table-row>"), content.index("</table:table>")
                content = content[:start] + body + content[end:]
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("name", ["strict.xlsx", "empty-fill.xlsx", "web-table.xls"])
def test_what_other_programs_save_is_read(name):
    call = import_call(FILES / name)
    assert (kinds_and_cells(call), call.warnings) == (D_AND_L, ())


def test_a_sheet_whose_part_is_named_in_another_case_is_read():
    call = import_call(FILES / "lost-sheet.xlsx")
    assert [kind for kind, _ in kinds_and_cells(call)] == ["discharge", "discharge", "load"]


def test_a_sheet_that_is_missing_is_named(tmp_path):
    with zipfile.ZipFile(FILES / "lost-sheet.xlsx") as whole:
        parts = {name: whole.read(name) for name in whole.namelist() if "Sheet2" not in name}
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match="sheet Load: it is missing"):
        import_call(tmp_path / "a.xlsx")


def test_hidden_rows_get_a_warning(tmp_path):
    filtered = ods(tmp_path / "a.ods", ("", ""), ('table:visibility="filter"', ""))
    for path in (FILES / "hidden-row.xls", filtered):
        call = import_call(path)
        assert len(moves(call)) == 2
        assert warned(call, "hidden rows", "row 3")


def test_an_error_is_refused_with_its_cell(tmp_path):
    error = (
        '<table:table-cell table:formula="of:=NA()" office:value-type="string" '
        'office:string-value=""><text:p>#N/A</text:p></table:table-cell>'
    )
    cells = {
        FILES / "error-cell.xls": "F2",
        ods(tmp_path / "a.ods", ("", error)): "D2",
        save(tmp_path / "a.xlsx", {"Moves": [HEADER, [A, "D", 20182, "#N/A"]]}): "D2",
    }
    for path, cell in cells.items():
        with pytest.raises(
            InputError, match=f"row 2: cell {cell}, in column 'Block', holds '#N/A'"
        ):
            import_call(path)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    page = (
        "<html><table><tr><th>Block<th>Container<th>Move<th>Cell"
        f"<tr><td rowspan=2>B19<td>{A}<td>D<td>0020182<tr><td>{B}<td>D<td>0020282</table>"
    )
    for call in (import_call(FILES / "merged.ods"), imported(tmp_path, page)):
        assert [box.block for box in call.instance.boxes] == ["B19", "B19"]


@pytest.mark.parametrize(
    ("opening", "row", "cell", "closing"),
    [
        (
            '<?xml version="1.0"?><Workbook><Worksheet ss:Name="Moves"><Table><Column/>',
            "<Row>{}</Row>",
            '<Cell><Data ss:Type="String">{}</Data></Cell>',
            "</Table></Worksheet></Workbook>",
        ),
        (
            "<query-response><data-table>",
            "<row>{}</row>",
            "<field>{}</field>",
            "</data-table></query-response>",
        ),
    ],
)
def test_tables_in_xml(tmp_path, opening, row, cell, closing):
    rows = [HEADER[:3], [A, "D", "0020182"], [B, "L", "0060182"]]
    text = opening + "".join(row.format("".join(map(cell.format, cells))) for cells in rows)
    assert kinds_and_cells(imported(tmp_path, text + closing)) == D_AND_L
    with pytest.raises(InputError, match="cut off"):
        imported(tmp_path, text)


def test_a_stray_value_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="reach to XFD1000000"):
        import_call(tmp_path / "a.xlsx")


def test_a_hidden_sheet_of_excel_2003_xml_is_skipped():
    call = import_call(FILES / "hidden-2003.xml")
    assert kinds_and_cells(call) == D_AND_L[:1]
    assert warned(call, "hidden sheets", "Last voyage")


def test_a_table_within_a_page_layout(tmp_path):
    page = (
        "<html><style>td {}</style><table><tr><td>Menu<td><table>"
        "<tr><th>Container<br>No.<th>Move<th>Cell<script>x</script>"
        f"<tr><td><font><b>{A}<td>D&nbsp;<!-- L --><td>0020182"
        f"<tr style='display: none'><td>{B}<td>L<td>0060182</table></table>"
    )
    call = imported(tmp_path, page)
    assert kinds_and_cells(call) == D_AND_L
    assert warned(call, "hidden rows", "row 3")
