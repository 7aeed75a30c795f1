import io
import zipfile
from datetime import date, datetime, timedelta
from math import inf

import openpyxl
import pytest
from tables import by_group, read, rows

from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    if edit:
        edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_numbers_and_text_mix_below_a_title():
    content = [[], [None, "Lead"], [None, "Arm", "Level"], [None, 1, 1.234], [], [None, "1", "<0,5"], [None, 0, "＞2"]]
    samples = read(workbook(Data=content), group="arm", value="level")
    assert by_group(samples) == [("0", [(2, inf)]), ("1", [(1.234, 1.234), (-inf, 0.5)])]


def test_dates_durations_and_truth_values():
    content = [["in", "out", "died", "stay"]]
    content += [[date(2024, 1, 1), datetime(2024, 1, 3, 12), True, timedelta(hours=60)]]
    content += [[date(2024, 1, 1), "2024-01-05", False, timedelta(hours=96)]]
    data = workbook(Data=content)
    assert rows(data, time="out", status="died", origin="in") == [(2.5, 2.5), (4, inf)]
    assert rows(data, time="stay", status="died", unit="hours") == [(60, 60), (96, inf)]
    with pytest.raises(DataError, match="origin="):
        read(data, time="out", status="died")


def test_the_sheet_is_the_only_one_with_the_columns_or_is_named():
    assert rows(workbook(Notes=[["see Data"]], Empty=[], Data=[["x"], [1]]), value="x") == [(1, 1)]
    data = workbook(First=[["x"], [1]], Second=[["x"], [2]])
    with pytest.raises(DataError, match=r"'First', 'Second'.*sheet="):
        read(data, value="x")
    assert rows(data, value="x", sheet="second") == [(2, 2)]
    with pytest.raises(DataError, match="no sheet 'Third'"):
        read(data, value="x", sheet="Third")


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("#N/A", "#N/A"), ("=A4*2", "no saved value")])
def test_an_error_or_an_uncomputed_formula_is_no_open_end(cell, shown):
    data = workbook(Data=[[], ["a", "b"], [1, 2], [3, cell]])
    with pytest.raises(DataError, match=f"sheet 'Data', line 4, column 'b': .*{shown}"):
        read(data, left="a", right="b")


def test_a_merged_cell_holds_for_all_that_it_covers():
    data = workbook(lambda book: book["Data"].merge_cells("B2:B3"), Data=[["a", "b"], [1, 9], [2, None]])
    assert rows(data, left="a", right="b") == [(1, 9), (2, 9)]


def test_an_opendocument_sheet_is_read_with_a_warning_about_its_blanks():
    def row(*cells):
        text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(text.format, cells))}</table:table-row>"

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{row("a", "b")}{row(1, 2)}{row(3)}</table:table>')
    with pytest.warns(WelcoreWarning, match="read as a blank"):
        assert rows(file.getvalue(), left="a", right="b") == [(1, 2), (3, inf)]


def test_a_stray_far_cell_does_not_exhaust_memory():
    data = workbook(lambda book: book["Data"].cell(1_000_000, 16_000, 1), Data=[["x"], [1]])
    with pytest.raises(DataError, match="above the limit"):
        read(data, value="x")


def test_damaged_and_empty_workbooks():
    with pytest.raises(DataError, match="cannot be read as a workbook"):
        read(workbook(Data=[["x"], [1]])[:-100], value="x")
    with pytest.raises(DataError, match="empty"):
        read(workbook(Data=[]), value="x")
