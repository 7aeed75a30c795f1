import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from math import inf

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from tables import by_group, ends, masses

from welcore import DataError, Sample, WelcoreWarning, read_samples

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

FRAMES = {
    "mapping": dict,
    "pandas": lambda columns: pd.DataFrame(columns, index=[7, 7, 3]),
    "nullable pandas": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "pandas on arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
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


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        FRAMES["pandas on arrow"],
        lambda of: {name: pa.array(of[name]) for name in of},
    ],
)
@pytest.mark.parametrize(("zone", "hours"), [(None, 24), ("Europe/Paris", 23)])
def test_timestamps_over_a_change_of_clocks(frame, zone, hours):
    times = pd.to_datetime(["2024-03-30 12:00", "2024-03-31 12:00"]).tz_localize(zone)
    start, end = times.to_pydatetime()
    data = frame({"start": [start], "end": [end]})
    assert read_samples(data, value="end", origin="start", unit="hours")["all"].right.tolist() == [hours]


def test_a_zone_is_not_lost_beside_an_origin_without_one():
    data = pa.table({"end": pd.to_datetime(["2024-01-02 00:00"]).tz_localize("Asia/Tokyo")})
    with pytest.raises(DataError, match="time zone"):
        read_samples(data, value="end", origin="2024-01-01")


def test_a_list_of_numpy_durations():
    spans = [np.timedelta64(36 * 3600 * 10**9, "ns"), np.timedelta64(2, "D")]
    data = {"a": spans, "b": [spans[1], np.timedelta64("NaT")]}
    assert ends(read_samples(data, left="a", right="b", unit="hours")["all"]) == [(36, 48), (48, inf)]
    with pytest.raises(DataError, match="durations"):
        Sample([spans[0], None], [2, 3])


@pytest.mark.parametrize("narrow", ["left", "right"])
@pytest.mark.parametrize("step", [0.7, 0.1, 1 / 3])
@pytest.mark.parametrize("frame", [None, dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_float32_beside_float64(frame, step, narrow):
    columns = {"left": np.array([0, 0, 1, 1, 1]) * step, "right": np.array([1, 1, 2, 2, 2]) * step}
    columns[narrow] = columns[narrow].astype(np.float32)
    sample = Sample(**columns) if frame is None else read_samples(frame(columns), left="left", right="right")["all"]
    assert sample.left[2] == sample.right[0]
    assert masses(sample) == pytest.approx([0.4, 0.6])


def test_float32_beside_float64_at_two_visits():
    sample = Sample.interval_case2(np.array([0.2, 0.7], dtype=np.float32), [0.7, 1.4], [1, 1], counts=[2, 3])
    assert masses(sample) == pytest.approx([0.4, 0.6])


def test_an_exact_value_stays_exact_when_one_end_was_widened():
    values = np.array([0.7, 0.1], dtype=np.float32)
    assert Sample(values, values.astype(np.float64)).scheme == "complete"


def test_series_in_different_orders_bring_a_warning():
    time, event = pd.Series([1, 2, 3]), pd.Series([1, 0, 1])
    shuffled = event.iloc[[1, 0, 2]]
    for build in (
        lambda event: Sample.right_censored(time, event),
        lambda event: Sample(time, time, weights=event),
        lambda event: Sample.complete(time, covariates={"z": event}),
        lambda event: read_samples({"t": time, "event": event}, time="t", status="event"),
    ):
        build(event)
        with pytest.warns(WelcoreWarning, match="indexes of .* differ"):
            build(shuffled)


def test_a_frame_that_pandas_read_from_sas():
    zero = 5.397605346934028e-79
    data = pd.DataFrame({"arm": [b"Drug", b"Placebo ", b"Drug"], "t": [zero, 2, 3], "event": [1, zero, 1]})
    samples = read_samples(data, group="arm", time="t", status="event")
    assert by_group(samples) == [("Placebo", [(2, inf)]), ("Drug", [(0, 0), (3, 3)])]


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
