"""Tables in which one row is not one subject."""

from math import inf

import pytest
from tables import by_group, masses, read, rows

from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

PERIODS = "id,start,stop,event\n1,0,2,1\n3,3,6,1\n2,0,3,0\n2,3,4,1\n3,0,3,0\n"
BY_PERIOD = {"id": "id", "start": "start", "time": "stop", "status": "event"}
VISITS = "id,arm,month,result\na,0,6,neg\nb,1,3,pos\na,0,12,pos\na,0,3,neg\na,0,18,pos\nc,1,4,neg\nc,1,9,neg\n"
BY_VISIT = {"id": "id", "visit": "month", "status": "result", "group": "arm"}
ENDPOINTS = "USUBJID,PARAMCD,AVAL,CNSR\n01,OS,9,0\n01,PFS,4,0\n02,OS,7,1\n02,PFS,5,0\n03,DOR,1,0\n"
CDISC = {"time": "AVAL", "status": "CNSR", "coding": "censored"}


@pytest.mark.parametrize("heading", ["id", "USUBJID", "Patient ID", "subject_no"])
def test_a_repeated_identifier_brings_a_warning(heading):
    with pytest.warns(WelcoreWarning, match=f"'{heading}' looks like an identifier, and repeats in 4 rows.*start="):
        assert read(PERIODS.replace("id", heading), time="stop", status="event")["all"].n == 5


def test_repeats_of_a_named_identifier_are_refused_unless_they_are_clusters():
    with pytest.raises(DataError, match=r"line 5: subject '2' has more than one row. So too '3'.*cluster='id'"):
        read(PERIODS, time="stop", status="event", id="id")
    assert read(PERIODS, time="stop", status="event", id="id", cluster="ID")["all"].clusters.tolist() == list("13223")
    assert read("site_id,id,x\n1,a1,5\n1,A1,6\n", value="x", id="id")["all"].n == 2


def test_start_and_stop_rows_are_one_subject():
    sample = read(PERIODS, **BY_PERIOD)["all"]
    assert (sample.n, sorted(sample.right)) == (3, [2, 4, 6])
    assert masses(sample) == pytest.approx([1 / 3] * 3)
    assert rows(PERIODS.replace("6,1", "6,0"), **BY_PERIOD)[-1] == (6, inf)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,3,4", "2,3.5,4", "line 5: subject '2' does not start where"),
        ("2,3,4", "2,1,4", "subject '2' does not start where"),
        ("2,0,3,0", "2,0,3,1", "subject '2' goes on after its event"),
        ("1,0,2", "1,5,2", "line 2.*after the row's stop"),
        ("1,0,2", "1,1,2", "subject '1' enters later.*left-truncated"),
    ],
)
def test_periods_that_are_no_single_follow_up(old, new, message):
    with pytest.raises(DataError, match=message):
        read(PERIODS.replace(old, new), **BY_PERIOD)


def test_a_plugin_gets_each_subjects_entry():
    sample = read(PERIODS.replace("2,0,3", "2,1,3"), scheme="own", extra={"entry": "start"}, **BY_PERIOD)["all"]
    assert (sample.extra["entry"].tolist(), sample.right.tolist()) == ([0, 1, 0], [2, 4, 6])


def test_a_subject_is_dropped_whole_or_it_would_seem_censored():
    with pytest.warns(WelcoreWarning, match="2 with the other rows"):
        samples = read(PERIODS.replace("6,1", "6,"), drop_missing=True, **BY_PERIOD)
    assert (samples.dropped, by_group(samples)) == (2, [("all", [(2, 2), (4, 4)])])


@pytest.mark.parametrize(
    ("negative", "positive", "options"), [("neg", "pos", {}), ("0", "1", {}), ("R", "S", {"codes": "S:<=,R:>"})]
)
def test_visits_give_the_last_negative_and_the_first_positive(negative, positive, options):
    samples = read(VISITS.replace("neg", negative).replace("pos", positive), **BY_VISIT, **options)
    assert by_group(samples) == [("0", [(6, 12)]), ("1", [(-inf, 3), (9, inf)])]


def test_visits_by_date():
    table = "id,born,on,result\na,2020-01-01,2020-01-15,0\na,2020-01-01,2020-01-29,1\n"
    assert rows(table, id="id", visit="on", status="result", origin="born", unit="weeks") == [(2, 4)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,1,5,neg", "line 9: subject 'b' is negative after a positive visit"),
        ("a,0,12,neg", "subject 'a' is negative after"),
        ("c,0,20,neg", "subject 'c' changes in column 'arm'"),
    ],
)
def test_visits_that_contradict_each_other_name_their_subject(row, message):
    with pytest.raises(DataError, match=message):
        read(f"{VISITS}{row}\n", **BY_VISIT)


def test_pooled_endpoints_bring_a_warning():
    with pytest.warns(WelcoreWarning) as caught:
        read(ENDPOINTS, **CDISC)
    assert "where='PARAMCD=OS'" in str(caught[0].message)
    assert "'USUBJID' looks like an identifier" in str(caught[1].message)


@pytest.mark.parametrize(("heading", "cells"), [("Constituent", "Zn Cu"), ("Units", "mg/l ug/l"), ("x_unit", "g kg")])
def test_a_varying_analyte_or_unit_brings_a_warning(heading, cells):
    first, second = cells.split()
    with pytest.warns(WelcoreWarning, match=f"column '{heading}' holds '{first}', '{second}'"):
        read(f"x,{heading}\n1,{first}\n2,{second}\n", value="x")
    assert read(f"x,{heading},dose_unit\n1,{first},mg\n2,{first.upper()},ml\n3,,\n", value="x")["all"].n == 3


@pytest.mark.parametrize("where", [{"PARAMCD": "OS"}, "paramcd=os", {"PARAMCD": ["OS", "DOR"], "AVAL": (9, 7.0)}])
def test_where_keeps_some_rows_and_counts_the_others(where):
    samples = read(ENDPOINTS + "04,BOR,none,\n", where=where, id="USUBJID", **CDISC)
    assert (by_group(samples), samples.excluded, samples.dropped) == ([("all", [(9, 9), (7, inf)])], 4, 0)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"PARAMCD": "EFS"}, "no row has 'EFS' in column 'PARAMCD', only 'OS', 'PFS', 'DOR'"),
        ({"PARAMCD": "DOR", "CNSR": 1}, "no row meets all"),
        ({"ARM": 1}, "no column 'ARM'"),
        ("OS", "must map"),
    ],
)
def test_a_condition_that_keeps_nothing_is_refused(where, message):
    with pytest.raises(DataError, match=message):
        read(ENDPOINTS, where=where, **CDISC)
