import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from math import inf

import numpy as np
import pandas as pd
import polars as pl
import pytest
from tables import by_group, ends

from welcore import DataError, read_samples

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

FRAMES = {
    "mapping": dict,
    "pandas": lambda columns: pd.DataFrame(columns, index=[7, 7, 3]),
    "nullable pandas": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "polars": pl.DataFrame,
}


@pytest.fixture(params=FRAMES)
def frame(request):
    return FRAMES[request.param]


def test_nulls_are_open_ends_and_labels_are_text(frame):
    data = frame({"Arm": [1.0, 0.0, 1.0], "lo": [None, 1.5, 4.0], "hi": [2, 3, None]})
    samples = read_samples(data, group="arm", left="lo", right="hi")
    assert by_group(samples) == [("0", [(1.5, 3)]), ("1", [(-inf, 2), (4, inf)])]


def test_a_null_elsewhere_is_named_by_its_position(frame):
    data = frame({"t": [1, 2, 3], "s": [True, False, None]})
    with pytest.raises(DataError, match=r"row 2 \(counting from 0\), column 's'.*drop_missing"):
        read_samples(data, time="t", status="s")


def test_dates_durations_and_decimals(frame):
    data = frame(
        {
            "start": [date(2024, 1, 1)] * 3,
            "date": [date(2024, 1, 2), date(2024, 1, 3), None],
            "span": [timedelta(days=1), timedelta(days=2), None],
            "decimal": [Decimal("1.0"), Decimal("2.0"), None],
            "zero": [0, 0, 0],
        }
    )
    expected = [(0, 1), (0, 2), (0, inf)]
    assert ends(read_samples(data, left="start", right="date", origin="start")["all"]) == expected
    assert ends(read_samples(data, left="zero", right="span")["all"]) == expected
    assert ends(read_samples(data, left="zero", right="decimal")["all"]) == expected


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(("zone", "hours"), [(None, 24), ("Europe/Paris", 23)])
def test_timestamps_over_a_change_of_clocks(frame, zone, hours):
    times = pd.to_datetime(["2024-03-30 12:00", "2024-03-31 12:00"]).tz_localize(zone)
    start, end = times.to_pydatetime()
    data = frame({"start": [start], "end": [end]})
    assert read_samples(data, value="end", origin="start", unit="hours")["all"].right.tolist() == [hours]


def test_intervals_from_pandas_cut():
    data = pd.DataFrame({"x": pd.cut([1, 6], [0, 5, np.inf])})
    assert ends(read_samples(data, value="x")["all"]) == [(0, 5), (5, inf)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.Series([1], name="x"), "whole data frame"),
        (pl.LazyFrame({"x": [1], "g": [1]}), "LazyFrame"),
        (pd.DataFrame([[1, 2, 3]], columns=["g", "x", "x"]), "each named 'x'"),
        ({"x": [1, 2], "g": [1]}, "differ in length"),
        ({"x": 1, "g": 1}, "list or an array"),
        ({"x": np.ma.masked_equal([1, 9], 9), "g": [1, 1]}, "missing"),
    ],
    ids=range(6),
)
def test_bad_frames(source, message):
    with pytest.raises(DataError, match=message):
        read_samples(source, group="g", value="x")


def test_reading_text_imports_no_frame_or_workbook_library():
    program = "import sys, welcore; welcore.load_example('tongue'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "welcore._reading.frames" in modules
    assert not {"pandas", "polars", "python_calamine", "charset_normalizer"} & set(modules)
