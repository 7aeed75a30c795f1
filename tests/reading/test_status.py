"""Status codes: what goes without saying, what brings a warning, and what must be named."""

from math import inf

import pytest
from tables import masses, read, rows

from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")


def flagged(heading, **options):
    return read(f"v,{heading}\n0.5,1\n0.8,0\n1,0\n", time="v", status=heading, **options)["all"]


@pytest.mark.parametrize("heading", ["event", "Status", "died", "DeathEvent", "OS_STATUS", "event indicator", "delta"])
def test_a_heading_that_plainly_means_an_event(heading):
    assert flagged(heading).right.tolist() == [0.5, inf, inf]


@pytest.mark.parametrize("heading", ["ZnCen", "Cen", "cu.cen", "BLOQ", "isND", "lt_lod", "NonDetect", "censor"])
def test_a_heading_that_plainly_means_censored_is_refused_until_named(heading):
    with pytest.raises(DataError, match=f"column '{heading}'.*coding='censored'.*codes='1:<,0:='"):
        flagged(heading)
    assert masses(flagged(heading, codes="1:<,0:=")) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    "heading", ["LBDBCDLC", "remark", "event_free", "no event", "center", "recurrent", "d", "flag"]
)
def test_any_other_heading_is_read_as_events_with_a_warning(heading):
    with pytest.warns(WelcoreWarning, match=f"column '{heading}'.*pass coding='right'"):
        assert flagged(heading).right.tolist() == [0.5, inf, inf]
    assert flagged(heading, coding="right").right.tolist() == [0.5, inf, inf]


@pytest.mark.parametrize(("coding", "flag", "advice"), [("nondetect", "10", "1:<,0:="), ("left", "01", "1:=,0:<")])
def test_a_nondetect_that_ties_with_a_detect_brings_a_warning(coding, flag, advice):
    table = "v,s\n0.5,{0}\n0.5,{1}\n2,{1}\n".format(*flag)
    with pytest.warns(WelcoreWarning, match=f"line 2.*codes='{advice}'"):
        assert masses(read(table, time="v", status="s", coding=coding)["all"]) == pytest.approx([2 / 3, 1 / 3])
    assert masses(read(table, time="v", status="s", codes=advice)["all"]) == pytest.approx([1 / 3] * 3)


def test_any_positive_cnsr_is_censored():
    table = "AVAL,CNSR\n2,0\n3,1\n4,2\n5,0\n7,0\n"
    with pytest.raises(DataError, match="CDISC data set takes coding='censored'"):
        read(table, time="AVAL", status="CNSR")
    assert masses(read(table, time="AVAL", status="CNSR", coding="censored")["all"]) == pytest.approx([0.2, 0.4, 0.4])
    with pytest.raises(DataError, match=r"line 4.*codes="):
        read(table.replace("CNSR", "lost"), time="AVAL", status="lost", coding="censored")


@pytest.mark.parametrize("codes", [None, {"1": "=", "0": ">"}, "1:DECEASED:=,0:LIVING:>", "deceased:=, living:>"])
def test_a_code_with_its_label(codes):
    assert rows("t,s\n2,1:DECEASED\n3,0:LIVING\n", time="t", status="s", codes=codes) == [(2, 2), (3, inf)]


def test_a_label_outranks_its_code():
    assert rows("t,status\n2,0:dead\n3,1:alive\n", time="t", status="status") == [(2, 2), (3, inf)]
    with pytest.raises(DataError, match="ambiguous"):
        read("t,status\n2,0:relapse\n3,1:censored\n", time="t", status="status")


def test_codes_say_the_rest():
    table = "t,s\n2,-1\n3,0.0\n4,1\n"
    with pytest.raises(DataError, match=r"line 2.*codes='"):
        read(table, time="t", status="s")
    assert rows(table, time="t", status="s", codes={-1: "≤", 0: "=", 1: ">"}) == [(-inf, 2), (3, 3), (4, inf)]
    with pytest.raises(DataError, match="line 4, column 's': '1' is not among"):
        read(table, time="t", status="s", codes="-1:<,0:=")


def test_at_least_as_a_code_includes_its_value():
    sample = read("v,s\n5,a\n5,b\n9,a\n", value="v", status="s", codes="a:=,b:>=")["all"]
    assert masses(sample) == pytest.approx([1 / 2, 1 / 2])


@pytest.mark.parametrize(("cells", "codes"), [("TRUE FALSE", "1:<,0:="), ("1 0", {True: "<", False: "="})])
def test_true_is_one(cells, codes):
    table = "v,s\n1,{}\n2,{}\n".format(*cells.split())
    assert rows(table, time="v", status="s", codes=codes) == [(-inf, 1), (2, 2)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"codes": "1:dead"}, "'1' must mean one of"),
        ({"codes": "1"}, "must mean one of"),
        ({"codes": ["="]}, "must map"),
        ({"codes": "1:=,1.0:>"}, "two meanings"),
        ({"codes": "1:=,0:>", "coding": "right"}, "give one of them"),
    ],
)
def test_bad_codes(options, message):
    with pytest.raises(DataError, match=message):
        flagged("s", **options)
