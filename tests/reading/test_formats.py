"""Files of SAS, Stata, SPSS, R and Parquet."""

import gzip
import sys
from datetime import date
from math import inf

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from r_files import data_frame, rda, rds, vector
from tables import by_group, read, rows

from welcore import DataError, WelcoreWarning
from welcore._data.covariates import Terms
from welcore._reading import table

pytestmark = pytest.mark.filterwarnings("error")

TRIAL = {"arm": ["Drug", "Placebo", "Drug"], "t": [0.0, 2.5, 3.0], "event": [1.0, 0.0, 1.0], "hi": [1.0, None, 4.0]}
BY_STATUS = {"group": "arm", "time": "t", "status": "event"}


@pytest.fixture
def written(tmp_path):
    def write(kind, columns, **options):
        path = tmp_path / "data"
        if kind == "rds":
            return rds(data_frame(**columns))
        if kind == "parquet":
            return pd.DataFrame(columns).to_parquet()
        if kind == "old dta":
            pd.DataFrame(columns).to_stata(path, version=114, write_index=False)
        else:
            getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), str(path), **options)
        return path.read_bytes()

    return write


KINDS = pytest.mark.parametrize("kind", ["xport", "dta", "old dta", "sav", "rds", "parquet"])


@KINDS
def test_each_format_is_known_by_its_content(written, kind):
    data = written(kind, TRIAL)
    assert by_group(read(data, **BY_STATUS)) == [("Placebo", [(2.5, inf)]), ("Drug", [(0, 0), (3, 3)])]
    assert rows(data if kind == "rds" else gzip.compress(data), left="T", right="hi") == [(0, 1), (2.5, inf), (3, 4)]
    with pytest.raises(DataError, match=r"^row 2, column 'hi'"):
        read(data, value="hi")
    with pytest.raises(DataError, match="did you mean 'event'"):
        read(data, value="evnt")


@KINDS
def test_a_file_that_is_cut_short_is_refused(written, kind):
    data = written(kind, {"x": np.random.default_rng(0).random(500).tolist()})
    with pytest.raises(DataError, match=r"cut short|damaged"):
        read(data[: len(data) * 3 // 4 + 1], value="x")


@KINDS
def test_the_limit_of_rows_holds_for_each(written, kind, monkeypatch):
    data = written(kind, TRIAL)
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(DataError, match="above the limit of 2"):
        read(data, value="t")


@pytest.mark.parametrize("kind", ["text", "sav", "rds", "parquet"])
def test_the_limit_of_bytes_holds_unpacked(written, kind, monkeypatch):
    columns = {"x": ["<1" + " " * 200] * 1000}
    if kind == "text":
        data = gzip.compress(pd.DataFrame(columns).to_csv().encode())
    else:
        data = written(kind, columns, **{"compress": True} if kind == "sav" else {})
    assert read(data, value="x")["all"].n == 1000
    monkeypatch.setattr(table, "MAX_BYTES", 50_000)
    assert len(data) < 50_000
    with pytest.raises(DataError, match="unpacked file is larger than the limit"):
        read(data, value="x")


@pytest.mark.parametrize(
    ("kind", "module", "extra"), [("parquet", "pyarrow.parquet", "parquet"), ("rds", "rdata", "r")]
)
def test_a_missing_library_is_named_with_its_command(written, monkeypatch, kind, module, extra):
    data = written(kind, TRIAL)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(DataError, match=rf"pip install 'welcore\[{extra}\]'"):
        read(data, value="t")


LABELLED = {"arm": [1, 2, 1], "t": [1.0, 2.0, 3.0], "status": [1, 0, 0], "smoke": [3, 1, 2], "age": [80, 61, 70]}
LABELS = {
    "arm": {1: "Unexposed", 2: "Exposed"},
    "status": {0: "Died", 1: "Censored"},
    "smoke": {1: "never", 2: "former", 3: "current"},
    "age": {80: "80 or over"},
}


@pytest.fixture(params=["dta", "sav", "rds"])
def labelled(request, written):
    if request.param != "rds":
        return written(request.param, LABELLED, variable_value_labels=LABELS)
    columns = {
        name: vector(LABELLED[name], ["haven_labelled"], labels=vector(list(of), names=list(of.values())))
        for name, of in LABELS.items()
    }
    return rds(data_frame(t=LABELLED["t"], **columns))


def test_value_labels_name_groups_levels_and_statuses(labelled):
    samples = read(labelled, group="arm", time="t", status="status", covariates="smoke")
    assert by_group(samples) == [("Unexposed", [(1, inf), (3, 3)]), ("Exposed", [(2, 2)])]
    terms = Terms.of([sample.covariates for sample in samples.values()], list(samples))
    assert terms.names == ("smoke=former", "smoke=current")


def test_a_labelled_value_may_be_named_by_its_code(labelled):
    for name in 2, "exposed":
        assert list(read(labelled, group="arm", value="t", reference=name)) == ["Exposed", "Unexposed"]
        assert rows(labelled, value="t", where={"arm": name}) == [(2, 2)]


def test_a_labelled_value_among_numbers_brings_a_warning(labelled):
    with pytest.warns(WelcoreWarning, match=r"row 1, column 'age'.*'80 or over'"):
        assert read(labelled, value="t", covariates="age")["all"].covariates["age"].tolist() == [80, 61, 70]


@pytest.mark.parametrize("kind", ["sav", "dta", "rds"])
def test_declared_missing_values_are_missing(written, kind):
    if kind == "sav":
        data = written(kind, {"x": [1, 999, -3]}, missing_ranges={"x": [999, {"lo": -9, "hi": -1}]})
    elif kind == "dta":
        data = written(kind, {"x": [1, "a", "b"]}, missing_user_values={"x": ["a", "b"]})
    else:
        classes = "haven_labelled_spss", "haven_labelled"
        data = rds(data_frame(x=vector([1, 999, -3], classes, na_values=[999], na_range=[-9, -1])))
    with pytest.warns(WelcoreWarning, match="left out 2 rows"):
        assert rows(data, value="x", drop_missing=True) == [(1, 1)]


@pytest.mark.parametrize("kind", ["xport", "dta", "sav", "parquet"])
def test_dates(written, kind):
    data = written(kind, {"seen": [date(2024, 1, 3), date(2024, 2, 1)]})
    assert rows(data, value="seen", origin="2024-01-01") == [(2, 2), (31, 31)]


@pytest.mark.parametrize(("kind", "form"), [("xport", "TIME8."), ("sav", "TIME8"), ("sav", "DTIME11")])
def test_a_duration_keeps_its_whole_days(written, kind, form):
    data = written(kind, {"stay": [5400.0, 129600.0]}, variable_format={"stay": form})
    assert rows(data, value="stay", unit="hours") == [(1.5, 1.5), (36, 36)]


def test_statas_floats_beside_its_doubles(written):
    data = written("old dta", {"a": np.array([0, 0.7], dtype=np.float32), "b": [0.7, 1.4]})
    assert rows(data, left="a", right="b") == [(0, 0.7), (0.7, 1.4)]


def test_a_transport_file_of_several_data_sets_is_refused(written):
    data = written("xport", TRIAL)
    with pytest.raises(DataError, match="several data sets"):
        read(data + data[240:], value="t")


def test_the_classes_of_r():
    data = rds(
        data_frame(
            arm=vector([2, 1, 1], ["factor"], levels=["Untreated", "Treated"]),
            code=vector([1, 2, 2], ["factor"], levels=["0", "1"]),
            event=[True, False, True],
            day=vector([19724.0, 19725.0, None], ["Date"]),
            at=vector([19723 * 86400.0] * 3, ["POSIXct", "POSIXt"], tzone=["UTC"]),
            stay=vector([1.0, 2.0, 3.0], ["difftime"], units=["weeks"]),
            y=vector([1.0, 2, 3, 1, 5, 1, 0, 3, 2], ["Surv"], dim=[3, 3], type=["interval"]),
            unknown=vector([1, 2, 3], ["other"]),
        )
    )
    samples = read(data, group="arm", time="stay", status="event")
    assert by_group(samples) == [("Untreated", [(14, inf), (21, 21)]), ("Treated", [(7, 7)])]
    assert rows(data, time="stay", status="code", coding="right") == [(7, inf), (14, 14), (21, 21)]
    assert rows(data, left="at", right="day", origin="2024-01-01") == [(0, 1), (0, 2), (0, inf)]
    assert rows(data, value="y") == [(1, inf), (2, 5), (-inf, 3)]


def test_the_data_frame_of_a_workspace_is_the_only_one_with_the_columns_or_is_named():
    data = rda(note=vector(["x"]), first=data_frame(x=[1.0], y=[2.0]), second=data_frame(x=[3.0]))
    assert rows(data, value="y") == [(2, 2)]
    assert rows(data, value="x", sheet="second") == [(3, 3)]
    with pytest.raises(DataError, match=r"'first', 'second'.*sheet="):
        read(data, value="x")
    with pytest.raises(DataError, match="no data frame"):
        read(rds(vector([1.0])), value="x")
