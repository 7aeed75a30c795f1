import csv
import io
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import ends, read, rows

import welcore
from welcore import DataError, read_samples


def column(*cells, **options):
    return read_samples({"x": list(cells)}, value="x", **options)["all"]


def test_limits_in_the_cells():
    estimate = welcore.npmle(read("x\n<0.5\n0.8\n<1\n1.5\n>2\n", value="x")["all"])
    assert estimate.masses == pytest.approx([0.3, 0.3, 0.2])
    assert estimate.tail_mass == pytest.approx(0.2)


def test_a_written_less_than_is_strict():
    assert welcore.npmle(column("<0.5", "0.5", "2")).masses == pytest.approx([1 / 3] * 3)
    inclusive = welcore.npmle(column("<=0.5", "0.5", "2"))
    assert (inclusive.atoms[0], inclusive.masses[0]) == pytest.approx((0.5, 2 / 3))


@pytest.mark.parametrize(
    ("cell", "left", "right", "right_open"),
    [
        ("< 0.5", -inf, 0.5, True),
        ("＜０．５", -inf, 0.5, True),
        ("≤0.5", -inf, 0.5, False),
        ("≦ 1e-3", -inf, 0.001, False),
        ("<−2", -inf, -2, True),
        (">120", 120, inf, False),
        ("≥5", 5, inf, False),
        ("12+", 12, inf, False),
        ("12-", -inf, 12, False),
        ("=4", 4, 4, False),
        ("(3, 7]", 3, 7, False),
        ("(3,7]", 3, 7, False),
        ("]3;7]", 3, 7, False),
        ("（3，7）", 3, 7, True),
        ("[3,7)", 3, 7, True),
        ("[5,5]", 5, 5, False),
        ("(3,5; 7,25]", 3.5, 7.25, False),
        ("(3,5, 7]", 3.5, 7, False),
        ("(-Inf,2]", -inf, 2, False),
        ("(3, Inf)", 3, inf, False),
        ("(1e+03,2e+03]", 1000, 2000, False),
        ("<0,5", -inf, 0.5, True),
        ("1,234.5", 1234.5, 1234.5, False),
        ("1.234,5", 1234.5, 1234.5, False),
        ("1\u00a0234,5", 1234.5, 1234.5, False),
        ("1'234", 1234, 1234, False),
        ("0,234", 0.234, 0.234, False),
    ],
)
def test_notation(cell, left, right, right_open):
    sample = column(cell)
    assert (ends(sample), sample.right_open.tolist()) == ([(left, right)], [right_open])


@pytest.mark.parametrize(
    "cell",
    [
        *("<", "<NA", "<<1", ">Inf", "Inf", "1e999", "1_000", "10³", "½", "0x10", "5 mg", "5%", "1,23,4", "12 34"),
        *("(7,3]", "(3,3)", "(1,5,7]", "(3)", "(0,5+]", "3-7", "ND", "<LOD", "1+1", "true"),
    ],
)
def test_an_unclear_cell_is_refused_with_its_place(cell):
    with pytest.raises(DataError, match=r"row 1 \(counting from 0\), column 'x'"):
        column("1.5", cell)


def test_at_least_includes_its_value():
    # ≥5 may be the 5 that was seen, and the likelihood p(p + q)q peaks at p = q. >5 must be the 9: p·q², at p = 1/3.
    assert welcore.npmle(column("5", ">=5", "9")).masses == pytest.approx([1 / 2, 1 / 2])
    assert welcore.npmle(column("5", ">5", "9")).masses == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize("cut", [5, 0, -5])
def test_below_and_at_least_do_not_overlap(cut):
    estimate = welcore.npmle(column(f"<{cut}", f">={cut}", f">={cut}", f"{cut}"))
    assert estimate.masses == pytest.approx([1 / 4, 3 / 4])
    assert estimate.atoms[1] == cut


def test_square_brackets_must_be_explained_where_it_matters():
    assert ends(column("[3, 7]", "4")) == [(3, 7), (4, 4)]
    with pytest.raises(DataError, match=r"brackets='literal'.*brackets='survival'"):
        column("[3, 7]", "3")
    assert welcore.npmle(column("[3, 7]", "3", brackets="literal")).masses.tolist() == [1]
    assert welcore.npmle(column("[3, 7]", "3", brackets="survival")).masses == pytest.approx([1 / 2, 1 / 2])


@pytest.mark.parametrize(
    ("table", "point", "comma"), [('id,x\na,"1,234"\nb,7\n', 1234, 1.234), ("id;x\na;1.234\nb;7\n", 1.234, 1234)]
)
def test_thousands_or_decimals_is_never_guessed(table, point, comma):
    with pytest.raises(DataError, match=r"line 2, column 'x'.*decimal='\.' or decimal=','"):
        read(table, value="x")
    assert rows(table, value="x", decimal=".")[0] == (point, point)
    assert rows(table, value="x", decimal=",")[0] == (comma, comma)


def test_any_used_column_settles_the_decimal_mark():
    assert rows("a;b\n1,234;2,5\n", left="a", right="b") == [(1.234, 2.5)]
    assert rows("a;b\n0,5;1.234\n", left="a", right="b") == [(0.5, 1234)]
    assert rows("a,b\n1.234,2.345\n", left="a", right="b") == [(1.234, 2.345)]


@pytest.mark.parametrize("cells", [("1,5", "2.5"), ("2.5", "1,5")])
def test_mixed_decimal_marks_are_refused(cells):
    with pytest.raises(DataError, match=r"row 1 .*decimal"):
        column(*cells)


PIECES = st.sampled_from([*'0159<>=≤≥+-−()[],;. e_"\n\0', "Inf", "NA", "999", "2020-01-31", "1/2/", "Jan", "12:00"])
TEXT = st.text() | st.lists(PIECES, max_size=8).map("".join)


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(derandomize=True, max_examples=1500, deadline=None)
@given(
    TEXT,
    st.sampled_from(
        [
            {"value": "x"},
            {"value": "x", "decimal": ","},
            {"value": "x", "origin": "2020-01-01"},
            {"left": "x", "right": "y"},
            {"time": "y", "status": "x"},
            {"value": "y", "count": "x"},
            {"value": "y", "group": "x"},
        ]
    ),
)
def test_any_text_gives_a_value_or_a_data_error(text, options):
    try:
        (sample,) = read_samples({"x": [text], "y": ["9"]}, **options).values()
    except DataError:
        return
    assert sample.left[0] <= sample.right[0]


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.sampled_from([b"", b"x\n", b"x,y\n", b"x y\n", b"\xff\xfe", b"PK\x03\x04"]), st.binary() | TEXT.map(str.encode)
)
def test_any_bytes_give_a_sample_or_a_data_error(start, rest):
    try:
        samples = read(start + rest, value="x")
    except DataError:
        return
    assert samples["all"].n >= 1


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5), st.sampled_from(".,"))
def test_written_numbers_come_back_exactly(values, mark):
    file = io.StringIO()
    csv.writer(file).writerows([["x", "y"], *([repr(value).replace(".", mark), ""] for value in [*values, 0.5])])
    np.testing.assert_array_equal(read(file.getvalue(), value="x")["all"].right[:-1], values)
