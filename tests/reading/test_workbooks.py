import io
import re
import zipfile
from datetime import date, datetime, timedelta
from math import inf

import openpyxl
import pytest
from tables import by_group, read, rows

from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

ODS_SPACES = "table", "office", "text"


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


def test_a_sheet_that_cannot_be_searched_for_errors_brings_a_warning_about_its_blanks():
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


@pytest.mark.parametrize(("row", "column"), [(1_000_000, 16_000), (999_999, 100), (999_999, 26)])
def test_a_stray_far_cell_is_refused_before_it_exhausts_memory(row, column):
    data = workbook(lambda book: book["Data"].cell(row, column, "note"), Data=[["x"], [1]])
    with pytest.raises(DataError, match=f"spans {row:,} rows and {column:,} columns"):
        read(data, value="x")


def test_a_far_cell_that_has_only_a_format_does_no_harm():
    def edit(book):
        book["Data"].cell(999_999, 100).number_format = "0.00"

    assert rows(workbook(edit, Data=[["x"], [1]]), value="x") == [(1, 1)]


def rewritten(data, pattern, replacement):
    """The workbook as another program would write its sheet."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if "sheet1" in name:
                text, n_changes = re.subn(pattern, replacement, text)
                assert n_changes
            new.writestr(name, text)
    return file.getvalue()


@pytest.mark.parametrize(
    ("cell", "pattern", "replacement"),
    [
        ("#DIV/0!", r' r="[A-Z]*\d+"', ""),
        ("=A2+1", r"(</f>|<v ?/>|</v>)", r"\1\n  "),
        ("=A2+1", r"<v ?/>|<v></v>", "<v>0</v>"),
    ],
    ids=["no references", "indented", "0 for a result"],
)
def test_errors_and_uncalculated_formulas_as_other_programs_write_them(cell, pattern, replacement):
    data = rewritten(workbook(Data=[["a", "b"], [0, cell], [2, 3]]), pattern, replacement)
    with pytest.raises(DataError, match=r"line 2, column 'b': '#"):
        read(data, left="a", right="b")


def test_an_uncalculated_formula_is_no_label():
    with pytest.raises(DataError, match=r"line 3, column 'g'.*recalculate"):
        read(workbook(Data=[["g", "x"], ["a", 1], ["=A2", 2]]), group="g", value="x")


def test_saved_results_are_read():
    data = workbook(Data=[["x"], ["=0"], ["=7"]])
    assert rows(rewritten(data, r"<f>(\d)</f>(<v ?/>|<v></v>)", r"<f>\1</f><v>\1</v>"), value="x") == [(0, 0), (7, 7)]


def formatted(code, *values):
    def edit(book):
        for (cell,) in book["Data"].iter_rows(min_row=2):
            cell.number_format = code

    return workbook(edit, Data=[["x"], *([value] for value in values)])


@pytest.mark.parametrize(
    ("code", "value", "expected"),
    [
        ('"<"0.0', 0.25, (-inf, 0.25)),
        (r"\<\ General", 0.5, (-inf, 0.5)),
        ('0.0" U"', 0.5, (-inf, 0.5)),
        ('[Red]">"#,##0_)', 1200, (1200, inf)),
        ('0"+"', 12, (12, inf)),
        ('0.0;"<"0.0', -0.5, (-inf, 0.5)),
        ('0.0;"<"0.0', 0.5, (0.5, 0.5)),
        ('[<0.5]"<0.5";0.0', 0.1, (-inf, 0.5)),
        ('[<0.5]"<0.5";0.0', 0.7, (0.7, 0.7)),
        ('0.0;-0.0;"ND"', 0, (-inf, 9)),
        ('0.0" mg/l"', 0.25, (0.25, 0.25)),
        ("+0.0;-0.0", 0.25, (0.25, 0.25)),
        ("0.00E+00", 0.25, (0.25, 0.25)),
        ("[<1]0.00;0", 0.25, (0.25, 0.25)),
    ],
)
def test_a_sign_held_in_a_format(code, value, expected):
    assert rows(formatted(code, value), value="x", limit=9 if "ND" in code else None) == [expected]


@pytest.mark.parametrize("code", ["h:mm", "h:mm:ss", "[h]:mm", "hh:mm"])
def test_a_time_is_a_duration(code):
    assert rows(formatted(code, 0.25, 1.5), value="x", unit="hours") == [(6, 6), (36, 36)]


def opendocument(*content):
    """Each row is the XML of its cells, below the headings a and b."""
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ODS_SPACES)
    header = "".join(ods_cell('office:value-type="string"', name) for name in "ab")
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in (header, *content))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<doc {spaces}><table:table table:name="A">{table}</table:table></doc>')
    return file.getvalue()


def ods_cell(attributes, text=None):
    return f"<table:table-cell {attributes}>{'' if text is None else f'<text:p>{text}</text:p>'}</table:table-cell>"


def ods_number(value, attributes="", text=None):
    return ods_cell(f'office:value-type="float" office:value="{value}" {attributes}', text)


def test_an_opendocument_sheet_is_read_as_it_shows():
    merged = (
        ods_number(1) + ods_number(5, 'table:number-rows-spanned="2"'),
        ods_number(2) + "<table:covered-table-cell/>",
    )
    assert rows(opendocument(*merged, ods_number(3)), left="a", right="b") == [(1, 5), (2, 5), (3, inf)]
    signed = ods_number(0.5, 'table:number-columns-repeated="2"', "&lt;0,5"), ods_number(1) + ods_number(2, text="2 g")
    assert rows(opendocument(*signed), value="b") == [(-inf, 0.5), (2, 2)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (ods_cell('table:formula="of:=1/0" office:value-type="string" office:string-value=""', "#DIV/0!"), "#DIV/0!"),
        (ods_cell('table:formula="of:=1+1"'), "no saved value"),
        (
            ods_cell('table:number-columns-repeated="99"')
            + '</table:table-row><table:table-row table:number-rows-repeated="999999"/><table:table-row>'
            + ods_cell('table:number-columns-repeated="99"')
            + ods_number(1),
            "stray cells",
        ),
    ],
    ids=["error", "formula", "far cell"],
)
def test_faults_of_an_opendocument_sheet(cell, message):
    with pytest.raises(DataError, match=message):
        read(opendocument(ods_number(1) + cell), left="a", right="b")


def test_damaged_and_empty_workbooks():
    with pytest.raises(DataError, match="cannot be read as a workbook"):
        read(workbook(Data=[["x"], [1]])[:-100], value="x")
    with pytest.raises(DataError, match="empty"):
        read(workbook(Data=[]), value="x")
