from datetime import date
from math import inf

import pytest
from tables import read, rows

from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


def span(start, end, **options):
    return rows(f"start;end\n{start};{end}\n", value="end", origin="start", **options)[0][1]


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-01-31", "2024-03-02"),
        ("2024/1/31", "2024/3/2"),
        ("20240131", "20240302"),
        ("31/01/2024", "02/03/2024"),
        ("1/31/2024", "3/2/2024"),
        ("31.01.2024", "2.3.2024"),
        ("31 Jan 2024", "2-MAR-2024"),
        ("January 31, 2024", "Mar 2 2024"),
        ("2024年1月31日", "2024年3月2日"),
        ("1/31/2024 12:00 AM", "3/2/2024 0:00"),
        ("2024-01-31T00:00:00Z", "2024-03-02T01:00:00+01:00"),
    ],
)
def test_spellings_of_a_span_over_a_leap_day(start, end):
    assert span(start, end) == 31


def test_units():
    assert span("2024-01-01", "2024-01-15", unit="weeks") == 2
    assert span("2024-01-01", "1/1/2024 1:30 pm", unit="hours") == 13.5
    assert span("2020-01-01", "2024-01-01", unit="years") == 4


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(DataError, match=r"line 2, column 'end': '03/02/2024'.*date_order='dmy'"):
        span("01/01/2024", "03/02/2024")
    assert span("01/01/2024", "03/02/2024", date_order="dmy") == 33
    assert span("01/01/2024", "03/02/2024", date_order="mdy") == 61


def test_two_digit_years_need_the_order_and_state_their_century():
    with pytest.raises(DataError, match="date_order="):
        span("31/12/99", "02/01/00")
    with pytest.warns(WelcoreWarning, match="1969 to 2068"):
        assert span("31/12/99", "02/01/00", date_order="dmy") == 2


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("31/01/2024", "02/13/2024", "not a date of the calendar in the order dmy"),
        ("2023-01-01", "2023-02-29", "not a date of the calendar"),
        ("2024-01-01", "45353", "day number"),
        ("2024-01-01", "2024-02-01T00:00Z", "time zone"),
        ("", "2024-02-01", "column 'start'.*missing"),
    ],
)
def test_bad_dates(start, end, message):
    with pytest.raises(DataError, match=f"line 2, .*{message}"):
        span(start, end)


def test_a_date_before_its_origin_is_pointed_out():
    with pytest.warns(WelcoreWarning, match="line 2.*before its origin"):
        assert span("2024-01-05", "2024-01-01") == -4


@pytest.mark.parametrize("origin", ["2024-01-01", date(2024, 1, 1)])
def test_every_layout_measures_from_a_fixed_date(origin):
    expected = [(2, inf), (4, 4)]
    assert rows("a,b\n2024-01-03,\n2024-01-05,2024-01-05\n", left="a", right="b", origin=origin) == expected
    assert rows("t,event\n2024-01-03,0\n2024-01-05,1\n", time="t", status="event", origin=origin) == expected
    assert rows("x\n>2024-01-03\n2024-01-05\n", value="x", origin=origin) == expected


def test_extra_dates_share_the_origin():
    table = "born,in,out,dose\n2024-01-01,2024-01-11,2024-01-21,2.5\n"
    sample = read(table, value="out", origin="born", scheme="mine", extra={"entry": "in", "dose": "dose"})["all"]
    assert (sample.extra["entry"][0], sample.right[0], sample.extra["dose"][0]) == (10, 20, 2.5)
