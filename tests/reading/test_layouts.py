from math import inf
from pathlib import Path

import numpy as np
import pytest
from tables import by_group, ends, read, rows

import welcore
from welcore import DataError, WelcoreWarning
from welcore._reading.examples import EXAMPLES, load_example

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

ENDS = {"left": "left", "right": "right"}
STATUS = {"time": "time", "status": "status"}


def test_blank_ends_are_open():
    sample = read("left,right\n,2\n1,3\n4,\n", **ENDS)["all"]
    estimate = welcore.npmle(sample)
    assert sample.n == 3
    assert (estimate.lower.tolist(), estimate.atoms.tolist()) == ([1], [2])
    assert (estimate.masses[0], estimate.tail_mass) == pytest.approx((2 / 3, 1 / 3))


@pytest.mark.parametrize("word", ["NA", "n/a", "NaN", "Inf", "infinity", "∞", " ", "."])
def test_words_for_an_open_end(word):
    assert rows(f"left,right\n{word},2\n4,{word}\n", **ENDS) == [(-inf, 2), (4, inf)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("c,5,3", r"line 3, column 'left': '5' is above the row's 'right'"),
        ("c,,", r"line 3, column 'left'.* and so is the row's 'right'.*drop_missing"),
        ("c,NA,NA", "drop_missing"),
        ("c,Inf,Inf", "line 3, column 'left'"),
        ("c,1,-Inf", "line 3, column 'right'"),
        ("c,1,#N/A", "line 3, column 'right': '#N/A' is not a number"),
        ("c,about 1.5,2", "is not a number"),
        ("c,<1,2", "value="),
        ("c,2020-01-31,", "is a date.*origin="),
    ],
)
def test_bad_ends(row, message):
    with pytest.raises(DataError, match=message):
        read(f"id,left,right\nb,1,2\n{row}\n", **ENDS)


@pytest.mark.parametrize("codes", ["1 0", "1.0 0.0", "TRUE FALSE", "Yes no", "y N", "dead Alive", "１ ０"])
def test_the_usual_status_needs_no_coding(codes):
    event, censored = codes.split()
    assert rows(f"time,status\n2,{event}\n3,{censored}\n", **STATUS) == [(2, 2), (3, inf)]


@pytest.mark.parametrize(
    ("coding", "codes", "expected"),
    [
        ("censored", "10", [(5, inf), (6, 6)]),
        ("left", "10", [(5, 5), (-inf, 6)]),
        ("nondetect", "10", [(-inf, 5), (6, 6)]),
        ("current-status", "10", [(-inf, 5), (6, inf)]),
        ("doubly", "123", [(5, 5), (6, inf), (-inf, 7)]),
    ],
)
def test_named_codings(coding, codes, expected):
    table = "time,status\n" + "".join(f"{time},{code}\n" for time, code in enumerate(codes, 5))
    assert rows(table, coding=coding, **STATUS) == expected


def test_status_of_one_and_two_is_refused_until_named():
    table = "time,status\n2,2\n3,1\n5,2\n"
    with pytest.raises(DataError, match=r"ambiguous.*coding='r'.*coding='doubly'"):
        read(table, **STATUS)
    assert welcore.npmle(read(table, coding="R", **STATUS)["all"]).sf(3) == pytest.approx(2 / 3)


@pytest.mark.parametrize("name", ["censored", "CNSR", "Detected", "alive", "below_LOD"])
def test_a_heading_that_may_reverse_the_codes_needs_a_coding(name):
    with pytest.raises(DataError, match=r"coding='right'.*coding='censored'"):
        read(f"time,{name}\n2,1\n3,0\n", time="time", status=name)


def test_a_status_of_all_ones_is_read_as_events_with_a_warning():
    with pytest.warns(WelcoreWarning, match="1 throughout"):
        assert rows("time,status\n2,1\n3,1\n", **STATUS) == [(2, 2), (3, 3)]


@pytest.mark.parametrize("coding", [None, "right"])
def test_a_stray_code_is_named_with_its_line(coding):
    with pytest.raises(DataError, match="line 4, column 'status': '9'"):
        read("time,status\n2,1\n3,0\n4,9\n", coding=coding, **STATUS)


def test_counts_are_subjects():
    sample = read("x,n\n1,30\n2,0\n3,5.0\n", value="x", count="n")["all"]
    assert (sample.counts.tolist(), sample.n) == ([30, 0, 5], 35)


@pytest.mark.parametrize(("cell", "message"), [("-1", "whole"), ("1.5", "whole"), ("1e15", "limit"), ("Inf", "limit")])
def test_bad_counts(cell, message):
    with pytest.raises(DataError, match=f"line 3, column 'n'.*{message}"):
        read(f"x,n\n1,3\n2,{cell}\n", value="x", count="n")


def test_a_column_of_counts_is_not_ignored_in_silence():
    with pytest.warns(WelcoreWarning, match="count='Count'"):
        assert read("x,Count\n1,30\n2,1\n", value="x")["all"].n == 2
    assert read("x,Count\n1,1\n2,1\n", value="x")["all"].n == 2


def test_extra_columns_reach_the_sample():
    table = "x,in,site\n5,1,north\n6,2.5,south\n"
    sample = read(table, value="x", scheme="mine", extra={"entry": "in", "site": "site"})["all"]
    assert sample.scheme == "mine"
    assert (sample.extra["entry"].tolist(), sample.extra["site"].tolist()) == ([1, 2.5], ["north", "south"])
    with pytest.raises(DataError, match="line 3, column 'in': 'two'"):
        read(table.replace("2.5", "two"), value="x", scheme="mine", extra={"entry": "in"})


def test_later_errors_name_the_line_of_the_file():
    table = 'A title\n\ng,x,note\na,1,"two\nlines"\n\nb,2,\na,>3,\n'
    assert read(table, group="g", value="x")["a"].describe_row(1) == "line 8"
    with pytest.raises(DataError, match="group 'a': scheme: line 8 "):
        read(table, group="g", value="x", scheme="complete")


def test_missing_values_are_dropped_only_when_asked_and_then_counted():
    table = "g,time,status\na,1,1\na,,1\n,3,0\nb,4,NA\nb,5,0\n"
    with pytest.raises(DataError, match=r"line 3, column 'time'.*3 rows.*drop_missing=True"):
        read(table, group="g", **STATUS)
    with pytest.warns(WelcoreWarning, match="left out 3 rows"):
        samples = read(table, group="g", drop_missing=True, **STATUS)
    assert samples.dropped == 3
    assert [ends(sample) for sample in samples.values()] == [[(1, 1)], [(5, inf)]]


def test_dropping_cannot_remove_a_group_or_hide_a_bad_cell():
    with pytest.warns(WelcoreWarning), pytest.raises(DataError, match="group 'b': every row"):
        read("g,x\na,1\nb,\n", group="g", value="x", drop_missing=True)
    with pytest.raises(DataError, match="'1o' is not a number"):
        read("g,x\na,1\na,1o\n", group="g", value="x", drop_missing=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "in one way"),
        ({"left": "x"}, "in one way"),
        ({"value": "x", "time": "x", "status": "x"}, "in one way"),
        ({"value": "x", "coding": "right"}, "only with status="),
        ({"value": "x", "reference": "a"}, "only with group="),
        ({"value": "x", "unit": "years"}, "only to dates"),
        ({"value": "x", "extra": {"entry": "x"}}, "scheme="),
        ({"value": "x", "sheet": "one"}, "does not apply"),
        ({"time": "x", "status": "x", "coding": "surv"}, "'current-status'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        read("x\n1\n", **options)


def test_examples_have_their_published_sizes():
    sizes = {name: {label: sample.n for label, sample in load_example(name).items()} for name in EXAMPLES}
    assert list(sizes["cosmesis"].items()) == [("RT", 46), ("RCT", 48)]
    assert sizes["kyphosis"] == {"absent": 64, "present": 17}
    assert sizes["tongue"] == {"aneuploid": 52, "diploid": 28}
    assert sizes["marijuana"] == {"all": 191}
    assert sizes["bilirubin-left"] == sizes["bilirubin-doubly"] == {"alive": 257, "died": 161}
    assert np.all(load_example("channing")["male"].extra["entry"] >= 816)
    with pytest.raises(DataError, match="cosmesis"):
        load_example("cosmetics")


def test_the_adjusted_example_is_the_manuals_workbook():
    example = load_example("nhanes")
    book = Path(__file__).parents[2] / "docs" / "nhanes.xlsx"
    copy = welcore.read_samples(book, group="group", value="mercury", covariates="age, sex, smoking", id="id")
    assert [(label, sample.n, sample.right_open.sum()) for label, sample in example.items()] == [
        ("no stroke", 3281, 448),
        ("stroke", 233, 48),
    ]
    assert by_group(copy) == by_group(example)
    for label, sample in example.items():
        np.testing.assert_equal(dict(sample.covariates), dict(copy[label].covariates))


def test_a_lone_negative_time_may_be_a_code_for_missing():
    with pytest.warns(WelcoreWarning, match="line 3.*only negative time, in 2 of the rows"):
        assert (-99, -99) in rows("time,status\n1,1\n-99,1\n2,0\n-99,0\n3,1\n", **STATUS)
    assert len(rows("time,status\n1,1\n-2,1\n2,0\n-1,0\n3,1\n", **STATUS)) == 5
