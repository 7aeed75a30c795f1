"""Non-detects as laboratories and agencies report them."""

from math import inf

import pytest
from tables import ends, masses, read, rows

import welcore
from welcore import DataError, WelcoreWarning

pytestmark = pytest.mark.filterwarnings("error::welcore.WelcoreWarning")

AGENCY = "result,condition,limit\n" + ",Not Detected,0.02\n" * 3 + "0.05,,\n"


def test_the_limit_is_in_another_column():
    for options in {"qualifier": "condition"}, {}:
        sample = read(AGENCY, value="result", limit="limit", **options)["all"]
        assert sample.n == 4
        assert welcore.npmle(sample).cdf(0.02) == pytest.approx(0.75)
        assert sample.right_open.tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("options", "advice"),
    [({}, "qualifier='condition' and limit='limit'"), ({"qualifier": "condition"}, "limit=")],
)
def test_nobody_is_advised_to_drop_nondetects(options, advice):
    with pytest.raises(DataError, match=f"line 2.*{advice}") as caught:
        read(AGENCY, value="result", **options)
    assert "drop" not in str(caught.value)


def test_nondetects_are_not_dropped_in_silence():
    with pytest.warns(WelcoreWarning) as caught:
        read(AGENCY, value="result", drop_missing=True)
    assert "Leaving out non-detects biases" in str(caught[0].message)
    for options in {"value": "v", "qualifier": "q"}, {"time": "v", "status": "q", "codes": "ND:<,ok:="}:
        with pytest.raises(DataError, match="does not give its limit"):
            read("v,q\n,ND\n1,\n", drop_missing=True, **options)
    with pytest.raises(DataError, match=r"non-detect.*limit=.*never measured.*drop_missing"):
        read("x,v\na,\nb,1\n", value="v")


@pytest.mark.parametrize("below", ["<", "ND", "u", "Not Detected", "non-detect", "<LOD", "Below Detection Limit"])
@pytest.mark.parametrize("measured", ["", "=", "NA"])
def test_a_qualifier_column(below, measured):
    sample = read(f"v,remark\n0.5,{below}\n0.5,{measured}\n1,\n", value="v", qualifier="remark")["all"]
    assert masses(sample) == pytest.approx([1 / 3] * 3)


def test_a_qualifier_may_repeat_the_cell_but_not_contradict_it():
    assert rows("v,q\n<1,U\n<2,\n9,>\n", value="v", qualifier="q") == [(-inf, 1), (-inf, 2), (9, inf)]
    for row in "<1,=", "<1,>", '"(1, 2]",<':
        with pytest.raises(DataError, match=r"line 2.*disagrees with the row's 'q'"):
            read(f"v,q\n{row}\n", value="v", qualifier="q")


def test_an_unknown_qualifier_is_refused_by_name_until_explained():
    for table, options in ("v,q\n1,U\n2,J\n", {"qualifier": "q"}), ("v\n1 U\n2 J\n", {}):
        with pytest.raises(DataError, match=r"line 3.*'J'.*codes='J:='"):
            read(table, value="v", **options)
        assert rows(table, value="v", codes="J:=", **options) == [(-inf, 1), (2, 2)]


@pytest.mark.parametrize("cell", ["ND<0.5", "ND (0.5)", "nd(<0,5)", "0.5 U", "0.5U", "<0.5 U", "<LOD (0.5)", "5e-1 UJ"])
def test_a_cell_with_its_limit(cell):
    sample = welcore.read_samples({"v": [cell, "7"]}, value="v", limit=2)["all"]
    assert (ends(sample), sample.right_open.tolist()) == ([(-inf, 0.5), (7, 7)], [True, False])


@pytest.mark.parametrize("cell", ["ND", "n.d.", "BDL", "<LOD", "< LLOQ", "BLQ", "not detected", "＜ＭＤＬ"])
@pytest.mark.parametrize("limit", [0.5, "0.5", "dl"])
def test_a_cell_without_its_limit(cell, limit):
    table = f"v,dl\n{cell},0.5\n0.3,0.1\n"
    sample = read(table, value="v", limit=limit)["all"]
    assert (ends(sample), sample.right_open.tolist()) == ([(-inf, 0.5), (0.3, 0.3)], [True, False])
    with pytest.raises(DataError, match=r"line 2.*limit="):
        read(table, value="v", drop_missing=True)


def test_a_blank_is_a_nondetect_only_where_nothing_else_is():
    with pytest.raises(DataError, match=r"line 3.*is a missing value"):
        read("x,v\na,ND\nb,\nc,1\n", value="v", limit=0.5)
    with pytest.warns(WelcoreWarning, match=r"line 2.*read as a non-detect"):
        assert rows("x,v\nb,\nc,1\n", value="v", limit=0.5) == [(-inf, 0.5), (1, 1)]


@pytest.mark.parametrize("stand_in", [0, 0.05, 0.07])
@pytest.mark.parametrize("options", [{}, {"status": "code", "codes": "1:<,0:="}])
def test_a_stand_in_gives_way_to_the_limit(stand_in, options):
    with pytest.warns(WelcoreWarning, match=r"line 2.*stand-in"):
        found = rows(f"v,code\n{stand_in},1\n0.1,0\n", value="v", limit=0.1, **options)
    assert found == [(-inf, 0.1), (0.1, 0.1)]


def test_a_nondetect_keeps_a_limit_of_its_own():
    assert rows("v,q\n0.5,<\n,ND\n3,\n", value="v", qualifier="q", limit=1) == [(-inf, 0.5), (-inf, 1), (3, 3)]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("v\n0.4\n2\n", {"limit": 0.5}, "line 2.*not above its limit"),
        ("v\n<LOD\n<LOQ\n2\n", {"limit": 0.5}, "different limits"),
        ("v,q\n0,ND\n2,\n", {"qualifier": "q"}, "limit of 0"),
        ("v,q\n0.4,ND\n2,\n", {"qualifier": "q", "limit": 0.5}, "a higher one"),
        ("v,condition,lim\n,Present Above Quantification Limit,9\n2,,\n", {"limit": "lim"}, "qualifier='condition'"),
        ("v,remark\n0.5,<\n2,\n", {}, "qualifier='remark'"),
        ("v,ZnCen\n0.5,TRUE\n2,FALSE\n", {}, "status='ZnCen'"),
    ],
)
def test_a_doubtful_reading_brings_a_warning(table, options, message):
    with pytest.warns(WelcoreWarning, match=message):
        read(table, value="v", **options)


def test_picking_a_unit_does_not_lose_nondetects_in_silence():
    table = "v,unit\n<1,\n2,mg\n3,g\n"
    with pytest.warns(WelcoreWarning, match=r"line 2.*where='unit='"):
        read(table, value="v", where="unit=mg")
    assert rows(table, value="v", where={"unit": ["mg", ""]}) == [(-inf, 1), (2, 2)]


def test_one_limit_is_not_both_ends_of_the_range():
    table = "v,lim\nND,1\n>ULOQ,50\n"
    assert rows(table, value="v", limit="lim") == [(-inf, 1), (50, inf)]
    with pytest.raises(DataError, match=r"line 3.*above the range"):
        read(table, value="v", limit=1)
