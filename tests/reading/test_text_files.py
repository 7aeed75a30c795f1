import bz2
import csv
import gzip
import io
import lzma
from math import inf

import numpy as np
import pytest
from tables import by_group, read, rows

from welcore import DataError, WelcoreWarning, read_samples
from welcore._reading import table
from welcore._reading.table import MAX_BYTES

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

CLEAN = "study_arm,left,right\ncontrol,1.5,3\ntreated,4,\ncontrol,,2\n"
COLUMNS = {"group": "study_arm", "left": "left", "right": "right"}
HEADER, BODY = CLEAN.split("\n", 1)

AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in a title": f"Étude n° 2\n{CLEAN}".encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"'),
    "bars": CLEAN.replace(",", "|"),
    "declared delimiter": "sep=!\n" + CLEAN.replace(",", "!"),
    "spaces": CLEAN.replace(",", " , "),
    "other headings": f" Study Arm,LEFT ,Ｒight\n{BODY}",
    "wrapped heading": f'"study\narm",left,right\n{BODY}',
    "title": f'Trial 7; left, right\n"Exported" today,,\n\n{CLEAN}',
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "closing delimiters": CLEAN.replace("\n", ",\n"),
    "closing delimiters in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "write.csv": '"","study_arm","left","right"\n"1","control",1.5,3\n"2","treated",4,NA\n"3","control",NA,2\n',
    "write.table": '"study_arm" "left" "right"\n"1" "control" 1.5 3\n"2" "treated" 4 NA\n"3" "control" NA 2\n',
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "a long preamble": '# study_arm,left,right: the "ends\n' * 2500 + CLEAN,
    "a long title": "A note\n" * 250 + CLEAN,
    "a header that starts with #": "# note\n" * 2500 + f"#{CLEAN}",
    "widths below the header": f"#\n{HEADER}\n10s,5n,5n\n{BODY}".replace(",", "\t"),
    "aligned": "study_arm  left right \n  control  1.5  3\n  treated  4    NA \n  control  NA   2\n",
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_a_file_as_saved_equals_the_clean_one(name):
    assert by_group(read(AS_SAVED[name], **COLUMNS)) == [("control", [(1.5, 3), (-inf, 2)]), ("treated", [(4, inf)])]


@pytest.mark.parametrize(
    ("encoding", "heading", "label"),
    [
        ("cp1252", "group", "témoin"),
        ("cp1251", "группа", "контроль"),
        ("cp1251", "group", "контрольная группа"),
        ("gbk", "组别", "对照"),
        ("cp932", "群", "対照"),
    ],
)
def test_a_guessed_code_page_is_named_when_it_shapes_a_label(encoding, heading, label):
    data = f"{heading},x\n{label},1\n".encode(encoding)
    with pytest.warns(WelcoreWarning, match="encoding="):
        assert list(read(data, group=heading, value="x")) == [label]
    assert list(read(data, group=heading, value="x", encoding=encoding)) == [label]


def test_a_title_may_repeat_the_name_of_a_column():
    assert rows("Lead\nid;lead\n7;1,5\n", value="lead") == [(1.5, 1.5)]


def test_in_a_file_of_one_column_commas_belong_to_the_cells():
    assert rows("Lead level\n1,5\n(3,7]\n", value="lead level") == [(1.5, 1.5), (3, 7)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("left", "lefd"), "no column 'left': did you mean 'lefd'"),
        ("Title\n" + CLEAN.replace("right", "Right (days)"), r"did you mean 'Right \(days\)'"),
        (BODY, "no column 'study_arm'"),
        ("study_arm,left,right,left\na,1,2,3\n", "columns 2 and 4"),
        (CLEAN + "treated,4\n", "line 5 has 2 cells, but the header has 3"),
        (CLEAN + "treated,4,5,\n", "line 5 has 4 cells"),
        (f"{HEADER}\ntreated,4,5,\n{BODY}", "line 2 has 4 cells"),
        (f"{HEADER}\na,1,5,2,5\n", "line 2 has 5 cells.*quotation marks"),
        (CLEAN + '"treated,4,5\ncontrol,1,2\n', "line 5 .*quotation marks"),
        (CLEAN + "Total,5.5,15\n", "line 5.*totals"),
        (CLEAN + CLEAN, "line 5, column 'left': 'left' is not a number"),
        (gzip.compress(CLEAN.encode())[:-9], "compressed.*cut short"),
        (np.random.default_rng(0).bytes(2000), "neither text nor a workbook"),
        (CLEAN.encode("utf-16")[:-1], "line 4 is not valid utf-16"),
    ],
    ids=range(16),
)
def test_a_broken_file_is_refused_with_the_cause(data, message):
    with pytest.raises(DataError, match=message):
        read(data, **COLUMNS)


def test_rows_that_stop_short_of_unused_columns_are_read_with_a_warning():
    with pytest.warns(WelcoreWarning, match="fewer cells than the header, first on line 3"):
        assert rows("x,note\n1,odd\n2\n", value="x") == [(1, 1), (2, 2)]


def test_lines_are_counted_through_a_preamble():
    with pytest.raises(DataError, match="line 253, column 'x'"):
        read("# note\r\n" * 250 + "x,y\r\n1,2\r\no,2\r\n", value="x")


def test_intervals_that_r_wrote_without_quotation_marks():
    assert rows('"","y","z"\n"1",[ 8, 10],a\n"2", 5+,b\n"3",(1,2.5],c\n', value="y") == [(8, 10), (5, inf), (1, 2.5)]


@pytest.mark.parametrize("delimiter", "\t,")
@pytest.mark.parametrize("notes", ['a""b', '"a"b', 'a"""', 'ab"c'])
@pytest.mark.parametrize("form", ["{x} {note} z", "{x} z {note}", "{note} {x} z"])
def test_ditto_marks_swallow_no_row(form, notes, delimiter):
    lines = [form.format(x=x, note=note) for x, note in zip("x1234", "n" + notes, strict=True)]
    assert rows("\n".join(lines).replace(" ", delimiter), value="x") == [(1, 1), (2, 2), (3, 3), (4, 4)]


def test_other_stray_quotation_marks_are_reported():
    with pytest.raises(DataError, match="lines 2 to 3 look like rows"):
        read('x\tn\n1\t"\n2\t"\n3\t5" pipe\n', value="x")
    with pytest.warns(WelcoreWarning, match="lines 2 to 3 look like rows"):
        read('x\tn\n1\t"so\n2\tforth"\n', value="x")
    assert rows('x,n\n1,"\nsee, above,\n"\n2,","\n3,"a,\nb"\n', value="x") == [(1, 1), (2, 2), (3, 3)]


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_cell_is_read_and_the_programs_own_limit_stays(quote):
    limit = csv.field_size_limit()
    assert rows(f"x,note\n1,{quote}{'a' * 140_000}{quote}\n2,b\n", value="x") == [(1, 1), (2, 2)]
    assert csv.field_size_limit() == limit < 140_000


def test_a_message_escapes_control_characters():
    with pytest.raises(DataError) as caught:
        read("x\n1\n2\n\x1b[2J\n", value="x")
    assert str(caught.value).isprintable()


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "data.xls"  # exports often give text this name
    path.write_text(CLEAN)
    expected = by_group(read(CLEAN, **COLUMNS))
    for source in path, str(path), io.StringIO(CLEAN):
        assert by_group(read_samples(source, **COLUMNS)) == expected
    for source, message in (tmp_path / "absent.csv", "cannot read"), (tmp_path, "cannot read"), (7, "must be a path"):
        with pytest.raises(DataError, match=message):
            read_samples(source, **COLUMNS)


@pytest.mark.parametrize("options", [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": "::"}])
def test_bad_options_for_text(options):
    with pytest.raises(DataError, match=next(iter(options))):
        read(CLEAN, **COLUMNS, **options)


def test_size_limits(tmp_path, monkeypatch):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(DataError, match="larger than the limit"):
        read_samples(path, **COLUMNS)
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(DataError, match="3 rows, above the limit of 2"):
        read(CLEAN, **COLUMNS)
